"""The updates of a burst or a rate. They renew the top of one subscription's book, at the same prices.

The feed does not move, so no other subscriber is flooded. The entries take turns. Each is replaced by one
with a new id, so an update that a client drops leaves a trace in its book; at its next turn its size changes.
"""

import functools
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.series import Row, Shape
from whisperer_sim.venue.market_data.book_types import FULL_AMOUNT, ORDER_DEPTH, PRICE_DEPTH
from whisperer_sim.venue.pricing.statistics import Level

Book = dict[str, dict[str, Level]]
"""By side, and then by id."""

_TOP = 5  # entries on each side
_FIRST_ID = 2 * 10**11
_SHAPES_KEPT = 200
# Sizes have seven digits. The stride shares no factor with their count, so none recurs before all have come.
_LEAST_SIZE, _SIZES, _STRIDE = 1_000_000, 9_000_000, 5_562_307


class _Turn(NamedTuple):
    place: int
    replaces: bool


class Updates:
    def __init__(
        self, book_type: str | None, random: Random, write: Callable[[Level, Level, bool, Row], Fields]
    ) -> None:
        """`write` gives the fields of the message that replaces one entry with another, or changes it."""
        # Under PriceDepth an id is a place. An amended order gets a new id, and a band keeps its size.
        self._kinds = {PRICE_DEPTH: [False], ORDER_DEPTH: [True], FULL_AMOUNT: [True]}.get(
            book_type or "", [True, False]
        )
        self._resizes = book_type != FULL_AMOUNT
        self._random, self._write = random, write
        self._salt = random.randrange(_SIZES)
        self._number = self._began = _FIRST_ID
        self._top: list[tuple[str, Level]] = []
        self._turns: list[_Turn] = []
        self._shapes: list[Shape] = []
        self._known: dict[tuple[Level, bool], Shape] = {}

    def start(self, book: Book) -> bool:
        """Begin with the book as it now stands. False if it has no entry."""
        self._top = [(side, level) for side, levels in book.items() for level in list(levels.values())[:_TOP]]
        self._random.shuffle(self._top)
        self._began = self._number
        self._turns = [_Turn(place, kind) for kind in self._kinds for place in range(len(self._top))]
        if len(self._known) > _SHAPES_KEPT:
            self._known.clear()
        self._shapes = [self._shape(self._top[turn.place][1], turn.replaces) for turn in self._turns]
        return bool(self._top)

    def _shape(self, level: Level, replaces: bool) -> Shape:
        """A price that comes back finds its old shape, for which the wire has a template already."""
        level = level._replace(
            id="" if True in self._kinds else level.id, size="" if self._resizes else level.size
        )
        return self._known.setdefault((level, replaces), functools.partial(self._later, level, replaces))

    @property
    def first_turns_left(self) -> int:
        """Those name ids that the feed gave, which fit no series."""
        return max(0, self._began + len(self._top) - self._number)

    def one(self, book: Book, time: str) -> Fields:
        place, replaces = self._turns[(self._number - self._began) % len(self._turns)]
        before = self._top[place][1]
        self._advance(book, 1)
        return self._write(before, self._top[place][1], replaces, {"time": time})

    def many(self, book: Book, count: int) -> tuple[list[Shape], dict[str, Sequence[int]]]:
        """The shapes and numbers of a series."""
        first, at = self._number, (self._number - self._began) % len(self._turns)
        self._advance(book, count)
        numbers: dict[str, Sequence[int]] = {
            "new": range(first, first + count),
            "changed": range(first - len(self._top), first - len(self._top) + count),
            "old": range(first - len(self._turns), first - len(self._turns) + count),
            "size": self._sizes(first, count),
        }
        return self._shapes[at:] + self._shapes[:at], numbers

    def _sizes(self, first: int, count: int) -> list[int]:
        start = self._salt + first * _STRIDE % _SIZES
        return [_LEAST_SIZE + size % _SIZES for size in range(start, start + count * _STRIDE, _STRIDE)]

    def _later(self, level: Level, replaces: bool, row: Row) -> Fields:
        if replaces:
            old, new = f"U{row['old']}", f"U{row['new']}"
        else:
            old = new = f"U{row['changed']}" if True in self._kinds else level.id
        size = row["size"] if self._resizes else level.size
        return self._write(level._replace(id=old, size=""), level._replace(id=new, size=size), replaces, row)

    def _advance(self, book: Book, count: int) -> None:
        """Bring the book to where it is after so many updates. Only the last turns leave a mark."""
        end = self._number + count
        first = max(self._number, end - len(self._turns))
        for number, size in enumerate(self._sizes(first, end - first), first):
            place, replaces = self._turns[(number - self._began) % len(self._turns)]
            side, old = self._top[place]
            new = Level(
                f"U{number}" if replaces else old.id,
                old.price,
                str(size) if self._resizes else old.size,
                old.type,
            )
            self._top[place] = side, new
            del book[side][old.id]
            book[side][new.id] = new
        self._number = end
