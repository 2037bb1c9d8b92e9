"""Reading a deck or a case file as text."""

from pathlib import Path

from geometries.checks import ModelError
from pulsewire_common.text import decode_text

LARGEST_FILE = 20_000_000  # bytes


def read_text(path: Path) -> str:
    """The file in any usual encoding, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise ModelError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    if len(data) > LARGEST_FILE:
        raise ModelError(f"{path} is larger than the limit of {LARGEST_FILE // 10**6} MB")
    return decode_text(data)
