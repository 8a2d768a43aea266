"""A scenario's events as rows for a transcript or a diagram, with floods and routine folded."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs

from whisperer_sim.conformance.reports.evidence import ends_of_floods, evidence, is_routine, label, provoking
from whisperer_sim.conformance.reports.problems import Problem, shortened
from whisperer_sim.conformance.results import Result
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import narrate, printable, wire_text

_FLOOD = 30  # so many of one kind in a scenario
_ENDS = 4  # rows kept at either end of a fold
_MOST_ROWS = 400
_MOST_CONTEXT = 6  # of one kind, in an excerpt
_BEFORE, _AFTER = 6, 2  # events that an excerpt keeps beside the problem
_ABOUT_BEATS = ("HB-1", "HB-2", "HB-4", "HB-5")
_LONGEST = 1500


@attrs.frozen(kw_only=True)
class Row:
    """Its texts are printable."""

    kind: str
    """One of `narration.Line`'s, or `fold`."""
    title: str
    detail: str = ""
    wire: str = ""
    seconds: float | None = None
    index: int | None = None
    mark: str = ""
    """The severity of the problem that it announces or shows."""
    lost: bool = False
    """A message of ours that a fault kept off the wire."""


def _fold(hidden: Sequence[events.Event]) -> Row:
    counts = Counter(map(label, hidden)).most_common(4)
    detail = printable(", ".join(f"{count:,} x {kind}" for kind, count in counts))
    return Row(kind="fold", title=f"{len(hidden):,} more events:", detail=detail)


def _marks(result: Result, problems: Iterable[Problem]) -> dict[int, str]:
    pairs = [(index, p.severity) for p in problems for index in p.events]
    marks: dict[int, str] = dict(reversed(pairs))
    return {about: marks[objection] for objection, about in provoking(result.events, marks)} | marks


def _rows(result: Result, span: Sequence[events.Event], shown: set[int], marks: dict[int, str]) -> list[Row]:
    rows = []
    for is_shown, stretch in itertools.groupby(span, lambda event: event.index in shown):
        group = list(stretch)
        if not is_shown and len(group) > 1:
            rows.append(_fold(group))
            continue
        for event in group:
            kind, title, detail = narrate(event)
            row = Row(
                kind=kind,
                title=title,
                detail=shortened(detail, _LONGEST),
                wire=shortened(wire_text(event), _LONGEST),
                seconds=event.time - result.events[0].time,
                index=event.index,
                mark=marks.get(event.index, ""),
                lost=type(event) is events.Fault and event.kind in ("lose", "withhold"),
            )
            rows.append(row)
    return rows


def _unfolded(result: Result, marks: dict[int, str]) -> list[int]:
    """The indexes of all but the middle of each flood."""
    counts = Counter(map(label, result.events))
    shown: list[int] = []
    for floods, group in itertools.groupby(
        result.events, lambda event: counts[label(event)] > _FLOOD and event.index not in marks
    ):
        stretch = [event.index for event in group]
        shown += stretch[:_ENDS] + stretch[-_ENDS:] if floods and len(stretch) > 3 * _ENDS else stretch
    return shown


def _evidence(result: Result, problems: Sequence[Problem]) -> set[int]:
    texts = [each.text for problem in problems for each in (problem, problem.monitor) if each]
    return evidence(result.events, _marks(result, problems), texts)


def whole(result: Result, problems: Sequence[Problem]) -> list[Row]:
    marks = _marks(result, problems)
    shown = _unfolded(result, marks)
    if len(shown) > _MOST_ROWS:
        near = {index + step for index in marks for step in range(-2 * _ENDS, _ENDS)}
        shown = [*shown[: _MOST_ROWS // 2], *shown[-_MOST_ROWS // 2 :], *near]
    rows = _rows(result, result.events, {*shown, *_evidence(result, problems)}, marks)
    if result.events and (dropped := result.events[0].index):
        rows.insert(
            0, Row(kind="fold", title=f"{dropped:,} earlier events", detail="beyond the journal's limit")
        )
    return rows


def around(result: Result, problems: Sequence[Problem]) -> list[Row]:
    """All that the problems rest on, however long ago it was, and what led up to the first."""
    if not result.events:
        return []
    first = problems[0].monitor or problems[0] if problems else None
    at = result.events[-1].index if first is None or first.at is None else first.at
    # Where the rule is about Heartbeats, they are no routine.
    beats = first is not None and any(rule in _ABOUT_BEATS for rule in first.rules)
    telling = [event for event in result.events if beats or not is_routine(event)]
    before = [event for event in telling if event.index <= at]
    shown = _evidence(result, problems) | {event.index for event in before[-_BEFORE * (1 + beats) - 1 :]}
    shown.update([event.index for event in telling if event.index > at][:_AFTER])
    # The opening logon is the same in every scenario.
    opened = next((e.index for e in before if type(e) is events.StateChanged and not is_routine(e)), 0)
    shown |= ends_of_floods((e for e in before if e.index >= opened and not is_routine(e)), _MOST_CONTEXT)
    start, end = min(shown), max(shown)
    span = [event for event in result.events if start <= event.index <= end]
    return _rows(result, span, shown, _marks(result, problems))
