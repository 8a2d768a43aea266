"""The message header, as the schema lays it out (WIRE-8)."""

from __future__ import annotations

import operator
import struct
from collections.abc import Mapping
from typing import NamedTuple

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.xml.layout import Layout, Slot
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.sbe.alike import Alike
from whisperer_sim.wire.sbe.compiler import RESEND_FIELDS, Compiler
from whisperer_sim.wire.sbe.record import Record
from whisperer_sim.wire.sbe.values import parse_integer

_NUMBERS = ("messageLength", "blockLength", "templateId", "schemaId", "version")
_FRAMING = frozenset(name.lower() for name in (*_NUMBERS, "messageStart"))


class Frame(NamedTuple):
    """The header's numbers, in the order of `_NUMBERS`."""

    length: int
    """Of the whole message. 0 where the header does not say."""
    block_length: int
    template_id: int
    schema_id: int
    version: int


class Header:
    def __init__(self, layout: Layout, compiler: Compiler, binding: Binding) -> None:
        composite = layout.header
        self.size = composite.size
        self.byte_order = layout.byte_order
        self.record = record = Record("header", composite.parts, composite.size, compiler.order)
        left, spare = compiler.bind_header(
            record, (HEADER["MsgSeqNum"], HEADER["SendingTime"], *RESEND_FIELDS)
        )
        spare = [slot for slot in spare if slot.name.lower() not in _FRAMING]
        compiler.preset(composite.name, record, spare)
        binding.note("the header has parts that are sent as null or a default", [s.name for s in spare])
        self.lacking = set(left) | {n for n in _NUMBERS if not composite.part(n)}
        self._indexes = [record.index(name) for name in _NUMBERS]
        self._highs = [part.encoding.primitive.high if (part := composite.part(n)) else 0 for n in _NUMBERS]
        self.usual = Frame(0, 0, 0, layout.id, layout.version)
        # Each number's place among the record's items, with the usual ones behind them.
        places = [at - len(_NUMBERS) if index is None else index for at, index in enumerate(self._indexes)]
        self._numbers = operator.itemgetter(*places)
        self._length = composite.part("messageLength")
        self._framing = [part for part in composite.parts if part.name.lower() in _FRAMING]
        if length := self._length:
            code = f"{compiler.order}{length.offset}x{length.encoding.primitive.code}"
            self.length_from = struct.Struct(code).unpack_from
        start = composite.part("messageStart")
        self.marker = _marker(start, layout, binding) if start and start.size else b""
        self.marker_at = start.offset if start and start.size else 0
        # With no marker, the schema's id is the best sign that bytes are of this schema.
        schema_id = composite.part("schemaId")
        self.sign, self.sign_at = self.marker, self.marker_at
        if schema_id and not self.marker:
            self.sign, self.sign_at = layout.id.to_bytes(schema_id.size, layout.byte_order), schema_id.offset

    def starts(self, data: bytes | bytearray) -> bool | None:
        """Whether the data has the sign. None while it is too short to say."""
        seen = data[self.sign_at : self.sign_at + len(self.sign)]
        if not self.sign.startswith(seen):
            return False
        return True if len(seen) == len(self.sign) else None

    def frame(self, data: bytes | bytearray) -> Frame:
        return tuple.__new__(Frame, self._numbers(self.record.unpack_from(data) + self.usual))

    def fields(self, data: bytes, version: int, alike: Alike | None = None) -> dict[str, str]:
        fields = self.record.fields(self.record.unpack_from(data), self.size, version)
        if alike is not None:
            for part in self._framing:
                alike.require_equal(part.offset, part.size)
            self.record.read_columns(fields, alike, 0, self.size, version)
        return fields

    def write(self, frame: Frame, fields: Mapping[str, str], marker: int | None = None) -> bytes:
        items = self.record.items(fields)
        for name, index, high, number in zip(_NUMBERS, self._indexes, self._highs, frame, strict=True):
            if index is not None:
                if number > high:
                    raise Unencodable(f"on SBE, {name} is at most {high}, not {number}")
                items[index] = number
        packed = self.record.pack(*items)
        if marker is None:
            return _splice(packed, self.marker_at, self.marker)
        if not self.marker or marker >> 8 * len(self.marker):
            raise Unencodable(f"the SBE header has {len(self.marker)} bytes for the messageStart {marker}")
        return _splice(packed, self.marker_at, marker.to_bytes(len(self.marker), self.byte_order))

    @property
    def highest_template_id(self) -> int:
        return self._highs[_NUMBERS.index("templateId")]

    def with_wrong_marker(self, raw: bytes) -> bytes:
        if not self.marker:
            raise Unencodable("the SBE header has no messageStart to corrupt")
        return _splice(raw, self.marker_at, bytes(byte ^ 0xFF for byte in self.marker))

    def with_wrong_length(self, raw: bytes) -> bytes:
        if self._length is None:
            raise Unencodable("the SBE header has no messageLength to corrupt")
        # Shorter than the header: any other length could pass for a message of another version.
        wrong = (self.size - 1).to_bytes(self._length.size, self.byte_order)
        return _splice(raw, self._length.offset, wrong)


def _splice(data: bytes, at: int, piece: bytes) -> bytes:
    return data[:at] + piece + data[at + len(piece) :]


def _marker(slot: Slot, layout: Layout, binding: Binding) -> bytes:
    """SBE cannot state a constant that is on the wire, except as a range of one value."""
    encoding = slot.encoding
    if text := binding.default(layout.header.name, slot.name):
        try:
            marker = parse_integer(text).to_bytes(slot.size, layout.byte_order)
        except (ValueError, OverflowError):
            marker = text.encode()
        if len(marker) != slot.size:
            raise InputError(
                f"{layout.source}:{layout.header_line}: the default for {slot.name} must be "
                f"{slot.size} characters, or a number that fits {slot.size} bytes."
            )
        return marker
    if encoding.is_integer and isinstance(encoding.low, int) and encoding.low == encoding.high:
        return encoding.low.to_bytes(slot.size, layout.byte_order, signed=encoding.low < 0)
    return (b"MF" * slot.size)[: slot.size]
