"""Finds where FIX messages start and end, and checks their length and sum (WIRE-1)."""

import re
from collections.abc import Iterator
from zlib import adler32

from whisperer_sim.messages.message import to_text
from whisperer_sim.messages.validation import quoted
from whisperer_sim.wire.codec import Garbled

TRAILER_BYTES = 7
TRAILERS = [b"10=%03d\x01" % total for total in range(256)]
_TRAILER = re.compile(rb"\x0110=\d{3}\x01")
_LENGTH_SO_FAR = re.compile(rb"9?|9=\d{0,32}|9=\d{1,32}\x01(?:35?)?")
_VERSION = re.compile(rb"8=FIXT?\.\d\.\d\x01")
_VERSION_SO_FAR = re.compile(rb"8=FIXT?(?:\.(?:\d(?:\.\d?)?)?)?")
_LENGTH = re.compile(rb"9=\d{1,32}\x01")


def checksum(data: bytes | bytearray) -> int:
    # Adler-32's low half is 1 + the byte sum modulo 65521: the plain sum while that stays below 65521.
    # It is several times faster than sum().
    if data.isascii():
        if len(data) <= 515:
            return (adler32(data) - 1) & 255
        if len(data) <= 1030:
            return (adler32(data[:515]) + adler32(data[515:]) - 2) & 255
    return sum(adler32(data[at : at + 256]) - 1 for at in range(0, len(data), 256)) & 255


def seal(begin: bytes, body: bytes) -> bytes:
    """Put BodyLength and CheckSum around a body. `begin` is the whole BeginString field."""
    data = begin + b"9=%d\x01" % len(body) + body
    return data + TRAILERS[checksum(data)]


class Framer:
    def __init__(
        self, begin: bytes, data_length_tags: re.Pattern[bytes], max_bytes: int, *, aborts_on_version: bool
    ) -> None:
        self._begin = begin
        self._aborts_on_version = aborts_on_version  # another version of FIX is no accident of the line
        self._head = re.compile(re.escape(begin) + rb"9=(\d{1,32})\x01(?=35=)")
        self._data_length_tags = data_length_tags
        self._max_bytes = max_bytes
        self._buffer = bytearray()
        self._scanned = 0  # how much of an unfinished message is known to hold no trailer
        self._broken = 0  # 1 while the buffer starts with a message whose framing is wrong
        self._hunting = False

    @property
    def unfinished(self) -> bytes:
        return bytes(self._buffer)

    def feed(self, data: bytes) -> Iterator[tuple[bytes, int]]:
        """Yield each whole message, with the offset of its MsgType field."""
        buffer = self._buffer
        buffer += data
        if self._hunting and not self._hunt():
            return
        while buffer:
            head = self._head.match(buffer)
            if head is None:
                self._check_head()
                return
            length, start = int(head[1]), head.end()
            if length > self._max_bytes:
                raise self._garbled(f"BodyLength(9) is {length}, over the limit of {self._max_bytes} bytes")
            end = start + length
            if len(buffer) < (whole := end + TRAILER_BYTES):
                self._check_early_trailer(start, length)
                if buffer.find(1, end) >= 0:  # a CheckSum of under three digits, which no wait would mend
                    raise self._bad_trailer(start, length, checksum(buffer[:end]))
                return
            summed = buffer[:end]
            trailer = TRAILERS[total := checksum(summed)]
            if buffer[end:whole] != trailer or summed[-1] != 1:
                raise self._bad_trailer(start, length, total)
            del buffer[:whole]
            self._scanned = 0
            yield b"".join((summed, trailer)), start

    def resynchronise(self) -> None:
        """After `Garbled`: go on from the next BeginString."""
        del self._buffer[: self._broken]
        self._scanned = self._broken = 0
        self._hunting = True

    def _hunt(self) -> bool:
        """Drop all before a BeginString, which may have come only in part. True once it is whole."""
        found = self._buffer.find(self._begin)
        self._hunting = found < 0
        del self._buffer[: -len(self._begin) if self._hunting else found]
        return not self._hunting

    def _garbled(self, text: str, *, aborts: bool = False) -> Garbled:
        self._broken = 1
        return Garbled("WIRE-1", text, bytes(self._buffer[:4096]), aborts=aborts)

    def _check_head(self) -> None:
        """Raise unless more bytes could still make a head of these."""
        buffer, begin = self._buffer, self._begin
        if not begin.startswith(buffer[: len(begin)]):
            if self._aborts_on_version and _VERSION_SO_FAR.fullmatch(buffer):
                return
            text = f"a message starts with {to_text(begin[:-1])}, received {self._first_field(0)}"
            raise self._garbled(text, aborts=self._aborts_on_version and bool(_VERSION.match(buffer)))
        if _LENGTH_SO_FAR.fullmatch(buffer, min(len(begin), len(buffer))):
            return
        if length := _LENGTH.match(buffer, len(begin)):
            raise self._garbled(f"MsgType(35) must come third, received {self._first_field(length.end())}")
        raise self._garbled(f"BodyLength(9) must come second, received {self._first_field(len(begin))}")

    def _first_field(self, at: int) -> str:
        """The field at that offset; only its tag unless it is part of the head, as it may be a password."""
        field = to_text(self._buffer[at : at + 16]).partition("\x01")[0]
        tag, equals, _ = field.partition("=")
        return quoted(field if tag in ("8", "9") else tag + equals)

    def _check_early_trailer(self, start: int, length: int) -> None:
        """Name a BodyLength that is too long now, and not when the next message happens to arrive."""
        buffer = self._buffer
        trailer = _TRAILER.search(buffer, max(start, self._scanned))
        self._scanned = len(buffer) - TRAILER_BYTES
        if trailer is None:
            return
        if self._data_length_tags.search(buffer, start, trailer.start()):
            self._scanned = start + length  # a data field may hold anything
        else:
            raise self._wrong_length(length, trailer.start() + 1 - start)

    def _wrong_length(self, declared: int, actual: int) -> Garbled:
        return self._garbled(f"BodyLength(9) is {declared}, but the body has {actual} bytes")

    def _bad_trailer(self, start: int, length: int, total: int) -> Garbled:
        buffer, end = self._buffer, start + length
        if buffer[end - 1 : end + 3] == b"\x0110=":
            seen = to_text(buffer[end + 3 : end + TRAILER_BYTES]).partition("\x01")[0]
            return self._garbled(f"CheckSum(10) must be {total:03d}, received {quoted(seen)}")
        if trailer := _TRAILER.search(buffer, start):
            return self._wrong_length(length, trailer.start() + 1 - start)
        return self._garbled(f"BodyLength(9) is {length}, but no three-digit CheckSum(10) follows there")
