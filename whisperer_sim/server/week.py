"""Opens and closes the trading week by the schedule (SESSION-2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from whisperer_sim.config.identity import SESSION_TYPES, SessionKey
from whisperer_sim.server.clock import Alarm

if TYPE_CHECKING:
    from whisperer_sim.server.gateway import Gateway

_RECHECK = 60.0  # the wall clock can jump, as when a laptop sleeps


class Week:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._alarm = Alarm(gateway.alarms, self.check)
        self._start = 0

    @property
    def is_open(self) -> bool:
        return self._gateway.clock.wall >= self._start

    def check(self) -> None:
        """The store remembers which week its numbers belong to, so a week also ends while we are down."""
        gateway = self._gateway
        if gateway.config.schedule is None:
            return
        self._start, end = gateway.config.schedule.week_at(gateway.clock.wall)
        stored_end = gateway.store.counter("week_end")
        if stored_end is not None and stored_end <= gateway.clock.wall:
            gateway.venues.apply(gateway.venues.market.end_week())
            for name in gateway.store.names():
                if name[2] in SESSION_TYPES:
                    gateway.session(SessionKey(*name), gateway.whisperer).end_week()
        if stored_end != end:
            gateway.store.set_counter("week_end", end)
        self._alarm.set(gateway.clock.now + min(_RECHECK, max(0.001, (end - gateway.clock.wall) / 1e9)))
