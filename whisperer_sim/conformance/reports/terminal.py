"""The summary that ends a run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.text import Text

from whisperer_sim.conformance.reports.causes import Cause, cause_of_problem
from whisperer_sim.conformance.reports.checklist import checklist_lines, outcomes, score
from whisperer_sim.conformance.reports.failure import account_lines, failure_lines, labelled, title_line
from whisperer_sim.conformance.reports.groups import Group, failures, grouped, tally
from whisperer_sim.conformance.reports.layout import VERDICT_STYLES, Line, badge, line
from whisperer_sim.conformance.reports.layout import counted as counted
from whisperer_sim.conformance.reports.problems import Problem, headline, problems_of, rule_words
from whisperer_sim.conformance.reports.skips import not_judged, not_played
from whisperer_sim.conformance.results import VERDICTS, Result, Run
from whisperer_sim.journal.narration import printable

_PAST = {"pass": "passed", "warn": "warned", "fail": "failed", "skip": "skipped", "error": "not judged"}
_TIGHTEST = 3
_SCREEN = 30  # lines of the summary that are still in view at its end
_RECALLED = 8  # causes that fit on the last screen


def conclusion(run: Run) -> str:
    """The exit code in words."""
    if run.stopped:
        return f"The run is incomplete: {printable(run.stopped)}"
    if run.exit_code == 3:
        return "The run is incomplete: an error of ours kept a scenario from being judged."
    if run.exit_code == 2 and not all(result.skip for result in run.results) and run.last_failed:
        return "The run is incomplete: some of what failed last time was not played."
    if run.exit_code == 2:
        return "Nothing was tested: every scenario was skipped."
    if run.exit_code == 0:
        if any(outcome.status == "not tested" for outcome in outcomes(run)):
            return "The client passed what was played, which is not the whole checklist."
        excused = any(map(run.excused, run.results))
        return "The client passed, apart from its known failures." if excused else "The client passed."
    if not any(result.logged_on for result in run.results):
        return "The client never logged on."
    if any(result.verdict == "fail" and not run.excused(result) for result in run.results):
        return "The client failed."
    return "The client failed, because of --strict." if run.strict else "The client failed the checklist."


def progress_line(result: Result, *, known: bool) -> Line:
    facts = [f"{result.seconds:.1f} s"]
    if result.margin is not None and result.verdict in ("pass", "warn"):
        facts.append(f"margin {result.margin:.2f} s")
    if result.attempts > 1:
        facts.append(f"attempt {result.attempts}, as we ran late")
    if known:
        facts.append("listed as a known failure")
    about = printable(result.reason) if result.verdict == "skip" else ", ".join(facts)
    return line(printable(result.name), (f"  {about}", "dim"), head=badge(result.verdict, result.verdict))


def _names(results: Sequence[Result], most: int) -> str:
    names = ", ".join(printable(result.name) for result in results[:most])
    return f"{names} and {len(results) - most} more" if len(results) > most else names


def _heading(text: str) -> list[Line]:
    return [line(), line((text, "bold underline"))]


def _cause_words(cause: Cause) -> Text:
    return Text.assemble((cause.rule and f"{cause.rule} ", "bold red"), cause.how)


def _overview(groups: list[Group], most: int) -> Iterator[Line]:
    for group in groups[:most]:
        yield line(_cause_words(group.cause), head=Text(f"{group.size:>5} x ", "bold"))
    if rest := groups[most:]:
        yield line((f"and {counted(len(rest), 'more cause')}, above", "dim"), head=" " * 8)


def _remedy(group: Group) -> Iterator[Line]:
    if group.cause.advice:
        yield labelled("change", (group.cause.advice, "bold"))
    yield labelled("play again", (group.command, "cyan"))._replace(wraps=False)


def _others(group: Group) -> Iterator[Line]:
    if others := group.others:
        yield line()
        yield line((f"The same in {len(others)} more: ", "bold"), _names(others, len(others)), head="  ")


def _failures(run: Run, groups: list[Group]) -> Iterator[Line]:
    if groups:
        yield from _heading(tally(groups))
    if len(groups) > 1:
        yield from _overview(groups, len(groups))
    for number, group in enumerate(groups, 1):
        head = Text.assemble((f" Cause {number} of {len(groups)} ", "bold reverse red"), " ")
        yield line()
        yield line(_cause_words(group.cause), (f" ({counted(group.size, 'failure')})", "dim"), head=head)
        yield from _remedy(group)
        yield line()
        yield title_line(group.shortest)
        yield from account_lines(group.shortest)
        yield from _others(group)
    for group in grouped(run, (result for result in run.results if result.verdict == "error")):
        yield line()
        yield from failure_lines(group.shortest)
        yield from _others(group)


def _fix_first(groups: list[Group]) -> Iterator[Line]:
    """A terminal is left showing the end of the summary, so that has to say where to start."""
    if groups:
        yield from _heading(f"Fix first ({tally(groups)})")
        first, *rest = _overview(groups, _RECALLED)
        yield from (first, *_remedy(groups[0]))
        yield from [line(), *rest] if rest else ()


def _warnings(run: Run) -> Iterator[Line]:
    alike: dict[Cause, tuple[Problem, dict[str, Result]]] = {}
    for result in run.results:
        for problem in problems_of(result):
            if problem.severity == "warn":
                alike.setdefault(cause_of_problem(result, problem), (problem, {}))[1][result.name] = result
    by_reason: dict[str, list[Result]] = defaultdict(list)
    for result in run.results:
        if result.verdict == "warn" and result.reason:
            by_reason[result.reason].append(result)
    if alike or by_reason:
        yield from _heading("Warnings (which --strict counts as failures)" if run.strict else "Warnings")
    for reason, results in by_reason.items():
        yield line(printable(reason), head=badge("warn", "warn"))
        yield line((f"in {_names(results, 3)}", "dim"), head=" " * 6)
    for cause, (problem, named) in alike.items():
        rules = "; ".join(map(rule_words, problem.rules)) or "The script"
        yield line((rules, "bold"), head=badge("warn", "warn"))
        if problem.check is not None:
            yield line(f"line {problem.check.line}: {problem.check.statement}", head=" " * 6)
        nearest = (
            f"; nearest miss: {problem.check.nearest}" if problem.check and problem.check.nearest else ""
        )
        yield line(problem.text, nearest, head=" " * 6)
        if cause.rule and cause.advice:
            yield line(cause.advice, head=" " * 6)
        yield line((f"in {_names(list(named.values()), 3)}", "dim"), head=" " * 6)


def _known(run: Run) -> Iterator[Line]:
    excused, fixed = list(filter(run.excused, run.results)), list(filter(run.fixed, run.results))
    if excused or fixed:
        yield from _heading("Known failures")
    for result in excused:
        yield title_line(result, "known")
        yield line((headline(result), "dim"), head=" " * 6)
    for result in fixed:
        advice = " now passes. Take it out of --known-failures."
        yield line((printable(result.name), "bold"), advice, head=badge("fixed", "pass"))


def _skips(run: Run) -> Iterator[Line]:
    by_reason: dict[str, list[Result]] = defaultdict(list)
    for result in run.results:
        if result.verdict == "skip":
            by_reason[result.reason].append(result)
    if by_reason:
        yield from _heading("Skipped")
    for reason, results in sorted(by_reason.items(), key=lambda item: -len(item[1])):
        yield line(printable(reason), (f": {_names(results, 2)}", "dim"), head=f"{len(results):>5} ")


def _margins(run: Run) -> Iterator[Line]:
    timed = [(r.margin, r) for r in run.results if r.margin is not None and r.verdict in ("pass", "warn")]
    if timed:
        yield from _heading("Tightest margins")
    for margin, result in sorted(timed, key=lambda pair: pair[0])[:_TIGHTEST]:
        check = next(check for check in result.checks if check.margin == margin)
        where = f"{printable(result.name)}:{check.line}"
        yield line(where, (f"  {check.statement}", "dim"), head=f"{margin:5.2f} s  ")


def summary(run: Run) -> Iterator[Line]:
    groups, tests = failures(run), outcomes(run)
    lines = [*_failures(run, groups)]
    lines += (each for section in (_warnings, _known, _skips, _margins) for each in section(run))
    if run.checklist:
        lines += [*_heading(f"Checklist for a {run.checklist}"), *checklist_lines(tests, run.checklist)]
    yield from lines
    if len(lines) > _SCREEN:
        yield from _fix_first(groups)
    yield line()
    for note in run.notes:
        yield line(printable(note), head=badge("note", "warn"))
    parts = [Text(f"{run.counts[v]} {_PAST[v]}", VERDICT_STYLES[v]) for v in VERDICTS if run.counts[v]]
    known = sum(map(run.excused, run.results))
    yield line(
        f"{counted(len(run.results), 'scenario')} in {run.seconds:.1f} s: ",
        Text(", ").join(parts),
        f" ({counted(known, 'known failure')})" if known else "",
    )
    if tests:
        yield line((f"Checklist for a {run.checklist}: {score(tests)}.", "bold"), " It is no certificate.")
    if unjudged := not_judged(run):
        yield line(unjudged)
    verdict = (conclusion(run), "bold red" if run.exit_code else "bold green")
    yield line(verdict, (f" {not_played(run)}".rstrip(), "yellow"))
