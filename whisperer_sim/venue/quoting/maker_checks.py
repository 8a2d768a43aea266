"""Reads a maker client's prices, and holds them to QUOTE-4."""

from decimal import Decimal

from whisperer_sim.config.profiles import Switches
from whisperer_sim.config.venues import Instrument
from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.pricing.deal import BLOCKS, Deal, Leg, read_price
from whisperer_sim.venue.pricing.quote import QuoteSide, Rung, tradeable_flag
from whisperer_sim.venue.refusals import bad_value, missing

_RULE = "QUOTE-4"
_FORBIDDEN = "¬~`_!*,-:=[]/#<>"
# The last is how the not sign reads when a client writes Latin-1.
_FORBIDDEN_SET = frozenset(_FORBIDDEN + "\udcac")
_MAJORS = frozenset({"USD", "EUR", "GBP", "JPY", "CHF", "AUD", "NZD", "CAD"})
_OTHER = {"Bid": "Offer", "Offer": "Bid"}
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


def point_units(instrument: Instrument, switches: Switches) -> list[Decimal]:
    """What one forward point may be worth, a pip first."""
    places = [instrument.places_to_pip]
    if instrument.pip_places is None and not _MAJORS.issuperset(instrument.symbol.split("/")):
        places += range(1, 7)  # the market has no one convention for these
    if switches.maker_points_in_price_units == "warn":
        places.append(0)
    return [Decimal(1).scaleb(-place) for place in places]


def read_rung(
    rung_id: str, fields: Fields, deal: Deal, units: list[Decimal], switches: Switches, expires: float
) -> Rung:
    """A Quote, or one entry of a MassQuote. Points are in one of `units`, a pip first. Raises `Refused`."""
    entries = fields.get("NoLegs") or [{}]
    if len(entries) != len(deal.legs):
        count = str(len(fields.get("NoLegs", ())))
        raise bad_value("NoLegs(555)", f"be the request's, {len(deal.legs)}", count, _RULE)
    sided = switches.spot_side == "implied" and deal.product not in BLOCKS
    bid, offer = (_read_way(way, fields, entries, deal, units, sided=sided) for way in ("Bid", "Offer"))
    for prices in zip(bid.legs, offer.legs, strict=True):
        if prices == (None, None):
            names = ("BidPx", "OfferPx") if len(entries) == 1 else ("LegBidPx", "LegOfferPx")
            raise missing(" or ".join(map(_label, names)), "for each leg of a quote")
    if sided:
        _check_spot_sides(fields, deal)
    flags = [fields.get(name) for name in ("BidIsTradeable", "OfferIsTradeable")]
    if deal.product in BLOCKS and flags[0] != flags[1]:
        raise bad_value(
            "QuoteType(537)", "flag both sides of a block alike", " ".join(map(str, flags)), _RULE
        )
    return Rung(rung_id, bid, offer, expires=expires)


def _check_spot_sides(fields: Fields, deal: Deal) -> None:
    first = deal.legs[0]
    for way, other in _OTHER.items():
        name = f"{way}SpotRate"
        if name in fields and not first.takes(offer=(way == "Offer") != first.against_spot):
            wanted = f"be absent, as the request was one-way and its spot rate is the {other.lower()}"
            raise bad_value(_label(name), wanted, fields[name], _RULE)


def _read_way(
    way: str, fields: Fields, entries: list[Fields], deal: Deal, units: list[Decimal], *, sided: bool
) -> QuoteSide:
    own, other = f"{way}SpotRate", f"{_OTHER[way]}SpotRate"
    # A maker builds every leg on one spot rate, whichever way the leg goes.
    names = (own, other) if len(entries) > 1 else (own,)
    spots = {name: read_price(_label(name), fields[name]) for name in names if name in fields}
    prices = []
    for entry, leg in zip(entries, deal.legs, strict=True):
        usable = spots
        if sided and spots and f"Leg{way}Px" in entry and leg.takes(offer=way == "Offer"):
            name = other if leg.against_spot else own
            if name not in spots:
                wanted = (
                    f"be {_label(name)}, on the side of the far leg if it is the larger, else of the near"
                )
                raise bad_value("The spot rate", wanted, _label(next(iter(spots))), _RULE)
            usable = {name: spots[name]}
        prices.append(_read_all_in(way, f"Leg{way}", entry, leg, usable, units))
    outside_legs = _read_all_in(way, way, fields, deal.legs[0], spots, units) if len(entries) == 1 else None
    if outside_legs is not None:
        if prices[0] not in (None, outside_legs):
            wanted = f"equal {_label(f'Leg{way}Px')}"
            raise bad_value(_label(f"{way}Px"), wanted, fields[f"{way}Px"], _RULE)
        prices[0] = outside_legs
    quantity = deal.legs[0].quantity
    size = Decimal(fields.get(f"{way}Size", quantity))
    if size < 0:
        raise bad_value(_label(f"{way}Size"), "be 0 (indicative) or more", fields[f"{way}Size"])
    flagged = fields.get("QuoteType") != "0" and fields.get(tradeable_flag(deal, way)) != "N"
    return QuoteSide(size, next(iter(spots.values()), None), prices, flagged and bool(size or not quantity))


def _read_all_in(
    way: str, prefix: str, fields: Fields, leg: Leg, spots: dict[str, Decimal], units: list[Decimal]
) -> Decimal | None:
    name, points_name = f"{prefix}Px", f"{prefix}ForwardPoints"
    if name not in fields:
        return None
    if not leg.takes(offer=way == "Offer"):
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
