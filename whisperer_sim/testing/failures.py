"""Decides whether a test has failed, and puts that into words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from whisperer_sim.conformance.reports.evidence import evidence
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.conformance.unbound import unbound_in_exchange, unbound_in_script
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import plain_line, printable
from whisperer_sim.scenario.play.binding import Script
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.play.verdict import NEVER_FIRED
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.testing.history import History
from whisperer_sim.testing.options import Setup
from whisperer_sim.testing.pauses import Pauses
from whisperer_sim.testing.records import Failure, InternalError

_MOST_PROBLEMS = 20
_HEAD, _TAIL, _AROUND = 20, 80, 15


class Problem(NamedTuple):
    text: str
    time: float | None = None
    """When it was judged, if it rests on the clock."""


def describe(check: Check, place: str = "") -> str:
    lines = [f"{place}{check.statement}"]
    if check.expected:
        rules = f" [{', '.join(check.rules)}]" if check.rules else ""
        lines += [f"expected {check.expected}{rules}", f"saw {check.seen}"]
    else:
        lines.append(check.seen)
    if check.nearest:
        lines.append(f"nearest miss: {check.nearest}")
    return "\n    ".join(lines)


def _placed(script: Script, check: Check) -> str:
    return describe(check, f"{script.player.scenario.source}, line {check.line}: ")


class Failures:
    def __init__(
        self,
        setup: Setup,
        history: History,
        scripts: list[Script],
        pauses: Pauses,
        callback_errors: list[str],
    ) -> None:
        self._setup, self._history, self._scripts, self._pauses = setup, history, scripts, pauses
        self._callback_errors = callback_errors
        self.expected: list[Scenario] = []
        """The test's own expectations that were not met."""

    def _breaches(self) -> list[events.Finding]:
        setup = self._setup
        return [
            finding
            for finding in self._history.findings
            if finding.rule not in setup.allow and (setup.strict or finding.severity == "fail")
        ]

    def _judged_at(self, check: Check) -> float | None:
        text = str(check)
        notes = (e for e in reversed(self._history.events) if type(e) is events.Note and e.text == text)
        return next((note.time for note in notes), None) if check.expected else None

    def problems(self) -> list[Problem]:
        """What has gone wrong beyond repair."""
        statuses = ("failed", "error", "warned") if self._setup.strict else ("failed", "error")
        found = [
            Problem(_placed(script, check), self._judged_at(check))
            for script in self._scripts
            for check in script.player.checks
            if check.status in statuses
        ]
        for finding in self._breaches():
            title = f" ({RULES[finding.rule].title})" if finding.rule in RULES else ""
            strictly = ", a warning that strict=True fails" if finding.severity == "warn" else ""
            text = f"The client broke {finding.rule}{title}{strictly}\n    {printable(finding.text)}"
            found.append(Problem(text, finding.time if finding.timed else None))
        return found + [Problem(error) for error in self._callback_errors]

    def _doubt(self, problem: Problem) -> str | None:
        return None if problem.time is None else self._pauses.doubt(problem.time)

    def told(self, problems: Sequence[Problem]) -> list[str]:
        """The certain ones first."""
        doubts = [(problem.text, self._doubt(problem)) for problem in problems]
        certain = [text for text, why in doubts if not why]
        return certain + [f"In doubt, because {why}:\n{text}" for text, why in doubts if why]

    def error(self, problems: Sequence[Problem], *remarks: str) -> Exception:
        """What a pause or an unbound name may have caused is no fault of the client, and no pass either."""
        words = [*self.told(problems), *remarks]
        if reason := self.unbound():
            return InternalError(self.account([f"There is no verdict on the client: {reason}.", *words]))
        if all(map(self._doubt, problems)):
            return InternalError(
                self.account(["There is no verdict on the client. Run the test again.", *words])
            )
        if rules := sorted({finding.rule for finding in self._breaches()}):
            words.append(f"If the test means its client to do that, give the option allow={rules}.")
        return Failure(self.account(words))

    def assumptions(self) -> list[str]:
        return [
            f"{script.player.scenario.source}: {script.player.skipped}"
            for script in self._scripts
            if script.player.skipped
        ]

    def unplayed(self) -> Iterator[str]:
        for script in self._scripts:
            if script.session is None:
                step, why = script.player.scenario.steps[0], script.passed_over or "no client logged on"
                seen = f"the script never started: {why}"
            elif script.state == "playing" and script.player.step:
                step, seen = script.player.step, "the script had got this far"
            else:
                continue
            yield _placed(
                script, Check(line=step.line, statement=printable(step.text), status="failed", seen=seen)
            )

    def unfired(self) -> list[str]:
        """What must still take effect for the test to pass."""
        return [
            _placed(script, check)
            for script in self._scripts
            for check in script.player.without_effect()
            if self._setup.strict or check.seen == NEVER_FIRED
        ]

    def without_effect(self) -> list[str]:
        """A warning with nothing expected is about a statement that had no effect."""
        return [
            _placed(script, check)
            for script in self._scripts
            for check in (*script.player.checks, *script.player.without_effect())
            if check.status == "warned" and not check.expected
        ]

    def unbound(self) -> str | None:
        """What the test depends on that the user's own schema or dictionary has no place for."""
        wires, happened = self._setup.wires, self._history.events
        errors = [str(c) for script in self._scripts for c in script.player.checks if c.status == "error"]
        for wire in sorted(wire for wire, names in wires.unbound.items() if names.is_own_file):
            keys = {
                key for key, session in self._history.sessions.items() if key.venue and session.wire == wire
            }
            played = [script.player.scenario for script in self._scripts]
            found = [unbound_in_script(scenario, (), wires, wire) for scenario in (*played, *self.expected)]
            exchange = (event for event in happened if event.session in keys)
            found.append(unbound_in_exchange(exchange, errors, wires, wire, failed=True))
            if keys and (first := next(filter(None, found), None)):
                return first.reason
        return None

    def _evidence(self, problems: Sequence[str]) -> set[int]:
        checks = [c for script in self._scripts for c in script.player.checks if c.status != "met"]
        cited = [index for check in checks for index in (check.event, *check.evidence)]
        cited += [index for each in self._breaches()[:_MOST_PROBLEMS] for index in (each.index, each.about)]
        happened = self._history.events[:]
        cited += [event.index for event in happened[-1:]]
        return evidence(happened, (index for index in cited if index is not None), problems)

    def account(self, problems: Sequence[str]) -> str:
        """The problems, then the transcript: of a long one, its ends and what the trouble rests on."""
        happened = self._history.events
        failures = [e for e in happened if type(e) is events.Note and e.kind in ("failed", "crash")]
        trouble = min((event.index for event in (*failures, *self._breaches())), default=0)
        spans = (0, _HEAD), (trouble - _AROUND, trouble + _AROUND), (len(happened) - _TAIL, len(happened))
        shown = {at for span in spans for at in range(*span)} | self._evidence(problems)
        lines, following = [], 0
        for at in sorted(at for at in shown if 0 <= at < len(happened)):
            if at > following:
                lines.append(f"... {at - following} more")
            lines.append(plain_line(happened[at]))
            following = at + 1
        transcript = "\n  ".join(["Transcript:", *(lines or ["no client connected"])])
        return "\n\n".join([*problems[:_MOST_PROBLEMS], transcript])
