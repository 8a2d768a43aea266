"""The orders that a client sends: whether and when they fill, rest or end (ORDER-1, ORDER-2, ORDER-5)."""

import functools
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.venue import dates
from whisperer_sim.venue.orders.order import (
    CANCELED,
    DAY,
    EXPIRED,
    FILLED,
    FOK,
    GTC,
    GTD,
    IOC,
    NEW,
    PENDING_NEW,
    QUOTED,
    REJECTED,
    RESTATED,
    SUSPEND,
    SUSPENDED,
    Order,
    amount_bought,
)
from whisperer_sim.venue.orders.working_order import WorkingOrder
from whisperer_sim.venue.participant import Override, Participant
from whisperer_sim.venue.port import Deliver
from whisperer_sim.venue.pricing.deal import Prices, require_trading, settle
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.quote import Quote, check_spot_price, require_both_prices
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import USED_BEFORE, Declined, bad_value, is_resend

NOT_IN_THE_MARKET = "The limit price is not in the market"
# ExecRestatementReason
CANCELED_BY_VENUE, CONNECTION_LOST, LOGGED_OUT = "9", "12", "13"

_MISSES = ("8", "13", "16")  # the OrdRejReason of a quote that has gone, is too small, or is dearer


class Finished(NamedTuple):
    order_id: str
    status: str
    link_id: str | None = None


class Orders:
    order_type = Order

    def __init__(self, participant: Participant, rfs_quotes: dict[str, Quote]) -> None:
        self.participant = participant
        self.open: dict[str, WorkingOrder] = {}
        self.past: Recent[Finished] = Recent()
        self._state = participant.state
        self._reports = participant.state.reports[participant.key]
        self._quotes = rfs_quotes if participant.key.type == "RFS" else participant.state.ladders

    def on_order(self, message: Message) -> None:
        state = self._state
        order = self.read_order(message.fields)
        if not self.participant.records.order_ids.claim(order.cl_ord_id):
            if not is_resend(message):
                self._reject(order, Declined(USED_BEFORE, order="6"))
            return
        order.order_id = state.new_id("O")
        try:
            feed = self.admit(order)
            quote, agreed = self._quoted_prices(order) if order.fields["OrdType"] == QUOTED else (None, None)
            if len(self.open) >= state.config.max_open_orders:
                raise Declined(f"The session already has {len(self.open)} open orders", order="3")
            override = self.participant.override("order")
            if override is not None and override.action == "reject":
                raise Declined(override.text)
            if override is not None and override.action == "business-reject":
                self.participant.business_reject(message, override.text)
                return
        except Declined as declined:
            if self._is_miss(order, declined):
                self._miss(order, declined.text)
                return
            self._reject(order, declined)
            self.past.remember(order.cl_ord_id, Finished(order.order_id, REJECTED))
            return
        if quote is not None:
            quote.note_deal(order.deal, order.fields, state.time.now)
        if override is None:
            self._acknowledge(order)
            self.work(order, feed, agreed)
        else:
            self._apply_override(override, self.keep(order, feed, agreed))

    def read_order(self, fields: Fields) -> Order:
        """Raises `Refused`."""
        order = self.order_type(fields)
        order.check(fields)
        return order

    def on_ack(self, ack: Message) -> None:
        """A fill stands whether or not the client acknowledges it."""
        if "LinkID" in ack.fields and (link_id := self.link_id(ack["ClOrdID"])) not in (None, ack["LinkID"]):
            raise bad_value("LinkID", f"be the order's, {link_id}", ack["LinkID"])

    def link_id(self, cl_ord_id: str) -> str | None:
        if working := self.open.get(cl_ord_id):
            return working.order.fields.get("LinkID")
        return self.past[cl_ord_id].link_id if cl_ord_id in self.past else None

    def admit(self, order: Order) -> Feed:
        """Raises `Declined`."""
        feed = settle(order.deal, self._state.feed(order.deal.symbol), self._state.switches)
        require_trading(feed)
        if order.time_in_force == GTD and (self._expiry(order) or 0) <= self._state.time.wall:
            raise Declined("ExpireTime(126) or ExpireDate(432) has passed", order="4")
        return feed

    def work(
        self, order: Order, feed: Feed, agreed: Prices | None = None, chain: list[str] | None = None
    ) -> None:
        prices = agreed or order.deal.market_prices(feed)
        if not order.limits or order.accepts(prices):
            self.fill(order, prices)
        elif order.time_in_force in (IOC, FOK):
            self.end(order, CANCELED, NOT_IN_THE_MARKET)
        else:
            feed.watch(self.keep(order, feed, None, chain))

    def review(self, working: WorkingOrder) -> None:
        """Its feed has changed."""
        order = working.order
        market = order.deal.market_prices(working.feed)
        if not working.feed.halted and order.accepts(market):
            self.fill(order, order.at_limits(market))

    def fill(self, order: Order, prices: Prices, quantity: Decimal | None = None) -> Message:
        if order.status == PENDING_NEW:
            self._acknowledge(order)
        report = order.trade(self._state, prices, quantity)
        if order.pending and order.status != FILLED:
            # FIX ranks a pending status above PartiallyFilled.
            self.send(Message(report.name, report.fields | {"OrdStatus": order.pending}))
        else:
            self.send(report)
        self.participant.records.add_to_position(order.deal.symbol, amount_bought(report.fields))
        self._state.publish_fill(self.participant.key, report)
        if order.status == FILLED:
            self.retire(order)
        else:
            self.open[order.cl_ord_id].changed()
        return report

    def force_fill(self, working: WorkingOrder, quantity: Decimal | None = None) -> None:
        if working.order.status != SUSPENDED:
            self.fill(working.order, working.forced_prices(), quantity)

    def release(self, working: WorkingOrder) -> None:
        """Go on with an order that has had no New report."""
        if working.feed.halted:
            self.refuse(working, f"Trading in {working.feed.symbol} is halted")
        else:
            self._close(working)
            self._acknowledge(working.order)
            self.work(working.order, working.feed, working.agreed, working.chain)

    def refuse(self, working: WorkingOrder, reason: str) -> None:
        self.end(working.order, REJECTED, reason, OrdRejReason="99")

    def end(self, order: Order, status: str, reason: str = "", **more: str) -> None:
        order.status = status
        self.send(order.report(self._state, status), **more, **({"Text": reason} if reason else {}))
        self.retire(order)

    def cancel_unasked(self, order: Order, text: str, reason: str) -> None:
        """`reason` is an ExecRestatementReason."""
        if self._state.switches.unsolicited_cancel == "canceled":
            self.end(order, CANCELED, text)
        else:
            self.end(order, CANCELED, text, ExecType=RESTATED, ExecRestatementReason=reason)

    def suspend_if_asked(self, order: Order) -> None:
        if order.fields.get("ExecInst") == SUSPEND and order.status != SUSPENDED:
            order.status = SUSPENDED
            self.send(order.report(self._state, SUSPENDED))

    def retire(self, order: Order) -> None:
        self.past.remember(
            order.cl_ord_id, Finished(order.order_id, order.status, order.fields.get("LinkID"))
        )
        if working := self.open.get(order.cl_ord_id):
            self._close(working)

    def _close(self, working: WorkingOrder) -> None:
        del self.open[working.order.cl_ord_id]
        working.is_open = False
        working.changed()
        working.feed.unwatch(working)
        for timer in working.timers:
            timer.cancel()

    def send(self, report: Message, **more: str) -> None:
        if more:
            report.fields.update(more)
        self._reports.append(report)
        self._state.out.append(Deliver(self.participant.key, report))

    def fill_all(self) -> None:
        for working in list(self.open.values()):
            self.force_fill(working)

    def end_all(self, status: str, reason: str) -> None:
        for working in list(self.open.values()):
            self.end(working.order, status, reason)

    def end_day(self, day: date) -> None:
        for order in [working.order for working in self.open.values()]:
            last_day = order.fields.get("ExpireDate", "9") <= dates.written(day)
            if order.time_in_force in (DAY, IOC, FOK) or (order.time_in_force == GTD and last_day):
                self.end(order, EXPIRED, "The trading day has ended")

    def _quoted_prices(self, order: Order) -> tuple[Quote, Prices]:
        now, strict = self._state.time.now, self._state.switches.quoted_order_prices == "both"
        if strict:
            require_both_prices(order.deal, order.fields)
        quote = self._quotes.get(order.fields["QuoteID"])
        if quote is None or quote.expires <= now:
            raise Declined("QuoteID(117) names no standing quote", order="8")
        prices = quote.prices_for(order.deal, order.fields, now)
        if not order.accepts(prices):
            asked = " and ".join(map(text, prices.legs))
            raise Declined(f"Price(44) or LegPrice(566) does not reach the quote's {asked}", order="16")
        if strict:
            check_spot_price(order.deal, order.fields, prices)
        order.fields["QuoteReqID"] = quote.request_id
        return quote, prices

    def _acknowledge(self, order: Order) -> None:
        if order.pending == PENDING_NEW:
            order.pending = ""
        elif self.participant.pending_reports:
            self.send(order.report(self._state, PENDING_NEW))
        order.status = NEW
        self.send(order.report(self._state, NEW))
        if "ExecInst" in order.fields:
            self.suspend_if_asked(order)

    def _is_miss(self, order: Order, declined: Declined) -> bool:
        quoted = order.fields["OrdType"] == QUOTED
        return quoted and declined.order_reason in _MISSES and self._state.switches.missed_quote == "canceled"

    def _miss(self, order: Order, reason: str) -> None:
        """A quoted order that names no lifetime is taken for a FOK."""
        self._acknowledge(order)
        self.end(order, CANCELED if order.fields.get("TimeInForce", FOK) in (IOC, FOK) else EXPIRED, reason)

    def _reject(self, order: Order, declined: Declined) -> None:
        report = order.report(self._state, REJECTED, REJECTED)
        self.send(report, OrdRejReason=declined.order_reason, Text=declined.text)

    def keep(
        self,
        order: Order,
        feed: Feed,
        agreed: Prices | None,
        chain: list[str] | None = None,
        expires: int | None = None,
    ) -> WorkingOrder:
        expires = expires or self._expiry(order)
        chain = chain or [order.cl_ord_id]
        working = WorkingOrder(self.participant, order, feed, self.review, agreed, chain, expires)
        self.open[order.cl_ord_id] = working
        if expires is not None:
            working.timers.append(self._state.timers.at(expires, functools.partial(self.end, order, EXPIRED)))
        working.changed()
        return working

    def fill_at(self, working: WorkingOrder, wall: int) -> None:
        working.fills_at = wall
        working.timers.append(self._state.timers.at(wall, functools.partial(self.force_fill, working)))

    def _expiry(self, order: Order) -> int | None:
        if order.time_in_force != GTD:
            return None if order.time_in_force == GTC else self._state.calendar.closes
        if "ExpireTime" in order.fields:
            return parse_timestamp(order.fields["ExpireTime"])
        last_day = date.fromisoformat(order.fields["ExpireDate"])
        return dates.close_of(last_day) if last_day >= self._state.calendar.day else 0

    def _apply_override(self, override: Override, working: WorkingOrder) -> None:
        order = working.order
        if override.action == "hold" and self.participant.pending_reports:
            order.pending = PENDING_NEW
            self.send(order.report(self._state, PENDING_NEW))
        if override.action in ("silence", "hold"):
            return
        self._acknowledge(order)
        if override.action == "rest":
            working.rests = True
        elif override.action == "delay":
            self.fill_at(working, self._state.time.wall + round(override.seconds * 1e9))
        elif override.quantity >= order.leaves:
            self.force_fill(working)
        elif order.time_in_force == FOK:
            self.end(order, CANCELED, "The whole quantity is not available")
        else:
            if override.quantity >= order.min_qty:
                self.force_fill(working, override.quantity)
            if order.time_in_force == IOC:
                self.end(order, CANCELED, "The rest is not available")
            elif working.agreed is None and not order.accepts(order.deal.market_prices(working.feed)):
                # A marketable rest is held instead: the next tick would undo the scenario's decision.
                working.feed.watch(working)
