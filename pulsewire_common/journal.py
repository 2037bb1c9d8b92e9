"""The journal beside a record, NAME.journal: changes to its old pages that a killed writer may not have made.

Each is (offset, length, bytes), with two little-endian 64-bit integers. Making them again does no harm.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PAGE = 4096  # bytes; each change is to the start of one
_ENTRY = struct.Struct("<QQ")

Changes = list[tuple[int, bytes]]


class DamagedJournalError(ValueError):
    """The message names the file, and leaves the advice to whoever wanted it."""


def journal_of(path: Path) -> Path:
    """Where the pending changes to `path` are kept."""
    return path.with_name(path.name + ".journal")


def encoded(changes: Changes) -> Iterator[bytes]:
    """The journal's content."""
    return (_ENTRY.pack(offset, len(data)) + data for offset, data in changes)


def pending_changes(path: Path) -> Changes:
    """The offsets and bytes in the journal of `path`, if it has one."""
    changes, at = [], 0
    try:
        data = journal_of(path).read_bytes()
    except FileNotFoundError:
        return []
    while at + _ENTRY.size <= len(data):
        offset, length = _ENTRY.unpack_from(data, at)
        if offset % PAGE or not 0 < length <= PAGE:
            break
        at += _ENTRY.size + length
        changes.append((offset, data[at - length : at]))
    if at != len(data):
        raise DamagedJournalError(f"{journal_of(path)} is damaged, or was not written by Pulsewire")
    return changes


def replay(changes: Changes, file: BinaryIO) -> None:
    """Make the changes in an open file, which may be unbuffered and so take only a part of each write."""
    for offset, data in changes:
        file.seek(offset)
        while data:
            data = data[file.write(data) :]
