"""The names and values that everything inside the simulator speaks, whichever layout is on the wire.

It is the original stand-in with all that the 2025 layout adds, said as flatly as the original says things:
each flag of a set is a Boolean, the fields of a `Has...` group stand beside it, and each entry of a MassQuote
has the fields of its quote set. Its tags are those in which the store keeps bodies, so they never change.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence

import attrs

from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema, walk
from whisperer_sim.messages.standin import standin

_FLAG_TAGS = {
    "IsSnapshot": 21003,
    "GapDetected": 21004,
    "IsSynthetic": 21100,
    "BidIsTradeable": 21101,
    "OfferIsTradeable": 21102,
    "SEF": 21103,
    "EMIR": 21104,
    "MiFID": 21105,
    "SFTR": 21106,
    "MAS": 21107,
    "UKMiFID": 21108,
}
# The body of a MassQuote has a ValidUntilTime already, and a name may stand in only one place of a message.
_IN_QUOTE_ENTRIES = {"ValidUntilTime": Field("EntryValidUntilTime", 21109, Kind.TIMESTAMP)}


def _optional(members: Iterable[Field | Group]) -> list[Field | Group]:
    return [attrs.evolve(member, required=False) for member in members]


def _flattened(members: Iterable[Field | Group]) -> Iterator[Field | Group]:
    for member in members:
        if isinstance(member, Field):
            yield from [Field(flag, _FLAG_TAGS[flag], Kind.BOOLEAN) for flag in member.flags] or [member]
        elif member.name.startswith("Has"):
            yield from _optional(_flattened(member.members))
        elif member.name == "NoQuoteSets":
            *of_set, entries = _flattened(member.members)
            assert isinstance(entries, Group)
            own = [_IN_QUOTE_ENTRIES.get(one.name, one) for one in entries.members]
            yield attrs.evolve(entries, members=(*own, *_optional(of_set)))
        else:
            yield attrs.evolve(member, members=tuple(_flattened(member.members)))


def _merged(original: Sequence[Field | Group], later: Iterable[Field | Group]) -> tuple[Field | Group, ...]:
    """The original's order and value names, and the later layout's word on what is required."""
    added = {member.name: member for member in later}
    members: list[Field | Group] = []
    for member in original:
        other = added.pop(member.name, None)
        if isinstance(member, Group) and isinstance(other, Group):
            member = attrs.evolve(other, members=_merged(member.members, other.members))
        elif isinstance(member, Field) and isinstance(other, Field):
            member = attrs.evolve(other, values={**member.values, **other.values, **member.values})
        members.append(member)
    return (*members, *added.values())


@functools.cache
def _in_2025() -> dict[str, list[Field | Group]]:
    """The members of each message that the 2025 layout has, by our name for the message."""
    messages = standin("2025").messages.values()
    return {one.name.removeprefix("Multileg"): list(_flattened(one.members)) for one in messages}


@functools.cache
def vocabulary() -> Schema:
    messages = {
        name: MessageType(name, message.msg_type, _merged(message.members, _in_2025()[name]))
        for name, message in standin().messages.items()
    }
    return Schema(messages, standin("2025").application_version)


@functools.cache
def dropped_in_2025() -> frozenset[tuple[str, str]]:
    """Each message and field that only the original layout has."""
    kept = {(name, member.name) for name, members in _in_2025().items() for member in walk(members)}
    return frozenset({(m.name, f.name) for m in standin().messages.values() for f in walk(m.members)} - kept)
