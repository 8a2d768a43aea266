"""The application rules."""

from whisperer_sim.conformance.monitors.business_link import Subscriptions, VenueLogons
from whisperer_sim.conformance.monitors.business_making import LastLooks, MakersQuotes
from whisperer_sim.conformance.monitors.business_taking import OrderIds, QuotedOrders
from whisperer_sim.conformance.monitors.case import Monitor

MONITORS: tuple[type[Monitor], ...] = (
    VenueLogons,
    Subscriptions,
    OrderIds,
    QuotedOrders,
    MakersQuotes,
    LastLooks,
)
