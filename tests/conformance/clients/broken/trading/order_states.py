"""Clients with one bug each in what they think has become of an order."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, hearing
from whisperer_sim.client.trading.fields import first_leg, purchase
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


def ignoring(is_ignored):
    """`is_ignored(message)` picks what the order book never sees. Fills are still booked."""

    class Ignores(Orders):
        def receive(self, message):
            if not is_ignored(message):
                super().receive(message)

    return Ignores


def ending_on(ends):
    """`ends(message)` picks what it wrongly takes for the end of its latest order."""

    class Ends(Orders):
        def receive(self, message):
            super().receive(message)
            if ends(message) and self.open_orders():
                self.close(self.open_orders()[-1])

    return Ends


def of_type(exec_type):
    return lambda message: message.get("ExecType") == exec_type


def _unasked_cancel(message):
    return message.get("OrdStatus") == "4" and "OrigClOrdID" not in message


def _stop_trading(trader, _):
    """As when an exception ends the application's thread, and the session lives on."""
    trader.receive = trader.cue = lambda _: None


def mistakes(*scenarios):
    return breaks("STATE-2", *scenarios)


mistakes("venue-cancels-order", "end-crosses-replace", "part-filled-orders-end")(
    ignoring(lambda message: _unasked_cancel(message) or message.name == "OrderCancelReject")
)
mistakes("order-expires", "part-filled-orders-end", "position-after-end-of-day")(ignoring(of_type("C")))
mistakes("limit-order-rejected")(ignoring(of_type("8")))
mistakes("order-business-rejected")(deaf_to("BusinessMessageReject"))
mistakes("pending-reports", "fills-cross-cancel")(ignoring(of_type("4")))
mistakes("cancelled-while-away", "amendment-answers-in-replay", "fills-booked-from-replay")(
    ignoring(lambda message: message.poss_dup)
)
mistakes("end-flagged-as-resent", "new-fill-flagged-as-resent")(
    ignoring(lambda message: message.get("PossResend") == "Y")
)
mistakes("fills-in-parts", "fills-around-replace")(
    ignoring(lambda message: of_type("F")(message) and message["OrdStatus"] != "2")
)
mistakes("amendment-business-rejected")(ending_on(lambda message: message.name == "BusinessMessageReject"))
mistakes("reports-that-are-no-fills", "ends-cross-amendments")(
    ending_on(lambda message: message.name == "ErrorReport")
)
mistakes("amendments-refused")(ending_on(lambda message: message.name == "OrderCancelReject"))
mistakes("pending-reports")(ending_on(of_type("A")))
mistakes("pending-then-refused", "fills-cross-cancel")(ending_on(of_type("6")))
mistakes("pending-then-refused", "fills-around-replace")(ending_on(of_type("E")))
mistakes("unknown-exec-type")(ending_on(of_type("Z")))
mistakes("earlier-order-ends")(ending_on(lambda message: message.get("OrdStatus") == "2"))
mistakes("unknown-exec-type")(hearing("ExecutionReport", _stop_trading, ExecType="Z"))
mistakes("fill-crosses-cancel", "end-crosses-replace")(hearing("OrderCancelReject", _stop_trading))


@mistakes("fill-crosses-cancel")
@breaks("STATE-1", "fills-cross-cancel")
class DiesOnACrossingFill(Trader):
    def receive(self, message):
        order = self.orders.find(message)
        if of_type("F")(message) and len(order.ids) > 1:
            _stop_trading(self, message)
        else:
            super().receive(message)


@mistakes("fill-crosses-cancel", "end-crosses-replace", "fills-cross-cancel")
class ReopensOnACancelReject(Orders):
    def on_cancel_reject(self, order, reject):
        order.is_open, order.leaves, self.working = True, order.leaves or 1, order.cl_ord_id


@mistakes("ended-order-stays-ended", "fill-resent")
class BelievesTheLatestReport(Orders):
    def is_news(self, order, report):
        return True

    def on_progress(self, order, report):
        order.done, self.working = 0, order.cl_ord_id
        super().on_progress(order, report)


@mistakes("ended-order-stays-ended", "fills-out-of-turn")
class ReopensOnALateFill(BelievesTheLatestReport):
    def is_news(self, order, report):
        return of_type("F")(report) or super(BelievesTheLatestReport, self).is_news(order, report)


@mistakes("replace-after-part-fill")
class GoesBackToAnOldReplacement(Orders):
    def is_news(self, order, report):
        return of_type("5")(report) or super().is_news(order, report)


@mistakes("pending-then-refused")
class TakesPendingReplaceForReplaced(Orders):
    def on_report(self, order, report):
        if of_type("E")(report):
            self.on_replaced(order, report)
        super().on_report(order, report)


@mistakes("replace-after-part-fill")
class ReplacesForWhatIsLeft(Orders):
    def replace(self):
        terms = purchase() | {"OrigClOrdID": self.working, "OrdType": "2", "Price": "1.01000"}
        terms["NoLegs"][0]["LegOrderQty"] = str(self.by_id[self.working].leaves)
        self._send("OrderCancelReplaceRequest", terms)


@mistakes("fills-around-replace")
class ForgetsFillsWhenReplaced(Orders):
    def on_report(self, order, report):
        super().on_report(order, report)
        if of_type("5")(report):
            order.leaves = first_leg(report.fields, "OrderQty")


@mistakes("fills-around-replace", "amendments-refused")
class ListsBothIdsOfAReplacedOrder(Orders):
    def state(self):
        return {name: str(order.leaves) for order in self.open_orders() for name in order.ids}


@mistakes("part-fill-counted-once", "fill-resent")
class SubtractsEveryFillReport(Orders):
    field = "LastQty"

    def is_news(self, order, report):
        return order.is_open

    def on_progress(self, order, report):
        order.leaves -= first_leg(report.fields, self.field) if of_type("F")(report) else 0
        if order.leaves <= 0:
            self.close(order)


@mistakes("part-fill-counted-once", "fills-in-parts")
class SubtractsCumQty(SubtractsEveryFillReport):
    field, is_news = "CumQty", Orders.is_news


@mistakes("ends-before-new")
class EndsOnlyAcknowledgedOrders(Orders):
    def on_ended(self, order, report):
        if order.acknowledged:
            super().on_ended(order, report)


@mistakes("ends-cross-amendments")
class WaitsOnlyForItsAnswer(Orders):
    """While a request is out, it takes no report under the old ClOrdID, and a refusal restores the order."""

    def on_ended(self, order, report):
        if report["ClOrdID"] == order.ids[-1]:
            super().on_ended(order, report)

    def on_cancel_reject(self, order, reject):
        pass


@mistakes("fills-out-of-turn", "ends-before-new")
class WaitsForNew(Orders):
    def is_news(self, order, report):
        return (order.acknowledged or not of_type("F")(report)) and super().is_news(order, report)


@mistakes("requests-unheard")
class AssumesThatACancelWorks(Orders):
    def cancel(self):
        super().cancel()
        self.close(self.by_id[self.working])

    def sent(self, request):
        super().sent(request)
        if request.name == "OrderCancelRequest":
            self._sender.engine.kept.pop(request.seq)


@mistakes("open-order-after-drop", "fills-booked-from-replay")
class ForgetsOrdersAtADrop(Trader):
    def disconnected(self):
        super().disconnected()
        self.orders.by_id, self.orders.working = {}, None


@mistakes("open-order-after-drop")
class TakesAnUnansweredOrderForLost(Trader):
    def disconnected(self):
        super().disconnected()
        for order in self.orders.open_orders():
            if not order.acknowledged:
                self.orders.on_ended(order, Message("ExecutionReport"))


@mistakes("open-order-after-venue-logoff", "fill-resent-after-outage")
class ForgetsOrdersAtAVenueLogoff(Trader):
    def on_logged_off(self):
        super().on_logged_off()
        self.orders.close_all()


@mistakes("open-order-after-venue-logoff")
class ForgetsOrdersAtItsOwnLogoff(Trader):
    def log_off(self):
        super().log_off()
        self.orders.close_all()
