"""One connection's timers (HB-1 to HB-5, LOGOUT-2). The caller supplies the time."""

import math

from whisperer_sim.config.profiles import grace


class SessionTimers:
    def __init__(self) -> None:
        self.configure(0, metronome=False)
        self.beat_due = math.inf
        self._heard = math.inf
        self._asked = math.inf
        self._not_before = -math.inf

    def configure(self, heartbeat: int, *, metronome: bool) -> None:
        self.heartbeat = heartbeat
        self.grace = grace(heartbeat)
        self._metronome = metronome

    @property
    def heard_since_asking(self) -> bool:
        return self._asked < self._heard < math.inf

    @property
    def postponed_until(self) -> float:
        return self._not_before

    @property
    def silence_due(self) -> float:
        """When to send a TestRequest. Never while an answer is awaited."""
        return max(self._heard, self._not_before) + self.grace if self._asked == math.inf else math.inf

    @property
    def answer_due(self) -> float:
        return max(self._asked, self._not_before) + self.grace

    @property
    def client_due(self) -> float:
        """When the client will have been silent for too long."""
        return min(self.silence_due, self.answer_due)

    @property
    def deadline(self) -> float:
        waiting_since = self._heard if self._asked == math.inf else self._asked
        return min(self.beat_due, max(waiting_since, self._not_before) + self.grace)

    def start(self, now: float) -> None:
        if self.heartbeat:
            self.beat_due, self._heard = now + self.heartbeat, now

    def stop(self) -> None:
        self.beat_due = self._heard = math.inf

    def heard(self, now: float, *, heartbeat: bool) -> None:
        if self._heard != math.inf and (heartbeat or not self._metronome):
            self._heard = now

    def sent(self, now: float) -> None:
        if not self._metronome and self.beat_due != math.inf:
            self.beat_due = now + self.heartbeat

    def beat(self, now: float) -> None:
        """The next beat keeps to the first one's grid, so lateness neither adds up nor causes a burst."""
        self.beat_due += self.heartbeat * (1 + (now - self.beat_due) // self.heartbeat)
        self.sent(now)

    def ask(self, now: float) -> None:
        self._asked = now

    def answered(self) -> None:
        self._asked = math.inf

    def postpone(self, until: float) -> None:
        """The gateway itself is not reading or writing until then, so no wait starts to count sooner."""
        self._not_before = max(self._not_before, until)
