"""Opening Pulsewire's own HDF5 files."""

import io
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from postproc.errors import DataError
from pulsewire_common.journal import DamagedJournalError, pending_changes, replay
from pulsewire_common.record import format_name

_COMMIT = 0.1  # s; the time for a writer to finish one


@contextmanager
def open_stored(path: Path, kind: str, newest: int) -> Iterator[h5py.File]:
    """The file, if it is a `kind` in a format up to `newest`. Damage found while it is open becomes a DataError."""
    if not path.is_file():
        raise DataError(f"{path}: no such file")
    with _naming_damage(path, kind), h5py.File(_completed(path) or path, "r", locking=False) as file:
        if file.attrs.get("format") != format_name(kind):
            raise DataError(f"{path} is not a Pulsewire {kind}")
        if file.attrs["format_version"] > newest:
            raise DataError(
                f"{path} has format {file.attrs['format_version']}, and this Pulsewire reads up to {newest}: upgrade it"
            )
        yield file


class HeldFile:
    """A record that is kept open, so that it can still be read after it has been replaced or removed."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._file = _completed(path) or path.open("rb", buffering=0)
        weakref.finalize(self, self._file.close)

    def read(self, dataset: str, first: int, stop: int) -> np.ndarray:
        """Some rows. HDF5 opens the file anew each time, since a run may have added to it, or be doing so now."""
        with self._lock, _naming_damage(self._path, "record"):
            try:
                rows = self._read(dataset, first, stop)
            except (OSError, KeyError, RuntimeError):
                time.sleep(_COMMIT)
                rows = self._read(dataset, first, stop)
        if len(rows) < stop - first or not np.isfinite(rows).all():
            raise DataError(f"{self._path} is damaged, or has changed since it was opened")
        return rows

    def _read(self, dataset: str, first: int, stop: int) -> np.ndarray:
        with h5py.File(self._file, "r") as file:
            return file[dataset][first:stop]


@contextmanager
def _naming_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError, MemoryError) as error:
        raise DataError(f"{path} is damaged, or is not a Pulsewire {kind} ({str(error).strip(chr(39))})") from None


def _completed(path: Path) -> io.BytesIO | None:
    """If the file's writer was killed while changing it, a copy with the changes of its journal made."""
    try:
        changes = pending_changes(path)
    except DamagedJournalError as error:
        raise DataError(f"{error}: move it away from the record") from None
    if not changes:
        return None
    data = path.read_bytes()
    if max(offset + len(change) for offset, change in changes) > len(data):
        raise ValueError("its journal belongs to a longer file")
    copy = io.BytesIO(data)
    replay(changes, copy)
    return copy
