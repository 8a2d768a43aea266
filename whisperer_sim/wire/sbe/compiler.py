"""Binds our messages to a schema's layout, giving the bodies that the codec reads and writes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.xml.layout import Block, Layout, Slot, flatten
from whisperer_sim.messages.xml.logical import field_of
from whisperer_sim.wire.binding.binding import FIRST_ENTRY, Binding, placeholder
from whisperer_sim.wire.binding.equivalents import TRADEABLE
from whisperer_sim.wire.binding.matcher import Matcher, Place
from whisperer_sim.wire.binding.names import plain
from whisperer_sim.wire.binding.translation import Translation, Translator
from whisperer_sim.wire.binding.unbound import Unbound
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
    translation: Translation | None
    lacking: frozenset[str]
    """Our fields, those from the FIX header too, that the message has no place for."""


def _presets(group: Place | None, members: list[Place]) -> Fields:
    """A group that only wraps fields of ours gets a value for its first field, if that cannot be null."""
    if group is None or group.ours or not members[0].ours or not members[0].theirs.required:
        return {}
    return {members[0].key: placeholder(members[0].ours)}


class Compiler:
    def __init__(self, layout: Layout, binding: Binding) -> None:
        self._layout = layout
        self._binding = binding
        self._translator = Translator(binding, _presets)
        self._slots: dict[Field | Group, Slot] = {}
        self._data: set[Field] = set()
        self.order = "<" if layout.byte_order == "little" else ">"

    def templates(self, ours: Iterable[MessageType]) -> list[Template]:
        messages = {message.name: message for message in ours}
        blocks = {block.name: block for block in self._layout.messages}
        matched = self._binding.match_messages(messages, list(blocks))
        lacking = [name for name in messages if name not in matched]
        spare = tuple(name for name in blocks if name not in matched.values())
        self._binding.unbound += [Unbound(name, spare=spare) for name in lacking]
        templates = [
            self._template(m, blocks[matched[name]]) for name, m in messages.items() if name in matched
        ]
        self._binding.note("these messages are missing, and cannot be sent over SBE", lacking)
        self._binding.note("these messages are not simulated", spare)
        return templates

    def _template(self, message: MessageType, block: Block) -> Template:
        names = {member.name for member in message.members}
        envelope = (*RESEND_FIELDS, *(ROUTE_FIELDS if message.name == "Logon" else ()))
        level = Matcher(message.name, self._binding, self._fits).match(
            message.members, self._members(block), optional=[f for f in envelope if f.name not in names]
        )
        body = self._body(message.name, message.name, block, level.places, noted=True)
        lacking = frozenset(member.name for member in level.lacking)
        return Template(
            message.name, message.msg_type, block, body, self._translator.translation(level), lacking
        )

    def _members(self, block: Block) -> tuple[Field | Group, ...]:
        """What the matcher needs to know of the block: its fields, then its groups, then its data."""
        groups = [Group(group.name, group.id, self._members(group)) for group in block.groups]
        data = [self._field(slot) for slot in block.data]
        self._data.update(data)
        return (*self._fields(block.fields), *groups, *data)

    def _fields(self, slots: Iterable[Slot]) -> list[Field]:
        return [self._field(slot) for slot in flatten(slots) if slot.size or slot.constant is not None]

    def _field(self, slot: Slot) -> Field:
        field, encoding = field_of(slot), slot.encoding
        if field.aliases:
            field = attrs.evolve(field, values=field.aliases)
        elif encoding.is_integer:
            highest = encoding.primitive.high - 1  # the very highest may be the null
            field = attrs.evolve(field, bounds=field.bounds or (0, highest))
            field = attrs.evolve(field, kind=Kind.INT) if field.kind is Kind.STRING else field
        self._slots[field] = slot
        return field

    def _fits(self, ours: Field, theirs: Field) -> bool:
        if theirs in self._data:
            return True
        return conversion(ours, self._slots[theirs], self.order, None) is not None

    def _body(self, message: str, label: str, block: Block, places: list[Place], *, noted: bool) -> Body:
        record = Record(label, block.fields, block.length, self.order)
        first_data = len(places) - len(block.data)
        first_group = first_data - len(block.groups)
        spare = self._bind(record, places[:first_group])
        self.preset(message, record, spare)
        groups = [
            self._group(message, label, group, place)
            for group, place in zip(block.groups, places[first_group:], strict=False)
        ]
        data = [self._var_data(message, label, place) for place in places[first_data:]]
        extra = [slot.name for slot in spare]
        extra += [
            p.theirs.name for p in (*places[first_data:], *places[first_group:first_data]) if not p.is_used
        ]
        if noted:
            self._binding.note(f"{label} has fields that are ignored, and sent as null or a default", extra)
        return Body(record, groups, data)

    def _var_data(self, message: str, label: str, place: Place) -> VarData:
        data = VarData(label, self._slots[place.theirs], self.order)
        if isinstance(place.ours, Field):
            data.bind(place.ours, place.codes)
        else:
            data.preset = self._binding.default(message, place.theirs.name) or ""
        return data

    def _group(self, message: str, parent: str, block: Block, place: Place) -> Repeating:
        label = f"{parent}.{block.name}"
        entry = self._body(message, label, block, place.members, noted=place.is_used)
        assert block.dimension is not None
        dimensions = Counter(label, block.dimension, self.order, "blockLength", "numInGroup")
        return Repeating(place.key if place.is_used else "", entry, dimensions, block.since)

    def bind_header(self, record: Record, fields: Sequence[Field]) -> tuple[list[str], list[Slot]]:
        """Bind what matches. Returns our fields that are left over, and their stored slots that are."""
        theirs = self._fields(record.slots)
        level = Matcher(record.place, self._binding, self._fits).match((), theirs, optional=fields)
        return [member.name for member in level.lacking], self._bind(record, level.places)

    def _bind(self, record: Record, places: Iterable[Place]) -> list[Slot]:
        """Returns their stored slots that carry nothing of ours."""
        spare = []
        for place in places:
            slot = self._slots[place.theirs]
            if isinstance(place.ours, Field):
                converter = conversion(place.ours, slot, self.order, place.codes)
                assert converter is not None
                record.bind(place.key, slot, converter)
            for bit, flag in place.flags.items():
                when_clear = "N" if flag.required or flag.name in TRADEABLE else None
                record.bind_flag(flag.name, slot, bit, when_clear=when_clear)
            if slot.size and not place.is_used:
                spare.append(slot)
        return spare

    def preset(self, message: str, record: Record, slots: Iterable[Slot]) -> None:
        """Give the user's defaults to slots that we do not model."""
        for slot in slots:
            if not (text := self._binding.default(message, slot.name) or FIRST_ENTRY.get(slot.name)):
                continue
            field = field_of(slot)
            text = next((code for code, name in field.values.items() if plain(name) == plain(text)), text)
            codes = {name: code for code, name in field.aliases.items()} or {
                code: code for code in field.values
            }
            try:
                if (converter := conversion(field, slot, self.order, codes or None)) is None:
                    raise ValueError(f"cannot be written as {slot.encoding.name}")
                record.preset(slot, converter.write(text))
            except ValueError as error:
                place = f"{self._layout.source}: the default for {record.place}.{slot.name}"
                raise InputError(f"{place} {error}.") from None
