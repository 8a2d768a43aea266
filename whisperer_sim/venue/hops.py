"""NoHops, by which a message of the 2025 layout tells when the venue sent it, and under what number."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.series import Row
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.venue.port import Deliver, DeliverSeries, Filled, Output, Time

# Nanoseconds before its arrival at which a message left the venue, and passed the network card.
_BEFORE_ARRIVAL = {"HopSendingTime": 250_000, "HopNetworkTime": 20_000, "HopArrivalTime": 0}


@functools.lru_cache(maxsize=1)  # all that one read causes bears one time
def _times(wall: int) -> Fields:
    return {"HopRefID": ""} | {
        name: format_timestamp(wall - before) for name, before in _BEFORE_ARRIVAL.items()
    }


def _numbers_from(first: int = 1) -> Iterator[str]:
    return map(str, itertools.count(first))


def _hop_of(row: Row) -> Fields:
    return {"NoHops": [{name: row[name] for name in ("HopRefID", *_BEFORE_ARRIVAL)}]}


class Hops:
    def __init__(self, time: Time) -> None:
        self._time = time
        self._numbers: defaultdict[SessionKey, Iterator[str]] = defaultdict(_numbers_from)
        self._names = {name for name, message in vocabulary().messages.items() if message.find("NoHops")}

    def add_to(self, outputs: list[Output]) -> None:
        """A message that is sent again keeps the hop that it had."""
        if not outputs:
            return
        times = _times(self._time.wall)
        for output in outputs:
            if type(output) is Deliver:
                message = output.message
            elif type(output) is Filled:
                message = output.report
            else:
                if type(output) is DeliverSeries:
                    self._add_to_series(output)
                continue
            fields = message.fields
            if "NoHops" in fields:
                continue
            if message.name != "ExecutionReport":
                if message.name not in self._names:
                    continue
                fields = message.fields = fields.copy()  # they may be kept, or shared
            fields["NoHops"] = [hop := times.copy()]
            hop["HopRefID"] = next(self._numbers[output.session])

    def _add_to_series(self, output: DeliverSeries) -> None:
        series, first = output.series, int(next(self._numbers[output.session]))
        self._numbers[output.session] = _numbers_from(first + series.count)
        series.numbers["HopRefID"] = range(first, first + series.count)
        series.times |= {name: self._time.wall - before for name, before in _BEFORE_ARRIVAL.items()}
        series.extra = _hop_of
