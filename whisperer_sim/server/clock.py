"""The gateway's time, and the alarms that run on it."""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Iterator

import trio

from whisperer_sim.messages.timestamps import format_timestamp

_OFFSET = trio.lowlevel.RunVar[int | None]("wall clock offset")
"""Shared, so that a client that starts late in a test agrees with the gateway about the time."""


class Clock:
    """Stands still between ticks, so that all that one read causes bears one time."""

    def __init__(self) -> None:
        source = trio.lowlevel.current_clock()
        self._now = source.current_time
        # Any clock but trio's own is a test's, and the wall clock has to jump when it does.
        self._simulated = type(source).__name__ != "SystemClock"
        self._offset = _OFFSET.get(None) or time.time_ns() - int(self._now() * 1e9)
        _OFFSET.set(self._offset)
        self.tick()

    def tick(self) -> None:
        self.now = self._now()
        self.wall = self._offset + int(self.now * 1e9) if self._simulated else time.time_ns()
        self.stamp = format_timestamp(self.wall)


def _do_nothing() -> None:
    pass


class Alarm:
    """Rings once, at the earliest time it was set for. Its owner then looks at what is due."""

    def __init__(self, alarms: "Alarms", ring: Callable[[], None]) -> None:
        self._alarms = alarms
        self.ring = ring
        self.when = math.inf

    def set(self, when: float) -> None:
        if when < self.when:
            self.when = when
            self._alarms.push(self)

    def cancel(self) -> None:
        """For good. Its entry stays in the heap until it is due, and must not keep the owner alive."""
        self.when, self.ring = math.inf, _do_nothing


class Alarms:
    """One heap and one task for every timer. Heartbeats that fall due together then share a commit."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Alarm]] = []
        self._order = itertools.count()
        self._sleep = trio.CancelScope()

    def push(self, alarm: Alarm) -> None:
        heapq.heappush(self._heap, (alarm.when, next(self._order), alarm))
        if alarm.when < self._sleep.deadline:
            self._sleep.deadline = alarm.when

    @property
    def next_due(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    async def wait_due(self) -> None:
        with trio.CancelScope(deadline=self.next_due) as self._sleep:
            await trio.sleep_forever()

    def due(self, now: float) -> Iterator[Alarm]:
        """An alarm that is set again for the past waits for the next round, so it cannot starve I/O."""
        entries = []
        while self._heap and self._heap[0][0] <= now:
            entries.append(heapq.heappop(self._heap))
        for when, _, alarm in entries:
            if alarm.when == when:
                alarm.when = math.inf
                yield alarm
