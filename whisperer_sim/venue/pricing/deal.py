"""What a quote request or an order is for: the product and its legs, with the defaults filled in."""

from datetime import date
from decimal import Decimal

import attrs

from whisperer_sim.config.profiles import Switches
from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue import dates
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.refusals import Declined, bad_value, missing

BUY, SELL, TWO_WAY = "1", "2", "7"
OPPOSITE = {BUY: SELL, SELL: BUY, TWO_WAY: TWO_WAY}
USUAL_QUANTITY = "1000000"
PRICE_STEP = Decimal(1).scaleb(-decimals.PRICE_PLACES)
SWAPS = ("SWP", "NDS")
BLOCKS = ("BLK", "NDB", "BAT")
NON_DELIVERABLE = ("NDF", "NDS", "NDB")

_FORWARDS = ("FWD", "NDF", "FTO", "FUT")
_MOST_LEGS = 100
_FURTHEST_DAYS = 3660


@attrs.define
class Prices:
    spot: Decimal
    legs: list[Decimal]
    """All-in."""


@attrs.define
class Leg:
    fields: Fields
    """As the client wrote them, completed."""
    side: str
    quantity: Decimal
    days: int = 0
    """From spot to settlement."""
    in_base: bool = True
    against_spot: bool = False
    """Whether its bid is built on the spot offer, and its offer on the spot bid."""

    @property
    def takes_offer(self) -> bool:
        """Buying the second currency is selling the first, which deals on the bid."""
        return self.side == TWO_WAY or (self.side == BUY) == self.in_base

    @property
    def takes_bid(self) -> bool:
        return self.side == TWO_WAY or not self.takes_offer

    def takes(self, *, offer: bool) -> bool:
        return self.takes_offer if offer else self.takes_bid


@attrs.define
class Deal:
    symbol: str
    product: str
    legs: list[Leg]
    spot_at_mid: bool = False
    """Whether its legs are all built on the mid rate, with the spread in their points."""

    def market_prices(self, feed: Feed) -> Prices:
        first = self.legs[0]
        if len(self.legs) == 1:
            spot = feed.offer if first.takes_offer else feed.bid
            return Prices(spot, [feed.all_in(spot, first.days)])
        spot = feed.offer if first.takes_offer != first.against_spot else feed.bid
        prices = [self.leg_price(feed, leg, leg.takes_offer) for leg in self.legs]
        return Prices(feed.mid if self.spot_at_mid else spot, prices)

    def leg_price(
        self, feed: Feed, leg: Leg, offer: bool, rates: tuple[Decimal, Decimal] | None = None
    ) -> Decimal:
        """All-in, from a spot bid and offer. Legs on one side of spot have the spread in their points."""
        price = feed.all_in((rates or (feed.bid, feed.offer))[offer != leg.against_spot], leg.days)
        if len(self.legs) == 1 or self.spot_at_mid or not leg.days:
            return price
        return price + feed.step if offer else max(price - feed.step, feed.step)


def read_deal(fields: Fields, *, firm: bool) -> Deal:
    """Raises `Refused`. An order is `firm`: it cannot leave its side and quantity open."""
    entries = fields["NoLegs"]
    product = fields.get("SecurityType") or _implied_product(entries)
    swap = product in SWAPS
    if not (len(entries) <= _MOST_LEGS if product in BLOCKS else len(entries) == 1 + swap):
        count = f"at most {_MOST_LEGS}" if product in BLOCKS else 1 + swap
        raise bad_value("NoLegs(555)", f"be {count} for {product}", str(len(entries)))
    side = fields.get("Side", None if firm else TWO_WAY)
    quantity = fields.get("OrderQty", None if firm else USUAL_QUANTITY)
    currency = fields.get("Currency")
    if not swap:
        legs = [_read_leg(entry, side, quantity, currency, firm=firm) for entry in entries]
        return Deal(fields["Symbol"], product, legs)
    near = _read_leg(entries[0], side, quantity, currency, firm=firm)
    quantity, currency = near.fields["LegOrderQty"], near.fields.get("LegCurrency")
    far = _read_leg(entries[1], OPPOSITE[near.side], quantity, currency, firm=firm, far=True)
    return Deal(fields["Symbol"], product, [near, far])


def _implied_product(entries: list[Fields]) -> str:
    first: str = entries[0]["LegSecurityType"]
    if len(entries) == 1 or first in SWAPS or first in BLOCKS:
        return first
    swap = len(entries) == 2 and [entry.get("LegSide") for entry in entries] not in ([BUY] * 2, [SELL] * 2)
    return (SWAPS if swap else BLOCKS)[first == "NDF"]


def _read_leg(
    entry: Fields,
    side: str | None,
    written: str | None,
    currency: str | None,
    *,
    firm: bool,
    far: bool = False,
) -> Leg:
    fields = entry.copy()
    if (side := fields.setdefault("LegSide", side)) is None:
        raise missing("LegSide(624)", "on each leg of an order")
    if firm and side == TWO_WAY:
        raise bad_value("LegSide(624)", "be 1 (buy) or 2 (sell) on an order", side)
    if (written := fields.setdefault("LegOrderQty", written)) is None:
        raise missing("LegOrderQty(685)", "on each leg of an order")
    if currency:
        fields.setdefault("LegCurrency", currency)
    if "LegSettlType" not in fields:
        forward = far or fields["LegSecurityType"] in _FORWARDS
        fields["LegSettlType"] = "BKN" if "LegSettlDate" in fields else "M1" if forward else "SPT"
    elif fields["LegSettlType"] == "BKN" and "LegSettlDate" not in fields:
        raise missing("LegSettlDate(588)", "when LegSettlType(587) is BKN")
    if "NoLegAllocs" in fields:
        shares = [allocation.get("LegAllocQty") for allocation in fields["NoLegAllocs"]]
        for share in filter(None, shares):
            _quantity("LegAllocQty(673)", share, signed=True)
        if shares and all(shares) and not Decimal(written):
            return Leg(fields, side, decimals.ZERO)
    return Leg(fields, side, _quantity("LegOrderQty(685)", written))


def require_positive_allocations(fields: Fields) -> None:
    """Raises `Refused`. `read_deal` takes any sign, as the venue's own requests may have either."""
    for leg in fields.get("NoLegs", ()):
        for allocation in leg.get("NoLegAllocs", ()):
            if "LegAllocQty" in allocation:
                _quantity("LegAllocQty(673)", allocation["LegAllocQty"])
                _quantity("LegOrderQty(685)", leg.get("LegOrderQty", fields.get("OrderQty", "1")))


def read_price(label: str, written: str) -> Decimal:
    price = Decimal(written)
    if not PRICE_STEP <= price < decimals.PRICE_LIMIT:
        raise bad_value(label, f"be at least {PRICE_STEP:f} and below {decimals.PRICE_LIMIT}", written)
    return price


def _quantity(label: str, written: str, *, signed: bool = False) -> Decimal:
    value = decimals.quantity(written.removeprefix("-") if signed else written)
    if value is None:
        wanted = (
            f"be positive{' or negative' * signed}, with at most {decimals.QUANTITY_PLACES} decimal places"
        )
        raise bad_value(label, wanted, written)
    return value


def settle(deal: Deal, feed: Feed, switches: Switches) -> Feed:
    """Work out each leg's currency and dates, and see that the venue would do such a deal."""
    for leg in deal.legs:
        fields = leg.fields
        if fields.get("LegSymbol", deal.symbol) != deal.symbol:
            raise Declined(
                f"LegSymbol(600) must be the deal's Symbol(55), {deal.symbol}", order="1", quote="1"
            )
        currency = fields.setdefault("LegCurrency", feed.base)
        leg.in_base = currency == feed.base
        if not leg.in_base and currency != feed.term:
            raise Declined(f"LegCurrency(556) must be {feed.base} or {feed.term}", order="11")
        if leg.quantity > feed.config.max_quantity:
            text = f"LegOrderQty(685) is above the venue's limit of {feed.config.max_quantity}"
            raise Declined(text, order="3", quote="3")
        if fields["LegSettlType"] == "BKN":
            leg.days = _days_to_broken_date(fields["LegSettlDate"], feed)
        else:
            fields["LegSettlDate"], leg.days = feed.calendar.settlement(
                feed.spot_days, fields["LegSettlType"]
            )
        if deal.product in NON_DELIVERABLE and "LegMaturityDate" not in fields:
            fixing = dates.add_business_days(date.fromisoformat(fields["LegSettlDate"]), -2)
            fields["LegMaturityDate"] = dates.written(max(fixing, feed.calendar.day))
        if "NoLegAllocs" in fields:
            _check_allocations(leg, feed)
    if deal.product != "SPT":
        _settle_product(deal, feed, switches)
    return feed


def _settle_product(deal: Deal, feed: Feed, switches: Switches) -> None:
    if deal.product in SWAPS:
        _check_swap(*deal.legs)
    elif deal.product == "FTO":
        _open_window(deal.legs[0].fields, feed)
    if switches.spot_side == "either":
        deal.spot_at_mid = len(deal.legs) > 1
        return
    amounts = [leg.quantity if leg.in_base else leg.quantity / feed.mid for leg in deal.legs]
    if deal.product in SWAPS:
        far_is_larger = amounts[1] > amounts[0]
        deal.legs[0].against_spot, deal.legs[1].against_spot = far_is_larger, not far_is_larger
    elif deal.product in BLOCKS:
        if any(leg.side == TWO_WAY for leg in deal.legs):
            raise Declined("LegSide(624) must be 1 (buy) or 2 (sell) on each leg of a block", order="11")
        net = sum(one if leg.takes_offer else -one for one, leg in zip(amounts, deal.legs, strict=True))
        on_offer = net > 0 if net else deal.legs[0].takes_offer
        for leg in deal.legs:
            leg.against_spot = leg.takes_offer != on_offer


def _open_window(leg: Fields, feed: Feed) -> None:
    """A time option may settle on any day from its start to its LegSettlDate."""
    tenor = leg.setdefault("TimeOptionStartTenor", "BKN" if "TimeOptionStartDate" in leg else "SPT")
    if tenor != "BKN":
        leg["TimeOptionStartDate"] = feed.calendar.settlement(feed.spot_days, tenor)[0]
    if not feed.calendar.trade_date <= leg.get("TimeOptionStartDate", "") <= leg["LegSettlDate"]:
        wanted = f"a day from the trade date to LegSettlDate(588), {leg['LegSettlDate']}"
        raise Declined(f"TimeOptionStartDate must be {wanted}", order="11")


def _days_to_broken_date(written: str, feed: Feed) -> int:
    days = feed.calendar.days_from_spot(feed.spot_days, date.fromisoformat(written))
    if written < feed.calendar.trade_date or days > _FURTHEST_DAYS:
        today = feed.calendar.trade_date
        raise Declined(f"LegSettlDate(588) must be in the ten years from the trade date, {today}", order="11")
    return days


def _check_allocations(leg: Leg, feed: Feed) -> None:
    shares = [allocation.get("LegAllocQty") for allocation in leg.fields["NoLegAllocs"]]
    if any(
        share and share.startswith("-") and -Decimal(share) > feed.config.max_quantity for share in shares
    ):
        text = f"LegAllocQty(673) is above the venue's limit of {feed.config.max_quantity}"
        raise Declined(text, order="3", quote="3")
    if shares and all(shares) and abs(sum(map(Decimal, shares))) != leg.quantity:
        whole = leg.fields["LegOrderQty"]
        raise Declined(f"LegAllocQty(673) must add up to the leg's LegOrderQty(685), {whole}", order="14")


def _check_swap(near: Leg, far: Leg) -> None:
    if (near.takes_bid, near.takes_offer) != (far.takes_offer, far.takes_bid):
        raise Declined("LegSide(624) of a swap's far leg must reverse the near leg", order="11")
    if far.days <= near.days:
        raise Declined("LegSettlDate(588) of a swap's far leg must be after the near leg's", order="11")


def require_trading(feed: Feed) -> None:
    if feed.halted:
        raise Declined(f"Trading in {feed.symbol} is halted", order="2", quote="2")
