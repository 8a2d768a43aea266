"""Makes a failing case smaller, trying many candidates side by side.

A play takes seconds, nearly all of it waiting, and Hypothesis's own shrinker tries one candidate at a time.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence

import trio

from whisperer_sim.conformance.results import Result
from whisperer_sim.explore.case import Case

_MOST_AT_ONCE = 8  # of the candidates that each leave out more than the last


class Shrinker:
    """`play` returns the result if the case fails in the same way. `on_smaller` hears of each step."""

    def __init__(
        self,
        case: Case,
        play: Callable[[Case], Awaitable[Result | None]],
        on_smaller: Callable[[Case, Result], None],
    ) -> None:
        self._case, self._play, self._on_smaller = case, play, on_smaller
        self._passes: set[Case] = set()

    async def run(self) -> None:
        """Ends when no one part can be left out."""
        await self._take_smallest(self._runs_of_rounds())
        if len(self._case.rounds) > 1:
            await self._take_smallest([self._case.as_one_round()])
        while await self._take_smallest(self._ends_cut()) and len(self._case.places) > 2 * _MOST_AT_ONCE:
            pass
        while await self._leave_out_parts():
            pass

    def _runs_of_rounds(self) -> list[Case]:
        case, count = self._case, len(self._case.rounds)
        return [
            case.without(place for place in case.places if not first <= place[0] <= last)
            for first in range(count)
            for last in range(first, count)
        ]

    def _ends_cut(self) -> list[Case]:
        """Without the end, or without a stretch after the venue logon that opens it."""
        places = self._case.places
        cuts = {len(places) * part // 5 for part in range(1, 5)}
        return [self._case.without(gone) for cut in cuts for gone in (places[cut:], places[2:cut])]

    async def _leave_out_parts(self) -> bool:
        """Finds each part that can go alone, and then how many of those can go together."""
        case = self._case
        alone = {place: case.without([place]) for place in case.places}
        failing = await self._failing(list(alone.values()))
        spare = [place for place in reversed(case.places) if alone[place] in failing]
        counts = {-(-len(spare) * part // _MOST_AT_ONCE) for part in range(1, _MOST_AT_ONCE + 1)}
        together = [case.without(spare[:count]) for count in counts]
        # Of two parts that stand in for each other, one has to stay.
        together += [case.without(set(spare) - {kept}) for kept in spare[:_MOST_AT_ONCE]]
        return await self._take_smallest(together) or await self._take_smallest(list(failing))

    async def _failing(self, candidates: Sequence[Case]) -> dict[Case, Result]:
        fresh = [c for c in dict.fromkeys(candidates) if c not in self._passes and c.size < self._case.size]
        results = dict(zip(fresh, await side_by_side(self._play, fresh), strict=True))
        self._passes.update(case for case, result in results.items() if result is None)
        return {case: result for case, result in results.items() if result is not None}

    async def _take_smallest(self, candidates: Sequence[Case]) -> bool:
        """It has to fail three times out of three, or the file would end up resting on a race."""
        failing = await self._failing(candidates)
        for candidate in sorted(failing, key=lambda each: each.size):
            if all(await side_by_side(self._play, [candidate] * 2)):
                self._case = candidate
                self._on_smaller(candidate, failing[candidate])
                return True
            self._passes.add(candidate)
        return False


async def side_by_side(
    play: Callable[[Case], Awaitable[Result | None]], cases: Sequence[Case]
) -> list[Result | None]:
    results: list[Result | None] = [None] * len(cases)

    async def attempt(place: int) -> None:
        results[place] = await play(cases[place])

    async with trio.open_nursery() as nursery:
        for place in range(len(cases)):
            nursery.start_soon(attempt, place)
    return results
