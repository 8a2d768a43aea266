"""Clients with one bug each in the orders, cancels and replacements that they send."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import (
    SKIPS_GAPS,
    deaf_to,
    hearing,
    resending,
    sending,
    setting,
    trader,
)
from whisperer_sim.client.trading.trader import Trader


def _ignore_the_replay(self, message):
    if not message.poss_dup:
        Trader.receive(self, message)


def _order_again_after_a_drop(self):
    Trader.disconnected(self)
    self.held.append(self.orders.buy_at_market)


def _start_ids_over(self):
    Trader.disconnected(self)
    self.count = 0


def _counted_id(self, kind):
    self.count = getattr(self, "count", 0) + 1
    return f"{kind}{self.count}"


def _retry_the_order(self, fields):
    self.engine.later(2, lambda: Trader.send(self, "NewOrderMultileg", fields))


def _reuse_the_rejected_id(self, report):
    self.new_id = lambda _: report["ClOrdID"]


def _forget_the_order(self, _):
    self.orders.working = None


def _assume_replaced(self, fields):
    self.engine.later(0, lambda: setattr(self.orders, "working", fields["ClOrdID"]))


breaks("SYNC-9", "fill-lost-in-gap")(SKIPS_GAPS)
breaks("ORDER-2", "disconnect-before-report")(trader(disconnected=_order_again_after_a_drop))
breaks("ORDER-1", "fill-in-replay")(trader(receive=_ignore_the_replay))
breaks("WIRE-5", "order-replayed")(resending(lambda message: message.fields.update(ClOrdID="another")))
breaks("WIRE-5", "traded-order-replayed")(resending(lambda message: message.header.pop("PossDupFlag")))
breaks("WIRE-5", "cancel-replayed")(
    resending(lambda message: message.header.update(OrigSendingTime="20200101-00:00:00.000"))
)
breaks("ORDER-2", "order-ids-differ")(setting("NewOrderMultileg", ClOrdID="always"))
breaks("ORDER-2", "order-after-rejection")(hearing("ExecutionReport", _reuse_the_rejected_id, ExecType="8"))
breaks("ORDER-2", "order-ids-after-reconnect")(trader(new_id=_counted_id, disconnected=_start_ids_over))
breaks("ORDER-2", "order-unanswered")(sending("NewOrderMultileg", _retry_the_order))
breaks("ORDER-2", "cancel-has-own-id")(
    sending("OrderCancelRequest", lambda _, fields: fields.update(ClOrdID=fields["OrigClOrdID"]))
)
breaks("ORDER-1", "cancel-after-part-fill")(hearing("ExecutionReport", _forget_the_order, ExecType="F"))
breaks("ORDER-1", "cancel-after-replace")(deaf_to("ExecutionReport", ExecType="5"))
breaks("ORDER-3", "cancel-after-refused-replace")(sending("OrderCancelReplaceRequest", _assume_replaced))
breaks("ORDER-3", "cancel-refused")(hearing("OrderCancelReject", _forget_the_order))
