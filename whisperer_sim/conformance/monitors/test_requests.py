"""TestRequests in both directions (HB-2, HB-3, HB-4, SYNC-4, SYNC-6)."""

import math
from collections.abc import Sequence

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.base import Deadline, Monitor, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe
from whisperer_sim.session.transitions import State

_MOST_OPEN = 4000


def _answered_by(heartbeat: Message, requests: Sequence[events.Sent | events.Received]) -> int | None:
    """The place of the oldest request with the Heartbeat's TestReqID, or else of the oldest with none."""
    test_id, unnamed = heartbeat.get("TestReqID"), None
    for at, request in enumerate(requests):
        asked = request.message.get("TestReqID")
        if asked == test_id:
            return at
        if asked is None and unnamed is None:
            unnamed = at
    return unnamed


class TestRequests(Monitor):
    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._answer = Deadline(view, self._unanswered)
        self._notice = Deadline(view, self._silence_unnoticed)
        self._give_up = Deadline(view, self._never_gave_up)
        self._own_test = Deadline(view, self._never_tested)
        self._idle = view.is_fix44 or view.switches.heartbeats == "idle"
        self._reset()

    def _reset(self) -> None:
        self._ours: list[events.Sent] = []
        self._theirs: list[events.Received] = []
        self._replay_until = 0
        """While the gateway owes a replay, the LogonResponse's number. Any answer is behind that replay."""
        self._stray: str | None = None
        self._warned_of_stray = False
        self._must_test = not self.view.is_fix44 and self.view.switches.client_test_request == "expected"

    def logon(self, event: events.Received) -> None:
        self._reset()

    @property
    def _excused(self) -> bool:
        return self.view.disturbed or self.view.closing

    def received(self, event: events.Received) -> None:
        name, view = event.message.name, self.view
        if name == "Heartbeat":
            if not event.message.poss_dup:
                self._heartbeat(event)
        elif name == "TestRequest":
            self._own_test.waive()
            self._notice.waive()
            if not (self._theirs or self._excused or self._replay_until):
                self._give_up.by(event.time + view.grace + MAXTX)
            if len(self._theirs) < _MOST_OPEN:
                self._theirs.append(event)
        elif name == "ResendRequest" and view.is_fix44:
            self._asked_again(number(event.message, "BeginSeqNo") or 0)
        elif self._ours and view.established_at == math.inf and event.message.poss_dup and not self._excused:
            self._answer.by(event.time + view.grace)  # its own replay comes first, however long
        elif self._must_test and name not in SESSION_MESSAGES and view.established_at != math.inf:
            self._must_test = False
            self._own_test.waive()
            text = "came before the client's own TestRequest had been sent and answered"
            view.find("SYNC-6", f"{describe(event.message)} {text}", event, warn=True)

    def _asked_again(self, first: int) -> None:
        """What is above a gap may go unanswered. Only the client knows what it read before a drop."""
        if any(request.seq >= first for request in self._ours):
            self.view.disturb()

    def _heartbeat(self, event: events.Received) -> None:
        if (at := _answered_by(event.message, self._ours)) is None:
            self._unasked(event)
            return
        self.view.answer = event
        request = self._ours.pop(at)
        self._stray = None
        self._answer.waive()
        if self._ours and not self._excused:
            # A client that works through a backlog in order is not late. A beat could pass for no such work.
            working = at == 0 and "TestReqID" in request.message
            self._answer.by(max(self._ours[0].time + self.view.grace, event.time + MAXTX if working else 0))

    def _unasked(self, event: events.Received) -> None:
        if (test_id := event.message.get("TestReqID")) is None:
            return
        self._stray = test_id
        # With a TestRequest open it may be a wrong answer, which the deadline judges.
        if not (self._ours or self._excused or self._warned_of_stray):
            self._warned_of_stray = True
            text = f"has TestReqID(112) {quoted(test_id)}, but answers no TestRequest"
            self.view.find("HB-3", f"{describe(event.message)} {text}", event, warn=True)

    def sent(self, event: events.Sent) -> None:
        name = event.name
        if name == "TestRequest" and not event.resent and len(self._ours) < _MOST_OPEN:
            if not self._ours and not self._excused:
                self._answer.by(event.time + self.view.grace)
            self._ours.append(event)
        elif name == "Heartbeat" and self._theirs:
            self._answered(event)
        if self._replay_until or name == "LogonResponse":
            self._follow_replay(event)
        if self._replay_until:
            self._give_up.waive()  # WAIT-2 says how long a client may wait for a replay
        elif self._theirs and (self.view.is_fix44 or event.resent) and not self._excused:
            self._give_up.by(event.time + self.view.grace + MAXTX)  # the client has reason to wait on
        if self._idle or name == "Heartbeat":
            self._listen(event.time)

    def _follow_replay(self, event: events.Sent) -> None:
        if event.name == "LogonResponse":
            wanted = number(self.view.logon, "NextExpectedMsgSeqNum") or event.seq
            self._replay_until = event.seq if wanted < event.seq and not self.view.is_fix44 else 0
            return
        filled = number(event.message, "NewSeqNo") if event.name == "SequenceResetGapFill" else None
        if (filled or event.seq + 1) >= self._replay_until:
            self._replay_until = 0

    def sent_run(self, run: events.Run) -> None:
        self.sent(run.last)  # only the time counts

    def _listen(self, now: float) -> None:
        view = self.view
        if (
            view.heartbeat
            and view.established_at <= now
            and not (self._theirs or view.disturbed or view.closing)
        ):
            self._notice.by(now + view.grace + MAXTX)

    def _answered(self, event: events.Sent) -> None:
        if (at := _answered_by(event.message, self._theirs)) is None:
            return
        self._must_test = False
        del self._theirs[: at + 1]
        self._give_up.waive()
        if self._theirs and not self._excused:
            self._give_up.by(self._theirs[0].time + self.view.grace + MAXTX)

    def other(self, event: events.Event) -> None:
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            self._listen(event.time)
            if self._must_test and not self._theirs and not self._excused:
                self._own_test.by(event.time + self.view.grace)
        elif type(event) is events.Objection and event.rule == "HB-4":
            owed = self._answer.at != math.inf and not self.view.swallowed
            if owed and event.time > self.view.deaf_until + MAXTX:
                self._answer.waive()
                self._unanswered()

    def _unanswered(self) -> None:
        view, request = self.view, self._ours.pop(0)
        test_id = request.message.get("TestReqID")
        wanted = f"a Heartbeat with TestReqID(112) {quoted(test_id)}" if test_id else "a Heartbeat"
        seen = f"only one with {quoted(self._stray)}" if self._stray else "none"
        text = f"TestRequest {request.seq} went unanswered: expected {wanted} within {view.grace:g} s"
        text += f", received {seen}"
        view.find("HB-3" if view.established_at <= request.time else "SYNC-4", text, request, timed=True)

    def _silence_unnoticed(self) -> None:
        silence = "sent nothing" if self._idle else "sent no Heartbeat"
        text = f"the gateway {silence} for over {self.view.grace + MAXTX:g} s"
        self.view.find("HB-2", f"{text}: expected a TestRequest, received none", timed=True)

    def _never_gave_up(self) -> None:
        request = self._theirs[0]
        text = f"got no answer for over {self.view.grace + MAXTX:g} s: expected a Logout, received none"
        self.view.find("HB-4", f"{describe(request.message)} {text}", request, timed=True)

    def _never_tested(self) -> None:
        self._must_test = False
        text = "expected a TestRequest of the client's own to end synchronisation, received none"
        self.view.find("SYNC-6", text, warn=True, timed=True)
