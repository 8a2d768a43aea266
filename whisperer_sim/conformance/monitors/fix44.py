"""A FIX 4.4 client's recovery (DC-1 to DC-4).

A gap leaves a connection `disturbed`, which silences the common monitors. Here the connection lives on, so
these monitors go on judging it.
"""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable

from whisperer_sim.conformance.monitors.base import Deadline, Monitor, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.validation import first_flaw, quoted
from whisperer_sim.session.error_reports import describe

_MOST_REMEMBERED = 1000
_PATIENCE = 12.0
"""How much longer than `grace` a client may wait for a resend that stands still (WAIT-2)."""


class _LastingDeadline:
    """A deadline that a gap does not waive."""

    def __init__(self, view: SessionView, missed: Callable[[], None]) -> None:
        self._view, self._missed = view, missed
        self._deadline = Deadline(view, self._overdue)
        self.due = math.inf

    def owe(self, since: float) -> None:
        self.due = since + self._view.grace
        self.renew()

    def renew(self) -> None:
        if self.due != math.inf and not self._view.closing:
            self._deadline.by(self.due)

    def settle(self) -> None:
        self.due = math.inf
        self._deadline.waive()

    def _overdue(self) -> None:
        self.due = math.inf
        self._missed()


class _Recovery(Monitor):
    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._deadlines: list[_LastingDeadline] = []
        self._excused = False
        """The server sent what standard FIX lets a client hang up on, or the connection has ended."""

    def _deadline(self, missed: Callable[[], None]) -> _LastingDeadline:
        self._deadlines.append(deadline := _LastingDeadline(self.view, missed))
        return deadline

    def _renew(self) -> None:
        for deadline in self._deadlines:
            deadline.settle() if self._excused else deadline.renew()

    def logon(self, event: events.Received) -> None:
        self._excused = False
        for deadline in self._deadlines:
            deadline.settle()

    def sent(self, event: events.Sent) -> None:
        self._excused |= _is_unruly(event) or (not self.view.accepted and event.name != "LogonResponse")
        self._renew()

    def other(self, event: events.Event) -> None:
        if event.connection == self.view.connection and (
            type(event) is events.Disconnected
            or (type(event) is events.Fault and event.kind in ("send", "set next_out"))
        ):
            self._excused = True
        self._renew()


def _is_unruly(sent: events.Sent) -> bool:
    """There is no telling what a client made of it."""
    if sent.name == "raw" or sent.damage == "altered" or (sent.damage == "duplicate" and not sent.resent):
        return True
    return _is_reset(sent.message) if sent.name == "SequenceResetGapFill" else False


def _is_reset(message: Message) -> bool:
    """A SequenceReset in reset mode, which the vendor's server is not known to send."""
    return message.name == "SequenceResetGapFill" and message.get("GapFillFlag") != "Y"


def _after(message: Message) -> int:
    """The number after those that a message covers."""
    new = number(message, "NewSeqNo") if message.name == "SequenceResetGapFill" else None
    return max(new or 0, message.seq + 1)


def _range_of(request: Message) -> tuple[int, float]:
    return number(request, "BeginSeqNo") or 0, number(request, "EndSeqNo") or math.inf


class Gaps(_Recovery):
    """Each number that never reached the client is asked for, and the session carries on afterwards."""

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._ask = self._deadline(self._never_asked)
        self._answer = self._deadline(self._unanswered)
        self._beat = self._deadline(self._fell_silent)
        self._ask_again = self._deadline(self._never_asked_again)
        self._awaited = 0
        """The first missing number, when the latest wait for a resend began."""
        self._holes: list[range] = []
        """Numbers that were passed over, and have not been written whole since."""
        self._top: int | None = None
        """The number after the highest that was written whole. None while that is not known."""
        self._lost_trades: set[int] = set()
        self._unserved: set[int] = set()
        """Numbers that were asked for or resent, and have not been written whole since. Each may be a gap
        although it was once written, if a drop kept the client from reading it."""
        self._requests: list[tuple[int, float]] = []
        self._tests: list[events.Sent] = []

    def logon(self, event: events.Received) -> None:
        super().logon(event)
        self._requests, self._tests, self._unserved = [], [], set()
        self._check_reset(event)

    def _check_reset(self, event: events.Received) -> None:
        if event.message.get("ResetSeqNumFlag") == "Y" and self._lost_trades and not self.view.renumbered:
            text = f"throws away TradeCaptureReport {min(self._lost_trades)}, which the client never received"
            self.view.find("DC-3", f"ResetSeqNumFlag(141)=Y {text}", event)

    def other(self, event: events.Event) -> None:
        match event:
            case events.NumbersReset() | events.Fault(kind="set next_out"):
                self._holes, self._top, self._lost_trades = [], None, set()
            case events.Fault(kind="delay", subject=Message(name="LogonResponse")):
                if event.seconds > self.view.heartbeat:
                    self.view.disturb()  # the server counts the client as logged on long before it is told
            case events.Fault(kind="lose" | "disconnect" | "corrupt" | "truncate", subject=Message() as lost):
                if lost.poss_dup and len(self._unserved) < _MOST_REMEMBERED:
                    self._unserved.add(lost.seq)
                unseen = self._top is None or lost.seq >= self._top or any(lost.seq in h for h in self._holes)
                if lost.name == "TradeCaptureReport" and unseen and len(self._lost_trades) < _MOST_REMEMBERED:
                    self._lost_trades.add(lost.seq)
        super().other(event)

    def sent(self, event: events.Sent) -> None:
        if _is_unruly(event):
            self._holes, self._top = [], None
            self.view.disturb()
        elif event.damage != "broken":
            self._follow(event)
        super().sent(event)

    def _follow(self, event: events.Sent) -> None:
        view, seq = self.view, event.seq
        after = _after(event.message) if event.name == "SequenceResetGapFill" else seq + 1
        self._lost_trades.discard(seq)
        self._unserved = {lost for lost in self._unserved if not seq <= lost < after}
        if self._top is not None and seq < self._top and not event.resent and not self._holes:
            self._excused = True  # too low
        if self._top is not None and seq > self._top and len(self._holes) < _MOST_REMEMBERED:
            self._holes.append(range(self._top, seq))
        self._top = max(self._top or 0, after)
        if self._holes:
            parts = (
                (range(h.start, min(h.stop, seq)), range(max(h.start, after), h.stop)) for h in self._holes
            )
            self._holes = [part for pair in parts for part in pair if part]
        if self._holes and event.name == "LogonResponse":
            view.disturb()  # what follows is above a gap, and may go unanswered
        self._chase(event.time)
        is_mended = not (self._holes or self._unserved)
        if event.name == "TestRequest" and view.disturbed and is_mended and not event.resent:
            if not self._tests:
                self._answer.owe(event.time)
            self._tests = [*self._tests[:_MOST_REMEMBERED], event]
        if view.disturbed and self._beat.due == math.inf:
            self._beat.owe(event.time)

    def _chase(self, now: float) -> None:
        """Only the first hole is owed, as a client may mend one at a time."""
        missing = self._holes[0].start if self._holes else 0
        asked = bool(missing) and any(first <= missing <= last for first, last in self._requests)
        if asked or not missing:
            self._ask.settle()
        elif self._ask.due == math.inf:
            self._ask.owe(now)
        if not asked:
            self._ask_again.settle()
        elif missing != self._awaited and not self._excused:
            self._ask_again.owe(now + _PATIENCE)
        self._awaited = missing if asked else 0

    def received(self, event: events.Received) -> None:
        message = event.message
        if self.view.disturbed and not self._excused:
            self._beat.owe(event.time)
        if message.name == "ResendRequest":
            first, last = _range_of(message)
            # It covers what has been sent by now, and not a gap that opens later.
            self._requests = [*self._requests[-_MOST_REMEMBERED:], (first, min(last, (self._top or 1) - 1))]
            if 0 < first < (self._top or 0) and len(self._unserved) < _MOST_REMEMBERED:
                self._unserved.add(first)
            if first <= self._awaited <= last:
                self._awaited = 0  # the wait begins anew
            self._chase(event.time)
            # A TestRequest that the client asks for again is gap-filled, and never seen.
            self._tests = [test for test in self._tests if test.seq < first]
        elif message.name == "Heartbeat":
            self._tests = [t for t in self._tests if t.message.get("TestReqID") != message.get("TestReqID")]
        else:
            if message.name == "Logon":
                self._check_reset(event)
            return
        self._answer.owe(self._tests[0].time) if self._tests and not self._excused else self._answer.settle()

    def _never_asked(self) -> None:
        wanted = f"a ResendRequest for it within {self.view.grace:g} s"
        seen = "none"
        if self._requests:
            seen = f"only one from {self._requests[-1][0]} to {self._requests[-1][1]:g}"
        text = f"number {self._holes[0].start} never reached the client: expected {wanted}, received {seen}"
        self.view.find("DC-1", text, timed=True)
        del self._holes[0]  # said once; and the client has evidently moved on

    def _never_asked_again(self) -> None:
        wanted = f"the client to ask again or leave within {self.view.grace + _PATIENCE:g} s"
        self.view.find("WAIT-2", f"number {self._awaited} was not resent: expected {wanted}", timed=True)

    def _unanswered(self) -> None:
        test = self._tests.pop(0)
        wanted = f"a Heartbeat with TestReqID(112) {quoted(test.message.get('TestReqID', ''))}"
        text = f"TestRequest {test.seq}, sent after the gap was mended, went unanswered: expected {wanted}"
        self.view.find("HB-3", f"{text} within {self.view.grace:g} s", test, timed=True)

    def _fell_silent(self) -> None:
        view = self.view
        text = f"expected a message at least every {view.heartbeat} s, gap or no gap"
        view.find("HB-1", f"{text}; received none for over {view.grace:g} s", timed=True)


class Resends(_Recovery):
    """The server's ResendRequest is covered to its end, and no number is used twice."""

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._cover = self._deadline(self._never_covered)
        self._client_next = 1
        self._owed = range(0)

    def logon(self, event: events.Received) -> None:
        super().logon(event)
        self._owed = range(0)
        if event.message.get("ResetSeqNumFlag") != "Y" and not self.view.renumbered:
            self._check_new(event)

    def other(self, event: events.Event) -> None:
        if type(event) is events.NumbersReset:
            self._client_next = 1
        super().other(event)

    def sent(self, event: events.Sent) -> None:
        if event.name == "LogonResponse":
            reset = event.message.get("ResetSeqNumFlag") == "Y"  # in a live session too
            self._client_next = 2 if reset else self.view.logon.seq + 1
        elif event.name == "ResendRequest" and not (event.damage or event.resent or self._owed):
            first, last = _range_of(event.message)
            self._owed = range(max(first, 1), int(min(last + 1, self._client_next)))
            if self._owed:
                self._cover.owe(event.time)
        super().sent(event)

    def received(self, event: events.Received) -> None:
        message = event.message
        is_reset = _is_reset(message)
        if not is_reset and (message.poss_dup or message.seq in self._owed):
            self._audit_resend(event)
        elif not is_reset and self.view.swallowed:  # otherwise the server sees it, and objects
            self._check_new(event)
        after = (number(message, "NewSeqNo") or 0) if is_reset else _after(message)
        if is_reset or not message.poss_dup or message.seq <= self._client_next:  # else it repeats nothing
            self._client_next = max(self._client_next, after)
        if self._owed and (is_reset or message.seq <= self._owed.start) and after > self._owed.start:
            self._owed = range(after, self._owed.stop)
            self._cover.owe(event.time) if self._owed and not self._excused else self._cover.settle()

    def _check_new(self, event: events.Received) -> None:
        if event.message.seq < self._client_next:
            text = f"uses a number again: expected MsgSeqNum(34) {self._client_next} or more"
            self.view.find("DC-1", f"{describe(event.message)} {text}", event)

    def _audit_resend(self, event: events.Received) -> None:
        message, find = event.message, self.view.find
        if not message.poss_dup:
            find("DC-1", f"{describe(message)} answers a ResendRequest, but lacks PossDupFlag(43)=Y", event)
        elif "OrigSendingTime" not in message.header:
            text = f"{describe(message)} has PossDupFlag(43)=Y, but no OrigSendingTime(122)"
            find("DC-1", text, event, warn=message.name == "SequenceResetGapFill")
        if message.name in SESSION_MESSAGES - {"SequenceResetGapFill", "Reject"}:
            find("DC-1", f"{describe(message)} is resent, but is of a kind that must be gap-filled", event)

    def _never_covered(self) -> None:
        owed, self._owed = self._owed, range(0)
        wanted = f"a resend or gap fill of {owed.start} to {owed[-1]} within {self.view.grace:g} s"
        self.view.find("DC-1", f"the ResendRequest was not served: expected {wanted}", timed=True)


class Rejects(Monitor):
    """A sound report is not rejected, be it new, resent or replayed by an operator."""

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._sound: OrderedDict[int, events.Sent] = OrderedDict()
        self._scripted = False
        """A script wrote a header of its own, which may well deserve a Reject."""

    def logon(self, event: events.Received) -> None:
        self._sound.clear()
        self._scripted = False

    def sent(self, event: events.Sent) -> None:
        if event.name == "TradeCaptureReport" and event.damage != "broken" and not _is_unruly(event):
            self._sound[event.seq] = event
            if len(self._sound) > _MOST_REMEMBERED:
                self._sound.popitem(last=False)
        else:
            self._sound.pop(event.seq, None)

    def other(self, event: events.Event) -> None:
        self._scripted |= type(event) is events.Fault and event.kind == "send"

    def received(self, event: events.Received) -> None:
        message = event.message
        if message.name not in ("Reject", "BusinessMessageReject") or message.poss_dup or self._scripted:
            return
        report = self._sound.get(number(message, "RefSeqNum") or 0)
        # A script may have sent an invalid one on purpose.
        if report and not first_flaw(
            drop_copy_schema(self.view.switches.layout).messages[report.name], report.message
        ):
            again = report.resent or report.message.get("PossResend") == "Y"
            text = f"{describe(message)} refuses {describe(report.message)}, which is valid"
            why = f": {quoted(message['Text'])}" if "Text" in message else ""
            self.view.find("DC-4" if again else "DC-2", text + why, event)


MONITORS: tuple[type[Monitor], ...] = (Gaps, Resends, Rejects)
