"""The client's clock (WIRE-3) and its CompIDs (SESSION-1)."""

from whisperer_sim.conformance.monitors.base import Monitor
from whisperer_sim.journal import events
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe

_MOST_SKEW = 30.0


class Headers(Monitor):
    _skewed = False

    def logon(self, event: events.Received) -> None:
        self._skewed = False
        self._check_clock(event)

    def received(self, event: events.Received) -> None:
        view, header = self.view, event.message.header
        if event.message.name == "Heartbeat":
            self._check_clock(event)
        if view.is_fix44 or event.wire != "fix":  # SBE names the session only in the Logon
            return
        for name, tag in (("SenderCompID", 49), ("TargetCompID", 56)):
            if (seen := header[name]) != (wanted := view.logon.header[name]):
                text = f"{name}({tag}): expected the Logon's {quoted(wanted)}, received {quoted(seen)}"
                view.find("SESSION-1", f"{describe(event.message)}: {text}", event)

    def _check_clock(self, event: events.Received) -> None:
        skew = ((parse_timestamp(event.message["SendingTime"]) or 0) - event.wall) / 1e9
        if abs(skew) > _MOST_SKEW and not self._skewed and event.time > self.view.deaf_until + _MOST_SKEW:
            self._skewed = True
            text = f"SendingTime(52) is {abs(skew):.0f} s {'ahead of' if skew > 0 else 'behind'} UTC"
            self.view.find("WIRE-3", f"{describe(event.message)}: {text}", event, warn=True)
