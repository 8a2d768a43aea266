"""Reads the `<types>` of an SBE 1.0 schema, and places fields and parts at their offsets."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.xml.layout import CHAR, PRIMITIVES, TIME_UNITS, Encoding, Number, Primitive, Slot
from whisperer_sim.messages.xml.xmlfile import Node

MAX_BLOCK_BYTES = 0xFFFF
MAX_TYPE_DEPTH = 8
MAX_COMPOSITE_PARTS = 256
MAX_VERSION = 0xFFFFFFFF

_INTEGER = re.compile(r"[-+]?\d{1,20}", re.ASCII)
_FLOAT_LIMITS = {"float": 3.4028234e38, "double": math.inf}


def name_of(node: Node) -> str:
    name = node.need("name")
    if not (name.isascii() and name.isidentifier() and len(name) <= 128):
        raise node.error(f"{name[:40]!r} is not a name: use up to 128 letters, digits and underscores.")
    return name


def _value(node: Node, what: str, text: str, primitive: Primitive) -> Number:
    if primitive.is_float:
        try:
            number = float(text)
        except ValueError:
            pass
        else:
            if math.isinf(number) or not abs(number) > _FLOAT_LIMITS[primitive.name]:
                return number
    # A character's null is written as a number in practice: nullValue="0" means NUL.
    elif primitive is CHAR and len(text) == 1 and ord(text) < 256 and (what, text) != ("nullValue", "0"):
        return ord(text)
    elif _INTEGER.fullmatch(text) and primitive.low <= int(text) <= primitive.high:
        return int(text)
    raise node.error(f"{what} {text[:40]!r} does not fit the type {primitive.name}.")


def _attribute(node: Node, name: str, primitive: Primitive) -> Number | None:
    text = " " if primitive is CHAR and node.attributes.get(name) == " " else node.get(name)
    return _value(node, name, text, primitive) if text else None


def _content(node: Node, primitive: Primitive) -> str:
    """An element's text without the white space around it, unless that is the character meant."""
    return " " if primitive is CHAR and node.text == " " else node.text.strip()


def _presence(node: Node) -> str:
    presence = node.get("presence", "required").lower()
    if presence not in ("required", "optional", "constant"):
        raise node.error(f"presence must be required, optional or constant, not {presence[:40]!r}.")
    return presence


class Types:
    """Resolves each type when it is first used, as they may stand in any order."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.nodes: dict[str, Node] = {}
        for node in nodes:
            if self.nodes.setdefault(name_of(node), node) is not node:
                raise node.error(f"the type {name_of(node)} is defined twice.")
        self._resolved = {
            name: Encoding(name, "type", primitive.size, primitive, null=primitive.null)
            for name, primitive in PRIMITIVES.items()
            if name not in self.nodes
        }
        self._open: list[Node] = []

    def named(self, name: str, user: Node) -> Encoding:
        if name not in self._resolved:
            if name not in self.nodes:
                raise user.error(f"there is no type {name[:128]!r}.{suggestion(name, self.nodes)}")
            self._resolved[name] = self._read(self.nodes[name])
        return self._resolved[name]

    def _read(self, node: Node) -> Encoding:
        if node in self._open:
            raise node.error(f"the type {name_of(node)} contains itself.")
        if len(self._open) >= MAX_TYPE_DEPTH:
            raise node.error(f"types are nested more than {MAX_TYPE_DEPTH} deep.")
        self._open.append(node)
        if node.tag == "type":
            encoding = self._simple(node)
        elif node.tag in ("enum", "set"):
            encoding = self._coded(node)
        elif node.tag == "composite":
            encoding = self._composite(node)
        else:
            raise node.error(f"expected <type>, <enum>, <set> or <composite>, not <{node.tag}>.")
        self._open.pop()
        return encoding

    def _simple(self, node: Node) -> Encoding:
        name = node.need("primitiveType")
        if (primitive := PRIMITIVES.get(name.lower())) is None:
            raise node.error(f"{name[:40]!r} is not a primitive type.{suggestion(name, PRIMITIVES)}")
        length, presence = node.number("length", 1), _presence(node)
        constant: Number | bytes | None = None
        if presence == "constant":
            text = _content(node, primitive)
            if node.get("valueRef"):
                constant, length = self._referred(node, primitive), 1
            elif primitive is CHAR and (len(text) > 1 or length > 1):
                constant, length = text.encode(), max(length, len(text.encode()))
            else:
                constant, length = _value(node, "the constant", text, primitive), 1
        null = _attribute(node, "nullValue", primitive)
        return Encoding(
            name_of(node),
            "type",
            primitive.size * length,
            primitive,
            length,
            primitive.null if null is None else null,
            optional=presence == "optional",
            constant=constant,
            low=_attribute(node, "minValue", primitive),
            high=_attribute(node, "maxValue", primitive),
            semantic=node.get("semanticType"),
        )

    def _referred(self, node: Node, primitive: Primitive) -> int:
        enum, _, name = node.need("valueRef").partition(".")
        codes = self.named(enum, node).codes
        if name not in codes:
            raise node.error(f"valueRef names no value of {enum}.{suggestion(name, codes)}")
        if not primitive.low <= codes[name] <= primitive.high:
            raise node.error(f"the value of {enum}.{name} does not fit the type {primitive.name}.")
        return codes[name]

    def _coded(self, node: Node) -> Encoding:
        base = self.named(node.need("encodingType"), node)
        is_enum = node.tag == "enum"
        if base.constant is not None or not (base.is_integer or base.is_character):
            raise node.error(f"the encodingType of {name_of(node)} must be one character or integer.")
        if not is_enum and base.primitive.low:
            raise node.error(f"the encodingType of the set {name_of(node)} must be unsigned.")
        codes: dict[str, int] = {}
        for child in node.all("validValue" if is_enum else "choice"):
            name, text = name_of(child), _content(child, base.primitive)
            if name in codes:
                raise child.error(f"{name_of(node)} has two values named {name}.")
            codes[name] = int(_value(child, name, text, base.primitive if is_enum else PRIMITIVES["uint8"]))
            if not is_enum and codes[name] >= 8 * base.size:
                raise child.error(f"bit {codes[name]} is beyond the {8 * base.size} bits of {name_of(node)}.")
        null = _attribute(node, "nullValue", base.primitive)
        return base._replace(
            name=name_of(node),
            form="enum" if is_enum else "set",
            codes=codes,
            null=(base.null if null is None else null) if is_enum else 0,
            low=None,
            high=None,
            semantic=node.get("semanticType") or base.semantic,
        )

    def _composite(self, node: Node) -> Encoding:
        parts, size = self.place(node.children)
        weight = 1 + sum(part.encoding.weight for part in parts)
        if not 1 < weight <= MAX_COMPOSITE_PARTS + 1:
            raise node.error(f"the composite {name_of(node)} must have 1 to {MAX_COMPOSITE_PARTS} parts.")
        return Encoding(
            name_of(node),
            "composite",
            size,
            optional=parts[0].optional,
            parts=parts,
            semantic=node.get("semanticType"),
            weight=weight,
        )

    def place(self, nodes: Iterable[Node]) -> tuple[tuple[Slot, ...], int]:
        """A block's fields or a composite's parts, and where the last one ends."""
        slots: dict[str, Slot] = {}
        end = 0
        for node in nodes:
            slot = self.slot(node, end)
            if slots.setdefault(slot.name.lower(), slot) is not slot:
                raise node.error(f"the name {slot.name} is used twice here.")
            if slot.size:
                if slot.offset < end:
                    raise node.error(
                        f"{slot.name} has offset {slot.offset}, but what precedes it ends at {end}."
                    )
                end = slot.offset + slot.size
            if end > MAX_BLOCK_BYTES:
                raise node.error(f"{slot.name} ends beyond the limit of {MAX_BLOCK_BYTES} bytes.")
        return tuple(slots.values()), end

    def slot(self, node: Node, offset: int = 0) -> Slot:
        is_field = node.tag in ("field", "data")
        encoding = self.named(node.need("type"), node) if is_field or node.tag == "ref" else self._read(node)
        slot = Slot(
            name_of(node),
            encoding,
            offset,
            node.number("id", most=0x7FFFFFFF) if is_field else 0,
            encoding.optional,
            encoding.constant,
            semantic=encoding.semantic,
        )
        return slot if is_field and len(node.attributes) == 3 else self._qualified(slot, node)

    def _qualified(self, slot: Slot, node: Node) -> Slot:
        """The slot with the attributes that most fields lack."""
        name, encoding, offset, tag, optional, constant, _, semantic, _ = slot
        presence = _presence(node)
        if presence == "constant" and constant is None:
            if encoding.parts or encoding.length != 1:
                raise node.error(f"{name} is constant, but its type {encoding.name} has no constant value.")
            constant = self._referred(node, encoding.primitive)
        unit = node.get("timeUnit", "nanosecond").lower().removesuffix("s")
        if unit not in TIME_UNITS:
            raise node.error(f"{unit[:40]!r} is not a timeUnit.{suggestion(unit, TIME_UNITS)}")
        return Slot(
            name,
            encoding,
            node.number("offset", offset),
            tag,
            optional or presence == "optional",
            constant,
            node.number("sinceVersion", 0, most=MAX_VERSION),
            node.get("semanticType") or semantic,
            TIME_UNITS[unit],
        )
