"""A standing quote, whichever side made it, and the price that it gives an order."""

import math
from collections.abc import Callable
from decimal import Decimal

import attrs

from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.pricing.deal import SWAPS, Deal, Prices
from whisperer_sim.venue.refusals import Declined

EXECUTION_VENUE = "73"


def providers_in(fields: Fields) -> list[str]:
    """The ExecutionVenue parties of a request or an order, each once."""
    parties = [party for party in fields.get("NoPartyIDs", ()) if int(party["PartyRole"]) == 73]
    return list(dict.fromkeys(party["PartyID"] for party in parties if "PartyID" in party))


def tradeable_flag(deal: Deal, way: str) -> str:
    """The flag of a Quote that covers dealing its first leg on the Bid or the Offer.

    A swap is named for its far leg, so the near offer with the far bid is its bid.
    """
    return "BidIsTradeable" if (way == "Bid") != (deal.product in SWAPS) else "OfferIsTradeable"


@attrs.define
class QuoteSide:
    """The bid or the offer of one size."""

    size: Decimal
    """Of the first leg."""
    spot: Decimal | None
    legs: list[Decimal | None]
    """All-in, or None for a leg that is not quoted this way."""
    tradeable: bool
    """False if it is indicative (QUOTE-2), or used up."""


@attrs.frozen
class Rung:
    id: str
    bid: QuoteSide
    offer: QuoteSide
    provider: str | None = None
    """In a basket, which has a rung for each."""
    expires: float = math.inf
    """On the monotonic clock."""

    def side(self, *, offer: bool) -> QuoteSide:
        return self.offer if offer else self.bid


@attrs.frozen(eq=False)
class Quote:
    id: str
    request_id: str
    deal: Deal
    rungs: list[Rung]
    """One for an RFS quote, and the whole ladder or basket for a MassQuote."""
    on_deal: Callable[[], None] | None = None
    rungs_get_used_up: bool = False
    terms: Fields | None = None
    """Fields of the request that the venue's order repeats. With None, it drops the allocations too."""

    @property
    def ids(self) -> list[str]:
        return [self.id, *(rung.id for rung in self.rungs)]

    @property
    def expires(self) -> float:
        return max(rung.expires for rung in self.rungs)

    def tradeable_rungs(self, now: float, *, offer: bool) -> list[Rung]:
        return [rung for rung in self.rungs if rung.expires > now and rung.side(offer=offer).tradeable]

    def prices_for(self, order: Deal, fields: Fields, now: float) -> Prices:
        """Raises `Declined`."""
        return self._rung_for(order, fields, now)[1]

    def note_deal(self, order: Deal, fields: Fields, now: float) -> None:
        """For an order that `prices_for` has just priced."""
        if self.rungs_get_used_up:
            self._rung_for(order, fields, now)[0].side(offer=order.legs[0].takes_offer).tradeable = False
        if self.on_deal is not None:
            self.on_deal()

    def _rung_for(self, order: Deal, fields: Fields, now: float) -> tuple[Rung, Prices]:
        """An order on a whole ladder gets the smallest rung that holds it, or in a sweep its price's."""
        self._check_terms(order)
        first, provider = order.legs[0], self._provider_named(fields)
        offer = first.takes_offer
        rungs = [
            rung
            for rung in self.tradeable_rungs(now, offer=offer)
            if fields["QuoteID"] in (self.id, rung.id) and rung.provider == provider
        ]
        rungs.sort(key=lambda rung: rung.side(offer=offer).size)
        if self.rungs_get_used_up and "LegPrice" in first.fields:
            rungs.sort(key=lambda rung: rung.side(offer=offer).legs[0] != Decimal(first.fields["LegPrice"]))
        for rung in rungs:
            ways = [rung.side(offer=leg.takes_offer) for leg in order.legs]
            prices = [price for place, way in enumerate(ways) if (price := way.legs[place]) is not None]
            if len(prices) == len(ways) and first.quantity <= ways[0].size:
                spot = rung.side(offer=offer != self.deal.legs[0].against_spot).spot
                return rung, Prices(spot or prices[0], prices)
        side = "offer" if offer else "bid"
        raise Declined(f"The quote has no firm {side} for {decimals.text(first.quantity)}", order="13")

    def _provider_named(self, fields: Fields) -> str | None:
        if self.rungs[0].provider is None:
            return None
        providers, named = [rung.provider or "" for rung in self.rungs], providers_in(fields)
        if len(named) != 1 or named[0] not in providers:
            wanted = f"one party with PartyRole(452)=73, the provider: {' or '.join(providers)}"
            raise Declined(f"An order on a basket must have {wanted}", order="11")
        return named[0]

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


def require_both_prices(order: Deal, fields: Fields) -> None:
    if "Price" not in fields or any("LegPrice" not in leg.fields for leg in order.legs):
        wanted = "Price(44), the spot rate, and on each leg LegPrice(566), the all-in price"
        raise Declined(f"A quoted order must have {wanted}", order="11")


def check_spot_price(order: Deal, fields: Fields, agreed: Prices) -> None:
    """Price is the spot rate. With no points to add, it may be the order's own limit instead."""
    price, first = Decimal(fields["Price"]), order.legs[0]
    is_limit = agreed.legs == [agreed.spot] and price == Decimal(first.fields["LegPrice"])
    if price != agreed.spot and not is_limit:
        raise Declined(f"Price(44) must be the quote's spot rate, {decimals.text(agreed.spot)}", order="11")
