"""Puts the gateway's SBE header on an encoded body: the same bytes as `SbeCodec.encode`, sooner."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from whisperer_sim.messages.message import to_text
from whisperer_sim.wire.sbe.compiler import Template
from whisperer_sim.wire.sbe.header import Frame, Header

_Key = tuple[str, int, bytes | None]
"""A message's name, the length of its body, and for a resend its first SendingTime."""

_MOST_HEADERS = 256


class SbeStamper:
    """Messages of one turn and one kind differ only in their numbers, so they share the rest of a header."""

    def __init__(self, header: Header, templates: Mapping[str, Template]) -> None:
        self._header, self._templates = header, templates
        self._number = header.record.slot("MsgSeqNum")
        encoding = self._number.encoding
        self._usual = range(1, encoding.primitive.high) if encoding.is_integer else range(0)
        self._null = encoding.null
        self._time = b""
        self._around: dict[_Key, tuple[bytes, bytes]] = {}

    def can_restamp(self, name: str) -> bool:
        return {"PossDupFlag", "OrigSendingTime"} <= self._templates[name].lacking

    def stamp(self, name: str, seq: int, time: bytes, body: bytes, first_sent: bytes | None = None) -> bytes:
        key = name, len(body), first_sent
        if seq not in self._usual or seq == self._null:
            return self._written(key, seq, time) + body
        if time != self._time or len(self._around) > _MOST_HEADERS:
            self._time = time
            self._around.clear()
        if key not in self._around:
            header, at = self._written(key, seq, time), self._number.offset
            self._around[key] = header[:at], header[at + self._number.size :]
        before, after = self._around[key]
        return b"".join((before, seq.to_bytes(self._number.size, self._header.byte_order), after, body))

    def restamp(self, stored: Iterable[tuple[int, str, bytes, bytes]], time: bytes) -> list[bytes]:
        return [self.stamp(name, seq, time, body, first_sent) for seq, name, first_sent, body in stored]

    def _written(self, key: _Key, seq: int, time: bytes) -> bytes:
        name, length, first_sent = key
        block, usual = self._templates[name].block, self._header.usual
        fields = {"MsgSeqNum": str(seq), "SendingTime": to_text(time)}
        if first_sent is not None:
            fields |= {"PossDupFlag": "Y", "OrigSendingTime": to_text(first_sent)}
        frame = Frame(self._header.size + length, block.length, block.id, usual.schema_id, usual.version)
        return self._header.write(frame, fields)
