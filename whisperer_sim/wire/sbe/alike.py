"""The bytes of SBE messages that are read or written in columns."""

import functools
import struct
from collections.abc import Iterable, Sequence
from itertools import compress, filterfalse, groupby, repeat
from operator import itemgetter, ne
from typing import Any, NamedTuple

from whisperer_sim.messages.columns import LookedAt, require_equal
from whisperer_sim.wire.codec import Packed
from whisperer_sim.wire.sbe.values import Parts


class Alike:
    """Messages of one length, and where they differ from the first."""

    def __init__(self, raws: Sequence[bytes]) -> None:
        """Raises `LookedAt`."""
        require_equal(list(map(len, raws)))
        self.raws = raws
        first, size = raws[0], len(raws[0])
        self._differences = bytearray(size)
        # A byte that differs in one message is evened out in them all, so that few need a closer look.
        data = bytearray().join(raws)
        for start in filterfalse(functools.partial(data.startswith, first), range(0, len(data), size)):
            for at in compress(range(size), map(ne, first, data[start : start + size])):
                self._differences[at] = 1
                data[at::size] = first[at : at + 1] * len(raws)

    def differ(self, at: int, size: int) -> bool:
        return self._differences.find(1, at, at + size) >= 0

    def slices(self, at: int, size: int) -> list[bytes]:
        return list(map(itemgetter(slice(at, at + size)), self.raws))

    def pass_over(self, at: int, size: int) -> None:
        """What differs there has been read, or means nothing."""
        self._differences[at : at + size] = bytes(size)

    def require_equal(self, at: int, size: int) -> None:
        """Raises `LookedAt` for the first byte there that differs."""
        if (found := self._differences.find(1, at, at + size)) >= 0:
            raise LookedAt(map(itemgetter(found), self.raws))


class Filling(NamedTuple):
    """One slot of many messages."""

    code: str
    """How `struct` packs it."""
    size: int
    parts: Parts


def size_of(pieces: Iterable[bytes | Filling]) -> int:
    return sum([piece.size if isinstance(piece, Filling) else len(piece) for piece in pieces])


def packed(order: str, pieces: Iterable[Any]) -> Packed:
    """The messages that these bytes and fillings make, end to end."""
    codes, columns = [order], list[Iterable[Any]]()
    for kind, run in groupby(filter(None, pieces), type):
        if kind is Filling:
            for filling in run:
                codes.append(filling.code)
                columns += filling.parts
        else:
            codes.append(f"{len(shared := b''.join(run))}s")
            columns.append(repeat(shared))
    return Packed(struct.Struct("".join(codes)), columns)
