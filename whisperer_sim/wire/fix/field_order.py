"""Checks that a FIX message's fields came in its dictionary's order."""

from __future__ import annotations

from itertools import pairwise

from whisperer_sim.messages.message import Fields, Flaw
from whisperer_sim.messages.schema import Field, Group

_MOST_REMEMBERED = 256


class FieldOrder:
    """For a body or a group's entry. Fields should keep the order, and groups inside a group must."""

    def __init__(self, members: tuple[Field | Group, ...], *, nested: bool = False) -> None:
        self._members = {member.name: (place, member) for place, member in enumerate(members)}
        self._nested = nested
        self._groups = {m.name: FieldOrder(m.members, nested=True) for m in members if isinstance(m, Group)}
        self._seen: dict[tuple[str, ...], tuple[Flaw | None, list[str]]] = {}

    def flaw(self, fields: Fields) -> Flaw | None:
        """The worst. `fields` is as the parser made it, and so in the order of the wire."""
        names = tuple(fields)
        found, groups = self._seen.get(names) or self._judge(names)
        for name in groups:
            for entry in fields[name]:
                if (flaw := self._groups[name].flaw(entry)) and (found is None or flaw.kind == "group"):
                    found = flaw
        return found

    def _judge(self, names: tuple[str, ...]) -> tuple[Flaw | None, list[str]]:
        groups = [name for name in names if name in self._groups]
        found = None
        if self._nested and (pair := self._swapped(groups)):
            found = Flaw("group", pair[0].name, f"{pair[0].label} must come before {pair[1].label}")
        elif pair := self._swapped(list(names)):
            text = f"{pair[0].label} should come before {pair[1].label}, as in the dictionary"
            found = Flaw("order", pair[0].name, text)
        if len(self._seen) >= _MOST_REMEMBERED:
            self._seen.clear()
        self._seen[names] = found, groups
        return found, groups

    def _swapped(self, names: list[str]) -> tuple[Field | Group, Field | Group] | None:
        """The first member that came late, and the one that came before it."""
        pairs = pairwise(self._members[name] for name in names)
        return next(((second[1], first[1]) for first, second in pairs if second[0] < first[0]), None)
