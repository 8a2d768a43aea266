"""A taker venue's orders, and a maker client's answers to them (ORDER-4)."""

import functools
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.orders.order import (
    FILLED,
    FOK,
    LIMIT,
    MARKET,
    NEW,
    PENDING_NEW,
    QUOTED,
    REJECTED,
    TRADE,
    Order,
    amount_bought,
)
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import BUY, OPPOSITE, SWAPS, TWO_WAY, Deal, Prices, read_price
from whisperer_sim.venue.pricing.generated_deals import completed, generate_deal
from whisperer_sim.venue.pricing.quote import Quote
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import TOO_LATE, Declined, NotReady, bad_value, is_resend, missing
from whisperer_sim.venue.timers import Timer

_RULE = "ORDER-4"
_ACCEPTED, _DONT_KNOW = "1", "2"


class _Pending(NamedTuple):
    order: Order
    prices: Prices
    deadline: float
    timer: Timer
    link_id: str | None

    @property
    def link(self) -> Fields:
        return {"LinkID": self.link_id} if self.link_id else {}


class LastLook:
    def __init__(self, participant: Participant, rfs_quotes: dict[str, Quote]) -> None:
        self._participant = participant
        self._state = participant.state
        self._quotes = rfs_quotes if participant.key.type == "RFS" else participant.state.ladders
        self.pending: dict[str, _Pending] = {}
        self._timed_out: Recent[_Pending | None] = Recent()
        """None where a late answer is owed no ExecutionAck."""

    def standing_quotes(self) -> list[Quote]:
        """Those that can be dealt on, the latest first."""
        now = self._state.time.now
        return [
            quote
            for quote in reversed(self._quotes.values())
            if quote.tradeable_rungs(now, offer=True) or quote.tradeable_rungs(now, offer=False)
        ]

    def send_order(self, given: Mapping[str, str], preferred_side: str = BUY) -> None:
        """Deal on the latest quote that fits the fields given. With none, name the venue's own price."""
        if len(self.pending) >= self._state.config.max_open_orders:
            raise InputError(f"{self._participant.key} already has {len(self.pending)} orders to answer.")
        if given.get("ClOrdID") in self.pending:
            raise NotReady(f"The order {given['ClOrdID']} is still waiting for its answer.")
        needs_quote = (
            "QuoteID" not in given and given.get("OrdType", QUOTED if self._is_rfs else LIMIT) == QUOTED
        )
        if needs_quote or any(_fits(quote, given) for quote in self.standing_quotes()):
            self._send(*self.take_quote(given, preferred_side))
        else:
            kind = {"OrdType": QUOTED if "QuoteID" in given else LIMIT}
            fields = generate_deal(
                "NewOrderMultileg", given, self._state, self._defaults(preferred_side) | kind
            )
            deal = self._unpriced(fields).deal
            prices = deal.market_prices(self._state.feed(deal.symbol))
            self._send(self._priced(fields, deal, prices), prices)

    def sweep(self, given: Mapping[str, str]) -> None:
        """One order for each rung of one side of a ladder, the best price first."""
        quote = self._latest_quote(given)
        first = quote.deal.legs[0]
        side = given.get("Side", BUY if first.side == TWO_WAY else first.side)
        offer = (side == BUY) == first.in_base
        sides = [rung.side(offer=offer) for rung in quote.tradeable_rungs(self._state.time.now, offer=offer)]
        rungs = [(price, each.size) for each in sides if (price := each.legs[0])]
        if not rungs:
            raise NotReady(f"{self._participant.key} has no firm {'offer' if offer else 'bid'} to sweep.")
        for price, size in sorted(rungs, reverse=not offer):
            self.send_order(
                {"QuoteID": quote.id, "Side": side, "OrderQty": text(size), "LegPrice": text(price)}
            )

    def take_quote(self, given: Mapping[str, str], preferred_side: str) -> tuple[Fields, Prices]:
        """Deal on the latest quote that fits. Returns the order, which is not sent yet, and its prices."""
        quote, now, failure = self._latest_quote(given), self._state.time.now, None
        sized = bool(given.keys() & {"OrderQty", "LegOrderQty"})
        for side in (preferred_side, OPPOSITE[preferred_side]):
            ids = {"OrdType": QUOTED, "QuoteID": quote.id, "QuoteReqID": quote.request_id}
            defaults = self._defaults(side) | ids | (quote.terms or {})
            allocated = quote.terms is not None and not sized
            fields = generate_deal(
                "NewOrderMultileg", given, self._state, defaults, quote.deal, allocated=allocated
            )
            _choose_sides(fields)
            order = self._unpriced(fields)
            if not sized:
                order = self._within_size(fields, order, quote)
            try:
                prices = quote.prices_for(order.deal, fields, now)
            except Declined as declined:
                failure = failure or declined
                continue
            priced = self._priced(fields, order.deal, prices)
            quote.note_deal(order.deal, fields, now)
            return priced, prices
        assert failure is not None
        raise NotReady(f"{self._participant.key} has no quote standing for that order. {failure.text}.")

    def on_report(self, message: Message) -> None:
        cl_ord_id = message["ClOrdID"]
        status = _status(message)
        pending = self.pending.get(cl_ord_id)
        if pending is not None and self._state.time.now > pending.deadline:
            self._time_out(cl_ord_id)
            pending = None
        if pending is not None:
            if pending.link_id and message.get("LinkID", pending.link_id) != pending.link_id:
                raise bad_value("LinkID", f"be the order's, {pending.link_id}", message["LinkID"], _RULE)
            if status in (FILLED, REJECTED):
                prices = _filled_at(message, pending) if status == FILLED else None
                self._finish(cl_ord_id)
                self._acknowledge(message, pending, prices)
        elif cl_ord_id in self._timed_out:
            if status in (FILLED, REJECTED) and (late := self._timed_out[cl_ord_id]):
                self._timed_out[cl_ord_id] = None
                self._send_ack(message, late, _DONT_KNOW, {"Text": TOO_LATE} | self._synthetic)
        elif not is_resend(message):
            raise bad_value("ClOrdID(11)", "name an order that awaits its answer", cl_ord_id, _RULE)

    def time_out_all(self, reason: str) -> None:
        for cl_ord_id in list(self.pending):
            self._time_out(cl_ord_id, reason)

    @property
    def _is_rfs(self) -> bool:
        return self._participant.key.type == "RFS"

    def _defaults(self, side: str) -> Fields:
        return {"ClOrdID": self._state.new_id("C"), "TimeInForce": FOK, "Side": side}

    def _unpriced(self, fields: Fields) -> Order:
        order = Order(fields | {"OrdType": MARKET})
        order.check(fields)
        self._state.settle(order.deal)
        return order

    @property
    def _synthetic(self) -> Fields:
        return {"IsSynthetic": "Y"} if self._state.switches.layout == "2025" else {}

    def _latest_quote(self, given: Mapping[str, str]) -> Quote:
        for quote in self.standing_quotes():
            if _fits(quote, given):
                return quote
        raise NotReady(f"{self._participant.key} has no firm quote standing for that order.")

    def _within_size(self, fields: Fields, order: Order, quote: Quote) -> Order:
        first = order.deal.legs[0]
        rungs = quote.tradeable_rungs(self._state.time.now, offer=first.takes_offer)
        most = max((rung.side(offer=first.takes_offer).size for rung in rungs), default=0)
        if not 1 <= most < first.quantity:
            return order
        fields["NoLegs"][0]["LegOrderQty"] = str(int(most))
        fields["NoLegs"][0].pop("NoLegAllocs", None)
        return self._unpriced(fields)

    def _priced(self, fields: Fields, deal: Deal, prices: Prices) -> Fields:
        """Raises `Refused`."""
        fields = completed(fields, deal)
        if fields["OrdType"] != MARKET:
            first = fields["NoLegs"][0]
            first.setdefault("LegPrice", fields.get("Price") or text(prices.legs[0]))
            is_spot = fields["OrdType"] == QUOTED and self._state.switches.quoted_order_prices == "both"
            fields.setdefault("Price", text(prices.spot) if is_spot else first["LegPrice"])
            for leg, price in zip(fields["NoLegs"], prices.legs, strict=True):
                leg.setdefault("LegPrice", text(price))
                read_price("LegPrice(566)", leg["LegPrice"])
        return fields

    def _send(self, fields: Fields, prices: Prices) -> None:
        state = self._state
        if state.switches.layout == "2025":
            fields.setdefault("LinkID", fields["ClOrdID"])
        order = Order(fields)
        state.settle(order.deal)
        limit = state.config.last_look
        timer = state.timers.after(limit, functools.partial(self._time_out, order.cl_ord_id))
        self._timed_out.pop(order.cl_ord_id, None)
        self.pending[order.cl_ord_id] = _Pending(
            order, order.at_limits(prices), state.time.now + limit, timer, fields.get("LinkID")
        )
        self._participant.send("NewOrderMultileg", fields)

    def _send_ack(self, report: Message, pending: _Pending, status: str, more: Fields) -> None:
        fields = {name: report[name] for name in ("ClOrdID", "OrderID", "ExecID") if name in report}
        fields |= {"Symbol": pending.order.deal.symbol, "ExecAckStatus": status} | pending.link
        self._participant.send("ExecutionAck", fields | more)

    def _acknowledge(self, report: Message, pending: _Pending, prices: Prices | None) -> None:
        order, override = pending.order, self._participant.override("order")
        if override is not None and override.action == "reject":
            self._send_ack(report, pending, _DONT_KNOW, {"Text": override.text})
            return
        if override is None and self._participant.acks:
            self._send_ack(report, pending, _ACCEPTED, {})
        elif override is None and not report.poss_dup:
            self._send_ack(report, pending, _ACCEPTED, self._synthetic)  # the gateway makes one up
        if prices is not None:
            # A maker may answer with few fields, and a drop copy has to stand alone.
            order.order_id = report.get("OrderID") or self._state.new_id("O")
            trade = order.trade(self._state, prices)
            trade.fields["ExecID"] = report["ExecID"]
            self._participant.records.add_to_position(order.deal.symbol, -amount_bought(trade.fields))
            self._state.publish_fill(self._participant.key, trade)

    def _finish(self, cl_ord_id: str) -> _Pending:
        pending = self.pending.pop(cl_ord_id)
        pending.timer.cancel()
        return pending

    def _time_out(self, cl_ord_id: str, reason: str = TOO_LATE) -> None:
        pending = self._finish(cl_ord_id)
        self._timed_out.remember(
            cl_ord_id, pending if self._state.switches.late_answer == "rejected" else None
        )
        order = pending.order.fields
        fields = {
            name: order[name] for name in ("ClOrdID", "QuoteID", "QuoteReqID", "Symbol") if name in order
        }
        self._participant.send("OrderTimeout", fields | pending.link | {"Text": reason})


def _fits(quote: Quote, given: Mapping[str, str]) -> bool:
    terms = {
        "OrdType": QUOTED,
        "QuoteID": quote.id,
        "QuoteReqID": quote.request_id,
        "Symbol": quote.deal.symbol,
        "SecurityType": quote.deal.product,
    }
    return all(given.get(name, value) == value for name, value in terms.items())


def _choose_sides(fields: Fields) -> None:
    """An order on a two-way quote goes one way."""
    for place, leg in enumerate(fields["NoLegs"]):
        if leg["LegSide"] == TWO_WAY:
            far = place and fields["SecurityType"] in SWAPS
            leg["LegSide"] = OPPOSITE[fields["Side"]] if far else fields["Side"]


def _status(report: Message) -> str:
    label, status = "OrdStatus(39)", report.get("OrdStatus")
    if status is None:
        if "ExecType" not in report:
            raise missing(label, "in the answer to an order")
        label, status = "ExecType(150)", FILLED if report["ExecType"] == TRADE else report["ExecType"]
    if status not in (FILLED, REJECTED, NEW, PENDING_NEW):
        raise bad_value(label, "say Filled or Rejected", status, _RULE)
    return str(status)


def _filled_at(report: Message, pending: _Pending) -> Prices:
    """The maker's prices, and the order's where it gives none."""
    whole = pending.order.deal.legs[0].quantity
    for name, tag in (("LastQty", 32), ("CumQty", 14)):
        if name in report and Decimal(report[name]) != whole:
            raise bad_value(f"{name}({tag})", f"be the order's whole {text(whole)}", report[name], _RULE)
    for leg, asked in zip(report.get("NoLegs", ())[1:], pending.order.deal.legs[1:], strict=False):
        if Decimal(leg.get("LegLastQty", asked.quantity)) != asked.quantity:
            wanted = f"be the leg's whole {text(asked.quantity)}"
            raise bad_value("LegLastQty(1418)", wanted, leg["LegLastQty"], _RULE)
    prices = list(pending.prices.legs)
    if "LastPx" in report:
        prices[0] = read_price("LastPx(31)", report["LastPx"])
    for place, leg in enumerate(report.get("NoLegs", ())[: len(prices)]):
        if "LegLastPx" in leg:
            prices[place] = read_price("LegLastPx(637)", leg["LegLastPx"])
    return Prices(pending.prices.spot, prices)
