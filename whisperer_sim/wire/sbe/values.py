"""Converts between a value's FIX text and what `struct` packs: numbers, text, decimals and times."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias

from whisperer_sim.messages.columns import Column
from whisperer_sim.messages.message import to_bytes, to_text
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.messages.xml.layout import Encoding, Slot

_INTEGER = re.compile(r"-?\d{1,64}", re.ASCII)
_DECIMAL = re.compile(r"(-?)(?=\.?\d)(\d{0,160})(?:\.(\d{0,160}))?", re.ASCII)
_EPOCH = date(1970, 1, 1).toordinal()
_YEAR_10000 = 253_402_300_800 * 1_000_000_000


Parts: TypeAlias = Sequence[Iterable[Any]]
"""For each stored part of a slot, what many messages have there."""


class Conversion(NamedTuple):
    """The packed form is one item, or for a composite a sequence of its stored parts."""

    read: Callable[[Any], str | None]
    """Gives None for null, and for nonsense a text that validation refuses."""
    write: Callable[[str], Any]
    """Raises ValueError, saying what the text must be."""
    write_all: Callable[[Column], Parts | None] = lambda column: None
    """What `write` gives for each, or None. It is for values that are often new in every message."""


def fit(number: int, encoding: Encoding) -> int:
    primitive = encoding.primitive
    if number == encoding.null or not primitive.low <= number <= primitive.high:
        raise ValueError(f"must fit {primitive.name} and differ from its null")
    return number


def parse_integer(text: str) -> int:
    if not _INTEGER.fullmatch(text):
        raise ValueError("must be a whole number")
    return int(text)


def _mantissas(column: Column, encoding: Encoding, places: int | None = None) -> Sequence[int] | None:
    """With that many places, or else with as many as they have. None unless they all `fit`."""
    if (digits := column.digits) is None or (places is not None and digits.places > places):
        return None
    scale = 1 if places is None else 10 ** (places - digits.places)
    least, most, primitive = digits.least * scale, digits.most * scale, encoding.primitive
    if least < primitive.low or most > primitive.high or least <= encoding.null <= most:
        return None
    return digits.numbers if scale == 1 else list(map(scale.__mul__, digits.numbers))


def integer(encoding: Encoding) -> Conversion:
    null = encoding.null

    def write_all(column: Column) -> Parts | None:
        return [numbers] if (numbers := _mantissas(column, encoding, 0)) else None

    return Conversion(
        lambda number: None if number == null else str(number),
        lambda text: fit(parse_integer(text), encoding),
        write_all,
    )


def string(size: int, *, shortens: bool = False) -> Conversion:
    def read(data: bytes) -> str | None:
        return data.partition(b"\0")[0].decode("utf-8", "surrogateescape") or None

    def write(text: str) -> bytes:
        data = to_bytes(text)
        if shortens and len(data) > size:
            data = data[:size].decode("utf-8", "ignore").encode()
        if len(data) > size or b"\0" in data:
            raise ValueError(f"must be at most {size} bytes with no NUL")
        return data

    def write_all(column: Column) -> Parts | None:
        return [column.encoded] if column.most_bytes <= size and not column.has("\0") else None

    return Conversion(read, write, write_all)


def character(encoding: Encoding) -> Conversion:
    def write(text: str) -> int:
        if len(data := to_bytes(text)) != 1:
            raise ValueError("must be one byte")
        return fit(data[0], encoding)

    return Conversion(lambda code: None if code == encoding.null else to_text(bytes([code])), write)


def array(encoding: Encoding, order: str) -> Conversion:
    """Numbers with spaces between, packed as one string of bytes."""
    items = struct.Struct(f"{order}{encoding.length}{encoding.primitive.code}")
    item = floating(encoding) if encoding.primitive.is_float else integer(encoding)

    def read(data: bytes) -> str | None:
        return " ".join(filter(None, map(item.read, items.unpack(data)))) or None

    def write(text: str) -> bytes:
        numbers = [item.write(word) for word in text.split()]
        if len(numbers) > encoding.length:
            raise ValueError(f"must be at most {encoding.length} numbers")
        return items.pack(*numbers, *[encoding.null] * (encoding.length - len(numbers)))

    return Conversion(read, write)


def _parse_decimal(text: str) -> tuple[int, int]:
    if not (match := _DECIMAL.fullmatch(text)):
        raise ValueError("must be a decimal")
    sign, whole, fraction = match.groups("")
    return int(sign + whole + fraction), -len(fraction)


def _format_decimal(mantissa: int, exponent: int) -> str:
    if exponent >= 0:
        return str(mantissa * 10**exponent)
    digits = str(abs(mantissa)).rjust(1 - exponent, "0")
    return f"{'-' if mantissa < 0 else ''}{digits[:exponent]}.{digits[exponent:]}"


def floating(encoding: Encoding) -> Conversion:
    # Any more digits would be noise from the binary form.
    digits, most = (7, 3.4e38) if encoding.primitive.size == 4 else (15, 1e308)

    def read(number: float) -> str | None:
        if math.isnan(number) or number == encoding.null:
            return None
        return format(Decimal(f"{number:.{digits}g}"), "f")

    def write(text: str) -> float:
        _parse_decimal(text)
        if abs(number := float(text)) > most:
            raise ValueError(f"must fit {encoding.primitive.name}")
        return number

    return Conversion(read, write)


def scaled(mantissa: Encoding, exponent: int) -> Conversion:
    """A decimal whose exponent is constant."""

    def write(text: str) -> int:
        digits, written = _parse_decimal(text)
        number, rest = divmod(digits * 10 ** max(0, written - exponent), 10 ** max(0, exponent - written))
        if rest:
            raise ValueError(f"must be a multiple of {_format_decimal(1, exponent)}")
        return fit(number, mantissa)

    def write_all(column: Column) -> Parts | None:
        return [numbers] if (numbers := _mantissas(column, mantissa, -exponent)) else None

    return Conversion(
        lambda n: None if n == mantissa.null else _format_decimal(n, exponent), write, write_all
    )


def _in_composite(conversion: Conversion) -> Conversion:
    """For a composite with one stored part."""
    read, write, write_all = conversion
    return Conversion(lambda parts: read(parts[0]), lambda text: (write(text),), write_all)


def _pair(composite: Encoding, first: str) -> tuple[Slot, Slot, int]:
    """The part of that name, the other, and the step that puts packed parts in that order."""
    one, other = composite.parts
    return (one, other, 1) if one.name.lower() == first else (other, one, -1)


def decimal(composite: Encoding) -> Conversion:
    mantissa, exponent, step = _pair(composite, "mantissa")
    if isinstance(exponent.constant, int):
        return _in_composite(scaled(mantissa.encoding, exponent.constant))
    null, null_exponent = mantissa.encoding.null, exponent.encoding.null

    def read(parts: tuple[int, ...]) -> str | None:
        digits, power = parts[::step]
        return None if digits == null else _format_decimal(digits, 0 if power == null_exponent else power)

    def write(text: str) -> tuple[int, ...]:
        digits, power = _parse_decimal(text)
        if power < -127:
            raise ValueError("must have at most 127 decimal places")
        return (fit(digits, mantissa.encoding), power)[::step]

    def write_all(column: Column) -> Parts | None:
        digits, numbers = column.digits, _mantissas(column, mantissa.encoding)
        return (numbers, repeat(-digits.places))[::step] if digits and numbers else None

    return Conversion(read, write, write_all)


def timestamp(encoding: Encoding, digits: int) -> Conversion:
    """A count of units since the epoch. What is finer than the unit is cut off."""
    null, unit = encoding.null, 10 ** (9 - digits)

    def read(count: int) -> str | None:
        if count == null:
            return None
        return format_timestamp(count * unit) if 0 <= count * unit < _YEAR_10000 else str(count)

    def write(text: str) -> int:
        if (nanoseconds := parse_timestamp(text)) is None:
            raise ValueError("must be a timestamp")
        return fit(nanoseconds // unit, encoding)

    return Conversion(read, write)


def timestamp_with_unit(composite: Encoding) -> Conversion | None:
    time, unit, step = _pair(composite, "time")
    by_digits = {digits: timestamp(time.encoding, digits) for digits in range(10)}
    if isinstance(unit.constant, int):
        return _in_composite(by_digits[unit.constant]) if unit.constant in by_digits else None

    def read(parts: tuple[int, ...]) -> str | None:
        count, digits = parts[::step]
        if digits in by_digits or count == time.encoding.null:
            return by_digits.get(digits, by_digits[9]).read(count)
        return f"{count} in unit {digits}"

    return Conversion(read, lambda text: (by_digits[9].write(text), 9)[::step])


def _parse_date(text: str) -> date:
    try:
        if len(text) == 8 and text.isdigit():
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError("must be a date as YYYYMMDD")


def days(encoding: Encoding) -> Conversion:
    def read(count: int) -> str | None:
        if count == encoding.null:
            return None
        if not 0 < _EPOCH + count <= date.max.toordinal():
            return f"day {count}"
        return date.fromordinal(_EPOCH + count).isoformat().replace("-", "")

    return Conversion(read, lambda text: fit(_parse_date(text).toordinal() - _EPOCH, encoding))


def calendar_date(composite: Encoding) -> Conversion:
    parts = {part.name.lower(): part.encoding for part in composite.parts}

    def read(numbers: tuple[int, ...]) -> str | None:
        found = dict(zip(parts, numbers, strict=True))
        if found["year"] == parts["year"].null:
            return None
        return f"{found['year']:04d}{found['month']:02d}{found['day']:02d}"

    def write(text: str) -> list[int]:
        day = _parse_date(text)
        numbers = {"year": day.year, "month": day.month, "day": day.day}
        return [fit(numbers[name], encoding) for name, encoding in parts.items()]

    return Conversion(read, write)
