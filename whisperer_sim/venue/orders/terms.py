"""The order types, lifetimes and conditions of the 2025 layout, and what each needs (ORDER-2)."""

from decimal import Decimal

from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.orders.order import DAY, GTD
from whisperer_sim.venue.pricing.deal import Deal, read_price
from whisperer_sim.venue.refusals import bad_value, missing

STOP, STOP_LIMIT, IF_TOUCHED, MARKET_LIMIT, PEGGED = "3", "4", "J", "K", "P"
AMO, AMC, GFT, GFA = "2", "7", "A", "B"
TRIGGERED = (STOP, STOP_LIMIT, IF_TOUCHED)
AUCTIONS = (AMO, AMC, GFA)
BASIS_POINTS, TICKS = "1", "2"

_LIFETIME_FIELDS = (
    ("ExpireTime", "ExpireTime(126)", GTD, "6 (GTD)"),
    ("ExposureDuration", "ExposureDuration(1629)", GFT, "A (GFT)"),
)
CONDITIONS = frozenset(
    {
        *("TimeInForce", "ExpireTime", "ExposureDuration"),
        *("PegOffsetValue", "DiscretionOffsetValue", "MinQty", "MaxShow"),
    }
)
"""A market, limit or quoted order with none of these has nothing to check."""
_LARGEST_OFFSET = 1_000_000


def check_terms(fields: Fields, deal: Deal) -> None:
    """Raises `Refused`."""
    kind = fields["OrdType"]
    if fields.get("TimeInForce") in (GTD, GFT) or "ExpireTime" in fields or "ExposureDuration" in fields:
        _check_lifetime(fields)
    if kind in TRIGGERED:
        if "StopPx" not in fields:
            raise missing("StopPx(99)", "on a Stop, StopLimit or IfTouched order")
        read_price("StopPx(99)", fields["StopPx"])
    if kind == STOP_LIMIT and "Price" not in fields and "LegPrice" not in deal.legs[0].fields:
        raise missing("Price(44)", "on a StopLimit order")
    if kind == PEGGED and "PegOffsetValue" not in fields:
        raise missing("PegOffsetValue(211)", "on a Pegged order")
    for name, tag in (("PegOffsetValue", 211), ("DiscretionOffsetValue", 389)):
        if name in fields and abs(Decimal(fields[name])) > _LARGEST_OFFSET:
            raise bad_value(f"{name}({tag})", f"be within {_LARGEST_OFFSET} of 0", fields[name])
    for name, tag in (("MinQty", 110), ("MaxShow", 210)):
        if (
            name in fields
            and (written := fields[name])
            and Decimal(written)
            and not (decimals.quantity(written) and Decimal(written) <= deal.legs[0].quantity)
        ):
            places = decimals.QUANTITY_PLACES
            wanted = f"be from 0 to LegOrderQty(685), with at most {places} decimal places"
            raise bad_value(f"{name}({tag})", wanted, written)


def _check_lifetime(fields: Fields) -> None:
    lifetime = fields.get("TimeInForce", DAY)
    for name, label, needed_by, words in _LIFETIME_FIELDS:
        if lifetime == needed_by and name not in fields:
            raise missing(label, f"when TimeInForce(59) is {words}")
        if name in fields and lifetime not in (needed_by, DAY, GFA):
            raise bad_value(label, f"be left out when TimeInForce(59) is {lifetime}", fields[name])
    if "ExposureDuration" in fields:
        written = fields["ExposureDuration"]
        if "ExpireTime" in fields:
            raise bad_value("ExposureDuration(1629)", "be left out when ExpireTime(126) is given", written)
        if int(written) <= 0:
            raise bad_value("ExposureDuration(1629)", "be 1 second or more", written)
