"""The work of `pulsewire extrapolate`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import skrf

import postproc
from postproc import AccuracyWarning, DataError, Extrapolation, FrequencyResponse, Record, Signal
from postproc.comparison.sides import read_reference
from postproc.comparison.with_record import terminated
from postproc.files.nec_output import NecOutput
from postproc.network.ports import reflection_of
from postproc.records.record import is_record
from pulsewire.writing.tables import write_network, write_signals, write_spectrum

_STEP = 0.05  # of an input's range


def hybrid_inputs(
    source: Path,
    reference: Path,
    band: tuple[float, float] | None,
    until: float | None,
    parameter: str | None,
    incident: Path | None,
    reading: dict[str, Any],
) -> tuple[Signal, FrequencyResponse, Record | None]:
    """One quantity in both domains: for a record its first port's current, and for a trace
    an S-parameter's response.
    """
    record, other = postproc.open_record(source) if is_record(source) else None, read_reference(reference)
    if record:
        record.structure.require_causal()
        run, (frequencies, spectra) = record.port_runs[0], terminated(other, record.structure.ports.resistance)
        if run.source.times[-1] < record.pulse_duration:
            raise DataError(f"{source} ends before its pulse does")
        # Samples near the Nyquist rate would leave the expansion free to swing between them.
        current, stride = run.port_current, max(1, int(1 / (8 * record.passband * run.source.step)))
        early, values = (
            Signal(current.values[::stride, 0], stride * current.step, current.start),
            spectra.current[:, 0, 0] * run.source.spectrum(frequencies),
        )
    else:
        trace = postproc.read_waveform(source, **reading)
        early = Signal(trace.values[:, 0], trace.step, trace.start)
        if isinstance(other, NecOutput):
            frequencies, values = other.frequencies, (other.impedance[:, 0] - 50) / (other.impedance[:, 0] + 50)
        else:
            response = postproc.frequency_response(other, parameter)
            frequencies, values = response.frequencies, response.values
        if incident:
            frequencies, values = _driven(frequencies, values, postproc.read_waveform(incident, **reading))
        _warn_of_level(early)
    low, high = band or (0, 0.5 / early.step if record else np.inf)
    keep = (frequencies >= low * (1 - 1e-9)) & (frequencies <= high * (1 + 1e-9))
    return (
        replace(early, values=early.values[early.times <= (until or np.inf)]),
        FrequencyResponse(frequencies[keep], values[keep]),
        record,
    )


def _warn_of_level(early: Signal) -> None:
    late = early.values[len(early) // 2 :]
    level = float(np.average(late, weights=np.hanning(len(late) + 2)[1:-1]))
    if abs(level) > max(_STEP * np.abs(early.values).max(), np.std(late)):
        warnings.warn(
            f"The trace seems to settle at {level:.3g}, but the expansion dies away to zero. Remove any offset, and "
            "for a step give the derivatives of both traces.",
            AccuracyWarning,
            stacklevel=2,
        )


def _driven(frequencies: np.ndarray, values: np.ndarray, incident: Signal) -> tuple[np.ndarray, np.ndarray]:
    """The response times the spectrum of the input's first channel, which keeps its last value for ever."""
    samples = incident.values[:, 0]
    changes = Signal(np.diff(samples, prepend=samples[0]), incident.step, incident.start)
    # A last sample within its noise or ringing of the first is the end of a pulse.
    if abs(samples[-1] - samples[0]) < _STEP * np.ptp(samples):
        return frequencies, values * incident.spectrum(frequencies)[:, 0]
    frequencies, values = frequencies[frequencies > 0], values[frequencies > 0]
    return frequencies, values * changes.spectrum(frequencies) / -np.expm1(-2j * np.pi * frequencies * incident.step)


def save_extrapolation(
    early: Signal, given: FrequencyResponse, result: Extrapolation, record: Record | None, folder: Path
) -> dict[str, Any]:
    """Write both domains and the plot, and for a one-port record its S11; return the choices that were made."""
    from postproc.plots.extrapolation import extrapolation_figure  # matplotlib is slow to load

    times, frequencies = (
        np.arange(0, result.duration, early.step) + early.start,
        np.arange(0, result.top, 0.25 / result.duration),
    )
    write_signals(folder / "waveform.csv", {"value": Signal(result.waveform(times), early.step, early.start)})
    write_spectrum(folder / "spectrum.csv", frequencies, result.spectrum(frequencies))
    if record and len(record.structure.ports) == 1:
        sweep, z0 = np.linspace(record.band[0], min(record.band[1], result.top), 401), record.reference_impedance
        z = record.runs[0].source.spectrum(sweep) / result.spectrum(sweep) - record.structure.ports.resistance[0]
        write_network(
            skrf.Network(frequency=skrf.Frequency.from_f(sweep, unit="Hz"), s=reflection_of(z, z0), z0=z0),
            folder / "ports.s1p",
        )
    extrapolation_figure(early, given, result).savefig(folder / "extrapolation.png", dpi=110)
    return {
        "basis": type(result.basis).__name__.lower(),
        "scale_s": result.basis.scale,
        "order": result.basis.order,
        "duration_s": result.duration,
        "top_hz": result.top,
        "regularisation": result.regularisation,
        "residual": result.residual,
    }
