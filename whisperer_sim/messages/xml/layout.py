"""Where an SBE schema puts each byte. Named tuples, as the stand-in's layout is built at every start."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

Number: TypeAlias = int | float


class Primitive(NamedTuple):
    name: str
    code: str
    """Its `struct` format character."""
    size: int
    null: Number
    low: int = 0
    high: int = 0

    @property
    def is_float(self) -> bool:
        return self.code in "fd"


def _integers() -> Iterator[Primitive]:
    for code, size in zip("bhiq", (1, 2, 4, 8), strict=True):
        half = 1 << (8 * size - 1)
        yield Primitive(f"int{8 * size}", code, size, -half, -half, half - 1)
        yield Primitive(f"uint{8 * size}", code.upper(), size, 2 * half - 1, 0, 2 * half - 1)


CHAR = Primitive("char", "B", 1, 0, 0, 255)
PRIMITIVES = {
    primitive.name: primitive
    for primitive in (
        CHAR,
        *_integers(),
        Primitive("float", "f", 4, float("nan")),
        Primitive("double", "d", 8, float("nan")),
    )
}

TIME_UNITS = {"second": 0, "millisecond": 3, "microsecond": 6, "nanosecond": 9}
"""Fractional digits, which are also the codes of a timestamp's `unit`."""


class Encoding(NamedTuple):
    """A type, enum, set or composite."""

    name: str
    form: Literal["type", "enum", "set", "composite"]
    size: int
    primitive: Primitive = CHAR
    length: int = 1
    null: Number = 0
    optional: bool = False
    constant: Number | bytes | None = None
    low: Number | None = None
    high: Number | None = None
    codes: Mapping[str, int] = {}
    """An enum's codes, or a set's bit positions, by name."""
    parts: tuple[Slot, ...] = ()
    semantic: str = ""
    weight: int = 1
    """How many parts it has at every depth, itself included."""

    def part(self, name: str) -> Slot | None:
        return next((part for part in self.parts if part.name.lower() == name.lower()), None)

    @property
    def is_integer(self) -> bool:
        return self.form == "type" and self.length == 1 and self.primitive.name.startswith(("int", "uint"))

    @property
    def is_character(self) -> bool:
        return self.form == "type" and self.length == 1 and self.primitive is CHAR

    @property
    def is_text(self) -> bool:
        """Whether it is an array of bytes."""
        return self.form == "type" and self.length != 1 and self.primitive.size == 1

    @property
    def shape(self) -> Literal["decimal", "timestamp", "date"] | None:
        """The one value that a composite's parts make together, if they do."""
        parts = {part.name.lower(): part for part in self.parts}
        if not all(part.encoding.is_integer or part.encoding.form == "enum" for part in self.parts):
            return None
        stored = {name for name, part in parts.items() if part.constant is None}
        if parts.keys() == {"mantissa", "exponent"} and "mantissa" in stored:
            return "decimal" if parts["exponent"].encoding.primitive.name == "int8" else None
        if parts.keys() == {"time", "unit"} and "time" in stored:
            return "timestamp"
        return "date" if parts.keys() == stored == {"year", "month", "day"} else None

    def code_text(self, code: int) -> str:
        return chr(code) if self.primitive is CHAR else str(code)


class Slot(NamedTuple):
    """A field, a variable-length field, or a part of a composite."""

    name: str
    encoding: Encoding
    offset: int = 0
    id: int = 0
    optional: bool = False
    constant: Number | bytes | None = None
    since: int = 0
    semantic: str = ""
    time_digits: int = 9

    @property
    def size(self) -> int:
        return self.encoding.size if self.constant is None else 0


class Block(NamedTuple):
    """A message, or an entry of a repeating group."""

    name: str
    id: int
    length: int
    fields: tuple[Slot, ...]
    groups: tuple[Block, ...]
    data: tuple[Slot, ...]
    dimension: Encoding | None
    since: int
    semantic: str
    line: int


class Layout(NamedTuple):
    source: str
    id: int
    version: int
    semantic_version: str
    byte_order: Literal["little", "big"]
    header: Encoding
    header_line: int
    messages: tuple[Block, ...]


def flatten(slots: Iterable[Slot]) -> Iterator[Slot]:
    """One slot for each value: a composite that is no single value gives its parts, as `Field.part`."""
    for slot in slots:
        if not slot.encoding.parts or slot.encoding.shape:
            yield slot
            continue
        for part in flatten(slot.encoding.parts):
            yield part._replace(
                name=f"{slot.name}.{part.name}",
                offset=slot.offset + part.offset,
                id=slot.id,
                optional=slot.optional or part.optional,
                since=max(slot.since, part.since),
            )
