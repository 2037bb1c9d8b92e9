"""The work of `pulsewire poles`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from postproc import Poles, Signal
from postproc.records.record import is_record
from pulsewire.writing.tables import write_table
from pulsewire_common.quantities import with_prefix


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
