"""NoHops, by which a message of the 2025 layout tells when the venue sent it, and under what number."""

import functools
from collections import defaultdict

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
    return {name: format_timestamp(wall - before) for name, before in _BEFORE_ARRIVAL.items()}


def _hop_of(row: Row) -> Fields:
    return {"NoHops": [{name: row[name] for name in ("HopRefID", *_BEFORE_ARRIVAL)}]}


class Hops:
    def __init__(self, time: Time) -> None:
        self._time = time
        self._numbers: defaultdict[SessionKey, int] = defaultdict(int)
        self._names = {name for name, message in vocabulary().messages.items() if message.find("NoHops")}

    def add_to(self, outputs: list[Output]) -> None:
        """A message that is sent again keeps the hop that it had."""
        if not outputs:
            return
        wall = self._time.wall
        times = _times(wall)
        for output in outputs:
            if type(output) is Deliver or type(output) is Filled:
                message = output.message if isinstance(output, Deliver) else output.report
                if "NoHops" not in message.fields and message.name in self._names:
                    number = self._numbers[output.session] = self._numbers[output.session] + 1
                    hop = {"HopRefID": str(number), **times}
                    message.fields = fields = message.fields.copy()  # sessions can share their fields
                    fields["NoHops"] = [hop]
            elif isinstance(output, DeliverSeries):
                series, first = output.series, self._numbers[output.session] + 1
                self._numbers[output.session] += series.count
                series.numbers["HopRefID"] = range(first, first + series.count)
                series.times |= {name: wall - before for name, before in _BEFORE_ARRIVAL.items()}
                series.extra = _hop_of
