"""Writing CSV and Touchstone files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from postproc import Signal
from postproc.files.touchstone.writing import fits_version_1, write_touchstone

if TYPE_CHECKING:
    import skrf

_ROWS_AT_ONCE = 4096


def write_table(path: Path, header: str, row_format: str, blocks: Iterable[tuple[Any, ...]]) -> None:
    """From blocks of columns that broadcast against each other."""
    with path.open("w", newline="") as file:
        file.write(header + "\n")
        for columns in blocks:
            whole = np.broadcast_arrays(*map(np.atleast_1d, columns))
            for first in range(0, len(whole[0]), _ROWS_AT_ONCE):
                rows = np.column_stack([column[first : first + _ROWS_AT_ONCE] for column in whole]).tolist()
                file.writelines(row_format % tuple(row) + "\n" for row in rows)


def write_signals(path: Path, signals: Mapping[str, Signal]) -> None:
    """Signals that share their times, with a column for each channel."""
    names, columns = ["time_s"], [next(iter(signals.values())).times]
    for name, signal in signals.items():
        channels = signal.values.reshape(len(signal), -1).T
        names += [name] if len(channels) == 1 else [f"{name}{number + 1}" for number in range(len(channels))]
        columns += list(channels)
    write_table(path, ",".join(names), "%.12g" + ",%.9g" * (len(names) - 1), [tuple(columns)])


def write_spectrum(path: Path, frequencies: np.ndarray, values: np.ndarray, suffix: str = "") -> None:
    """Complex values at `frequencies` (Hz), with their unit as a `suffix` to the columns' names."""
    header = f"frequency_hz,real{suffix},imaginary{suffix}"
    write_table(path, header, "%.12g,%.9g,%.9g", [(frequencies, values.real, values.imag)])


def write_network(network: "skrf.Network", path: Path, version: int | None = None) -> None:
    """As CSV if the name ends so, and otherwise as Touchstone: by default of version 1, if that holds it as it is."""
    if path.suffix.lower() != ".csv":
        write_touchstone(network, path, 2 if version is None and not fits_version_1(network) else version)
        return
    names = [
        f"s{row + 1}_{column + 1}_{part}"
        for row, column in np.ndindex(network.s.shape[1:])
        for part in ("real", "imaginary")
    ]
    columns = np.ascontiguousarray(network.s).reshape(len(network.f), -1).view(float).T
    write_table(path, ",".join(["frequency_hz", *names]), "%.12g" + ",%.9g" * len(names), [(network.f, *columns)])


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") else text
