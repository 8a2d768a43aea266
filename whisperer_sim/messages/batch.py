"""Messages of one name that follow one another, held in columns."""

from __future__ import annotations

import bisect
import json
import re
from collections.abc import Sequence

import attrs

from whisperer_sim.messages.columns import (
    Column,
    Numbers,
    Words,
    gathered,
    in_order,
    in_parts,
    picked,
    replaced,
    rows_of,
    selected,
)
from whisperer_sim.messages.message import Fields

_NUMBER = re.compile(r"[0-9]{1,18}")


@attrs.frozen(eq=False)
class Batch:
    name: str
    count: int
    parts: Sequence[tuple[Sequence[int], Fields]]
    """The messages of each shape: their places, which count from 0, and their fields in columns."""

    @classmethod
    def of(cls, name: str, rows: Sequence[Fields]) -> Batch:
        """Columns that are equal become one, as an order's two reports have the same ids."""
        known: dict[str, Column] = {}

        def shared(column: Column) -> Column:
            if (words := column.words) is None:
                return column
            if words not in known:
                known[words] = _as_numbers(column)
            return known[words]

        parts = in_parts(len(rows), lambda places: gathered(picked(rows, places)))
        return cls(name, len(rows), [(places, replaced(fields, Column, shared)) for places, fields in parts])

    def rows(self) -> list[Fields]:
        return in_order(self.count, [(places, rows_of(fields, len(places))) for places, fields in self.parts])

    def row(self, place: int) -> Fields:
        places, fields = next(part for part in self.parts if place in part[0])
        return selected(fields, [places.index(place)])

    def has(self, name: str) -> bool:
        """Whether any of the messages has that field in its body."""
        return any(name in fields for _, fields in self.parts)

    def has_character(self, character: str) -> bool:
        """Whether any value has it. It is no space."""

        def within(fields: Fields) -> bool:
            others = [value for value in fields.values() if type(value) is not str]
            return character in "".join([value for value in fields.values() if type(value) is str]) or any(
                one.has(character) if isinstance(one, Column) else any(map(within, one)) for one in others
            )

        return any(within(fields) for _, fields in self.parts)

    def compacted(self) -> Batch:
        """The same in few objects, for keeping."""

        def compact(column: Column) -> Column:
            if isinstance(column, Numbers):
                return Numbers(column.numbers)
            return column if column.words is None else Words(column.words)

        parts = [(places, replaced(fields, Column, compact)) for places, fields in self.parts]
        return Batch(self.name, self.count, parts)

    def between(self, start: int, stop: int) -> Batch:
        """The messages from one place to before another."""
        if start <= 0 and stop >= self.count:
            return self
        start, stop, parts = max(0, start), min(stop, self.count), []
        for places, fields in self.parts:
            if kept := range(bisect.bisect_left(places, start), bisect.bisect_left(places, stop)):
                parts.append(([places[at] - start for at in kept], selected(fields, kept)))
        return Batch(self.name, stop - start, parts)

    def to_json(self) -> bytes:
        """This is part of the store's format, which docs/reference/gateway.md describes."""
        columns: dict[int, tuple[int, Column]] = {}

        def place(column: Column) -> int:
            return columns.setdefault(id(column), (len(columns), column))[0]

        parts = [(_counted(places), replaced(fields, Column, place)) for places, fields in self.parts]
        written = [
            _counted(column.numbers) if isinstance(column, Numbers) else column.words or column.texts
            for _, column in columns.values()
        ]
        return json.dumps({"parts": parts, "columns": written}, separators=(",", ":")).encode()

    @classmethod
    def from_json(cls, name: str, data: bytes) -> Batch:
        found = json.loads(data)
        columns = [
            Words(one)
            if isinstance(one, str)
            else Column(one)
            if isinstance(one, list)
            else Numbers(_numbers(one))
            for one in found["columns"]
        ]
        parts = [
            (_numbers(places), replaced(fields, int, columns.__getitem__))
            for places, fields in found["parts"]
        ]
        return cls(name, sum([len(places) for places, _ in parts]), parts)


def _as_numbers(column: Column) -> Column:
    """Where they count up in even steps."""
    first, second = column.texts[:2]
    if _NUMBER.fullmatch(first) and _NUMBER.fullmatch(second) and (step := int(second) - int(first)) > 0:
        numbers = range(int(first), int(first) + step * len(column.texts), step)
        if str(numbers[-1]) == column.texts[-1] and (counted := Numbers(numbers)).words == column.words:
            return counted
    return column


def _counted(numbers: Sequence[int]) -> dict[str, Sequence[int]]:
    if isinstance(numbers, range):
        return {"range": (numbers.start, numbers.stop, numbers.step)}
    return {"each": numbers}


def _numbers(counted: dict[str, list[int]]) -> Sequence[int]:
    return range(*counted["range"]) if "range" in counted else counted["each"]
