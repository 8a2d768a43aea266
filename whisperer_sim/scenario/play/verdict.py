"""How a script's checks and the monitors' findings add up to a verdict."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from whisperer_sim.journal.events import Finding
from whisperer_sim.scenario.play.expectation import Check

Verdict: TypeAlias = Literal["pass", "warn", "fail", "skip", "error"]

# A client's fault can derail the script, so it outranks the script's error. No skip hides a warning.
_GRAVEST_FIRST: tuple[Verdict, ...] = ("fail", "error", "warn", "skip")
_OF_STATUS: dict[str, Verdict] = {"met": "pass", "warned": "warn", "failed": "fail", "error": "error"}


def verdict_of(checks: Iterable[Check], findings: Iterable[Finding] = (), *others: Verdict) -> Verdict:
    found = {*(_OF_STATUS[c.status] for c in checks), *(finding.severity for finding in findings), *others}
    return next((verdict for verdict in _GRAVEST_FIRST if verdict in found), "pass")
