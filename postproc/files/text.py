"""Reading a data file as text."""

import os
import unicodedata
from pathlib import Path

from postproc.errors import DataError
from pulsewire_common.text import decode_text

LARGEST_FILE = 1_000_000_000  # bytes
_PART = 1 << 20  # characters
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None})


def read_lines(path: Path) -> list[str]:
    """The lines of `read_text`."""
    return read_text(path).split("\n")


def read_text(path: Path) -> str:
    """From any usual encoding, with typographic signs and spaces made plain."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise DataError(f"{path} is larger than the limit of {LARGEST_FILE // 10**9} GB")
        text = decode_text(path.read_bytes())
    except OSError as error:
        raise DataError(
            f"{path}: {'no such file' if isinstance(error, FileNotFoundError) else error.strerror}"
        ) from None
    if text.isascii():
        return text
    parts = (text[at : at + _PART] for at in range(0, len(text), _PART))  # mostly it is only a heading that needs it
    return "".join(
        part if part.isascii() else unicodedata.normalize("NFKC", part.translate(_TYPOGRAPHY)) for part in parts
    )


def in_file(path: str | os.PathLike[str], error: DataError) -> DataError:
    """The error with its file's name in front."""
    return DataError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}")
