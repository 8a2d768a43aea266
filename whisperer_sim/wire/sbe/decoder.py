"""Finds where SBE messages start and end in a stream (WIRE-8)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat

from whisperer_sim.messages.columns import FEWEST, in_order, in_parts, picked, rows_of
from whisperer_sim.messages.message import Message
from whisperer_sim.wire.codec import Garbled
from whisperer_sim.wire.sbe.alike import Alike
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
    def __init__(
        self, header: Header, parse: Callable[[bytes, Frame, Alike | None], Message], max_bytes: int
    ) -> None:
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
        if len(data) >= FEWEST * header.size:
            for message in self._read_together():
                del buffer[: len(message.raw)]
                yield message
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
            message = self._parse(bytes(buffer[:length]), frame, None)
            del buffer[:length]
            yield message

    def _read_together(self) -> list[Message]:
        """The whole messages at the start of the buffer. None if they are few, or if any is garbled."""
        raws = self._whole()
        if len(raws) < FEWEST:
            return []
        try:
            return in_order(len(raws), in_parts(len(raws), lambda places: self._read(picked(raws, places))))
        except Garbled:
            return []

    def _whole(self) -> list[bytes]:
        length_from, least, most = self._header.length_from, self._header.size, self._max_bytes
        raws: list[bytes] = []
        at, size = 0, len(self._buffer)
        if size < FEWEST * length_from(self._buffer)[0]:  # a long message's many pieces are not copied
            return raws
        data = bytes(self._buffer)
        while at + least <= size:
            [length] = length_from(data, at)
            if not least <= length <= most or at + length > size:
                break
            raws.append(data[at : at + length])
            at += length
        return raws

    def _read(self, raws: Sequence[bytes]) -> list[Message]:
        first, count = raws[0], len(raws)
        check_marker(self._header, first)
        read = self._parse(first, self._header.frame(first), Alike(raws) if count > 1 else None)
        if count == 1:
            return [read]
        fields, headers = rows_of(read.fields, count), rows_of(read.header, count)
        return list(map(Message, repeat(read.name), fields, headers, raws, repeat(read.flaws)))
