"""The faults that touch a session's connections: outages, refused Logons, stalls and delayed input."""

import math
from collections import deque
from collections.abc import Callable

import attrs
import trio

from whisperer_sim.journal.events import Fault
from whisperer_sim.journal.journal import weight
from whisperer_sim.messages.message import Message
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.send_queue import Hangup
from whisperer_sim.server.session import Session
from whisperer_sim.session.accounts import Refused

_MOST_DELAYED = 100_000
HOLD_POLL = 0.01


@attrs.define
class _Use:
    """Calling it says why a statement has had no effect so far."""

    why_none: str | None

    def __call__(self) -> str | None:
        return self.why_none


class ConnectionFaults:
    """It takes itself off the session when it has nothing left to do."""

    def __init__(self, session: Session) -> None:
        self.stalled_until = -math.inf
        self.holds_input = False
        self._session = session
        self._stall_changed = trio.Event()
        self._outage_until = -math.inf
        self._outage_alarm = Alarm(session.turn.alarms, self._watch_outage)
        self._logons_to_refuse = 0
        self._refusal_text: str | None = None
        self._delayed: deque[tuple[float, Message, int]] = deque()
        self._delayed_bytes = 0
        self._stall = self._outage = self._refusal = _Use(None)

    def _is_busy(self) -> bool:
        stalling = self.stalled_until > self._session.clock.now
        outage = self._outage_until > -math.inf
        return bool(stalling or outage or self._logons_to_refuse or self._delayed or self.holds_input)

    def _retire(self) -> None:
        current: object = self._session.faults
        if current is self and not self._is_busy():
            self._session.faults = None

    def stop_listening(self, seconds: float) -> Callable[[], str | None] | str:
        if not seconds:
            self._retire()
            return "it lasts no time"
        session = self._session
        if self._outage_until == -math.inf:
            self._outage = _Use("the client stayed connected throughout" if session.connection else None)
        self._outage_until = max(self._outage_until, session.clock.now + seconds)
        self._watch_outage()
        return self._outage

    def _watch_outage(self) -> None:
        if self._session.clock.now < self._outage_until:
            self._session.port.close(self, self._outage_until)
            self._outage_alarm.set(self._outage_until)
        else:
            self._end_outage()

    def _end_outage(self) -> None:
        self._outage_until, self._outage = -math.inf, _Use(None)
        self._session.port.open(self)
        self._retire()

    def stall_reading(self, seconds: float) -> Callable[[], str | None]:
        """It takes the place of an earlier stall."""
        session = self._session
        self.stalled_until = session.clock.now + seconds
        self._stall_changed.set()
        self._stall_changed = trio.Event()
        self._stall = _Use(None if session.connection or not seconds else "the client was not connected")
        if session.connection is not None:
            session.machine.timers.postpone(self.stalled_until)
        self._retire()
        return self._stall

    async def before_reading(self) -> None:
        while trio.current_time() < self.stalled_until:
            with trio.move_on_at(self.stalled_until):
                await self._stall_changed.wait()

    def refuse_logons(self, count: int, text: str | None) -> Callable[[], str | None]:
        self._logons_to_refuse, self._refusal_text = count, text
        self._refusal = _Use("no Logon came to be refused" if count else None)
        self._retire()
        return self._refusal

    def before_logon(self) -> bool:
        session = self._session
        if self.stalled_until > session.clock.now:
            self._stall.why_none = None
        if not self._logons_to_refuse:
            return True
        self._logons_to_refuse -= 1
        self._refusal.why_none = None
        session.record(Fault("refuse", "the Logon is refused"))
        if self._refusal_text is None:
            session.hang_up(Hangup("Logon refused"))
        else:
            session.perform(session.machine.refuse(self._refusal_text))
        return False

    def hold_input(self, hold: bool) -> None:
        """Keeps a Logon waiting until a long step has put everything in place for it."""
        self.holds_input = hold
        self._retire()

    def _delay(self, message: Message, seconds: float) -> None:
        count, size = len(self._delayed), weight(message)
        self._delayed_bytes += size
        if count >= _MOST_DELAYED or self._delayed_bytes > self._session.config.limits.queued_bytes:
            text = f"{count + 1} delayed messages of {self._delayed_bytes} bytes are over the limit"
            raise Refused("LIMIT", text)
        until = self._session.clock.now + seconds
        self._delayed.append((until, message, size))
        self._session.machine.timers.postpone(until)

    @property
    def next_release(self) -> float:
        if self._delayed and self.holds_input:
            return self._session.clock.now + HOLD_POLL
        return self._delayed[0][0] if self._delayed else math.inf

    def release(self, now: float) -> Message | None:
        if not self._delayed or self.next_release > now:
            return None
        _, message, size = self._delayed.popleft()
        self._delayed_bytes -= size
        self._retire()
        return message

    def _connection_ends(self) -> None:
        self._outage.why_none = None
        self._delayed.clear()
        self._delayed_bytes = 0
