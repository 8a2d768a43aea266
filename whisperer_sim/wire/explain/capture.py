"""Explains a stream of SBE messages, in the schema's own names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from whisperer_sim.messages.message import UNKNOWN, Fields, Message
from whisperer_sim.messages.schema import Field, Group
from whisperer_sim.messages.xml.layout import Layout
from whisperer_sim.messages.xml.logical import message_types
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Garbled
from whisperer_sim.wire.explain.entry import Entry, Row
from whisperer_sim.wire.sbe.codec import SbeCodec
from whisperer_sim.wire.sbe.decoder import check_marker
from whisperer_sim.wire.sbe.header import Frame

_SOFH_BYTES = 6
_SOFH_TYPES = (b"\xeb\x50", b"\x5b\xe0")


class CaptureReader:
    def __init__(self, layout: Layout, binding: Binding) -> None:
        self._types = {message.name: message for message in message_types(layout)}
        self._codec = SbeCodec(layout, self._types.values(), binding)
        self._header = self._codec.header
        self._has_length = "messageLength" not in self._header.lacking

    def starts(self, data: bytes) -> bool:
        return self._is_start(data, 0) and len(data) >= self._header.size

    def _framing(self, data: bytes, at: int) -> int:
        """The size of the Simple Open Framing Header there, which a header with no length relies on."""
        return _SOFH_BYTES if not self._has_length and data[at + 4 : at + 6] in _SOFH_TYPES else 0

    def _is_start(self, data: bytes, at: int) -> bool:
        at += self._framing(data, at)
        return self._header.starts(data[at : at + self._header.size]) is True

    def _next_start(self, data: bytes, at: int) -> int:
        """Where the next plausible header is, or the end of the data."""
        header = self._header
        while header.sign and (found := data.find(header.sign, at + header.sign_at)) >= 0:
            at = found - header.sign_at
            head = data[at : at + header.size]
            if len(head) == header.size and header.frame(head).schema_id == self._codec.layout.id:
                return at
            at += 1
        return len(data)

    def explain(self, data: bytes) -> Iterator[Entry]:
        """Nothing at all when no message is to be found."""
        at = 0
        if not self.starts(data) and self._next_start(data, 0) == len(data):
            return
        while at < len(data):
            entry = Entry(f"byte {at}", "Unreadable")
            at += self._framing(data, at)
            try:
                at += self._read(data, at, entry)
            except Garbled as error:
                following = self._next_start(data, at + 1)
                entry.problems.append(f"{error.text}; {following - at} bytes skipped")
                at = following
            yield entry

    def _read(self, data: bytes, at: int, entry: Entry) -> int:
        """Fill in the entry, and return the message's length."""
        header = self._header
        head = data[at : at + header.size]
        check_marker(header, head)
        if len(head) < header.size:
            raise Garbled("WIRE-8", "the capture ends inside a header", head)
        frame = header.frame(head)
        end = at + frame.length
        fits = header.size <= frame.length <= MAX_MESSAGE_BYTES and end <= len(data)
        # A length is believed when another message, or the end, stands where it points.
        if fits and header.starts(data[end : end + header.size]) is not False:
            self._describe(self._codec.read(data[at:end], frame)[0], frame, entry)
            return frame.length
        end = min(
            self._next_start(data, at + header.size) if header.marker else len(data), at + MAX_MESSAGE_BYTES
        )
        message, cursor = self._codec.read(data[at:end], frame)
        self._describe(message, frame, entry)
        # The fields of a newer version run on past those that we know.
        known = message.name != UNKNOWN and (frame.version <= self._codec.layout.version or not header.marker)
        length = cursor.at if known else frame.length if fits else end - at
        if self._has_length and length != frame.length:
            entry.problems.append(f"messageLength is {frame.length}, but must be {length}")
        return length

    def _describe(self, message: Message, frame: Frame, entry: Entry) -> None:
        entry.rows = [Row("templateId", "", str(frame.template_id)), Row("version", "", str(frame.version))]
        derived = ("MsgType", "SenderCompID")
        entry.rows += [Row(name, "", value) for name, value in message.header.items() if name not in derived]
        if message.name == UNKNOWN:
            entry.title = "Unknown message"
            entry.problems.append(f"the schema has no templateId {frame.template_id}")
        else:
            entry.title = message.name
            entry.rows += _rows(self._types[message.name].members, message.fields, 0)


def _rows(members: Iterable[Field | Group], fields: Fields, depth: int) -> Iterator[Row]:
    for member in members:
        if (value := fields.get(member.name)) is None:
            continue
        if isinstance(member, Field):
            yield Row(member.name, str(member.tag), value, member.values.get(value, ""), depth)
        else:
            yield Row(member.name, str(member.tag), str(len(value)), "", depth)
            for entry in value:
                yield from _rows(member.members, entry, depth + 1)
