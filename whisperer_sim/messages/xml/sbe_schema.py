"""Loads an SBE 1.0 schema."""

from __future__ import annotations

from pathlib import Path

from whisperer_sim.messages.xml.includes import read_xml
from whisperer_sim.messages.xml.layout import Block, Encoding, Layout, Slot
from whisperer_sim.messages.xml.sbe_types import MAX_VERSION, Types, name_of
from whisperer_sim.messages.xml.xmlfile import Node

MAX_GROUP_DEPTH = 8
MAX_SCHEMA_WEIGHT = 200_000
"""In fields and parts, with 64 bytes of block counted as one more. A few lines can name millions."""

_RANKS = {"field": 0, "group": 1, "data": 2}


def load_layout(path: Path) -> Layout:
    return read_layout(read_xml(path))


def read_layout(root: Node) -> Layout:
    if root.tag != "messageSchema":
        hint = " A QuickFIX dictionary goes with --dictionary." if root.tag == "fix" else ""
        raise root.error(f"an SBE schema starts with <messageSchema>, not <{root.tag}>.{hint}")
    order = root.get("byteOrder", "littleEndian").lower()
    if order not in ("littleendian", "bigendian"):
        raise root.error(f"byteOrder must be littleEndian or bigEndian, not {order[:40]!r}.")
    types = Types(node for section in root.all("types") for node in section.children)
    header_name = root.get("headerType", "messageHeader")
    header = _counters(types.named(header_name, root), root, "blockLength", "templateId")
    reader = _BlockReader(types)
    messages: dict[int, Block] = {}
    names: set[str] = set()
    for node in (node for parent in (root, *root.all("messages")) for node in parent.all("message")):
        message = reader.block(node, 0)
        if message.id in messages:
            raise node.error(f"{message.name} has the id {message.id}, as {messages[message.id].name} does.")
        if message.name in names:
            raise node.error(f"the message {message.name} is defined twice.")
        _fits(header, "templateId", message.id, node)
        _fits(header, "blockLength", message.length, node)
        messages[message.id] = message
        names.add(message.name)
    if not messages:
        raise root.error("the schema has no <message>.")
    schema_id, version = root.number("id", 0, most=MAX_VERSION), root.number("version", 0, most=MAX_VERSION)
    for name, number in (("schemaId", schema_id), ("version", version), ("messageLength", header.size)):
        if header.part(name):
            _fits(_counters(header, types.nodes[header_name], name), name, number, root)
    return Layout(
        root.source,
        schema_id,
        version,
        root.get("semanticVersion"),
        "big" if order == "bigendian" else "little",
        header,
        types.nodes[header_name].line,
        tuple(messages.values()),
    )


def _counters(composite: Encoding, user: Node, *names: str) -> Encoding:
    """The composite, once it is known to have these integers."""
    for name in names:
        part = composite.part(name)
        if part is None or not part.encoding.is_integer or part.constant is not None:
            raise user.error(f"{composite.name} must be a composite with an integer part {name}.")
    return composite


def _fits(composite: Encoding, name: str, number: int, user: Node) -> None:
    part = composite.part(name)
    if part and number > part.encoding.primitive.high:
        raise user.error(f"{name} {number} does not fit its {part.encoding.primitive.name}.")


class _BlockReader:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._weight = 0

    def block(self, node: Node, depth: int) -> Block:
        name = name_of(node)
        if depth > MAX_GROUP_DEPTH:
            raise node.error(f"groups are nested more than {MAX_GROUP_DEPTH} deep.")
        _check_members(node)
        fields, end = self._types.place(node.all("field"))
        length = node.number("blockLength", end)
        if length < end:
            raise node.error(f"{name} has blockLength {length}, but its fields take {end} bytes.")
        dimension = None
        if depth:
            dimension = self._types.named(node.get("dimensionType", "groupSizeEncoding"), node)
            _fits(_counters(dimension, node, "blockLength", "numInGroup"), "blockLength", length, node)
        data = tuple(self._data(child) for child in node.all("data"))
        self._weight += length // 64 + sum(slot.encoding.weight for slot in (*fields, *data))
        self._weight += dimension.weight if dimension else 1
        if self._weight > MAX_SCHEMA_WEIGHT:
            raise node.error(f"the schema is too large: it expands to over {MAX_SCHEMA_WEIGHT:,} fields.")
        return Block(
            name,
            node.number("id", most=0x7FFFFFFF),
            length,
            fields,
            tuple(self.block(child, depth + 1) for child in node.all("group")),
            data,
            dimension,
            node.number("sinceVersion", 0, most=MAX_VERSION),
            node.get("semanticType"),
            node.line,
        )

    def _data(self, node: Node) -> Slot:
        slot = self._types.slot(node)
        parts = _counters(slot.encoding, node, "length").parts
        if len(parts) != 2 or parts[1].name.lower() != "vardata":
            raise node.error(f"{slot.encoding.name} must have the parts length and varData, in that order.")
        return slot._replace(optional=not parts[0].encoding.low)


def _check_members(node: Node) -> None:
    previous = "field"
    names: set[str] = set()
    for child in node.children:
        if child.tag not in _RANKS:
            raise child.error(f"expected <field>, <group> or <data>, not <{child.tag}>.")
        if _RANKS[child.tag] < _RANKS[previous]:
            raise child.error(f"a <{child.tag}> cannot follow a <{previous}>: fields, groups, then data.")
        previous, name = child.tag, child.need("name")
        if name in names:
            raise child.error(f"the name {name} is used twice here.")
        names.add(name)
