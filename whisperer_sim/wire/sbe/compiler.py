"""Binds our messages to a schema's layout, giving the bodies that the codec reads and writes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.xml.layout import Block, Layout, Slot
from whisperer_sim.messages.xml.logical import field_of
from whisperer_sim.wire.binding import Binding, by_name, find, plain
from whisperer_sim.wire.sbe.body import Body, Counter, Repeating, VarData
from whisperer_sim.wire.sbe.conversions import conversion
from whisperer_sim.wire.sbe.record import Record

RESEND_FIELDS = tuple(HEADER[name] for name in ("PossDupFlag", "PossResend", "OrigSendingTime"))
"""FIX header fields that a schema may keep in its header or in each message."""

_SESSION_TYPES = {"1": "Pricing", "2": "Orders", "3": "RFS", "4": "DropCopy"}
ROUTE_FIELDS = (
    Field("VenueName", 0),
    Field("SessionType", 0, values={name: name for name in _SESSION_TYPES.values()}, aliases=_SESSION_TYPES),
)
"""What a Logon has in place of TargetCompID."""


class Template(NamedTuple):
    name: str
    msg_type: str
    block: Block
    body: Body
    lacking: frozenset[str]
    """Our fields, those from the FIX header too, that the message has no place for."""


class Compiler:
    def __init__(self, layout: Layout, binding: Binding) -> None:
        self._layout = layout
        self._binding = binding
        self.order = "<" if layout.byte_order == "little" else ">"

    def templates(self, ours: Iterable[MessageType]) -> list[Template]:
        blocks = by_name(self._layout.messages)
        templates, lacking = [], []
        for message in ours:
            if block := find(message.name, blocks):
                del blocks[plain(block.name)]
                templates.append(self._template(message, block))
            else:
                lacking.append(message.name)
        self._binding.note("these messages are missing, and cannot be sent over SBE", lacking)
        self._binding.note("these messages are not simulated", [b.name for b in reversed(blocks.values())])
        return templates

    def _template(self, message: MessageType, block: Block) -> Template:
        names = {member.name for member in message.members}
        envelope = (*RESEND_FIELDS, *(ROUTE_FIELDS if message.name == "Logon" else ()))
        members = (*message.members, *(field for field in envelope if field.name not in names))
        body, lacking = self._body(message.name, message.name, members, block)
        body.supplied = self._binding.supply(
            message.name, message.name, [member for member in lacking if member.name in names]
        )
        return Template(message.name, message.msg_type, block, body, frozenset(m.name for m in lacking))

    def _body(
        self, message: str, place: str, ours: Sequence[Field | Group], block: Block
    ) -> tuple[Body, list[Field | Group]]:
        """The body, and our members that it has no place for."""
        record = Record(place, block.fields, block.length, self.order)
        fields = [member for member in ours if isinstance(member, Field)]
        left, spare = self.bind_record(record, fields)
        unbound = by_name(left)
        data = []
        for slot in block.data:
            data.append(VarData(place, slot, self.order))
            if field := unbound.pop(plain(slot.name), None):
                data[-1].name, data[-1].aliases = field.name, field.aliases
            else:
                data[-1].preset = self._binding.default(message, slot.name) or ""
        self.preset(message, record, spare)
        extra = [slot.name for slot in spare]
        extra += [slot.name for slot, bound in zip(block.data, data, strict=True) if not bound.name]
        wanted = by_name(member for member in ours if isinstance(member, Group))
        groups = [self._group(message, place, wanted, group) for group in block.groups]
        extra += [group.name for group, bound in zip(block.groups, groups, strict=True) if not bound.name]
        if ours:
            self._binding.note(f"{place} has fields that are ignored, and sent as null or a default", extra)
        lacking = {*unbound.values(), *wanted.values()}
        return Body(record, groups, data), [member for member in ours if member in lacking]

    def _group(self, message: str, parent: str, wanted: dict[str, Group], block: Block) -> Repeating:
        # SBE schemas often name the group (Legs) where FIX names its counter (NoLegs).
        ours = wanted.pop(plain(block.name), None) or wanted.pop("no" + plain(block.name), None)
        place = f"{parent}.{block.name}"
        entry, lacking = self._body(message, place, ours.members if ours else (), block)
        entry.supplied = self._binding.supply(message, place, lacking)
        assert block.dimension is not None
        dimensions = Counter(place, block.dimension, self.order, "blockLength", "numInGroup")
        return Repeating(ours.name if ours else "", entry, dimensions, block.since)

    def bind_record(self, record: Record, fields: Iterable[Field]) -> tuple[list[Field], list[Slot]]:
        """Bind what matches. Returns our fields that are left over, and their stored slots that are."""
        slots = {plain(slot.name.rpartition(".")[2]): slot for slot in record.slots} | by_name(record.slots)
        choices = {
            plain(name): (slot, bit)
            for slot in record.slots
            if slot.encoding.form == "set" and slot.size
            for name, bit in slot.encoding.codes.items()
        }
        left, used = [], set()
        for field in fields:
            slot = slots.get(plain(field.name))
            converter = slot and conversion(field, slot, self.order, self._binding)
            if slot and converter:
                record.bind(field.name, slot, converter)
            elif field.kind is Kind.BOOLEAN and plain(field.name) in choices:
                slot, bit = choices[plain(field.name)]
                record.bind_flag(field.name, slot, bit, when_clear="N" if field.required else None)
            else:
                if slot:
                    kind = field.kind.name.lower()
                    self._binding.note(f"{record.place}.{slot.name}: {slot.encoding.name} holds no {kind}")
                left.append(field)
                continue
            used.add(slot.name)
        return left, [slot for slot in record.slots if slot.size and slot.name not in used]

    def preset(self, message: str, record: Record, slots: Iterable[Slot]) -> None:
        """Give the user's defaults to slots that we do not model."""
        for slot in slots:
            if not (text := self._binding.default(message, slot.name)):
                continue
            field = field_of(slot)
            text = next((code for code, name in field.values.items() if plain(name) == plain(text)), text)
            try:
                if (converter := conversion(field, slot, self.order, self._binding)) is None:
                    raise ValueError(f"cannot be written as {slot.encoding.name}")
                record.preset(slot, converter.write(text))
            except ValueError as error:
                place = f"{self._layout.source}: the default for {record.place}.{slot.name}"
                raise InputError(f"{place} {error}.") from None
