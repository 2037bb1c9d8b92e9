"""Reading the files that describe a model."""

from pathlib import Path

from geometries.checks import ModelError
from pulsewire_common.text import decode_text

LARGEST_FILE = 20_000_000  # bytes


def read_text(path: Path) -> str:
    """The file in any usual encoding, with plain line ends."""
    return decode_text(read_bytes(path))


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """The file, if it has no more bytes than the `largest`."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise ModelError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    if len(data) > largest:
        raise ModelError(f"{path} is larger than the limit of {largest // 10**6} MB")
    return data
