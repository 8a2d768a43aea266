"""Whether the end of a client's process is a crash."""

import math
import signal

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.clients import RunningClient
from whisperer_sim.journal import events
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.session.transitions import State

_SIGNALS = {int(number): number.name for number in signal.Signals if number < 32}
_SHELL_SIGNAL = 128  # a shell exits with this plus the signal that killed its command
_WINDOWS_EXCEPTION = 0xC000_0000
_DEATH_THROES = 0.5  # a client that still sends this long after a traceback has survived it


def _signal_of(code: int) -> str | None:
    if code < 0:
        return _SIGNALS.get(-code, f"signal {-code}")
    return f"exception {code:#x}" if code >= _WINDOWS_EXCEPTION else _SIGNALS.get(code - _SHELL_SIGNAL)


class Exits:
    """Follows the journal, to know whether a rule lets the client leave."""

    def __init__(self, running: RunningClient) -> None:
        self._running = running
        self._let_go: set[SessionKey | None] = set()
        """Those that were logged out or refused. No rule says what exit code that deserves."""
        self._ends: dict[SessionKey | None, events.Disconnected] = {}
        self._last_heard = -math.inf

    def hear(self, event: events.Event) -> None:
        match event:
            case events.Received(message=message):
                self._last_heard = event.time
                if message.name in ("Logout", "LogoutResponse"):
                    self._let_go.add(event.session)
            case events.Objection(effect="aborted") | events.Fault(kind="refuse"):
                self._let_go.add(event.session)
            case events.StateChanged(new=State.ESTABLISHED):
                self._let_go.discard(event.session)
            case events.Disconnected():
                self._ends[event.session] = event

    def words(self) -> str:
        code = self._running.code
        if code < 0:
            return f"the client was killed by {_signal_of(code)}"
        if killer := _signal_of(code):
            return f"the client exited with code {code}, which stands for {killer}"
        return f"the client exited with code {code}" + (" after a traceback" if self._died_of_error() else "")

    def _died_of_error(self) -> bool:
        output = self._running.output
        return output.has_traceback and self._last_heard <= output.traceback_at + _DEATH_THROES

    def crashed(self, player: Player | None) -> bool:
        running = self._running
        if not running.exited.is_set():
            return False
        if _signal_of(running.code) or self._died_of_error():
            return True
        return player is not None and not all(self._may_leave(s.key, player) for s in player.sessions)

    def _may_leave(self, key: SessionKey, player: Player) -> bool:
        if key in self._let_go:
            return True
        # Where a rule asks it to come back after a drop, the script says so.
        end = self._ends.get(key)
        return self._running.code == 0 and end is not None and (end.by == "gateway" or player.awaited(end))
