"""A run's failures, grouped by cause."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Iterable

import attrs

from whisperer_sim.conformance.pacing import statements_played
from whisperer_sim.conformance.reports.causes import Cause, cause_of
from whisperer_sim.conformance.reports.layout import counted
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.journal.narration import printable
from whisperer_sim.scenario import library


@attrs.frozen
class Group:
    cause: Cause
    shortest: Result
    others: tuple[Result, ...]
    command: str
    """Plays the shortest again. It is printable."""

    @property
    def size(self) -> int:
        return 1 + len(self.others)


def _command(run: Run, result: Result) -> str:
    source = result.scenario.source
    selector = result.name if library.is_bundled(source) else f"./{source}" if source[:1] == "-" else source
    words = ["whisperer-sim", "run", selector, *run.flags]
    return printable(shlex.join(words) if os.name == "posix" else subprocess.list2cmdline(words))


def _length(result: Result) -> tuple[int, int, str]:
    """The fewer other rules it breaks, the more plainly it shows this cause."""
    return len(result.broken() | result.broken("warn")), statements_played(result.scenario.steps), result.name


def grouped(run: Run, results: Iterable[Result]) -> list[Group]:
    """The commonest first."""
    alike: dict[Cause, list[Result]] = defaultdict(list)
    for result in results:
        if cause := cause_of(result):
            alike[cause].append(result)
    groups = []
    for cause, same in alike.items():
        shortest = min(same, key=_length)
        others = tuple(result for result in same if result is not shortest)
        groups.append(Group(cause, shortest, others, _command(run, shortest)))
    return sorted(groups, key=lambda group: (-group.size, str(group.cause)))


def failures(run: Run) -> list[Group]:
    """Known failures are left out."""
    return grouped(run, (result for result in run.results if run.fails(result) and not run.excused(result)))


def tally(groups: list[Group]) -> str:
    return f"{counted(sum(group.size for group in groups), 'failure')}, {counted(len(groups), 'cause')}"
