"""The books that a venue lists, and what SecurityStatus says of each (MD-1)."""

from datetime import date
from typing import NamedTuple

from whisperer_sim.config.venues import Instrument
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue import dates
from whisperer_sim.venue.pricing.feed import Feed

_FIXING_DAYS = 2


class Security(NamedTuple):
    """All five together name one book."""

    symbol: str
    product: str = "SPT"
    tenor: str = "SPT"
    sef: bool = False
    group: str = ""

    @classmethod
    def named_in(cls, request: Fields) -> "Security":
        product = request.get("SecurityType", "SPT")
        tenor = request.get("LegSettlType", "SPT" if product == "SPT" else "")
        sef, group = request.get("SEF") == "Y", request.get("SecurityGroup", "")
        return cls(request["Symbol"], product, tenor, sef, group)

    def __str__(self) -> str:
        terms = [f"SecurityType={self.product}", f"LegSettlType={self.tenor}" * (self.tenor != "SPT")]
        terms += ["SEF=Y" * self.sef, f"SecurityGroup={self.group}" * bool(self.group)]
        return " ".join(filter(None, terms))

    def identity(self) -> Fields:
        """The fields that a request copies, and that each update repeats."""
        fields = {"Symbol": self.symbol, "SecurityType": self.product, "LegSettlType": self.tenor}
        return (
            fields
            | ({"SEF": "Y"} if self.sef else {})
            | ({"SecurityGroup": self.group} if self.group else {})
        )

    def passthru(self) -> Fields:
        """Its id is an MDReqID on which several users can agree."""
        name = (
            self.symbol.replace("/", "")
            + self.product
            + self.tenor * (self.tenor != "SPT")
            + "SEF" * self.sef
        )
        return {"NoBodyPassthruFields": [{"BodyPassthruKey": "MFSecurityID", "BodyPassthruValue": name}]}

    def days_from_spot(self, feed: Feed) -> int:
        return 0 if self.tenor == "SPT" else feed.calendar.settlement(feed.spot_days, self.tenor)[1]

    def details(self, feed: Feed) -> Fields:
        """What the 2025 layout adds to a SecurityStatus."""
        settles = feed.calendar.settlement(feed.spot_days, self.tenor)[0]
        fields = (
            self.identity()
            | self.passthru()
            | {"SettlDate": settles, "ContractMultiplier": "1", "MinQty": "1"}
        )
        if self.product == "NDF":
            fixing = dates.add_business_days(date.fromisoformat(settles), -_FIXING_DAYS)
            fields["LegMaturityDate"] = dates.written(max(fixing, feed.calendar.day))
            fields["LegSettlCurrency"] = "USD" if feed.term == "USD" else feed.base
        return fields


def securities_of(instrument: Instrument, *, with_ndfs: bool) -> list[Security]:
    """Spot first. Each NDF has one book off the SEF and one on it."""
    spot = Security(instrument.symbol, group=instrument.security_group)
    tenors = instrument.tenors_of_ndfs if with_ndfs else ()
    return [
        spot,
        *(spot._replace(product="NDF", tenor=one, sef=sef) for one in tenors for sef in (False, True)),
    ]
