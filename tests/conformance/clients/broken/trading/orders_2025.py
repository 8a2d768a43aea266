"""Clients with one bug each in the orders, reports and session of the profile 2025."""

import functools
import re

from tests.conformance.clients.broken.table import FIX, breaks
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.position import Fill, Position
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message

in_2025 = functools.partial(breaks, profile="2025")


@in_2025("STATE-1", "trade-busted", "bust-in-replay", "corrected-then-busted")
class IgnoresBusts(Position):
    def on_correction(self, report, order):
        if report["ExecType"] != "H":
            super().on_correction(report, order)


@in_2025("STATE-1", "price-corrected", "corrected-then-busted")
class IgnoresCorrections(Position):
    def on_correction(self, report, order):
        if report["ExecType"] != "G":
            super().on_correction(report, order)


@in_2025("STATE-1", "bust-resent", "bust-in-replay")
class TakesEveryBust(Position):
    """It checks the ExecID of a fill, and not that of a bust."""

    def on_correction(self, report, order):
        fill = self.fill_of(report, order)
        self.book(fill._replace(amount=-fill.amount))


@in_2025("STATE-1", "bust-in-replay")
class TakesFlaggedBustForOld(Position):
    def on_correction(self, report, order):
        if not report.poss_dup and report.get("PossResend") != "Y":
            super().on_correction(report, order)


@in_2025("STATE-1", "bust-resent")
class ForgetsBustedFill(Position):
    """It deletes the fill, and so has never seen it when it comes again."""

    def on_correction(self, report, order):
        if report["ExecID"] not in self.exec_ids:
            super().on_correction(report, order)
            self.exec_ids.discard(report["ExecRefID"])


@in_2025("STATE-1", "earlier-trade-busted")
class BustsTheLatestFill(Position):
    def on_correction(self, report, order):
        self.reverse(max(self.fills))


@in_2025("STATE-1", "earlier-part-fill-busted")
class BustsTheOrdersLatestFill(Position):
    kind = "H"

    def __init__(self, store):
        super().__init__(store)
        self.latest = {}

    def on_report(self, report, order):
        if self.is_fill(report):
            self.latest[report["OrderID"]] = report["ExecID"]
        elif report.get("ExecType") == self.kind:
            report.fields["ExecRefID"] = self.latest[report["OrderID"]]
        super().on_report(report, order)


@in_2025("STATE-1", "earlier-part-fill-busted")
class CorrectsTheOrdersLatestFill(BustsTheOrdersLatestFill):
    kind = "G"


@in_2025("STATE-1", "bust-after-restart")
class KeepsFillAmountsInMemory(Position):
    """It stores the position and the ExecIDs, but not what each fill was worth."""

    def __init__(self, store):
        super().__init__(store)
        self.fills = {key: fill._replace(exec_id=f"old{key}") for key, fill in self.fills.items()}


@in_2025("ORDER-1", "pending-match-still-open")
@in_2025("STATE-2", "pending-match-for-the-rest")
class ClosesOnPendingMatch(Orders):
    def on_pending_match(self, order, report):
        if report["OrdStatus"] == "2":
            self.on_ended(order, report)


@in_2025("STATE-1", "corrected-then-busted")
class BustsTheFirstAmount(Position):
    def on_correction(self, report, order):
        if report["ExecType"] == "G":
            super().on_correction(report, order)
        else:
            first = next(fill for fill in self.fills.values() if fill.exec_id == report["ExecRefID"])
            self.book(Fill(report["ExecID"], first.symbol, -first.amount))


@in_2025("STATE-1", "bare-bust")
class NeedsOrdStatus(Position):
    def on_report(self, report, order):
        if "OrdStatus" in report:
            super().on_report(report, order)


@in_2025("STATE-1", "correction-is-no-fill", "calculated-is-no-fill", "pending-match")
class BooksAnyLastQty(Position):
    def is_fill(self, report):
        return "LegLastQty" in report["NoLegs"][0] and report["ExecType"] != "H"


@in_2025("STATE-1", "pending-match")
class BooksPendingMatch(Position):
    def is_fill(self, report):
        return report["ExecType"] in ("F", "P")


@in_2025("STATE-2", "part-fill-busted")
class CumQtyNeverFalls(Orders):
    def on_correction(self, order, report):
        pass


@in_2025("STATE-1", "fill-on-the-leg", wires=FIX)
class ReadsTheBody(Engine):
    """It looks for LastQty(32) in the bytes, where the other profiles have it."""

    def feed(self, data):
        self.has_last_qty = re.search(b"\x0132=", data)
        super().feed(data)

    def accept(self, message):
        if message.name == "ExecutionReport" and not self.has_last_qty:
            legs = [leg | {"LegLastQty": "0"} for leg in message["NoLegs"]]
            message = Message(message.name, message.fields | {"LastQty": "0", "NoLegs": legs}, message.header)
        super().accept(message)


@in_2025("ORDER-1", "restated-cancel")
@in_2025("STATE-2", "restated-in-replay", "restated-quantity")
class IgnoresRestated(Orders):
    def on_report(self, order, report):
        if report["ExecType"] != "D":
            super().on_report(order, report)


@in_2025("ORDER-1", "restated-still-open")
@in_2025("STATE-2", "restated-quantity")
class TakesRestatedForCancel(Orders):
    def on_report(self, order, report):
        super().on_report(order, report)
        if report["ExecType"] == "D":
            self.close(order)


@in_2025("STATE-2", "quoted-order-missed")
class ExpectsFillOrRejection(Orders):
    def on_ended(self, order, report):
        if order.terms["OrdType"] != "D" or report["OrdStatus"] != "4":
            super().on_ended(order, report)


@breaks("ERROR-3", "no-cancel-after-business-reject", profile="current")
@in_2025("ERROR-3", "no-cancel-after-business-reject")
@in_2025("STATE-2", "one-order-business-rejected")
class LeavesRejectedOrderOpen(Orders):
    def on_business_reject(self, reject):
        pass


@in_2025("STATE-2", "one-order-business-rejected")
class EndsEveryOrderOnReject(Orders):
    def on_business_reject(self, reject):
        self.close_all()


@in_2025("ERROR-3", "cancel-business-rejected")
class IgnoresRefMsgType(Orders):
    def receive(self, message):
        if message.name == "BusinessMessageReject":
            self.close(self.by_id[message["BusinessRejectRefID"]])
        super().receive(message)


@in_2025("SYNC-5", "two-test-requests", "three-test-requests")
class TradesAfterFirstTest(Engine):
    def synchronise(self):
        self.own_test_answered, self.has_replayed, self.give_up_at = True, False, float("inf")


@in_2025("SYNC-5", "three-test-requests")
class CountsOnlyTheGatewaysReplay(TradesAfterFirstTest):
    def on_logon_response(self, response):
        self.tests_due = 1 + (response.seq > self.next_in)
        super().on_logon_response(response)

    def on_test_request(self, message):
        self.tests_due -= 1
        if self.tests_due > 0:
            self.answer(message)
        else:
            super().on_test_request(message)


@in_2025("VENUE-2", "venue-logon-after-a-drop")
class TrustsItsVenueLogon(Trader):
    def disconnected(self):
        was = self.venue
        super().disconnected()
        self.venue = was


@in_2025("STATE-1", "reports-before-logged-on")
class DeafUntilLoggedOn(Trader):
    def book_fill(self, report):
        if self.venue == "logged on":
            super().book_fill(report)


@in_2025("STATE-1", "reports-before-logged-on")
class TakesPossResendForNew(Position):
    def is_new(self, report):
        return report.get("PossResend") == "Y" or super().is_new(report)
