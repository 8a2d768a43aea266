"""Finds the place of each of our fields in one message of a layout, on either wire.

A field is looked for at its own level first, then in the layout's groups that are none of ours (such as
NoRelatedSym or HasExtendedOrderFields), then in the entries of our own groups. A Boolean may be one
flag of a set.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs

from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.schema import Field, Group, Kind, walk
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.binding.equivalents import IN_ENTRIES, TRADEABLE
from whisperer_sim.wire.binding.names import Path, path_of, plain, usual_names

_DEEPEST_SEARCH = 2  # through groups that are none of ours; `[names]` can reach further


@attrs.define(eq=False)
class Place:
    """A field or group of theirs, and what of ours it carries."""

    theirs: Field | Group
    path: Path
    members: list[Place]
    key: str
    """What the codec calls it: our name, or else one that is none of ours."""
    ours: Field | Group | None = None
    codes: dict[str, str] | None = None
    """Their code by our text."""
    flags: dict[int, Field] = attrs.Factory(dict)
    """Our Booleans, by their place in this set."""
    owner: Level | None = None
    """The level of ours that it belongs to."""
    entries: Level | None = None
    """Of the group of ours that it is."""

    @property
    def is_used(self) -> bool:
        return self.owner is not None or any(member.is_used for member in self.members)


@attrs.define(eq=False)
class Level:
    """Our message's body, or an entry of one of our groups."""

    places: list[Place]
    bound: list[Place] = attrs.Factory(list)
    """The places of its members, at whatever depth."""
    lacking: list[Field | Group] = attrs.Factory(list)
    in_entries: dict[str, dict[str, str]] = attrs.Factory(dict)
    """By group: its fields that travel in that group's entries, and the name that each has there."""
    supplied: Fields = attrs.Factory(dict)
    has_quote_type: bool = False
    """It has our QuoteType, which travels as two flags."""

    @property
    def names(self) -> set[str]:
        flags = (flag.name for place in self.bound for flag in place.flags.values())
        return {*flags, *(place.key for place in self.bound if place.ours)}


class _Candidate(NamedTuple):
    place: Place
    path: Path
    around: tuple[Place, ...]
    """The groups that lie between it and the level."""
    bit: int | None = None

    def is_free(self, level: Level) -> bool:
        if self.place.owner not in (None, level) or any(group.ours for group in self.around):
            return False
        return self.place.ours is None if self.bit is None else self.bit not in self.place.flags


def _places(members: Iterable[Field | Group], path: Path, ours: set[str]) -> list[Place]:
    places = []
    for member in members:
        inner = (*path, *path_of(member.name))
        below = _places(member.members, inner, ours) if isinstance(member, Group) else []
        places.append(
            Place(member, inner, below, f"their {member.name}" if member.name in ours else member.name)
        )
    return places


def _candidates(places: Iterable[Place]) -> Iterator[_Candidate]:
    """The shallowest first."""
    row: list[tuple[Place, tuple[Place, ...]]] = [(place, ()) for place in places]
    while row:
        yield from (_Candidate(place, place.path, around) for place, around in row)
        for place, around in row:
            for bit, name in enumerate(place.theirs.flags if isinstance(place.theirs, Field) else ()):
                yield _Candidate(place, (*place.path, plain(name)), around, bit)
        row = [(member, (*around, place)) for place, around in row for member in place.members]


def _called(name: str, by_name: dict[str, list[_Candidate]]) -> list[_Candidate]:
    """Those whose path ends in the name, which may have dots."""
    path = path_of(name)
    return [candidate for candidate in by_name.get(path[-1], ()) if candidate.path[-len(path) :] == path]


class Matcher:
    """For one message. `fits` says whether a field of theirs can hold a value of ours."""

    def __init__(self, message: str, binding: Binding, fits: Callable[[Field, Field], bool]) -> None:
        self._message = message
        self._binding = binding
        self._fits = fits
        self._covered: set[str] = set()

    def match(
        self,
        ours: Sequence[Field | Group],
        theirs: Sequence[Field | Group],
        *,
        optional: Sequence[Field] = (),
    ) -> Level:
        """`optional` are fields of ours that are not missed."""
        names = {member.name for member in (*walk(ours), *optional)}
        body = Level(_places(theirs, (), names | TRADEABLE.keys()))
        self._level(body, self._message, ours, optional, [])
        return body

    def _level(
        self,
        level: Level,
        label: str,
        ours: Sequence[Field | Group],
        optional: Sequence[Field],
        outer: list[Place],
    ) -> None:
        """`outer` are the fields beside this group, in a group of theirs that repeats it."""
        by_name: dict[str, list[_Candidate]] = {}
        candidates = list(_candidates([*level.places, *outer]))
        for candidate in candidates:
            by_name.setdefault(candidate.path[-1], []).append(candidate)
        names = {member.name for member in ours}
        if "BidPx" in names:  # whatever the profile, a layout with these flags needs them set
            optional = [*optional, *(Field(flag, 0, Kind.BOOLEAN) for flag in TRADEABLE if flag not in names)]
        left: list[Field | Group] = []
        for kind in (Group, Field):
            wanted = [member for member in (*ours, *optional) if isinstance(member, kind)]
            wanted = [member for member in wanted if not self._bind_as_given(level, member, by_name)]
            left += [member for member in wanted if not self._bind_as_usual(level, label, member, by_name)]
        self._covered |= {IN_ENTRIES[name] for name in level.names & IN_ENTRIES.keys()}
        if {"Side", "OrderQty"} <= level.names:
            self._covered.add("NoLegs")
        for place, _, around, _ in candidates:
            if place.owner is level and isinstance(place.ours, Group):
                beside = [one for one in around[-1].members if not one.members] if around else []
                left = self._entries(level, f"{label}.{place.theirs.name}", place, beside, left)
        level.has_quote_type = "QuoteType" in names - level.names and not level.names.isdisjoint(TRADEABLE)
        carried = {"QuoteType"} if level.has_quote_type else set()
        level.lacking = [
            member for member in (*ours, *optional) if member in left and member.name not in carried
        ]
        near = (one for one in candidates if len(one.around) <= 1 and one.bit is None)
        free = (one for one in near if one.is_free(level) and not one.place.is_used)
        spare = tuple(".".join(p.theirs.name for p in (*one.around, one.place)) for one in free)
        missed = [member for member in level.lacking if member not in optional]
        level.supplied = self._binding.supply(self._message, label, missed, spare, self._covered)

    def _entries(
        self, level: Level, label: str, place: Place, beside: list[Place], left: list[Field | Group]
    ) -> list[Field | Group]:
        """Match one of our groups. Returns the members that are left after its entries took theirs."""
        assert isinstance(place.ours, Group)
        own = {member.name for member in place.ours.members}
        offered = [member for member in left if isinstance(member, Field) and member.name not in TRADEABLE]
        place.entries = entries = Level(place.members)
        self._level(entries, label, place.ours.members, offered, beside)
        found = entries.names | {name for fields in entries.in_entries.values() for name in fields}
        there = {member.name: member.name for member in offered if member.name in found - own}
        there |= {m.name: IN_ENTRIES[m.name] for m in offered if IN_ENTRIES.get(m.name) in found}
        if there:
            level.in_entries[place.key] = there
            self._binding.in_entries |= {(self._message, a): b for a, b in there.items() if a != b}
        return [member for member in left if member.name not in there]

    def _bind_as_given(self, level: Level, ours: Field | Group, by_name: dict[str, list[_Candidate]]) -> bool:
        for key, name in self._binding.names.given(f"{self._message}.{ours.name}", ours.name):
            for candidate in _called(name, by_name):
                if self._bind(level, ours, candidate):
                    self._binding.names.use(key)
                    return True
        return False

    def _bind_as_usual(
        self, level: Level, label: str, ours: Field | Group, by_name: dict[str, list[_Candidate]]
    ) -> bool:
        if self._is_given_below(ours, by_name):
            return False
        for name in usual_names(ours.name):
            for candidate in _called(name, by_name):
                if len(candidate.around) <= _DEEPEST_SEARCH and self._bind(level, ours, candidate):
                    return True
                theirs = candidate.place.theirs
                is_plain = isinstance(theirs, Field) and not theirs.flags and not candidate.around
                if isinstance(ours, Field) and is_plain and candidate.is_free(level):
                    kind = ours.kind.name.lower()
                    self._binding.note(f"{label}.{theirs.name} is of a type that holds no {kind}")
        return False

    def _is_given_below(self, ours: Field | Group, by_name: dict[str, list[_Candidate]]) -> bool:
        """Whether `[names]` puts it into the entries of one of our groups, which outranks its usual name."""
        given = self._binding.names.given(f"{self._message}.{ours.name}", ours.name)
        return any(group.ours for _, name in given for one in _called(name, by_name) for group in one.around)

    def _bind(self, level: Level, ours: Field | Group, candidate: _Candidate) -> bool:
        place, theirs = candidate.place, candidate.place.theirs
        if not candidate.is_free(level) or isinstance(ours, Group) != isinstance(theirs, Group):
            return False
        if isinstance(ours, Group) and place.is_used:
            return False
        if isinstance(ours, Field) and isinstance(theirs, Field):
            if not (self._fits(ours, theirs) if candidate.bit is None else ours.kind is Kind.BOOLEAN):
                return False
            if candidate.bit is not None:
                place.flags[candidate.bit] = ours
            elif ours.values:
                place.codes = self._binding.match_values(self._message, ours, theirs)
        if candidate.bit is None:
            place.ours, place.key = ours, ours.name
        if place.owner is None:
            place.owner = level
            level.bound.append(place)
        return True
