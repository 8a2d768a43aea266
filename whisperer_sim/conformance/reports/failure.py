"""One scenario's failure, explained in lines of text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

from rich.text import Text

from whisperer_sim.conformance.reports import exchange
from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.reports.layout import KIND_STYLES, VERDICT_STYLES, Line, badge, line, plain
from whisperer_sim.conformance.reports.problems import (
    Problem,
    printable_lines,
    problems_of,
    rule_words,
    shortened,
)
from whisperer_sim.conformance.results import Result
from whisperer_sim.journal.narration import ARROWS, printable
from whisperer_sim.reconciliation.answer import PREFIX

_MOST_PROBLEMS = 6
_OUTPUT_LINES = 20
_LONGEST = 300


def labelled(label: str, *body: str | tuple[str, str]) -> Line:
    return line(*body, head=Text(f"  {label:<13}", "dim"))


def _place(result: Result, number: int) -> str:
    path = Path(result.scenario.source)
    if path.is_absolute() and path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return printable(f"{path}:{number}")


def _problem(result: Result, problem: Problem) -> Iterator[Line]:
    style, times = VERDICT_STYLES[problem.severity], f" ({problem.count} times)" if problem.count > 1 else ""
    for number, rule in enumerate(problem.rules):
        label = "" if number else "warning" if problem.severity == "warn" else "rule"
        yield labelled(label, (rule_words(rule), f"bold {style}"))
    if (check := problem.check) is None:
        yield labelled("seen", problem.text, (times, "dim"))
        return
    yield labelled("script", (check.statement, "bold"))
    yield labelled("", (_place(result, check.line), "dim"))
    if check.expected:
        yield labelled("expected", check.expected)
    yield labelled("seen", (check.seen, style), (times, "dim"))
    if check.nearest:
        yield labelled("nearest miss", shortened(check.nearest, 2 * _LONGEST))
    if problem.monitor is not None:
        yield labelled("monitor", problem.monitor.text)


def _row(row: exchange.Row) -> Line:
    style, time = KIND_STYLES[row.kind], "" if row.seconds is None else f"{row.seconds:.3f}"
    head = Text.assemble(
        ("  >", f"bold {VERDICT_STYLES[row.mark]}") if row.mark else "   ",
        (f"{time:>7} ", "dim"),
        (" ... " if row.kind == "fold" else f"{ARROWS.get(row.kind, '!!!!')} ", style),
    )
    detail = Text(shortened(row.detail, _LONGEST), "dim" if row.kind == "fold" else "")
    if row.kind in ("in", "out"):
        detail.highlight_regex(r"\b[A-Z]\w+=", "dim")
    return line((row.title, style), " ", detail, head=head)


def _folded(lines: list[str]) -> Iterator[str]:
    """A client is asked for its state again and again, and its answers would crowd out all else."""
    for key, group in itertools.groupby(lines, lambda text: PREFIX if text.startswith(PREFIX) else text):
        alike = list(group)
        if len(alike) <= 2:
            yield from alike
        elif key == PREFIX and len(set(alike)) > 1:
            yield from (f"({len(alike) - 1} earlier answers)", alike[-1])
        else:
            yield from (alike[0], f"(the same {len(alike) - 1} more times)")


def title_line(result: Result, word: str = "") -> Line:
    title = printable(result.scenario.title)
    return line(
        (printable(result.name), "bold"), f"  {title}", head=badge(word or result.verdict, result.verdict)
    )


def failure_lines(result: Result) -> Iterator[Line]:
    yield title_line(result)
    if (cause := cause_of(result)) and cause.advice:
        yield labelled("change", cause.advice)
    yield from account_lines(result)


def account_lines(result: Result) -> Iterator[Line]:
    """The problems, the messages behind them, and what the client printed."""
    problems = problems_of(result)
    for number, text in enumerate(printable_lines(result.reason)):
        yield labelled("" if number else "cause", (text, VERDICT_STYLES[result.verdict]))
    for number, problem in enumerate(problems[:_MOST_PROBLEMS]):
        if number or result.reason:
            yield line()
        yield from _problem(result, problem)
    if len(problems) > _MOST_PROBLEMS:
        yield labelled("", (f"and {len(problems) - _MOST_PROBLEMS} more", "dim"))
    if rows := exchange.around(result, problems[:_MOST_PROBLEMS]):
        yield line()
        yield line(("Transcript (seconds; C is the client, G the gateway)", "dim"), head="  ")
        yield from map(_row, rows)
    if output := list(_folded(printable_lines(result.output))):
        yield line()
        part = f" (the last {_OUTPUT_LINES} lines)" if len(output) > _OUTPUT_LINES else ""
        yield line((f"The client's output{part}", "dim"), head="  ")
        for text in output[-_OUTPUT_LINES:]:
            yield line(shortened(text, _LONGEST), head=Text("  | ", "dim"))


def failure_text(result: Result) -> str:
    """Plain and printable, for JUnit or an assertion's message."""
    return plain(failure_lines(result))
