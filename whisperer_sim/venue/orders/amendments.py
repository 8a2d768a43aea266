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
    SUSPENDED,
    Order,
)
from whisperer_sim.venue.refusals import USED_BEFORE, Declined, is_resend

_TOO_LATE, _UNKNOWN_ORDER, _ALREADY_PENDING, _DUPLICATE, _OTHER = "0", "1", "3", "6", "99"
_FIXED_TERMS = {"LegSide": 624, "LegCurrency": 556, "LegSettlType": 587}
_WHILE_OPEN = (PENDING_NEW, NEW, PARTLY_FILLED, SUSPENDED)


class Amendments:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._participant = orders.participant
        self._state = orders.participant.state
        self.held: dict[str, Message] = {}
        """The requests that wait for a scenario, by OrigClOrdID."""

    def on_request(self, request: Message) -> None:
        new = self._replacement(request)
        if new is not None:
            new.check(request.fields)
        if not self._participant.records.order_ids.claim(request["ClOrdID"]):
            if not is_resend(request):
                self._reject(request, _DUPLICATE, USED_BEFORE)
            return
        if working := self._orders.open.get(request["OrigClOrdID"]):
            working.extend_chain(request["ClOrdID"])
        if not self._is_possible(request, new):
            return
        assert working is not None
        override = self._participant.override("replace" if new else "cancel")
        if override is None or override.action == "hold":
            order, pending = working.order, PENDING_REPLACE if new else PENDING_CANCEL
            if self._participant.pending_reports:
                order.pending = pending
                self._orders.send(order.report(self._state, pending, pending), **_ids(request))
            if override is None:
                self._carry_out(request, new)
            else:
                self.held[order.cl_ord_id] = working.held_request = request
        elif override.action == "reject":
            self._reject(request, _OTHER, override.text)
        elif override.action == "business-reject":
            self._participant.business_reject(request, override.text)

    def release(self, request: Message) -> None:
        """The order may have traded or ended while the request was held."""
        self._stop_holding(request)
        new = self._replacement(request)
        if self._is_possible(request, new):
            self._carry_out(request, new)

    def refuse(self, request: Message, text: str) -> None:
        self._stop_holding(request)
        self._reject(request, _OTHER if request["OrigClOrdID"] in self._orders.open else _TOO_LATE, text)

    def _replacement(self, request: Message) -> Order | None:
        """None for a cancel request. Raises `Refused`."""
        return None if request.name == "OrderCancelRequest" else self._orders.order_type(request.fields)

    def _stop_holding(self, request: Message) -> None:
        del self.held[request["OrigClOrdID"]]
        if working := self._orders.open.get(request["OrigClOrdID"]):
            working.order.pending, working.held_request = "", None
            working.changed()

    def _is_possible(self, request: Message, new: Order | None) -> bool:
        """If it is not, the request has been rejected."""
        name = request["OrigClOrdID"]
        working = self._orders.open.get(name)
        if working is None and name in self._orders.past:
            self._reject(request, _TOO_LATE, "OrigClOrdID(41) names an order that has ended or been replaced")
        elif working is None:
            self._reject(request, _UNKNOWN_ORDER, "OrigClOrdID(41) names no order")
        elif request["Symbol"] != working.order.deal.symbol:
            self._reject(request, _OTHER, f"Symbol(55) must be the order's, {working.order.deal.symbol}")
        elif (link_id := self._orders.link_id(name)) and request.get("LinkID", link_id) != link_id:
            self._reject(request, _OTHER, f"LinkID must be the order's, {link_id}")
        elif name in self.held:
            self._reject(request, _ALREADY_PENDING, "The order already has a cancel or replace pending")
        else:
            try:
                if new is not None:
                    self._orders.admit(new)
                    _check_replacement(working.order, new)
                return True
            except Declined as declined:
                self._reject(request, _OTHER, declined.text)
        return False

    def _carry_out(self, request: Message, new: Order | None) -> None:
        orders = self._orders
        working = orders.open[request["OrigClOrdID"]]
        old = working.order
        if new is None:
            orders.end(old, CANCELED, **_ids(request))
            orders.past.remember(request["ClOrdID"], orders.past[old.cl_ord_id])
            return
        orders.retire(old)
        new.take_over(old)
        if new.status == PENDING_NEW:
            new.status = NEW
        orders.send(new.report(self._state, REPLACED), **_ids(request))
        orders.suspend_if_asked(new)
        if working.rests:
            orders.keep(new, working.feed, None, working.chain).rests = True
        else:
            orders.work(new, working.feed, None, working.chain)

    def _standing(self, cl_ord_id: str) -> tuple[str, str]:
        """The OrderID and current status of the order that has or had this ClOrdID."""
        if working := self._orders.open.get(cl_ord_id):
            return working.order.order_id, working.order.pending or working.order.status
        past = self._orders.past.get(cl_ord_id)
        if past is None:
            return "NONE", REJECTED
        if past.status in _WHILE_OPEN:
            # It was replaced, and its successor has the status.
            for working in self._orders.open.values():
                if working.order.order_id == past.order_id:
                    return past.order_id, working.order.status
            order_id = past.order_id
            past = next(last for last in reversed(self._orders.past.values()) if last.order_id == order_id)
        return past.order_id, past.status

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
        if link_id := self._orders.link_id(request["OrigClOrdID"]):
            fields["LinkID"] = link_id
        self._participant.send("OrderCancelReject", fields)


def _ids(request: Message) -> dict[str, str]:
    return {"ClOrdID": request["ClOrdID"], "OrigClOrdID": request["OrigClOrdID"]}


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
