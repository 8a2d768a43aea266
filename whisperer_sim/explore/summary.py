"""What `explore` says beyond the summary of a run: its coverage, and what became of each failure."""

from collections.abc import Iterator

from whisperer_sim.conformance.reports.layout import Line, badge, line
from whisperer_sim.conformance.reports.terminal import counted
from whisperer_sim.explore.coverage import STATES
from whisperer_sim.explore.files import Folder
from whisperer_sim.explore.search import Failure, Search
from whisperer_sim.journal.narration import printable

_WIDTHS = {state: max(6, len(state) + 1) for state in STATES}


def progress_line(failure: Failure) -> Line:
    size = counted(failure.case.size, "statement")
    word, news = {
        "unconfirmed": ("fail", f"after {failure.found_after:.0f} s; playing it again"),
        "unrepeated": ("once", "it did not repeat"),
        "shrinking": ("fail", f"it repeats; shrinking its {size}"),
        "shrunk": ("done", f"shrunk to {size}"),
    }[failure.status]
    return line(f"case {failure.number}: {failure.cause}", (f"  ({news})", "dim"), head=badge(word, "fail"))


def outcome(failure: Failure, folder: Folder) -> str:
    path, size = folder.path_of(failure.number), counted(failure.case.size, "statement")
    state = {
        "unconfirmed": "There was no time to play it again",
        "unrepeated": f"It did not repeat, so go by its transcript, {path.with_suffix('.txt')}",
        "shrinking": f"It repeats. Shrinking stopped early, at {size}",
        "shrunk": f"It repeats, and is shrunk to {size}",
    }[failure.status]
    return printable(f"{path}: {failure.cause}, in {counted(failure.cases, 'case')}. {state}.")


def covered(search: Search, seed: int) -> str:
    coverage = search.coverage
    return (
        f"Seed {seed} covered {counted(search.played, 'case')}, {counted(coverage.faults.total(), 'fault')} "
        f"of {counted(len(coverage.faults), 'kind')}, and {counted(len(coverage.pairs), 'pair')} "
        "of client state and event."
    )


def coverage_table(search: Search) -> Iterator[Line]:
    coverage = search.coverage
    if not coverage.pairs:
        return
    width = max(map(len, coverage.event_names))
    yield line()
    yield line(("Events, by the client's state when they happened", "bold underline"))
    yield line(head=" " * width + "".join(f"{state:>{_WIDTHS[state]}}" for state in STATES))
    for event in coverage.event_names:
        cells = (f"{coverage.pairs[state, event] or '.':>{_WIDTHS[state]}}" for state in STATES)
        yield line(head=f"{event:<{width}}{''.join(cells)}")
    sessions = ", ".join(f"{printable(target)} {count}" for target, count in coverage.sessions.most_common())
    yield line((sessions, "dim"), head="Cases: ")
