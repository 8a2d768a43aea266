"""A scenario's events as rows for a transcript or a diagram, with floods folded."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs

from whisperer_sim.conformance.reports.problems import Problem, shortened
from whisperer_sim.conformance.results import Result
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import narrate, printable, wire_text

_FLOOD = 30  # so many of one kind in a scenario
_ENDS = 4  # rows kept at either end of a fold
_MOST_ROWS = 400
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


def _label(event: events.Event) -> str:
    if type(event) is events.Sent:
        return event.name
    if type(event) is events.Received or type(event) is events.Stored:
        return event.message.name
    return "state change" if type(event) is events.StateChanged else type(event).__name__.lower()


def _fold(hidden: Sequence[events.Event]) -> Row:
    counts = Counter(map(_label, hidden)).most_common(4)
    detail = printable(", ".join(f"{count:,} x {label}" for label, count in counts))
    return Row(kind="fold", title=f"{len(hidden):,} more events:", detail=detail)


def _marks(problems: Iterable[Problem]) -> dict[int, str]:
    pairs = [(index, p.severity) for p in problems for index in p.events]
    return dict(reversed(pairs))


def _rows(result: Result, span: Sequence[events.Event], shown: set[int], marks: dict[int, str]) -> list[Row]:
    rows = []
    for is_shown, stretch in itertools.groupby(span, lambda event: event.index in shown):
        group = list(stretch)
        if not is_shown and len(group) > 2:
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
    counts = Counter(map(_label, result.events))
    shown: list[int] = []
    for floods, group in itertools.groupby(
        result.events, lambda event: counts[_label(event)] > _FLOOD and event.index not in marks
    ):
        stretch = [event.index for event in group]
        shown += stretch[:_ENDS] + stretch[-_ENDS:] if floods and len(stretch) > 3 * _ENDS else stretch
    return shown


def whole(result: Result, problems: Iterable[Problem]) -> list[Row]:
    marks = _marks(problems)
    shown = _unfolded(result, marks)
    if len(shown) > _MOST_ROWS:
        near = {index + step for index in marks for step in range(-2 * _ENDS, _ENDS)}
        shown = [*shown[: _MOST_ROWS // 2], *shown[-_MOST_ROWS // 2 :], *near]
    rows = _rows(result, result.events, set(shown), marks)
    if result.events and (dropped := result.events[0].index):
        rows.insert(
            0, Row(kind="fold", title=f"{dropped:,} earlier events", detail="beyond the journal's limit")
        )
    return rows


def around(result: Result, problems: Sequence[Problem], *, before: int = 12, after: int = 2) -> list[Row]:
    """What led up to the first problem, with its cause and the latest faults however long ago they were."""
    marks = _marks(problems)
    lines = _unfolded(result, marks)
    at = (problems[0].monitor or problems[0]).at if problems else None
    end = lines.index(at) + 1 if at is not None and at in lines else len(lines)
    shown = set(lines[max(0, end - 1 - before) : end + after])
    if not shown:
        return []
    last = max(shown)
    shown.update([e.index for e in result.events if type(e) is events.Fault and e.index < last][-3:])
    shown.update(problems[0].events if problems else ())
    first, last = min(shown), max(shown)
    return _rows(result, [event for event in result.events if first <= event.index <= last], shown, marks)
