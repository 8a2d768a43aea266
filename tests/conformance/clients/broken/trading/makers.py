"""Clients with one bug each in making prices."""

import math
from decimal import Decimal

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import (
    SKIPS_GAPS,
    also_resends,
    deaf_to,
    engine,
    hearing,
    sending,
    setting,
)
from tests.conformance.clients.sound_traders import Streamer
from whisperer_sim.client.trading.trader import Trader


def _answer_after(seconds):
    def hold(self, fields):
        self.engine.later(seconds, lambda: Trader.send(self, "ExecutionReport", fields))
        return False

    return sending("ExecutionReport", hold)


def _answer_twice(self, fields):
    Trader.send(self, "ExecutionReport", fields | {"ExecID": self.new_id("E")})


def _stop_making(self, _):
    self.making.answer = lambda _: None


def _quote_as_asked(**leg):
    def quote(self, request):
        request.fields["NoLegs"][0].update(leg)
        self.making.answer(request)

    return hearing("QuoteRequest", quote)


def _points_in_tenths_of_a_pip(_, fields):
    fields["BidForwardPoints"] = str(Decimal(fields["BidForwardPoints"]) * 10)


def _points_in_price_units(_, fields):
    for part in (fields, *fields.get("NoLegs", ())):
        for name in [name for name in part if name.endswith("ForwardPoints")]:
            part[name] = f"{Decimal(part[name]) / 10_000:f}"


def _far_leg_off_by_a_pip(_, fields):
    far = fields["NoLegs"][1]
    far["LegOfferPx"] = str(Decimal(far["LegOfferPx"]) - Decimal("0.0001"))


POINTS_IN_PRICE_UNITS = sending("Quote", _points_in_price_units)


NEVER_ANSWERS = _answer_after(math.inf)


breaks("ORDER-4", "late-last-look")(_answer_after(2.1))
breaks("ORDER-4", "maker-rfs-deal")(NEVER_ANSWERS)
breaks("ORDER-4", "maker-orders-at-once")(deaf_to("NewOrderMultileg", ClOrdID="second"))
breaks("ORDER-4", "maker-answers-once")(sending("ExecutionReport", _answer_twice))
breaks("ORDER-4", "maker-after-timeout", "rfs-order-timed-out")(hearing("OrderTimeout", _stop_making))
breaks("SYNC-2", "maker-resends-report", "rfs-report-resent")(engine(keeps=lambda *_: False))
breaks("SYNC-9", "maker-order-lost")(SKIPS_GAPS)
breaks("ORDER-1", "maker-report-quantities")(setting("ExecutionReport", LeavesQty="250000.50"))
breaks("ORDER-1", "maker-exec-ids", verdict="warn")(setting("ExecutionReport", ExecID="always"))
breaks("QUOTE-4", "maker-quote-ids-unique")(setting("Quote", QuoteID="always"))
breaks("QUOTE-4", "maker-quote-id-characters")(
    sending("Quote", lambda _, fields: fields.update(QuoteID="Q" + fields["QuoteReqID"]))
)
breaks("QUOTE-4", "maker-one-way")(_quote_as_asked(LegSide="7"))
breaks("QUOTE-4", "maker-one-way-second-currency")(_quote_as_asked(LegCurrency="EUR"))
breaks("QUOTE-4", "maker-ladder-one-way")(_quote_as_asked(LegSide="7"))
breaks("QUOTE-4", "maker-forward-points")(sending("Quote", _points_in_tenths_of_a_pip))
breaks("QUOTE-4", "maker-swap-points")(sending("Quote", _far_leg_off_by_a_pip))
breaks("SYNC-2", "maker-quote-gap-filled")(also_resends("Quote"))
breaks("QUOTE-3", "maker-stream-ended")(deaf_to("QuoteResponse", Streamer))
breaks("QUOTE-4", "maker-forward-points", "maker-swap-points", verdict="warn")(POINTS_IN_PRICE_UNITS)
