"""What messages and fields exist, apart from how any wire lays them out."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Iterator, Mapping

import attrs


class Kind(enum.Enum):
    """A field's type. The values are QuickFIX's names."""

    STRING = "STRING"
    CHAR = "CHAR"
    INT = "INT"
    DECIMAL = "FLOAT"
    BOOLEAN = "BOOLEAN"
    TIMESTAMP = "UTCTIMESTAMP"
    DATE = "LOCALMKTDATE"
    DATA = "DATA"


@attrs.frozen(eq=False)
class Field:
    name: str
    tag: int
    kind: Kind = Kind.STRING
    required: bool = False
    values: Mapping[str, str] = attrs.Factory(dict)
    """An enumeration's value names by their FIX text."""
    aliases: Mapping[str, str] = attrs.Factory(dict)
    """Other spellings that are read as a value: SecurityType 1 is SPT."""
    max_length: int | None = None
    """In bytes: what SBE has room for."""
    bounds: tuple[int, int] | None = None
    """An integer's least and greatest value."""
    flags: tuple[str, ...] = ()
    """A set's flags in their order, with an empty name for each place that is not in use."""

    @property
    def label(self) -> str:
        return f"{self.name}({self.tag})"


@attrs.frozen(eq=False)
class Group:
    """A repeating group, under its counter's name and tag. The first member starts each entry."""

    name: str
    tag: int
    members: tuple[Field | Group, ...]
    required: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}({self.tag})"


@attrs.frozen(eq=False)
class MessageType:
    name: str
    msg_type: str
    members: tuple[Field | Group, ...]

    def find(self, name: str) -> Field | Group | None:
        """The member of that name, at any depth."""
        return next((member for member in walk(self.members) if member.name == name), None)


def walk(members: Iterable[Field | Group]) -> Iterator[Field | Group]:
    for member in members:
        yield member
        if isinstance(member, Group):
            yield from walk(member.members)


@attrs.frozen(eq=False)
class Schema:
    messages: Mapping[str, MessageType]
    application_version: str = ""
    """What the gateway writes in CstmApplVerID(1129)."""
