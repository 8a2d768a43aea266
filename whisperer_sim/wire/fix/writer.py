"""Writes a FIX message's fields in the schema's order."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from whisperer_sim.messages.fixt import length_field
from whisperer_sim.messages.message import Fields, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind

_MOST_FORMS = 256


class _Form(NamedTuple):
    pieces: list[str]
    """What stands between the values, with a slot for each at the odd places."""
    pick: Callable[[Fields], Any]
    plain: int
    """How many fields are written as they are, and so how many SOHs are the form's own."""
    others: list[tuple[int, Callable[[Any], str]]]
    """The slots of the groups and data fields, which are written with their own tags."""


class Writer:
    """One level of a message: its body, or a group's entry.

    The same sets of fields come again and again, so each set gets a form.
    """

    def __init__(self, members: tuple[Field | Group, ...]) -> None:
        self._members = members
        self._groups = {
            member.name: Writer(member.members) for member in members if isinstance(member, Group)
        }
        self._forms: dict[tuple[str, ...], _Form] = {}

    def write(self, fields: Fields) -> str:
        """Each field ends in SOH."""
        names = tuple(fields)
        template, pick, ends, others = self._forms.get(names) or self._form(names)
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

    def _form(self, names: tuple[str, ...]) -> _Form:
        known = [member for member in self._members if member.name in names]
        # A tag that the vocabulary lacks goes by its number, and outranks a field that has that tag here.
        outranked = {m.name: str(m.tag) for m in known if isinstance(m, Field) and str(m.tag) in names}
        numbered = [name for name in names if name.isdigit() and name not in outranked.values()]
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
        order = [outranked.get(member.name, member.name) for member in known] + numbered
        pick = operator.itemgetter(*order) if len(order) > 1 else lambda fields: [fields[n] for n in order]
        if len(self._forms) >= _MOST_FORMS:
            self._forms.clear()
        form = self._forms[names] = _Form(pieces, pick, len(order) - len(others), others)
        return form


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
