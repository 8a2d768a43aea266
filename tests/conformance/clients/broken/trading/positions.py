"""Clients with one bug each in how they book fills."""

import struct
from collections import deque
from decimal import Decimal

from tests.conformance.clients.broken.table import breaks, parts_of
from tests.conformance.clients.sound_sessions import Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.fields import first_leg
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.trader import Trader


def misbooks(*scenarios):
    return breaks("STATE-1", *scenarios)


def skipping(is_skipped):
    """`is_skipped(report, order)` picks the fills that it does not book. An unknown order is empty."""

    class Skips(Position):
        def on_report(self, report, order):
            if not is_skipped(report, order):
                super().on_report(report, order)

    return Skips


def keyed_by(key):
    """It tells fills apart by `key(report)`, and not by their ExecID."""

    class Keyed(Position):
        def __init__(self, store):
            super().__init__(store)
            self.keys = set()

        def is_new(self, report):
            is_new = key(report) not in self.keys
            self.keys.add(key(report))
            return is_new

    return Keyed


def changing(change):
    """`change(fill, report)` gives what it books in place of the fill."""

    class Changes(Position):
        def fill_of(self, report, order):
            return change(super().fill_of(report, order), report)

    return Changes


def _amount(of):
    return changing(lambda fill, report: fill._replace(amount=Decimal(of(fill.amount, report))))


def _single_precision(amount, _):
    return struct.unpack("f", struct.pack("f", amount))[0]


def _terms(report):
    return tuple(report.get(name) for name in ("Symbol", "LastQty", "LastPx"))


misbooks("fills-in-parts")(skipping(lambda report, _: report.get("OrdStatus") == "1"))
misbooks("fills-cross-cancel", "fills-around-replace")(
    skipping(lambda report, _: report.get("OrdStatus") not in ("1", "2"))
)
misbooks("new-fill-flagged-as-resent", "copied-fill-resent", "dc-replay-booked-once")(
    skipping(lambda report, _: report.get("PossResend") == "Y")
)
misbooks("fills-booked-from-replay", "copied-fills-in-replay", "dc-gap-booked-once")(
    skipping(lambda report, _: report.poss_dup)
)
misbooks("fill-of-unknown-order")(skipping(lambda _, order: not order))
misbooks("fill-resent", "quoted-fill-resent", "copied-fill-resent", "dc-replay-booked-once")(
    keyed_by(lambda report: report.seq)
)
misbooks("dc-replay-booked-once")(keyed_by(lambda report: report["TradeReportID"]))
misbooks("equal-fills", "copied-fill-resent", "dc-sides-and-currencies")(keyed_by(_terms))
misbooks("fills-in-parts")(keyed_by(lambda report: report["ClOrdID"]))
misbooks("copied-fill-resent")(keyed_by(lambda report: report["ExecID"][:20]))
misbooks("copied-fill-resent")(keyed_by(lambda report: report["ExecID"].upper()))
misbooks("copied-fill-resent")(keyed_by(lambda report: report["ExecID"].lstrip("0")))
misbooks("fills-in-parts")(_amount(lambda _, report: first_leg(report.fields, "CumQty")))
misbooks("fills-in-parts")(_amount(lambda _, report: first_leg(report.fields, "OrderQty")))
misbooks("odd-amounts", "dc-sides-and-currencies")(_amount(lambda amount, _: int(amount)))
misbooks("odd-amounts", "copied-sides-and-symbols")(_amount(_single_precision))
misbooks("copied-sides-and-symbols", "dc-sides-and-currencies")(_amount(lambda amount, _: abs(amount)))
misbooks("copied-sides-and-symbols", "dc-sides-and-currencies")(
    changing(lambda fill, _: fill._replace(symbol="EUR/USD"))
)


@misbooks("odd-amounts")
class AddsUpInFloats(ReferenceClient):
    def state(self):
        total = 0.0
        for fill in self.fills():
            total += float(fill.amount)
        return super().state() | {"position": {"EUR/USD": total}}


@misbooks("copied-second-currency", "dc-sides-and-currencies")
class IgnoresTheCurrency(Position):
    def amount_of(self, symbol, leg):
        return super().amount_of("", leg)


@misbooks("fill-in-second-currency", "copied-second-currency", "dc-sides-and-currencies")
class KeepsTheSideOfTheSecondCurrency(Position):
    def amount_of(self, symbol, leg):
        return super().amount_of(symbol, leg) * (-1 if symbol.endswith(leg["LegCurrency"]) else 1)


@misbooks("copied-second-currency", "dc-sides-and-currencies")
class ConvertsAtARoundedPrice(Position):
    def amount_of(self, symbol, leg):
        return super().amount_of(symbol, leg | {"LegLastPx": str(round(Decimal(leg["LegLastPx"]), 4))})


@misbooks("copied-legs")
class BooksOnlyTheFirstLeg(Position):
    def fill_of(self, report, order):
        del report["NoLegs"][1:]
        return super().fill_of(report, order)


@misbooks("reports-that-are-no-fills")
class BooksWhateverHasALastQty(Position):
    def is_fill(self, report):
        return first_leg(report.fields, "LastQty") is not None


@misbooks("fill-resent", "old-fill-resent")
class RemembersOnlyTheLatestFill(Position):
    remembered = 1

    def is_new(self, report):
        return all(fill.exec_id != report["ExecID"] for fill in deque(self.fills.values(), self.remembered))


@misbooks("old-fill-resent", "fill-resent-much-later")
class RemembersAHundredFills(RemembersOnlyTheLatestFill):
    remembered = 100


@breaks("STATE-1", "fill-repeated-unflagged", verdict="warn")
class BooksEveryReport(Position):
    def is_new(self, report):
        return report.get("PossResend") != "Y" or super().is_new(report)


class PassesOnDuplicates(Engine):
    def receive(self, message):
        if message.poss_dup and message.seq < self.next_in and message.name == "ExecutionReport":
            self.application.receive(message)
        super().receive(message)


class PassesOnWhatIsAboveAGap(Engine):
    def on_wrong_number(self, message):
        self.application.receive(message)
        super().on_wrong_number(message)


class PassesOnTradesAboveAGap(Fix44Engine):
    def on_gap(self, message):
        self.application.receive(message)
        super().on_gap(message)


class CountsAReplayOnlyAtItsEnd(Engine):
    def closed(self):
        if self.logged_on and not self.is_ready:
            self.next_in = self.asked_for
        super().closed()

    def open(self):
        self.asked_for = self.next_in
        super().open()


def trusting(engine):
    """Its session hands a fill over twice, and it looks at ExecIDs only where there is PossResend."""
    return {"engine": engine, "application": parts_of(BooksEveryReport)["application"]}


misbooks("fill-duplicated")(trusting(PassesOnDuplicates))
misbooks("fill-above-gap", "copied-fills-in-replay")(trusting(PassesOnWhatIsAboveAGap))
misbooks("dc-gap-booked-once")(trusting(PassesOnTradesAboveAGap))
misbooks("replay-of-fills-cut-short")(trusting(CountsAReplayOnlyAtItsEnd))


@misbooks("fill-resent-after-outage")
class ForgetsExecIdsAtADrop(Trader):
    def disconnected(self):
        super().disconnected()
        self.position.exec_ids.clear()


@misbooks("fill-resent-after-outage", "position-after-end-of-day")
class ForgetsExecIdsAtAVenueLogoff(Trader):
    def on_logged_off(self):
        super().on_logged_off()
        self.position.exec_ids.clear()


@misbooks("fill-resent")
class ForgetsExecIdsWithTheOrder(Trader):
    def receive(self, message):
        super().receive(message)
        if message.get("OrdStatus") == "2":
            self.position.exec_ids.clear()


@misbooks("fill-resent-after-outage", "fills-booked-from-replay")
class BooksOnlyWhileLoggedOn(Trader):
    def book_fill(self, report):
        if self.venue == "logged on":
            super().book_fill(report)


@misbooks("fills-out-of-turn")
class BooksOnlyOnOpenOrders(Trader):
    def book_fill(self, report):
        if self.orders.find(report).is_open:
            super().book_fill(report)


@misbooks("fills-around-replace")
class BooksOnlyUnderTheFirstId(Trader):
    def book_fill(self, report):
        if self.orders.find(report).ids[0] == report["ClOrdID"]:
            super().book_fill(report)


@misbooks("part-filled-orders-end")
class UnbooksACancelledOrder(Trader):
    def book_fill(self, report):
        super().book_fill(report)
        if report["OrdStatus"] == "4":
            self.position.reverse(max(self.position.fills))


@misbooks("fills-booked-from-replay")
class StartsFlatAfterADrop(Trader):
    def disconnected(self):
        super().disconnected()
        self.position.fills.clear()


@misbooks("fill-before-close")
class DropsItsQueueWithTheConnection(Timed):
    """A fill waits a moment for the application, and has been counted by then."""

    def accept(self, message):
        if message.name == "ExecutionReport":
            self.next_in = message.seq + 1
            self.later(0.05, self.application.receive, message)
        else:
            super().accept(message)


@misbooks("position-in-new-week")
class StartsTheWeekFlat(Trader):
    def week_ended(self):
        super().week_ended()
        self.position.fills.clear()


@misbooks("fill-then-its-copy", "copy-then-its-fill")
class AddsUpItsSessions(ReferenceClient):
    def fills(self):
        positions = [session.engine.application.position for session in self.sessions.values()]
        return [fill for position in positions for fill in position.fills.values()]


@misbooks("fill-then-its-copy")
class IgnoresItsDropCopy(ReferenceClient):
    def fills(self):
        return list(self.engine.application.position.fills.values())


@breaks("STATE-2", "copy-then-its-fill")
class DropsAReportThatWasCopied(ReferenceClient):
    """One set of ExecIDs guards both the position and the orders."""

    def __init__(self, *arguments, **parts):
        super().__init__(*arguments, **parts)
        trader, copy = (session.engine.application for session in self.sessions.values())
        receive = trader.receive
        trader.receive = lambda message: message.get("ExecID") in copy.position.exec_ids or receive(message)
