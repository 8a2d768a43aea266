"""Plays many scenarios side by side, and keeps our own lateness out of their verdicts."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import attrs
import trio

from whisperer_sim.conformance.clients import Launcher
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.trial import Conditions, play, reason_to_skip
from whisperer_sim.scenario.steps import Scenario
from whisperer_sim.server.tasks import background
from whisperer_sim.session.profiles import MAXTX

_ATTEMPTS = 3
_PULSE = 0.05
_LEAST_LATENESS = 0.25


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_jobs() -> int:
    """Scenarios mostly wait, so many fit on a processor."""
    return min(32, 8 * processors())


class _Lateness:
    """Notices when this process's event loop does not get to run."""

    def __init__(self) -> None:
        self._stalls: list[tuple[float, float]] = []
        self._pulse_due = trio.current_time()

    async def run(self) -> None:
        while True:
            self._pulse_due = trio.current_time() + _PULSE
            await trio.sleep_until(self._pulse_due)
            if (late := trio.current_time() - self._pulse_due) > _PULSE:
                self._stalls.append((trio.current_time(), late))

    def worst(self, since: float) -> float:
        return max(
            [trio.current_time() - self._pulse_due, *(late for at, late in self._stalls if at > since)]
        )


class Runner:
    def __init__(
        self,
        launcher: Launcher,
        conditions: Conditions,
        *,
        jobs: int,
        on_start: Callable[[str], None] = lambda _: None,
        on_result: Callable[[Result], None] = lambda _: None,
    ) -> None:
        self.results: dict[str, Result] = {}
        """By name, as they finish. What is here after a cancellation is sound."""
        self._launcher, self._conditions, self._jobs = launcher, conditions, jobs
        self._on_start, self._on_result = on_start, on_result
        # Start-up is when a client is hungry, and too many at once would starve those that are being timed.
        self._starting = trio.Semaphore(1)
        self._proven = False
        self._hopeless: str | None = None
        self._lateness = _Lateness()

    async def run(self, scenarios: Sequence[tuple[str, Scenario]]) -> None:
        """Raises `InputError` if the client's command cannot be started."""
        pending = iter(scenarios)

        async def work() -> None:
            for name, scenario in pending:
                self.results[name] = result = await self._judge(name, scenario)
                self._on_result(result)

        try:
            async with background() as nursery, trio.open_nursery() as workers:
                nursery.start_soon(self._lateness.run)
                for _ in range(min(self._jobs, len(scenarios))):
                    workers.start_soon(work)
        except ExceptionGroup as group:
            raise group.exceptions[0] from None

    async def _judge(self, name: str, scenario: Scenario) -> Result:
        if reason := reason_to_skip(scenario, self._conditions):
            return Result(name=name, scenario=scenario, verdict="skip", reason=reason)
        for attempt in range(1, _ATTEMPTS + 1):
            result, late = await self._attempt(name, scenario)
            result = attrs.evolve(result, attempts=attempt)
            # A pass is doubtful too once we were too late to see a breach of MaxTx.
            allowed = max(
                self._conditions.timing.slack, MAXTX if result.verdict == "pass" else _LEAST_LATENESS
            )
            if late <= allowed or result.verdict in ("skip", "error") or self._launcher.keeps_numbers:
                break
        if late <= allowed or result.verdict in ("skip", "error"):
            return result
        reason = f"our own event loop ran {late:.2f} s late, so the client was not judged. Try fewer --jobs"
        return attrs.evolve(result, verdict="error", reason=reason, checks=(), findings=())

    async def _attempt(self, name: str, scenario: Scenario) -> tuple[Result, float]:
        """The result, and how late we were at worst once the client had logged on."""
        await self._starting.acquire()
        began: float | None = None

        def on_began() -> None:
            nonlocal began
            began = trio.current_time()
            for _ in range(1 if self._proven else processors()):
                self._starting.release()
            self._proven = True

        try:
            if self._hopeless is not None:
                return Result(name=name, scenario=scenario, verdict="skip", reason=self._hopeless), 0
            self._on_start(name)
            result = await play(name, scenario, self._launcher, self._conditions, on_began=on_began)
            # The first client goes alone. If it cannot log on, the others would only fail the same way.
            if not self._proven:
                self._hopeless = f"not run, as {result.reason.splitlines()[0]} in {name}"
            return result, 0 if began is None else self._lateness.worst(began)
        finally:
            if began is None:
                self._starting.release()
