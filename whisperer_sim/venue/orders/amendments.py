"""Cancelling and replacing a client's open orders (ORDER-3)."""

from whisperer_sim.messages.message import Message
from whisperer_sim.venue.orders.execution import Orders
from whisperer_sim.venue.orders.order import (
    CANCELED,
    NEW,
    PARTLY_FILLED,
    PENDING_CANCEL,
    PENDING_NEW,
    PENDING_REPLACE,
    QUOTED,
    REJECTED,
    REPLACED,
    Order,
)
from whisperer_sim.venue.refusals import USED_BEFORE, Declined, is_resend

_TOO_LATE, _UNKNOWN_ORDER, _DUPLICATE, _OTHER = "0", "1", "6", "99"
_FIXED_TERMS = {"LegSide": 624, "LegCurrency": 556, "LegSettlType": 587}
_WHILE_OPEN = (PENDING_NEW, NEW, PARTLY_FILLED)


class Amendments:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._participant = orders.participant
        self._state = orders.participant.state

    def on_cancel(self, request: Message) -> None:
        order = self._target(request)
        if order is not None and self._allowed(request, "cancel"):
            ids = self._announce(order, request, PENDING_CANCEL)
            self._orders.end(order, CANCELED, **ids)
            self._orders.past.remember(request["ClOrdID"], self._orders.past[order.cl_ord_id])

    def on_replace(self, request: Message) -> None:
        new = Order(request.fields)
        old = self._target(request)
        if old is None:
            return
        try:
            feed = self._orders.admit(new)
            _check_replacement(old, new)
        except Declined as declined:
            self._reject(request, _OTHER, declined.text)
            return
        if self._allowed(request, "replace"):
            ids = self._announce(old, request, PENDING_REPLACE)
            self._orders.retire(old)
            new.take_over(old)
            if new.status == PENDING_NEW:
                new.status = NEW
            self._orders.send(new.report(self._state, REPLACED), **ids)
            self._orders.work(new, feed)

    def _target(self, request: Message) -> Order | None:
        """The open order that the request names. With none, the request has been dealt with."""
        name = request["OrigClOrdID"]
        working = self._orders.open.get(name)
        if not self._state.order_ids.claim(self._participant.key, request["ClOrdID"]):
            if not is_resend(request):
                self._reject(request, _DUPLICATE, USED_BEFORE)
        elif working is None and name in self._orders.past:
            self._reject(request, _TOO_LATE, "OrigClOrdID(41) names an order that has ended or been replaced")
        elif working is None:
            self._reject(request, _UNKNOWN_ORDER, "OrigClOrdID(41) names no order")
        elif request["Symbol"] != working.order.deal.symbol:
            self._reject(request, _OTHER, f"Symbol(55) must be the order's, {working.order.deal.symbol}")
        else:
            return working.order
        return None

    def _allowed(self, request: Message, kind: str) -> bool:
        override = self._participant.override(kind)
        if override is not None and override.action == "reject":
            self._reject(request, _OTHER, override.text)
        return override is None

    def _announce(self, order: Order, request: Message, pending: str) -> dict[str, str]:
        ids = {"ClOrdID": request["ClOrdID"], "OrigClOrdID": order.cl_ord_id}
        if self._state.config.pending_reports:
            self._orders.send(order.report(self._state, pending, pending), **ids)
        return ids

    def _standing(self, cl_ord_id: str) -> tuple[str, str]:
        """The OrderID and current status of the order that has or had this ClOrdID."""
        if working := self._orders.open.get(cl_ord_id):
            return working.order.order_id, working.order.status
        past = self._orders.past.get(cl_ord_id)
        if past is None:
            return "NONE", REJECTED
        if past.status in _WHILE_OPEN:
            # It was replaced, and its successor has the status.
            for working in self._orders.open.values():
                if working.order.order_id == past.order_id:
                    return past.order_id, working.order.status
            return next(
                last for last in reversed(self._orders.past.values()) if last.order_id == past.order_id
            )
        return past

    def _reject(self, request: Message, reason: str, text: str) -> None:
        order_id, status = self._standing(request["OrigClOrdID"])
        fields = {
            "OrderID": order_id,
            "ClOrdID": request["ClOrdID"],
            "OrigClOrdID": request["OrigClOrdID"],
            "OrdStatus": status,
            "CxlRejResponseTo": "1" if request.name == "OrderCancelRequest" else "2",
            "CxlRejReason": reason,
            "Symbol": request["Symbol"],
            "Text": text,
        }
        self._participant.send("OrderCancelReject", fields)


def _check_replacement(old: Order, new: Order) -> None:
    if QUOTED in (old.fields["OrdType"], new.fields["OrdType"]):
        raise Declined("OrdType(40) D, a quoted order, cannot be replaced or replace another")
    if len(new.deal.legs) != len(old.deal.legs):
        raise Declined("NoLegs(555) cannot be changed")
    for was, leg, done in zip(old.deal.legs, new.deal.legs, old.done, strict=True):
        for name, tag in _FIXED_TERMS.items():
            if leg.fields[name] != was.fields[name]:
                raise Declined(f"{name}({tag}) cannot be changed")
        if leg.quantity <= done:
            raise Declined(f"LegOrderQty(685) must be above the {done:f} that has traded")
