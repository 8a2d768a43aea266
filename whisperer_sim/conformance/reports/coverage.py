"""What a run shows about each rule."""

from __future__ import annotations

from typing import Literal

import attrs

from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.rules import RULES, Rule
from whisperer_sim.scenario.syntax.steps import Expect


@attrs.define
class Standing:
    """Scenarios' names, by what they showed about the rule."""

    rule: Rule
    passed: list[str] = attrs.Factory(list)
    warned: list[str] = attrs.Factory(list)
    failed: list[str] = attrs.Factory(list)
    undecided: list[str] = attrs.Factory(list)
    """About the rule, but skipped, or derailed by something else."""

    @property
    def verdict(self) -> Literal["fail", "warn", "pass", "untested"]:
        return "fail" if self.failed else "warn" if self.warned else "pass" if self.passed else "untested"


def _subjects(result: Result) -> set[str]:
    named = {s.rule for s in result.scenario.statements() if isinstance(s, Expect) and s.rule}
    return {*result.scenario.checks, *named}


def _went_as_written(result: Result) -> bool:
    """A warning that blames no rule is a fault that never fired."""
    checked = bool(result.checks) and all(c.status == "met" or c.rules for c in result.checks)
    return checked and result.verdict in ("pass", "warn")


def standings(run: Run) -> list[Standing]:
    """A monitor's silence passes no rule: that takes a scenario about it, played to its end."""
    table = {name: Standing(rule) for name, rule in RULES.items()}
    for result in run.results:
        judged = result.verdict not in ("skip", "error")
        failed, warned = (result.broken(), result.broken("warn")) if judged else (set(), set())
        for name in (_subjects(result) | failed | warned) & table.keys():
            standing = table[name]
            if name in failed:
                standing.failed.append(result.name)
            elif name in warned:
                standing.warned.append(result.name)
            else:
                (standing.passed if _went_as_written(result) else standing.undecided).append(result.name)
    return [s for s in table.values() if s.rule.binds_client or s != Standing(s.rule)]
