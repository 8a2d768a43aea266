"""Knows when the gateway, or the test, was not running. What is judged by the clock is then in doubt."""

import math

import trio

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.conformance.pacing import Lateness
from whisperer_sim.testing.history import History

_LEAST_STALL = 0.5


class Pauses:
    def __init__(self, history: History, slack: float) -> None:
        self._history = history
        self._tolerance = max(slack, _LEAST_STALL)
        self._debugged = math.inf
        self.lateness = Lateness()

    def note_debugger(self) -> None:
        """pdb stops the test's thread, and a client in it, while the gateway runs on."""
        self._debugged = min(self._debugged, trio.current_time())

    def doubt(self, time: float) -> str | None:
        """Why a deadline or an interval that was judged at this time may not be the client's doing."""
        if time >= self._debugged:
            return "a debugger stopped the test"
        # A short stall matters only just before a deadline. A long one also shifts the beats that follow.
        longest = max((grace(session.heartbeat) for session in self._history.sessions.values()), default=0)
        for reach, least in (MAXTX, self._tolerance), (2 * longest, self._tolerance + MAXTX):
            if (late := self.lateness.worst(time - reach, time)) > least:
                return f"the gateway's own event loop ran {late:.1f} s late"
        return None
