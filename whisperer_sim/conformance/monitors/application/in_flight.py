"""When a client can be held to know what the gateway has told it."""

import math

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.base import Monitor, SessionView
from whisperer_sim.journal import events


class InFlightMonitor(Monitor):
    """A monitor of rules that bind a client only once a message to it is no longer in flight."""

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._backlog_until = -math.inf

    def told(self, event: events.Sent) -> float:
        """When the news left, or infinity if the client may never get to read it."""
        return math.inf if self.view.disturbed or event.connection != self.view.connection else event.time

    def listening_since(self) -> float:
        """What the gateway handled up to then may have been sent long before."""
        return max(self.view.deaf_until, self._backlog_until)

    def had_heard(self, told: float, now: float) -> bool:
        """Whether a message that is handled now cannot have crossed the news in flight."""
        return now - max(told, self.listening_since()) > MAXTX + self.view.slack

    def other(self, event: events.Event) -> None:
        if type(event) is events.Objection:
            self.refused(event)
        elif type(event) is events.Fault:
            if event.kind == "delay receiving":
                self._backlog_until = max(self._backlog_until, event.time + event.seconds)
            self.fault(event)

    def refused(self, event: events.Objection) -> None: ...

    def fault(self, event: events.Fault) -> None: ...
