"""Writes a FIX message's fields in the schema's order."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from whisperer_sim.messages.fixt import length_field
from whisperer_sim.messages.message import Fields, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind

_MOST_PLANS = 256


class _Plan(NamedTuple):
    pieces: list[str]
    """What stands between the values, with a slot for each at the odd places."""
    pick: Callable[[Fields], Any]
    plain: int
    """How many fields are written as they are, and so how many SOHs are the plan's own."""
    others: list[tuple[int, Callable[[Any], str]]]
    """The slots of the groups and data fields, which are written with their own tags."""


class Writer:
    """One level of a message: its body, or a group's entry.

    The same sets of fields come again and again, so each set gets a plan.
    """

    def __init__(self, members: tuple[Field | Group, ...]) -> None:
        self._members = members
        self._groups = {
            member.name: Writer(member.members) for member in members if isinstance(member, Group)
        }
        self._plans: dict[tuple[str, ...], _Plan] = {}

    def write(self, fields: Fields) -> str:
        """Each field ends in SOH."""
        names = tuple(fields)
        template, pick, ends, others = self._plans.get(names) or self._plan(names)
        pieces = template.copy()
        pieces[1::2] = pick(fields)
        for slot, write in others:
            pieces[slot] = text = write(pieces[slot])
            ends += text.count("\x01")
        text = "".join(pieces)
        if text.count("\x01") == ends:
            return text
        # SBE text may hold an SOH, which would break the framing here and in every replay.
        for slot in set(range(1, len(pieces), 2)).difference(slot for slot, _ in others):
            pieces[slot] = pieces[slot].replace("\x01", "|")
        return "".join(pieces)

    def _plan(self, names: tuple[str, ...]) -> _Plan:
        known = [member for member in self._members if member.name in names]
        # A tag that the schema lacks goes by its number.
        numbered = [name for name in names if name.isdigit()]
        pieces, others = [""], []
        for member in (*known, *numbered):
            if isinstance(member, Group):
                others.append((len(pieces), _group(member, self._groups[member.name])))
                pieces += "", ""
            elif isinstance(member, Field) and member.kind is Kind.DATA:
                others.append((len(pieces), _data(member)))
                pieces += "", ""
            else:
                pieces[-1] += f"{member if isinstance(member, str) else member.tag}="
                pieces += "", "\x01"
        order = [member.name for member in known] + numbered
        pick = operator.itemgetter(*order) if len(order) > 1 else lambda fields: [fields[n] for n in order]
        if len(self._plans) >= _MOST_PLANS:
            self._plans.clear()
        plan = self._plans[names] = _Plan(pieces, pick, len(order) - len(others), others)
        return plan


def _data(field: Field) -> Callable[[Any], str]:
    length_tag, tag = length_field(field).tag, field.tag
    return lambda value: f"{length_tag}={len(to_bytes(value))}\x01{tag}={value}\x01"


def _group(group: Group, entries: Writer) -> Callable[[Any], str]:
    tag, write_entry = group.tag, entries.write

    def write(found: list[Fields]) -> str:
        if len(found) == 1:
            return f"{tag}=1\x01{write_entry(found[0])}"
        return f"{tag}={len(found)}\x01{''.join(map(write_entry, found))}" if found else ""

    return write
