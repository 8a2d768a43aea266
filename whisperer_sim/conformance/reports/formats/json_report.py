"""The JSON report. docs/reference/reports.md gives its shape; VERSION rises when a key changes meaning."""

import json
from typing import Any

from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.reports.checklist import caveat, outcomes
from whisperer_sim.conformance.reports.coverage import standings
from whisperer_sim.conformance.reports.exchange import whole
from whisperer_sim.conformance.reports.groups import failures
from whisperer_sim.conformance.reports.problems import printable_lines, problems_of
from whisperer_sim.conformance.reports.skips import not_played
from whisperer_sim.conformance.results import VERDICTS, Result, Run
from whisperer_sim.conformance.selection import tags_of
from whisperer_sim.journal.narration import printable

VERSION = 1


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 3)


def _scenario(run: Run, result: Result) -> dict[str, Any]:
    return {
        "name": printable(result.name),
        "title": printable(result.scenario.title),
        "file": printable(result.scenario.source),
        "rules": result.scenario.checks,
        "tags": tags_of(result.scenario),
        "verdict": result.verdict,
        "reason": "\n".join(printable_lines(result.reason)),
        "cause": (cause := cause_of(result)) and str(cause),
        "skip": result.skip and {"cause": result.skip.cause, "flag": result.skip.flag},
        "abilities": result.scenario.abilities,
        "not_judged": result.not_judged,
        "failed_rules": sorted(result.broken()),
        "warned_rules": sorted(result.broken("warn")),
        "known_failure": result.known_failure,
        "excused": run.excused(result),
        "fixed": run.fixed(result),
        "seconds": _rounded(result.seconds),
        "margin": _rounded(result.margin),
        "attempts": result.attempts,
        "checks": [
            {key: getattr(check, key) for key in ("line", "statement", "status", "rules")}
            | {key: getattr(check, key) for key in ("expected", "seen", "nearest")}
            | {"margin": _rounded(check.margin)}
            for check in result.checks
        ],
        "findings": [
            {"rule": finding.rule, "severity": finding.severity, "text": printable(finding.text)}
            for finding in result.findings
        ],
        "transcript": [
            {"seconds": _rounded(row.seconds)}
            | {key: getattr(row, key) for key in ("kind", "title", "detail", "wire")}
            | {"marked": bool(row.mark)}
            for row in whole(result, problems_of(result))
        ],
        "output": "\n".join(printable_lines(result.output)),
    }


def _checklist(run: Run, role: str) -> dict[str, Any]:
    tests = [
        {
            "id": each.test.id,
            "title": each.test.title,
            "source": "whisperer-sim" if each.test.is_ours else "vendor",
            "status": each.status,
            "reason": each.why,
            "scenarios": [result.name for result in each.played],
            "not_played": each.unplayed,
            "flag": each.flags,
            "limit": each.test.limit,
        }
        for each in outcomes(run)
    ]
    return {"role": role, "note": caveat(role), "tests": tests}


def render(run: Run) -> str:
    report = {
        "version": VERSION,
        "client": run.client and printable(run.client),
        "profile": run.profile,
        "wire": run.wire,
        "strict": run.strict,
        "started": run.started_at.isoformat(timespec="seconds"),
        "seconds": _rounded(run.seconds),
        "exit_code": run.exit_code,
        "stopped": printable(run.stopped) or None,
        "notes": list(map(printable, run.notes)),
        "not_played": not_played(run) or None,
        "counts": {verdict: run.counts[verdict] for verdict in VERDICTS},
        "checklist": run.checklist and _checklist(run, run.checklist),
        "causes": [
            {
                "rule": group.cause.rule or None,
                "how": group.cause.how,
                "advice": group.cause.advice,
                "shortest": printable(group.shortest.name),
                "command": group.command,
                "scenarios": [printable(result.name) for result in (group.shortest, *group.others)],
            }
            for group in failures(run)
        ],
        "rules": [
            {"id": s.rule.id, "mark": s.rule.mark, "title": s.rule.title, "verdict": s.verdict}
            | {
                key: list(map(printable, getattr(s, key)))
                for key in ("passed", "warned", "failed", "undecided")
            }
            for s in standings(run)
        ],
        "scenarios": [_scenario(run, result) for result in run.results],
    }
    return json.dumps(report, indent=1) + "\n"
