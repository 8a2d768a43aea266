"""An order in the 2025 layout: when it is live and at what price, and the further fields of its reports."""

from __future__ import annotations

from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from whisperer_sim.messages.decimals import PRICE_LIMIT, ZERO, text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.orders import terms
from whisperer_sim.venue.orders.order import (
    CENT,
    LIMIT,
    MARKET,
    NEW,
    PARTLY_FILLED,
    PENDING_CANCEL,
    PENDING_NEW,
    PENDING_REPLACE,
    QUOTED,
    RELEASE,
    SUSPENDED,
    Order,
)
from whisperer_sim.venue.pricing.deal import PRICE_STEP, Prices
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.venue_state import VenueState

_EXECUTION_VENUE = "73"
_NO_MIC = [{"PartyRole": _EXECUTION_VENUE, "PartyID": "XXXX", "PartyIDSource": "G"}]
_PENDING = (PENDING_NEW, PENDING_CANCEL, PENDING_REPLACE)
_PLAIN = (MARKET, LIMIT, QUOTED)
_MOST_DIGITS = 18


class ExtendedOrder(Order):
    __slots__ = ("is_live", "peg", "starts", "values")

    echoed = Order.echoed | {
        *("LinkID", "SecurityGroup", "SEF", "EMIR", "MiFID", "SFTR", "MAS", "UKMiFID"),
        *("EffectiveTime", "ExposureDuration", "ExecInst", "StopPx", "MaxShow", "MinQty"),
        *("DiscretionOffsetValue", "PegOffsetValue", "PegOffsetType", "NoStrategyParameters"),
        *("NoBodyRegulatoryFields", "NoBodyPassthruFields"),
    }
    unpriced = (MARKET, terms.STOP, terms.MARKET_LIMIT)

    def __init__(self, fields: Fields) -> None:
        """Raises `Refused`."""
        Order.__init__(self, fields)
        if not (parties := self.fields.get("NoPartyIDs")):
            self.fields["NoPartyIDs"] = _NO_MIC
        elif all(party["PartyRole"] != _EXECUTION_VENUE for party in parties):
            self.fields["NoPartyIDs"] = parties + _NO_MIC
        self.starts = 0
        """The wall time that it waits for, by its EffectiveTime or its auction."""
        self.is_live = False
        """Whether it has started, has been triggered, and has met the market since."""
        self.peg: Decimal | None = None
        self.values = [ZERO] * len(self.deal.legs)
        """Each leg's fills, as the sum of quantity times price."""

    def check(self, fields: Fields) -> None:
        if fields["OrdType"] not in _PLAIN or not terms.CONDITIONS.isdisjoint(fields):
            terms.check_terms(fields, self.deal)

    @property
    def min_qty(self) -> Decimal:
        return min(Decimal(self.fields.get("MinQty", 0)), self.leaves)

    def is_plain(self) -> bool:
        """It waits for no time, trigger or release, follows no price, and trades in one piece."""
        is_held = self.starts or self.status == SUSPENDED
        return self.fields["OrdType"] in _PLAIN and not (is_held or "MaxShow" in self.fields)

    @property
    def working_status(self) -> str:
        return PARTLY_FILLED if self.done[0] else NEW

    def is_triggered(self, market: Prices) -> bool:
        kind = self.fields["OrdType"]
        if self.is_live or kind not in terms.TRIGGERED:
            return True
        above = market.legs[0] - Decimal(self.fields["StopPx"])
        waits_for_a_rise = self.deal.legs[0].takes_offer != (kind == terms.IF_TOUCHED)
        return above >= 0 if waits_for_a_rise else above <= 0

    def follow(self, feed: Feed) -> None:
        """Move a Pegged order to its own side's best price, plus its offset. Its Price is a cap."""
        leg, offset = self.deal.legs[0], Decimal(self.fields["PegOffsetValue"])
        best = self.deal.leg_price(feed, leg, not leg.takes_offer)
        units = {terms.BASIS_POINTS: best / 10_000, terms.TICKS: feed.step}
        peg = best + offset * units.get(self.fields.get("PegOffsetType", ""), 1)
        if cap := self.limits[0]:
            peg = min(peg, cap) if leg.takes_offer else max(peg, cap)
        self.peg = min(max(peg, feed.step), PRICE_LIMIT - 1).quantize(feed.step)

    def accepts(self, prices: Prices) -> bool:
        discretion = abs(Decimal(self.fields.get("DiscretionOffsetValue", 0)))
        for leg, limit, price in zip(self.deal.legs, self._limits(), prices.legs, strict=False):
            if limit is not None and (price - limit if leg.takes_offer else limit - price) > discretion:
                return False
        return True

    def at_limits(self, market: Prices) -> Prices:
        """A market that only its discretion reaches gives its own price."""
        reached, prices = self.accepts(market), list(market.legs)
        for at, (leg, limit) in enumerate(zip(self.deal.legs, self._limits(), strict=False)):
            if limit is not None:
                prices[at] = (max if leg.takes_offer else min)(limit, prices[at]) if reached else limit
        return Prices(market.spot, prices)

    def _limits(self) -> list[Decimal | None]:
        return self.limits if self.peg is None else [self.peg, *self.limits[1:]]

    def take_over(self, old: Order) -> None:
        assert isinstance(old, ExtendedOrder)
        super().take_over(old)
        self.values = old.values
        if "LinkID" in old.fields:
            self.fields["LinkID"] = old.fields["LinkID"]
        if all(self.fields.get(name) == old.fields.get(name) for name in ("OrdType", "StopPx")):
            self.is_live = old.is_live
        if self.status == SUSPENDED and self.fields.get("ExecInst") == RELEASE:
            self.status = self.working_status

    def saved(self) -> Fields:
        extended = {
            "starts": self.starts,
            "is_live": self.is_live,
            "peg": self.peg and str(self.peg),
            "limits": [limit and str(limit) for limit in self.limits],
            "values": list(map(str, self.values)),
        }
        return super().saved() | {"extended": extended}

    @classmethod
    def restored(cls, report: Fields) -> ExtendedOrder:
        order = super().restored(report)
        assert isinstance(order, ExtendedOrder)
        if saved := report.get("extended"):
            order.starts, order.is_live = saved["starts"], saved["is_live"]
            order.peg = Decimal(saved["peg"]) if saved["peg"] else None
            order.limits = [Decimal(limit) if limit else None for limit in saved["limits"]]
            order.values = list(map(Decimal, saved["values"]))
        else:  # it was saved under another profile
            order.is_live, order.values = True, [done * order._average for done in order.done]
        return order

    def report(self, state: VenueState, exec_type: str, status: str | None = None) -> Message:
        report = Order.report(self, state, exec_type, status)
        legs = report.fields["NoLegs"]
        for at, done in enumerate(self.done):
            legs[at]["LegAvgPx"] = (
                text((self.values[at] / done).quantize(PRICE_STEP).normalize()) if done else "0"
            )
        report.fields["AvgPx"] = legs[0]["LegAvgPx"]
        if exec_type in _PENDING or (exec_type == NEW and self.fields["OrdType"] == QUOTED):
            report.fields["IsSynthetic"] = "Y"
        return report

    def trade(self, state: VenueState, prices: Prices, quantity: Decimal | None = None) -> Message:
        report = Order.trade(self, state, prices, quantity)
        if self.fields["OrdType"] == terms.MARKET_LIMIT and not self.limits:
            self.limits = list(prices.legs)
        for leg in report.fields["NoLegs"]:
            add_contra_amounts(self.deal.symbol, leg)
        return report

    def _note_prices(self, prices: Prices, before: list[Decimal]) -> None:
        Order._note_prices(self, prices, before)
        self.values = values = self.values.copy()  # an order that this one replaced has the same list
        for at, price in enumerate(prices.legs):
            values[at] += (self.done[at] - before[at]) * price

    def undo(self, legs: list[Fields], *, sign: int = 1) -> None:
        """Take the legs of a Trade report out of what has traded, or with a sign of -1 put them in."""
        self.done = [d - sign * Decimal(leg["LegLastQty"]) for d, leg in zip(self.done, legs, strict=True)]
        self.values = [value - sign * _value(leg) for value, leg in zip(self.values, legs, strict=True)]


def _value(leg: Fields) -> Decimal:
    return Decimal(leg["LegLastQty"]) * Decimal(leg["LegLastPx"])


def add_contra_amounts(symbol: str, leg: Fields) -> None:
    """Share a leg's fill among its allocations, and give each amount in the other currency."""
    last, price = Decimal(leg["LegLastQty"]), Decimal(leg["LegLastPx"])
    in_base = symbol.startswith(leg["LegCurrency"])
    step = Decimal(1) if "JPY" in symbol and leg["LegCurrency"] != "JPY" else CENT
    _add_contra(leg, "LegCalculatedCcyLastQty", last * price if in_base else last / price, step)
    if "NoLegAllocs" not in leg:
        return
    share_out(leg, last)
    for allocation in leg["NoLegAllocs"]:
        if "LegAllocQty" in allocation:
            dealt = Decimal(allocation["LegAllocQty"])
            amount = dealt * price if in_base else dealt / price
            _add_contra(allocation, "LegAllocCalculatedCcyQty", amount, step)


def _add_contra(fields: Fields, name: str, amount: Decimal, step: Decimal) -> None:
    if amount.adjusted() < _MOST_DIGITS - 3:  # a client's own price can give one that fits no wire
        fields[name] = text(ZERO - amount.quantize(step, ROUND_HALF_UP))


def share_out(leg: Fields, quantity: Decimal) -> None:
    """Give the leg allocations of its own, in their old proportions, that add up to the quantity."""
    if not leg.get("NoLegAllocs"):
        return
    allocations = leg["NoLegAllocs"] = [dict(allocation) for allocation in leg["NoLegAllocs"]]
    if any("LegAllocQty" not in allocation for allocation in allocations):
        return
    old = [Decimal(allocation["LegAllocQty"]) for allocation in allocations]
    if sum(old) not in (0, quantity):
        shares = [(each * quantity / sum(old)).quantize(CENT, ROUND_DOWN) for each in old[:-1]]
        for allocation, share in zip(allocations, [*shares, quantity - sum(shares)], strict=True):
            allocation["LegAllocQty"] = text(share.normalize())
