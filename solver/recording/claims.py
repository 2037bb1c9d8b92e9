"""Making sure that a record's place is this run's to write."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from geometries import ModelError
from pulsewire_common.record import format_name

_HDF5, _FORMAT = b"\x89HDF\r\n\x1a\n", format_name("record").encode()
_HEAD = 1 << 16  # bytes; the format's name is the first text that a record stores


def refuse_foreign(record: Path) -> None:
    """Raise if something other than a record is there. One that is damaged further in still counts as a record."""
    if not os.path.lexists(record):
        return
    if record.is_file():
        with record.open("rb") as file:
            head = file.read(_HEAD)
        if not head or (head.startswith(_HDF5) and _FORMAT in head):
            return
    raise ModelError(
        f"{record} is not a Pulsewire record, or is too damaged to tell, so it will not be replaced: move it, or "
        "choose another place"
    )


@contextmanager
def exclusive(record: Path) -> Iterator[None]:
    """Keep other processes from writing this record. The lock ends with the process, however that ends."""
    try:
        record.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(record.resolve().with_name(f".{record.name}.lock"), timeout=0, is_singleton=True)
        lock.acquire()
    except filelock.Timeout:
        raise ModelError(f"another run is writing {record}") from None
    except OSError as error:
        raise ModelError(f"cannot write {record}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
