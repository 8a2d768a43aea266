"""A short cut for FIX messages whose tags come in an order that has been seen before.

An engine writes the same tags in the same order nearly every time. Once the parser has read such a message
without a flaw, one regular expression can read its like, several times faster than field by field.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from whisperer_sim.messages.columns import LookedAt, value_of
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Group

_HEADER_TAGS = frozenset(str(field.tag) for field in HEADER.values())
_FORMS = {"34": "[0-9]{1,18}", "43": "[YN]"}  # so that only a header's times are left to check
_MOST_FIELDS = 200
_MOST_SHAPES = 4
# Compiling costs about as much as 30 plain readings, so traffic that never repeats itself loses little.
_READINGS_PER_SHAPE = 100


_Builder: TypeAlias = Callable[[Sequence[str]], tuple[Fields, Fields]]


class _Compiler:
    """Makes a function that puts a match's values in their places. Only numbers go into its source."""

    def __init__(self) -> None:
        self._constants: dict[str, object] = {}

    def _constant(self, value: object) -> str:
        name = f"c{len(self._constants)}"
        self._constants[name] = value
        return name

    def display(self, fields: Fields, places: Iterator[int], members: Mapping[str, Field | Group]) -> str:
        """`places` gives each value's place in the match, in the order in which the parser stored them."""
        items = []
        for name, value in fields.items():
            source, member = f"values[{next(places)}]", members.get(name)
            if isinstance(member, Group):
                source = f"[{', '.join(self.display(entry, places, members) for entry in value)}]"
            elif member is not None and member.aliases:
                source = f"{self._constant(member.aliases.get)}({source}, {source})"
            items.append(f"{self._constant(name)}: {source}")
        return f"{{{', '.join(items)}}}"

    def builder(self, header: str, fields: str) -> _Builder:
        built: _Builder = eval(f"lambda values: ({header}, {fields})", self._constants)
        return built


class Shapes:
    """Of one message type."""

    def __init__(self, members: Mapping[str, Field | Group]) -> None:
        self._members = members
        self._counters = {str(member.tag) for member in members.values() if isinstance(member, Group)}
        self._known: list[tuple[re.Pattern[str], _Builder]] = []
        self._misses = 0

    def read(self, body: str) -> tuple[Fields, Fields] | None:
        """The header and the fields, if the body has a known shape."""
        for pattern, build in self._known:
            if match := pattern.fullmatch(body):
                return build(match.groups())
        return None

    def read_alike(self, bodies: Sequence[str]) -> tuple[Fields, Fields] | None:
        """The same in columns. Raises `LookedAt` if only some have a shape."""
        for pattern, build in self._known:
            matches = list(filter(None, map(pattern.fullmatch, bodies)))
            if len(matches) == len(bodies):
                return build(list(map(value_of, zip(*map(re.Match.groups, matches), strict=True))))
            if matches:
                raise LookedAt(pattern.fullmatch(body) is None for body in bodies)
        return None

    def learn(self, body: str, message: Message) -> None:
        """`message` is what the parser made of the body: with no flaw and no data field."""
        self._misses += 1
        if self._misses < _READINGS_PER_SHAPE or body.count("\x01") > _MOST_FIELDS:
            return
        self._misses = 0
        parts, header_places, body_places = [], [], []
        for place, pair in enumerate(body.split("\x01")):
            tag, _, value = pair.partition("=")
            # A group's count is part of the shape, and an empty group is left out of the fields.
            form = value if tag in self._counters else _FORMS.get(tag, "[^\x01]+")
            parts.append(f"{tag}=({form})")
            if tag in _HEADER_TAGS:
                header_places.append(place)
            elif tag not in self._counters or int(value):
                body_places.append(place)
        compiler = _Compiler()
        header = compiler.display(message.header, iter(header_places), {})
        build = compiler.builder(header, compiler.display(message.fields, iter(body_places), self._members))
        self._known = [(re.compile("\x01".join(parts)), build), *self._known[: _MOST_SHAPES - 1]]
