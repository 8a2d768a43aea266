"""How one side of a feed's book is shown under each MDBookType. Each takes and gives levels, best first."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeAlias

from whisperer_sim.messages.decimals import ZERO, text
from whisperer_sim.venue.pricing.feed import BID, IMPLIED_BID, IMPLIED_OFFER, OFFER
from whisperer_sim.venue.pricing.statistics import Level

PRICE_DEPTH, ORDER_DEPTH, FULL_AMOUNT = "2", "3", "100"

View: TypeAlias = Callable[[str, list[Level]], list[Level]]
"""Called with the side, which is BID or OFFER."""

_PREFIXES = {BID: "B", OFFER: "O", IMPLIED_BID: "IB", IMPLIED_OFFER: "IO"}
_FIRST_ORDER = 1_000_000


def view_of(book_type: str | None, depth: int | None, bands: Sequence[Decimal]) -> View:
    if book_type == ORDER_DEPTH:
        return _OrderDepth(depth)
    if book_type == PRICE_DEPTH:
        return lambda _side, levels: _price_depth(levels)[:depth]
    if book_type == FULL_AMOUNT:
        return lambda side, levels: _full_amount(side, levels, bands)[:depth]
    return lambda _side, levels: levels[:depth]


def _price_depth(levels: list[Level]) -> list[Level]:
    """One entry for each price. The id is its place, so a new best price changes every entry below."""
    totals: dict[tuple[str, Decimal], Decimal] = {}
    for level in levels:
        key = level.type, Decimal(level.price)
        totals[key] = totals.get(key, ZERO) + Decimal(level.size)
    places: Counter[str] = Counter()
    shown = []
    for (kind, price), size in totals.items():
        places[kind] += 1
        shown.append(Level(f"{_PREFIXES[kind]}{places[kind]}", text(price), text(size), kind))
    return shown


def _full_amount(side: str, levels: list[Level], bands: Sequence[Decimal]) -> list[Level]:
    """One entry for each band that the book can fill, at the worst price that it would reach."""
    reach = list(zip(itertools.accumulate(Decimal(level.size) for level in levels), levels, strict=True))
    shown = []
    for place, band in enumerate(bands, 1):
        if last := next((level for total, level in reach if total >= band), None):
            shown.append(Level(f"{_PREFIXES[side]}{place}", last.price, text(band), side))
    return shown


class _OrderDepth:
    """A large level is two orders. Each subscription counts ids from 1. An amended order gets a new one."""

    def __init__(self, depth: int | None) -> None:
        self._depth = depth
        self._numbers = itertools.count(1)
        self._ids: dict[str, dict[tuple[int, Level], str]] = {BID: {}, OFFER: {}}

    def __call__(self, side: str, levels: list[Level]) -> list[Level]:
        prices = set(list(dict.fromkeys(Decimal(level.price) for level in levels))[: self._depth])
        known = self._ids[side]
        ids = self._ids[side] = {
            order: known.get(order) or str(next(self._numbers))
            for level in levels
            if Decimal(level.price) in prices
            for order in enumerate(self._orders(level))
        }
        return [order._replace(id=order_id) for (_, order), order_id in ids.items()]

    def _orders(self, level: Level) -> list[Level]:
        rest = Decimal(level.size) - _FIRST_ORDER
        if rest < _FIRST_ORDER:
            return [level]
        return [level._replace(size=str(_FIRST_ORDER)), level._replace(size=text(rest))]
