"""Puts the gateway's SBE header on an encoded body: the same bytes as `SbeCodec.encode`, sooner."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping

from whisperer_sim.messages.message import to_text
from whisperer_sim.wire.sbe.compiler import Template
from whisperer_sim.wire.sbe.header import Frame, Header

_OF_A_RESEND = frozenset({"PossDupFlag", "OrigSendingTime"})


def _resent(first_sent: bytes) -> dict[str, str]:
    return {"PossDupFlag": "Y", "OrigSendingTime": to_text(first_sent)} if first_sent else {}


class SbeStamper:
    """Messages of one turn and one kind differ only in their numbers, so they share the rest of a header."""

    def __init__(self, header: Header, templates: Mapping[str, Template]) -> None:
        self._header, self._templates = header, templates
        self._number = header.record.slots_of({"MsgSeqNum"})[0]
        encoding = self._number.encoding
        end = int(min(encoding.primitive.high, encoding.null or 1 << 64)) if encoding.is_integer else 0
        self._usual = range(1, end)
        """The numbers that are written as they are."""
        self._marks_resends = bool(header.record.slots_of(_OF_A_RESEND))
        self._around = functools.lru_cache(maxsize=64)(self._around_number)
        self._spans: dict[str, slice] = {}
        """The part of a body in which a resend may differ from the first sending."""
        for name, template in templates.items():
            slots = template.body.record.slots_of(_OF_A_RESEND)
            if len(slots) == len(_OF_A_RESEND - template.lacking):
                ends = [end for slot in slots for end in (slot.offset, slot.offset + slot.size)] or [0]
                self._spans[name] = slice(min(ends), max(ends))

    def stamp(self, name: str, seq: int, time: bytes, body: bytes) -> bytes:
        if seq not in self._usual:
            return self._written(name, len(body), seq, time, b"") + body
        before, after = self._around(name, len(body), time, b"")
        return b"".join((before, seq.to_bytes(self._number.size, self._header.byte_order), after, body))

    def can_restamp(self, name: str) -> bool:
        return name in self._spans

    def restamp(self, stored: Iterable[tuple[int, str, bytes, bytes]], time: bytes) -> list[bytes]:
        size, order, out = self._number.size, self._header.byte_order, []
        known: dict[tuple[str, int, bytes, bytes], tuple[bytes, bytes, bytes]] = {}
        for seq, name, first_sent, body in stored:
            span = self._spans[name]
            if (parts := known.get(key := (name, len(body), first_sent, body[span]))) is None:
                around = self._around(name, len(body), time, first_sent if self._marks_resends else b"")
                parts = known[key] = *around, self._marked(name, body, first_sent)[span]
            before, after, marks = parts
            if seq in self._usual:
                number = seq.to_bytes(size, order)
            else:
                before, number, after = self._written(name, len(body), seq, time, first_sent), b"", b""
            out.append(b"".join((before, number, after, body[: span.start], marks, body[span.stop :])))
        return out

    def _marked(self, name: str, body: bytes, first_sent: bytes) -> bytes:
        record = self._templates[name].body.record
        return record.pack(*record.items(_resent(first_sent), onto=record.unpack_from(body)))

    def _around_number(self, name: str, length: int, time: bytes, first_sent: bytes) -> tuple[bytes, bytes]:
        header, at = self._written(name, length, 1, time, first_sent), self._number.offset
        return header[:at], header[at + self._number.size :]

    def _written(self, name: str, length: int, seq: int, time: bytes, first_sent: bytes) -> bytes:
        block, usual = self._templates[name].block, self._header.usual
        frame = Frame(self._header.size + length, block.length, block.id, usual.schema_id, usual.version)
        fields = {"MsgSeqNum": str(seq), "SendingTime": to_text(time), **_resent(first_sent)}
        return self._header.write(frame, fields)
