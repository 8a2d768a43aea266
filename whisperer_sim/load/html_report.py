"""The HTML report: one file with a chart of lag against rate, no script and nothing to fetch."""

import math
from collections.abc import Sequence

from whisperer_sim.conformance.reports.formats.html_report import templates
from whisperer_sim.conformance.reports.layout import plain
from whisperer_sim.load import terminal
from whisperer_sim.load.results import Load

_LEAST_LAG = 1e-4  # a logarithmic axis has no zero


class Axis:
    """Logarithmic, from one power of ten to another, between two positions in the picture."""

    def __init__(self, values: Sequence[float], start: int, end: int) -> None:
        self.start, self.end = start, end
        self._low = math.floor(math.log10(min(values)))
        self._high = max(self._low + 1, math.ceil(math.log10(max(values))))
        self.ticks = [10.0**power for power in range(self._low, self._high + 1)]

    def __call__(self, value: float) -> float:
        share = (math.log10(max(value, self.ticks[0])) - self._low) / (self._high - self._low)
        return round(self.start + share * (self.end - self.start), 1)


def render(load: Load) -> str:
    drawn = sorted(
        (step for step in load.ramp.steps if step.lags and step.updates), key=lambda s: s.offered_rate
    )
    rates = [*(step.offered_rate for step in drawn), *filter(None, (load.rate, load.ramp.min_rate))]
    lags = [max(_LEAST_LAG, lag or 0) for step in drawn for lag in (step.median, step.p99)]
    template = templates("whisperer_sim.load").get_template("load.html")
    return template.render(
        load=load,
        run=load.run,
        terminal=terminal,
        account=plain(terminal.account(load)).splitlines(),
        drawn=drawn,
        x=drawn and Axis(rates, 70, 950),
        y=drawn and Axis(lags, 340, 40),
    )
