"""Follows one client through the journal, and hands each message to the state that it bears on."""

import copy
from collections.abc import Callable, Collection
from typing import Any

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.reconciliation.answer import KEYS
from whisperer_sim.reconciliation.books import Books, ExpectedBooks
from whisperer_sim.reconciliation.delivery import Delivery
from whisperer_sim.reconciliation.evidence import Citation, Entry, remember, whole
from whisperer_sim.reconciliation.orders import ExpectedOrders, Orders
from whisperer_sim.reconciliation.position import ExpectedPosition, Position
from whisperer_sim.reconciliation.quotes import ExpectedQuotes, Quotes
from whisperer_sim.session.transitions import LOGGED_ON, State

_LOGGED_ON, _HALTED = "1", "2"
_PRICE_SESSIONS = {"books": ("Pricing",), "quotes": ("Pricing", "RFS")}
_MOST_HALTS = 2_000


@attrs.frozen
class Expected:
    position: ExpectedPosition
    open_orders: ExpectedOrders
    books: ExpectedBooks
    quotes: ExpectedQuotes

    def view(self, wall: int) -> dict[str, Any]:
        """One right answer, in the form that a client gives."""
        return {
            "position": self.position.view(),
            "open_orders": self.open_orders.view(),
            "books": self.books.view(),
            "quotes": self.quotes.view(wall),
        }


def _may_be_old(entry: Entry) -> bool:
    return entry.message.poss_dup or entry.message.get("PossResend") == "Y"


class _Trading:
    """What outlasts a connection."""

    def __init__(self) -> None:
        self.position = Position()
        self.orders = Orders()

    def told(self, entry: Entry) -> None:
        match entry.message.name:
            case "ExecutionReport":
                order = self.orders.find(entry)
                self.position.reported(entry, order.terms if order else {})
                self.orders.reported(entry)
            case "TradeCaptureReport":
                self.position.reported(entry, {})
            case "OrderCancelReject":
                self.orders.cancel_rejected(entry)
            case "BusinessMessageReject":
                self.orders.rejected(entry)
            case "ErrorReport":
                self.orders.error_reported(entry)
            case "NewOrderMultileg" if not (_may_be_old(entry) and self.orders.find(entry)):
                self.position.order_arrived(entry)
                self.orders.order_arrived(entry)
            case "ExecutionAck" | "OrderTimeout":
                self.position.answered(entry)
                self.orders.answered(entry)

    def received(self, entry: Entry) -> None:
        match entry.message.name:
            case "NewOrderMultileg" | "OrderCancelReplaceRequest" | "OrderCancelRequest":
                self.orders.requested(entry)
            case "SequenceResetGapFill":
                self.orders.gap_filled(entry)
            case "ExecutionReport" if (order := self.orders.find(entry)) and order.to_answer:
                self.position.made(entry, order.terms)


class ClientState:
    """All the sessions of one user. It reads what the journal holds, then follows it until closed."""

    def __init__(self, journal: Journal, user: str, *, since: int = 0) -> None:
        self.user = user
        self.watchers: list[Callable[[events.Event], None]] = []
        """Each is called with an event of this client's, before the event takes effect."""
        self.changed_at = 0.0
        """When something last happened that could bear on the client's state."""
        self._journal = journal
        self._sessions: dict[SessionKey, Delivery] = {}
        self._at_venue: set[SessionKey] = set()
        self._halts: dict[tuple[SessionKey, str], Citation] = {}
        self._trading = _Trading()
        self._books = Books()
        self._quotes = Quotes()
        past = journal.since(since)
        self.complete = len(past) == journal.count - since
        """False if the journal had dropped events, so that fills and orders may be missing."""
        for event in past:
            self._hear(event)
        self._first_new = journal.count
        journal.subscribe(self._follow, runs=self._follow_run)

    def close(self) -> None:
        self._journal.unsubscribe(self._follow)

    def in_flight(self, keys: Collection[str] = KEYS) -> str:
        """What has yet to reach the client and could bear on those keys. Empty if nothing has."""
        for session, delivery in self._sessions.items():
            trades = session.type != "Pricing" and any(key not in _PRICE_SESSIONS for key in keys)
            prices = any(session.type in _PRICE_SESSIONS.get(key, ()) for key in keys)
            if (trades or prices) and (words := delivery.in_flight(persisted=trades)):
                return words
        return ""

    def in_flight_on(self, session: SessionKey) -> str:
        """What has yet to reach the client on that session, whatever it is about."""
        delivery = self._sessions.get(session)
        return delivery.in_flight(persisted=True) if delivery else f"{session.target} has had no Logon"

    def expected(self) -> Expected:
        """What the client should believe once it has had the messages that it is owed."""
        trading = self._trading
        if owed := [entry for delivery in self._sessions.values() for entry in delivery.owed]:
            trading = copy.deepcopy(trading)
            for entry in owed:
                trading.told(entry)
        down = {key.venue for key in self._sessions if key.type == "Orders" and key not in self._at_venue}
        return Expected(
            trading.position.expected(),
            trading.orders.expected(),
            self._books.expected(self._halts, down),
            self._quotes.expected(down),
        )

    def _follow(self, event: events.Event) -> None:
        if event.index >= self._first_new:
            self._hear(event)

    def _follow_run(self, run: events.Run) -> None:
        """Prices that are next in line are taken by their summary, so that no burst is too fast."""
        if run.session is None or run.session.user != self.user:
            return
        delivery, last = self._sessions.get(run.session), run.last
        if run.summary and delivery and delivery.is_next(run.seq):
            for watcher in self.watchers:
                watcher(last)
            self.changed_at = last.time
            entry = Entry(delivery.session, run.summary(), last.seq, last.index, count=run.count)
            if run.quote_ids is not None:
                self._quotes.replaced(entry, run.quote_ids())
            delivery.sent_up_to(entry)
        else:
            for event in run.each():
                self._follow(event)

    def _hear(self, event: events.Event) -> None:
        session = event.session
        if session is None or session.user != self.user:
            return
        for watcher in self.watchers:
            watcher(event)
        if not is_routine(event):
            self.changed_at = event.time
        if session not in self._sessions:
            self._sessions[session] = Delivery(session, self)
        delivery = self._sessions[session]
        match event:
            case events.Sent():
                delivery.sent(event)
            case events.Received():
                delivery.received(event.message)
                seq = whole(event.message.header.get("MsgSeqNum")) or 0
                self._received(Entry(session, event.message, seq, event.index, "came from the client"))
            case events.Stored():
                delivery.unwritten(event.message, event, "was stored")
            case events.Fault():
                delivery.fault(event)
            case events.StateChanged():
                if event.old is State.AWAITING_LOGON and event.new in LOGGED_ON:
                    self._disconnected(delivery, event)  # the last connection may not be closed yet
                delivery.state_changed(event)
            case events.Disconnected() if event.connection == delivery.connection:
                self._disconnected(delivery, event)
            case events.NumbersReset():
                delivery.numbers_reset(by_client=event.reason == "ResetSeqNumFlag")
                self._trading.orders.numbers_reset(session, week_ended=event.reason != "ResetSeqNumFlag")

    def _disconnected(self, delivery: Delivery, event: events.Event) -> None:
        delivery.disconnected()
        session = delivery.session
        self._end_prices(session, Citation(event.index, f"the connection to {session.target} ended"))

    def _end_prices(self, session: SessionKey, cause: Citation) -> None:
        self._at_venue.discard(session)
        self._halts = {key: halt for key, halt in self._halts.items() if key[0] != session}
        self._books.end_all(session, cause)
        self._quotes.end_all(session, cause)

    def _received(self, entry: Entry) -> None:
        self._trading.received(entry)
        match entry.message.name:
            case "MarketDataRequest":
                self._books.requested(entry)
            case "QuoteRequest":
                # A resent request is the engine's doing, and the application may have given it up.
                self._quotes.requested(entry, by_client=not entry.message.poss_dup)
            case "UserRequest" if entry.message.get("UserRequestType") != _LOGGED_ON:
                self._end_prices(entry.session, entry.cite("the request to log off"))
            case _:
                self._about_quotes(entry)

    def _about_quotes(self, entry: Entry) -> None:
        """These mean the same from a venue and from a maker."""
        message = entry.message
        match message.name:
            case "Quote" | "MassQuote":
                self._quotes.quoted(entry)
            case "QuoteCancel":
                self._quotes.cancelled(entry)
            case "QuoteResponse" | "QuoteRequestReject":
                self._quotes.end(entry.session, message.get("QuoteReqID", ""), entry.cite())
            case "NewOrderMultileg":
                self._quotes.dealt_on(entry)
            case "ExecutionReport" if message.get("ExecType") == "F":
                self._quotes.traded(entry)

    def told(self, entry: Entry) -> None:
        self._trading.told(entry)
        session, message = entry.session, entry.message
        reference = message.get("BusinessRejectRefID", "")
        match message.name:
            case "MarketDataIncrementalRefresh":
                self._books.updated(entry)
            case "MarketDataRequestReject":
                self._books.refused(entry, message.get("MDReqID", ""))
            case "BusinessMessageReject" if message.get("RefMsgType") == "V":
                self._books.refused(entry, reference)
            case "BusinessMessageReject" if message.get("RefMsgType") == "R":
                self._quotes.end(session, reference, entry.cite())
            case "QuoteRequest":
                self._quotes.requested(entry, by_client=False)
            case "UserNotification" if message.get("UserStatus") == _LOGGED_ON:
                self._at_venue.add(session)
            case "UserNotification":
                self._end_prices(session, entry.cite("LoggedOff"))
            case "SecurityStatus" if message.get("SecurityTradingStatus") == _HALTED:
                remember(self._halts, (session, message.get("Symbol", "")), entry.cite("a halt"), _MOST_HALTS)
                self._books.halted(session, message.get("Symbol", ""))
                self._quotes.halted(entry)
            case "SecurityStatus" if "SecurityTradingStatus" in message:
                self._halts.pop((session, message.get("Symbol", "")), None)
            case _:
                self._about_quotes(entry)

    def told_again(self, entry: Entry) -> None:
        self._trading.position.repeated(entry)

    def perhaps_unread(self, entry: Entry) -> None:
        self._trading.position.perhaps_unread(entry)
        self._trading.orders.perhaps_unread(entry)


def is_routine(event: events.Event) -> bool:
    """Whether it only keeps a session alive, or is a remark of our own."""
    match event:
        case events.Sent():
            return event.name in SESSION_MESSAGES and not event.resent
        case events.Received():
            return event.message.name in ("Heartbeat", "TestRequest")
        case events.Note():
            return event.kind != "cue"
    return isinstance(event, events.Finding)
