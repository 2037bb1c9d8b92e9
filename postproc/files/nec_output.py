"""Reading the printout of NEC-2, as nec2c and 4nec2 write it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from postproc.errors import DataError
from postproc.files.text import read_lines

_NUMBER = re.compile(r"[-+]?(?:\d+\.\d*|\.\d+|\d+)(?:[EeDd][-+]?\d+)?")
_FREQUENCY = re.compile(r"FREQUENCY\s*[:=]\s*(\S+)\s*MHZ", re.IGNORECASE)
_HEADER_LINES = 8
_BEGINNING = 1 << 16  # bytes


@dataclass(frozen=True)
class NecOutput:
    """For each of `frequencies` (Hz, rising): `impedance` [frequency, source] (ohm) and rows (theta, phi, dBi)."""

    frequencies: np.ndarray
    impedance: np.ndarray
    gains: tuple[np.ndarray, ...]


def is_nec_output(path: Path) -> bool:
    """By how it begins, since one that ends in near fields ends as a waveform does."""
    with path.open("rb") as file:
        return re.search(rb"NUMERICAL ELECTROMAGNETICS|ANTENNA INPUT PARAMETERS", file.read(_BEGINNING)) is not None


def read_nec_output(path: str | os.PathLike[str]) -> NecOutput:
    """The input impedances and total gains in a NEC-2 output file. Of two runs at one frequency, the first counts."""
    lines = read_lines(Path(path))
    impedance: dict[float, list[complex]] = {}
    gains: dict[float, list[list[float]]] = {}
    frequency = None
    for number, line in enumerate(lines):
        if found := _FREQUENCY.search(line):
            frequency = float(found[1]) * 1e6
        elif frequency and "ANTENNA INPUT PARAMETERS" in line:
            impedance.setdefault(frequency, [complex(*row[6:8]) for row in _table(lines, number, 11)])
        elif frequency and "RADIATION PATTERNS" in line:
            gains.setdefault(frequency, []).extend([row[0], row[1], row[4]] for row in _table(lines, number, 11))
    frequencies = sorted(key for key, values in impedance.items() if values)
    if not frequencies or len({len(impedance[key]) for key in frequencies}) > 1:
        raise DataError(f"{path} is not NEC-2 output with one set of ANTENNA INPUT PARAMETERS for each frequency")
    return NecOutput(
        np.array(frequencies),
        np.array([impedance[key] for key in frequencies]),
        tuple(np.reshape(gains.get(key, []), (-1, 3)) for key in frequencies),
    )


def _table(lines: list[str], title: int, columns: int) -> list[list[float]]:
    """The rows of numbers under a title. Fortran lets a minus sign touch the number before it."""
    rows: list[list[float]] = []
    for at in range(title + 1, len(lines)):
        numbers = _NUMBER.findall(lines[at])
        if len(numbers) >= columns and _NUMBER.match(lines[at].strip()):
            rows.append([float(text.upper().replace("D", "E")) for text in numbers])
        elif rows or at > title + _HEADER_LINES:
            break
    return rows
