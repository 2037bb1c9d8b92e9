"""From a file to a Trace. The time base is the file's or the user's, and is never guessed."""

import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from postproc.errors import AccuracyWarning, DataError
from postproc.files.text import in_file, read_text
from postproc.files.waveforms import header
from postproc.files.waveforms.even_grid import DOUBTFUL, onto_even_grid
from postproc.files.waveforms.layout import Layout, find_layout
from postproc.files.waveforms.table import Table, check_breaks, read_table
from postproc.signals.signal import Signal
from postproc.signals.spacing import even_spacing
from pulsewire_common.quantities import with_prefix

_FEWEST_UNEVEN = 8
_ENDING = 100_000  # bytes
_LONGEST_HEADER_FILE = 1_000_000  # bytes
_ASK = "give the time between samples with --time-step, or in a line such as 'Sample Interval, 1e-9' above the data"


@dataclass(frozen=True)
class Trace(Signal):
    """A Signal from a file, with where its `time_base` came from, in words, and each channel's SI unit if known."""

    time_base: str = ""
    units: tuple[str, ...] = ()


def is_waveform(path: Path) -> bool:
    """By its name, or else by whether it ends in rows of numbers, as no deck, case or listing of NEC's does."""
    if path.suffix.lower() in (".csv", ".tsv"):
        return True
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _ENDING, 0))
            lines = file.read().replace(b"\0", b"").splitlines()
    except OSError:
        return False
    rows = [bool(re.fullmatch(rb'[-+.,;|"\d\seEdD]+', line)) for line in lines[1:] if line.strip()]
    return len(rows) > 1 and sum(rows) >= 0.9 * len(rows)


def read_waveform(path: str | os.PathLike[str], time_step: float | None = None, time_unit: str | None = None) -> Trace:
    """The samples as [time, channel], in SI units. Uneven steps are interpolated, and stacked curves become channels.

    The times are a column's, in the unit of its heading or else in seconds, or follow from a header's start and
    increment. `time_step` (s), or a `time_unit` such as "ns" for the column, takes the place of what the file says.
    """
    try:
        seconds = _check_options(time_step, time_unit)
    except DataError as error:
        raise in_file(path, error) from None
    text = read_text(Path(path))
    try:
        layout = find_layout(text)
        table = read_table(text, layout)
        del text
        trace = _assemble(table, layout, [*_header_file(Path(path)), *layout.header], time_step, seconds)
    except DataError as error:
        raise in_file(path, error) from None
    for doubt in table.doubts:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return trace


def _check_options(step: float | None, unit: str | None) -> float | None:
    if step is not None and unit is not None:
        raise DataError("give either a time step or a time unit")
    if step is not None and not 0 < step < np.inf:
        raise DataError("the time step must be above zero")
    seconds = None if unit is None else header.seconds_in(unit.replace("\N{MICRO SIGN}", "u"))
    if unit is not None and seconds is None:
        raise DataError(f"{unit[:40]!r} is not a unit of time: write it like ns, us or s")
    return seconds


def _header_file(path: Path) -> list[list[str]]:
    """Rohde & Schwarz keep the time base of NAME.Wfm.csv in NAME.csv."""
    other = path.with_name(re.sub(r"\.wfm(?=\.\w+$)", "", path.name, flags=re.IGNORECASE))
    if other == path or not other.is_file() or other.stat().st_size > _LONGEST_HEADER_FILE:
        return []
    return [re.sub(r"^Resolution:", "SignalResolution:", line).split(":") for line in read_text(other).split("\n")]


def _assemble(table: Table, layout: Layout, facts: list[list[str]], step: float | None, unit: float | None) -> Trace:
    values, stated = table.values, header.stated_time_base(facts)
    counts_rows = _counts_rows(values[:, 0])
    rows = [["", *row[:-1]] if counts_rows and _lacks_first(row, values) else row for row in layout.headings]
    names = [[row[column] for row in rows] for column in range(values.shape[1])]
    time, is_index = _time_column(values, names, counts_rows, bool(step or stated.step))
    channels = _channels(values, names, time, counts_rows)
    default = header.level_unit(header.stated_units(facts, "vertical")) or (1.0, "")
    factors, units = zip(*(header.level_unit(names[column]) or default for column in channels), strict=True)
    samples = values[:, channels] * factors
    if time is not None and not step:
        said = header.time_unit(names[time]) or header.time_unit(header.stated_units(facts, "horizontal"))
        is_index = not unit and (is_index or (counts_rows and time == 0 and not said and bool(stated.step)))
        if not is_index:
            if not (unit or said):
                header.check_time_heading([*names[time], *header.stated_units(facts, "horizontal")])
            seconds, source = _column_unit(table, names[time], time, unit, said)
            return _at_times(table, layout, values[:, time] * seconds, samples, source, units)
    check_breaks(table, layout, np.zeros(0, int))
    if not (step or stated.step):
        found = "row numbers" if time is not None else "no column of times"
        raise DataError(f"it has {found}, and does not say how far apart the samples are: {_ASK}")
    interval, start = step or stated.step or 0.0, stated.start or 0.0
    source = "as given" if step else f"from {stated.key!r} in the header"
    if time is not None and (is_index or counts_rows):
        numbers = values[:, time] - (values[0, time] == 1)
        return _at_times(table, layout, start + interval * numbers, samples, source, units)
    return Trace(samples, interval, start, time_base=_in_words(interval, start, source), units=units)


def _counts_rows(column: np.ndarray) -> bool:
    return bool(column[0] == round(column[0]) and (np.diff(column) == 1).all())


def _lacks_first(headings: list[str], values: np.ndarray) -> bool:
    """Some programs number the rows and give that column no place among the headings."""
    return len(headings) > 2 and all(headings[:-1]) and not headings[-1] and _runs_one_way(values[:, 1])


def _runs_one_way(column: np.ndarray) -> bool:
    """As times do, but for where another curve begins."""
    steps = np.diff(column) * (1 if column[1] >= column[0] else -1)
    restarts = steps < -0.5 * np.ptp(column)
    return bool(np.ptp(column) > 0 and (steps[~restarts] >= 0).all() and restarts.sum() < len(column) / 3)


def _time_column(
    values: np.ndarray, names: list[list[str]], counts_rows: bool, has_step: bool
) -> tuple[int | None, bool]:
    """The column of times or row numbers, if there is one, and whether it is row numbers."""
    if values.shape[1] == 1:
        return None, False
    is_whole = bool((values[:, 0] == np.round(values[:, 0])).all())
    for column, headings in enumerate(names):
        if header.is_time(headings) and (column == 0 or _runs_one_way(values[:, column])):
            return column, column == 0 and is_whole and header.is_index(headings) and not header.time_unit(headings)
    if header.time_unit(names[0]):
        return 0, False
    if counts_rows and not any(names[0]) and any(names[1]) and len(names) > 2 and _runs_one_way(values[:, 1]):
        return 1, False
    if header.is_index(names[0]) and is_whole and _runs_one_way(values[:, 0]):
        return 0, True
    if header.level_unit(names[0]) or (has_step and even_spacing(values[:, 0]) is None):
        return None, False
    steps = np.diff(values[:, 0])
    return (0 if max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.8 else None), False


def _channels(values: np.ndarray, names: list[list[str]], time: int | None, counts_rows: bool) -> list[int]:
    """Without row numbers, and without the times that some programs repeat beside each channel."""
    channels = []
    for column, headings in enumerate(names):
        if column == time or (column == 0 and counts_rows and time):
            continue
        if time is not None and column > time + 1 and np.array_equal(values[:, column], values[:, time]):
            continue
        if time is not None and any(headings) and headings == names[time]:
            raise DataError(f"columns {time + 1} and {column + 1} hold different times: save each curve on its own")
        channels.append(column)
    if not channels:
        raise DataError("a waveform needs at least two rows, each with a time and a value")
    return channels


def _column_unit(
    table: Table, headings: list[str], column: int, given: float | None, said: float | None
) -> tuple[float, str]:
    seconds = given or said or 1.0
    unit = with_prefix(seconds, "s").removeprefix("1 ")
    if given or said:
        return seconds, f"from column {column + 1}, in {unit} as {'given' if given else 'the file says'}"
    if not header.is_time(headings) and _counts_rows(table.values[:, column]):
        table.doubts.append(
            f"Column {column + 1} rises by 1 and has no unit. It was read as seconds; if it numbers the rows, {_ASK}."
        )
    return seconds, f"from column {column + 1}, in seconds since it names no unit (--time-unit gives another)"


def _at_times(
    table: Table, layout: Layout, times: np.ndarray, samples: np.ndarray, source: str, units: tuple[str, ...]
) -> Trace:
    lines = table.lines
    is_falling = np.mean(np.diff(times) < 0) > 0.5
    restarts = np.flatnonzero(np.diff(times) > 0 if is_falling else np.diff(times) < 0) + 1
    check_breaks(table, layout, restarts)
    if is_falling:
        times, samples, lines, restarts = times[::-1], samples[::-1], lines[::-1], len(times) - restarts[::-1]
    curves = list(zip(np.split(times, restarts), np.split(samples, restarts), strict=True))
    start, stop = max(own[0] for own, _ in curves), min(own[-1] for own, _ in curves)
    if not stop - start > 0.9 * np.ptp(times):
        raise DataError(f"line {lines[restarts[0]]}: the time goes back" if restarts.size else "all times are the same")
    if restarts.size:
        source, units = f"{source}; {len(curves)} curves, one below the other, are the channels", units * len(curves)
    spacing = even_spacing(curves[0][0]) if all(np.array_equal(own, curves[0][0]) for own, _ in curves[1:]) else None
    if spacing:
        start, step = spacing
        values = np.hstack([part for _, part in curves]) if restarts.size else samples
    else:
        _check_gaps(table, times, lines)
        values, step, error = onto_even_grid([_without_repeats(*curve) for curve in curves], start, stop)
        source += f"; {len(times):,} samples at uneven times were interpolated"
        if error > DOUBTFUL:
            table.doubts.append(
                f"The time steps are uneven, and the values every {with_prefix(step, 's')} may be off by {error:.0%} "
                "of their range: the file has steps that are too long for the signal, or an edge that is shorter."
            )
    return Trace(values, step, float(start), time_base=_in_words(step, start, source), units=units)


def _check_gaps(table: Table, times: np.ndarray, lines: np.ndarray) -> None:
    """Rows that are missing from an even record are no choice of a simulator's, so the signal there is unknown."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    worst = int(np.abs(steps - usual).argmax())
    seen = f"the time steps are uneven: {with_prefix(steps[worst], 's')} here, and mostly {with_prefix(usual, 's')}"
    if len(times) < _FEWEST_UNEVEN or usual <= 0:
        cause = "Save the times with more digits" if usual <= 0 else "There are too few samples to interpolate"
        raise DataError(f"line {lines[worst + 1]}: {seen}. {cause}, or give --time-step")
    is_regular = (np.abs(steps / usual - np.round(steps / usual)) < 0.05) & ((steps == 0) | (steps > usual / 2))
    if is_regular.all() and np.mean(np.abs(steps / usual - 1) < 0.05) > 0.8 and steps.min() >= 0:
        cause = "Rows seem to be missing, and were filled in" if steps[worst] > usual else "A row seems to be repeated"
        table.doubts.append(f"At line {lines[worst + 1]} {seen}. {cause}.")


def _without_repeats(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_last = np.append(np.diff(times) > 1e-12 * np.ptp(times), True)
    return times[is_last], values[is_last]


def _in_words(step: float, start: float, source: str) -> str:
    first = round(start / step, 6) * step
    return f"a sample every {with_prefix(step, 's', 6)} from t = {with_prefix(first, 's', 6)}, {source}"
