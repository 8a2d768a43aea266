"""One session at a venue: what handles each of its messages, and what a logon or a drop does."""

import functools
from collections.abc import Callable
from typing import Literal

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Message
from whisperer_sim.session.error_reports import Cause, error_report
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.flood import Flood
from whisperer_sim.venue.market_data.books import Books
from whisperer_sim.venue.market_data.definitions import define_market, define_securities
from whisperer_sim.venue.orders.amendments import Amendments
from whisperer_sim.venue.orders.execution import CONNECTION_LOST, LOGGED_OUT, Orders
from whisperer_sim.venue.orders.last_look import LastLook
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.port import Deliver
from whisperer_sim.venue.quoting.quote_requests import QuoteRequests
from whisperer_sim.venue.quoting.streams import Streams
from whisperer_sim.venue.quoting.taker import Taker
from whisperer_sim.venue.venue_state import VenueState


def _orders_type(state: VenueState) -> type[Orders]:
    if state.switches.layout == "original":
        return Orders
    from whisperer_sim.venue.orders.extended_execution import ExtendedOrders  # the others need not load it

    return ExtendedOrders


class User:
    def __init__(self, key: SessionKey, state: VenueState) -> None:
        self.key = key
        self.state = state
        self.status: Literal["logged off", "logging on", "logged on"] = "logged off"
        self.connected = False
        self.has_asked = False
        """Whether it has asked for a venue logon on this connection."""
        self.is_logging_out = False
        self.resends_at_logon: Command | None = None
        self.participant = participant = Participant(key, state)
        self.books = Books(participant)
        self.streams = Streams(participant)
        self.flood = Flood(participant, self.books, self.streams)
        self.orders = _orders_type(state)(participant, self.streams.quotes)
        self.quote_requests = QuoteRequests(participant)
        self.last_look = LastLook(participant, self.quote_requests.quotes)
        self.makes = state.config.model == "taker" and key.type != "DropCopy"
        self.taker = Taker(participant, self.quote_requests, self.last_look) if self.makes else None
        self._reads_statuses = key.type == "Pricing" and not self.makes
        self.amendments = amendments = Amendments(self.orders)
        self.handlers: dict[str, Callable[[Message], None]] = {
            "SecurityDefinitionRequest": functools.partial(define_securities, participant),
            "MarketDefinitionRequest": functools.partial(define_market, participant),
            "MarketDataRequest": self.books.on_request,
            "QuoteRequest": self.streams.on_request,
            "QuoteResponse": self.quote_requests.on_ending if self.makes else self.streams.on_response,
            "NewOrderMultileg": self.orders.on_order,
            "OrderCancelRequest": amendments.on_request,
            "OrderCancelReplaceRequest": amendments.on_request,
            "ExecutionAck": self.orders.on_ack,
            "Quote": self.quote_requests.on_quote,
            "MassQuote": self.quote_requests.on_quote,
            "QuoteCancel": self.quote_requests.on_cancel,
            "QuoteRequestReject": self.quote_requests.on_ending,
            "ExecutionReport": self.last_look.on_report,
        }

    def established(self) -> None:
        self.connected, self.has_asked = True, False
        if self.status == "logged on" and self.taker is not None:
            self.taker.start()

    def disconnected(self) -> None:
        self.connected = self.has_asked = False
        self._end_streams()
        self.cancel_on_disconnect(LOGGED_OUT if self.is_logging_out else CONNECTION_LOST)
        self.is_logging_out = False

    def cancel_on_disconnect(self, reason: str = CONNECTION_LOST) -> None:
        if self.participant.cancel_on_disconnect:
            for working in list(self.orders.open.values()):
                self.orders.cancel_unasked(working.order, "Cancelled on disconnect", reason)

    def resend(self, report: Message) -> None:
        fields = report.fields | {"NoLegs": [dict(leg) for leg in report["NoLegs"]]}
        self.state.out.append(Deliver(self.key, Message(report.name, fields, {"PossResend": "Y"})))

    def _recover(self, command: Command) -> None:
        """The link has come back with a gap in the venue's numbers."""
        self.resends_at_logon = command.unused = None
        gap = error_report(
            Cause.VENUE_GAP, "The venue's MsgSeqNum is higher than expected; asking for a resend."
        )
        self.state.out.append(Deliver(self.key, gap))
        for report in list(self.state.reports[self.key])[-command.arguments["count"] :]:
            self.resend(report)

    def log_on(self) -> None:
        state = self.state
        self.status = "logged on"
        if self.resends_at_logon is not None:
            self._recover(self.resends_at_logon)
        state.send(self.key, "UserNotification", {"UserStatus": "1", "Text": "Venue Logon complete"})
        if self.key.type == "DropCopy":
            state.drop_copy = self.key
        elif self._reads_statuses:
            state.send_security_list(self.key)
            if state.switches.end_marker:
                state.send(self.key, "EndMarker", {"RefMsgType": "f"})
        elif self.taker is not None and self.connected:
            self.taker.start()

    def log_off(self, text: str | None) -> None:
        state = self.state
        self.status = "logged off"
        self._end_streams()
        state.status_readers.pop(self.key, None)
        if state.drop_copy == self.key:
            state.drop_copy = None
        if text is not None:
            state.send(self.key, "UserNotification", {"UserStatus": "2", "Text": text})

    def _end_streams(self) -> None:
        self.flood.end()
        self.books.end()
        self.streams.end()
        self.quote_requests.end()
        if self.taker is not None:
            self.taker.stop()
