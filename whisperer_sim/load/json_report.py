"""The JSON report. docs/guides/load.md gives its shape; VERSION rises when a key changes meaning."""

import json

from whisperer_sim.conformance.reports.layout import plain
from whisperer_sim.journal.narration import printable
from whisperer_sim.load.results import Load
from whisperer_sim.load.terminal import account

VERSION = 1


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)


def render(load: Load) -> str:
    run, result = load.run, load.result
    report = {
        "version": VERSION,
        "client": run.client and printable(run.client),
        "profile": run.profile,
        "wire": run.wire,
        "started": run.started_at.isoformat(timespec="seconds"),
        "seconds": round(run.seconds, 3),
        "exit_code": load.exit_code,
        "stopped": printable(run.stopped) or None,
        "rate": load.rate,
        "lower_bound": load.is_lower_bound,
        "limit": load.ramp.limit,
        "min_rate": load.ramp.min_rate or None,
        "conclusion": f"{load.figure} {load.verdict}".strip(),
        "notes": [*load.notes, *load.cautions],
        "failed_rules": sorted(result.broken()) if result else [],
        "warned_rules": sorted(result.broken("warn")) if result else [],
        "account": plain(account(load)),
        "steps": [
            {
                "rate": step.rate,
                "sent_rate": step.sent_rate,
                "seconds": round(step.seconds, 3),
                "updates": step.updates,
                "answers": len(step.lags),
                "lag_median": _rounded(step.median),
                "lag_p99": _rounded(step.p99),
                "book": step.book,
                "book_lag": _rounded(step.book_lag),
                "memory_bytes": step.memory or None,
                "outcome": step.outcome,
            }
            for step in load.ramp.steps
        ],
    }
    return json.dumps(report, indent=1) + "\n"
