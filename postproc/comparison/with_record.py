"""A record against frequency-domain results or another record, in frequency and in time."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.constants import c

from postproc.comparison.result import Comparison, PatternPair, WaveformPair
from postproc.conversion.diagnosis import diagnose
from postproc.conversion.response import FEWEST_POINTS, FrequencyResponse
from postproc.conversion.to_time import point_widths, sum_of_tones
from postproc.errors import DataError
from postproc.files.nec_output import NecOutput
from postproc.network.ports import PortSpectra, impedance, reflection_of, s_parameters
from postproc.radiation.patterns import patterns
from postproc.records.record import Record
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz

if TYPE_CHECKING:
    import skrf

_COVERED = 0.9999  # of the simulated current's energy
_FEWEST_FOR_TIME, _MOST_TIMES = 4 * FEWEST_POINTS, 4000
_PATTERN_STEP, _PATTERN_PLACES = 10.0, (0.25, 0.5, 0.75)  # degrees; shares of the common band


def terminated(reference: "skrf.Network | NecOutput", resistance: np.ndarray) -> tuple[np.ndarray, PortSpectra]:
    """The reference's frequencies, and its ports' response per source volt behind these resistances (ohm)."""
    if isinstance(reference, NecOutput):
        if reference.impedance.shape[1] != 1 or len(resistance) != 1:
            raise DataError("NEC-2's output gives the network only when there is one port")
        frequencies, current = reference.frequencies, 1 / (reference.impedance[:, :, None] + resistance)
    else:
        if reference.nports != len(resistance):
            raise DataError(f"the record has {len(resistance)} ports and the other {reference.nports}")
        matched = reference.copy()
        matched.renormalize(np.tile(resistance, (len(reference.f), 1)))
        frequencies, current = (
            reference.f,
            (np.eye(len(resistance)) - matched.s) / (2 * np.sqrt(np.outer(resistance, resistance))),
        )
    return frequencies, PortSpectra(np.eye(len(resistance)) - resistance[:, None] * current, current)


def two_records(record: Record, reference: Record) -> Comparison:
    """Across their common band, with patterns at three frequencies if both have a far field."""
    low, high = max(record.band[0], reference.band[0]), min(record.band[1], reference.band[1])
    if low >= high:
        raise no_common_band(record.band, reference.band)
    result = record_and_file(record, s_parameters(reference, np.linspace(low, high, 401)))
    if record.structure.no_far_field or reference.structure.no_far_field:
        return result
    frequencies = low + (high - low) * np.array(_PATTERN_PLACES)
    theta, phi = (part.ravel() for part in np.mgrid[0:180.1:_PATTERN_STEP, 0:360:_PATTERN_STEP])
    gains = [np.column_stack([theta, phi, p.gain_dbi(theta, phi)]) for p in patterns(reference, frequencies)]
    return replace(result, patterns=_pattern_pairs(record, frequencies, gains))


def no_common_band(first: tuple[float, float], reference: tuple[float, float]) -> DataError:
    """The error for two bands (Hz) that share no frequency."""
    ours, theirs = (f"{hertz(band[0])} to {hertz(band[1])}" for band in (first, reference))
    return DataError(f"there are no frequencies in common: one has {ours}, and the other {theirs}")


def record_and_file(record: Record, other: "skrf.Network | NecOutput") -> Comparison:
    """At the file's frequencies within the record's band."""
    ports, z0 = record.structure.ports, record.reference_impedance
    every = other.frequencies if isinstance(other, NecOutput) else other.f
    inside = (every >= record.band[0] * (1 - 1e-9)) & (every <= record.band[1] * (1 + 1e-9))
    if not inside.any():
        raise no_common_band(record.band, (every[0], every[-1]))
    frequencies, notes, shown = every[inside], [], []
    if isinstance(other, NecOutput):
        ours, theirs = impedance(record, frequencies), other.impedance[inside]
        if ours.shape != theirs.shape:
            raise DataError(f"the record has {ours.shape[1]} sources and the other {theirs.shape[1]}")
        s = tuple(reflection_of(z, z0)[:, :, None] for z in (ours, theirs))
        shown = _pattern_pairs(
            record, frequencies, [gains for gains, keep in zip(other.gains, inside, strict=True) if keep]
        )
    else:
        record.structure.require_own_ports("S-matrix")
        voltage, current = (part[inside] for part in terminated(other, np.full(ports.visible, z0))[1])
        s = s_parameters(record, frequencies).s, voltage - z0 * current
        ours, theirs = (z0 * (1 + part.diagonal(0, 1, 2)) / (1 - part.diagonal(0, 1, 2)) for part in s)
    try:
        waveforms = _waveform_pairs(record, other)
    except DataError as error:
        waveforms, notes = [], [f"No comparison in time: {error}."]
    if any(pair.coverage < _COVERED for pair in waveforms):
        notes.append(
            f"The reference covers {min(pair.coverage for pair in waveforms):.2%} of the current's energy, so "
            "both waveforms are limited to its band."
        )
    return Comparison(frequencies, (ours, theirs), (s[0], s[1]), shown, waveforms, notes)


def _pattern_pairs(record: Record, frequencies: np.ndarray, gains: list[np.ndarray]) -> list[PatternPair]:
    given = [number for number, table in enumerate(gains) if len(table)]
    if record.structure.no_far_field or not given:
        return []
    tables = (gains[number].T for number in given)
    return [
        PatternPair(p.frequency, theta, phi, p.gain_dbi(theta, phi), level)
        for p, (theta, phi, level) in zip(patterns(record, frequencies[given]), tables, strict=True)
    ]


def _waveform_pairs(record: Record, reference: "skrf.Network | NecOutput") -> list[WaveformPair]:
    record.structure.require_causal()
    ports, run = record.structure.ports, record.runs[0]
    frequencies, spectra = terminated(reference, ports.resistance)
    keep = frequencies < 0.5 / run.source.step
    if keep.sum() < _FEWEST_FOR_TIME:
        raise DataError(f"the reference has {keep.sum()} frequencies, and that needs {_FEWEST_FOR_TIME}")
    products = spectra.current[keep, :, 0] * run.source.spectrum(frequencies[keep])[:, None]
    responses = [FrequencyResponse(frequencies[keep], column, "the reference's current") for column in products.T]
    frequencies, period = responses[0].frequencies, 1 / responses[0].step
    signal = run.port_current.until(period)
    lead = int(min(0.1 * period, record.pulse_duration) / signal.step)
    stride = max(1, int(1 / (8 * max(record.passband, frequencies[-1]) * signal.step)))
    samples = np.pad(signal.values[signal.times < 0.9 * period], ((lead, 0), (0, 0)))[::stride][:_MOST_TIMES]
    grid = Signal(samples, stride * signal.step, signal.start - lead * signal.step)
    widths = point_widths(frequencies)
    ours = run.port_current.spectrum(frequencies)

    def in_time(spectrum: np.ndarray) -> Signal:
        return Signal(sum_of_tones(frequencies, widths * spectrum, grid.times).real, grid.step, grid.start)

    pairs = []
    for port, response in enumerate(responses):
        coverage = min(
            float(2 * widths @ np.abs(ours[:, port]) ** 2 / (np.sum(signal.values[:, port] ** 2) * signal.step)), 1.0
        )
        simulated = Signal(samples[:, port], grid.step, grid.start) if coverage >= _COVERED else in_time(ours[:, port])
        arrival = float(np.nan_to_num(np.linalg.norm(ports.position[port] - ports.position[0]))) / c
        pairs.append(WaveformPair(port + 1, simulated, in_time(response.values), arrival, coverage, diagnose(response)))
    return pairs
