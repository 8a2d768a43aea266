"""The HTML report: one file, with no script and nothing to fetch."""

from typing import Any

import jinja2

from whisperer_sim.conformance.reports import checklist
from whisperer_sim.conformance.reports.coverage import standings
from whisperer_sim.conformance.reports.exchange import around, whole
from whisperer_sim.conformance.reports.groups import Group, failures, tally
from whisperer_sim.conformance.reports.problems import headline, printable_lines, problems_of
from whisperer_sim.conformance.reports.skips import not_judged, not_played
from whisperer_sim.conformance.reports.terminal import conclusion
from whisperer_sim.conformance.results import VERDICTS, Result, Run
from whisperer_sim.conformance.rules import MARKS, RULES
from whisperer_sim.journal.narration import printable

_PACKAGE = "whisperer_sim.conformance.reports.formats"
_GRAVEST_FIRST = ("error", "fail", "warn", "pass", "skip")
_STATUSES = ("met", "warned", "failed", "error")
_MOST_OPEN = 5
_MOST_PROBLEMS = 3
_OUTPUT_LINES = 20


def _scenario(result: Result) -> dict[str, Any]:
    problems = problems_of(result)
    # A line in a `repeat` has many results, and shows its worst.
    by_gravity = sorted(
        result.checks, key=lambda check: (_STATUSES.index(check.status), -(check.margin or 0))
    )
    return {
        "result": result,
        "headline": headline(result),
        "reason": printable_lines(result.reason),
        "problems": problems,
        "rows": whole(result, problems),
        "script": printable_lines(result.scenario.text),
        "checks": {check.line: check for check in by_gravity},
        "output": printable_lines(result.output),
    }


def _group(group: Group) -> dict[str, Any]:
    problems = problems_of(group.shortest)[:_MOST_PROBLEMS]
    return {
        "group": group,
        "reason": printable_lines(group.shortest.reason),
        "problems": problems,
        "rows": around(group.shortest, problems),
        "output": printable_lines(group.shortest.output)[-_OUTPUT_LINES:] if group.shortest.reason else [],
    }


def templates(*packages: str) -> jinja2.Environment:
    """Those of this report, and of other packages that share its styles."""
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, _PACKAGE)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def render(run: Run) -> str:
    results = sorted(run.results, key=lambda r: (_GRAVEST_FIRST.index(r.verdict), run.excused(r)))
    groups = failures(run)
    return (
        templates()
        .get_template("report.html")
        .render(
            run=run,
            conclusion=conclusion(run),
            remarks=[*run.notes, *filter(None, (not_played(run), not_judged(run)))],
            verdicts=VERDICTS,
            rules=RULES,
            marks=MARKS,
            standings=standings(run),
            scenarios=map(_scenario, results),
            anchors={result.name: f"s{number}" for number, result in enumerate(results, 1)},
            opened=[result.name for result in results if result.verdict == "error"][:_MOST_OPEN],
            checklist=(tests := checklist.outcomes(run)),
            score=checklist.score(tests),
            caveat=checklist.caveat(run.checklist or ""),
            verdict_of=checklist.VERDICT_OF,
            tally=tally(groups),
            causes=list(map(_group, groups)),
        )
    )
