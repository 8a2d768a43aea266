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
from whisperer_sim.venue.pricing.deal import BUY, OPPOSITE, SELL, SWAPS, TWO_WAY, Prices, read_price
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


class LastLook:
    def __init__(self, participant: Participant, rfs_quotes: dict[str, Quote]) -> None:
        self._participant = participant
        self._state = participant.state
        self._quotes = rfs_quotes if participant.key.type == "RFS" else participant.state.ladders
        self.pending: dict[str, _Pending] = {}
        self._answered: Recent[bool] = Recent()
        """False for an order that timed out."""

    def standing_quotes(self) -> list[Quote]:
        """Those that can be dealt on, the latest first."""
        now = self._state.time.now
        return [
            quote
            for quote in reversed(self._quotes.values())
            if quote.expires > now and any(rung.bid.size or rung.offer.size for rung in quote.rungs)
        ]

    def send_order(self, given: Mapping[str, str], preferred_side: str = BUY) -> None:
        """Deal on the latest quote that fits the fields given. With none, name the venue's own price."""
        if len(self.pending) >= self._state.config.max_open_orders:
            raise InputError(f"{self._participant.key} already has {len(self.pending)} orders to answer.")
        if given.get("ClOrdID") in self.pending:
            raise NotReady(f"The order {given['ClOrdID']} is still waiting for its answer.")
        quotes = [quote for quote in self.standing_quotes() if _fits(quote, given)]
        if quotes:
            self._deal_on(quotes[0], given, preferred_side)
        elif "QuoteID" not in given and given.get("OrdType", QUOTED if self._is_rfs else LIMIT) == QUOTED:
            raise NotReady(f"{self._participant.key} has no firm quote standing for that order.")
        else:
            kind = {"OrdType": QUOTED if "QuoteID" in given else LIMIT}
            fields = generate_deal(
                "NewOrderMultileg", given, self._state.config, self._defaults(preferred_side) | kind
            )
            order = self._unpriced(fields)
            self._send(fields, order, order.deal.market_prices(self._state.feed(order.deal.symbol)))

    def on_report(self, message: Message) -> None:
        cl_ord_id = message["ClOrdID"]
        status = _status(message)
        pending = self.pending.get(cl_ord_id)
        if pending is None:
            if self._answered.get(cl_ord_id, True) and not is_resend(message):
                raise bad_value("ClOrdID(11)", "name an order that awaits its answer", cl_ord_id, _RULE)
        elif self._state.time.now > pending.deadline:
            self._time_out(cl_ord_id)
        elif status in (FILLED, REJECTED):
            prices = _filled_at(message, pending) if status == FILLED else None
            self._finish(cl_ord_id, answered=True)
            self._acknowledge(message, pending.order, prices)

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
        self._state.settle(order.deal)
        return order

    def _deal_on(self, quote: Quote, given: Mapping[str, str], preferred_side: str) -> None:
        failure = None
        for side in (preferred_side, SELL if preferred_side == BUY else BUY):
            ids = {"OrdType": QUOTED, "QuoteID": quote.id, "QuoteReqID": quote.request_id}
            fields = generate_deal(
                "NewOrderMultileg", given, self._state.config, self._defaults(side) | ids, quote.deal
            )
            _choose_sides(fields)
            order = self._unpriced(fields)
            if not given.keys() & {"OrderQty", "LegOrderQty"}:
                order = self._within_size(fields, order, quote)
            try:
                prices = quote.prices_for(order.deal, quote.id)
            except Declined as declined:
                failure = failure or declined
                continue
            self._send(fields, order, prices)
            if quote.on_deal is not None:
                quote.on_deal()
            return
        assert failure is not None
        raise NotReady(f"{self._participant.key} has no quote standing for that order. {failure.text}.")

    def _within_size(self, fields: Fields, order: Order, quote: Quote) -> Order:
        first = order.deal.legs[0]
        most = max((rung.offer if first.takes_offer else rung.bid).size for rung in quote.rungs)
        if not 1 <= most < first.quantity:
            return order
        fields["NoLegs"][0]["LegOrderQty"] = str(int(most))
        return self._unpriced(fields)

    def _send(self, fields: Fields, unpriced: Order, prices: Prices) -> None:
        fields = completed(fields, unpriced.deal)
        if fields["OrdType"] != MARKET:
            first = fields["NoLegs"][0]
            first.setdefault("LegPrice", fields.get("Price") or text(prices.legs[0]))
            fields.setdefault("Price", first["LegPrice"])
            for leg, price in zip(fields["NoLegs"], prices.legs, strict=True):
                leg.setdefault("LegPrice", text(price))
        order = Order(fields)
        self._state.settle(order.deal)
        limit = self._state.config.last_look
        timer = self._state.timers.after(limit, functools.partial(self._time_out, order.cl_ord_id))
        self.pending[order.cl_ord_id] = _Pending(
            order, order.at_limits(prices), self._state.time.now + limit, timer
        )
        self._participant.send("NewOrderMultileg", fields)

    def _acknowledge(self, report: Message, order: Order, prices: Prices | None) -> None:
        fields = {name: report[name] for name in ("ClOrdID", "OrderID", "ExecID") if name in report}
        fields |= {"Symbol": order.deal.symbol, "ExecAckStatus": _ACCEPTED}
        override = self._participant.override("order")
        if override is not None and override.action == "reject":
            self._participant.send(
                "ExecutionAck", fields | {"ExecAckStatus": _DONT_KNOW, "Text": override.text}
            )
            return
        if override is None:
            self._participant.send("ExecutionAck", fields)
        if prices is not None:
            # A maker may answer with few fields, and a drop copy has to stand alone.
            order.order_id = report.get("OrderID") or self._state.new_id("O")
            trade = order.trade(self._state, prices)
            trade.fields["ExecID"] = report["ExecID"]
            self._participant.records.add_to_position(order.deal.symbol, -amount_bought(trade.fields))
            self._state.publish_fill(self._participant.key, trade)

    def _finish(self, cl_ord_id: str, *, answered: bool) -> Order:
        pending = self.pending.pop(cl_ord_id)
        pending.timer.cancel()
        self._answered.remember(cl_ord_id, answered)
        return pending.order

    def _time_out(self, cl_ord_id: str, reason: str = TOO_LATE) -> None:
        order = self._finish(cl_ord_id, answered=False).fields
        fields = {
            name: order[name] for name in ("ClOrdID", "QuoteID", "QuoteReqID", "Symbol") if name in order
        }
        self._participant.send("OrderTimeout", fields | {"Text": reason})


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
    prices = list(pending.prices.legs)
    if "LastPx" in report:
        prices[0] = read_price("LastPx(31)", report["LastPx"])
    for place, leg in enumerate(report.get("NoLegs", ())[: len(prices)]):
        if "LegLastPx" in leg:
            prices[place] = read_price("LegLastPx(637)", leg["LegLastPx"])
    return Prices(pending.prices.spot, prices)
