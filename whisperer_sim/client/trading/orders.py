"""The orders that the reference client sends, and what it knows of each."""

import re
from decimal import Decimal

import attrs

from whisperer_sim.client.store import Store
from whisperer_sim.client.trading.fields import SYMBOL, first_leg, purchase
from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message

_MARKET, _LIMIT, _QUOTED = "1", "2", "D"
_NEW, _REPLACED, _RESTATED, _TRADE = "0", "5", "D", "F"
_CORRECTIONS, _PENDING_MATCH = ("G", "H"), "P"
_ENDED_EARLY = frozenset({"4", "8", "C"})
_ENDED = _ENDED_EARLY | {"2"}
_DUPLICATE_ORDER = "6"
_REFUSED = re.compile(r"\(35=AB\) with MsgSeqNum (\d{1,19}) rejected")


@attrs.define(eq=False)
class Order:
    ids: list[str]
    """Every ClOrdID that a report may name it by, the first first."""
    cl_ord_id: str
    """The one that the venue knows it by now."""
    terms: Fields
    seq: int
    leaves: Decimal = attrs.field(converter=Decimal)
    done: Decimal = attrs.field(converter=Decimal, default=Decimal(0))
    is_open: bool = True
    acknowledged: bool = False
    exec_ids: list[str] = attrs.Factory(list)


class Orders:
    def __init__(self, sender: Sender, store: Store) -> None:
        self._sender = sender
        self._store = store
        orders = [Order(**row) for row in store.load("orders").values()]
        self.by_id = {cl_ord_id: order for order in orders for cl_ord_id in order.ids}
        self.working: str | None = store.load("trader").get("working")
        """The ClOrdID of the latest limit order, for as long as it is open."""

    def open_orders(self) -> list[Order]:
        return [order for order in dict.fromkeys(self.by_id.values()) if order.is_open]

    def state(self) -> dict[str, str]:
        return {order.cl_ord_id: f"{order.leaves:f}" for order in self.open_orders()}

    def find(self, message: Message) -> Order | None:
        return self.by_id.get(message.get("ClOrdID")) or self.by_id.get(message.get("OrigClOrdID"))

    def save(self, order: Order) -> None:
        row = attrs.asdict(order, recurse=False) | {"leaves": str(order.leaves), "done": str(order.done)}
        self._store.put("orders", order.ids[0], row)
        self._store.put("trader", "working", self.working)

    # Cues.

    def buy_at_market(self) -> None:
        self._send("NewOrderMultileg", purchase() | {"OrdType": _MARKET})

    def buy_at_limit(self) -> None:
        self.working = self._send("NewOrderMultileg", purchase() | {"OrdType": _LIMIT, "Price": "1.00000"})
        self._store.put("trader", "working", self.working)

    def buy_on_quote(self, quote_id: str, price: str, parties: Fields) -> str:
        """For spot, the spot rate in Price and the all-in price in LegPrice are the same."""
        terms: Fields = purchase() | parties | {"OrdType": _QUOTED, "QuoteID": quote_id, "Price": price}
        terms["NoLegs"][0]["LegPrice"] = price
        return self._send("NewOrderMultileg", terms)

    def replace(self) -> None:
        if self.working is not None:
            terms = {"OrigClOrdID": self.working, "OrdType": _LIMIT, "Price": "1.01000"}
            self._send("OrderCancelReplaceRequest", purchase() | terms)

    def cancel(self) -> None:
        if self.working is not None:
            self._send("OrderCancelRequest", {"OrigClOrdID": self.working, "Symbol": SYMBOL})

    def _send(self, name: str, fields: Fields) -> str:
        cl_ord_id = self._sender.new_id("C")
        self._sender.send(name, {"ClOrdID": cl_ord_id} | fields)
        return cl_ord_id

    # What the session tells it.

    def sent(self, request: Message) -> None:
        """A cancel or a replacement changes nothing until the venue reports it."""
        cl_ord_id = request["ClOrdID"]
        if request.name == "NewOrderMultileg":
            quantity = first_leg(request.fields, "OrderQty") or Decimal(0)
            order = Order([cl_ord_id], cl_ord_id, request.fields, request.seq, quantity)
        elif original := self.by_id.get(request.get("OrigClOrdID")):
            order = original
            order.ids.append(cl_ord_id)
        else:
            return
        self.by_id[cl_ord_id] = order
        self.save(order)

    def never_placed(self, first: int, after: int) -> None:
        """The orders with these numbers were gap-filled or refused, and did not reach the venue."""
        for order in self.open_orders():
            if first <= order.seq < after and not order.acknowledged:
                self.close(order)

    def close_all(self) -> None:
        for order in self.open_orders():
            self.close(order)

    def receive(self, message: Message) -> None:
        if message.name == "ExecutionReport" and (order := self.find(message)):
            self.on_report(order, message)
        elif message.name == "OrderCancelReject" and (order := self.find(message)):
            self.on_cancel_reject(order, message)
        elif message.name == "BusinessMessageReject" and message.get("RefMsgType") == "AB":
            self.on_business_reject(message)
        elif message.name == "ErrorReport" and (refused := _REFUSED.search(message.get("Text", ""))):
            self.never_placed(int(refused[1]), int(refused[1]) + 1)

    def on_report(self, order: Order, report: Message) -> None:
        if not self.is_news(order, report):
            return
        order.exec_ids.append(report.get("ExecID", ""))
        kind = report.get("ExecType")
        if kind == _PENDING_MATCH:
            self.on_pending_match(order, report)
        elif report.get("OrdStatus") in _ENDED or kind in _ENDED_EARLY:
            self.on_ended(order, report)
        elif kind in _CORRECTIONS:
            self.on_correction(order, report)
        elif kind in (_NEW, _REPLACED, _RESTATED, _TRADE):
            if kind == _REPLACED:
                self.on_replaced(order, report)
            self.on_progress(order, report)
        self.save(order)  # a Pending report, or one of an unknown type, changes nothing

    def is_news(self, order: Order, report: Message) -> bool:
        """Nothing reopens an order that the venue has ended."""
        refuses_another = report.get("OrdRejReason") == _DUPLICATE_ORDER or (
            report.get("ExecType") == "8" and report.get("OrderID") == "NONE"
        )
        if order.acknowledged and (not order.is_open or refuses_another):
            return False
        return report.get("ExecID", "") not in order.exec_ids

    def on_replaced(self, order: Order, report: Message) -> None:
        order.cl_ord_id = report["ClOrdID"]
        if self.working in order.ids:
            self.working = order.cl_ord_id
        if order.cl_ord_id not in order.ids:
            order.ids.append(order.cl_ord_id)
            self.by_id[order.cl_ord_id] = order

    def on_progress(self, order: Order, report: Message) -> None:
        fields = report.fields
        done, leaves = first_leg(fields, "CumQty"), first_leg(fields, "LeavesQty")
        if done is None:
            last = first_leg(fields, "LastQty") if report["ExecType"] == _TRADE else None
            done = order.done + (last or 0)
        if leaves is None:
            leaves = (first_leg(fields, "OrderQty") or order.leaves + order.done) - done
        if done >= order.done:
            order.done, order.leaves, order.is_open, order.acknowledged = done, leaves, True, True
        if order.leaves <= 0:
            self.close(order)

    def on_pending_match(self, order: Order, report: Message) -> None:
        """Whatever its OrdStatus, nothing has traded yet."""

    def on_correction(self, order: Order, report: Message) -> None:
        """The one report that can lower what has traded. Some venues give no quantities in it."""
        done, leaves = first_leg(report.fields, "CumQty"), first_leg(report.fields, "LeavesQty")
        if done is not None and leaves is not None:
            order.done, order.leaves = done, leaves
        elif report["ExecType"] == "H":
            undone = min(order.done, first_leg(report.fields, "LastQty") or Decimal(0))
            order.done, order.leaves = order.done - undone, order.leaves + undone

    def on_ended(self, order: Order, report: Message) -> None:
        order.acknowledged = True
        self.close(order)

    def on_cancel_reject(self, order: Order, reject: Message) -> None:
        """The order stays as it was, unless the reject says that it has ended."""
        if (
            reject.get("OrdStatus") in _ENDED
            and reject.get("OrigClOrdID", order.cl_ord_id) == order.cl_ord_id
        ):
            self.close(order)

    def on_business_reject(self, reject: Message) -> None:
        order, seq = self.by_id.get(reject.get("BusinessRejectRefID")), reject.get("RefSeqNum", "")
        if order is not None and not order.acknowledged:
            self.close(order)
        elif order is None and seq.isdecimal():
            self.never_placed(int(seq), int(seq) + 1)

    def close(self, order: Order) -> None:
        order.is_open = False
        if self.working in order.ids:
            self.working = None
        self.save(order)
