"""What a load found, and its verdict. Reports read this and nothing else."""

import functools

import attrs

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.clients import Launcher
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.reports.problems import headline
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.scenario_run import play
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.narration import printable
from whisperer_sim.load.player import LoadPlayer, Ramp, scenario_for
from whisperer_sim.load.search import LADDER

_LAST_EVENTS = 8
_NOTABLE_BYTES = 100_000_000


async def measure(launcher: Launcher, conditions: Conditions, ramp: Ramp) -> Result:
    """Fills in `ramp`. The result says how the client behaved meanwhile."""
    player = functools.partial(LoadPlayer, ramp)
    result = await play("load", scenario_for(conditions), launcher, conditions, player=player)
    if result.verdict != "fail":
        return result
    if ramp.steps and not result.findings:  # only the end of so many updates is of interest
        ends = (at for at, one in enumerate(result.events) if type(one) is Note and one.kind == "failed")
        end = next(ends, len(result.events))
        result = attrs.evolve(result, events=result.events[max(0, end - _LAST_EVENTS) : end])
    if not ramp.problem:
        return result
    checks = tuple(check for check in result.checks if check.seen != printable(ramp.problem))
    return attrs.evolve(result, checks=checks, reason="\n".join(filter(None, (result.reason, ramp.problem))))


@attrs.frozen
class Load:
    run: Run
    """It has one result, or none if it was stopped."""
    ramp: Ramp

    @property
    def result(self) -> Result | None:
        return self.run.results[0] if self.run.results else None

    @property
    def rate(self) -> int:
        return max((step.proven_rate for step in self.ramp.steps), default=0)

    @property
    def is_lower_bound(self) -> bool:
        return self.ramp.limit != "client"

    @property
    def exit_code(self) -> int:
        if (code := self.run.exit_code) not in (0, 2) or self.run.stopped:
            return code
        if self.ramp.limit is None or (
            self.result and self.result.skip and self.result.skip.cause == "unbound"
        ):
            return 2
        if self.rate >= max(1, self.ramp.min_rate):
            return 0
        return 3 if self.is_lower_bound else 1

    @property
    def figure(self) -> str:
        if not self.rate:
            too_slow = f"The client did not sustain even {LADDER[0]} updates a second."
            return "No rate was measured." if self.is_lower_bound else too_slow
        return f"The client sustained {'at least ' * self.is_lower_bound}{self.rate:,} updates a second."

    @property
    def verdict(self) -> str:
        """The exit code in words. Empty for a pass that nothing was asked of."""
        result, wanted = self.result, self.ramp.min_rate
        if result is None or self.run.stopped:
            return f"The run is incomplete: {printable(self.run.stopped)}"
        if self.run.fails(result):
            return f"Failed{', because of --strict' * (result.verdict == 'warn')}: {headline(result)}"
        if result.verdict == "error" or self.exit_code == 2:
            return f"Not judged: {headline(result).removeprefix('not played: ')}"
        if not wanted:
            return ""
        if self.exit_code == 3:
            return f"Not judged: this run could not show whether it sustains --min-rate {wanted:,}."
        return f"The client {'failed' if self.exit_code else 'passed'}: --min-rate is {wanted:,}."

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.ramp.limit == "simulator":
            notes.append("The simulator was the limit, so the rate is a lower bound.")
        elif self.ramp.limit == "unsettled":
            notes.append("The steps kept contradicting each other, so the rate is a lower bound.")
        if self.result and self.result.not_judged:
            notes.append("The book was not judged, as the client's state leaves out books.")
        elif self.result and self.ramp.steps and "state" not in self.result.scenario.abilities:
            notes.append(
                "The book was not judged, and a queue behind the session would go unseen. "
                "--abilities state shows both."
            )
        if self.ramp.limit and self.ramp.heartbeat > self.run.seconds:
            notes.append("Its Heartbeats were not judged. With --heartbeat 1, they are.")
        return notes

    @property
    def cautions(self) -> list[str]:
        """What the steps show that breaks no rule, and that the figure hides."""
        steps, cautions = [step for step in self.ramp.steps if step.finished], []
        worst = max(steps, key=lambda step: step.longest_pause, default=None)
        if worst and worst.longest_pause > MAXTX and self.rate > LADDER[0]:
            cautions.append(
                f"The client answered nothing for {worst.longest_pause:.1f} s, "
                f"at {worst.rate:,} updates a second."
            )
        if steps and steps[0].memory and steps[-1].memory > 2 * steps[0].memory + _NOTABLE_BYTES:
            first, last = (f"{step.memory / 1e6:,.0f} MB" for step in (steps[0], steps[-1]))
            updates = sum(step.updates for step in steps)
            cautions.append(f"The client's memory grew from {first} to {last} over {updates:,} updates.")
        return cautions
