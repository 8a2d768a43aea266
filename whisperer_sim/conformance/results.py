"""What a run found. Reports read these and nothing else."""

from __future__ import annotations

from collections import Counter
from datetime import UTC, datetime
from typing import Literal

import attrs

from whisperer_sim.conformance.checklist.table import insisted_on
from whisperer_sim.journal.events import Event, Finding
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.play.verdict import Verdict as Verdict
from whisperer_sim.scenario.syntax.steps import Scenario

VERDICTS: tuple[Verdict, ...] = ("pass", "warn", "fail", "skip", "error")


@attrs.frozen
class Skip:
    """Why a scenario was not played, or not to its end."""

    cause: Literal[
        "cues",
        "abilities",
        "wire",
        "profile",
        "session",
        "other-session",
        "heartbeat",
        "assume",
        "state-keys",
        "no-logon",
        "unbound",
        "checklist",
    ]
    flag: str = ""
    """What would play it, such as `--cues order,cancel`, if anything would."""


@attrs.frozen(kw_only=True)
class Result:
    name: str
    scenario: Scenario
    verdict: Verdict
    reason: str = ""
    """Why it was skipped, what our error was, or how the client's process ended. It may hold any text."""
    skip: Skip | None = None
    """Set for a `skip`, and for a `warn` that was not played."""
    not_judged: tuple[str, ...] = ()
    """The keys that an `expect state` was about, and the client's answer left out."""
    checks: tuple[Check, ...] = ()
    findings: tuple[Finding, ...] = ()
    events: tuple[Event, ...] = attrs.field(default=(), repr=False)
    output: str = attrs.field(default="", repr=False)
    """The end of what the client wrote to its standard output and error. It may hold any text."""
    seconds: float = 0.0
    attempts: int = 1
    """Above 1 where our own event loop ran late and the scenario was played again."""
    logged_on: bool = False
    known_failure: bool = False
    """It is listed in --known-failures, whatever its verdict now."""

    def broken(self, severity: Literal["warn", "fail"] = "fail") -> set[str]:
        """The rules that the client broke."""
        status = "failed" if severity == "fail" else "warned"
        by_script = {rule for check in self.checks if check.status == status for rule in check.rules}
        return by_script | {finding.rule for finding in self.findings if finding.severity == severity}

    @property
    def rests_on_timing(self) -> bool:
        """Whether a moment's delay could have caused what the client is blamed for."""
        return any(c.status != "met" for c in self.checks) or any(f.timed for f in self.findings)

    @property
    def margin(self) -> float | None:
        """The least time to spare at any deadline that was met."""
        return min((check.margin for check in self.checks if check.margin is not None), default=None)


@attrs.frozen(kw_only=True)
class Run:
    results: tuple[Result, ...]
    profile: str
    wire: str
    client: str | None
    started: int
    """Nanoseconds since the epoch."""
    seconds: float
    strict: bool = False
    stopped: str = ""
    """Why the run ended early, if it did."""
    signal: int = 0
    """The signal that interrupted it."""
    notes: tuple[str, ...] = ()
    """Remarks on the user's input."""
    left_out: tuple[Skip, ...] = ()
    """One for each scenario that is not selected unless it is asked for, and so has no result."""
    checklist: str | None = None
    """The role whose checklist was played."""
    last_failed: bool = False
    """Only what had failed before was selected."""
    flags: tuple[str, ...] = ()
    """The words after `run NAME` that would play one scenario as this run did. Secrets are masked."""

    @property
    def started_at(self) -> datetime:
        return datetime.fromtimestamp(self.started / 1e9, UTC)

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(result.verdict for result in self.results)

    def fails(self, result: Result) -> bool:
        """Whether the verdict is a failure, before --known-failures excuses it."""
        if result.verdict == "warn" and self.checklist and not self.strict:
            return bool(insisted_on(self.checklist, result.name) & result.broken("warn"))
        return result.verdict == "fail" or (self.strict and result.verdict == "warn")

    def excused(self, result: Result) -> bool:
        """A client that never logged on was not tested, whatever is known to fail."""
        return result.known_failure and result.logged_on and self.fails(result)

    def fixed(self, result: Result) -> bool:
        passed = result.verdict in ("pass", "warn") and result.skip is None
        return result.known_failure and passed and not self.fails(result)

    @property
    def exit_code(self) -> int:
        if self.stopped:
            return 128 + self.signal if self.signal else 2
        if self.counts["error"]:
            return 3
        if any(self.fails(result) and not self.excused(result) for result in self.results):
            return 1
        if self.strict and any(map(self.fixed, self.results)):
            return 1
        if self.last_failed and any(r.skip and r.skip.cause != "assume" for r in self.results):
            return 2  # what failed last time may fail still
        return 2 if all(result.verdict == "skip" or result.skip for result in self.results) else 0
