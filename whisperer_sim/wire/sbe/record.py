"""A run of fixed-length slots, packed by one `struct`: a header, a block, or a group's dimensions."""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from whisperer_sim.messages.columns import Column, LookedAt, require_equal, value_of
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.validation import quoted
from whisperer_sim.messages.xml.layout import Slot, flatten
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.sbe.alike import Alike, Filling
from whisperer_sim.wire.sbe.values import Conversion, Parts

JUNK = b"#"
_MOST_REMEMBERED = 32


def unencodable(place: str, name: str, value: str, reason: object) -> Unencodable:
    seen = "" if is_secret(name) else f", not {quoted(value)}"
    return Unencodable(f"on SBE, {place}.{name} {reason}{seen}")


def _exponent_offset(slot: Slot) -> int | None:
    """A null decimal has the exponent 0 (WIRE-9), unless the schema gives the exponent a null of its own."""
    part = slot.encoding.part("exponent")
    if part is None or part.optional or not part.size or slot.encoding.shape != "decimal":
        return None
    return slot.offset + part.offset


_Flag: TypeAlias = tuple[str, int, int, str | None, Slot]
"""Its name, its index among the packed items, its bit, and its text when that is clear."""


class _Cell(NamedTuple):
    name: str
    key: Any
    """Its index among the packed items, or for a composite their slice."""
    read: Callable[[Any], str | None]
    write: Callable[[str], Any]
    write_all: Callable[[Column], Parts | None]
    slot: Slot


class Record:
    """Starts with every slot null and unread; the `bind` and `preset` methods give them meaning."""

    def __init__(self, place: str, slots: Iterable[Slot], size: int, order: str) -> None:
        self.place = place
        self.size = size
        self.slots = [slot for slot in flatten(slots) if slot.size or slot.constant is not None]
        self.secrets = [(s.offset, s.offset + s.size) for s in self.slots if is_secret(s.name)]
        self.newest = max((slot.since for slot in self.slots), default=0)
        self._keys: dict[str, int | slice] = {}
        self._blank: list[Any] = []
        self._strings: list[tuple[int, int]] = []
        self._cells: dict[str, _Cell] = {}
        self._flags: list[_Flag] = []
        self._constants: Fields = {}
        self._formats: dict[str, str] = {}
        """Each slot's own."""
        self._order = order
        self._struct = struct.Struct(self._lay_out(order))
        self.pack = self._struct.pack
        self.unpack_from = self._struct.unpack_from

    def _lay_out(self, order: str) -> str:
        """The format. Only numbers and the codes of known primitives go into it."""
        codes, end, blank = [order], 0, self._blank
        for slot in self.slots:
            if not slot.size:
                continue
            first = len(blank)
            codes.append(f"{slot.offset - end}x")
            first_code, end = len(codes), slot.offset
            stored = [(slot.offset + p.offset, p.encoding) for p in slot.encoding.parts if p.size]
            for offset, encoding in stored or [(slot.offset, slot.encoding)]:
                code = encoding.primitive.code
                if encoding.length == 1:
                    blank.append(0 if offset == _exponent_offset(slot) else encoding.null)
                elif encoding.is_text:
                    self._strings.append((len(blank), encoding.size))
                    blank.append(b"")
                else:
                    blank.append(struct.pack(order + code, encoding.null) * encoding.length)
                codes += (f"{offset - end}x", code if encoding.length == 1 else f"{encoding.size}s")
                end = offset + encoding.size
            self._keys[slot.name.lower()] = slice(first, len(blank)) if stored else first
            padding = f"{slot.offset + slot.size - end}x"
            self._formats[slot.name] = "".join([*codes[first_code:], padding])
        return "".join(codes) + f"{self.size - end}x"

    def index(self, name: str) -> int | None:
        """Where the single item of that name stands among those packed."""
        key = self._keys.get(name.lower())
        return key if isinstance(key, int) else None

    def bind(self, name: str, slot: Slot, conversion: Conversion) -> None:
        if slot.constant is None:
            read, write, write_all = conversion
            if not (slot.encoding.is_text or is_secret(slot.name)):  # numbers, dates and times come again
                write = functools.lru_cache(maxsize=_MOST_REMEMBERED)(write)
            self._cells[name] = _Cell(name, self._keys[slot.name.lower()], read, write, write_all, slot)
        elif text := conversion.read(slot.constant):
            self._constants[name] = text

    def bind_flag(self, name: str, slot: Slot, bit: int, *, when_clear: str | None) -> None:
        index = self.index(slot.name)
        assert index is not None
        self._flags.append((name, index, 1 << bit, when_clear, slot))

    def preset(self, slot: Slot, packed: Any) -> None:
        self._blank[self._keys[slot.name.lower()]] = packed

    def _held(self, length: int, version: int) -> tuple[Iterable[_Cell], list[_Flag]]:
        """Those that a block of this length and version has."""
        if length >= self.size and version >= self.newest:
            return self._cells.values(), self._flags
        held = {s.name for s in self.slots if s.offset + s.size <= length and s.since <= version}
        cells = [cell for cell in self._cells.values() if cell.slot.name in held]
        return cells, [flag for flag in self._flags if flag[-1].name in held]

    def fields(self, items: Sequence[Any], length: int, version: int) -> Fields:
        """The bound values of a block of this length and version."""
        cells, flags = self._held(length, version)
        fields = {name: text for name, key, read, _, _, _ in cells if (text := read(items[key])) is not None}
        for name, index, mask, when_clear, _ in flags:
            if text := "Y" if items[index] & mask else when_clear:
                fields[name] = text
        return fields | self._constants if self._constants else fields

    def read_columns(self, fields: Fields, alike: Alike, at: int, length: int, version: int) -> None:
        """Where the block there differs between the messages, put a column in the first one's `fields`."""
        if not alike.differ(at, length):
            return
        cells, flags = self._held(length, version)
        for *_, slot in flags:
            alike.require_equal(at + slot.offset, slot.size)
        for name, key, read, _, _, slot in cells:
            if alike.differ(at + slot.offset, slot.size):
                packed = alike.slices(at + slot.offset, slot.size)
                distinct = list(dict.fromkeys(packed))
                items = struct.iter_unpack(self._order + self._formats[slot.name], b"".join(distinct))
                texts: list[Any] = list(
                    map(read, items if isinstance(key, slice) else chain.from_iterable(items))
                )
                if len(distinct) < len(packed):
                    texts = list(map(dict(zip(distinct, texts, strict=True)).__getitem__, packed))
                if None in texts:
                    require_equal([text is None for text in texts])
                else:
                    fields[name] = value_of(texts)
        alike.pass_over(at, length)

    def items(self, fields: Mapping[str, Any], *, junk: bool = False) -> list[Any]:
        """What to pack for these values. The others are null, and so is a column."""
        items, cells = self._blank.copy(), self._cells
        for name, value in fields.items():
            if name in cells and not isinstance(value, Column) and value:
                _, key, _, write, _, _ = cells[name]
                try:
                    items[key] = write(value)
                except ValueError as error:
                    raise unencodable(self.place, name, value, error) from None
        for name, index, mask, _, _ in self._flags:
            value = fields.get(name) or "N"
            if value == "Y":
                items[index] |= mask
            elif value != "N":
                raise unencodable(self.place, name, value, "must be Y or N")
        for name, constant in self._constants.items():
            if (fields.get(name) or constant) != constant:
                raise unencodable(self.place, name, fields[name], f"is always {constant}")
        if junk:
            for index, size in self._strings:
                items[index] = (items[index] + b"\0").ljust(size, JUNK)
        return items

    def with_columns(self, block: bytes, fields: Mapping[str, Any]) -> list[bytes | Filling]:
        """The packed `items` of these fields, with a filling in the place of each column."""
        names = [name for name, value in fields.items() if isinstance(value, Column)]
        cells = [self._cells[name] for name in names if name in self._cells]
        pieces: list[bytes | Filling] = []
        at = 0
        for cell in sorted(cells, key=lambda cell: cell.slot.offset):
            slot, column = cell.slot, fields[cell.name]
            if slot.offset < at or any(flag[-1] is slot for flag in self._flags):  # the slot is shared
                raise LookedAt(column.texts)
            pieces += block[at : slot.offset], self._filling(cell, column, block)
            at = slot.offset + slot.size
        return [*pieces, block[at:]]

    def _filling(self, cell: _Cell, column: Column, block: bytes) -> Filling:
        slot, code = cell.slot, self._formats[cell.slot.name]
        if (parts := cell.write_all(column)) is not None:
            return Filling(code, slot.size, parts)
        texts, pack = column.texts, struct.Struct(self._order + code).pack
        packed = {"": block[slot.offset : slot.offset + slot.size]}
        for text in set(texts).difference(packed):
            try:
                item = cell.write(text)
            except ValueError as error:
                raise unencodable(self.place, cell.name, text, error) from None
            packed[text] = pack(*item) if isinstance(cell.key, slice) else pack(item)
        return Filling(f"{slot.size}s", slot.size, [map(packed.__getitem__, texts)])
