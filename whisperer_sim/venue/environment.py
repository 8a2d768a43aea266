"""What every venue of a market has in common."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import Switches
from whisperer_sim.venue.port import Output, Records, Time
from whisperer_sim.venue.timers import Timers

REPORTS_KEPT = 100


class Environment(NamedTuple):
    switches: Switches
    time: Time
    records: Callable[[SessionKey], Records]
    timers: Timers
    out: list[Output]
    """What the gateway is to do, gathered during one call."""
    unsaved: dict[Callable[[], None], None]
    """What to call at the end of that call, to save the orders that it changed."""
    seed: int
    run: int
    id_numbers: dict[str, Iterator[int]]
    """By venue. They outlast a reset."""
    reports_kept: int = REPORTS_KEPT
    """How many of a session's latest reports, and of its latest fills, a statement can refer to."""
