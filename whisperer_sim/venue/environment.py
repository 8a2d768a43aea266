"""What every venue of a market has in common."""

from collections.abc import Iterator
from typing import NamedTuple

from whisperer_sim.config.profiles import Switches
from whisperer_sim.venue.port import OrderIds, Output, Time
from whisperer_sim.venue.timers import Timers


class Environment(NamedTuple):
    switches: Switches
    time: Time
    order_ids: OrderIds
    timers: Timers
    out: list[Output]
    """What the gateway is to do, gathered during one call."""
    seed: int
    run: int
    id_numbers: dict[str, Iterator[int]]
    """By venue. They outlast a reset."""
