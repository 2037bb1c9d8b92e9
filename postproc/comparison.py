"""A record against frequency-domain results, in frequency and in time."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.constants import c

from postproc.conversion.diagnosis import Diagnosis, diagnose
from postproc.conversion.response import FEWEST_POINTS, FrequencyResponse
from postproc.conversion.to_time import point_widths, sum_of_tones
from postproc.errors import DataError
from postproc.files.nec_output import NecOutput, read_nec_output
from postproc.files.touchstone import is_touchstone, read_touchstone
from postproc.network.ports import PortSpectra, impedance, s_parameters
from postproc.radiation.patterns import patterns
from postproc.records.record import Record
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz

if TYPE_CHECKING:
    import skrf

_COVERED = 0.9999  # of the simulated current's energy
_FEWEST_FOR_TIME, _MOST_TIMES = 4 * FEWEST_POINTS, 4000


class PatternPair(NamedTuple):
    """Gains (dBi) at one frequency (Hz), in the reference's directions (degrees)."""

    frequency: float
    theta: np.ndarray
    phi: np.ndarray
    simulated: np.ndarray
    reference: np.ndarray


@dataclass(frozen=True)
class WaveformPair:
    """The current (A) in one `port` (from 1) when port 1 has the pulse, which cannot come before `arrival` (s).

    If the reference covers only the share `coverage` of the current's energy, both are limited to its band.
    """

    port: int
    simulated: Signal
    reference: Signal
    arrival: float
    coverage: float
    diagnosis: Diagnosis

    @property
    def error(self) -> float:
        """L2, relative to the reference."""
        return float(
            np.linalg.norm(self.simulated.values - self.reference.values) / np.linalg.norm(self.reference.values)
        )

    @property
    def fidelity(self) -> float:
        """The largest normalised correlation over all delays."""
        first, second = self.simulated.values, self.reference.values
        return float(np.correlate(first, second, "full").max() / (np.linalg.norm(first) * np.linalg.norm(second)))

    def early_energy(self, signal: Signal) -> float:
        """The share of a signal's energy that comes before the first possible arrival."""
        return float(np.sum(signal.values[signal.times < self.arrival] ** 2) / np.sum(signal.values**2))


@dataclass(frozen=True)
class Comparison:
    """At the common `frequencies` (Hz).

    Pairs are (simulated, reference): `impedance` [f, source], `s` [f, port, port].
    """

    frequencies: np.ndarray
    impedance: tuple[np.ndarray, np.ndarray]
    s: tuple[np.ndarray, np.ndarray]
    patterns: list[PatternPair]
    waveforms: list[WaveformPair]
    notes: list[str]

    @property
    def errors(self) -> dict[str, float]:
        """The worst relative impedance, absolute S-parameter, gain (over the peak) and waveform (L2) errors."""
        errors = {
            "impedance": np.abs(self.impedance[0] / self.impedance[1] - 1).max(initial=0),
            "s_parameters": np.abs(self.s[0] - self.s[1]).max(),
        }
        if self.patterns:
            powers = [(10 ** (pair.simulated / 10), 10 ** (pair.reference / 10)) for pair in self.patterns]
            errors["pattern"] = max(
                np.abs(ours - theirs).max() / max(theirs.max(), ours.max()) for ours, theirs in powers
            )
        if self.waveforms:
            errors["waveform"] = max(pair.error for pair in self.waveforms)
        return {name: float(value) for name, value in errors.items()}


def read_reference(source: "str | os.PathLike[str] | skrf.Network | NecOutput") -> "skrf.Network | NecOutput":
    """A Touchstone file by its name, and any other as NEC-2's output."""
    if not isinstance(source, str | os.PathLike):
        return source
    return read_touchstone(source) if is_touchstone(Path(source)) else read_nec_output(source)


def terminated(reference: "skrf.Network | NecOutput", resistance: np.ndarray) -> tuple[np.ndarray, PortSpectra]:
    """The reference's frequencies, and its ports' response per source volt behind these resistances (ohm)."""
    if isinstance(reference, NecOutput):
        if reference.impedance.shape[1] != 1 or len(resistance) != 1:
            raise DataError("NEC-2's output gives the network only when there is one port")
        frequencies, current = reference.frequencies, 1 / (reference.impedance[:, :, None] + resistance)
    else:
        if reference.nports != len(resistance):
            raise DataError(f"the reference has {reference.nports} ports and the record {len(resistance)}")
        matched = reference.copy()
        matched.renormalize(np.tile(resistance, (len(reference.f), 1)))
        frequencies, current = (
            reference.f,
            (np.eye(len(resistance)) - matched.s) / (2 * np.sqrt(np.outer(resistance, resistance))),
        )
    return frequencies, PortSpectra(np.eye(len(resistance)) - resistance[:, None] * current, current)


def compare(record: Record, reference: "str | os.PathLike[str] | skrf.Network | NecOutput") -> Comparison:
    """Against NEC-2's output (nec2c's or 4nec2's) or a Touchstone file, at its frequencies within the record's band."""
    other, ports, z0 = read_reference(reference), record.structure.ports, record.reference_impedance
    every = other.frequencies if isinstance(other, NecOutput) else other.f
    inside = (every >= record.band[0] * (1 - 1e-9)) & (every <= record.band[1] * (1 + 1e-9))
    if not inside.any():
        raise DataError(
            f"there are no frequencies in common: the reference has {hertz(every[0])} to {hertz(every[-1])}, and the "
            f"record {hertz(record.band[0])} to {hertz(record.band[1])}"
        )
    frequencies, notes, shown = every[inside], [], []
    if isinstance(other, NecOutput):
        ours, theirs = impedance(record, frequencies), other.impedance[inside]
        if ours.shape != theirs.shape:
            raise DataError(f"the reference has {theirs.shape[1]} sources and the record {ours.shape[1]}")
        s = tuple(((z - z0) / (z + z0))[:, :, None] for z in (ours, theirs))
        shown = _pattern_pairs(
            record, frequencies, [gains for gains, keep in zip(other.gains, inside, strict=True) if keep]
        )
    else:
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
    responses = [FrequencyResponse(frequencies[keep], column) for column in products.T]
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
