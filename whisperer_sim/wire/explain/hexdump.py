"""Turns a hex dump back into bytes: plain hex, or the forms of xxd, hexdump -C and Wireshark."""

import re

from whisperer_sim.messages.errors import InputError

_PLAIN = re.compile(rb"[\s0-9a-fA-F]+")
_FIRST_OFFSET = re.compile(rb"\s*0{4,8}(?::|\s\s)")
# The text column starts at a bar, after a wide gap, or once the row has its 16 bytes.
_ROW = re.compile(rb"([0-9a-fA-F]{4,8}):?(?: {1,3}((?:[0-9a-fA-F]{2} {0,2}){1,16}).*)?")


def from_hex_dump(text: bytes) -> bytes | None:
    """None when the text is no hex dump."""
    if _FIRST_OFFSET.match(text):
        return _from_rows(text)
    digits = b"".join(text.split()) if _PLAIN.fullmatch(text) else b""
    return bytes.fromhex(digits.decode()) if digits and len(digits) % 2 == 0 else None


def _from_rows(text: bytes) -> bytes | None:
    data = bytearray()
    most = (1 << 16) + 4 * len(text)
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() in (b"", b"*"):
            continue
        if not (row := _ROW.fullmatch(line.strip())):
            return None
        # hexdump writes a star for rows that repeat the one before.
        offset = int(row[1], 16)
        if offset > most:
            raise InputError(
                f"line {number}: the hex dump skips to offset {offset:#x}, too far for its size. "
                "Decode the raw capture, or dump it with hexdump -Cv."
            )
        data += data[-16:] * ((offset - len(data)) // 16)
        data += bytes.fromhex((row[2] or b"").decode())
    return bytes(data)
