"""Plays cases side by side, and confirms and shrinks the first failure of each cause."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Literal

import attrs
import trio

from whisperer_sim.conformance.reports.causes import Cause, cause_of
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.explore.case import Case
from whisperer_sim.explore.coverage import Coverage
from whisperer_sim.explore.shrinking import Shrinker, side_by_side
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.scenario.syntax.steps import Scenario

_REPLAYS = 2  # to confirm a failure, and as many again if neither does
_MOST_UNPLAYED = 50  # in a row: the runner has given up on every session
_MOST_SHRINKING = 3


@attrs.define(kw_only=True)
class Failure:
    cause: Cause
    number: int
    """Of the case that it came from."""
    found_after: float
    case: Case
    """The smallest so far."""
    result: Result
    """Of that case."""
    status: Literal["unconfirmed", "unrepeated", "shrinking", "shrunk"] = "unconfirmed"
    cases: int = 1
    """How many failed with this cause."""


@attrs.frozen(kw_only=True)
class Bounds:
    jobs: int
    seconds: float
    shrink_seconds: float
    """How long shrinking may go on after the search."""
    cases: int | None = None


def _plain_scenario(case: Case, number: int) -> Scenario:
    return parse(case.text(), f"case-{number}", rules=RULES)


class Search:
    """What it holds after a cancellation is sound. `on_failure` hears of every change to a failure."""

    def __init__(
        self,
        runner: Runner,
        cases: Iterator[Case],
        bounds: Bounds,
        *,
        strict: bool = False,
        scenario_of: Callable[[Case, int], Scenario] = _plain_scenario,
        on_failure: Callable[[Failure], None] = lambda _: None,
    ) -> None:
        self.failures: dict[Cause, Failure] = {}
        self.others: dict[int, Result] = {}
        """By number, the cases that are no failure to shrink. Those that passed have lost their events."""
        self.played = 0
        self.coverage = Coverage()
        self.is_searching = True
        self._runner, self._cases, self._bounds = runner, cases, bounds
        self._grave = ("fail", "warn") if strict else ("fail",)
        self._scenario_of, self._on_failure = scenario_of, on_failure
        self._jobs = trio.Semaphore(bounds.jobs)
        # The search keeps a third of the jobs for as long as it lasts.
        self._replays = trio.CapacityLimiter(math.ceil(2 * bounds.jobs / 3))
        self._shrinking = trio.CapacityLimiter(_MOST_SHRINKING)
        self._plays = itertools.count(1)
        self._unplayed = 0
        self._has_result = trio.Event()
        self._explained: set[Cause | None] = set()
        self._started = 0.0

    async def run(self) -> None:
        """Raises `InputError` if the client's command cannot be started."""
        self._started = trio.current_time()
        try:
            async with self._runner.timed(), trio.open_nursery() as shrinkers:
                async with trio.open_nursery() as searchers:
                    with trio.move_on_after(self._bounds.seconds):
                        await self._search(searchers, shrinkers)
                    await self._has_result.wait()  # or a short search would test nothing
                    searchers.cancel_scope.cancel()
                self.is_searching, self._replays.total_tokens = False, self._bounds.jobs
                shrinkers.cancel_scope.deadline = trio.current_time() + self._bounds.shrink_seconds
        except* InputError as refusals:
            first: BaseException = refusals
            while isinstance(first, BaseExceptionGroup):
                first = first.exceptions[0]
            raise first from None

    async def _search(self, searchers: trio.Nursery, shrinkers: trio.Nursery) -> None:
        ends = []

        async def play(case: Case, number: int, end: trio.Event) -> None:
            try:
                result = await self._judge(case, number)
            finally:
                self._jobs.release()
            if failure := self._take(case, number, result):
                shrinkers.start_soon(self._follow_up, failure)
            self._has_result.set()
            end.set()

        for number, case in enumerate(itertools.islice(self._cases, self._bounds.cases), 1):
            if number > 1:  # the first starts however short the search is
                await self._jobs.acquire()
            else:
                self._jobs.acquire_nowait()
            ends.append(trio.Event())
            searchers.start_soon(play, case, number, ends[-1])
            if self._unplayed >= _MOST_UNPLAYED:
                break
        for end in ends:
            await end.wait()

    async def _judge(self, case: Case, number: int, *, again: bool = False) -> Result:
        name = f"case-{number}"
        # A failure's candidates are played at once, and the runner tells them apart by name.
        unique = f"{name}.{next(self._plays)}" if again else name
        return attrs.evolve(await self._runner.judge(unique, self._scenario_of(case, number)), name=name)

    def _take(self, case: Case, number: int, result: Result) -> Failure | None:
        """Returns a failure that has yet to be confirmed."""
        if result.verdict == "skip" and not result.logged_on:
            self._unplayed += 1
            if not self.played:
                self.others[number] = result
            return None
        self._unplayed = 0
        self.played += 1
        self.coverage.add(result.events)
        cause = cause_of(result)
        if cause is None or result.verdict not in self._grave or not result.logged_on or result.skip:
            is_news = cause is not None and cause not in self._explained
            self._explained.add(cause)
            self.others[number] = result if is_news else attrs.evolve(result, events=(), output="")
            return None
        known = self.failures.get(cause)
        if known is not None and known.status != "unrepeated":
            known.cases += 1
            return None
        failure = self.failures[cause] = Failure(
            cause=cause,
            number=number,
            found_after=trio.current_time() - self._started,
            case=case,
            result=result,
            cases=known.cases + 1 if known else 1,
        )
        self._on_failure(failure)
        return failure

    async def _follow_up(self, failure: Failure) -> None:
        async def play(case: Case) -> Result | None:
            async with self._replays, self._jobs:
                result = await self._judge(case, failure.number, again=True)
            return result if result.verdict in self._grave and cause_of(result) == failure.cause else None

        def on_smaller(case: Case, result: Result) -> None:
            failure.case, failure.result = case, result
            self._on_failure(failure)

        async def repeats() -> bool:
            return any(await side_by_side(play, [failure.case] * _REPLAYS))

        failure.status = "shrinking" if await repeats() or await repeats() else "unrepeated"
        self._on_failure(failure)
        if failure.status == "shrinking":
            async with self._shrinking:
                await Shrinker(failure.case, play, on_smaller).run()
            failure.status = "shrunk"
            self._on_failure(failure)
