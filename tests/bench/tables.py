"""From runs to figures, and from figures to Markdown."""

import statistics
from typing import NamedTuple


def rounds(count, *measures):
    """Each measure's results. They take turns, so that a slow spell of the machine falls on all alike."""
    return list(zip(*([measure() for measure in measures] for _ in range(count)), strict=True))


def medians(runs, *measures):
    return [
        [statistics.median(values) for values in zip(*one, strict=True)] for one in rounds(runs, *measures)
    ]


class Goal(NamedTuple):
    work: str
    measured: str
    value: float
    target: float
    aim: float | None
    unit: str = " x"
    at_most: bool = False

    def _against(self, bound):
        if bound is None:
            return ""
        met = self.value <= bound if self.at_most else self.value >= bound
        return f"{bound:,g}{self.unit}: {'met' if met else 'missed'}"

    def row(self):
        return self.work, self.measured, self._against(self.target), self._against(self.aim)


def print_table(heading, rows):
    if rows:
        lines = [f"| {' | '.join(row)} |" for row in (heading, *rows)]
        print(lines[0], "|---" * len(heading) + "|", *lines[1:], "", sep="\n")
