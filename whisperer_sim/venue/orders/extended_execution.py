"""What the 2025 layout adds to `execution.py`: orders that wait for a time or a price, and LinkID."""

import functools
from datetime import date
from decimal import Decimal

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.venue.orders import terms
from whisperer_sim.venue.orders.corrections import Trades
from whisperer_sim.venue.orders.execution import NOT_IN_THE_MARKET, Orders
from whisperer_sim.venue.orders.extended_order import ExtendedOrder
from whisperer_sim.venue.orders.order import CANCELED, DAY, EXPIRED, FOK, GTD, IOC, SUSPENDED, Order
from whisperer_sim.venue.orders.working_order import WorkingOrder
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import Prices
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.quote import Quote
from whisperer_sim.venue.refusals import Declined
from whisperer_sim.venue.routes import CLIENT_SENDS

_SECOND = 10**9
_AUCTION_INTERVAL = 60 * _SECOND
_TIMING = frozenset({"EffectiveTime", "ExpireTime", "ExposureDuration"})
_WITHIN_THE_DAY = (DAY, IOC, FOK)
_MOST_SLICES = 100  # of an iceberg at one price; the last takes the rest


def extended(order: Order) -> ExtendedOrder:
    assert isinstance(order, ExtendedOrder)
    return order


class ExtendedOrders(Orders):
    """On every order's way, this and `ExtendedOrder` name their base class: `super()` would cost 3%."""

    order_type = ExtendedOrder

    def __init__(self, participant: Participant, rfs_quotes: dict[str, Quote]) -> None:
        super().__init__(participant, rfs_quotes)
        self.trades = Trades(self)
        self._amends = "OrderCancelRequest" in CLIENT_SENDS[self._state.config.model][participant.key.type]

    def read_order(self, fields: Fields) -> Order:
        order = Orders.read_order(self, fields)
        if self._amends:
            order.fields.setdefault("LinkID", order.cl_ord_id)
        return order

    def admit(self, order: Order) -> Feed:
        assert isinstance(order, ExtendedOrder)
        feed = Orders.admit(self, order)
        if _TIMING.isdisjoint(order.fields) and order.fields.get("TimeInForce", DAY) in _WITHIN_THE_DAY:
            order.starts = 0
            return feed
        wall = self._state.time.wall
        starts = max(parse_timestamp(order.fields.get("EffectiveTime", "")) or 0, wall)
        if (lifetime := order.time_in_force) == terms.GFA:
            starts += _AUCTION_INTERVAL - starts % _AUCTION_INTERVAL
        elif lifetime in terms.AUCTIONS:
            starts = max(starts, self._state.calendar.closes)
        order.starts = starts if starts > wall else 0
        expires = self._expiry(order)
        if expires <= wall:
            raise Declined("ExpireTime(126) has passed", order="4")
        if expires <= starts and lifetime not in terms.AUCTIONS:
            raise Declined("EffectiveTime(168) must be before the order expires")
        return feed

    def _expiry(self, order: Order) -> int:
        fields, state = order.fields, self._state
        starts = extended(order).starts or state.time.wall
        # An auction lasts a second, so that an order which could not take part in it ends too.
        latest = starts + _SECOND if order.time_in_force in terms.AUCTIONS else state.calendar.closes
        if "ExposureDuration" in fields:
            counted_from = max(parse_timestamp(fields.get("EffectiveTime", "")) or 0, state.time.wall)
            asked = counted_from + int(fields["ExposureDuration"]) * _SECOND
        else:
            asked = parse_timestamp(fields.get("ExpireTime", "")) or (0 if "ExpireTime" in fields else latest)
        return asked if order.time_in_force in (GTD, terms.GFT) else min(asked, latest)

    def keep(
        self,
        order: Order,
        feed: Feed,
        agreed: Prices | None,
        chain: list[str] | None = None,
        expires: int | None = None,
    ) -> WorkingOrder:
        working = super().keep(order, feed, agreed, chain, expires)
        if chain:
            self.trades.follow(extended(order))
        if starts := extended(order).starts:
            working.timers.append(self._state.timers.at(starts, functools.partial(self._start, working)))
        return working

    def _start(self, working: WorkingOrder) -> None:
        extended(working.order).starts = 0
        working.changed()
        if (
            working.expires is None or working.expires > self._state.time.wall
        ):  # both can pass while we are down
            self.resume(working)

    def resume(self, working: WorkingOrder) -> None:
        """Let it meet the market, unless a scenario is keeping it from that."""
        if working.feed.is_watched_by(working):
            self.review(working, arriving=True)

    def work(
        self, order: Order, feed: Feed, agreed: Prices | None = None, chain: list[str] | None = None
    ) -> None:
        assert isinstance(order, ExtendedOrder)
        if chain is None and order.is_plain() and not feed.halted:
            market = agreed or order.deal.market_prices(feed)
            if not order.limits or order.accepts(market):  # as `review` would, with nothing to keep
                self.fill(order, market)
                return
        working = self.keep(order, feed, agreed, chain)
        self.review(working, arriving=True)
        if working.is_open:
            feed.watch(working)

    def review(self, working: WorkingOrder, *, arriving: bool = False) -> None:
        """An order that is `arriving` trades at the market's price, and one that has rested at its own."""
        order, feed = extended(working.order), working.feed
        if feed.halted or order.starts or order.status == SUSPENDED:
            return
        market = working.agreed or order.deal.market_prices(feed)
        if not order.is_triggered(market):
            if order.time_in_force in (IOC, FOK):
                self.end(order, CANCELED, "The market has not reached StopPx(99)")
            return
        is_pegged = order.fields["OrdType"] == terms.PEGGED
        if not order.is_live or (is_pegged and order.peg is None):
            order.is_live = arriving = True
            working.changed()
        if is_pegged and arriving:
            order.follow(feed)
        if order.accepts(market):
            self._fill_in_slices(order, market if arriving else order.at_limits(market))
        elif order.time_in_force in (IOC, FOK):
            self.end(order, CANCELED, NOT_IN_THE_MARKET)
        elif order.time_in_force in terms.AUCTIONS:
            self.end(order, EXPIRED, NOT_IN_THE_MARKET)
        elif is_pegged:
            order.follow(feed)
            working.changed()

    def _fill_in_slices(self, order: ExtendedOrder, prices: Prices) -> None:
        shown = Decimal(order.fields.get("MaxShow", 0))
        for _ in range(_MOST_SLICES - 1 if shown else 0):
            if (size := max(shown, order.min_qty)) >= order.leaves:
                break
            self.fill(order, prices, size)
        self.fill(order, prices)

    def fill(self, order: Order, prices: Prices, quantity: Decimal | None = None) -> Message:
        assert isinstance(order, ExtendedOrder)
        order.is_live = True
        report = Orders.fill(self, order, prices, quantity)
        if self._state.reports_kept:
            self.trades.note(order, report, ordered=True)
        return report

    def end_day(self, day: date) -> None:
        for working in list(self.open.values()):
            order = working.order
            if order.time_in_force in (terms.AMO, terms.AMC):
                self._start(working)
            if working.is_open and order.time_in_force not in (GTD, terms.GFT):
                self.end(order, EXPIRED, "The trading day has ended")
