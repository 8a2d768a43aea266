"""Warns of a maker's forward points in price units, where the venue lets them pass (QUOTE-4)."""

from decimal import Decimal

from whisperer_sim.conformance.monitors.base import Monitor
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Fields
from whisperer_sim.session.error_reports import describe

_WAYS = ("Bid", "Offer")


def _in_price_units(quote: Fields) -> str | None:
    """The name of the first such field. Points in pips never add up to the price as they stand."""
    for rung in quote.get("NoQuoteEntries", (quote,)):
        spots = [rung[name] for way in _WAYS if (name := f"{way}SpotRate") in rung]
        for prefix, fields in (("", rung), *(("Leg", leg) for leg in rung.get("NoLegs", ()))):
            for way in _WAYS:
                name = f"{prefix}{way}ForwardPoints"
                # On one leg each side has its own spot rate, and the spread could pass for points.
                own = spots if len(rung.get("NoLegs", ())) > 1 else [rung.get(f"{way}SpotRate")]
                if any(_adds_up(spot, fields.get(name), fields.get(f"{prefix}{way}Px")) for spot in own):
                    return name
    return None


def _adds_up(spot: str | None, points: str | None, price: str | None) -> bool:
    if not (spot and points and price):
        return False
    try:
        return bool(Decimal(points)) and Decimal(spot) + Decimal(points) == Decimal(price)
    except ArithmeticError:  # the gateway refuses what is not a number
        return False


class ForwardPoints(Monitor):
    reads_received = ("Quote", "MassQuote")
    _has_warned = False

    def received(self, event: events.Received) -> None:
        if self._has_warned or self.view.switches.maker_points_in_price_units != "warn":
            return
        if name := _in_price_units(event.message.fields):
            self._has_warned = True
            text = f"{describe(event.message)} has {name} in price units; the gateway takes pips, "
            self.view.find("QUOTE-4", text + "as in 19.3 for 0.00193 of EUR/USD", event, warn=True)
