"""Loads a QuickFIX XML dictionary."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import attrs

from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.fixt import length_field
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.xml.includes import read_xml
from whisperer_sim.messages.xml.logical import KINDS
from whisperer_sim.messages.xml.xmlfile import Node

MAX_DICTIONARY_DEPTH = 24
MAX_DICTIONARY_MEMBERS = 2_000_000
"""With components expanded. The whole of FIX 5.0 SP2 is well within both limits."""


class Dictionary(NamedTuple):
    """In the file's own names. A data field's length field is implied, as it is in a `Schema`."""

    source: str
    header: tuple[Field | Group, ...]
    messages: tuple[MessageType, ...]
    lines: Mapping[str, int]
    """Where each message is defined, by name."""
    fields: Mapping[int, Field]


def load_dictionary(path: Path) -> Dictionary:
    return read_dictionary(read_xml(path))


def read_dictionary(root: Node) -> Dictionary:
    if root.tag != "fix":
        hint = " An SBE schema goes with --schema." if root.tag == "messageSchema" else ""
        raise root.error(f"a QuickFIX dictionary starts with <fix>, not <{root.tag}>.{hint}")
    reader = _Reader(root)
    messages: dict[str, MessageType] = {}
    lines = {}
    for node in _section(root, "messages", "message"):
        name = node.need("name")
        if name in messages:
            raise node.error(f"the message {name} is defined twice.")
        messages[name] = MessageType(name, _wire_text(node, "msgtype"), reader.members(node))
        lines[name] = node.line
    if not messages:
        raise root.error("the dictionary has no <message>.")
    header = tuple(member for node in root.all("header") for member in reader.members(node))
    fields = {field.tag: field for field in reader.fields.values()}
    return Dictionary(root.source, header, tuple(messages.values()), lines, fields)


def _section(root: Node, section: str, tag: str) -> list[Node]:
    return [node for parent in root.all(section) for node in parent.all(tag)]


def _wire_text(node: Node, name: str) -> str:
    text = " " if name == "enum" and node.attributes.get(name) == " " else node.need(name)
    if not text.isprintable():
        raise node.error(f"{name} {text[:40]!r} has a character that FIX cannot carry.")
    return text


def _definition(node: Node) -> Field:
    kind = KINDS.get(node.need("type").lower(), Kind.STRING)
    if not (tag := node.number("number", most=0x7FFFFFFF)):
        raise node.error("a field's number starts at 1.")
    values = {_wire_text(v, "enum"): v.get("description") or v.get("enum") for v in node.all("value")}
    return Field(node.need("name"), tag, kind, values={} if kind is Kind.BOOLEAN else values)


class _Reader:
    def __init__(self, root: Node) -> None:
        self.fields: dict[str, Field] = {}
        names: dict[int, str] = {}
        for node in _section(root, "fields", "field"):
            field = self.fields[node.need("name")] = _definition(node)
            if names.setdefault(field.tag, field.name) != field.name:
                raise node.error(f"{field.name} has the number {field.tag}, as {names[field.tag]} does.")
        self._required = {name: attrs.evolve(field, required=True) for name, field in self.fields.items()}
        self._components = {node.need("name"): node for node in _section(root, "components", "component")}
        self._open: list[Node] = []
        self._count = 0

    def members(self, parent: Node, *, required: bool = True) -> tuple[Field | Group, ...]:
        """`required` is False inside an optional component."""
        if parent in self._open:
            raise parent.error(f"the component {parent.get('name')} contains itself.")
        if len(self._open) > MAX_DICTIONARY_DEPTH:
            raise parent.error(f"groups and components are nested more than {MAX_DICTIONARY_DEPTH} deep.")
        self._count += len(parent.children)
        if self._count > MAX_DICTIONARY_MEMBERS:
            raise parent.error(f"the dictionary expands to over {MAX_DICTIONARY_MEMBERS:,} fields.")
        self._open.append(parent)
        members: list[Field | Group] = []
        for node in parent.children:
            self._add(node, members, required and node.get("required").upper() == "Y")
        self._open.pop()
        # Two components may bring the same field, but a reader cannot tell a group from a field of its tag.
        first: dict[str, Field | Group] = {}
        for member in members:
            if type(first.setdefault(member.name, member)) is not type(member):
                raise parent.error(f"{member.name} is used both as a group and as a field.")
        return tuple(members)

    def _add(self, node: Node, members: list[Field | Group], required: bool) -> None:
        if node.tag not in ("field", "group", "component"):
            raise node.error(f"expected <field>, <group> or <component>, not <{node.tag}>.")
        name = node.need("name")
        if node.tag == "component":
            if name not in self._components:
                raise node.error(f"there is no component {name[:128]}.{suggestion(name, self._components)}")
            members += self.members(self._components[name], required=required)
            return
        if name not in self.fields:
            raise node.error(f"{name[:128]} is not defined under <fields>.{suggestion(name, self.fields)}")
        field = (self._required if required else self.fields)[name]
        if node.tag == "group":
            if entry := self.members(node):
                members.append(Group(name, field.tag, entry, required))
        elif field.kind is not Kind.DATA:
            members.append(field)
        elif members and members[-1].tag == length_field(field).tag:
            members[-1] = field
        else:
            members.append(attrs.evolve(field, kind=Kind.STRING))
