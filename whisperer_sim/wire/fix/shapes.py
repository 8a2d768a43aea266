"""A short cut for FIX messages whose tags come in an order that has been seen before.

An engine writes the same tags in the same order nearly every time. Once the parser has read such a message
without a flaw, one regular expression can read its like, several times faster than field by field.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Group

_HEADER_TAGS = frozenset(str(field.tag) for field in HEADER.values())
_MOST_FIELDS = 200
_MOST_SHAPES = 4
# Compiling costs about as much as 30 plain readings, so traffic that never repeats itself loses little.
_READINGS_PER_SHAPE = 100


class _Level(NamedTuple):
    names: tuple[str, ...]
    pick: Callable[[Sequence[str]], Sequence[str]]
    aliased: list[tuple[str, Mapping[str, str]]]
    groups: list[tuple[str, list[_Level]]]


def _level(fields: Fields, places: Iterator[int], members: Mapping[str, Field | Group]) -> _Level:
    """`places` gives each value's place in the match, in the order in which the parser stored them."""
    own, aliased, groups = [], [], []
    for name, value in fields.items():
        own.append(next(places))
        member = members.get(name)
        if isinstance(member, Group):
            groups.append((name, [_level(entry, places, members) for entry in value]))
        elif member is not None and member.aliases:
            aliased.append((name, member.aliases))
    return _Level(tuple(fields), itemgetter(*own, 0, 0), aliased, groups)  # two more, so always a tuple


def _build(level: _Level, values: Sequence[str]) -> Fields:
    names, pick, aliased, groups = level
    fields: Fields = dict(zip(names, pick(values)))  # noqa: B905 - the keyword alone would cost a tenth
    for name, aliases in aliased:
        fields[name] = aliases.get(fields[name], fields[name])
    for name, entries in groups:
        fields[name] = [_build(entry, values) for entry in entries]
    return fields


class Shapes:
    """Of one message type."""

    def __init__(self, members: Mapping[str, Field | Group]) -> None:
        self._members = members
        self._counters = {str(member.tag) for member in members.values() if isinstance(member, Group)}
        self._known: list[tuple[re.Pattern[str], _Level, _Level]] = []
        self._misses = 0

    def read(self, body: str) -> tuple[Fields, Fields] | None:
        """The header and the fields, if the body has a known shape."""
        for pattern, header, fields in self._known:
            if match := pattern.fullmatch(body):
                values = match.groups()
                return _build(header, values), _build(fields, values)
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
            parts.append(f"{tag}=({value})" if tag in self._counters else f"{tag}=([^\x01]+)")
            if tag in _HEADER_TAGS:
                header_places.append(place)
            elif tag not in self._counters or int(value):
                body_places.append(place)
        header = _level(message.header, iter(header_places), {})
        fields = _level(message.fields, iter(body_places), self._members)
        self._known = [(re.compile("\x01".join(parts)), header, fields), *self._known[: _MOST_SHAPES - 1]]
