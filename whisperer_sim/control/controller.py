"""What the control API keeps about a gateway: its plays and findings, and how to start them afresh."""

from __future__ import annotations

from typing import TYPE_CHECKING

from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control.plays import Plays
from whisperer_sim.journal.events import Event, Finding, Note
from whisperer_sim.journal.journal import ignore
from whisperer_sim.scenario.play.faults import SessionFaults
from whisperer_sim.server.gateway import Gateway

if TYPE_CHECKING:
    from whisperer_sim.reconciliation.client_state import ClientState

_MOST_CLIENT_STATES = 16  # each one reads every event
MOST_FINDINGS = 10_000
"""Of each severity, so that warnings cannot crowd out a failure."""


class Controller:
    def __init__(self, gateway: Gateway, monitors: Monitors) -> None:
        self.gateway = gateway
        self.plays = Plays(gateway)
        self.findings: list[Finding] = []
        self.finding_counts = {"warn": 0, "fail": 0}
        self.first_index = 0
        """The journal's index at the latest reset."""
        self._trading_since = 0
        """The same for the latest reset that ended the sessions, and with them every order and position."""
        self._monitors = monitors
        self._client_states: dict[str, ClientState] = {}
        gateway.journal.subscribe(self._hear, runs=ignore, passive=True)

    def client_state(self, user: str) -> ClientState:
        """A user is followed from the first time that somebody asks, so that the others cost nothing."""
        from whisperer_sim.reconciliation.client_state import ClientState

        if user not in self._client_states:
            if len(self._client_states) >= _MOST_CLIENT_STATES:
                self._client_states.pop(next(iter(self._client_states))).close()
            self._client_states[user] = ClientState(self.gateway.journal, user, since=self._trading_since)
        return self._client_states[user]

    def _hear(self, event: Event) -> None:
        if type(event) is Finding:
            self.finding_counts[event.severity] += 1
            if self.finding_counts[event.severity] <= MOST_FINDINGS:
                self.findings.append(event)

    def settle(self) -> None:
        """Bring the clock up to date, and judge the deadlines that have passed."""
        with self.gateway:
            self._monitors.settle(self.gateway.clock.now)

    def reset(self, *, keep_sessions: bool) -> None:
        gateway = self.gateway
        self.plays.stop(self.plays.unfinished(), "the gateway was reset")
        with gateway:
            for session in gateway.sessions.values():
                SessionFaults.of(session).reset()
            if not keep_sessions:
                self._monitors.stop(gateway.clock.now)
                gateway.reset()
                self._monitors = Monitors(gateway.journal, gateway.config.switches)
        with gateway:  # a turn of its own, so that what the last one wrote is forgotten too
            self.plays.forget(keep_sessions=keep_sessions)
            self.findings, self.finding_counts = [], {"warn": 0, "fail": 0}
            gateway.journal.clear()
            self.first_index = gateway.journal.count
            if not keep_sessions:
                self._trading_since = self.first_index
                while self._client_states:
                    self._client_states.popitem()[1].close()
            gateway.journal.record(Note("reset through the control API"), None)
