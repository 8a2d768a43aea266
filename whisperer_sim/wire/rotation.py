"""Writes messages from templates that take turns: the same bytes as the codec's `encode`, many times sooner.

No message is made by itself. One round of the templates is repeated. Then each byte of a number that changes
is written into all the messages of a template at once, as they lie at equal distances.
"""

import functools
import struct
from collections.abc import Mapping, Sequence
from itertools import accumulate

from whisperer_sim.wire.codec import Written
from whisperer_sim.wire.fix.framing import TRAILER_BYTES, TRAILERS, checksum
from whisperer_sim.wire.templates import Form, Template

_SUM_DIGITS = [(at - TRAILER_BYTES, bytes(trailer[at] for trailer in TRAILERS) * 2) for at in (3, 4, 5)]
"""Where each digit of a CheckSum stands, and what it is for each sum up to 511."""


def _counting(numbers: range, weight: int) -> bytearray:
    """The digit of that weight in each of the numbers, which count up by one."""
    count, (first, done) = len(numbers), divmod(numbers[0], weight)
    run = min(weight, count)
    skipped = max(0, run - (weight - done))
    cycle = bytearray().join([b"%d" % (digit % 10) * run for digit in range(first, first + 10)])
    return (cycle * (2 + count // len(cycle)))[skipped : skipped + count]


class _Value:
    """One form of a value, in each of the messages."""

    def __init__(self, form: Form, values: Sequence[int]) -> None:
        self.first = form.write(values[0])
        self.changing: list[tuple[int, bytearray]] = []
        """Each of its bytes that is not the same in them all, with what every message has there."""
        count, size = len(values), len(self.first)
        if count == 1:
            return
        if not form.packing and isinstance(values, range) and values.step == 1:
            for at, weight in enumerate(10**power for power in reversed(range(size))):
                if values[0] // weight != values[-1] // weight:
                    self.changing.append((at, _counting(values, weight)))
            return
        if not form.packing:
            data = bytearray(b"%d" * count % tuple(values))
        else:
            order, code = form.packing[0], form.packing[1]
            scaled = values if form.scale == 1 else map(form.scale.__mul__, values)
            data = bytearray(struct.pack(f"{order}{count}{code}", *scaled))
        for at in range(size):
            if (found := data[at::size]) != self.first[at : at + 1] * count:
                self.changing.append((at, found))


def _sums(values: Sequence[_Value], count: int) -> bytearray:
    """How much more than the first message's each one's bytes add up to, modulo 256.

    One long number holds all the sums, with a byte for each. Their top bits are added apart, so none carries.
    """
    tops, lows = int.from_bytes(b"\x80" * count), int.from_bytes(b"\x7f" * count)
    changing = [found for value in values for _, found in value.changing]
    total = int.from_bytes(bytes([-sum(found[0] for found in changing) & 255]) * count)
    for digits in map(int.from_bytes, changing):  # no digit has its top bit set
        total = ((total & lows) + digits) ^ (total & tops)
    return bytearray(total.to_bytes(count))


def write(
    templates: Sequence[Template], count: int, values: Mapping[str, Sequence[int]], *, has_checksum: bool
) -> Written:
    """Under each name is one value for all the messages, or a number for each, all of one length."""
    value = functools.cache(lambda form: _Value(form, values[form.name]))
    sums = functools.cache(lambda forms: _sums(list(map(value, forms)), count))
    firsts = [one.format % tuple([value(form).first for form in one.forms]) for one in templates]
    raws = [raw + TRAILERS[0] for raw in firsts] if has_checksum else firsts
    sizes, period = list(map(len, raws)), len(raws)
    data = bytearray().join(raws * (count // period) + raws[: count % period])
    starts = [0, *accumulate(sizes)]
    step = starts[-1]
    for place, template in enumerate(templates):
        for start, form in template.starts:
            for at, found in value(form).changing:
                data[starts[place] + start + at :: step] = found[place::period]
        if has_checksum:
            first, more = checksum(firsts[place]), sums(template.forms)[place::period]
            for at, digits in _SUM_DIGITS:
                data[starts[place + 1] + at :: step] = more.translate(digits[first : first + 256])
    return Written([data], (sizes * (count // period + 1))[:count])
