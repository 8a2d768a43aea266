"""The HTML report: one file, with no script and nothing to fetch."""

from typing import Any

import jinja2

from whisperer_sim.conformance.reports.coverage import standings
from whisperer_sim.conformance.reports.exchange import whole
from whisperer_sim.conformance.reports.problems import headline, printable_lines, problems_of
from whisperer_sim.conformance.reports.skips import not_judged, not_played
from whisperer_sim.conformance.reports.terminal import conclusion
from whisperer_sim.conformance.results import VERDICTS, Result, Run
from whisperer_sim.conformance.rules import MARKS, RULES
from whisperer_sim.journal.narration import printable

_GRAVEST_FIRST = ("error", "fail", "warn", "pass", "skip")
_STATUSES = ("met", "warned", "failed", "error")
_MOST_OPEN = 5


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


def render(run: Run) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("whisperer_sim.conformance.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    results = sorted(run.results, key=lambda r: (_GRAVEST_FIRST.index(r.verdict), run.excused(r)))
    grave = [r.name for r in results if r.verdict == "error" or (run.fails(r) and not run.excused(r))]
    return environment.get_template("report.html").render(
        run=run,
        conclusion=conclusion(run),
        remarks=[*run.notes, *filter(None, (not_played(run), not_judged(run)))],
        verdicts=VERDICTS,
        rules=RULES,
        marks=MARKS,
        standings=standings(run),
        scenarios=map(_scenario, results),
        anchors={result.name: f"s{number}" for number, result in enumerate(results, 1)},
        opened=grave[:_MOST_OPEN],
    )
