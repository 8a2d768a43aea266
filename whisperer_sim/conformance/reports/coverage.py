"""What a run shows about each rule."""

from __future__ import annotations

from typing import Literal

import attrs

from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.rules import RULES, Rule
from whisperer_sim.journal.events import Received
from whisperer_sim.reconciliation.evidence import RULES as RULE_OF_KEY
from whisperer_sim.scenario.syntax.steps import Expect, ExpectState

# The rules that a monitor judges on each of these messages. Any other rule takes an `expect` to pass.
_MONITORED = {
    "Logon": ("SESSION-1", "WIRE-1", "WIRE-3", "LOGON-1", "LOGON-3", "LOGON-4", "LOGON-8", "LOGON-9", "DC-1"),
    "Heartbeat": ("HB-1",),
    "Logout": ("LOGOUT-2", "LOGOUT-3"),
    "LogoutResponse": ("LOGOUT-1", "LOGOUT-3"),
    "SequenceResetGapFill": ("SYNC-2",),
    "NewOrderMultileg": ("ORDER-2", "CUE-1"),
    "ExecutionReport": ("ORDER-1", "ORDER-4"),
}
_MONITORED_WHEN_RESENT = ("SYNC-2", "WIRE-5")


@attrs.define
class Standing:
    """Scenarios' names, by what they showed about the rule."""

    rule: Rule
    passed: list[str] = attrs.Factory(list)
    warned: list[str] = attrs.Factory(list)
    failed: list[str] = attrs.Factory(list)
    undecided: list[str] = attrs.Factory(list)
    """About the rule, but skipped, derailed by something else, or with nothing that could break it."""

    @property
    def verdict(self) -> Literal["fail", "warn", "pass", "untested"]:
        return "fail" if self.failed else "warn" if self.warned else "pass" if self.passed else "untested"


def _subjects(result: Result) -> set[str]:
    named = {s.rule for s in result.scenario.statements() if isinstance(s, Expect | ExpectState) and s.rule}
    states = [s for s in result.scenario.statements() if isinstance(s, ExpectState)]
    return {
        *result.scenario.checks,
        *named,
        *(RULE_OF_KEY[key] for s in states for key in s.keys or RULE_OF_KEY),
    }


def _went_as_written(result: Result) -> bool:
    """A warning that blames no rule is a fault that never fired."""
    checked = bool(result.checks) and all(c.status == "met" or c.rules for c in result.checks)
    return checked and result.verdict in ("pass", "warn")


def _at_stake(result: Result) -> set[str]:
    """The rules that a played statement or a monitor could have blamed the client for."""
    checks = [check for check in result.checks if not check.statement.lower().startswith("assume")]
    rules = {rule for check in checks for rule in check.rules}
    # A Logon that never comes is put down to LOGON-9, but one with a wrong field to the header's rules.
    expects = [s for s in result.scenario.statements() if isinstance(s, Expect) and not (s.rule or s.assumed)]
    if "LOGON-9" in rules and any(p.event == "Logon" and p.terms for s in expects for p in s.patterns):
        rules.update(result.scenario.checks)
    for event in result.events:
        if type(event) is Received:
            rules.update(_MONITORED.get(event.message.name, ()))
            rules.update(_MONITORED_WHEN_RESENT if event.message.poss_dup else ())
    return rules


def standings(run: Run) -> list[Standing]:
    """A monitor's silence passes no rule: that takes a scenario about it, where it was at stake."""
    table = {name: Standing(rule) for name, rule in RULES.items()}
    for result in run.results:
        judged = result.verdict not in ("skip", "error")
        failed, warned = (result.broken(), result.broken("warn")) if judged else (set(), set())
        tested = _at_stake(result) if _went_as_written(result) else set()
        for name in (_subjects(result) | failed | warned) & table.keys():
            standing = table[name]
            if name in failed:
                standing.failed.append(result.name)
            elif name in warned:
                standing.warned.append(result.name)
            else:
                (standing.passed if name in tested else standing.undecided).append(result.name)
    return [s for s in table.values() if s.rule.binds_client or s != Standing(s.rule)]
