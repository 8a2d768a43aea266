"""Derives what messages mean from how an SBE schema lays them out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import attrs

from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.xml.layout import CHAR, Block, Layout, Slot, flatten

ENVELOPE_FIELDS = frozenset({"PossDupFlag", "PossResend", "OrigSendingTime", "VenueName", "SessionType"})
"""SBE body fields and flags that FIX carries in its header, where `Message` keeps them too."""

KINDS = {
    **dict.fromkeys(("string", "currency", "exchange", "country"), Kind.STRING),
    **dict.fromkeys(("int", "length", "seqnum", "numingroup", "tagnum", "dayofmonth"), Kind.INT),
    **dict.fromkeys(("float", "qty", "price", "priceoffset", "amt", "percentage"), Kind.DECIMAL),
    **dict.fromkeys(("localmktdate", "utcdateonly", "utcdate"), Kind.DATE),
    **dict.fromkeys(("data", "xmldata"), Kind.DATA),
    "char": Kind.CHAR,
    "boolean": Kind.BOOLEAN,
    "utctimestamp": Kind.TIMESTAMP,
}
"""By FIX data type, in lower case."""

_SHAPES = {"decimal": Kind.DECIMAL, "timestamp": Kind.TIMESTAMP, "date": Kind.DATE}


def _kind(slot: Slot) -> Kind:
    encoding = slot.encoding
    if kind := KINDS.get(slot.semantic.lower()):
        return kind
    if encoding.parts:
        return _SHAPES.get(encoding.shape or "", Kind.STRING)
    if encoding.form == "set" or encoding.length != 1:
        return Kind.STRING
    if encoding.primitive.is_float:
        return Kind.DECIMAL
    return Kind.CHAR if encoding.primitive is CHAR else Kind.INT


def field_of(slot: Slot) -> Field:
    encoding, kind = slot.encoding, _kind(slot)
    names = {}
    if encoding.form == "enum" and kind is not Kind.BOOLEAN:
        names = {encoding.code_text(code): name for name, code in encoding.codes.items()}
    bounds = None
    if encoding.high is not None and encoding.is_integer:
        bounds = int(encoding.primitive.low if encoding.low is None else encoding.low), int(encoding.high)
    # An enumeration that is a String to FIX is written by name, and read by name or code.
    by_name = kind is Kind.STRING
    return Field(
        slot.name,
        slot.id,
        kind,
        required=not slot.optional,
        values={name: name for name in names.values()} if by_name else names,
        aliases=names if by_name else {},
        max_length=encoding.length if encoding.is_text or encoding.is_character else None,
        bounds=bounds,
        flags=_flags(encoding.codes) if encoding.form == "set" and slot.size else (),
    )


def _flags(bits: Mapping[str, int]) -> tuple[str, ...]:
    names = {bit: name for name, bit in bits.items()}
    return tuple(names.get(bit, "") for bit in range(max(names, default=-1) + 1))


def _in_body(slots: Iterable[Slot]) -> Iterator[Field]:
    for slot in slots:
        if slot.name not in ENVELOPE_FIELDS:
            field = field_of(slot)
            if not field.flags:
                yield field
            elif flags := tuple(flag for flag in field.flags if flag not in ENVELOPE_FIELDS):
                yield attrs.evolve(field, flags=flags, required=False)


def _members(block: Block) -> tuple[Field | Group, ...]:
    return (
        *_in_body(flatten(block.fields)),
        *(_group(group) for group in block.groups),
        *_in_body(block.data),
    )


def _group(block: Block) -> Group:
    count = block.dimension.part("numInGroup") if block.dimension else None
    return Group(block.name, block.id, _members(block), required=bool(count and count.encoding.low))


def message_types(layout: Layout) -> list[MessageType]:
    return [MessageType(block.name, block.semantic, _members(block)) for block in layout.messages]
