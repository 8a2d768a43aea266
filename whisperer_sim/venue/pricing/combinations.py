"""The deals that a maker is asked for in the vendor's conformance tests, by number."""

from collections.abc import Mapping
from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.pricing.deal import BLOCKS, BUY, NON_DELIVERABLE, OPPOSITE, SELL, TWO_WAY

_PRODUCTS = ("SPT", "FWD", "NDF", "SWP", "NDS")
# In hundredths of the leg. Only the first leg nets to zero, so that a swap's far leg is the larger.
_ALLOCATIONS = ((100,), (70, 50, -20), (60, -25, -35))


class Combination:
    """From 1. The side changes fastest, then the currency, the allocations and the product."""

    def __init__(self, number: int, given: Mapping[str, str]) -> None:
        sides = (BUY, SELL) if given.get("SecurityType") in BLOCKS else (BUY, SELL, TWO_WAY)
        rest, side = divmod(number - 1, len(sides))
        rest, currency = divmod(rest, 2)
        rest, self._allocations = divmod(rest, len(_ALLOCATIONS))
        product = given.get("SecurityType", _PRODUCTS[rest % len(_PRODUCTS)])
        symbol = given.get("Symbol", "USD/INR" if product in NON_DELIVERABLE else "EUR/USD")
        self.given = {"Symbol": symbol, "SecurityType": product, "Side": sides[side]}
        self.given |= {"Currency": symbol[4:] if currency else symbol[:3], **given}

    def allocate(self, fields: Fields) -> None:
        """Adds the allocations. A block's last leg goes against its net."""
        legs = fields["NoLegs"]
        whole = Decimal(fields["OrderQty"])
        for place, leg in enumerate(legs):
            shares = _ALLOCATIONS[min(self._allocations, 1) if place else self._allocations]
            quantity = whole * 3 if place == 1 and fields["SecurityType"] in BLOCKS else whole
            leg["LegOrderQty"] = text(quantity * sum(shares) / 100)
            leg["NoLegAllocs"] = [
                {
                    "LegAllocAccount": f"FUND{number}",
                    "LegIndividualAllocID": f"A{place + 1}{number}",
                    "LegAllocQty": text(quantity * share / 100),
                }
                for number, share in enumerate(shares, 1)
            ]
        if fields["SecurityType"] in BLOCKS:
            legs[-1]["LegSide"] = OPPOSITE[fields["Side"]]
