"""Reads a maker client's prices, and holds them to QUOTE-4."""

from decimal import Decimal

from whisperer_sim.messages.decimals import ZERO, text
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.pricing.deal import Deal, Leg, read_price
from whisperer_sim.venue.pricing.quote import QuoteSide, Rung
from whisperer_sim.venue.refusals import bad_value, missing

_RULE = "QUOTE-4"
_FORBIDDEN = "¬~`_!*,-:=[]/#<>"
# The last is how the not sign reads when a client writes Latin-1.
_FORBIDDEN_SET = frozenset(_FORBIDDEN + "\udcac")
_TAGS = {
    "BidPx": 132,
    "OfferPx": 133,
    "BidSize": 134,
    "OfferSize": 135,
    "LegBidPx": 681,
    "LegOfferPx": 684,
    "BidSpotRate": 188,
    "OfferSpotRate": 190,
    "BidForwardPoints": 189,
    "OfferForwardPoints": 191,
    "LegBidForwardPoints": 1067,
    "LegOfferForwardPoints": 1068,
}


def _label(name: str) -> str:
    return f"{name}({_TAGS[name]})"


def check_quote_id(quote_id: str, *, used: bool) -> None:
    if not _FORBIDDEN_SET.isdisjoint(quote_id):
        raise bad_value("QuoteID(117)", f"hold none of {' '.join(_FORBIDDEN)}", quote_id, _RULE)
    if used:
        raise bad_value("QuoteID(117)", "be unique", quote_id, _RULE)


def read_rung(rung_id: str, fields: Fields, deal: Deal, units: list[Decimal]) -> Rung:
    """A Quote, or one entry of a MassQuote. Points are in one of `units`, a pip first. Raises `Refused`."""
    entries = fields.get("NoLegs") or [{}]
    if len(entries) != len(deal.legs):
        count = str(len(fields.get("NoLegs", ())))
        raise bad_value("NoLegs(555)", f"be the request's, {len(deal.legs)}", count, _RULE)
    rung = Rung(
        rung_id,
        _read_way("Bid", fields, entries, deal, units),
        _read_way("Offer", fields, entries, deal, units),
    )
    for bid, offer in zip(rung.bid.legs, rung.offer.legs, strict=True):
        if bid is None and offer is None:
            names = ("BidPx", "OfferPx") if len(entries) == 1 else ("LegBidPx", "LegOfferPx")
            raise missing(" or ".join(map(_label, names)), "for each leg of a quote")
    return rung


def _read_way(way: str, fields: Fields, entries: list[Fields], deal: Deal, units: list[Decimal]) -> QuoteSide:
    names = [f"{way}SpotRate"]
    if len(entries) > 1:
        # A maker builds every leg on one spot rate, whichever way the leg goes.
        names.append("OfferSpotRate" if way == "Bid" else "BidSpotRate")
    spots = {name: read_price(_label(name), fields[name]) for name in names if name in fields}
    prices = [
        _read_all_in(way, f"Leg{way}", entry, leg, spots, units)
        for entry, leg in zip(entries, deal.legs, strict=True)
    ]
    outside_legs = _read_all_in(way, way, fields, deal.legs[0], spots, units) if len(entries) == 1 else None
    if outside_legs is not None:
        if prices[0] not in (None, outside_legs):
            wanted = f"equal {_label(f'Leg{way}Px')}"
            raise bad_value(_label(f"{way}Px"), wanted, fields[f"{way}Px"], _RULE)
        prices[0] = outside_legs
    size = Decimal(fields.get(f"{way}Size", deal.legs[0].quantity))
    if size < 0:
        raise bad_value(_label(f"{way}Size"), "be 0 (indicative) or more", fields[f"{way}Size"])
    return QuoteSide(
        ZERO if fields.get("QuoteType") == "0" else size, next(iter(spots.values()), None), prices
    )


def _read_all_in(
    way: str, prefix: str, fields: Fields, leg: Leg, spots: dict[str, Decimal], units: list[Decimal]
) -> Decimal | None:
    name, points_name = f"{prefix}Px", f"{prefix}ForwardPoints"
    if name not in fields:
        return None
    if not (leg.takes_bid if way == "Bid" else leg.takes_offer):
        wanted = f"be absent, as the request was one-way and asked for no {way.lower()}"
        raise bad_value(_label(name), wanted, fields[name], _RULE)
    price = read_price(_label(name), fields[name])
    if spots and (points_name in fields or not leg.days):
        points = Decimal(fields.get(points_name, 0))
        sums = [spot + points * unit for unit in units for spot in spots.values()]
        if price not in sums:
            wanted = f"equal {_label(next(iter(spots)))} plus {_label(points_name)}"
            wanted += f" in pips of {text(units[0])}, {text(sums[0])}"
            raise bad_value(_label(name), wanted, fields[name], _RULE)
    return price
