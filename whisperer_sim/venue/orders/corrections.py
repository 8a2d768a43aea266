"""The reports that bear on a fill and are none: a bust, a correction, a calculated rate, a possible match."""

from collections import deque
from decimal import Decimal

import attrs

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.orders.execution import Orders
from whisperer_sim.venue.orders.extended_order import ExtendedOrder, add_contra_amounts
from whisperer_sim.venue.orders.order import CANCELED, FILLED, PARTLY_FILLED, Order, amount_bought
from whisperer_sim.venue.pricing.deal import Prices

CALCULATED, TRADE_CORRECT, TRADE_CANCEL, PENDING_MATCH = "B", "G", "H", "P"

_OF_THE_FILL = ("LegLastQty", "LegLastPx", "LegMaturityDate", "NoLegAllocs")


@attrs.define(eq=False)
class Trade:
    exec_id: str
    cl_ord_id: str
    order: ExtendedOrder
    """Its order, or the last that has replaced it."""
    legs: list[Fields]
    """As last corrected."""
    trade_date: str
    ordered: bool
    """False for one that `venue trade` made, which only a drop copy hears of."""


class Trades:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._state = orders.participant.state
        self.latest: deque[Trade] = deque(maxlen=self._state.reports_kept)

    def note(self, order: ExtendedOrder, report: Message, *, ordered: bool) -> None:
        fields = report.fields
        self.latest.append(
            Trade(fields["ExecID"], fields["ClOrdID"], order, fields["NoLegs"], fields["TradeDate"], ordered)
        )

    def follow(self, replacement: ExtendedOrder) -> None:
        for trade in self.latest:
            if trade.order.order_id == replacement.order_id:
                trade.order = replacement

    def bust(self, trade: Trade, more: Fields) -> None:
        self.latest.remove(trade)
        self._count(trade, -1)
        self._publish(trade, self._report(trade, TRADE_CANCEL, trade.legs), more)

    def correct(self, trade: Trade, changes: Fields, more: Fields) -> None:
        """`changes` are fields of the first leg."""
        self._count(trade, -1)
        trade.legs = [trade.legs[0] | changes, *trade.legs[1:]]
        self._count(trade, 1)
        self._publish(trade, self._report(trade, TRADE_CORRECT, trade.legs), more)

    def calculate(self, trade: Trade, changes: Fields, more: Fields) -> None:
        report = self._report(trade, CALCULATED, [trade.legs[0] | changes, *trade.legs[1:]])
        if report["OrdStatus"] == FILLED:
            report.fields["OrdStatus"] = CALCULATED
        self._publish(trade, report, more)

    def pending_match(self, order: Order, prices: Prices, quantity: Decimal) -> None:
        """It has the status that the match would give the order, and changes nothing."""
        whole = quantity >= order.leaves
        report = order.report(self._state, PENDING_MATCH, FILLED if whole else PARTLY_FILLED)
        for leg, price in zip(report["NoLegs"], prices.legs, strict=True):
            left = Decimal(leg["LegLeavesQty"])
            share = left if whole else round(left * quantity / order.leaves, 2).normalize()
            leg.update(LegLastQty=text(share), LegLastPx=text(price))
        self._orders.send(report)

    def _count(self, trade: Trade, sign: int) -> None:
        order = trade.order
        order.undo(trade.legs, sign=-sign)
        if trade.ordered:
            bought = amount_bought({"Symbol": order.deal.symbol, "NoLegs": trade.legs})
            self._orders.participant.records.add_to_position(order.deal.symbol, sign * bought)

    def _report(self, trade: Trade, exec_type: str, legs: list[Fields]) -> Message:
        """An open order works again for what is undone. One that had ended stays ended."""
        order = trade.order
        if working := self._orders.open.get(order.cl_ord_id) if trade.ordered else None:
            if order.status == PARTLY_FILLED:
                order.status = order.working_status
            working.changed()
        elif order.status in (FILLED, PARTLY_FILLED) and order.leaves:
            order.status = CANCELED
            if trade.ordered:
                self._orders.retire(order)
        report = order.report(self._state, exec_type)
        for leg, filled in zip(report["NoLegs"], legs, strict=True):
            leg.update({name: filled[name] for name in _OF_THE_FILL if name in filled})
            add_contra_amounts(order.deal.symbol, leg)
        first = report["NoLegs"][0]
        report.fields.update(LastQty=first["LegLastQty"], LastPx=first["LegLastPx"])
        report.fields.update(ExecRefID=trade.exec_id, TradeDate=trade.trade_date)
        return report

    def _publish(self, trade: Trade, report: Message, more: Fields) -> None:
        report.fields.update(more)
        if trade.ordered:
            self._orders.send(report)
        self._state.copy_to_drop_copy(report)
