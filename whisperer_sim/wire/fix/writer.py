"""Writes a FIX message's fields in the schema's order."""

from __future__ import annotations

import operator
from collections.abc import Callable

from whisperer_sim.messages.fixt import length_field
from whisperer_sim.messages.message import Fields, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind

_MOST_PLANS = 256

_Part = Callable[[Fields], str]


class Writer:
    """One level of a message: its body, or a group's entry.

    The same sets of fields come again and again, so each set gets a plan, in which a run of plain
    fields is one format string.
    """

    def __init__(self, members: tuple[Field | Group, ...]) -> None:
        self._members = members
        self._groups = {
            member.name: Writer(member.members) for member in members if isinstance(member, Group)
        }
        self._plans: dict[tuple[str, ...], list[_Part]] = {}

    def write(self, fields: Fields) -> str:
        """Each field ends in SOH."""
        names = tuple(fields)
        plan = self._plans.get(names)
        if plan is None:
            if len(self._plans) >= _MOST_PLANS:
                self._plans.clear()
            plan = self._plans[names] = self._plan(names)
        text = ""
        for part in plan:
            text += part(fields)
        return text

    def _plan(self, names: tuple[str, ...]) -> list[_Part]:
        plan: list[_Part] = []
        run: dict[str, object] = {}
        for member in self._members:
            if member.name not in names:
                continue
            if isinstance(member, Field) and member.kind is not Kind.DATA:
                run[member.name] = member.tag
                continue
            plan += _plain(run)
            plan.append(
                _data(member) if isinstance(member, Field) else _group(member, self._groups[member.name])
            )
            run = {}
        # A tag that the schema lacks goes by its number.
        return plan + _plain(run | {name: name for name in names if name.isdigit()})


def _plain(tags: dict[str, object]) -> list[_Part]:
    if not tags:
        return []
    template, values, count = (
        "".join(f"{tag}=%s\x01" for tag in tags.values()),
        operator.itemgetter(*tags),
        len(tags),
    )

    def write(fields: Fields) -> str:
        text: str = template % values(fields)
        if text.count("\x01") == count:
            return text
        # SBE text may hold an SOH, which would break the framing here and in every replay.
        return template % tuple(fields[name].replace("\x01", "|") for name in tags)

    return [write]


def _data(field: Field) -> _Part:
    name, length_tag, tag = field.name, length_field(field).tag, field.tag
    return lambda fields: f"{length_tag}={len(to_bytes(fields[name]))}\x01{tag}={fields[name]}\x01"


def _group(group: Group, entries: Writer) -> _Part:
    name, tag, write_entry = group.name, group.tag, entries.write

    def write(fields: Fields) -> str:
        found = fields[name]
        return f"{tag}={len(found)}\x01{''.join(map(write_entry, found))}" if found else ""

    return write
