"""A file that changes only by whole commits, so that no kill, full disk or power cut leaves HDF5 half written.

Writes are held in memory. A commit first appends what is new, which nothing refers to yet. Changes to old pages then go
to the journal before they are made. Each of these steps is on the disk before the next begins.
"""

import io
import os
from pathlib import Path
from typing import Any

from geometries import ModelError
from pulsewire_common.journal import PAGE, Changes, DamagedJournalError, encoded, journal_of, pending_changes, replay
from solver.recording.durable import draft_of, place, sync_folder


class JournaledFile(io.RawIOBase):
    """For h5py to write to. A new file appears at `path`, replacing any other, with its first commit."""

    def __init__(self, path: Path, existing: bool) -> None:
        self._path, self._is_placed = path, existing
        try:
            changes = pending_changes(path)
        except DamagedJournalError as error:
            raise ModelError(f"{error}: move it, or choose another place") from None
        self._file = path.open("r+b", buffering=0) if existing else draft_of(path).open("w+b", buffering=0)
        if existing and changes:
            self._apply(changes)
        self._committed = self._size = self._file.seek(0, os.SEEK_END)
        self._position = 0
        self._pages: dict[int, bytearray] = {}

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._size = max(self._size, size or 0)  # spare bytes at the end do no harm
        return self._size

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for page, inside, outside in self._spans(len(view)):
            view[outside] = self._page(page)[inside]
        return len(view)

    def write(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for page, inside, outside in self._spans(len(view)):
            self._pages[page] = self._page(page)
            self._pages[page][inside] = view[outside]
        self._size = max(self._size, self._position)
        return len(view)

    def commit(self) -> None:
        """Make all writes so far part of the file."""
        changes = []
        for page, data in sorted(self._pages.items()):
            old = min(max(self._committed - page * PAGE, 0), PAGE)
            self._put(page * PAGE + old, data[old : self._size - page * PAGE])
            changes += [(page * PAGE, bytes(data[:old]))] if old else []
        self._file.truncate(self._size)
        os.fsync(self._file.fileno())
        if changes:
            with place(journal_of(self._path)) as journal:
                journal.writelines(encoded(changes))
            self._apply(changes)
        if not self._is_placed:
            self._take_the_place()
        self._pages, self._committed = {}, self._size

    def close(self) -> None:
        """Drop whatever has not been committed."""
        if hasattr(self, "_file") and not self._file.closed:
            self._file.close()
            if not self._is_placed:
                draft_of(self._path).unlink(missing_ok=True)
        super().close()

    def _take_the_place(self) -> None:
        self._file.close()
        if journal_of(self._path).exists():  # of the file that is replaced
            journal_of(self._path).unlink()
            sync_folder(self._path.parent)
        self._file, self._is_placed = draft_of(self._path).replace(self._path).open("r+b", buffering=0), True
        sync_folder(self._path.parent)

    def _apply(self, changes: Changes) -> None:
        for offset, data in changes:
            self._put(offset, data)
        os.fsync(self._file.fileno())
        journal_of(self._path).unlink()  # should a power cut undo this, applying it again does no harm

    def _put(self, offset: int, data: bytes | bytearray) -> None:
        replay([(offset, bytes(data))], self._file)

    def _page(self, page: int) -> bytearray:
        if page in self._pages:
            return self._pages[page]
        if page * PAGE >= self._committed:
            return bytearray(PAGE)
        self._file.seek(page * PAGE)
        return bytearray(self._file.read(PAGE).ljust(PAGE, b"\0"))

    def _spans(self, length: int) -> list[tuple[int, slice, slice]]:
        """The pages of the next `length` bytes, with the part of each and of those bytes; moves past them."""
        first, self._position = self._position, self._position + length
        spans = []
        for page in range(first // PAGE, -(-self._position // PAGE)):
            low, high = max(first, page * PAGE), min(self._position, (page + 1) * PAGE)
            spans.append((page, slice(low - page * PAGE, high - page * PAGE), slice(low - first, high - first)))
        return spans
