"""What a search has covered: which events met the client in which state.

It is read from the journal, so a fault that never fired, or a statement that did nothing, does not count.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.session.transitions import LOGGED_ON, State

STATES = ("in step", "away", "logon", "replay", "gap", "logout", "order", "pending")
"""One of the first six always holds. The last two are an open order, and a request with no answer yet."""

_FAULTS = {
    "lose": "lost message",
    "skip": "skipped numbers",
    "corrupt": "garbled message",
    "swap": "swapped messages",
    "duplicate": "duplicate",
    "delay": "delay",
    "split": "split or joined write",
    "coalesce": "split or joined write",
    "ignore": "client's message lost",
    "delay receiving": "client's message delayed",
    "stall": "client's message delayed",
    "disconnect": "drop",
    "stop listening": "outage",
    "refuse": "refused Logon",
    "rival": "rival Logon",
    "restart": "restart",
}
_MAKE_A_GAP = ("lose", "skip", "corrupt", "swap")
_ORDER_REQUESTS = ("NewOrderMultileg", "OrderCancelRequest", "OrderCancelReplaceRequest")
_PRICES = ("MarketDataIncrementalRefresh", "Quote", "MassQuote", "QuoteCancel")
_TRADE, _PENDING, _ENDED = "F", ("A", "6", "E"), ("2", "4", "8", "C")
_LOGGED_OFF = "2"


@attrs.define
class _Session:
    phase: str = "away"
    open_orders: set[str] = attrs.Factory(set)
    unanswered: set[str] = attrs.Factory(set)

    def states(self, message: Message | None) -> Iterator[str]:
        yield "replay" if message is not None and message.poss_dup else self.phase
        yield from ["order"] * bool(self.open_orders) + ["pending"] * bool(self.unanswered)

    def follow(self, event: events.Event, message: Message | None) -> None:
        if type(event) is events.StateChanged and event.new is not State.CLOSED:
            phases = {State.ESTABLISHED: "in step", State.REPLAYING: "replay"}
            self.phase = phases.get(event.new, "logon" if event.new in LOGGED_ON else "logout")
        elif type(event) is events.Disconnected:
            self.phase = "away"
        elif type(event) is events.Fault:
            if event.kind in _MAKE_A_GAP and self.phase == "in step":
                self.phase = "gap"
            elif (
                event.kind == "disconnect" and message is None
            ):  # the rest of its step comes before the close
                self.phase = "away"
        elif message is None:
            pass
        elif message.name in _ORDER_REQUESTS and not message.poss_dup:
            self.unanswered.add(message.get("ClOrdID", ""))
        elif type(event) is events.Sent:
            self._told(message)

    def _told(self, message: Message) -> None:
        if message.poss_dup and self.phase == "gap":  # FIX 4.4 mends it on the same connection
            self.phase = "in step"
        if message.name in ("BusinessMessageReject", "ErrorReport") and "(35=" in message.get("Text", ""):
            self.unanswered.clear()
        elif message.get("ExecType") not in _PENDING:
            self.unanswered.discard(message.get("ClOrdID", ""))
        if message.name == "ExecutionReport" and "PossResend" not in message.header:
            ended = message.get("OrdStatus") in _ENDED
            (self.open_orders.discard if ended else self.open_orders.add)(message.get("OrderID", ""))


def _message_of(event: events.Event) -> Message | None:
    if isinstance(event, events.Fault):
        return event.subject
    if isinstance(event, events.Sent) and event.damage:
        return None
    return event.message if isinstance(event, events.Sent | events.Stored | events.Received) else None


def _news(message: Message) -> str | None:
    if message.name in ("ExecutionReport", "TradeCaptureReport"):
        if message.header.get("PossResend") == "Y":
            return "report with PossResend"
        return "fill" if message.get("ExecType") == _TRADE else "other report"
    if message.name == "UserNotification":
        return "venue logoff" if message.get("UserStatus") == _LOGGED_OFF else None
    if message.name in _PRICES:
        return "price"
    return None if message.name in SESSION_MESSAGES else "other message"


def _name_of(event: events.Event, message: Message | None) -> str | None:
    match event:
        case events.Fault():
            return _FAULTS.get(event.kind)
        case events.StateChanged(new=State.LOGOUT_SENT):
            return "gateway's Logout"
        case events.Note(kind="cue"):
            return "cue"
        case events.Sent() | events.Stored() if message is not None:
            return _news(message)
    return None


class Coverage:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self.pairs: Counter[tuple[str, str]] = Counter()
        """By state and event."""
        self.sessions: Counter[str] = Counter()
        """How many cases each TargetCompID was in."""

    @property
    def event_names(self) -> list[str]:
        """The faults come first."""
        seen = {event for _, event in self.pairs}
        return [name for name in dict.fromkeys((*_FAULTS.values(), *sorted(seen))) if name in seen]

    def add(self, journal: Iterable[events.Event]) -> None:
        sessions: dict[SessionKey, _Session] = defaultdict(_Session)
        for event in journal:
            if event.session is None:
                continue
            session, message = sessions[event.session], _message_of(event)
            if name := _name_of(event, message):
                self.pairs.update((state, name) for state in session.states(message))
                self.faults.update([name] if type(event) is events.Fault else [])
            session.follow(event, message)
        self.sessions.update(key.target for key in sessions)
