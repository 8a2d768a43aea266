"""One symbol's price and book. They move only while somebody is watching."""

from collections.abc import Callable
from decimal import ROUND_DOWN, Decimal
from random import Random
from typing import Protocol

from whisperer_sim.config.venues import Instrument, VenueConfig
from whisperer_sim.messages import decimals
from whisperer_sim.venue.dates import Calendar
from whisperer_sim.venue.pricing.statistics import BEST_BID, BEST_OFFER, GIVEN, PAID, TRADE, Level, Statistics
from whisperer_sim.venue.timers import Timer, Timers

BID, OFFER, IMPLIED_BID, IMPLIED_OFFER = "0", "1", "E", "F"

_TICKS_PER_TRADE = 3
_STEPS = (-3, -2, -1, -1, 1, 1, 2, 3)
_LOT = 500_000


class Watcher(Protocol):
    @property
    def quiet(self) -> bool:
        """Whether it follows only the changes that a scenario makes."""

    def refresh(self) -> None: ...


class Feed:
    def __init__(
        self,
        instrument: Instrument,
        config: VenueConfig,
        *,
        calendar: Calendar,
        timers: Timers,
        random: Random,
        trades: Random | None,
        new_id: Callable[[str], str],
        before_tick: Callable[[], None],
    ) -> None:
        """With `trades`, a move also brings best prices, and now and then a trade."""
        self.symbol = instrument.symbol
        self.base, self.term = instrument.symbol.split("/")
        self.spot_days = instrument.days_to_spot
        self.pip_places = instrument.places_to_pip
        self.step = Decimal(1).scaleb(-instrument.price_places)
        self.spread = self.step * instrument.spread
        self.halted = False
        opening = Decimal(instrument.opening_price).quantize(self.step) - self.step * (instrument.spread // 2)
        self.bid = self._opening = max(opening, self.step)
        self.offer = self.bid + self.spread
        self.bids: list[Level] = []
        self.offers: list[Level] = []
        self.statistics = Statistics()
        self._trades = trades
        self._carry = Decimal(instrument.carry)
        self.config = config
        self.calendar = calendar
        self._timers = timers
        self._random = random
        self._new_id = new_id
        self._before_tick = before_tick
        self._pinned = False
        self._watchers: dict[Watcher, None] = {}
        self._timer: Timer | None = None
        self._lay_out_book()

    @property
    def mid(self) -> Decimal:
        return self.bid + ((self.offer - self.bid) / 2).quantize(self.step, ROUND_DOWN)

    def all_in(self, spot: Decimal, days: int) -> Decimal:
        """The price for settlement so many days after spot."""
        return spot + (self.bid * self._carry * days / 360).quantize(self.step, ROUND_DOWN) if days else spot

    def watch(self, watcher: Watcher) -> None:
        self._watchers[watcher] = None
        if not watcher.quiet:
            self._start()

    def is_watched_by(self, watcher: Watcher) -> bool:
        return watcher in self._watchers

    def unwatch(self, watcher: Watcher) -> None:
        self._watchers.pop(watcher, None)
        if not self._watchers:
            self._stop()

    def review(self) -> None:
        """Tick if there is reason to, and not otherwise."""
        if self.halted or self._pinned or all(watcher.quiet for watcher in self._watchers):
            self._stop()
        else:
            self._start()

    def pin(self, bid: Decimal, offer: Decimal) -> None:
        self.bid, self.offer, self._pinned = bid, offer, True
        self._lay_out_book()
        if BEST_BID in self.statistics.values:
            self._show_best_prices()
        self.announce()

    def set_halted(self, halted: bool) -> None:
        self.halted = halted
        self._lay_out_book()
        self.announce()

    def tick_once(self) -> None:
        self._move()
        self.announce()

    def new_level(self, kind: str, price: str, size: str | None = None) -> Level:
        return Level(self._new_id("M"), price, size or self._size(), kind)

    def set_book(self, bids: list[Level], offers: list[Level]) -> None:
        """Pin the book as it is given, best first. An empty side keeps its last price for dealing."""
        self.bids, self.offers, self._pinned = bids, offers, True
        self.bid = Decimal(bids[0].price) if bids else self.bid
        self.offer = Decimal(offers[0].price) if offers else max(self.offer, self.bid)
        self.bid = min(self.bid, self.offer)
        self.announce()

    def announce(self) -> None:
        self.review()
        for watcher in list(self._watchers):
            watcher.refresh()

    def _start(self) -> None:
        if self._timer is None and self.config.tick_interval and not (self.halted or self._pinned):
            self._timer = self._timers.after(self.config.tick_interval, self._tick)

    def _stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _tick(self) -> None:
        self._timer = None
        listening = [watcher for watcher in self._watchers if not watcher.quiet]
        if not listening:
            return
        self._before_tick()
        self._move()
        self._start()
        for watcher in listening:
            watcher.refresh()

    def _move(self) -> None:
        move = self.step * self._random.choice(_STEPS)
        # Staying within 2% of the opening price keeps a long run positive and plausible.
        strays = abs(self.bid + move - self._opening) * 50 > self._opening
        if strays and (move > 0) == (self.bid >= self._opening):
            move = -move
        spread = self.offer - self.bid
        self.bid = max(self.bid + move, self.step)
        self.offer = self.bid + spread
        self._lay_out_book()
        side = self._random.choice((self.bids, self.offers))
        place = self._random.randrange(min(len(side), 5))
        side[place] = side[place]._replace(size=self._size())
        if self._trades is not None:
            self._show_best_prices()
            self._perhaps_trade(self._trades)

    def _show_best_prices(self) -> None:
        for kind, levels in ((BEST_BID, self.bids), (BEST_OFFER, self.offers)):
            if levels:
                self.statistics.set(kind, levels[0].price, levels[0].size)

    def _perhaps_trade(self, random: Random) -> None:
        if not random.randrange(_TICKS_PER_TRADE):
            kind, price = random.choice(((GIVEN, self.bid), (PAID, self.offer), (TRADE, self.mid)))
            size = str(_LOT * random.randint(1, 4))
            self.statistics.record_trade(self.new_level(kind, decimals.text(price), size))

    def _lay_out_book(self) -> None:
        self.bids = self._side(BID, self.bids, self.bid, -self.step)
        self.offers = self._side(OFFER, self.offers, self.offer, self.step)

    def _side(self, kind: str, before: list[Level], best: Decimal, step: Decimal) -> list[Level]:
        if self.halted:
            return []
        kept = {level.price: level for level in before}
        prices = [best, *(best + step * place for place in range(1, self.config.book_depth))]
        written = [decimals.text(price) for price in prices if price > 0]
        return [kept.get(price) or self.new_level(kind, price) for price in written]

    def _size(self) -> str:
        return str(_LOT * self._random.randint(2, 20))
