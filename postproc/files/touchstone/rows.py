"""A Touchstone file's numbers as a table, with one row for each frequency."""

import math

import numpy as np

from postproc.errors import DataError
from postproc.files.touchstone.scanning import Content, Row, to_number

NOISE_COLUMNS = 5


def gather(content: Content, ports: int, width: int) -> tuple[np.ndarray, list[int]]:
    """Rows of `width` numbers, and the line on which each starts. Noise data at the end move to `content.noise`."""
    if not content.rows:
        raise DataError("there are no data")
    _check_port_count(content, ports, width)
    unmarked_noise = len(content.rows)
    if ports == 2 and "noise data" not in content.keywords:
        while unmarked_noise and len(content.rows[unmarked_noise - 1][1]) <= NOISE_COLUMNS:
            unmarked_noise -= 1
    words: list[str] = []
    starts: list[int] = []
    for index, (line, row) in enumerate(content.rows):
        filled = len(words) % width
        if not filled:
            if words and index >= unmarked_noise and _is_noise(content, index, words[-width], width):
                content.rows, content.noise = content.rows[:index], content.rows[index:]
                break
            starts.append(line)
        if filled + len(row) > width:
            to_numbers([(line, row)])
            raise DataError(
                f"line {starts[-1]}: a frequency of a {ports}-port has {width} numbers, and this one does not"
            )
        words += row
    values = to_numbers(content.rows)
    if len(words) % width:
        raise DataError(f"line {starts[-1]}: the last frequency has too few numbers for a {ports}-port")
    return values.reshape(-1, width), starts


def to_numbers(rows: list[Row]) -> np.ndarray:
    """All their numbers, in order."""
    try:
        values = np.array([word for _, row in rows for word in row], float)
    except ValueError:
        values = np.full(1, np.nan)
    if np.isfinite(values).all():
        return values
    return np.array([to_number(word, line) for line, row in rows for word in row])


def _is_noise(content: Content, index: int, last_frequency: str, width: int) -> bool:
    """Noise data begin at a frequency that does not rise, in lines of five. A wrapped row may look so for one line."""
    (line, row), *rest = content.rows[index : index + 2]
    return (
        len(row) == NOISE_COLUMNS
        and not (rest and len(row) + len(rest[0][1]) <= width)
        and to_number(row[0], line) <= to_number(last_frequency, line)
    )


def _check_port_count(content: Content, ports: int, width: int) -> None:
    """Only a line that begins with a frequency holds an odd count of numbers, which shows the true number of ports."""
    counts = np.array([len(row) for _, row in content.rows])
    starts = np.flatnonzero(counts % 2)
    if not starts.size or starts[0] or counts.sum() == width * (content.count("number of frequencies") or 0):
        return
    sizes = np.add.reduceat(counts, starts)
    seen = math.isqrt((int(sizes[0]) - 1) // 2)
    if seen and sizes[0] == 1 + 2 * seen**2 != width and (sizes == sizes[0]).all():
        source = "[Number of Ports]" if "number of ports" in content.keywords else "the file's name"
        raise DataError(
            f"line {content.rows[0][0]}: each frequency has {sizes[0]} numbers, as in a {seen}-port, but {source} "
            f"says {ports} port{'s' * (ports > 1)}, which needs {width}"
        )
