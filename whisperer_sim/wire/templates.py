"""Writes a series of messages from templates: the same bytes as the codec's `encode`, many times sooner.

A template is learnt from the codec itself, by changing one value at a time and seeing which bytes change. So
it follows any layout, and where a value cannot be found in the bytes there is no template.
"""

import functools
import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple
from zlib import adler32

from whisperer_sim.messages.columns import picked
from whisperer_sim.messages.series import Row
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.wire.fix.framing import TRAILER_BYTES, TRAILERS, checksum

# They differ in every digit.
_TIMES = "19981212-12:12:12.222222222", "20210101-01:01:01.111111111"
_WHOLE_SECOND = 10**18
_PACKINGS = [struct.Struct(order + code) for code in "QI" for order in "<>"]
_ADLER_BYTES = 515  # see `checksum`


class _Slot(NamedTuple):
    start: int
    stop: int
    name: str
    packing: struct.Struct | None
    """None for text."""
    scale: int = 1


def _places(
    name: str, texts: Sequence[str], numbers: Sequence[int], raws: Sequence[bytes]
) -> Iterator[_Slot]:
    """Where and how the first raw has the first value, and the second the second, if nothing else differs."""
    one, other = raws
    at = (
        len(one) - ((int.from_bytes(one) ^ int.from_bytes(other)).bit_length() + 7) // 8
    )  # the first to differ

    def find(mine: bytes, theirs: bytes, packing: struct.Struct | None, scale: int) -> Iterator[_Slot]:
        start = one.find(mine, max(0, at - len(mine) + 1), at + len(mine))
        if start >= 0 and one[:start] + theirs + one[start + len(mine) :] == other:
            yield _Slot(start, start + len(mine), name, packing, scale)

    yield from find(texts[0].encode(), texts[1].encode(), None, 1)
    for packing in _PACKINGS:
        for scale in (10**places for places in range(10)):  # a decimal may have a fixed exponent
            if max(numbers) * scale < 1 << 8 * packing.size - 1:
                yield from find(
                    packing.pack(numbers[0] * scale), packing.pack(numbers[1] * scale), packing, scale
                )


class Template:
    def __init__(self, raw: bytes, slots: list[_Slot], times: Collection[str], *, has_checksum: bool) -> None:
        self._times = [slot for slot in slots if slot.name in times]
        self._numbers = [slot for slot in slots if slot.name not in times]
        self._has_checksum = has_checksum
        self._is_short = len(raw) <= _ADLER_BYTES and raw.isascii()
        # The times are filled in first, and the numbers into the result.
        self._format, at = b"", 0
        for slot in slots:
            mark = b"%b" if slot in self._times else b"%%b" if slot.packing else b"%%d"
            self._format += raw[at : slot.start].replace(b"%", b"%%%%") + mark
            at = slot.stop
        self._format += raw[at:].replace(b"%", b"%%%%")

    def write(
        self, numbers: Mapping[str, Sequence[int]], times: Mapping[str, int], rows: range
    ) -> list[bytes]:
        stamps = [_stamp(times[slot.name], slot.packing) for slot in self._times]
        columns = [_written(slot, picked(numbers[slot.name], rows)) for slot in self._numbers]
        raws = map((self._format % tuple(stamps)).__mod__, zip(*columns, strict=True))
        if not self._has_checksum:
            return list(raws)
        if self._is_short:
            return [raw + TRAILERS[(adler32(raw) - 1) & 255] for raw in raws]
        return [raw + TRAILERS[checksum(raw)] for raw in raws]


@functools.lru_cache(maxsize=8)
def _stamp(time: int, packing: struct.Struct | None) -> bytes:
    return packing.pack(time).replace(b"%", b"%%") if packing else format_timestamp(time).encode()


def _written(slot: _Slot, numbers: Sequence[int]) -> Iterable[int | bytes]:
    if slot.packing is None:
        return numbers
    return map(slot.packing.pack, numbers if slot.scale == 1 else map(slot.scale.__mul__, numbers))


def learn(
    encode: Callable[[Row], bytes], digits: Mapping[str, int], times: Collection[str], *, has_checksum: bool
) -> Template | None:
    """For numbers with these counts of digits. Raises `Unencodable` if the largest would not fit."""
    samples = {name: ("1" + "2" * (count - 1), "9" * count) for name, count in digits.items()}
    samples |= dict.fromkeys(times, _TIMES)
    row = {name: texts[0] for name, texts in samples.items()}
    end = -TRAILER_BYTES if has_checksum else None
    raw, slots = encode(row)[:end], []
    for name, texts in samples.items():
        other = encode(row | {name: texts[1]})[:end]
        if other != raw:
            numbers = [int(text) if name in digits else parse_timestamp(text) or 0 for text in texts]
            slot = next(_places(name, texts, numbers, (raw, other)), None) if len(other) == len(raw) else None
            if slot is None:
                return None
            slots.append(slot)
    template = Template(raw, sorted(slots, key=lambda slot: slot.start), times, has_checksum=has_checksum)
    # A wire could write a round number, or a whole second, in a shorter way.
    rounded = {name: [10 ** (count - 1)] for name, count in digits.items()}
    row = {name: str(column[0]) for name, column in rounded.items()}
    plain = encode(row | dict.fromkeys(times, format_timestamp(_WHOLE_SECOND)))
    return (
        template
        if template.write(rounded, dict.fromkeys(times, _WHOLE_SECOND), range(1)) == [plain]
        else None
    )
