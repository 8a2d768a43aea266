"""Finds where SBE messages start and end in a stream (WIRE-8)."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from whisperer_sim.messages.message import Message
from whisperer_sim.wire.codec import Garbled
from whisperer_sim.wire.sbe.header import Frame, Header

_MOST_SHOWN = 4096


def check_marker(header: Header, data: bytes | bytearray) -> None:
    """Raise as soon as the marker is all there and wrong."""
    marker = header.marker
    seen = data[header.marker_at : header.marker_at + len(marker)]
    if seen != marker and len(seen) == len(marker):
        text = f"messageStart must be the bytes {marker.hex(' ')}, received {seen.hex(' ')}"
        raise Garbled("WIRE-8", text, bytes(data[:_MOST_SHOWN]), aborts=True)


def check_length(header: Header, length: int, max_bytes: int, data: bytes | bytearray) -> None:
    if length < header.size:
        text = f"messageLength is {length}, but the header alone has {header.size} bytes"
    elif length > max_bytes:
        text = f"messageLength is {length}, over the limit of {max_bytes} bytes"
    else:
        return
    raise Garbled("WIRE-8", text, bytes(data[:_MOST_SHOWN]))


class SbeDecoder:
    def __init__(self, header: Header, parse: Callable[[bytes, Frame], Message], max_bytes: int) -> None:
        self._header = header
        self._parse = parse
        self._max_bytes = max_bytes
        self._buffer = bytearray()

    @property
    def unfinished(self) -> bytes:
        return bytes(self._buffer)

    def feed(self, data: bytes) -> Iterator[Message]:
        buffer, header = self._buffer, self._header
        buffer += data
        while buffer:
            if not buffer.startswith(header.marker, header.marker_at):
                check_marker(header, buffer)
            if len(buffer) < header.size:
                return
            frame = header.frame(buffer)
            if not header.size <= (length := frame.length) <= self._max_bytes:
                check_length(header, length, self._max_bytes, buffer)
            if len(buffer) < length:
                return
            message = self._parse(bytes(buffer[:length]), frame)
            del buffer[:length]
            yield message
