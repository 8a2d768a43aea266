"""How the venue writes its prices: as a Quote, or as the entries of a ladder or a basket."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.pricing.deal import BLOCKS, Deal
from whisperer_sim.venue.pricing.quote import Rung, tradeable_flag
from whisperer_sim.venue.venue_state import VenueState

_INDICATIVE, _TRADEABLE = "0", "1"
_WAYS = ("Bid", "Offer")
_OF_A_QUOTE_SET = ("LegSecurityType", "LegSide", "LegCurrency", "LegSettlType", "LegSettlDate")


def quote_fields(rung: Rung, deal: Deal, state: VenueState) -> Fields:
    fields = _leg_prices(rung, deal, 0, state)
    legs = [leg.fields.copy() for leg in deal.legs]
    for way, side in zip(_WAYS, (rung.bid, rung.offer), strict=True):
        # Here a spot rate is the whole deal's, whichever side of a leg is built on it.
        fields.pop(f"{way}SpotRate", None)
        if side.spot is not None:
            fields[f"{way}SpotRate"] = text(side.spot)
        for place, (leg, price) in enumerate(zip(legs, side.legs, strict=True)):
            if price:
                points = state.forward_points(deal.symbol, price - _spot(rung, deal, place, way))
                leg |= {f"Leg{way}Px": text(price), f"Leg{way}ForwardPoints": points}
    firm = {
        way: side.tradeable for way, side in zip(_WAYS, (rung.bid, rung.offer), strict=True) if side.legs[0]
    }
    fields |= {"QuoteType": _TRADEABLE if any(firm.values()) else _INDICATIVE, "NoLegs": legs}
    if state.switches.layout == "2025":
        for way in _WAYS:
            flag = any(firm.values()) if deal.product in BLOCKS else firm.get(way, False)
            fields[tradeable_flag(deal, way)] = "Y" if flag else "N"
    return fields


def quote_entries(rungs: list[Rung], deal: Deal, state: VenueState) -> list[Fields]:
    """Every rung of the first leg, then of the next."""
    entries = []
    for place, leg in enumerate(deal.legs):
        for rung in rungs:
            entry: Fields = {"QuoteEntryID": rung.id} | _leg_prices(rung, deal, place, state)
            if state.switches.layout == "2025":
                entry |= {"QuoteSetID": str(place + 1)} | {name: leg.fields[name] for name in _OF_A_QUOTE_SET}
                for way in _WAYS:
                    firm = f"{way}Px" in entry and _is_tradeable(rung, deal, place, way)
                    entry[f"{way}IsTradeable"] = "Y" if firm else "N"
            if rung.provider is not None:
                provider = {"EntryPassthruKey": "ExecutionVenue", "EntryPassthruValue": rung.provider}
                entry["NoEntryPassthruFields"] = [provider]
            entries.append(entry)
    return entries


def _is_tradeable(rung: Rung, deal: Deal, place: int, way: str) -> bool:
    """A later leg trades together with one side of the first."""
    first = deal.legs[0]
    if place == 0:
        return rung.side(offer=way == "Offer").tradeable
    return rung.side(
        offer=way == "Bid" if first.takes_bid and first.takes_offer else first.takes_offer
    ).tradeable


def _spot(rung: Rung, deal: Deal, place: int, way: str) -> Decimal:
    spot = rung.side(offer=(way == "Offer") != deal.legs[place].against_spot).spot
    assert spot is not None
    return spot


def _leg_prices(rung: Rung, deal: Deal, place: int, state: VenueState) -> Fields:
    """One leg's prices, under the names that a Quote and an entry share."""
    fields: Fields = {}
    for way, side in zip(_WAYS, (rung.bid, rung.offer), strict=True):
        if price := side.legs[place]:
            spot = _spot(rung, deal, place, way)
            fields |= {f"{way}SpotRate": text(spot), f"{way}Px": text(price)}
            # A size of zero would say that a leg whose allocations cancel out is indicative.
            if deal.legs[place].quantity:
                fields[f"{way}Size"] = text(deal.legs[place].quantity if place and side.size else side.size)
            if deal.product != "SPT" or price != spot:
                fields[f"{way}ForwardPoints"] = state.forward_points(deal.symbol, price - spot)
    return fields
