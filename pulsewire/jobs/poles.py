"""The work of `pulsewire poles`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from postproc import Signal, TracePoles
from postproc.poles.traces.finding import OUTSIDE
from postproc.poles.traces.of_record import as_fitted_to
from postproc.records.record import free_from, is_record
from pulsewire.units import UsageError
from pulsewire.writing.tables import write_table
from pulsewire_common.quantities import with_prefix

_COLUMNS = "frequency_hz,decay_per_s,q,amplitude,phase_deg,channel,frequency_uncertainty_hz,decay_uncertainty_per_s"


@dataclass(frozen=True)
class Request:
    """The options of the command, in SI units. `channels` count from 1, and `reading` is for `read_waveform`."""

    start: float | None
    stop: float | None
    order: int | None
    threshold: float
    band: tuple[float, float] | None
    channels: list[int] | None
    is_complex: bool
    reading: dict[str, Any]


@dataclass(frozen=True)
class Result:
    """The `poles` of `signal`, whose channels have these `numbers` in the file, and a trace's time base in words."""

    poles: TracePoles
    signal: Signal
    numbers: list[int]
    time_base: str | None


def find_in_file(source: Path, request: Request) -> Result:
    """Of a waveform file or a record."""
    if not is_record(source):
        trace = postproc.read_waveform(source, **request.reading)
        signal, numbers = _chosen_channels(trace, request)
        poles = postproc.find_poles(signal, request.start, request.order, request.threshold, request.stop, request.band)
        return Result(poles, signal, numbers, trace.time_base)
    if request.is_complex or any(value is not None for value in request.reading.values()):
        raise UsageError("--complex, --time-step and --time-unit are for waveform files, and this is a record")
    record = postproc.open_record(source)
    currents = record.runs[0].currents
    if request.channels or request.stop is not None:
        signal, numbers = _chosen_channels(currents, request)
        start = free_from(record) if request.start is None else request.start
        stop = signal.end if request.stop is None else request.stop
        poles = postproc.find_poles(signal, start, request.order, request.threshold, stop, request.band)
        return Result(poles, signal, numbers, None)
    found = postproc.record_poles(record, request.threshold, request.order, request.start)
    poles = as_fitted_to(replace(found, amplitudes=found.amplitudes[:, : currents.shape[1]]), currents)
    if request.band:
        is_outside = (poles.frequency < request.band[0]) | (poles.frequency > request.band[1])
        poles = replace(poles, dropped=np.where(is_outside & (poles.dropped == ""), OUTSIDE, poles.dropped))
        poles = poles if len(poles.kept) else replace(poles, note=poles.note or "none lies in the band")
    return Result(poles, currents, list(range(1, currents.shape[1] + 1)), None)


def _chosen_channels(signal: Signal, request: Request) -> tuple[Signal, list[int]]:
    count = signal.shape[1]
    numbers = request.channels or list(range(1, count + 1))
    if max(numbers) > count:
        raise UsageError(f"there is no channel {max(numbers)}: the channels are numbered 1 to {count}")
    if not (request.channels or request.is_complex):
        return signal, numbers
    values = np.concatenate([block[:, np.array(numbers) - 1] for _, block in signal.blocks()])
    if request.is_complex:
        if len(numbers) % 2:
            raise UsageError(
                f"--complex takes the channels in pairs, real then imaginary, and there are {len(numbers)}"
            )
        values, numbers = values[:, ::2] + 1j * values[:, 1::2], numbers[::2]
    return Signal(values, signal.step, signal.start), numbers


def _entries(result: Result) -> list[dict[str, Any]]:
    """Amplitude and phase are at the start, in each pole's strongest channel. What has no finite value is None."""
    poles, entries = result.poles.kept, []
    for at, row in enumerate(poles.amplitudes):
        channel = int(np.abs(row).argmax())
        values = (
            *(poles.frequency[at], poles.decay[at], abs(poles.quality[at])),
            *(abs(row[channel]), np.degrees(np.angle(row[channel])), result.numbers[channel]),
            *(poles.frequency_uncertainty[at], poles.decay_uncertainty[at]),
        )
        plain = (np.asarray(value).item() if np.isfinite(value) else None for value in values)
        entries.append(dict(zip(_COLUMNS.split(","), plain, strict=True)))
    return entries


def pole_facts(result: Result) -> dict[str, Any]:
    """For JSON. A complex trace has an offset and a drift for each real and imaginary part."""
    poles = result.poles
    dropped = poles.subset(poles.dropped != "")
    offset, drift, _ = np.ascontiguousarray(poles.baseline).view(float).tolist()
    facts = {
        "poles": _entries(result),
        "dropped": [
            {"frequency_hz": f, "decay_per_s": d, "reason": str(why)}
            for f, d, why in zip(dropped.frequency, dropped.decay, dropped.dropped, strict=True)
        ],
        "start_s": poles.start,
        "misfit": poles.misfit,
        "note": poles.note,
        "stop_s": poles.stop,
    }
    return facts | ({"offset": offset, "drift_per_s": drift, "time_base": result.time_base} if result.time_base else {})


def pole_table(result: Result) -> str:
    """For a person."""
    poles = result.poles
    lines = [f"Time base: {result.time_base}."] if result.time_base else []
    span = f"From t = {with_prefix(poles.start, 's')} to {with_prefix(poles.stop, 's')}"
    lines.append(f"{span}, with {len(poles) - len(poles.kept)} dropped; misfit {100 * poles.misfit:.2g} %.")
    for name, terms in zip(("Offset", "Drift (1/s)"), poles.baseline, strict=False):
        if terms.any():
            lines.append(f"{name}: {', '.join(f'{term:.4g}' for term in terms[:8])}{', ...' * (len(terms) > 8)}")
    if not len(poles.kept):
        return "\n".join([*lines, f"No poles: {poles.note}."])
    lines.append(
        f"{'Frequency':>14} {'+/- (99 %)':>10} {'Decay (1/s)':>12} {'+/-':>8} {'Q':>9} {'Amplitude':>11} {'Phase':>7} "
        f"{'Channel':>7}"
    )
    return "\n".join([*lines, *map(_row, _entries(result))])


def _row(entry: dict[str, Any]) -> str:
    frequency, decay, quality, amplitude, phase, channel, in_frequency, in_decay = entry.values()
    spreads = ("-", "-") if in_decay is None else (with_prefix(float(f"{in_frequency:.2g}"), "Hz"), f"{in_decay:.2g}")
    is_steady = in_decay is not None and frequency and decay < in_decay
    q = f"> {np.pi * abs(frequency) / (decay + in_decay):.1g}" if is_steady else f"{quality or 0:.4g}"
    return (
        f"{with_prefix(frequency, 'Hz', 7):>14} {spreads[0]:>10} {decay:12.5g} {spreads[1]:>8} {q:>9} "
        f"{amplitude:11.4g} {phase:7.1f} {channel:7}"
    )


def save_poles(result: Result, folder: Path) -> None:
    """As a table and a plot."""
    from postproc.drawing.figures import figure_of  # matplotlib is slow to load
    from postproc.plots.poles import poles_chart

    rows = (tuple(np.inf if value is None else value for value in entry.values()) for entry in _entries(result))
    write_table(folder / "poles.csv", _COLUMNS, "%.10g," * 5 + "%d,%.3g,%.3g", rows)
    figure_of(poles_chart(result.poles, result.signal)).savefig(folder / "poles.png", dpi=110)
