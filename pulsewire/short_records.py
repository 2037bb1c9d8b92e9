"""The work of `pulsewire poles` and `pulsewire extrapolate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import skrf

import postproc
from postproc import DataError, Extrapolation, FrequencyResponse, Poles, Record, Signal
from postproc.comparison import read_reference, terminated
from postproc.errors import with_prefix
from postproc.files.nec_output import NecOutput
from postproc.record import is_record
from pulsewire.tables import write_network, write_signals, write_table


def find_in_file(source: Path, start: float | None, order: int | None, threshold: float) -> tuple[Poles, Signal]:
    """The poles, and the signal whose channels their amplitudes belong to."""
    if not is_record(source):
        signal = postproc.read_waveform(source)
        return postproc.find_poles(signal, start, order, threshold), signal
    record = postproc.open_record(source)
    signal, poles = record.runs[0].currents, postproc.record_poles(record, threshold, order, start)
    return replace(poles, amplitudes=poles.amplitudes[:, : signal.shape[1]]), signal


def _entries(poles: Poles) -> list[dict[str, Any]]:
    """Amplitude and phase are at `poles.start`, in each pole's strongest channel."""
    channels = np.abs(poles.amplitudes).argmax(axis=1) if len(poles) else []
    return [
        {
            "frequency_hz": float(frequency),
            "decay_per_s": float(decay),
            "q": float(quality),
            "amplitude": float(abs(row[channel])),
            "phase_deg": float(np.degrees(np.angle(row[channel]))),
            "channel": int(channel) + 1,
        }
        for frequency, decay, quality, row, channel in zip(
            poles.frequency, poles.decay, poles.quality, poles.amplitudes, channels, strict=True
        )
    ]


def pole_facts(poles: Poles, signal: Signal) -> dict[str, Any]:
    """For JSON."""
    late, dropped = signal.after(poles.start), poles.subset(poles.dropped != "")
    size = missed = 0.0
    for first, block in late.blocks():
        fitted = poles.kept.waveform(late.start + late.step * np.arange(first, first + len(block)))
        size, missed = size + np.sum(block.astype(float) ** 2), missed + np.sum((fitted - block) ** 2)
    return {
        "poles": _entries(poles.kept),
        "dropped": [
            {"frequency_hz": f, "decay_per_s": d, "reason": str(why)}
            for f, d, why in zip(dropped.frequency, dropped.decay, dropped.dropped, strict=True)
        ],
        "start_s": poles.start,
        "misfit": float(np.sqrt(missed / size)) if size else 0.0,
        "note": poles.note,
    }


def pole_table(poles: Poles) -> str:
    """For a person."""
    if not len(poles.kept):
        return f"No poles: {poles.note}."
    rows = [
        f"{with_prefix(entry['frequency_hz'], 'Hz', 7):>14} {entry['decay_per_s']:12.5g} {entry['q']:9.4g} "
        f"{entry['amplitude']:11.4g} {entry['phase_deg']:8.1f} {entry['channel']:8}"
        for entry in _entries(poles.kept)
    ]
    heading = f"{'Frequency':>14} {'Decay (1/s)':>12} {'Q':>9} {'Amplitude':>11} {'Phase':>8} {'Channel':>8}"
    return "\n".join(
        [f"From t = {with_prefix(poles.start, 's')}, with {len(poles) - len(poles.kept)} dropped:", heading, *rows]
    )


def save_poles(poles: Poles, signal: Signal, folder: Path) -> None:
    """As a table and a plot."""
    from postproc.plots.poles import poles_figure  # matplotlib is slow to load

    header = "frequency_hz,decay_per_s,q,amplitude,phase_deg,channel"
    write_table(
        folder / "poles.csv", header, "%.10g," * 5 + "%d", (tuple(entry.values()) for entry in _entries(poles.kept))
    )
    poles_figure(poles, signal).savefig(folder / "poles.png", dpi=110)


def hybrid_inputs(
    source: Path,
    reference: Path,
    band: tuple[float, float] | None,
    until: float | None,
    parameter: str | None,
    incident: Path | None,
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
        trace = postproc.read_waveform(source)
        early = Signal(trace.values[:, 0], trace.step, trace.start)
        if isinstance(other, NecOutput):
            frequencies, values = other.frequencies, (other.impedance[:, 0] - 50) / (other.impedance[:, 0] + 50)
        else:
            response = postproc.frequency_response(other, parameter)
            frequencies, values = response.frequencies, response.values
        values = values * (postproc.read_waveform(incident).spectrum(frequencies)[:, 0] if incident else 1)
    low, high = band or (0, 0.5 / early.step if record else np.inf)
    keep = (frequencies >= low * (1 - 1e-9)) & (frequencies <= high * (1 + 1e-9))
    return (
        replace(early, values=early.values[early.times <= (until or np.inf)]),
        FrequencyResponse(frequencies[keep], values[keep]),
        record,
    )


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
    spectrum = result.spectrum(frequencies)
    write_table(
        folder / "spectrum.csv",
        "frequency_hz,real,imaginary",
        "%.12g,%.9g,%.9g",
        [(frequencies, spectrum.real, spectrum.imag)],
    )
    if record and len(record.structure.ports) == 1:
        sweep, z0 = np.linspace(record.band[0], min(record.band[1], result.top), 401), record.reference_impedance
        z = record.runs[0].source.spectrum(sweep) / result.spectrum(sweep) - record.structure.ports.resistance[0]
        write_network(
            skrf.Network(frequency=skrf.Frequency.from_f(sweep, unit="Hz"), s=(z - z0) / (z + z0), z0=z0),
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
