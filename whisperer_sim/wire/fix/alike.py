"""Writes FIX messages that are held in columns, from one that has a mark in each column's place."""

import functools
import struct
from itertools import repeat
from operator import and_
from typing import NoReturn
from zlib import adler32

from whisperer_sim.messages.columns import Column, LookedAt, replaced
from whisperer_sim.messages.message import Fields, to_bytes
from whisperer_sim.wire.codec import Packed
from whisperer_sim.wire.fix.framing import TRAILER_BYTES, TRAILERS, checksum

_MARK = "\ud800"  # no bytes are read as this, and none can be written for it
_SUMMED_WHOLE = 255  # bytes whose sum, with one more, stays below Adler-32's modulus: see `checksum`


class _Marked(str):
    """What stands for a column. The writer may copy it, but not count its bytes, as a data field needs."""

    column: Column

    def encode(self, *_: object, **__: object) -> NoReturn:
        raise LookedAt(self.column.texts)


def marked(fields: Fields, columns: list[Column]) -> Fields:
    """Each column is added to the list, and its place there stands in the fields between two marks."""

    def mark(column: Column) -> str:
        if column.has("\x01"):  # the writer has a rule for that
            raise LookedAt(column.texts)
        text = _Marked(f"{_MARK}{len(columns)}{_MARK}")
        text.column = column
        columns.append(column)
        return text

    return replaced(fields, Column, mark)


@functools.lru_cache(maxsize=1024)
def _opening(begin: bytes, length: int) -> tuple[bytes, int]:
    """A message's first two fields, and their sum."""
    opening = b"%b9=%d\x01" % (begin, length)
    return opening, checksum(opening)


def seal_each(begin: bytes, body: str, columns: list[Column]) -> list[bytes] | Packed:
    """What `seal` makes of each message's body. What they share is measured and summed only once."""
    parts = body.split(_MARK)
    shared = [to_bytes(part) for part in parts[::2]]
    columns = [columns[int(place)] for place in parts[1::2]]
    own = [column.encoded for column in columns]
    owns = list(map(b"".join, zip(*own, strict=True)))
    sizes, common = list(map(len, owns)), b"".join(shared)
    openings, sums, common_sum = {}, {}, checksum(common)
    for size in set(sizes):
        opening, total = _opening(begin, len(common) + size)
        openings[size], sums[size] = opening + shared[0], (total + common_sum) & 255
    starts = map(sums.__getitem__, sizes)
    if max(sums) <= _SUMMED_WHOLE:
        totals = map(adler32, owns, starts)
    else:
        totals = map(int.__add__, map(checksum, owns), starts)
    pieces = [piece for pair in zip(own, map(repeat, shared[1:]), strict=True) for piece in pair]
    trailers = map(TRAILERS.__getitem__, map(and_, totals, repeat(255)))
    if all(column.width for column in columns):
        opening = openings[sizes[0]]
        codes = [f"{column.width}s{len(text)}s" for column, text in zip(columns, shared[1:], strict=True)]
        form = struct.Struct(f"{len(opening)}s{''.join(codes)}{TRAILER_BYTES}s")
        return Packed(form, [repeat(opening), *pieces, trailers])
    return list(map(b"".join, zip(map(openings.__getitem__, sizes), *pieces, trailers, strict=False)))
