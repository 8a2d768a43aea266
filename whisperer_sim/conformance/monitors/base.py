"""What every monitor knows about one session, and how a monitor reports."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, Literal, TypeVar

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.config.profiles import MAXTX, Switches, grace
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.message import Fields, Message

Severity = Literal["warn", "fail"]
CueUse = Literal["unjudged", "terms", "counted"]
"""How far a client is held to its cues: not at all, in what it sends for one, or also to sending no more."""

_Shared = TypeVar("_Shared")

_MOST_PER_RULE = 3
_LEAST_TOLERANCE = 0.25


def number(message: Message, name: str) -> int | None:
    """A field's value, if it is a sequence number that could be real."""
    text = message.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 49 else None


def amount(fields: Fields, name: str) -> Decimal | None:
    """A field's value, if it is a price or a quantity that could be real."""
    try:
        value = Decimal(fields.get(name, ""))
    except InvalidOperation:
        return None
    return value if value.is_finite() and abs(value.adjusted()) < 40 else None


class GivenCues(Counter[str]):
    """A cue is given once, for all of a client's sessions."""


class Deadline:
    """Something that the client owes by a certain time."""

    def __init__(self, view: SessionView, missed: Callable[[], None], *, excusable: bool = True) -> None:
        """`excusable`: it is not owed by a client that has been sent what it cannot process."""
        self.excusable = excusable
        self._view = view
        self.missed = missed
        self.at = math.inf
        view.deadlines.append(self)

    def by(self, time: float) -> None:
        self.at = time + self._view.slack
        if self.at < self._view.due:
            self._view.due = self.at

    def waive(self) -> None:
        self.at = math.inf


class SessionView:
    def __init__(
        self,
        journal: Journal,
        key: SessionKey | None,
        switches: Switches,
        slack: float,
        cues: CueUse = "unjudged",
        shared: dict[type, Any] | None = None,
    ) -> None:
        self.cues = cues
        self._shared = {} if shared is None else shared
        self._journal = journal
        self.key = key
        self.is_fix44 = key is not None and key.type == DROP_COPY_SERVER
        """An ordinary FIX 4.4 session, where a gap is mended without reconnecting."""
        self.switches = switches
        self.slack = slack
        self.tolerance = max(slack, _LEAST_TOLERANCE)
        """How far an interval between two of the client's own acts may be off."""
        self.deadlines: list[Deadline] = []
        self.due = math.inf
        self.renumbered = False
        """A script has moved the gateway's numbers, so a refused Logon is not the client's fault."""
        self.deaf_until = -math.inf
        """The gateway is not reading until then, so what arrives may have been sent long before."""
        self.begin(0, Message("Logon"))

    def shared(self, kind: type[_Shared]) -> _Shared:
        """The one object of that kind for all of this user's sessions at this venue."""
        found: _Shared = self._shared.setdefault(kind, kind())
        return found

    def begin(self, connection: int, logon: Message) -> None:
        self.connection = connection
        self.logon = logon
        self.heartbeat = min(number(logon, "HeartBtInt") or 0, 300)
        self.grace = grace(self.heartbeat)
        self.accepted = False
        self.established_at = math.inf
        self.closing = False
        """A Logout has been sent, by either side."""
        self.disturbed = False
        """The gateway sent what a client cannot simply process, such as a gap, and may be hung up on."""
        self.swallowed = False
        """The gateway lost track of the client's numbers through a fault."""
        self.last_received = logon
        self.answer: events.Received | None = None
        """The latest Heartbeat that answered a TestRequest."""
        self._found: Counter[tuple[str, Severity]] = Counter()
        self.waive_all()

    def waive_all(self) -> None:
        for deadline in self.deadlines:
            deadline.waive()

    def disturb(self) -> None:
        self.disturbed = True
        for deadline in self.deadlines:
            if deadline.excusable:
                deadline.waive()

    def check_deadlines(self, now: float) -> None:
        if now <= self.deaf_until + MAXTX:
            return
        for deadline in self.deadlines:
            if deadline.at < now:
                deadline.waive()
                deadline.missed()
        self.due = min((deadline.at for deadline in self.deadlines), default=math.inf)

    def find(
        self,
        rule: str,
        text: str,
        about: events.Event | None = None,
        *,
        warn: bool = False,
        timed: bool = False,
    ) -> None:
        severity: Severity = "warn" if warn else "fail"
        self._found[rule, severity] += 1
        if self._found[rule, severity] <= _MOST_PER_RULE:
            finding = events.Finding(rule, severity, text, timed, about.index if about else None)
            self._journal.record(finding, self.key, self.connection)


class Monitor:
    """Override what is of interest. The view is up to date by the time that each is called."""

    reads_sent: ClassVar[Collection[str] | None] = None
    reads_received: ClassVar[Collection[str] | None] = None
    """The names of the messages that it needs, or None for all. Naming them keeps it off the order path."""

    def __init__(self, view: SessionView) -> None:
        self.view = view

    def logon(self, event: events.Received) -> None:
        """A connection's first message. `received` is not called for it."""

    def received(self, event: events.Received) -> None: ...

    def sent(self, event: events.Sent) -> None: ...

    def sent_run(self, run: events.Run) -> None:
        """They are new, next in order, and bear one time. An override does the same as this, sooner."""
        for sent in run.each():
            self.sent(sent)

    def other(self, event: events.Event) -> None: ...
