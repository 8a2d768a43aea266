"""Learns where a few numbers and times stand in the bytes of a message.

A template is learnt from the codec itself, by writing the message with two sets of values that differ in each
digit. So it follows any layout, and where a value cannot be found in the bytes there is no template.
"""

import functools
import struct
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import combinations, cycle
from typing import NamedTuple

from whisperer_sim.messages.series import Row
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.wire.fix.framing import TRAILER_BYTES, TRAILERS, checksum

_TIMES = 913_464_732_222_222_222, 1_609_462_861_111_111_111  # in 1998 and in 2021
_WHOLE_SECOND = 10**18
_PAIRS = [digit * 2 for digit in "12345678"] + list(map("".join, combinations("12345678", 2)))
"""The digits of each number's first value, by which it is told from the others."""


class Form(NamedTuple):
    """How a wire writes one of the values."""

    name: str
    is_time: bool
    packing: str = ""
    """As `struct` names it. Empty for text."""
    scale: int = 1

    def write(self, value: int) -> bytes:
        if self.packing:
            return struct.pack(self.packing, value * self.scale)
        return self.text(value).encode()

    def text(self, value: int) -> str:
        return format_timestamp(value) if self.is_time else str(value)


class Template:
    def __init__(self, raw: bytes, slots: list[tuple[int, int, Form]]) -> None:
        """`raw` has no trailer. Each slot has its start and its stop, and they are in order."""
        self.starts = [(start, form) for start, _, form in slots]
        self.forms = tuple(form for _, _, form in slots)
        stops, starts = [0, *(stop for _, stop, _ in slots)], [*(start for start, _, _ in slots), len(raw)]
        self.format = b"%b".join(raw[a:b].replace(b"%", b"%%") for a, b in zip(stops, starts, strict=True))
        """It takes the bytes of each of the `forms`."""


@functools.lru_cache(maxsize=256)
def _candidates(text: Form, one: int, other: int) -> list[tuple[Form, bytes, bytes]]:
    """Each way that a wire might write both values. A decimal may have a fixed exponent."""
    forms = [text] + [
        text._replace(packing=order + code, scale=10**places)
        for code in "QI"
        for order in "<>"
        for places in range(10)
        if max(one, other) * 10**places < 1 << 8 * struct.calcsize(order + code) - 1
    ]
    return [(form, form.write(one), form.write(other)) for form in forms]


def _slots(
    raw: bytes, other: bytes, candidates: list[tuple[Form, bytes, bytes]]
) -> Iterator[tuple[int, int, Form]]:
    """Where the one message has the first value, and the other the second."""
    for form, mine, theirs in candidates:
        start = -1
        while (start := raw.find(mine, start + 1)) >= 0:
            if other.startswith(theirs, start):
                yield start, start + len(mine), form


def learn(
    encode: Callable[[Row], bytes], digits: Mapping[str, int], times: Collection[str], *, has_checksum: bool
) -> Template | None:
    """For numbers with these counts of digits. Raises `Unencodable` if the largest would not fit."""
    # The third value is there because a wire could write a round number, or a whole second, in a shorter way.
    samples = {
        Form(name, False): (int((pair * count)[:count]), 10**count - 1, 10 ** (count - 1))
        for pair, (name, count) in zip(cycle(_PAIRS), digits.items())
    } | {Form(name, True): (_TIMES[0] + place, _TIMES[1], _WHOLE_SECOND) for place, name in enumerate(times)}
    rows = [{text.name: values[at] for text, values in samples.items()} for at in range(3)]
    raws = [encode({text.name: text.text(row[text.name]) for text in samples}) for row in rows]
    one, other = (raw[: -TRAILER_BYTES if has_checksum else None] for raw in raws[:2])
    slots: list[tuple[int, int, Form]] = []
    for text, values in samples.items():
        found = list(_slots(one, other, _candidates(text, *values[:2])))
        slots += [slot for slot in found if slot[2] == found[0][2]]  # a layout may repeat it in each entry
    template = Template(one, sorted(slots))
    for row, raw in zip(rows, raws, strict=True):
        written = template.format % tuple(form.write(row[form.name]) for form in template.forms)
        if written + (TRAILERS[checksum(written)] if has_checksum else b"") != raw:
            return None
    return template
