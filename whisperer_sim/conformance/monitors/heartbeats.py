"""The client's beat (HB-1, HB-5)."""

import math
from collections import deque

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.base import Deadline, Monitor, SessionView
from whisperer_sim.journal import events
from whisperer_sim.session.transitions import State

_INTERVALS = 5
"""How many it takes to show a pace."""
_MOST_PROMPTED = 2
_HURRIED = 0.7  # of the interval: MaxTx of bunching cannot bring five of them below that


class Heartbeats(Monitor):
    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._beat = Deadline(view, self._missed)
        self._metronome = not view.is_fix44 and view.switches.heartbeats == "metronome"
        self._restart()

    def _restart(self) -> None:
        self._heard_at = math.inf
        self._prompted = 0
        """How many silences of `grace` in a row were broken only by an answer."""
        self._times: deque[float] = deque(maxlen=_INTERVALS + 1)
        self._slip = 0.0
        """How late the latest beat is, on the grid of the earliest: transit only ever delays a beat."""
        self._run = 0
        self._run_slip = 0.0
        """The latest intervals that are all off by about as much, and by how much in all."""

    def logon(self, event: events.Received) -> None:
        self._restart()

    def other(self, event: events.Event) -> None:
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            self._expect_beat(event.time)

    def _expect_beat(self, now: float) -> None:
        view = self.view
        if view.heartbeat and not (view.disturbed or view.closing):
            self._beat.by(now + view.grace)

    def received(self, event: events.Received) -> None:
        view = self.view
        if view.established_at > event.time or (self._metronome and event.message.name != "Heartbeat"):
            return
        is_heartbeat = event.message.name == "Heartbeat"
        if event.time == self._heard_at and not (is_heartbeat or self._prompted):
            return  # it came in the same read as the last
        is_beat = is_heartbeat and view.answer is not event and not event.message.poss_dup
        if not self._metronome or is_beat or (is_heartbeat and "TestReqID" not in event.message):
            self._expect_beat(event.time)
        if not self._metronome:
            self._judge_silence(event)
        if not is_beat or view.disturbed or view.closing:
            return
        if not view.heartbeat:
            view.find("HB-5", "HeartBtInt(108) is 0: expected no Heartbeat unasked", event, warn=True)
        elif event.time <= view.deaf_until + MAXTX:
            self._restart()
        else:
            self._judge_pace(event)

    def _judge_silence(self, event: events.Received) -> None:
        """The gateway's TestRequest comes within the slack, so its answers could stand in for every beat."""
        view = self.view
        if view.answer is not event:
            self._prompted, self._heard_at = 0, event.time
            return
        silent = event.time - self._heard_at > view.grace - view.tolerance
        excused = not view.heartbeat or view.disturbed or view.closing or self._heard_at < view.deaf_until
        self._prompted = self._prompted + 1 if silent and not excused else 0
        self._heard_at = event.time
        if self._prompted == _MOST_PROMPTED:
            text = f"expected a Heartbeat after {view.heartbeat} s of sending nothing, received only answers"
            view.find("HB-1", text, event, timed=True)
            self._restart()

    def _judge_pace(self, event: events.Received) -> None:
        times, heartbeat = self._times, self.view.heartbeat
        times.append(event.time)
        if len(times) > _INTERVALS and (span := times[-1] - times[0]) < _HURRIED * _INTERVALS * heartbeat:
            text = f"expected a Heartbeat every {heartbeat} s, received {len(times)} in {span:.2f} s"
            self.view.find("HB-1", text, event, warn=not self._metronome, timed=True)
            self._restart()
        elif self._metronome and len(times) > 1:
            self._judge_drift(event, times[-1] - times[-2] - heartbeat)

    def _judge_drift(self, event: events.Received, error: float) -> None:
        """Any beat may be up to MaxTx late. Drift is lateness that grows steadily, or stays beyond that."""
        tolerance = self.view.tolerance
        if not (self._run_slip and 0.5 <= error * self._run / self._run_slip <= 2):
            self._run, self._run_slip = 0, 0.0
        self._run += 1
        self._run_slip += error
        before, self._slip = self._slip, max(0.0, self._slip + error)
        if self._run >= _INTERVALS and abs(self._run_slip) > tolerance:
            seen = f"{self._run} in a row came {self.view.heartbeat + self._run_slip / self._run:.2f} s apart"
        elif min(before, self._slip) > MAXTX + tolerance:
            seen = f"the beat has slipped by {self._slip:.2f} s"
        else:
            return
        text = f"expected a Heartbeat every {self.view.heartbeat} s without drift, but {seen}"
        self.view.find("HB-1", text, event, warn=self._slip <= tolerance, timed=True)
        self._restart()

    def _missed(self) -> None:
        view = self.view
        text = (
            f"expected a message at least every {view.heartbeat} s, received none for over {view.grace:g} s"
        )
        if self._metronome:
            text = (
                f"expected a Heartbeat every {view.heartbeat} s, whatever else is sent; "
                f"received none, answers aside, for over {view.grace:g} s"
            )
        view.find("HB-1", text, timed=True)
        self._restart()
