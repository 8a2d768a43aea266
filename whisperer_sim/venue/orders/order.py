"""One order: its terms, how much of it has traded, and its ExecutionReports (ORDER-1)."""

from __future__ import annotations

from decimal import ROUND_DOWN, Decimal

from whisperer_sim.messages.decimals import ZERO, text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.pricing.deal import BUY, PRICE_STEP, Deal, Prices, read_deal, read_price
from whisperer_sim.venue.refusals import missing
from whisperer_sim.venue.venue_state import VenueState

MARKET, LIMIT, QUOTED = "1", "2", "D"
DAY, GTC, IOC, FOK, GTD = "0", "1", "3", "4", "6"
# ExecType and OrdStatus agree on the values that both have.
NEW, PARTLY_FILLED, FILLED, CANCELED, REPLACED = "0", "1", "2", "4", "5"
REJECTED, SUSPENDED, EXPIRED, RESTATED, TRADE = "8", "9", "C", "D", "F"
PENDING_NEW, PENDING_CANCEL, PENDING_REPLACE = "A", "6", "E"
SUSPEND, RELEASE = "S", "q"  # ExecInst
CENT = Decimal("0.01")

_ENDED_EARLY = frozenset({CANCELED, REJECTED, EXPIRED})
_ECHOED = frozenset(
    {
        *("ClOrdID", "SecondaryClOrdID", "Symbol", "OrdType", "Price", "QuoteID", "QuoteReqID"),
        *("TimeInForce", "ExpireTime", "ExpireDate", "Account", "NoPartyIDs"),
    }
)
_LEG_PROGRESS = ("LegCumQty", "LegLeavesQty", "LegLastQty", "LegLastPx", "LegLastForwardPoints")


def _read_limits(fields: Fields, deal: Deal) -> list[Decimal | None]:
    """The worst price that each leg may trade at. Price(44) is the first leg's."""
    limits = [
        read_price("LegPrice(566)", leg.fields["LegPrice"]) if "LegPrice" in leg.fields else None
        for leg in deal.legs
    ]
    if "Price" in fields and limits[0] is None:
        limits[0] = read_price("Price(44)", fields["Price"])
    if fields["OrdType"] == LIMIT and limits[0] is None:
        raise missing("Price(44)", "on a limit order")
    if fields["OrdType"] == QUOTED and "QuoteID" not in fields:
        raise missing("QuoteID(117)", "on a quoted order")
    return limits


class Order:
    __slots__ = ("_average", "cl_ord_id", "deal", "done", "fields", "limits", "order_id", "pending", "status")

    echoed = _ECHOED
    unpriced: tuple[str, ...] = (MARKET,)
    """The order types that have no limit."""

    def __init__(self, fields: Fields) -> None:
        """Raises `Refused`."""
        self.deal = read_deal(fields, firm=True)
        self.limits = [] if fields["OrdType"] in self.unpriced else _read_limits(fields, self.deal)
        echoed = self.echoed
        self.fields = {name: fields[name] for name in fields if name in echoed}
        self.cl_ord_id: str = fields["ClOrdID"]
        self.order_id = "NONE"
        self.status = PENDING_NEW
        self.pending = ""
        """The Pending status that the client has been sent for a request that is still held."""
        self.done = [ZERO] * len(self.deal.legs)
        self._average = ZERO

    def check(self, fields: Fields) -> None:
        """Raises `Refused` if a client may not send such an order."""
        if fields.get("TimeInForce") == GTD and "ExpireTime" not in fields and "ExpireDate" not in fields:
            raise missing("ExpireTime(126) or ExpireDate(432)", "when TimeInForce(59) is 6 (GTD)")

    @property
    def min_qty(self) -> Decimal:
        return ZERO

    @property
    def time_in_force(self) -> str:
        value: str = self.fields.get("TimeInForce", DAY)
        return value

    @property
    def leaves(self) -> Decimal:
        return self.deal.legs[0].quantity - self.done[0]

    def accepts(self, prices: Prices) -> bool:
        for leg, limit, price in zip(self.deal.legs, self.limits, prices.legs, strict=False):
            if limit is not None and (price > limit if leg.takes_offer else price < limit):
                return False
        return True

    def at_limits(self, market: Prices) -> Prices:
        """The order's own prices, and the market's where it names none."""
        if not self.limits:
            return market
        return Prices(
            market.spot, [own or price for own, price in zip(self.limits, market.legs, strict=True)]
        )

    def take_over(self, old: Order) -> None:
        """Take over the identity and the fills of the order that this one replaces."""
        self.order_id, self.status, self.done, self._average = (
            old.order_id,
            old.status,
            old.done,
            old._average,
        )

    def summary(self) -> dict[str, str | None]:
        """How it stands, under the names of an ExecutionReport's fields, for its first leg."""
        leg, limit = self.deal.legs[0], self.limits[0] if self.limits else None
        return {
            "ClOrdID": self.cl_ord_id,
            "OrderID": self.order_id,
            "OrdStatus": self.pending or self.status,
            "Symbol": self.deal.symbol,
            "SecurityType": self.deal.product,
            "Side": leg.side,
            "Currency": leg.fields["LegCurrency"],
            "OrderQty": text(leg.quantity),
            "CumQty": text(self.done[0]),
            "LeavesQty": text(self.leaves),
            "OrdType": self.fields["OrdType"],
            "Price": None if limit is None else text(limit),
            "TimeInForce": self.time_in_force,
        }

    def saved(self) -> Fields:
        """As much of an ExecutionReport as `restored` reads."""
        legs = [
            leg.fields | {"LegCumQty": text(done)}
            for leg, done in zip(self.deal.legs, self.done, strict=True)
        ]
        standing = {"OrderID": self.order_id, "OrdStatus": self.status, "AvgPx": text(self._average)}
        return self.fields | standing | {"SecurityType": self.deal.product, "NoLegs": legs}

    @classmethod
    def restored(cls, report: Fields) -> Order:
        legs = [{name: leg[name] for name in leg if name not in _LEG_PROGRESS} for leg in report["NoLegs"]]
        order = cls(report | {"NoLegs": legs})
        order.order_id, order.status = report["OrderID"], report["OrdStatus"]
        order.done = [Decimal(leg["LegCumQty"]) for leg in report["NoLegs"]]
        order._average = Decimal(report["AvgPx"])
        return order

    def report(self, state: VenueState, exec_type: str, status: str | None = None) -> Message:
        status = status or self.status
        ended = status in _ENDED_EARLY
        legs = []
        for at, leg in enumerate(self.deal.legs):  # strict zips here and in `trade` cost 2% of an order
            entry, done = leg.fields.copy(), self.done[at]
            if not done:
                entry["LegCumQty"], entry["LegLeavesQty"] = "0", "0" if ended else entry["LegOrderQty"]
            elif done == leg.quantity:
                entry["LegCumQty"], entry["LegLeavesQty"] = entry["LegOrderQty"], "0"
            else:
                entry["LegCumQty"] = text(done)
                entry["LegLeavesQty"] = "0" if ended else text(leg.quantity - done)
            legs.append(entry)
        first = legs[0]
        fields = {
            "ClOrdID": self.cl_ord_id,  # a transcript shows the fields in this order, and may cut the last
            "Symbol": self.deal.symbol,
            "OrderID": self.order_id,
            "ExecID": state.new_id("E"),
            "ExecType": exec_type,
            "OrdStatus": status,
            "SecurityType": self.deal.product,
            "Side": first["LegSide"],
            "OrderQty": first["LegOrderQty"],
            "CumQty": first["LegCumQty"],
            "LeavesQty": first["LegLeavesQty"],
            "AvgPx": text(self._average) if self._average else "0",
            "TransactTime": state.time.stamp,
            "NoLegs": legs,
            **self.fields,  # last, so that the dictionary is made only once
        }
        # A rejected order may have been neither priced nor dated.
        if "LegCurrency" in first:
            fields["Currency"] = first["LegCurrency"]
        if "LegSettlDate" in first:
            fields["SettlDate"] = first["LegSettlDate"]
        return Message("ExecutionReport", fields, {})

    def trade(self, state: VenueState, prices: Prices, quantity: Decimal | None = None) -> Message:
        """Fill so much of the first leg and the same share of the others; all that is left by default."""
        legs, before = self.deal.legs, self.done
        if quantity is None or quantity >= self.leaves:
            self.done, self.status = [leg.quantity for leg in legs], FILLED
        else:
            others = [
                done + ((leg.quantity - done) * quantity / self.leaves).quantize(CENT, ROUND_DOWN)
                for leg, done in zip(legs[1:], before[1:], strict=True)
            ]
            self.done, self.status = [before[0] + quantity, *others], PARTLY_FILLED
        self._note_prices(prices, before)
        report = self.report(state, TRADE)
        fields = report.fields
        for at, entry in enumerate(fields["NoLegs"]):
            entry["LegLastQty"] = text(self.done[at] - before[at]) if before[at] else entry["LegCumQty"]
            entry["LegLastPx"] = text(prices.legs[at])
        first = fields["NoLegs"][0]
        fields["LastQty"], fields["LastPx"] = first["LegLastQty"], first["LegLastPx"]
        fields["TradeDate"] = state.calendar.trade_date
        if len(legs) == 1 and not legs[0].days:
            fields["LastSpotRate"] = first["LegLastPx"]
        else:
            _add_points(fields, prices, state)
        return report

    def _note_prices(self, prices: Prices, before: list[Decimal]) -> None:
        """Of a fill. `before` is what each leg had done until then."""
        price = prices.legs[0]
        if before[0] and price != self._average:
            total = self._average * before[0] + price * (self.done[0] - before[0])
            price = (total / self.done[0]).quantize(PRICE_STEP).normalize()
        self._average = price


def amount_bought(trade: Fields) -> Decimal:
    """Of the symbol's first currency, over all the legs of a Trade report."""
    total = ZERO
    for leg in trade["NoLegs"]:
        amount = Decimal(leg["LegLastQty"])
        if not trade["Symbol"].startswith(leg["LegCurrency"]):
            amount = -(amount / Decimal(leg["LegLastPx"])).quantize(CENT)
        total += amount if leg["LegSide"] == BUY else -amount
    return total


def _add_points(fields: Fields, prices: Prices, state: VenueState) -> None:
    points = [state.forward_points(fields["Symbol"], price - prices.spot) for price in prices.legs]
    # A client's own price can be so fine that the difference fits no wire.
    if all(len(written) <= 18 for written in points):
        fields["LastSpotRate"], fields["LastForwardPoints"] = text(prices.spot), points[0]
        for entry, written in zip(fields["NoLegs"], points, strict=True):
            entry["LegLastForwardPoints"] = written
