"""Plays one `expect recovery`: waits until the client is back in step on every session, whatever befell it.

A session is in step when it is established, nothing is in flight, and the client has answered a TestRequest
that stands behind the latest fault. That answer shows that both its numbers are right.
"""

import math
from collections.abc import Generator, Sequence

import attrs

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.reconciliation.client_state import ClientState
from whisperer_sim.scenario.play.checks.expectation import Check, Timing
from whisperer_sim.scenario.play.checks.lookback import STATE_PROBE
from whisperer_sim.scenario.play.client import Restarts
from whisperer_sim.scenario.play.verdict import check_of
from whisperer_sim.scenario.syntax.steps import Step
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import LOGGED_ON, State

_POLL = 0.05
_STALLED_REPLAY = 12.0  # beyond `grace`, the longest wait that WAIT-1 and WAIT-2 allow


@attrs.define
class _Progress:
    session: Session
    disturbed_until: float
    """The end of the latest fault, from which the client's time runs."""
    away_since: float
    free_to_stay_away: bool = False
    probe: str | None = None
    answered: bool = False

    def hear(self, event: events.Event) -> None:
        match event:
            case events.Fault():
                self.disturbed_until = max(self.disturbed_until, event.time + event.seconds)
                self.probe, self.answered = None, False
                # A number that is used twice is a fatal error in FIX.
                used_twice = event.kind == "duplicate" and not (event.subject and event.subject.poss_dup)
                self.free_to_stay_away |= event.kind == "refuse" or used_twice
            case events.Sent(resent=True):  # on FIX 4.4, a TestRequest above a gap need not be answered
                self.probe, self.answered = None, False
            case events.Sent(name="Logout"):
                self.free_to_stay_away = True
            case events.StateChanged(old=State.AWAITING_LOGON) if event.new in LOGGED_ON:
                self.free_to_stay_away = False
            case events.Disconnected():
                self.away_since, self.probe, self.answered = max(self.away_since, event.time), None, False
            case events.Received() if self.probe is not None:
                self.answered |= event.message.get("TestReqID") == self.probe


class Recovery:
    def __init__(
        self, gateway: Gateway, client_state: ClientState, restarts: Restarts, sessions: Sequence[Session]
    ) -> None:
        now = gateway.clock.now
        self._gateway, self._client_state, self._restarts = gateway, client_state, restarts
        self._progress = {session.key: _Progress(session, now, now) for session in sessions}
        for event in gateway.journal:
            self._follow(event)

    def _follow(self, event: events.Event) -> None:
        if event.session in self._progress:
            self._progress[event.session].hear(event)

    def play(self, step: Step, timing: Timing) -> Generator[float, None, Check | str]:
        """Yields the time at which to go on. Returns words if the client stays away, and is free to."""
        clock, everyone = self._gateway.clock, self._progress.values()
        self._client_state.watchers.append(self._follow)
        try:
            while True:
                if self._restarts.is_due:  # `startup` bounds that wait
                    for each in everyone:
                        each.disturbed_until = max(each.disturbed_until, clock.now)
                elif not (behind := [each for each in everyone if not self._is_in_step(each)]):
                    return check_of(step, "met", "the client is in step")
                elif late := [each for each in behind if clock.now >= _deadline(each, timing)]:
                    return self._missed(step, min(late, key=lambda each: each.free_to_stay_away), timing)
                yield clock.now + _POLL
        finally:
            self._client_state.watchers.remove(self._follow)

    def _is_in_step(self, progress: _Progress) -> bool:
        session = progress.session
        if session.state is not State.ESTABLISHED or self._client_state.in_flight_on(session.key):
            return False
        if progress.probe is None:
            progress.probe = f"{STATE_PROBE}{session.store.next_out}"
            session.send(Message("TestRequest", {"TestReqID": progress.probe}))
        return progress.answered

    def _missed(self, step: Step, progress: _Progress, timing: Timing) -> Check | str:
        session = progress.session
        target = session.key.target
        if _has_left(progress, self._gateway.clock.now, timing):
            if progress.free_to_stay_away:
                return f"line {step.line} assumes that the client comes back to {target} once it is sent away"
            rule, seen = "LOGON-9", f"no Logon to {target} for {timing.reconnect:g} s"
        elif session.state is State.ESTABLISHED and not self._client_state.in_flight_on(session.key):
            rule, seen = "HB-3", f"no answer to a TestRequest on {target}"
        else:
            rule, seen = (
                "WAIT-2",
                f"that {self._client_state.in_flight_on(session.key) or 'it keeps reconnecting'}",
            )
        check = check_of(step, "failed", seen, (rule,))
        return attrs.evolve(check, expected="the client to get back in step", timed_out=True)


def _return_by(progress: _Progress, timing: Timing) -> float:
    if progress.session.connection is not None:
        return math.inf
    return max(progress.away_since, progress.disturbed_until) + timing.reconnect + timing.slack


def _has_left(progress: _Progress, now: float, timing: Timing) -> bool:
    return now >= _return_by(progress, timing)


def _deadline(progress: _Progress, timing: Timing) -> float:
    """Time to wait for what is missing, to log out unanswered, to connect again and to synchronise."""
    step = grace(progress.session.heartbeat) + MAXTX
    waiting = max(step + _STALLED_REPLAY, timing.patience)
    whole = progress.disturbed_until + waiting + 2 * step + timing.reconnect + timing.slack
    return min(whole, _return_by(progress, timing))
