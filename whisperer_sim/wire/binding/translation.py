"""Compiles the moves that take a message from our shape to a layout's, and back.

Each level gets a list of steps, which run in order on the way out and in reverse on the way in. A level that
is the same on both sides gets none, and so costs nothing.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from whisperer_sim.messages.columns import applied
from whisperer_sim.messages.message import Fields, Flaw
from whisperer_sim.messages.schema import Field, Kind
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.wire.binding import equivalents
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.binding.ids import REFERS_TO, Form, Ids, form_of
from whisperer_sim.wire.binding.matcher import Level, Place


class Step(NamedTuple):
    """Each changes the dictionary that it is given, but on the way out nothing inside it."""

    outward: Callable[[Fields], None] | None = None
    inward: Callable[[Fields, list[Flaw]], None] | None = None


WireSteps: TypeAlias = Callable[[Level], Iterable[Step]]
"""What a wire does to a level's values, while they still stand side by side under our names."""

Presets: TypeAlias = Callable[[Place | None, list[Place]], Fields]
"""What a wire writes, unless told otherwise, among these members of a group or of the body."""


class Translation:
    def __init__(self, steps: list[Step]) -> None:
        self._outward = [step.outward for step in steps if step.outward]
        self._inward = [step.inward for step in reversed(steps) if step.inward]

    def outward(self, fields: Fields) -> Fields:
        fields = fields.copy()
        for step in self._outward:
            step(fields)
        return fields

    def inward(self, fields: Fields, flaws: list[Flaw]) -> None:
        for step in self._inward:
            step(fields, flaws)


class Translator:
    def __init__(self, binding: Binding, presets: Presets, wire_steps: WireSteps = lambda _: ()) -> None:
        self._binding = binding
        self._presets = presets
        self._wire_steps = wire_steps

    def translation(self, level: Level, group: Place | None = None) -> Translation | None:
        steps = list(self._steps(level, group))
        return Translation(steps) if steps else None

    def _steps(self, level: Level, group: Place | None) -> Iterator[Step]:
        if level.supplied:
            yield Step(inward=lambda fields, _: fields.update(copy.deepcopy(level.supplied)))
        if not level.names.isdisjoint(equivalents.TRADEABLE):
            read = (lambda fields, _: equivalents.read_quote_type(fields)) if level.has_quote_type else None
            yield Step(equivalents.flag_tradeable_sides, read)
        for name, fields in level.in_entries.items():
            yield _in_entries(name, fields)
        inner = {p.key: t for p in level.bound if p.entries and (t := self.translation(p.entries, p))}
        if inner:
            yield _groups(inner)
        if forms := self._id_forms(level):
            yield _ids(forms, self._binding.ids)
        yield from self._wire_steps(level)
        yield from self._wrappers(level.places)
        if presets := self._presets(group, level.places):
            yield Step(lambda fields: fields.update(presets | fields))

    def _id_forms(self, level: Level) -> dict[str, list[Form]]:
        own = {
            place.key: form
            for place in level.bound
            if isinstance(place.ours, Field) and isinstance(place.theirs, Field)
            if (form := form_of(place.ours, place.theirs))
        }
        cramped = [name for name, form in own.items() if form.may_repeat]
        self._binding.note("these ids have so little room that two of ours may come out alike", cramped)
        forms = {name: [own[n] for n in (REFERS_TO.get(name), name) if n in own] for name in level.names}
        return {name: chain for name, chain in forms.items() if chain}

    def _wrappers(self, places: list[Place]) -> Iterator[Step]:
        """For their groups that are none of ours but hold something of ours, the innermost first."""
        for place in places:
            if place.members and place.ours is None and place.is_used:
                yield from self._wrappers(place.members)
                yield _Wrapper(place, self._presets(place, place.members)).step


def _groups(translations: dict[str, Translation]) -> Step:
    items = list(translations.items())

    def outward(fields: Fields) -> None:
        for name, translation in items:
            if name in fields:
                fields[name] = list(map(translation.outward, fields[name]))

    def inward(fields: Fields, flaws: list[Flaw]) -> None:
        for name, translation in items:
            for entry in fields.get(name, ()):
                translation.inward(entry, flaws)

    return Step(outward, inward)


def _in_entries(group: str, names: dict[str, str]) -> Step:
    """Fields that travel in a group's entries. What an entry says itself outranks them."""
    pairs = list(names.items())
    moved = [name for name, inner in pairs if name == inner]
    # Legs differ from each other, so the body speaks for the first alone.
    of_all = [(name, inner) for name, inner in pairs if name == inner or group != "NoLegs"]

    def outward(fields: Fields) -> None:
        entries = fields.get(group)
        first = entries[0] if entries else {}
        added = {inner: fields[name] for name, inner in pairs if inner not in first and name in fields}
        if entries and of_all:
            shared = {inner: fields[name] for name, inner in of_all if name in fields}
            fields[group] = [added | first, *(shared | entry for entry in entries[1:])]
        elif entries and added:
            fields[group] = [added | first, *entries[1:]]
        elif added and group == "NoLegs":
            fields[group] = [equivalents.first_leg(fields) | added]

    def inward(fields: Fields, _: list[Flaw]) -> None:
        if entries := fields.get(group):
            first = entries[0]
            for name, inner in pairs:
                if inner in first:
                    fields[name] = first[inner]
            for name in moved:
                for entry in entries:
                    entry.pop(name, None)

    return Step(outward, inward)


def _ids(forms: dict[str, list[Form]], ids: Ids) -> Step:
    def outward(fields: Fields) -> None:
        for name in forms.keys() & fields.keys():
            for form in forms[name]:
                fields[name] = applied(ids.fit, fields[name], form)

    def inward(fields: Fields, _: list[Flaw]) -> None:
        for name in forms.keys() & fields.keys():
            fields[name] = ids.restore(fields[name])

    return Step(outward, inward)


def _keys(place: Place) -> list[str]:
    """A set of flags is still several fields on a wire that packs them itself."""
    return [place.key, *(flag.name for flag in place.flags.values())]


class _Wrapper:
    """A group of theirs around fields of ours.

    Mostly it has one entry. Where it holds a group of ours and fields of that group's entries, as NoQuoteSets
    does, it has one entry for each set of values in those fields.
    """

    def __init__(self, place: Place, presets: Fields) -> None:
        self._key, self._label, self._presets = place.key, place.theirs.label, presets
        used = [member for member in place.members if member.is_used]
        groups = [member for member in used if member.entries]
        shared = {g: [m for m in used if m.owner is g.entries] for g in groups}
        repeated = next((group for group in groups if shared[group]), groups[0] if groups else None)
        self._group = repeated.key if repeated else ""
        self._shared = [key for member in (shared[repeated] if repeated else ()) for key in _keys(member)]
        self._own = frozenset(key for member in used for key in _keys(member)) - {*self._shared, self._group}
        self._all = self._own | {self._group}
        first = place.members[0].ours
        self._time = place.members[0].key if isinstance(first, Field) and first.kind is Kind.TIMESTAMP else ""
        self.step = Step(self._outward, self._inward)

    def _outward(self, fields: Fields) -> None:
        if self._all.isdisjoint(fields):
            return
        own = self._presets | {key: fields.pop(key) for key in self._own if key in fields}
        parts: dict[tuple[tuple[str, str], ...], list[Fields]] = {}
        for entry in fields.pop(self._group, ()):
            parts.setdefault(tuple((key, entry[key]) for key in self._shared if key in entry), []).append(
                entry
            )
        if parts:
            fields[self._key] = [own | dict(shared) | {self._group: part} for shared, part in parts.items()]
        elif own != self._presets or not self._group:
            fields[self._key] = [own]

    def _inward(self, fields: Fields, flaws: list[Flaw]) -> None:
        if not (wrapped := fields.pop(self._key, None)):
            return
        own = [{key: value for key, value in one.items() if key in self._own} for one in wrapped]
        if len(own) > 1 and (not self._group or any(one != own[0] for one in own)):
            flaws.append(Flaw("group", self._key, f"{self._label} must have one entry, received {len(own)}"))
        # The time that only starts an entry is the placeholder.
        if self._time in own[0] and parse_timestamp(own[0][self._time]) == 0:
            del own[0][self._time]
        fields.update(own[0])
        for one in wrapped if self._group else ():
            shared = {key: one[key] for key in self._shared if key in one}
            for entry in one.get(self._group, ()):
                fields.setdefault(self._group, []).append(entry | shared)
