"""Keeps what was played on a session, and what its client did about it."""

from __future__ import annotations

from collections import Counter

import attrs

from whisperer_sim.control.cue_inference import REQUESTS
from whisperer_sim.journal import events
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import State

MOST_ENTRIES = 2_000
_MOST_CHARACTERS = 200_000
_MOST_REQUESTS = 20  # of one type between two plays, so that a busy client does not fill the recording
_ROUTINE = {"Heartbeat", "TestRequest", "SequenceResetGapFill", "ResendRequest", "Reject"}
_ALWAYS = {"Logon", "Logout", "LogoutResponse", "UserRequest"}
_GAP_MAKERS = {"skip", "lose", "disconnect", "corrupt", "truncate"}


@attrs.frozen
class RecordedPlay:
    """A play, and where the session stood as it began."""

    player: Player
    index: int
    time: float
    next_in: int
    next_out: int


@attrs.frozen
class Gap:
    """The statement that used up a number which the client never got."""

    step: steps.Step
    index: int


class Recording:
    def __init__(self, gateway: Gateway, session: Session) -> None:
        self.gateway, self.session = gateway, session
        self.plays: list[RecordedPlay] = []
        self.events: list[events.Event] = []
        """Those that a scenario could wait for, and the faults. It begins with the connection's Logon."""
        self.gaps: list[Gap] = []
        self.is_full = False
        self._characters = 0
        self._probes: set[object] = set()
        self._silent = False
        self._types_seen: Counter[str] = Counter()

    def restart(self) -> None:
        logons = [event.index for event in self.events if _is(event, "Logon")]
        self.events = [
            event
            for event in self.events
            if logons and event.index >= logons[-1] and not self.session.is_away and _is_unprovoked(event)
        ]
        # Later statements may use the variables.
        self.plays = [
            play
            for play in self.plays
            if all(isinstance(s, steps.Let) for s in play.player.scenario.statements())
        ]
        self._characters = sum(len(play.player.scenario.text) for play in self.plays)
        self.gaps, self._probes, self.is_full, self._silent = [], set(), False, False

    def add(self, player: Player) -> None:
        self._characters += len(player.scenario.text)
        self.is_full |= len(self.plays) >= MOST_ENTRIES or self._characters > _MOST_CHARACTERS
        if not self.is_full:
            gateway, store = self.gateway, self.session.store
            self.plays.append(
                RecordedPlay(player, gateway.journal.count, gateway.clock.now, store.next_in, store.next_out)
            )
            self._types_seen.clear()
            self._probes |= _test_ids(player.scenario)

    def hear(self, event: events.Event) -> None:
        if self.is_full:
            return
        if type(event) is events.Disconnected and not self.plays:
            self.events.clear()
            self._types_seen.clear()
        elif self._matters(event):
            self.events.append(event)
            self.is_full = len(self.events) >= MOST_ENTRIES

    def _matters(self, event: events.Event) -> bool:
        if type(event) is events.Received:
            message = event.message
            if message.name == "Heartbeat":
                return message.get("TestReqID") in self._probes
            if message.name == "TestRequest":
                silent, self._silent = self._silent, False
                return silent
            if message.name in _ALWAYS or message.name in _ROUTINE:
                self._silent &= message.name != "Logon"
                return message.name in _ALWAYS
            if message.poss_dup:
                return False
            self._types_seen[message.name] += 1
            return self._types_seen[message.name] <= (_MOST_REQUESTS if message.name in REQUESTS else 1)
        if type(event) is events.Fault and self.plays:
            self._silent |= event.kind == "withhold" and self.session.state is State.ESTABLISHED
            self._note_gap(event)
            return True
        if type(event) is events.StateChanged:
            return event.new is State.ESTABLISHED
        if type(event) is events.Finding:
            return bool(self.plays) and event.severity == "fail"
        return type(event) in (events.Disconnected, events.NumbersReset)

    def _note_gap(self, fault: events.Fault) -> None:
        """Only where a statement made it on the spot does `next_out`, just before, name the number."""
        player = self.plays[-1].player
        step = None if player.finished.is_set() else player.step
        if step is None or fault.kind not in _GAP_MAKERS or self.session.state is not State.ESTABLISHED:
            return
        if fault.kind == "skip" or (fault.subject and isinstance(step.statement, steps.Send)):
            self.gaps.append(Gap(step, fault.index))


def _test_ids(scenario: steps.Scenario) -> set[object]:
    return {
        term.value.constant
        for send in scenario.statements()
        if isinstance(send, steps.Send) and send.message == "TestRequest"
        for term in send.terms
        if term.field.name == "TestReqID" and term.value and term.value.constant
    }


def _is(event: events.Event, name: str) -> bool:
    return isinstance(event, events.Received) and event.message.name == name


def _is_unprovoked(event: events.Event) -> bool:
    provoked = isinstance(event, (events.Fault, events.Finding))
    return not (provoked or _is(event, "Heartbeat") or _is(event, "TestRequest"))
