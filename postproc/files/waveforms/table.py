"""A text's rows of numbers as an array. Regular stretches are read at numpy's speed, and the rest line by line."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from postproc.errors import DataError
from postproc.files.waveforms.layout import NO_NUMBER, NUMBER, Layout, check_neighbour, is_row, split

_FIRST_STRETCH, _STRETCH = 1 << 13, 1 << 19  # characters
_LARGEST = 9e37  # instruments write 9.9e37 for a value that they do not have


@dataclass
class Table:
    """`values` as [row, column], each row's line, and the lines of words between rows."""

    values: np.ndarray
    lines: np.ndarray
    breaks: list[tuple[int, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def read_table(text: str, layout: Layout) -> Table:
    """Rows at either end that lack values are left out, with a doubt; any other faulty row is an error."""
    parts, lines, words, gaps = [], [], list[tuple[int, str]](), list[tuple[int, int]]()
    first = layout.line
    for stretch in _stretches(text, layout.offset):
        count = stretch.count("\n") + 1
        values, numbers = _regular(stretch, count, layout), np.arange(first, first + count)
        if values is None:
            values, numbers = _line_by_line(stretch, first, layout, words, gaps)
        parts.append(values)
        lines.append(numbers.astype(np.int32))
        first += count
    table = Table(np.concatenate(parts), np.concatenate(lines))
    if len(table.values) < 2:
        raise DataError("a waveform needs at least two rows, each with a time and a value")
    for line, count in gaps:
        if table.lines[0] < line < table.lines[-1]:
            raise DataError(f"line {line}: there are {count} values where other rows have {len(layout.columns)}")
    if gaps:
        table.doubts.append(f"Rows that lack values were left out at the ends: {len(gaps)}, from line {gaps[0][0]}.")
    table.breaks = [(line, said) for line, said in words if line < table.lines[-1]]
    for line, said in words[len(table.breaks) :][:1]:
        check_neighbour(split(said, layout.delimiter), layout.columns, line)
    return table


def _stretches(text: str, start: int) -> Iterator[str]:
    """Whole lines. The first is short, since a header may lie beside it."""
    size = _FIRST_STRETCH
    while start < len(text):
        stop = text.find("\n", min(start + size, len(text) - 1))
        stop = len(text) if stop < 0 else stop
        yield text[start:stop]
        start, size = stop + 1, _STRETCH


def _regular(stretch: str, count: int, layout: Layout) -> np.ndarray | None:
    """The values, if each of the `count` lines is a sound row and all are alike."""
    mark, columns = layout.delimiter, layout.columns
    if mark != ",":
        stretch = stretch.replace(",", ".")
    lines = stretch.split("\n")
    cells = split(lines[0], mark)
    others = [cell for at, cell in enumerate(cells) if at not in columns]
    if any(map(NUMBER.fullmatch, others)) or (mark != " " and stretch.count(mark) != count * (len(cells) - 1)):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of empty lines, which the count shows
            values = np.loadtxt(
                lines,
                delimiter=None if mark == " " else mark,
                usecols=columns if others else None,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
    except ValueError:
        return None
    return values if values.shape == (count, len(columns)) and (np.abs(values) < _LARGEST).all() else None


def _line_by_line(
    stretch: str, first: int, layout: Layout, words: list[tuple[int, str]], gaps: list[tuple[int, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """Lines without a sample are added to `words`, and those that lack values to `gaps`."""
    rows, lines, columns = [], [], layout.columns
    chosen = set(columns)
    for number, line in enumerate(stretch.split("\n"), first):
        cells = split(line, layout.delimiter)
        own = [cells[at] for at in columns if at < len(cells) and cells[at]]
        if not is_row(cells, columns):
            words += [(number, line)] * bool(own)
            continue
        others = [cell for at, cell in enumerate(cells) if cell and at not in chosen]
        if others and all(map(NUMBER.fullmatch, others)):
            raise DataError(f"line {number}: there are {len(own + others)} values where other rows have {len(columns)}")
        if len(own) < len(columns):
            gaps.append((number, len(own)))
            continue
        rows.append([_to_number(cell, number) for cell in own])
        lines.append(number)
    return np.array(rows, float).reshape(len(rows), len(columns)), np.array(lines, int)


def check_breaks(table: Table, layout: Layout, restarts: np.ndarray) -> None:
    """Between rows there may be remarks and headings, but nothing that could be a spoilt row."""
    starts = table.lines[restarts]
    for line, said in table.breaks:
        first = next(iter(split(said, layout.delimiter)[layout.columns[0] :]), "")
        is_remark = re.match(r"\s*([#%!]|//)", said) and not NO_NUMBER.fullmatch(first)
        if not is_remark and table.lines[np.searchsorted(table.lines, line)] not in starts:
            raise DataError(f"line {line}: {first[:40]!r} is not a finite number")


def _to_number(cell: str, line: int) -> float:
    value = float(cell.lower().replace("d", "e").replace(",", ".")) if NUMBER.fullmatch(cell) else np.nan
    if not abs(value) < _LARGEST:
        raise DataError(f"line {line}: {cell[:40]!r} is not a finite number")
    return value
