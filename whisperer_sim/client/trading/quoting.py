"""The prices that the reference client makes, worked out from a request's legs."""

from decimal import Decimal

from whisperer_sim.client.trading.fields import BUY, QUANTITY, decimal_of
from whisperer_sim.config.venues import usual_pip_places
from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields

SPOT = {"Bid": Decimal("1.10000"), "Offer": Decimal("1.10010")}

_FORWARD_POINTS = {"Bid": Decimal("0.00180"), "Offer": Decimal("0.00190")}
_OTHER = {"Bid": "Offer", "Offer": "Bid"}
_TWO_WAY = "7"


class Quoting:
    def __init__(self, request: Fields) -> None:
        self.symbol: str = request.get("Symbol", "")
        self.legs: list[Fields] = request["NoLegs"]
        self.is_swap = request.get("SecurityType") in ("SWP", "NDS") and len(self.legs) == 2

    def ways(self, leg: Fields) -> list[str]:
        """Buying a pair's second currency is selling its first."""
        side = leg.get("LegSide", _TWO_WAY)
        if side == _TWO_WAY:
            return ["Bid", "Offer"]
        in_first = self.symbol.startswith(leg.get("LegCurrency", ""))
        return ["Offer" if (side == BUY) == in_first else "Bid"]

    def spot_way(self, place: int, way: str) -> str:
        """A swap's spot takes the side of its larger leg, or else its near one. A block's takes its net's."""
        amounts = [decimal_of(leg.get("LegOrderQty")) for leg in self.legs]
        if self.is_swap:
            return way if place == (amounts[1] > amounts[0]) else _OTHER[way]
        ways = [self.ways(leg) for leg in self.legs]
        if any(len(each) > 1 for each in ways):
            return way
        net = sum(one if each == ["Offer"] else -one for one, each in zip(amounts, ways, strict=True))
        return ways[0][0] if not net else "Offer" if net > 0 else "Bid"

    def price(self, place: int, way: str, prefix: str) -> Fields:
        points = Decimal(0) if self.legs[place].get("LegSettlType", "SPT") == "SPT" else _FORWARD_POINTS[way]
        pips = text(points.scaleb(usual_pip_places(self.symbol)))
        all_in = SPOT[self.spot_way(place, way)] + points
        return {f"{prefix}{way}Px": str(all_in), f"{prefix}{way}ForwardPoints": pips}

    def fields(self) -> Fields:
        """Of a Quote, or with one leg of a ladder's entry."""
        fields: Fields = {}
        legs = [dict(leg) for leg in self.legs]
        for place, leg in enumerate(legs):
            for way in self.ways(leg):
                spot_way = self.spot_way(place, way)
                fields[f"{spot_way}SpotRate"] = str(SPOT[spot_way])
                leg |= self.price(place, way, "Leg")
        if len(legs) > 1:
            return fields | {"NoLegs": legs, "BidIsTradeable": "Y", "OfferIsTradeable": "Y"}
        for way in self.ways(legs[0]):
            fields |= self.price(0, way, "")
            if decimal_of(size := legs[0].get("LegOrderQty", QUANTITY)):  # a size of zero means indicative
                fields[f"{way}Size"] = size
        return fields
