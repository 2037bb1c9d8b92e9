"""Where in a text the numbers lie, and the words above and beside them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from postproc.errors import DataError

MOST_CHANNELS = 10_000
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
NO_NUMBER = re.compile(r"[-+]?(nan|inf(inity)?)|#?n/a|#[\w/]+[!?]", re.IGNORECASE)  # where a number should have been
_DELIMITERS = ("\t", ";", "|", ",", " ")
_REMARK = ("#", "%", "!", "//")
_LINES_TO_SNIFF, _CHARACTERS_TO_SNIFF, _LINES_BESIDE = 400, 400_000, 60


@dataclass(frozen=True)
class Layout:
    """The numbers lie in `columns`, from the character `offset` on, which begins line `line`.

    `headings` are up to two rows with a cell for each of those columns. `header` is all else above and beside them.
    """

    delimiter: str
    columns: tuple[int, ...]
    offset: int
    line: int
    headings: list[list[str]]
    header: list[list[str]]


def find_layout(text: str) -> Layout:
    """Judge by the last lines, since a header may be long and may hold numbers."""
    sample = _last_lines(text)
    delimiter = max(_DELIMITERS, key=lambda mark: _fitness([split(line, mark) for line in sample]))
    columns = _columns([split(line, delimiter) for line in sample])
    if len(columns) - 1 > MOST_CHANNELS:
        raise DataError(f"there are more channels than the limit of {MOST_CHANNELS:,}")
    above: list[str] = []
    lines = _lines(text)
    for number, offset, line in lines:
        cells = split(line, delimiter)
        if is_row(cells, columns) and not (delimiter == " " and line.lstrip().startswith(_REMARK)):
            beside = [cells, *(split(row[2], delimiter) for row, _ in zip(lines, range(_LINES_BESIDE), strict=False))]
            header = [_header_cells(line.lstrip("#%!/ "), delimiter) for line in above]
            header += [[cell for at, cell in enumerate(row) if at not in columns] for row in beside]
            if above:
                check_neighbour(split(above[-1], delimiter), columns, number - 1)
            return Layout(delimiter, columns, offset, number, _headings(above, delimiter, columns), header)
        if line.strip(' \t,;|"'):
            above = [*above[-_LINES_TO_SNIFF:], line]
    raise DataError("there are no rows of numbers with a time and a value")


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes or spaces around them."""
    if delimiter == " ":
        return [quoted.strip() or plain for quoted, plain in re.findall(r'"([^"]*)"|([^\s"]+)', line)]
    try:
        quoted = '"' in line
        cells = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if quoted else line.split(delimiter)
        )
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def is_row(cells: list[str], columns: tuple[int, ...]) -> bool:
    """Whether the cells are a sample, sound or not: they begin with a number, and not all the rest are words."""
    first, *rest = (cells[at] if at < len(cells) else "" for at in columns[:9])
    if not NUMBER.fullmatch(first) or cells[0].startswith(_REMARK):
        return False
    return not rest or not all(cell and not _is_value(cell) and not re.match(r"[-+.]?\d", cell) for cell in rest)


def check_neighbour(cells: list[str], columns: tuple[int, ...], line: int) -> None:
    """A first or last sample with a spoilt time must not pass for a heading or a footer."""
    time, *values = (cells[at] if at < len(cells) else "" for at in columns)
    is_spoilt = NO_NUMBER.fullmatch(time) or (values and re.match(r"([a-z]+ )?[-+.]?\d", time))
    if is_spoilt and all(NUMBER.fullmatch(cell) for cell in values):
        raise DataError(f"line {line}: {time[:40]!r} is not a finite number")


def _header_cells(line: str, delimiter: str) -> list[str]:
    """A header need not be parted as the rows are, least of all when those have one column."""
    return split(line, next((mark for mark in (delimiter, *_DELIMITERS) if mark != " " and mark in line), "\t"))


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or NO_NUMBER.fullmatch(cell))


def _lines(text: str) -> Iterator[tuple[int, int, str]]:
    for number, found in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        yield number, found.start(), found[0]


def _last_lines(text: str) -> list[str]:
    lines: list[str] = []
    stop, size = len(text), 0
    while stop > 0 and len(lines) < _LINES_TO_SNIFF and (size < _CHARACTERS_TO_SNIFF or len(lines) < 5):
        start = text.rfind("\n", 0, stop) + 1
        line, stop = text[start:stop], start - 1
        if line.strip(' \t,;|"') and not line.lstrip().startswith(_REMARK):
            lines.append(line)
            size += len(line)
    return lines


def _fitness(rows: list[list[str]]) -> tuple[int, ...]:
    """How many rows hold several numbers and nothing else, several numbers, or a number alone."""
    kinds = [[_is_value(cell) for cell in row[:16] if cell] for row in rows]
    return (
        sum(len(kind) > 1 and all(kind) for kind in kinds) + sum(sum(kind) > 1 for kind in kinds),
        sum(kind == [True] for kind in kinds),
    )


def _columns(rows: list[list[str]]) -> tuple[int, ...]:
    """The commonest places of numbers in rows that begin with one, or else the places that nearly all rows share."""
    places = [tuple(at for at, cell in enumerate(row) if _is_value(cell)) for row in rows]
    plain = Counter(place for place, row in zip(places, rows, strict=True) if place and not any(row[: place[0]]))
    if plain:
        return max(plain, key=lambda place: (plain[place], len(place)))
    counts = Counter(at for place in places for at in place)
    if columns := tuple(sorted(at for at, count in counts.items() if count >= max(0.9 * max(counts.values()), 2))):
        return columns
    raise DataError("there are no rows of numbers with a time and a value")


def _headings(above: list[str], delimiter: str, columns: tuple[int, ...]) -> list[list[str]]:
    rows = []
    for line in above[-20:]:
        text = line.lstrip("#%!/ ")
        if not re.search(r"\w", text):  # a rule
            continue
        cells = _spaced_headings(text, len(columns)) if delimiter == " " else split(text, delimiter)
        if len(cells) == 1 < len(columns):
            cells = _spaced_headings(text, len(columns))
            if len(cells) != len(columns):
                continue
        rows.append([cells[at] if at < len(cells) else "" for at in columns])
    return [row for row in rows if any(row)][-2:]


def _spaced_headings(text: str, count: int) -> list[str]:
    """Headings that are parted by spaces may hold spaces too."""
    for cells in (re.split(r"\s{2,}|\t", text.strip()), text.split(","), text.split(";")):
        if len(cells) == count:
            return [cell.strip(' "') for cell in cells]
    joined = re.sub(r"(?<=[\w)]) +(?=[(\[])| +(?=/ )|(?<= /) +| (?=in )|(?<= in) ", "\0", text)
    return [cell.replace("\0", " ") for cell in split(joined, " ")]
