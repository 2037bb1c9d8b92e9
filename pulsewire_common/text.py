"""Decoding a text file, however it was saved."""

import codecs

_SNIFFED = 400  # bytes


def decode_text(data: bytes) -> str:
    """From UTF-8, UTF-16, UTF-32 or else Windows-1252; with plain line ends, and up to any Ctrl-Z."""
    text = _characters(data).replace("\ufeff", "").partition("\x1a")[0].rstrip("\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _characters(data: bytes) -> str:
    if data[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return data.decode("utf-32", "replace")
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return data.decode("utf-16", "replace")
    head = data[:_SNIFFED]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3:  # UTF-16 with no mark, in which every other byte of ASCII is zero
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
