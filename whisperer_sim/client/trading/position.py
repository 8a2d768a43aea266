"""The fills that one session has booked, each ExecID once."""

from decimal import Decimal
from typing import NamedTuple

from whisperer_sim.client.store import Store
from whisperer_sim.client.trading.fields import BUY, decimal_of
from whisperer_sim.messages.message import Fields, Message


class Fill(NamedTuple):
    exec_id: str
    symbol: str
    amount: Decimal
    """Of the pair's first currency. A purchase is positive."""
    corrects: str = ""
    """For a bust or a correction, the ExecID of the fill to which this amount is added."""


class Position:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.fills = {
            n: Fill(row[0], row[1], Decimal(row[2]), *row[3:]) for n, row in store.load("fills").items()
        }
        self.exec_ids = {
            name for fill in self.fills.values() for name in (fill.exec_id, fill.corrects) if name
        }
        self._count = max(self.fills, default=0)

    def on_report(self, report: Message, order: Fields) -> None:
        """An ExecutionReport or a TradeCaptureReport. The order supplies any term that it leaves out."""
        if self.is_fill(report) and self.is_new(report):
            self.book(self.fill_of(report, order))
        elif report.get("ExecType") in ("G", "H") and "ExecRefID" in report:
            self.on_correction(report, order)

    def on_correction(self, report: Message, order: Fields) -> None:
        """A TradeCorrect or a TradeCancel is booked as the difference that it makes."""
        if report.get("ExecID", "") in self.exec_ids:
            return
        fill, named = self.fill_of(report, order), report["ExecRefID"]
        original = next((each.corrects for each in self.fills.values() if each.exec_id == named), "") or named
        booked = [each for each in self.fills.values() if original in (each.exec_id, each.corrects)]
        worth = fill.amount if report["ExecType"] == "G" else Decimal(0)
        symbol = booked[0].symbol if booked else fill.symbol
        self.book(Fill(fill.exec_id, symbol, worth - sum(each.amount for each in booked), original))
        self.exec_ids.add(original)

    def is_fill(self, report: Message) -> bool:
        return bool(report.get("ExecType") == "F")

    def is_new(self, report: Message) -> bool:
        """PossDupFlag and PossResend say only that it may be old."""
        return report.get("ExecID", "") not in self.exec_ids

    def fill_of(self, report: Message, order: Fields) -> Fill:
        fields = report.fields | (report.get("NoSides") or [{}])[0]
        symbol, ordered = fields.get("Symbol") or order.get("Symbol", ""), (order.get("NoLegs") or [{}])[0]
        body = {
            "LegSide": fields.get("Side") or ordered.get("LegSide") or order.get("Side"),
            "LegCurrency": fields.get("Currency") or ordered.get("LegCurrency") or order.get("Currency"),
            "LegLastQty": fields.get("LastQty"),
            "LegLastPx": fields.get("LastPx"),
        }
        legs = fields.get("NoLegs") or [{}]
        filled = legs if all("LegLastQty" in leg for leg in legs) else legs[:1]
        amount = sum((self.amount_of(symbol, body | leg) for leg in filled), Decimal(0))
        return Fill(fields.get("ExecID", ""), symbol, amount)

    def amount_of(self, symbol: str, leg: Fields) -> Decimal:
        """Buying a pair's second currency is selling its first."""
        if not leg["LegSide"]:
            return Decimal(0)
        bought = decimal_of(leg["LegLastQty"]) * (1 if leg["LegSide"] == BUY else -1)
        if not symbol.endswith(f"/{leg['LegCurrency']}"):
            return bought
        price = decimal_of(leg["LegLastPx"])
        return round(-bought / price, 2) if price else Decimal(0)

    def book(self, fill: Fill) -> int:
        """Returns the fill's key."""
        self._count += 1
        self.fills[self._count] = fill
        self.exec_ids.add(fill.exec_id)
        self._store.put("fills", self._count, (fill.exec_id, fill.symbol, str(fill.amount), fill.corrects))
        return self._count

    def reverse(self, key: int) -> None:
        self.fills.pop(key, None)
        self._store.put("fills", key, None)
