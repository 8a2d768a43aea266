"""A taker client's orders: their ids, and the quotes that they name (ORDER-2, QUOTE-1, QUOTE-3)."""

import math

import attrs

from whisperer_sim.conformance.monitors.application.in_flight import InFlightMonitor
from whisperer_sim.conformance.monitors.base import Monitor, SessionView
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe
from whisperer_sim.venue.recent import REMEMBERED, Recent
from whisperer_sim.venue.refusals import USED_BEFORE, is_resend

_TRADE, _QUOTED = "F", "D"
_USED_BEFORE_BYTES = USED_BEFORE.encode()


class OrderIds(Monitor):
    """Goes by the venue's rejection: only the venue knows which orders it acted on, and it knows all week."""

    reads_sent = ("ExecutionReport", "OrderCancelReject")

    def sent(self, event: events.Sent) -> None:
        # The bytes are searched first, as decoding every report would slow the order path.
        if not event.resent and event.raw.find(_USED_BEFORE_BYTES) >= 0 and event.damage != "duplicate":
            message = event.message
            if message.fields.get("Text") == USED_BEFORE:
                self._reused(message, event)

    def other(self, event: events.Event) -> None:
        if type(event) is events.Fault and event.kind in ("lose", "withhold", "disconnect"):
            message = event.subject
            if message is not None and not message.poss_dup and message.get("Text") == USED_BEFORE:
                self._reused(message, event)

    def _reused(self, rejection: Message, event: events.Event) -> None:
        text = f"ClOrdID(11) {quoted(rejection.get('ClOrdID', ''))} was used before"
        self.view.find("ORDER-2", f"{text}, and came again as new, without PossDupFlag(43)=Y", event)


@attrs.define
class _Quote:
    connection: int
    expires: float
    ended: float = math.inf
    rule: str = ""
    how: str = ""


class QuotedOrders(InFlightMonitor):
    """RFS only. A ladder comes on one session and is dealt on another, which may not have heard of it."""

    reads_sent = ("Quote", "QuoteCancel", "QuoteResponse", "ExecutionReport")
    reads_received = ("QuoteResponse", "NewOrderMultileg")

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._quotes: Recent[_Quote] = Recent()
        self._latest: Recent[_Quote] = Recent()
        """By QuoteReqID."""
        self._knows_all: bool | None = None
        """Whether every quote that the client can have had is remembered."""

    def logon(self, event: events.Received) -> None:
        if self._knows_all is None:
            self._knows_all = event.message.seq == 1

    def sent(self, event: events.Sent) -> None:
        name = event.name
        if name == "Quote":
            self._quoted(event)
        elif not self._latest or event.resent:
            return
        elif name == "QuoteCancel":
            self._end(event.message, self.told(event), "QUOTE-1", "was withdrawn")
        elif name == "QuoteResponse":
            self._end(event.message, self.told(event), "QUOTE-3", "ended with the venue's QuoteResponse")
        elif name == "ExecutionReport" and event.message.get("ExecType") == _TRADE:
            self._end(event.message, self.told(event), "QUOTE-3", "ended with a deal")

    def _quoted(self, event: events.Sent) -> None:
        message = event.message
        quote_id = message.get("QuoteID", "")
        until = parse_timestamp(message.get("ValidUntilTime", ""))
        if quote_id not in self._quotes:
            self._end(message, self.told(event), "QUOTE-1", "was replaced")
        quote = _Quote(event.connection, math.inf if until is None else until / 1e9)
        self._quotes.remember(quote_id, quote)
        self._latest.remember(message.get("QuoteReqID", ""), quote)
        self._knows_all = self._knows_all and len(self._quotes) < REMEMBERED

    def _end(self, message: Message, told: float, rule: str, how: str) -> None:
        quote = self._latest.get(message.get("QuoteReqID", ""))
        if quote is not None and told < quote.ended:
            quote.ended, quote.rule, quote.how = told, rule, how

    def received(self, event: events.Received) -> None:
        message = event.message
        if not self._quotes or is_resend(message):
            return
        if message.name == "QuoteResponse":
            self._end(message, -math.inf, "QUOTE-3", "ended with the client's own QuoteResponse")
        elif (
            message.name == "NewOrderMultileg" and message.get("OrdType") == _QUOTED and "QuoteID" in message
        ):
            self._judge(event)

    def _judge(self, event: events.Received) -> None:
        message, view = event.message, self.view
        quote = self._quotes.get(message["QuoteID"])
        text = f"{describe(message)} deals on QuoteID(117) {quoted(message['QuoteID'])}, which"
        if quote is None:
            if self._knows_all and not view.disturbed:
                view.find("QUOTE-1", f"{text} the venue never sent", event)
        elif quote.connection != event.connection:  # the order may have been queued before the drop
            return
        elif quote.ended == -math.inf:
            view.find(quote.rule, f"{text} {quote.how}", event)
        elif self.had_heard(quote.ended, event.time):
            text = f"{text} {quote.how} {event.time - quote.ended:.2f} s before"
            view.find(quote.rule, text, event, timed=True)
        else:
            # By the client's clock too, as a slow one is a matter for WIRE-3.
            sent = min(event.wall, parse_timestamp(message.get("SendingTime", "")) or event.wall) / 1e9
            if self.had_heard(event.time - (sent - quote.expires), event.time):
                view.find("QUOTE-1", f"{text} expired {sent - quote.expires:.2f} s before", event, timed=True)
