"""Reads the text files that people write, however their editor saved them."""

import codecs
from pathlib import Path

from whisperer_sim.messages.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark names, or that UTF-16's NULs betray; else UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:8]
    if len(head) == 8 and all(head[0::2]) and not any(head[1::2]):
        return "utf-16-le"
    if len(head) == 8 and all(head[1::2]) and not any(head[0::2]):
        return "utf-16-be"
    return "utf-8"


def read_bytes(path: Path, *, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
    return data


def read_text(path: Path, *, limit: int = 1 << 20) -> str:
    return decode_text(read_bytes(path, limit=limit), str(path))


def decode_as(encoding: str, data: bytes, source: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}:{line}: byte 0x{error.object[error.start]:02x} is not {encoding.upper()}. "
            "Save the file as UTF-8."
        ) from None


def decode_text(data: bytes, source: str) -> str:
    """The text with plain newlines. A legacy code page is refused, as it cannot be told apart."""
    return decode_as(detect_encoding(data), data, source).replace("\r\n", "\n").replace("\r", "\n")
