"""Which monitors watch which kind of session."""

from whisperer_sim.conformance.monitors import fix44
from whisperer_sim.conformance.monitors.application.cues import CuedMessages
from whisperer_sim.conformance.monitors.application.making import LastLooks, MakersQuotes
from whisperer_sim.conformance.monitors.application.points import ForwardPoints
from whisperer_sim.conformance.monitors.application.quotes import QuotedOrders, QuoteLives
from whisperer_sim.conformance.monitors.application.taking import OrderIds
from whisperer_sim.conformance.monitors.application.venue_logon import Subscriptions, VenueLogons
from whisperer_sim.conformance.monitors.base import Monitor, SessionView
from whisperer_sim.conformance.monitors.headers import Headers
from whisperer_sim.conformance.monitors.heartbeats import Heartbeats
from whisperer_sim.conformance.monitors.logout import Logouts
from whisperer_sim.conformance.monitors.numbers import Numbers
from whisperer_sim.conformance.monitors.objections import Objections
from whisperer_sim.conformance.monitors.replay import Replays
from whisperer_sim.conformance.monitors.test_requests import TestRequests

_COMMON = (Objections, Headers, TestRequests, Heartbeats, Logouts)
_WHISPERER = (Numbers, Replays, VenueLogons, Subscriptions, OrderIds, MakersQuotes, ForwardPoints, LastLooks)
_BY_TYPE: dict[str, tuple[type[Monitor], ...]] = {
    "RFS": (QuoteLives, QuotedOrders),
    "Pricing": (QuoteLives,),
    "Orders": (QuotedOrders,),
}


def monitors_for(view: SessionView) -> list[Monitor]:
    """In the order in which they hear each event."""
    kinds: list[type[Monitor]] = [*_COMMON, *(fix44.MONITORS if view.is_fix44 else _WHISPERER)]
    kinds += _BY_TYPE.get(view.key.type if view.key else "", ())
    if view.cues != "unjudged":
        kinds.append(CuedMessages)
    return [kind(view) for kind in kinds]
