"""What a run shows about each test of the checklist."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal

import attrs
from rich.text import Text

from whisperer_sim.conformance.checklist.table import ChecklistTest, stem, tests_for
from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.reports.layout import VERDICT_STYLES, Line, line
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.journal.narration import printable

Status = Literal["passed", "failed", "not tested"]

VERDICT_OF: dict[Status, str] = {"passed": "pass", "failed": "fail", "not tested": "warn"}
_REHEARSAL = "This is a rehearsal, and no certificate: only the vendor can certify a client."
_OURS = "The vendor publishes no application tests for takers, so the T tests are ours."
_LEFT_OUT = "left out by the names, --tag, --shard or --last-failed"
_LISTS = ("--cues", "--abilities", "--session")


@attrs.frozen(kw_only=True)
class Outcome:
    """Its texts are printable."""

    test: ChecklistTest
    status: Status
    played: tuple[Result, ...]
    unplayed: tuple[str, ...]
    """The names of those that were not played to a verdict, optional ones too."""
    why: str
    """The causes of its failure, or what keeps it from being tested."""
    flags: str
    """What to add to play the unplayed."""


def caveat(role: str) -> str:
    return f"{_OURS} {_REHEARSAL}" if role == "taker" else _REHEARSAL


def _hindrance(run: Run, result: Result | None) -> str:
    """Why a scenario shows nothing about its test, if so."""
    if result is None:
        return _LEFT_OUT
    if result.verdict in ("skip", "error") or result.skip:
        return printable(result.reason.partition("\n")[0])
    if run.fails(result):
        return ""
    if result.not_judged:
        return f"the client's state leaves out {', '.join(result.not_judged)}"
    idle = next((check for check in result.checks if check.status == "warned" and not check.rules), None)
    return idle.seen if idle else ""


def _applies(run: Run, result: Result | None) -> bool:
    """What only 2025 can say is still owed. What another profile does not do is not."""
    ruled_out = result is not None and result.skip is not None and result.skip.cause == "profile"
    return not ruled_out or (result is not None and "2025" in result.scenario.profiles)


def _flags(results: list[Result]) -> str:
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for result in results:
        if result.skip is None:
            continue
        words = f"{result.skip.flag} {result.reason if result.skip.flag.startswith(_LISTS) else ''}".split()
        for option, value in itertools.pairwise(words):
            if option.startswith("--"):
                values[option] |= dict.fromkeys(["2025"] if option == "--profile" else value.split(","))
    return " ".join(f"{option} {','.join(each)}" for option, each in sorted(values.items()))


def _outcome(run: Run, test: ChecklistTest, results: dict[str, Result]) -> Outcome:
    names = [name for name in (*test.scenarios, *test.optional) if _applies(run, results.get(name))]
    hindered = {name: why for name in names if (why := _hindrance(run, results.get(name)))}
    played = [results[name] for name in names if name not in hindered]
    causes = [str(cause_of(result)) for result in played if run.fails(result)]
    for result in results.values() if test.everywhere and not causes else ():
        breaches = (f for f in result.findings if f.rule == test.everywhere and f.severity == "fail")
        if result.verdict == "fail" and (breach := next(breaches, None)):
            causes, played = [f"{breach.rule}: {printable(breach.text)}"], [*played, result]
            break
    owed = [name for name in hindered if name in test.scenarios or not played]
    status: Status = "failed" if causes else "not tested" if owed or not played else "passed"
    skipped = [results[name] for name in (owed or hindered) if name in results]
    flagged = {stem(result.name) for result in skipped if result.skip and result.skip.flag}
    return Outcome(
        test=test,
        status=status,
        played=tuple(played),
        unplayed=tuple(results[name].name if name in results else name for name in hindered),
        why="; ".join(dict.fromkeys(causes or (hindered[name] for name in owed if name not in flagged))),
        flags=_flags(skipped),
    )


def outcomes(run: Run) -> list[Outcome]:
    """Empty unless the run is of a checklist."""
    results = {stem(result.name): result for result in run.results}
    return [_outcome(run, test, results) for test in tests_for(run.checklist)] if run.checklist else []


def score(found: list[Outcome]) -> str:
    counts = Counter(outcome.status for outcome in found)
    return ", ".join(f"{counts[status]} {status}" for status in VERDICT_OF if counts[status])


def checklist_lines(found: list[Outcome], role: str) -> Iterator[Line]:
    indent = " " * 16
    left_out = [each for each in found if each.why == _LEFT_OUT and not (each.played or each.flags)]
    for each in (each for each in found if each not in left_out):
        style = VERDICT_STYLES[VERDICT_OF[each.status]]
        head = Text.assemble((f"{each.status.upper():<11}", f"bold {style}"), (f"{each.test.id:<5}", "bold"))
        yield line(each.test.title, head=head)
        if each.why:
            yield line((each.why, style), head=indent)
        if each.flags and each.status == "not tested":
            yield line((f"needs {each.flags}", style), head=indent)
        played = ", ".join(stem(result.name) for result in each.played)
        more = f" (with {each.flags})" if each.flags and each.status != "not tested" else ""
        unplayed = f"not played: {', '.join(map(stem, each.unplayed))}{more}" if each.unplayed else ""
        yield line(("; ".join(filter(None, (played, unplayed))), "dim"), head=indent)
    if left_out:
        ids = ", ".join(each.test.id for each in left_out)
        yield line(ids, (f": {_LEFT_OUT}", "yellow"), head=Text("NOT TESTED ", "bold yellow"))
    yield line()
    yield line(caveat(role))
