"""Plays many scenarios side by side, and keeps our own lateness out of their verdicts."""

from __future__ import annotations

import contextlib
import importlib
import traceback
from collections import Counter
from collections.abc import AsyncIterator, Callable, Mapping

import attrs
import trio

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.clients import Launcher
from whisperer_sim.conformance.conditions import Conditions, skipped
from whisperer_sim.conformance.pacing import Lateness, in_playing_order, processors, session_asked
from whisperer_sim.conformance.results import Result, Skip
from whisperer_sim.conformance.scenario_run import play
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.tasks import background

_ATTEMPTS = 3
_LEAST_LATENESS = 0.05
_MISSES_IN_A_ROW = 3


class _Record:
    """How the client's logons have gone, so that one that cannot log on does not cost a wait each time."""

    def __init__(self) -> None:
        self.worked: set[object] = set()
        self._misses: Counter[object] = Counter()
        self._given_up: dict[object, str] = {}

    def logged_on(self, scenario: Scenario) -> None:
        self.worked.add(session_asked(scenario))
        self._misses[session_asked(scenario)] = 0

    def missed(self, result: Result) -> None:
        # Once any logon has worked, the trouble may be with this kind of session alone.
        kind = session_asked(result.scenario) if self.worked else None
        self._misses[kind] += 1
        if self._misses[kind] >= (_MISSES_IN_A_ROW if kind in self.worked else 1):
            self._given_up.setdefault(kind, f"not run, as the client did not log on in {result.name}")

    def reason_to_give_up(self, scenario: Scenario) -> str | None:
        return self._given_up.get(None) or self._given_up.get(session_asked(scenario))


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
        # The first goes alone: if it cannot log on, the others would only fail in the same way.
        self._starting = trio.CapacityLimiter(1)
        self._most_starting = processors()
        self._record = _Record()
        self._lateness = Lateness()
        importlib.import_module("whisperer_sim.venue.venue")  # or the first Logon would wait for it

    async def run(self, scenarios: Mapping[str, Scenario]) -> None:
        """Raises `InputError` if the client's command cannot be started."""
        playable = {}
        for name, scenario in scenarios.items():
            if result := skipped(name, scenario, self._conditions):
                self._finish(result)
            else:
                playable[name] = scenario
        order = in_playing_order(playable, self._conditions.heartbeat, side_by_side=self._jobs > 1)
        pending, refusals = iter(order), []

        async def work() -> None:
            try:
                for name in pending:
                    self._finish(await self.judge(name, scenarios[name]))
            except InputError as error:
                refusals.append(error)
                workers.cancel_scope.cancel()

        async with self.timed(), trio.open_nursery() as workers:
            for _ in range(min(self._jobs, len(order))):
                workers.start_soon(work)
        if refusals:
            raise refusals[0]

    def _finish(self, result: Result) -> None:
        self.results[result.name] = result
        self._on_result(result)

    def _tolerance(self, result: Result) -> float:
        """How late we may have been, for the verdict to stand."""
        slack = self._conditions.timing.slack
        if result.verdict == "pass":  # doubtful too, once we were too late to see a breach of MaxTx
            return max(slack, MAXTX)
        return min(max(slack, _LEAST_LATENESS), MAXTX) if result.rests_on_timing else MAXTX

    @contextlib.asynccontextmanager
    async def timed(self) -> AsyncIterator[None]:
        """Watches our own lateness, for as long as scenarios are judged."""
        async with background() as nursery:
            nursery.start_soon(self._lateness.run)
            yield

    async def judge(self, name: str, scenario: Scenario) -> Result:
        """One scenario, inside `timed`. Those that are played at once need different names."""
        for attempt in range(1, _ATTEMPTS + 1):
            result, late = await self._attempt(name, scenario)
            result, tolerance = attrs.evolve(result, attempts=attempt), self._tolerance(result)
            # We may have used up the slack that the client needed, so a doubt is worth another try.
            doubted = result.rests_on_timing and attempt < _ATTEMPTS
            if late <= (tolerance / 2 if doubted else tolerance) or result.verdict in ("skip", "error"):
                return result
        reason = (
            f"our own event loop ran {late:.2f} s late in the last of {_ATTEMPTS} attempts, so the client "
            "was not judged. Try fewer --jobs or more --slack"
        )
        return attrs.evolve(result, verdict="error", reason=reason, checks=(), findings=())

    async def _attempt(self, name: str, scenario: Scenario) -> tuple[Result, float]:
        """The result, and how late we were at worst while it mattered."""
        await self._starting.acquire_on_behalf_of(name)
        started, began = trio.current_time(), None

        def on_began() -> None:
            nonlocal began
            began = trio.current_time()
            self._record.logged_on(scenario)
            self._starting.total_tokens = self._most_starting
            self._starting.release_on_behalf_of(name)

        try:
            if reason := self._record.reason_to_give_up(scenario):
                return Result(
                    name=name, scenario=scenario, verdict="skip", reason=reason, skip=Skip("no-logon")
                ), 0
            self._on_start(name)
            result = await self._play(name, scenario, on_began)
            end = started + result.seconds + _LEAST_LATENESS
            # Before the Logon, only a stall that could try a client's patience counts.
            if (late := self._lateness.worst(started, end)) <= MAXTX:
                late = 0 if began is None else self._lateness.worst(began, end)
            if began is None and not late and result.verdict == "fail":
                self._record.missed(result)
            return result, late
        finally:
            if began is None:
                self._starting.release_on_behalf_of(name)

    async def _play(self, name: str, scenario: Scenario, on_began: Callable[[], None]) -> Result:
        try:
            return await play(name, scenario, self._launcher, self._conditions, on_began=on_began)
        except InputError:
            raise
        except Exception:
            reason = f"internal error: {traceback.format_exc()}"
            return Result(name=name, scenario=scenario, verdict="error", reason=reason)
