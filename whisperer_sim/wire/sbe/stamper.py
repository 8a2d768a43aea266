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
        self._end = int(min(encoding.primitive.high, encoding.null or 1 << 64)) if encoding.is_integer else 0
        """The numbers from 1 to below this are written as they are."""
        self._size, self._order = self._number.size, header.byte_order
        self._marks_resends = bool(header.record.slots_of(_OF_A_RESEND))
        self._around = functools.lru_cache(maxsize=64)(self._around_number)
        self._marks = functools.lru_cache(maxsize=64)(self._marked)
        self._spans: dict[str, slice] = {}
        """The part of a body in which a resend may differ from the first sending."""
        for name, template in templates.items():
            slots = template.body.record.slots_of(_OF_A_RESEND)
            if len(slots) == len(_OF_A_RESEND - template.lacking):
                ends = [end for slot in slots for end in (slot.offset, slot.offset + slot.size)] or [0]
                self._spans[name] = slice(min(ends), max(ends))

    def stamp(self, name: str, seq: int, time: bytes, body: bytes) -> bytes:
        if not 0 < seq < self._end:
            return self._written(name, len(body), seq, time, b"") + body
        before, after = self._around(name, len(body), time, b"")
        return b"".join((before, seq.to_bytes(self._size, self._order), after, body))

    def can_restamp(self, name: str) -> bool:
        return name in self._spans

    def restamp(self, stored: Iterable[tuple[int, str, bytes, bytes]], time: bytes) -> list[bytes]:
        size, order, end, join, out = self._size, self._order, self._end, b"".join, []
        last = None
        for seq, name, first_sent, body in stored:
            span = self._spans[name]
            if (likeness := (first_sent, name, len(body), body[span])) != last:
                last, marks = likeness, self._marks(name, body[span], first_sent)
                before, after = self._around(
                    name, len(body), time, first_sent if self._marks_resends else b""
                )
                start, rest = slice(span.start), slice(span.stop, None)
            if 0 < seq < end:
                out.append(join((before, seq.to_bytes(size, order), after, body[start], marks, body[rest])))
            else:
                header = self._written(name, len(body), seq, time, first_sent)
                out.append(join((header, body[start], marks, body[rest])))
        return out

    def _marked(self, name: str, part: bytes, first_sent: bytes) -> bytes:
        record, span = self._templates[name].body.record, self._spans[name]
        items = record.unpack_from((bytes(span.start) + part).ljust(record.size, b"\0"))
        return record.pack(*record.items(_resent(first_sent), onto=items))[span]

    def _around_number(self, name: str, length: int, time: bytes, first_sent: bytes) -> tuple[bytes, bytes]:
        header, at = self._written(name, length, 1, time, first_sent), self._number.offset
        return header[:at], header[at + self._size :]

    def _written(self, name: str, length: int, seq: int, time: bytes, first_sent: bytes) -> bytes:
        block, usual = self._templates[name].block, self._header.usual
        frame = Frame(self._header.size + length, block.length, block.id, usual.schema_id, usual.version)
        fields = {"MsgSeqNum": str(seq), "SendingTime": to_text(time), **_resent(first_sent)}
        return self._header.write(frame, fields)
