"""A standing quote, whichever side made it, and the price that it gives an order."""

import math
from collections.abc import Callable
from decimal import Decimal

import attrs

from whisperer_sim.messages import decimals
from whisperer_sim.venue.pricing.deal import Deal, Prices
from whisperer_sim.venue.refusals import Declined


@attrs.frozen
class QuoteSide:
    """The bid or the offer of one size."""

    size: Decimal
    """Of the first leg. Zero is indicative (QUOTE-2)."""
    spot: Decimal | None
    legs: list[Decimal | None]
    """All-in, or None for a leg that is not quoted this way."""


@attrs.frozen
class Rung:
    id: str
    bid: QuoteSide
    offer: QuoteSide


@attrs.frozen(eq=False)
class Quote:
    id: str
    request_id: str
    deal: Deal
    rungs: list[Rung]
    """One for an RFS quote, and the whole ladder for an ESP one."""
    expires: float = math.inf
    """On the monotonic clock."""
    on_deal: Callable[[], None] | None = None

    @property
    def ids(self) -> list[str]:
        return [self.id, *(rung.id for rung in self.rungs)]

    def prices_for(self, order: Deal, quote_id: str) -> Prices:
        """Raises `Declined`. An order that names the whole ladder gets the smallest rung that holds it."""
        self._check_terms(order)
        first = order.legs[0]
        rungs = [rung for rung in self.rungs if quote_id in (self.id, rung.id)]
        for rung in sorted(rungs, key=lambda rung: (rung.offer if first.takes_offer else rung.bid).size):
            ways = [rung.offer if leg.takes_offer else rung.bid for leg in order.legs]
            prices = [price for place, way in enumerate(ways) if (price := way.legs[place]) is not None]
            if len(prices) == len(ways) and first.quantity <= ways[0].size:
                return Prices(ways[0].spot or prices[0], prices)
        side = "offer" if first.takes_offer else "bid"
        raise Declined(f"The quote has no firm {side} for {decimals.text(first.quantity)}", order="13")

    def _check_terms(self, order: Deal) -> None:
        if order.symbol != self.deal.symbol:
            raise Declined(f"Symbol(55) must be the quote's, {self.deal.symbol}", order="11")
        if len(order.legs) != len(self.deal.legs):
            raise Declined(f"NoLegs(555) must be the quote's, {len(self.deal.legs)}", order="11")
        for place, (leg, asked) in enumerate(zip(order.legs, self.deal.legs, strict=True)):
            for name, tag in (("LegCurrency", 556), ("LegSettlDate", 588)):
                if leg.fields[name] != asked.fields[name]:
                    raise Declined(f"{name}({tag}) must be the quote's, {asked.fields[name]}", order="11")
            if place and leg.quantity > asked.quantity:
                most = asked.fields["LegOrderQty"]
                raise Declined(f"LegOrderQty(685) of leg {place + 1} is above the quote's {most}", order="13")
