"""Chooses each rate from the steps so far: up the ladder, then between the best step and a failed one."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

from whisperer_sim.load.steps import Step

Limit: TypeAlias = Literal["client", "simulator", "unsettled"]

LADDER = (30, 100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000, 3_000_000)
_FIRST = 100
_CLOSE_ENOUGH = 1.1
_MOST_STEPS = 24
_MOST_DISTURBED = 3


def next_rate(steps: Sequence[Step], min_rate: int = 0) -> int | Limit:
    """Or, when the search is over, what set the limit. `min_rate` is tried if the verdict turns on it."""
    if not steps:
        return _FIRST
    if steps[-1].outcome == "disturbed":
        disturbed = sum(step.outcome == "disturbed" and step.rate == steps[-1].rate for step in steps)
        choice: int | Limit = "simulator" if disturbed >= _MOST_DISTURBED else steps[-1].rate
    else:
        choice = _from_bounds(steps, min_rate)
    return "unsettled" if isinstance(choice, int) and len(steps) >= _MOST_STEPS else choice


def _from_bounds(steps: Sequence[Step], min_rate: int) -> int | Limit:
    good = max((step.rate for step in steps if step.outcome == "sustained"), default=0)
    missed = [step for step in steps if step.rate > good and step.outcome in ("behind", "limited")]
    if not missed:
        return next((rate for rate in LADDER if rate > good), None) or "simulator"
    bad = min(step.rate for step in missed)
    outcomes = [step.outcome for step in missed if step.rate == bad]
    if outcomes[-1] == "behind":
        if not good and bad > LADDER[0]:
            return LADDER[0]
        if good and bad > good * _CLOSE_ENOUGH:
            return int(float(f"{math.sqrt(good * bad):.3g}"))
        if good < min_rate < bad and min_rate >= LADDER[0]:
            return min_rate
    if outcomes.count(outcomes[-1]) < 2:  # one pause of either side must not decide the figure
        return bad
    return "client" if outcomes[-1] == "behind" else "simulator"
