"""NoHops, by which a message of the 2025 layout tells when the venue sent it, and under what number."""

from collections import Counter

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.venue.port import Deliver, Filled, Output, Time

# Nanoseconds before its arrival at which a message left the venue, and passed the network card.
_SENT_BEFORE, _CAPTURED_BEFORE = 250_000, 20_000


class Hops:
    def __init__(self, time: Time) -> None:
        self._time = time
        self._numbers: Counter[SessionKey] = Counter()
        self._names = {name for name, message in vocabulary().messages.items() if message.find("NoHops")}

    def add_to(self, outputs: list[Output]) -> None:
        """A message that is sent again keeps the hop that it had."""
        if not outputs:
            return
        wall = self._time.wall
        times = {
            "HopSendingTime": format_timestamp(wall - _SENT_BEFORE),
            "HopNetworkTime": format_timestamp(wall - _CAPTURED_BEFORE),
            "HopArrivalTime": format_timestamp(wall),
        }
        for output in outputs:
            if isinstance(output, Deliver | Filled):
                message = output.message if isinstance(output, Deliver) else output.report
                if message.name in self._names and "NoHops" not in message.fields:
                    self._numbers[output.session] += 1
                    hop = {"HopRefID": str(self._numbers[output.session]), **times}
                    message.fields = message.fields | {"NoHops": [hop]}  # sessions can share their fields
