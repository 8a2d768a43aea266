"""Every scenario's events in one text file, each message with its bytes."""

from collections.abc import Iterator

from whisperer_sim.conformance.results import Run
from whisperer_sim.journal.narration import printable, transcript_lines


def _lines(run: Run) -> Iterator[str]:
    for result in run.results:
        yield f"== {printable(result.name)}: {result.verdict}\n"
        if result.events and (dropped := result.events[0].index):
            yield f"({dropped:,} earlier events were beyond the limit journal_events)\n"
        yield from map(transcript_lines, result.events)


def render(run: Run) -> str:
    return "".join(_lines(run))
