"""A maker client's quotes, and its answers to orders (QUOTE-3, QUOTE-4, ORDER-1, ORDER-4)."""

import math
from decimal import Decimal

import attrs

from whisperer_sim.conformance.monitors.application.in_flight import InFlightMonitor
from whisperer_sim.conformance.monitors.base import SessionView, amount
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe
from whisperer_sim.venue.pricing.deal import BUY
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import TOO_LATE, is_resend

_FILLED, _REJECTED = "2", "8"
_LEAST_TOLERANCE = 0.05


class MakersQuotes(InFlightMonitor):
    reads_sent = ("QuoteRequest", "QuoteResponse")
    reads_received = ("Quote", "MassQuote")

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._ended: Recent[float] = Recent()
        """For each QuoteReqID that was sent, when the client was told that its stream had ended."""
        self._altered: Recent[None] = Recent()

    def sent(self, event: events.Sent) -> None:
        if event.name == "QuoteRequest":
            request_id = event.message.get("QuoteReqID", "")
            self._ended.remember(request_id, math.inf)
            if event.damage == "altered":
                self._altered.remember(request_id, None)
        elif event.name == "QuoteResponse" and self._ended:
            request_id = event.message.get("QuoteReqID", "")
            if self._ended.get(request_id) == math.inf:
                self._ended[request_id] = self.told(event)

    def logon(self, event: events.Received) -> None:
        for request_id in self._ended:  # what was in flight at the drop may never have been read
            self._ended[request_id] = math.inf

    def received(self, event: events.Received) -> None:
        message = event.message
        if self._ended and not is_resend(message):
            ended = self._ended.get(message.get("QuoteReqID", ""), math.inf)
            withdraws = message.name == "MassQuote" and not message.get("NoQuoteEntries")
            if not withdraws and self.had_heard(ended, event.time):
                text = f"{describe(message)} came {event.time - ended:.2f} s after its stream had ended"
                self.view.find("QUOTE-3", text, event, timed=True)

    def refused(self, event: events.Objection) -> None:
        # A script can send a request that the venue knows nothing of, or knows in another form.
        request_id = self.view.last_received.get("QuoteReqID", "")
        if event.rule == "QUOTE-4" and request_id not in self._altered:
            self.view.find("QUOTE-4", event.text, event)
        elif event.rule == "QUOTE-3" and request_id not in self._ended:
            self.view.find("QUOTE-3", event.text, event)


@attrs.define
class _Order:
    symbol: str | None
    quantity: Decimal | None
    told: float
    """Infinity once the client has an excuse for being late."""
    altered: bool
    terms: Message
    copies: int = 1
    answers: int = 0


def _status(report: Message) -> str | None:
    """As the venue reads it."""
    kind = report.get("ExecType")
    status: str | None = report.get("OrdStatus", _FILLED if kind == "F" else kind)
    return status


def _misreport(report: Message, order: _Order) -> str | None:
    status = _status(report)
    if order.symbol is not None and report.get("Symbol", order.symbol) != order.symbol:
        return f"Symbol(55): expected the order's {order.symbol}, received {quoted(report['Symbol'])}"
    owed: list[tuple[str, int, Decimal | None]] = [("OrderQty", 38, order.quantity)]
    if status == _FILLED:
        owed.append(("LeavesQty", 151, Decimal(0)))
    elif status == _REJECTED:
        owed.append(("CumQty", 14, Decimal(0)))
    for name, tag, wanted in owed:
        if wanted is not None and (seen := amount(report.fields, name)) not in (None, wanted):
            return f"{name}({tag}): expected {wanted}, received {seen}"
    if status == _FILLED and any(amount(leg, "LegLeavesQty") for leg in report.get("NoLegs", ())):
        return "LegLeavesQty: expected 0 on each leg of a filled order"
    return _beyond_limit(report, order.terms) if status == _FILLED else None


def _beyond_limit(report: Message, order: Message) -> str | None:
    """Only of an order with one leg."""
    legs = order.get("NoLegs", ())
    if len(legs) != 1 or (limit := amount(legs[0], "LegPrice")) is None:
        return None
    in_base = order.get("Symbol", "").startswith(legs[0].get("LegCurrency", ""))
    buys = (legs[0].get("LegSide") == BUY) == in_base
    price = amount((report.get("NoLegs") or [{}])[0], "LegLastPx") or amount(report.fields, "LastPx")
    if price is None or (price <= limit if buys else price >= limit):
        return None
    return f"LastPx(31): expected the order's {limit:f} or {'less' if buys else 'more'}, received {price:f}"


class LastLooks(InFlightMonitor):
    reads_sent = ("NewOrderMultileg", "OrderTimeout", "UserNotification")
    reads_received = ("ExecutionReport",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._orders: Recent[_Order] = Recent()
        self._exec_ids: Recent[None] = Recent()

    def logon(self, event: events.Received) -> None:
        self._excuse_all()

    def _excuse_all(self) -> None:
        for order in self._orders.values():
            order.told = math.inf

    def sent(self, event: events.Sent) -> None:
        if event.name == "NewOrderMultileg":
            self._ordered(event)
        elif not self._orders:
            return
        elif event.name == "UserNotification" and event.message.get("UserStatus") != "1":
            self._excuse_all()
        elif event.name == "OrderTimeout" and not event.resent and event.message.get("Text") == TOO_LATE:
            self._timed_out(event)

    def _ordered(self, event: events.Sent) -> None:
        message = event.message
        cl_ord_id = message.get("ClOrdID", "")
        if cl_ord_id in self._orders and (is_resend(message) or event.damage == "duplicate"):
            self._orders[cl_ord_id].copies += 1
            return
        # The venue's limit runs from when it made the order, however long that was then held up.
        held = (event.wall - (parse_timestamp(message.get("TransactTime", "")) or 0)) / 1e9
        told = math.inf if event.resent or held > max(self.view.slack, _LEAST_TOLERANCE) else self.told(event)
        quantity = amount(message.fields, "OrderQty")
        self._orders.remember(
            cl_ord_id, _Order(message.get("Symbol"), quantity, told, event.damage == "altered", message)
        )

    def _timed_out(self, event: events.Sent) -> None:
        view, cl_ord_id = self.view, event.message.get("ClOrdID", "")
        order = self._orders.get(cl_ord_id)
        if order is None or order.answers or view.disturbed or view.swallowed or view.closing:
            return
        if self.listening_since() < order.told < math.inf:
            text = f"expected Filled or Rejected for the order {quoted(cl_ord_id)}"
            text += f"; received neither in the {event.time - order.told:.2f} s of last look"
            view.find("ORDER-4", text, event, timed=True)

    def received(self, event: events.Received) -> None:
        report = event.message
        if not self._orders or is_resend(report):
            return
        order = self._orders.get(report.get("ClOrdID", ""))
        if order is None:
            return
        order.answers += _status(report) in (_FILLED, _REJECTED)
        if order.altered or order.copies > 1:
            return
        if wrong := _misreport(report, order):
            self.view.find("ORDER-1", f"{describe(report)}: {wrong}", event)
        if exec_id := report.get("ExecID", "")[:64]:
            if exec_id in self._exec_ids:
                text = f"{describe(report)} uses ExecID(17) {quoted(exec_id)} again"
                self.view.find("ORDER-1", text, event, warn=True)
            self._exec_ids.remember(exec_id, None)

    def refused(self, event: events.Objection) -> None:
        if event.rule != "ORDER-4":
            return
        order = self._orders.get(self.view.last_received.get("ClOrdID", ""))
        if order is not None and order.altered:
            return
        # The venue does not know an order that a script sent, or that it sent itself before a restart.
        unknown = "awaits its answer" in event.text
        if order is None or not unknown or order.answers > order.copies:
            self.view.find("ORDER-4", event.text, event)
