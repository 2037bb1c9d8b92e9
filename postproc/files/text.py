"""Reading a data file as lines."""

import os
import unicodedata
from pathlib import Path

from postproc.errors import DataError
from pulsewire_common.text import decode_text

LARGEST_FILE = 1_000_000_000  # bytes
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None})


def read_lines(path: Path) -> list[str]:
    """From any usual encoding, with typographic signs and spaces made plain."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise DataError(f"{path} is larger than the limit of {LARGEST_FILE // 10**9} GB")
        data = path.read_bytes()
    except OSError as error:
        raise DataError(
            f"{path}: {'no such file' if isinstance(error, FileNotFoundError) else error.strerror}"
        ) from None
    text = decode_text(data)
    return (text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))).split("\n")


def in_file(path: str | os.PathLike[str], error: DataError) -> DataError:
    """The error with its file's name in front."""
    return DataError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}")
