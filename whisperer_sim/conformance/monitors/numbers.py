"""Audits each Logon's 34 and 789 against what has passed on the wire (SYNC-9, LOGON-9, LOGON-5)."""

import math

from whisperer_sim.conformance.monitors.base import Monitor, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.messages.persistence import GATEWAY_PERSISTS

_MOST_ISLANDS = 1000
_MOST_TESTS = 100


class Numbers(Monitor):
    """A client may not have processed all that was written, so its 789 is held between two bounds."""

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._forget()
        self._proofs: dict[str | None, int] = {}
        """By TestReqID, the number of a TestRequest: its answer shows that the client processed it."""
        self._logout_seq: int | None = None
        self._unreachable: int | None = None
        self._logged_out = False

    def _forget(self) -> None:
        self._known = False
        self._least = 1
        """The client has shown that it processed everything below."""
        self._most: float = 1
        """Everything below has been written, with no gap."""
        self._islands: dict[int, int] = {}
        """Runs of numbers written above a gap, from first to one past the last. A client may keep them."""
        self._last_island = 0
        self._owed = 0
        """The highest number of a persisted message that was never written."""
        self._client_next = 1

    def logon(self, event: events.Received) -> None:
        logon, wanted = event.message, number(event.message, "NextExpectedMsgSeqNum")
        self._proofs, self._logout_seq, self._unreachable = {}, None, None
        if logon.get("ResetSeqNumFlag") == "Y":
            self._judge_reset(event)
        elif wanted is not None:
            if self._known:
                self._judge_numbers(event, wanted)
            if not self._known or self._most == math.inf or wanted > self._most:
                self._most = wanted
                self._absorb()
            self._known, self._least = True, wanted
        self._logged_out = False

    def _judge_reset(self, event: events.Received) -> None:
        if not self._known or self.view.renumbered:
            return
        if self._owed >= self._most:
            text = f"ResetSeqNumFlag(141)=Y throws away message {self._owed}, which the client never received"
            self.view.find("LOGON-9", text, event)
        elif not self._logged_out:
            text = "ResetSeqNumFlag(141)=Y after a drop: expected the numbers to be kept"
            self.view.find("LOGON-9", text, event, warn=True)

    def _judge_numbers(self, event: events.Received, wanted: int) -> None:
        view, name = self.view, "NextExpectedMsgSeqNum(789)"
        if event.message.seq < self._client_next:
            text = f"expected {self._client_next} or more, received {event.message.seq}"
            view.find("LOGON-9", f"the Logon uses a MsgSeqNum(34) again: {text}", event)
        if wanted > self._most:
            text = f"expected at most {self._most}, received {wanted}"
            view.find("SYNC-9", f"{name} skips number {self._most}, which never arrived whole: {text}", event)
        elif wanted < self._least and not view.renumbered:
            text = f"expected at least {self._least}, received {wanted}"
            view.find(
                "SYNC-9", f"{name} asks again for a message that the client has answered: {text}", event
            )

    def received(self, event: events.Received) -> None:
        message, view = event.message, self.view
        if not message.poss_dup and view.accepted and (seq := message.seq) >= self._client_next:
            self._client_next = seq + 1
        if message.name == "Heartbeat" and "TestReqID" in message.fields:
            if (asked := self._proofs.pop(message["TestReqID"], None)) is not None:
                self._least = max(self._least, asked + 1)
        elif message.name in ("Logout", "LogoutResponse"):
            self._logged_out = True
            if message.name == "LogoutResponse" and self._logout_seq is not None:
                self._least = max(self._least, self._logout_seq + 1)

    def sent(self, event: events.Sent) -> None:
        seq, after = event.seq, event.seq + 1
        if event.damage == "broken" and event.name != "raw":
            return
        if event.name == "raw" or (event.damage == "altered" and number(event.message, "MsgSeqNum") != seq):
            self._most = math.inf  # there is no telling what the client made of it
            return
        if event.name in ("SequenceResetGapFill", "TestRequest", "Logout", "LogonResponse"):
            after = self._session_message(event)
        if seq <= self._most:
            if after > self._most:
                self._most = after
                if self._islands:
                    self._absorb()
        elif self._islands.get(self._last_island) == seq:
            self._islands[self._last_island] = after
        elif len(self._islands) < _MOST_ISLANDS:
            self._islands[seq], self._last_island = max(after, self._islands.get(seq, 0)), seq
        else:
            self._most = math.inf

    def sent_run(self, run: events.Run) -> None:
        if self._islands or run.seq > self._most:
            super().sent_run(run)
        else:
            self._most = max(self._most, run.seq + run.count)

    def _session_message(self, event: events.Sent) -> int:
        """Returns the number after those that it covers."""
        view, message = self.view, event.message
        if event.name == "SequenceResetGapFill":
            return max(number(message, "NewSeqNo") or 0, event.seq + 1)
        if event.name == "LogonResponse":
            wanted = number(message, "NextExpectedMsgSeqNum") or 0
            if view.established_at == math.inf and wanted > view.last_received.seq + 1:
                self._unreachable = wanted
            self._client_next = max(self._client_next, view.logon.seq + 1)
        elif view.disturbed or event.resent:
            pass
        elif event.name == "Logout":
            self._logout_seq = event.seq
        elif len(self._proofs) < _MOST_TESTS:
            self._proofs.setdefault(message.get("TestReqID"), event.seq)
        return event.seq + 1

    def _absorb(self) -> None:
        for first in sorted(self._islands):
            if first > self._most:
                break
            self._most = max(self._most, self._islands.pop(first))

    def other(self, event: events.Event) -> None:
        match event:
            case events.NumbersReset(reason=reason):
                self._forget()
                self._known = reason == "ResetSeqNumFlag"
            case events.Fault(kind="restart"):  # what it had answered, it may not yet have saved
                self._least = 1
            case events.Stored(message=message):
                self._owed = max(self._owed, message.seq)
            case events.Fault(kind="lose" | "disconnect", subject=message) if message is not None:
                if message.name in GATEWAY_PERSISTS:
                    self._owed = max(self._owed, message.seq)
            case events.StateChanged() if self._unreachable and self.view.established_at == event.time:
                if self._unreachable > self.view.last_received.seq:
                    text = f"the LogonResponse's 789 was {self._unreachable}, above the client's next number"
                    self.view.find("LOGON-5", f"{text}: expected it to disconnect, but it carried on", event)
                self._unreachable = None
