"""Sampled waveforms in CSV, as oscilloscopes and spreadsheets write them: time, then one or more channels."""

import csv
import os
import re
from collections import Counter
from pathlib import Path

import numpy as np

from postproc.errors import DataError
from postproc.files.text import in_file, read_lines
from postproc.signals.signal import Signal
from postproc.signals.spacing import even_spacing
from pulsewire_common.quantities import with_prefix

MOST_CHANNELS = 10_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_TIME_HEADING = re.compile(r"(time|t)(?![a-z0-9])", re.IGNORECASE)
_NO_NUMBER = re.compile(r"[-+]?(nan|inf(inity)?)|#?n/a|#[\w/]+[!?]", re.IGNORECASE)  # where a number should have been
_LINES_TO_SNIFF = 400


def read_waveform(path: str | os.PathLike[str]) -> Signal:
    """The samples as [time, channel].

    Times are seconds, unless a heading such as `time (ns)` or `t_us` says otherwise. They are the first
    column, unless another has such a heading. Last columns of words are ignored.
    """
    lines = read_lines(Path(path))
    try:
        return parse_waveform(lines)
    except DataError as error:
        raise in_file(path, error) from None


def parse_waveform(lines: list[str]) -> Signal:
    """The same from the file's lines."""
    numbered = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t,;|"')]
    sample = [line for _, line in numbered[-_LINES_TO_SNIFF:]]
    delimiter = max(
        _DELIMITERS, key=lambda mark: [sum(_is_data(_cells(line, mark)[:n]) for line in sample) for n in (8, 2)]
    )
    rows = _without_remarks([(n, _cells(line, delimiter)) for n, line in numbered])
    body = [(n, cells) for n, cells in rows if not cells[0].startswith(("#", "%", "!", "//"))]
    width = Counter(len(cells) for _, cells in body if _is_data(cells)).most_common(1)
    if not width:
        raise DataError("there are no rows of numbers with a time and a value")
    first = next(index for index, (_, cells) in enumerate(body) if len(cells) > 1 and _NUMBER.fullmatch(cells[0]))
    last = max(index for index, (_, cells) in enumerate(body) if _NUMBER.fullmatch(cells[0]))
    above = [re.sub(r"(?<=\w) +(?=[(\[])", "", line.lstrip("#%!/ ")) for n, line in numbered if n < body[first][0]]
    headings = [cells for line in above[-20:] if len(cells := _cells(line, delimiter)) > 1][-2:]
    body = body[first : last + 1]
    _check_neighbours(rows, body[0][0], body[-1][0], width[0][0])
    if width[0][0] - 1 > MOST_CHANNELS:
        raise DataError(f"there are more channels than the limit of {MOST_CHANNELS:,}")
    table = _numbers(body, width[0][0], decimal_comma=delimiter != "," or '"' in "".join(sample))
    if (
        headings
        and len(headings[-1]) == table.shape[1] - 1
        and np.array_equal(np.diff(table[:, 0]), np.ones(len(table) - 1))
    ):
        table = table[:, 1:]  # a spreadsheet's row numbers, which have no heading
    named = [
        column for cells in headings for column, cell in enumerate(cells[: table.shape[1]]) if _TIME_HEADING.match(cell)
    ]
    time = min(named, default=0)
    table *= [_unit(headings, column, "s" if column == time else "VA") for column in range(table.shape[1])]
    table = table[:, [time, *(column for column in range(table.shape[1]) if column != time)]]
    return _sampled(table, [n for n, _ in body])


def _without_remarks(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Cut off the last columns if they hold words and never a number."""
    data = [cells for _, cells in rows if _NUMBER.fullmatch(cells[0])]
    width = max(map(len, data), default=0)
    while width > 2 and not any(
        re.search(r"\d", cell) or _NO_NUMBER.fullmatch(cell) for cells in data for cell in cells[width - 1 : width]
    ):
        width -= 1
    return [(n, cells[:width] if _NUMBER.fullmatch(cells[0]) else cells) for n, cells in rows]


def _check_neighbours(rows: list[tuple[int, list[str]]], first: int, last: int, width: int) -> None:
    """A first or last sample with a spoilt time must not pass for a heading or a footer."""
    for line, (time, *values) in [row for row in rows if row[0] < first][-1:] + [row for row in rows if row[0] > last][
        :1
    ]:
        is_spoilt = _NO_NUMBER.fullmatch(time) or re.match(r"([a-z]+ )?[-+.]?\d", time)
        if is_spoilt and len(values) == width - 1 and all(_NUMBER.fullmatch(cell) for cell in values):
            raise DataError(f"line {line}: {time[:40]!r} is not a finite number")


def _cells(line: str, delimiter: str) -> list[str]:
    """Without the empty cells at either end."""
    if delimiter == " ":
        cells = line.replace('"', " ").split()
    else:
        try:
            cells = (
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if '"' in line
                else line.split(delimiter)
            )
        except csv.Error:
            cells = [line]
    cells = [cell.strip() for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell] or [0]
    return cells[filled[0] : filled[-1] + 1] or [""]


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and all(_NUMBER.fullmatch(cell) for cell in cells[:8])


def _numbers(body: list[tuple[int, list[str]]], width: int, decimal_comma: bool) -> np.ndarray:
    table = np.empty((len(body), width))
    for row, (line, cells) in zip(table, body, strict=True):
        if len(cells) != width:
            raise DataError(f"line {line}: there are {len(cells)} values where other rows have {width}")
        try:
            row[:] = cells
        except ValueError:
            plain = [cell.lower().replace("d", "e").replace(",", "." if decimal_comma else ",") for cell in cells]
            row[:] = [float(cell) if _NUMBER.fullmatch(cell) and "," not in cell else np.nan for cell in plain]
        if not (np.abs(row) < 1e100).all():
            raise DataError(
                f"line {line}: {cells[int((~(np.abs(row) < 1e100)).argmax())][:40]!r} is not a finite number"
            )
    return table


def _unit(headings: list[list[str]], column: int, units: str) -> float:
    """The factor that a column's heading gives, as in `t (ns)`, `v [mV]`, `time/us` or `time_ns`."""
    for cells in reversed(headings):
        text = cells[column] if column < len(cells) else ""
        if found := re.search(rf"(?:^|[\s(\[/_])([kmuμnpf]?)[{units}](?:ec)?[)\]]?$", text, re.IGNORECASE):
            return _PREFIXES[found[1].lower()]
    return 1.0


def _sampled(table: np.ndarray, lines: list[int]) -> Signal:
    if len(table) < 2 or table.shape[1] < 2:
        raise DataError("a waveform needs at least two rows, each with a time and a value")
    if table[-1, 0] < table[0, 0]:
        table, lines = table[::-1], lines[::-1]
    spacing = even_spacing(table[:, 0])
    if spacing is None:
        steps = np.diff(table[:, 0])
        worst = int(np.abs(steps - np.median(steps)).argmax())
        raise DataError(
            f"line {lines[worst + 1]}: the time steps are uneven: {with_prefix(steps[worst], 's')} here, and mostly "
            f"{with_prefix(float(np.median(steps)), 's')}. Resample the waveform, or save its times with more digits"
        )
    return Signal(table[:, 1:], spacing[1], spacing[0])
