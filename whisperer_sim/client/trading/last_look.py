"""A maker's fills. Each is booked when it is sent, and reversed if the venue does not accept it."""

import logging

from whisperer_sim.client.store import Store
from whisperer_sim.client.trading.fields import BUY, SELL
from whisperer_sim.client.trading.position import Fill, Position
from whisperer_sim.messages.message import Fields, Message

_log = logging.getLogger(__name__)

_FILLED, _REJECTED = "2", "8"
_ACCEPTED, _DONT_KNOW = "1", "2"


class LastLook:
    def __init__(self, position: Position, store: Store) -> None:
        self._position = position
        self._store = store
        self.unanswered: dict[str, Fields] = store.load("unanswered")
        """The venue's orders by ClOrdID."""
        self.unacknowledged: dict[str, int] = store.load("unacknowledged")
        """The keys of its fills by ClOrdID."""
        self.seen: set[str] = set(store.load("seen"))

    def is_repeat(self, order: Message) -> bool:
        flagged = order.poss_dup or order.get("PossResend") == "Y"
        return flagged and order.get("ClOrdID", "") in self.seen

    def on_order(self, order: Message) -> None:
        self.seen.add(order.get("ClOrdID", ""))
        self._store.put("seen", order.get("ClOrdID", ""), True)
        self.unanswered[order.get("ClOrdID", "")] = order.fields
        self._store.put("unanswered", order.get("ClOrdID", ""), order.fields)

    def sent(self, report: Message) -> None:
        cl_ord_id, status = report.get("ClOrdID", ""), report.get("OrdStatus")
        if status in (_FILLED, _REJECTED) and (order := self._answered(cl_ord_id)) and status == _FILLED:
            key = self.unacknowledged[cl_ord_id] = self._position.book(self.fill_of(report, order))
            self._store.put("unacknowledged", cl_ord_id, key)

    def fill_of(self, report: Message, order: Fields) -> Fill:
        """The whole order, from the other side."""
        legs = [
            {
                "LegSide": SELL if leg.get("LegSide", order.get("Side")) == BUY else BUY,
                "LegCurrency": leg.get("LegCurrency", order.get("Currency")),
                "LegLastQty": leg.get("LegOrderQty", order.get("OrderQty")),
                "LegLastPx": leg.get("LegPrice", report.get("LastPx")),
            }
            for leg in order.get("NoLegs") or [{}]
        ]
        return self._position.fill_of(Message(report.name, report.fields | {"NoLegs": legs}), order)

    def on_ack(self, ack: Message) -> None:
        if ack.get("ExecAckStatus") == _DONT_KNOW:  # the two sides disagree, which a person must look into
            _log.warning("The venue refused the report of order %r: %r", ack.get("ClOrdID"), ack.get("Text"))
        if ack.get("ExecAckStatus") in (_ACCEPTED, _DONT_KNOW):
            self.conclude(ack.get("ClOrdID", ""), stands=ack["ExecAckStatus"] == _ACCEPTED)

    def on_timeout(self, timeout: Message) -> None:
        self.conclude(timeout.get("ClOrdID", ""), stands=False)

    def conclude(self, cl_ord_id: str, *, stands: bool) -> None:
        self._answered(cl_ord_id)
        key = self.unacknowledged.pop(cl_ord_id, None)
        self._store.put("unacknowledged", cl_ord_id, None)
        if key is not None and not stands:
            self._position.reverse(key)

    def _answered(self, cl_ord_id: str) -> Fields | None:
        self._store.put("unanswered", cl_ord_id, None)
        return self.unanswered.pop(cl_ord_id, None)
