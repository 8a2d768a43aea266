"""Reads and writes a message's body or a group's entry: a block, then groups, then variable-length data."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from whisperer_sim.messages.message import Fields, to_bytes, to_text
from whisperer_sim.messages.schema import Field
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.xml.layout import Encoding, Slot
from whisperer_sim.wire.codec import MAX_GROUP_ENTRIES, Unencodable
from whisperer_sim.wire.sbe.alike import Alike
from whisperer_sim.wire.sbe.conversions import spelled
from whisperer_sim.wire.sbe.record import JUNK, Record
from whisperer_sim.wire.sbe.values import Conversion

MAX_ENTRIES_PER_MESSAGE = 50_000

_AS_IT_IS = Conversion(str, str)


class Malformed(Exception):
    """A body's own lengths contradict the message's."""


class Bends(NamedTuple):
    """How a scenario wants a body written: see `SBE_HEADER_KEYS`."""

    version: int
    group_padding: int = 0
    junk: bool = False
    in_columns: bool = False
    """No scenario's wish: the body stands for many, and is written with a `Filling` for each column."""


class Cursor:
    __slots__ = ("alike", "at", "data", "entries_left", "older", "secrets", "version")

    def __init__(
        self, data: bytes, at: int, version: int, *, older: bool, alike: Alike | None = None
    ) -> None:
        """`alike` has the messages that are read together with this one."""
        self.alike = alike
        self.data = data
        self.at = at
        self.version = version
        self.older = older
        self.secrets: list[tuple[int, int]] = []
        # Entries may take no bytes at all, so a short message could otherwise cost as much as a huge one.
        self.entries_left = min(MAX_ENTRIES_PER_MESSAGE, len(data))

    def take(self, size: int, what: str) -> int:
        """Step over these bytes, and say where they start."""
        at = self.at
        if not 0 <= size <= len(self.data) - at:
            raise Malformed(f"{what} takes {size} bytes, but the message has {len(self.data) - at} left")
        self.at = at + size
        return at

    def lacks(self, since: int) -> bool:
        """Whether the sender's version has no such member. A schema may not say when each was added."""
        return since > self.version or (self.older and self.at == len(self.data))


class Counter:
    """The numbers that precede a group or variable-length data."""

    def __init__(self, place: str, composite: Encoding, order: str, *names: str) -> None:
        parts = [part for part in composite.parts if part.name.lower() != "vardata"]
        content = composite.part("varData")
        size = max(content.offset if content else 0, *(part.offset + part.size for part in parts))
        self._place = place
        self._record = record = Record(place, parts, size, order)
        self._indexes = [index for name in names if (index := record.index(name)) is not None]
        self._limits = [
            (part.name, part.encoding.primitive.high) for n in names if (part := composite.part(n))
        ]
        self._numbers = operator.itemgetter(*self._indexes, 0)  # one more, so that it always gives a tuple
        self._blank = [0 if isinstance(item, int) else item for item in record.items({})]

    def read(self, cursor: Cursor) -> Sequence[int]:
        items = self._record.unpack_from(cursor.data, cursor.take(self._record.size, self._place))
        numbers: Sequence[int] = self._numbers(items)[:-1]
        return numbers

    def write(self, *numbers: int) -> bytes:
        items = self._blank.copy()
        for index, number, (name, most) in zip(self._indexes, numbers, self._limits, strict=True):
            if number > most:
                raise Unencodable(f"on SBE, the {name} of {self._place} is at most {most}, not {number}")
            items[index] = number
        return self._record.pack(*items)


class VarData:
    def __init__(self, place: str, slot: Slot, order: str) -> None:
        self.name = ""
        """Ours; empty while it is not bound."""
        self._spelling = _AS_IT_IS
        self.preset = ""
        self.since = slot.since
        self._place = f"{place}.{slot.name}"
        self._secret = is_secret(slot.name)
        self._length = Counter(self._place, slot.encoding, order, "length")
        self._most = slot.encoding.parts[0].encoding.primitive.high
        self._empty = self._length.write(0)

    def bind(self, ours: Field, codes: dict[str, str] | None) -> None:
        self.name, self._spelling = ours.name, spelled(ours, codes, _AS_IT_IS)

    def read(self, cursor: Cursor, fields: Fields) -> None:
        if cursor.data.startswith(self._empty, cursor.at):
            cursor.at += len(self._empty)
            return
        [size] = self._length.read(cursor)
        if size:
            at = cursor.take(size, self._place)
            if self._secret:
                cursor.secrets.append((at, at + size))
            if self.name:
                fields[self.name] = self._spelling.read(to_text(cursor.data[at : at + size]))

    def write(self, text: str | None) -> bytes:
        if not text:
            return self._empty
        try:
            data = to_bytes(self._spelling.write(text))
        except ValueError as error:
            raise Unencodable(f"on SBE, {self._place} {error}") from None
        if len(data) > self._most and self.name == "Text":
            data = data[: self._most].decode("utf-8", "ignore").encode()
        return self._length.write(len(data)) + data


@attrs.define
class Repeating:
    name: str
    """Ours; empty when it is not bound."""
    entry: Body
    dimensions: Counter
    since: int
    empty: bytes = attrs.field(init=False)
    """Most groups are empty in most messages."""
    empty_rest: bytes = attrs.field(init=False)
    """The end of a body in which this group and all that follows it are empty."""

    def __attrs_post_init__(self) -> None:
        self.empty = self.dimensions.write(self.entry.record.size, 0)

    def read(self, cursor: Cursor, fields: Fields) -> None:
        if cursor.data.startswith(self.empty, cursor.at):
            cursor.at += len(self.empty)
            return
        length, count = self.dimensions.read(cursor)
        place = self.entry.record.place
        if not 0 <= count <= MAX_GROUP_ENTRIES:
            raise Malformed(f"{place} has {count} entries, and the limit is {MAX_GROUP_ENTRIES}")
        cursor.entries_left -= count
        if cursor.entries_left < 0:
            raise Malformed(f"{place} brings the message's group entries over the limit for its size")
        entries = [self.entry.read(cursor, length) for _ in range(count)]
        if entries and self.name:
            fields[self.name] = entries

    def write(self, entries: list[Fields], out: list[Any], bends: Bends) -> None:
        if not entries and not bends.group_padding:
            out.append(self.empty)
            return
        out.append(self.dimensions.write(self.entry.record.size + bends.group_padding, len(entries)))
        for entry in entries:
            self.entry.write(entry, out, bends, bends.group_padding)


@attrs.define
class Body:
    record: Record
    groups: list[Repeating]
    data: list[VarData]
    _newest: int = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self._newest = max([0, *(group.since for group in self.groups), *(data.since for data in self.data)])
        rest = b"".join(data.write(None) for data in self.data)
        for group in reversed(self.groups):
            rest = group.empty_rest = group.empty + rest

    def read(self, cursor: Cursor, length: int) -> Fields:
        """`length` is the block's on the wire, which outranks the schema's (WIRE-9)."""
        record = self.record
        at = cursor.take(length, record.place)
        if length >= record.size:
            items = record.unpack_from(cursor.data, at)
        else:
            items = record.unpack_from(cursor.data[at : at + length].ljust(record.size, b"\0"))
        fields = record.fields(items, length, cursor.version)
        if cursor.alike is not None:
            record.read_columns(fields, cursor.alike, at, length, cursor.version)
        if record.secrets:
            cursor.secrets += [(at + start, at + min(end, length)) for start, end in record.secrets]
        for group in self.groups:
            if cursor.data.startswith(group.empty_rest, cursor.at) and cursor.version >= self._newest:
                cursor.at += len(group.empty_rest)
                return fields
            if not cursor.lacks(group.since):
                group.read(cursor, fields)
        for data in self.data:
            if not cursor.lacks(data.since):
                data.read(cursor, fields)
        return fields

    def write(self, fields: Mapping[str, Any], out: list[Any], bends: Bends, growth: int) -> None:
        """`growth` is how many bytes longer than the schema's the block is, or shorter."""
        record = self.record
        block = record.pack(*record.items(fields, junk=bends.junk))
        if bends.in_columns:
            out += record.with_columns(block, fields)
        else:
            out.append(block + JUNK * growth if growth >= 0 else block[:growth])
        for group in self.groups:
            if group.since <= bends.version:
                group.write(fields.get(group.name) or [], out, bends)
        for data in self.data:
            if data.since <= bends.version:
                out.append(data.write(fields.get(data.name) if data.name else data.preset))
