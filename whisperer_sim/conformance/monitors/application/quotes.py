"""The quotes and ladders that a taker client is sent, and its orders on them (QUOTE-1 to QUOTE-3)."""

import math
from collections.abc import Iterable

import attrs

from whisperer_sim.conformance.monitors.application.in_flight import InFlightMonitor
from whisperer_sim.conformance.monitors.base import SessionView
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe
from whisperer_sim.venue.recent import REMEMBERED, Recent
from whisperer_sim.venue.refusals import is_resend

_TRADE, _QUOTED, _LOGGED_ON, _HALTED = "F", "D", "1", "2"
_FOR_SYMBOL, _ALL = "1", "4"
_REPLACED = "was replaced"


@attrs.define
class SentQuote:
    message: Message
    ended: float = math.inf
    rule: str = ""
    how: str = ""


class SentQuotes(Recent[SentQuote]):
    """By QuoteID and by QuoteEntryID. A ladder comes on Pricing and is dealt on Orders, so they share it."""


class QuoteLives(InFlightMonitor):
    """Notes when the client was told of each quote's end."""

    reads_sent = (
        *("Quote", "MassQuote", "QuoteCancel", "QuoteResponse"),
        *("ExecutionReport", "SecurityStatus", "UserNotification"),
    )
    reads_received = ("QuoteResponse",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._quotes = view.shared(SentQuotes)
        self._latest: Recent[SentQuote] = Recent()
        """By QuoteReqID."""

    def sent(self, event: events.Sent) -> None:
        name = event.name
        if name in ("Quote", "MassQuote"):
            self._quoted(event)
            return
        if not self._latest or event.resent:
            return
        message, told = event.message, self.told(event)
        if name == "QuoteCancel":
            _end(self._cancelled_by(message), told, "QUOTE-1", "was withdrawn")
        elif name == "QuoteResponse":
            _end(self._on_stream(message), told, "QUOTE-3", "ended with the venue's QuoteResponse")
        elif name == "ExecutionReport" and message.get("ExecType") == _TRADE:
            _end(self._on_stream(message), told, "QUOTE-3", "ended with a deal")
        elif name == "SecurityStatus" and message.get("SecurityTradingStatus") == _HALTED:
            _end(self._in_symbol(message), told, "QUOTE-1", "ended with a halt")
        elif name == "UserNotification" and message.get("UserStatus") != _LOGGED_ON:
            _end(self._latest.values(), told, "QUOTE-3", "ended with the venue logon")

    def sent_run(self, run: events.Run) -> None:
        if run.quote_ids is None or run.summary is None:
            super().sent_run(run)
            return
        last = run.last
        last.source = message = run.summary()
        replaced = SentQuote(message, self.told(last), _replacement_rule(message), _REPLACED)
        for quote_id in run.quote_ids()[-REMEMBERED:-1]:
            self._quotes.remember(quote_id, replaced)
        self._quoted(last)

    def received(self, event: events.Received) -> None:
        if not is_resend(message := event.message):
            _end(self._on_stream(message), -math.inf, "QUOTE-3", "ended with the client's own QuoteResponse")

    def other(self, event: events.Event) -> None:
        super().other(event)
        if type(event) is events.Disconnected and event.connection == self.view.connection:
            _end(self._latest.values(), event.time, "QUOTE-3", "ended with its connection")

    def _quoted(self, event: events.Sent) -> None:
        message = event.message
        quote_id = message.get("QuoteID", "")
        if quote_id not in self._quotes:
            _end(self._on_stream(message), self.told(event), _replacement_rule(message), _REPLACED)
        elif message.poss_dup:
            return
        quote = SentQuote(message)
        for rung in message.get("NoQuoteEntries", ()):
            self._quotes.remember(rung.get("QuoteEntryID", ""), quote)
        self._quotes.remember(quote_id, quote)
        self._latest.remember(message.get("QuoteReqID", ""), quote)

    def _on_stream(self, message: Message) -> list[SentQuote]:
        return [quote] if (quote := self._latest.get(message.get("QuoteReqID", ""))) else []

    def _in_symbol(self, message: Message) -> list[SentQuote]:
        symbol = message.get("Symbol")
        return [quote for quote in self._latest.values() if symbol in (None, quote.message.get("Symbol"))]

    def _cancelled_by(self, cancel: Message) -> Iterable[SentQuote]:
        kind = cancel.get("QuoteCancelType")
        if kind == _ALL:
            return self._latest.values()
        if kind != _FOR_SYMBOL and "QuoteID" in cancel:
            return [quote] if (quote := self._quotes.get(cancel["QuoteID"])) else []
        return self._on_stream(cancel) if "QuoteReqID" in cancel else self._in_symbol(cancel)


def _replacement_rule(quote: Message) -> str:
    return "QUOTE-2" if quote.name == "MassQuote" else "QUOTE-1"


def _end(quotes: Iterable[SentQuote], told: float, rule: str, how: str) -> None:
    for quote in quotes:
        if told < quote.ended:
            quote.ended, quote.rule, quote.how = told, rule, how


class QuotedOrders(InFlightMonitor):
    reads_received = ("NewOrderMultileg",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._quotes = view.shared(SentQuotes)
        self._knows_all: bool | None = None
        """Whether it has seen every quote that the client can have had. A ladder may be another user's."""

    def logon(self, event: events.Received) -> None:
        if self._knows_all is None:
            self._knows_all = event.message.seq == 1 and bool(event.session and event.session.type == "RFS")

    def received(self, event: events.Received) -> None:
        if self._quotes:
            message = event.message
            if message.get("OrdType") == _QUOTED and "QuoteID" in message and not is_resend(message):
                self._judge(event)

    def _judge(self, event: events.Received) -> None:
        message, view = event.message, self.view
        quote = self._quotes.get(message["QuoteID"])
        text = f"{describe(message)} deals on QuoteID(117) {quoted(message['QuoteID'])}, which"
        if quote is None:
            if self._knows_all and len(self._quotes) < REMEMBERED and not view.disturbed:
                view.find("QUOTE-1", f"{text} the venue never sent", event)
        elif quote.ended == -math.inf:
            view.find(quote.rule, f"{text} {quote.how}", event)
        elif not self.had_heard(view.established_at, event.time):
            return  # the order may have been queued before a drop
        elif self.had_heard(quote.ended, event.time):
            text = f"{text} {quote.how} {event.time - quote.ended:.2f} s before"
            view.find(quote.rule, text, event, timed=True)
        elif (until := parse_timestamp(quote.message.get("ValidUntilTime", ""))) is not None:
            # By the client's clock too, as a slow one is a matter for WIRE-3.
            sent = min(event.wall, parse_timestamp(message.get("SendingTime", "")) or event.wall)
            if self.had_heard(event.time - (late := (sent - until) / 1e9), event.time):
                view.find("QUOTE-1", f"{text} expired {late:.2f} s before", event, timed=True)
