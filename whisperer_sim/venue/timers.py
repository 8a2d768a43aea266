"""Things to do later, with the next deadline known at no cost."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable

from whisperer_sim.venue.port import Time


class Timer:
    __slots__ = ("_timers", "action")

    def __init__(self, timers: Timers, action: Callable[[], None]) -> None:
        self._timers = timers
        self.action: Callable[[], None] | None = action

    def cancel(self) -> None:
        if self.action is not None:
            self.action = None
            self._timers.note_cancelled()


class Timers:
    def __init__(self, time: Time) -> None:
        self._time = time
        self._heap: list[tuple[float, int, Timer]] = []
        self._order = itertools.count()
        self._cancelled = 0
        self.deadline = math.inf

    def after(self, seconds: float, action: Callable[[], None]) -> Timer:
        timer = Timer(self, action)
        heapq.heappush(self._heap, (self._time.now + seconds, next(self._order), timer))
        self.deadline = self._heap[0][0]
        return timer

    def at(self, wall: int, action: Callable[[], None]) -> Timer:
        return self.after((wall - self._time.wall) / 1e9, action)

    def clear(self) -> None:
        self._heap, self._cancelled, self.deadline = [], 0, math.inf

    def run_due(self) -> None:
        now = self._time.now
        while self.deadline <= now:
            timer = heapq.heappop(self._heap)[2]
            action, timer.action = timer.action, None
            self._find_deadline()
            assert action is not None
            action()

    def note_cancelled(self) -> None:
        self._cancelled += 1
        if self._cancelled * 2 > len(self._heap):
            self._heap = [entry for entry in self._heap if entry[2].action is not None]
            heapq.heapify(self._heap)
            self._cancelled = 0
        self._find_deadline()

    def _find_deadline(self) -> None:
        heap = self._heap
        while heap and heap[0][2].action is None:
            heapq.heappop(heap)
            self._cancelled -= 1
        self.deadline = heap[0][0] if heap else math.inf
