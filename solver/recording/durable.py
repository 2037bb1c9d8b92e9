"""Files that appear whole or not at all, even across a power cut."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def draft_of(path: Path) -> Path:
    """Where `path` is written first, under a name that is nobody else's."""
    return path.with_name(f".{path.name}.pulsewire-draft")


@contextmanager
def place(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """A file to write, which is on the disk as `path` when the block has ended."""
    draft = draft or draft_of(path)
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk."""
    with suppress(OSError):  # Windows and some network file systems have no such call
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
