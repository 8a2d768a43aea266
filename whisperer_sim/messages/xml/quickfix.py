"""Writes a schema as a QuickFIX XML dictionary."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import attrs

from whisperer_sim.messages.fixt import HEADER, length_field
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema

_TRAILER = (Field("Signature", 89, Kind.DATA), Field("CheckSum", 10, required=True))
_FIXT_HEADER = frozenset({"ApplVerID", "ApplExtID", "CstmApplVerID"})
_UNLISTED_HEADER = frozenset({144, 145})  # read, but not part of the published dictionaries
_SEQUENCE_TAGS = frozenset({7, 16, 34, 36, 45, 369, 789})


def export_dictionary(schema: Schema, *, begin_string: str = "FIXT.1.1") -> str:
    """One file that serves as both the transport and the application dictionary."""
    family, major, minor = begin_string.split(".")
    root = Element("fix", type=family, major=major, minor=minor, servicepack="0")
    definitions = _Definitions()
    usual = [field for field in HEADER.values() if family == "FIXT" or field.name not in _FIXT_HEADER]
    hops = {m.name: m for one in schema.messages.values() for m in one.members if m.name == "NoHops"}
    header = [*(field for field in usual if field.tag not in _UNLISTED_HEADER), *hops.values()]
    definitions.refer(SubElement(root, "header"), header)
    messages = SubElement(root, "messages")
    for msg_type, alike in _by_msg_type(schema).items():
        name = alike[0].name
        category = "admin" if name in SESSION_MESSAGES else "app"
        element = SubElement(messages, "message", name=name, msgtype=msg_type, msgcat=category)
        definitions.refer(element, [member for member in _merged(alike) if member.name not in hops])
    definitions.refer(SubElement(root, "trailer"), _TRAILER)
    SubElement(root, "components")
    definitions.write(SubElement(root, "fields"))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _by_msg_type(schema: Schema) -> dict[str, list[MessageType]]:
    alike: dict[str, list[MessageType]] = {}
    for message in schema.messages.values():
        alike.setdefault(message.msg_type, []).append(message)
    return alike


def _merged(alike: Sequence[MessageType]) -> list[Field | Group]:
    """A request and its response share a MsgType, so only what both require can be required."""
    members: dict[str, Field | Group] = {}
    for message in alike:
        for member in message.members:
            members.setdefault(member.name, member)
    required = [{m.name for m in message.members if m.required} for message in alike]
    return [
        attrs.evolve(member, required=all(name in names for names in required))
        for name, member in members.items()
    ]


class _Definitions:
    """QuickFIX defines each field once, where the schema defines it in every message."""

    def __init__(self) -> None:
        self._types: dict[tuple[int, str], str] = {}
        self._values: dict[int, dict[str, str]] = {}

    def refer(self, parent: Element, members: Iterable[Field | Group]) -> None:
        for member in members:
            required = "Y" if member.required else "N"
            if isinstance(member, Group):
                self._types[member.tag, member.name] = "NUMINGROUP"
                self.refer(SubElement(parent, "group", name=member.name, required=required), member.members)
                continue
            if member.kind is Kind.DATA:
                length = length_field(member)
                self._types[length.tag, length.name] = "LENGTH"
                SubElement(parent, "field", name=length.name, required=required)
            self._define(member)
            SubElement(parent, "field", name=member.name, required=required)

    def _define(self, field: Field) -> None:
        kind = "SEQNUM" if field.tag in _SEQUENCE_TAGS else "LENGTH" if field.tag == 9 else field.kind.value
        self._types[field.tag, field.name] = "MULTIPLECHARVALUE" if field.flags else kind
        known = self._values.get(field.tag, field.values)
        # One use without an enumeration leaves the field open everywhere.
        self._values[field.tag] = {**known, **field.values} if known and field.values else {}

    def write(self, parent: Element) -> None:
        for (tag, name), kind in sorted(self._types.items()):
            element = SubElement(parent, "field", number=str(tag), name=name, type=kind)
            for text, description in self._values.get(tag, {}).items():
                SubElement(element, "value", enum=text, description=description)
