"""How much of a pair's first currency one fill moves."""

from decimal import Decimal
from typing import NamedTuple

from whisperer_sim.messages.message import Fields
from whisperer_sim.reconciliation.evidence import number

_SIGNS = {"1": 1, "2": -1}
_ROUNDING = Decimal("0.01")  # a client may round a converted amount to the cent, in either direction


class Amount(NamedTuple):
    value: Decimal
    tolerance: Decimal = Decimal(0)


NOTHING = Amount(Decimal(0))


def _leg(symbol: str, side: object, currency: object, quantity: object, price: object) -> Amount | None:
    dealt, sign = number(quantity), _SIGNS.get(str(side))
    if dealt is None or sign is None:
        return None
    if currency != symbol.partition("/")[2]:
        return Amount(sign * dealt)
    rate = number(price)
    return Amount(-sign * dealt / rate, _ROUNDING) if rate else None


def _total(legs: list[Amount | None]) -> Amount | None:
    known = [leg for leg in legs if leg is not None]
    if not known or len(known) < len(legs):
        return None
    return Amount(
        sum((leg.value for leg in known), Decimal(0)), sum((leg.tolerance for leg in known), Decimal(0))
    )


def _terms(fields: Fields, legs: list[Fields], place: int) -> tuple[object, object]:
    """A leg's side and currency. A swap's far leg reverses the near one unless it says otherwise."""
    leg, first = legs[place], legs[0]
    side = leg.get("LegSide") or fields.get("Side")
    if place and (fields.get("SecurityType") or first.get("LegSecurityType")) in ("SWP", "NDS"):
        side = leg.get("LegSide") or {"1": "2", "2": "1"}.get(first.get("LegSide") or fields.get("Side", ""))
    return side, leg.get("LegCurrency") or fields.get("Currency") or first.get("LegCurrency")


def reported(symbol: str, report: Fields, order: Fields) -> set[Amount]:
    """Two amounts where a report's legs and body disagree. The order supplies what the report leaves out."""
    report = report | (report.get("NoSides") or [{}])[0]
    legs = report.get("NoLegs") or [{}]
    ordered = order.get("NoLegs") or [{}]
    terms = []
    for place in range(len(legs)):
        own, asked = _terms(report, legs, place), _terms(order, ordered, min(place, len(ordered) - 1))
        terms.append((own[0] or asked[0], own[1] or asked[1]))
    by_legs = _total(
        [
            _leg(symbol, *term, leg.get("LegLastQty"), leg.get("LegLastPx") or report.get("LastPx"))
            for term, leg in zip(terms, legs, strict=True)
        ]
    )
    if by_legs is not None and len(legs) > 1:
        return {by_legs}
    side, currency = report.get("Side") or terms[0][0], report.get("Currency") or terms[0][1]
    price = report.get("LastPx") or legs[0].get("LegLastPx")
    by_body = _leg(symbol, side, currency, report.get("LastQty"), price)
    return {each for each in (by_legs, by_body) if each is not None} or {NOTHING}


def made(symbol: str, report: Fields, order: Fields) -> Amount:
    """A maker fills the whole of the venue's order, and is on the other side of it."""
    legs, filled = order.get("NoLegs") or [{}], report.get("NoLegs") or []
    amounts = []
    for place, leg in enumerate(legs):
        price = filled[place].get("LegLastPx") if place < len(filled) else None
        price = (
            price or (None if place else report.get("LastPx")) or leg.get("LegPrice") or order.get("Price")
        )
        quantity = leg.get("LegOrderQty") or order.get("OrderQty")
        amounts.append(_leg(symbol, *_terms(order, legs, place), quantity, price))
    total = _total(amounts) or NOTHING
    return Amount(-total.value, total.tolerance)
