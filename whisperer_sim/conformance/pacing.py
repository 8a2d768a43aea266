"""How much a run takes on at once, in what order, and whether it keeps up."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

import trio

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax import steps

_PULSE = 0.025


def processors() -> int:
    """A container sees all of its host's, whatever its quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(count, math.ceil(int(quota) / int(period)))
    return count


def default_jobs() -> int:
    """Scenarios mostly wait, so many fit on a processor."""
    return min(32, 16 * processors())


def _seconds(block: tuple[steps.Step, ...], heartbeat: int) -> float:
    """A guess from the durations that the script names, which is enough to find the long ones."""
    names = {"heartbeat": heartbeat, "maxtx": MAXTX, "grace": grace(heartbeat)}

    def scope(name: str) -> Decimal:
        return Decimal(names.get(name, 1))

    total = 0.0
    for step in block:
        with contextlib.suppress(InputError):
            match statement := step.statement:
                case steps.Wait():
                    total += statement.duration.seconds(scope) if statement.duration else 1
                case steps.Repeat():
                    total += statement.count.whole(scope) * _seconds(statement.body, heartbeat)
                case steps.ExpectState() | steps.Restart():
                    total += 1.5
                case steps.Expect():
                    least = statement.never_for or statement.after
                    most = statement.within.seconds(scope) if statement.within else 0.5
                    total += least.seconds(scope) if least else most / 2
    return total


def statements_played(block: tuple[steps.Step, ...]) -> int:
    """A `repeat` counts for each round. A variable in its count is taken to be 1."""
    total = len(block)
    for step in block:
        if isinstance(repeat := step.statement, steps.Repeat):
            rounds = 1
            with contextlib.suppress(InputError):
                rounds = repeat.count.whole(lambda _: Decimal(1))
            total += rounds * statements_played(repeat.body)
    return total


def session_asked(scenario: steps.Scenario) -> tuple[str | None, str | None, int | None]:
    """All that differs between scenarios in what a client is told."""
    return " ".join(scenario.sessions) or None, scenario.venue, scenario.heartbeat


def in_playing_order(
    scenarios: Mapping[str, steps.Scenario], heartbeat: int, *, side_by_side: bool
) -> list[str]:
    """Side by side, the longest go first, so that the run has no tail. The very first shows whether the
    client works at all, so it is one that asks for nothing unusual."""
    names = list(scenarios)
    if side_by_side:
        names.sort(key=lambda name: -_seconds(scenarios[name].steps, scenarios[name].heartbeat or heartbeat))
    plain = next((name for name in names if session_asked(scenarios[name]) == (None, None, None)), None)
    return sorted(names, key=lambda name: name != plain)


class Lateness:
    """Notices when this process's event loop does not get to run."""

    def __init__(self) -> None:
        self._stalls: list[tuple[float, float]] = []
        self._due = math.inf

    async def run(self) -> None:
        while True:
            self._due = trio.current_time() + _PULSE
            await trio.sleep_until(self._due)
            if (now := trio.current_time()) > self._due + _PULSE:
                self._stalls.append((self._due, now))

    def worst(self, start: float, end: float) -> float:
        """The longest stall that touches that time."""
        stalls = [*self._stalls, (self._due, trio.current_time())]
        return max([0.0, *(to - since for since, to in stalls if since <= end and to >= start - _PULSE)])
