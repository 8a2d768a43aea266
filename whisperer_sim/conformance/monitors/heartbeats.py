"""The client's beat (HB-1, HB-5)."""

import math
from collections import deque

from whisperer_sim.conformance.monitors.case import Case, Duty, Monitor
from whisperer_sim.session import events
from whisperer_sim.session.profiles import MAXTX
from whisperer_sim.session.transitions import State

_HURRIED_BEATS = 5
_LEAST_DRIFT = 0.02  # of each interval: below that, only a drift past MaxTx is a breach
_LEAST_TOLERANCE = 0.25


class Heartbeats(Monitor):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._beat = Duty(case, self._missed)
        self._metronome = not case.classic and case.switches.heartbeats == "metronome"
        self._restart()

    def _restart(self) -> None:
        self._last = self._origin = math.inf
        self._count = self._hurried = 0
        self._earliest = math.inf
        """The least that a beat has been off the grid, which is the nearest to the client's true phase."""
        self._offsets: deque[float] = deque(maxlen=2)

    def logon(self, event: events.Received) -> None:
        self._restart()

    def other(self, event: events.Event) -> None:
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            self._expect_beat(event.time)

    def _expect_beat(self, now: float) -> None:
        case = self.case
        if case.heartbeat and not (case.disturbed or case.closing):
            self._beat.by(now + case.grace)

    def received(self, event: events.Received) -> None:
        case = self.case
        if case.established_at > event.time:
            return
        is_beat = (
            event.message.name == "Heartbeat" and case.answer is not event and not event.message.poss_dup
        )
        if is_beat or not self._metronome:
            self._expect_beat(event.time)
        if not is_beat or case.disturbed or case.closing:
            return
        if not case.heartbeat:
            case.find("HB-5", "HeartBtInt(108) is 0: expected no Heartbeat unasked", event, warn=True)
        elif event.time <= case.deaf_until + MAXTX:
            self._restart()
        else:
            self._judge_pace(event)

    def _judge_pace(self, event: events.Received) -> None:
        interval, heartbeat = event.time - self._last, self.case.heartbeat
        self._hurried = self._hurried + 1 if 0 <= interval < heartbeat / 2 else 0
        if self._hurried == _HURRIED_BEATS:
            text = (
                f"expected a Heartbeat every {heartbeat} s, received {_HURRIED_BEATS + 1} at under half that"
            )
            self.case.find("HB-1", text, event, warn=True, timed=True)
        self._last = event.time
        if self._metronome:
            self._judge_drift(event)

    def _judge_drift(self, event: events.Received) -> None:
        """Transit only ever delays a beat, so drift is two beats in a row that are late against the best."""
        heartbeat = self.case.heartbeat
        self._origin = min(self._origin, event.time)
        offset = event.time - self._origin - self._count * heartbeat
        self._count += 1
        if (
            offset < self._earliest - heartbeat / 2 and self._count > 1
        ):  # an extra one says nothing of the grid
            self._origin, self._count, self._earliest, offset = math.inf, 0, math.inf, 0
            self._offsets.clear()
            return
        self._earliest = min(self._earliest, offset)
        self._offsets.append(offset)
        drift, tolerance = min(self._offsets) - self._earliest, max(self.case.slack, _LEAST_TOLERANCE)
        steady = drift > tolerance and drift > _LEAST_DRIFT * heartbeat * self._count
        if steady or drift > MAXTX + tolerance:
            text = f"after {self._count} Heartbeats at {heartbeat} s, the beat has slipped by {drift:.2f} s"
            self.case.find("HB-1", f"{text}: expected a metronome, which nothing moves", event, timed=True)
            self._restart()

    def _missed(self) -> None:
        case = self.case
        text = (
            f"expected a message at least every {case.heartbeat} s, received none for over {case.grace:g} s"
        )
        if self._metronome:
            text = (
                f"expected a Heartbeat every {case.heartbeat} s, whatever else is sent; "
                f"received none, answers aside, for over {case.grace:g} s"
            )
        case.find("HB-1", text, timed=True)
        self._restart()
