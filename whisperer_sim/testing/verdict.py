"""Decides whether a test has failed, and puts that into words."""

from collections.abc import Iterator, Sequence

from whisperer_sim.conformance.rules import RULES
from whisperer_sim.scenario.expectation import Check
from whisperer_sim.session import events
from whisperer_sim.session.narration import plain_line, printable
from whisperer_sim.testing.history import History
from whisperer_sim.testing.options import Setup
from whisperer_sim.testing.scripts import Script, Scripts

_MOST_PROBLEMS = 20
_HEAD, _TAIL, _AROUND = 20, 80, 15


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
    return describe(check, f"{script.scenario.source}, line {check.line}: ")


class Verdict:
    def __init__(self, setup: Setup, history: History, scripts: Scripts) -> None:
        self._setup, self._history, self._scripts = setup, history, scripts
        self.cue_errors: list[str] = []

    def _breaches(self) -> list[events.Finding]:
        setup = self._setup
        return [
            finding
            for finding in self._history.findings
            if finding.rule not in setup.allow and (setup.strict or finding.severity == "fail")
        ]

    def problems(self) -> list[str]:
        """What has gone wrong beyond repair."""
        statuses = ("failed", "error", "warned") if self._setup.strict else ("failed", "error")
        found = [
            _placed(script, check)
            for script in self._scripts
            for check in (script.player.checks if script.player else ())
            if check.status in statuses
        ]
        for finding in self._breaches():
            title = f" ({RULES[finding.rule].title})" if finding.rule in RULES else ""
            strictly = ", a warning that strict=True fails" if finding.severity == "warn" else ""
            found.append(f"The client broke {finding.rule}{title}{strictly}\n    {printable(finding.text)}")
        return found + self.cue_errors

    def unplayed(self) -> Iterator[str]:
        for script in self._scripts:
            if script.session is None:
                step, why = script.scenario.steps[0], script.passed_over or "no client logged on"
                seen = f"the script never started: {why}"
            elif script.running and script.running.step:
                step, seen = script.running.step, "the script had got this far"
            else:
                continue
            yield _placed(
                script, Check(line=step.line, statement=printable(step.text), status="failed", seen=seen)
            )

    def unfired(self) -> list[str]:
        return [
            _placed(script, check)
            for script in self._scripts
            if script.player and not script.failed
            for check in script.player.unfired()
        ]

    def account(self, problems: Sequence[str]) -> str:
        """The problems, then the transcript: of a long one, the start, the first trouble and the end."""
        happened = self._history.events
        failures = [e for e in happened if type(e) is events.Note and e.kind in ("failed", "crash")]
        trouble = min((event.index for event in (*failures, *self._breaches())), default=0)
        spans = (0, _HEAD), (trouble - _AROUND, trouble + _AROUND), (len(happened) - _TAIL, len(happened))
        lines, following = [], 0
        for at in sorted({at for span in spans for at in range(*span) if 0 <= at < len(happened)}):
            if at > following:
                lines.append(f"... {at - following} more")
            lines.append(plain_line(happened[at]))
            following = at + 1
        transcript = "\n  ".join(["Transcript:", *(lines or ["no client connected"])])
        return "\n\n".join([*problems[:_MOST_PROBLEMS], transcript])
