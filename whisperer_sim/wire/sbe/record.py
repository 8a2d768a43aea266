"""A run of fixed-length slots, packed by one `struct`: a header, a block, or a group's dimensions."""

from __future__ import annotations

import operator
import struct
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.validation import quoted
from whisperer_sim.messages.xml.layout import Slot, flatten
from whisperer_sim.wire.binding.ids import ID_FIELDS
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.plans import Pieces, Remembered, Unplannable, Value
from whisperer_sim.wire.sbe.values import Conversion

JUNK = b"#"


def unencodable(place: str, name: str, value: str, reason: object) -> Unencodable:
    seen = "" if is_secret(name) else f", not {quoted(value)}"
    return Unencodable(f"on SBE, {place}.{name} {reason}{seen}")


def _exponent_offset(slot: Slot) -> int | None:
    """A null decimal has the exponent 0 (WIRE-9), unless the schema gives the exponent a null of its own."""
    part = slot.encoding.part("exponent")
    if part is None or part.optional or not part.size or slot.encoding.shape != "decimal":
        return None
    return slot.offset + part.offset


class _Cell(NamedTuple):
    name: str
    key: Any
    """Its index among the packed items, or for a composite their slice."""
    read: Callable[[Any], str | None]
    write: Callable[[str], Any]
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
        self._flags: list[tuple[str, int, int, str | None, Slot]] = []
        self._flag_places: set[int] = set()
        self._constants: Fields = {}
        self._formats: dict[str, str] = {}
        """Each slot's own, from the end of the slot before it."""
        self._last: tuple[Sequence[Any], Fields] | None = None
        self._struct = struct.Struct(self._lay_out(order))
        self._owners: list[_Cell | None] = [None] * len(self._blank)
        """For each item, the cell that reads it."""
        # No secret is held on to, and 0.0 equals -0.0 though they read differently.
        self._remembers = not self.secrets and {"f", "d"}.isdisjoint(self._struct.format)
        self.pack = self._struct.pack
        self.unpack_from = self._struct.unpack_from

    def _lay_out(self, order: str) -> str:
        """The format. Only numbers and the codes of known primitives go into it."""
        codes, end, blank = [order], 0, self._blank
        for slot in self.slots:
            if not slot.size:
                continue
            first, first_code = len(blank), len(codes)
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
            self._formats[slot.name] = "".join([order, *codes[first_code:], padding])
        return "".join(codes) + f"{self.size - end}x"

    def index(self, name: str) -> int | None:
        """Where the single item of that name stands among those packed."""
        key = self._keys.get(name.lower())
        return key if isinstance(key, int) else None

    def slots_of(self, names: Collection[str]) -> list[Slot]:
        """For each of these fields that is stored here, its slot."""
        flags = [slot for name, *_, slot in self._flags if name in names]
        return [cell.slot for name, cell in self._cells.items() if name in names] + flags

    def bind(self, name: str, slot: Slot, conversion: Conversion) -> None:
        if slot.constant is None:
            key = self._keys[slot.name.lower()]
            cell = self._cells[name] = _Cell(name, key, *conversion, slot)
            for index in range(key.start, key.stop) if isinstance(key, slice) else [key]:
                self._remembers &= self._owners[index] is None
                self._owners[index] = cell
        elif text := conversion.read(slot.constant):
            self._constants[name] = text

    def bind_flag(self, name: str, slot: Slot, bit: int, *, when_clear: str | None) -> None:
        index = self.index(slot.name)
        assert index is not None
        self._flags.append((name, index, 1 << bit, when_clear, slot))
        self._flag_places.add(index)

    def preset(self, slot: Slot, packed: Any) -> None:
        self._blank[self._keys[slot.name.lower()]] = packed

    def fields(self, items: Sequence[Any], length: int, version: int) -> Fields:
        """The bound values, less those that a block of this length and version does not have."""
        if length < self.size or version < self.newest or not self._remembers:
            return self.read_all(items, length, version)
        if (last := self._last) is None or items != last[0]:
            fields = last and self._read_changes(items, last)
            last = self._last = items, fields or self.read_all(items, length, version)
        return last[1].copy()

    def _read_changes(self, items: Sequence[Any], last: tuple[Sequence[Any], Fields]) -> Fields | None:
        """Most of a block is as in the last one. None unless the same fields are present."""
        before, fields = last[0], last[1].copy()
        for index in self._flag_places:
            if items[index] != before[index]:
                return None
        for cell in compress(self._owners, map(operator.ne, items, before)):
            if cell is not None:
                if cell.name not in fields or (text := cell.read(items[cell.key])) is None:
                    return None
                fields[cell.name] = text
        return fields

    def read_all(self, items: Sequence[Any], length: int, version: int) -> Fields:
        cells: Iterable[_Cell] = self._cells.values()
        flags = self._flags
        if length < self.size or version < self.newest:
            held = {s.name for s in self.slots if s.offset + s.size <= length and s.since <= version}
            cells = [cell for cell in cells if cell.slot.name in held]
            flags = [flag for flag in flags if flag[-1].name in held]
        fields = {name: text for name, key, read, _, _ in cells if (text := read(items[key])) is not None}
        for name, index, mask, when_clear, _ in flags:
            if text := "Y" if items[index] & mask else when_clear:
                fields[name] = text
        return fields | self._constants if self._constants else fields

    def items(self, fields: Mapping[str, Any], *, junk: bool = False, onto: Sequence[Any] = ()) -> list[Any]:
        """What to pack for these values. The others are null, or as in the items `onto`."""
        items, cells = list(onto or self._blank), self._cells
        for name, value in fields.items():
            if name in cells and value:
                _, key, _, write, _ = cells[name]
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

    def pieces(self, fields: Fields) -> Pieces:
        """What packing `items` gives, for a plan."""
        if self.secrets:
            raise Unplannable
        cells = [cell for name, cell in self._cells.items() if isinstance(fields.get(name), Value)]
        block = self.pack(*self.items(fields | {cell.name: None for cell in cells}))
        at = 0
        for cell in sorted(cells, key=lambda cell: cell.slot.offset):
            slot, value = cell.slot, fields[cell.name]
            if slot.offset < at or any(flag[-1] is slot for flag in self._flags):
                raise Unplannable
            yield block[at : slot.offset]
            at = slot.offset + slot.size
            if cell.name in ID_FIELDS and slot.encoding.is_text and not slot.encoding.parts:
                data = value.plan.local(value.put("{0}.encode()"))  # ids are too many to remember
                value.plan.require(f"len({data.source}) <= {slot.size} and 0 not in {data.source}")
                yield data.put(f"{{0}}.ljust({slot.size}, b'\\0')")
            else:
                packed = self._packer(cell, block[slot.offset : at])
                is_counted = cell.name == "HopRefID"  # and so never comes again
                yield (
                    value.put("{1}({0})", packed) if is_counted else value.put("{1}[{0}]", Remembered(packed))
                )
        yield block[at:]

    def _packer(self, cell: _Cell, null: bytes) -> Callable[[str], bytes]:
        pack, write, start = struct.Struct(self._formats[cell.slot.name]).pack, cell.write, -cell.slot.size
        if isinstance(cell.key, slice):
            return lambda text: pack(*write(text))[start:] if text else null
        return lambda text: pack(write(text))[start:] if text else null
