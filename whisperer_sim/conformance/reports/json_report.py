"""The JSON report. docs/testing-your-client.md gives its shape; VERSION rises when a key changes meaning."""

import json
from typing import Any

import attrs

from whisperer_sim.conformance.results import VERDICTS, Result, Run
from whisperer_sim.session.narration import plain_line

VERSION = 1


def _scenario(run: Run, result: Result) -> dict[str, Any]:
    return {
        "name": result.name,
        "title": result.scenario.title,
        "verdict": result.verdict,
        "reason": result.reason,
        "rules": result.scenario.checks,
        "failed_rules": sorted(result.broken()),
        "warned_rules": sorted(result.broken("warn")),
        "known_failure": result.known_failure,
        "seconds": round(result.seconds, 3),
        "checks": [attrs.asdict(check) for check in result.checks],
        "findings": [{"rule": f.rule, "severity": f.severity, "text": f.text} for f in result.findings],
        "transcript": [plain_line(event) for event in result.events],
        "output": result.output,
    }


def render(run: Run) -> str:
    report = {
        "version": VERSION,
        "profile": run.profile,
        "wire": run.wire,
        "exit_code": run.exit_code,
        "counts": {verdict: run.counts[verdict] for verdict in VERDICTS},
        "scenarios": [_scenario(run, result) for result in run.results],
    }
    return json.dumps(report, indent=1) + "\n"
