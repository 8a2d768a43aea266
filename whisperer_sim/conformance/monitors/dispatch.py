"""Hands each journal event to its session's monitors."""

from __future__ import annotations

from collections.abc import Callable

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import Switches
from whisperer_sim.conformance.monitors.base import CueUse, GivenCues, Monitor, SessionView, number
from whisperer_sim.conformance.monitors.objections import Objections
from whisperer_sim.conformance.monitors.open_gap import OpenGap
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.message import Message
from whisperer_sim.session.transitions import State

_GAP_FILL = "SequenceResetGapFill"
_RENUMBERING = {"set next_in", "set next_out", "week ends"}
_DISTURBING = {"send", "restart", "set next_in", "set next_out"}


class _SessionMonitors:
    """One session's monitors, and the upkeep of their view."""

    def __init__(self, view: SessionView) -> None:
        self.view = view
        from whisperer_sim.conformance.monitors.registry import monitors_for  # not needed to start listening

        self._monitors = monitors_for(view)
        self._received: dict[str, list[Callable[[events.Received], None]]] = {}
        self._sent: dict[str, list[Callable[[events.Sent], None]]] = {}
        self._in_order = 0
        self._steady = False
        """The Logon was accepted, and all that was sent since then came whole and in order."""
        self._gap = OpenGap(view)

    def is_next(self, seq: int) -> bool:
        return self._steady and seq == self._in_order and not self.view.disturbed

    def hear(self, event: events.Event) -> None:
        view = self.view
        if event.time > view.due:
            view.check_deadlines(event.time)
        if type(event) is events.Sent:
            if event.seq == self._in_order and self._steady and not event.damage and event.name != _GAP_FILL:
                self._in_order += 1
            else:
                expected, accepted = self._in_order, view.accepted
                self._follow_sent(event)
                self._steady = view.accepted and not view.disturbed
                if accepted and view.disturbed and not view.is_fix44:
                    self._gap.sent(event, expected)
            for sent in self._sent.get(event.name) or self._readers_of_sent(event.name):
                sent(event)
        elif type(event) is not events.Received:
            self._follow_other(event)
            latest = view.last_received
            if type(event) is events.Objection and event.delayed is not None:
                view.last_received = event.delayed
            for monitor in self._monitors:
                monitor.other(event)
            view.last_received = latest
            if type(event) is events.Disconnected and event.connection == view.connection:
                view.waive_all()
        elif event.connection == view.connection:
            view.last_received = event.message
            name = event.message.name
            for received in self._received.get(name) or self._readers_of_received(name):
                received(event)
        else:
            view.begin(event.connection, event.message)
            self._in_order = number(event.message, "NextExpectedMsgSeqNum") or 0
            self._steady = False
            self._gap.begin()
            for monitor in self._monitors:
                monitor.logon(event)

    def hear_run(self, run: events.Run) -> None:
        """The same as `hear` for each."""
        if run.time > self.view.due:
            self.view.check_deadlines(run.time)
        if not self.is_next(run.seq):
            for sent in run.each():
                self.hear(sent)
            return
        self._in_order += run.count
        for monitor in self._reading_sent(run.name):
            monitor.sent_run(run)

    def _reading_sent(self, name: str) -> list[Monitor]:
        readers = (m for m in self._monitors if m.reads_sent is None or name in m.reads_sent)
        return [m for m in readers if type(m).sent is not Monitor.sent]

    def _readers_of_sent(self, name: str) -> list[Callable[[events.Sent], None]]:
        self._sent[name] = [m.sent for m in self._reading_sent(name)]
        return self._sent[name]

    def _readers_of_received(self, name: str) -> list[Callable[[events.Received], None]]:
        readers = (m for m in self._monitors if m.reads_received is None or name in m.reads_received)
        self._received[name] = [m.received for m in readers if type(m).received is not Monitor.received]
        return self._received[name]

    def _follow_sent(self, sent: events.Sent) -> None:
        """Works out whether the client can take this message in order, from the wire alone."""
        view, seq = self.view, sent.seq
        if sent.damage and not (sent.damage == "duplicate" and sent.resent):
            view.disturb()
            view.renumbered |= sent.damage == "altered" or sent.name == "raw"
        if sent.name == "LogonResponse" and not view.accepted:
            view.accepted, self._gap.response_seq = True, seq
            if view.is_fix44 or self._in_order == seq:
                self._in_order = seq + 1
            return
        if not view.accepted:  # a refusal, or the LogonResponse never went out
            view.disturb()
        elif seq == self._in_order:
            after = number(sent.message, "NewSeqNo") if sent.name == _GAP_FILL else None
            self._in_order = after if after and after > seq else seq + 1
            if after is not None and after <= seq:
                view.disturb()
        elif seq > self._in_order or not sent.resent:
            view.disturb()

    def _follow_other(self, event: events.Event) -> None:
        view = self.view
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            view.established_at = event.time
            view.renumbered &= view.disturbed
        elif type(event) is events.Note and event.kind == "cue":
            view.shared(GivenCues)[event.text] += 1
        elif type(event) is events.Fault:
            view.renumbered |= event.kind in _RENUMBERING
            connected = event.connection == view.connection
            if event.kind == "stall":
                view.deaf_until = event.time + event.seconds
            if connected and event.kind in ("ignore", "set next_in"):
                view.swallowed = True
            if connected and event.kind == "lose" and event.subject is not None:
                self._gap.lost(event.subject)
            # The client knows from the LogonResponse that a replay is short, though no later number shows it.
            short_replay = event.kind == "lose" and event.subject is not None and event.subject.poss_dup
            if connected and (event.kind in _DISTURBING or short_replay):
                view.disturb()


class Monitors:
    """Records a `Finding` in the journal for each breach."""

    def __init__(
        self, journal: Journal, switches: Switches, *, slack: float = 0.25, cues: CueUse = "unjudged"
    ) -> None:
        self._journal, self._switches, self._slack = journal, switches, slack
        self._cues = cues
        self._shared: dict[tuple[str, str], dict[type, object]] = {}
        self._sessions: dict[SessionKey, _SessionMonitors] = {}
        journal.subscribe(self._hear, runs=self._hear_run, passive=True)

    def _hear(self, event: events.Event) -> None:
        key = event.session
        if key is None:
            if type(event) is events.Objection:
                self._judge_stranger(event)
            return
        monitors = self._sessions.get(key)
        if monitors is None:
            shared = self._shared.setdefault((key.user, key.venue), {})
            monitors = self._sessions[key] = _SessionMonitors(
                SessionView(self._journal, key, self._switches, self._slack, self._cues, shared)
            )
        if type(event) is not events.Finding:
            monitors.hear(event)

    def _hear_run(self, run: events.Run) -> None:
        """Of a resent ExecutionReport only its number is judged, so a run of them is read as one gap fill.

        So are book updates, unless they may stand above a gap.
        """
        monitors = self._sessions.get(run.session) if run.session else None
        if monitors is not None and (run.batch is not None or run.quote_ids is not None):
            monitors.hear_run(run)
        elif (run.resent and run.name == "ExecutionReport") or (
            run.summary and monitors is not None and monitors.is_next(run.seq)
        ):
            cover = run.last
            cover.name, cover.seq, cover.index, cover.raw = _GAP_FILL, run.seq, run.index, b""
            cover.source = Message(_GAP_FILL, {"NewSeqNo": str(run.seq + run.count)})
            self._hear(cover)
        else:
            for sent in run.each():
                self._hear(sent)

    def _judge_stranger(self, objection: events.Objection) -> None:
        """A connection that never got a session."""
        # A gateway that is not reading cannot have seen the client close its last connection.
        if objection.rule == "LOGON-8" and any(
            w.view.deaf_until > objection.time for w in self._sessions.values()
        ):
            return
        view = SessionView(self._journal, None, self._switches, self._slack)
        view.connection = objection.connection
        Objections(view).other(objection)

    def settle(self, now: float) -> None:
        """Judge the deadlines that have passed. Otherwise that waits for a session's next event."""
        for monitors in self._sessions.values():
            monitors.view.check_deadlines(now)

    def stop(self, now: float) -> None:
        self.settle(now)
        self._journal.unsubscribe(self._hear)
