"""The table of steps and the summary, as lines of text."""

from collections.abc import Iterator, Sequence

import attrs

from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.reports.failure import account_lines, labelled
from whisperer_sim.conformance.reports.layout import VERDICT_STYLES, Line, line
from whisperer_sim.load.results import Load
from whisperer_sim.load.steps import Step

COLUMNS = ("Updates/s", "Sent/s", "Median lag", "p99 lag", "Book", "Outcome")
OUTCOMES = {
    "sustained": ("sustained", "pass"),
    "behind": ("fell behind", "warn"),
    "limited": ("simulator's limit", "skip"),
    "disturbed": ("simulator ran late", "skip"),
    "unfinished": ("did not finish", "fail"),
}
"""The words for each, and the verdict whose colour it has."""


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.{1 if seconds < 0.1 else 0}f} ms"


def cells(step: Step) -> tuple[str, ...]:
    lags = duration(step.median), duration(step.p99)
    book = f"{duration(step.book_lag)} late" if step.book == "right" and step.book_backlog else step.book
    outcome = "does not count" if step.book == "wrong" else OUTCOMES[step.outcome][0]
    return f"{step.rate:,}", f"{step.sent_rate:,}", *lags, book or "-", outcome


def tone(step: Step) -> str:
    return "fail" if step.book == "wrong" else OUTCOMES[step.outcome][1]


def _aligned(texts: Sequence[str]) -> tuple[str, str]:
    return "".join(f"{text:>11}" for text in texts[:4]), f"   {texts[4]:<14}{texts[5]}"


def heading() -> Line:
    return line(("".join(_aligned(COLUMNS)), "bold"))


def row(step: Step) -> Line:
    figures, words = _aligned(cells(step))
    return line(figures, (words, VERDICT_STYLES[tone(step)]))


def account(load: Load) -> list[Line]:
    """What the client did wrong, or what went wrong with us."""
    result = load.result
    if result is None or (result.verdict in ("pass", "skip") and not result.findings):
        return []
    if result.verdict == "warn" and not result.reason:  # the last of the updates say nothing about a warning
        result = attrs.evolve(result, events=(), output="")
    cause = None if result.reason else cause_of(result)
    return [*([labelled("change", cause.advice)] if cause and cause.advice else []), *account_lines(result)]


def overall(load: Load) -> str:
    return {0: "pass", 1: "fail"}.get(load.exit_code, "warn")


def summary(load: Load) -> Iterator[Line]:
    if lines := account(load):
        yield from (line(), *lines)
    yield line()
    yield from (line((note, "dim")) for note in load.notes)
    yield from (line((caution, VERDICT_STYLES["warn"])) for caution in load.cautions)
    style = f"bold {VERDICT_STYLES[overall(load)]}"
    yield line((load.figure, "bold" if load.verdict else style))
    if load.verdict:
        yield line((load.verdict, style))
