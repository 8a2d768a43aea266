"""What went wrong in a scenario, whether its script or a monitor noticed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

import attrs

from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.narration import printable
from whisperer_sim.scenario.play.checks.expectation import Check

Severity = Literal["error", "fail", "warn"]

_SEVERITIES: dict[str, Severity] = {"error": "error", "failed": "fail", "warned": "warn"}
_LONGEST_TEXT = 600


@attrs.frozen(kw_only=True)
class Problem:
    """Its texts are printable."""

    severity: Severity
    rules: tuple[str, ...]
    text: str
    check: Check | None = None
    at: int | None = None
    """The journal's index of the entry that announces it."""
    cause: int | None = None
    """The index of the event that shows the breach, or of the nearest miss."""
    count: int = 1
    monitor: Problem | None = None
    """A monitor's account of the breach that the script's check met too."""

    @property
    def events(self) -> list[int]:
        """The journal's indexes of all that announces or shows it."""
        own = [index for index in (self.at, self.cause) if index is not None]
        own += self.check.evidence if self.check else ()
        return own + (self.monitor.events if self.monitor else [])

    @property
    def kind(self) -> tuple[str, ...]:
        """Equal for problems that differ only in their numbers, or in what else went by during a wait."""
        check = self.check
        gist = (
            self.text
            if check is None
            else f"{check.statement} {check.nearest if check.timed_out else check.seen}"
        )
        return self.severity, *self.rules, re.sub(r"[0-9]+", "0", gist)


def printable_lines(text: str) -> list[str]:
    lines = text.replace("\r\n", "\n").rstrip().split("\n") if text.strip() else []
    return [printable(line.expandtabs(4).replace("\x01", "|")) for line in lines]


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]}..."


def rule_words(rule: str) -> str:
    return f"{rule} ({RULES[rule].mark}) {RULES[rule].title}" if rule in RULES else rule


def _each_problem(result: Result) -> Iterable[Problem]:
    if unmet := [check for check in result.checks if check.status != "met"]:
        notes = {event.text: event.index for event in reversed(result.events) if type(event) is Note}
        for check in unmet:
            text = f"expected {check.expected}, saw {check.seen}" if check.expected else check.seen
            yield Problem(
                severity=_SEVERITIES[check.status],
                rules=check.rules,
                text=text,
                check=check,
                at=notes.get(str(check)),
                cause=check.event,
            )
    for finding in result.findings:
        text = shortened(printable(finding.text), _LONGEST_TEXT)
        yield Problem(
            severity=finding.severity, rules=(finding.rule,), text=text, at=finding.index, cause=finding.about
        )


def problems_of(result: Result) -> list[Problem]:
    """The gravest first, then the earliest, as it often explains the rest. Repeats are counted."""
    folded: dict[tuple[str, ...], Problem] = {}
    for problem in _each_problem(result) if result.verdict != "skip" else ():
        first = folded.get(problem.kind)
        folded[problem.kind] = attrs.evolve(first, count=first.count + 1) if first else problem
    order = list(_SEVERITIES.values())
    return _joined(sorted(folded.values(), key=lambda p: (order.index(p.severity), p.at is None, p.at or 0)))


def _joined(problems: list[Problem]) -> list[Problem]:
    """A finding and a check that blame the same rule are told as one."""
    joined: list[Problem] = []
    for problem in problems:
        for at, other in enumerate(joined):
            finding, script = (other, problem) if problem.check else (problem, other)
            if (
                (finding.check is None and script.check is not None and script.monitor is None)
                and finding.severity == script.severity
                and finding.rules[0] in script.rules
            ):
                joined[at] = attrs.evolve(script, monitor=finding)
                break
        else:
            joined.append(problem)
    return joined


def headline(result: Result) -> str:
    """The verdict's cause in one line."""
    if result.reason:
        return printable_lines(result.reason)[0]
    if problems := problems_of(result):
        first = problems[0].monitor or problems[0]
        return f"{', '.join(first.rules)}: {first.text}".removeprefix(": ")
    return ""
