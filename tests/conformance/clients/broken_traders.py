"""Clients with one application fault each, and a correct one that behaves unlike the reference client."""

import copy
import math
from decimal import Decimal

from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


class TimedEngine(Engine):
    """Lets an application do something later on the same connection."""

    def open(self):
        self.timers = []
        super().open()

    def later(self, seconds, act):
        self.timers.append((self.time.now + seconds, act))

    @property
    def deadline(self):
        return min([super().deadline, *(at for at, _ in self.timers)])

    def wake(self):
        super().wake()
        due = [act for at, act in self.timers if at <= self.time.now]
        self.timers = [timer for timer in self.timers if timer[0] > self.time.now]
        for act in due:
            act()


class GapFillingEngine(TimedEngine):
    def keeps(self, message):
        return message.name == "ExecutionReport"


class Streamer(Trader):
    """Renews each quote until its stream ends."""

    def __init__(self, engine):
        super().__init__(engine)
        self.ended = set()

    def send(self, name, fields):
        if name in ("Quote", "MassQuote"):
            if fields["QuoteReqID"] in self.ended or self.venue != "logged on" or not self.engine.is_ready:
                return
            self.engine.later(0.3, lambda: self.send(name, fields | {"QuoteID": self.new_id("Q")}))
        super().send(name, fields)

    def receive(self, message):
        if message.name in ("QuoteResponse", "NewOrderMultileg"):
            self.ended.add(message.get("QuoteReqID"))
        super().receive(message)


class Eager(Streamer):
    """Logs on and subscribes unprompted, trusts its logon across a drop, and keeps what it cannot yet send.

    It trades another amount, with the side outside the legs. As a maker it sends New, thinks, and rejects.
    """

    def __init__(self, engine):
        super().__init__(engine)
        self.wants_venue = True

    def disconnected(self):
        was = self.venue
        super().disconnected()
        if was == "logged on":
            self.venue = was

    def on_notification(self, message):
        wanted, held = self.wants_venue, self.held
        super().on_notification(message)
        if wanted and self.venue == "logged off":
            self.held = held
            self.log_on()
        elif self.venue == "logged on" and self.engine.settings.target == "clob.Pricing":
            self.prices.subscribe()

    def new_id(self, kind):
        return super().new_id(kind).lower() + "x"

    def send(self, name, fields):
        if name in ("NewOrderMultileg", "OrderCancelReplaceRequest", "QuoteRequest"):
            fields = fields | {"Side": "1", "OrderQty": "25000", "NoLegs": [{"LegSecurityType": "SPT"}]}
        elif name == "MarketDataRequest":
            fields = {"MDReqID": fields["MDReqID"], "Symbol": "EUR/USD", "MarketDepth": "1"}
        elif name == "ExecutionReport":
            bare = {"ClOrdID": fields["ClOrdID"], "CumQty": "0"}
            super().send(name, bare | {"ExecID": self.new_id("E"), "OrdStatus": "0"})
            refusal = bare | {"ExecID": self.new_id("E"), "OrdStatus": "8", "LeavesQty": "0"}
            self.engine.later(1.2, lambda: Trader.send(self, name, refusal))
            return
        super().send(name, fields)


OTHER_CORRECT = {"engine": GapFillingEngine, "application": Eager}


def trader(base=Trader, **methods):
    return {"engine": TimedEngine, "application": type("Broken", (base,), methods)}


def engine(**methods):
    return {"engine": type("Broken", (Engine,), methods)}


def sending(kinds, change):
    """`change(trader, fields)` edits a message in place. False keeps it from being sent."""

    def send(self, name, fields):
        fields = copy.deepcopy(fields)
        if name not in kinds.split() or change(self, fields) is not False:
            Trader.send(self, name, fields)

    return trader(send=send)


def setting(kinds, **values):
    return sending(kinds, lambda _, fields: fields.update(values))


def hearing(name, react, base=Trader, **values):
    """`react(trader, message)` takes the place of the right handling."""

    def receive(self, message):
        if message.name == name and all(message.get(key) == value for key, value in values.items()):
            react(self, message)
        else:
            base.receive(self, message)

    return trader(base, receive=receive)


def deaf_to(name, base=Trader, **values):
    return hearing(name, lambda *_: None, base, **values)


def rejecting(name, **values):
    def reject(self, message):
        self.engine.write(Message("Reject", {"RefSeqNum": str(message.seq)}))

    return hearing(name, reject, **values)


def resending(change):
    """`change(message)` edits a resent message in place."""

    def emit(self, message):
        if message.poss_dup and message.name != "SequenceResetGapFill":
            message = copy.deepcopy(message)
            change(message)
        Engine.emit(self, message)

    return engine(emit=emit)


def also_resends(name):
    return engine(keeps=lambda self, message: message.name == name or Engine.keeps(self, message))


def _jump_the_gap(self, message):
    self.next_in = message.seq
    self.accept(message)


def _ask_on_every_cue(self):
    self.venue = "logged off"
    Trader.log_on(self)


def _assume_logged_on(self):
    Trader.log_on(self)
    self.venue = "logged on"


def _stay_as_it_was(self):
    pass


def _keep_the_streams(self):
    self.venue = "logged off"


def _give_up_on_the_venue(self, _):
    self.on_notification = lambda _: None


def _start_numbers_over(self, message):
    self.on_notification(message)
    self.engine.new_week = True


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


def _keep_the_first_quote(self, quote):
    self.prices.quote = self.prices.quote or quote


def _ignore_expiry(self, quote):
    quote.fields.pop("ValidUntilTime", None)
    self.prices.receive(quote)


def _deal_again(self, name):
    self.last_quote = self.prices.quote = self.prices.quote or getattr(self, "last_quote", None)
    Trader.cue(self, name)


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
    far["LegOfferPx"] = str(Decimal(far["LegOfferPx"]) + Decimal("0.0001"))


POINTS_IN_PRICE_UNITS = sending("Quote", _points_in_price_units)
SKIPS_GAPS = engine(on_wrong_number=_jump_the_gap)
TRADES_WHENEVER = trader(when_logged_on=lambda _, act: act())
MISSES_LOGOFF = deaf_to("UserNotification", UserStatus="2")
KEEPS_STREAMS = trader(disconnected=_keep_the_streams)
NEVER_ANSWERS = _answer_after(math.inf)

BROKEN = {
    "venue-logon": ("VENUE-1", setting("UserRequest", UserRequestType="2")),
    "venue-logoff": ("VENUE-1", trader(log_off=lambda self: self.engine.log_out("Leaving the venue"))),
    "venue-logon-twice": ("VENUE-4", trader(log_on=_ask_on_every_cue)),
    "venue-logon-retried": ("VENUE-3", hearing("ErrorReport", _give_up_on_the_venue)),
    "venue-logoff-during-retries": (
        "VENUE-3",
        trader(log_off=lambda self: self.venue == "logged on" and Trader.log_off(self)),
    ),
    "venue-logon-request-lost": ("VENUE-1", trader(disconnected=_stay_as_it_was)),
    "order-before-venue-logon": ("VENUE-2", TRADES_WHENEVER),
    "order-during-venue-logon": ("VENUE-2", trader(log_on=_assume_logged_on)),
    "trading-after-logged-off": ("VENUE-2", MISSES_LOGOFF),
    "trading-after-own-logoff": ("VENUE-2", trader(on_logged_off=_stay_as_it_was)),
    "venue-link-dropped": ("VENUE-4", MISSES_LOGOFF),
    "venue-end-of-day": ("VENUE-4", hearing("UserNotification", _start_numbers_over, UserStatus="2")),
    "copied-fill-lost": ("SYNC-9", SKIPS_GAPS),
    "subscription-after-reconnect": ("MD-5", KEEPS_STREAMS),
    "ladder-after-reconnect": ("MD-5", KEEPS_STREAMS),
    "subscription-gap-filled": ("SYNC-2", also_resends("MarketDataRequest")),
    "book-update-lost": ("SYNC-9", SKIPS_GAPS),
    "feed-gap": ("WIRE-6", rejecting("MarketDataIncrementalRefresh", GapDetected="Y")),
    "symbol-halted": ("WIRE-6", rejecting("SecurityStatus", SecurityTradingStatus="2")),
    "subscription-after-logged-off": ("VENUE-2", TRADES_WHENEVER),
    "fill-lost-in-gap": ("SYNC-9", SKIPS_GAPS),
    "disconnect-before-report": ("ORDER-2", trader(disconnected=_order_again_after_a_drop)),
    "fill-in-replay": ("ORDER-1", trader(receive=_ignore_the_replay)),
    "order-replayed": ("WIRE-5", resending(lambda message: message.fields.update(ClOrdID="another"))),
    "traded-order-replayed": ("WIRE-5", resending(lambda message: message.header.pop("PossDupFlag"))),
    "cancel-replayed": (
        "WIRE-5",
        resending(lambda message: message.header.update(OrigSendingTime="20200101-00:00:00.000")),
    ),
    "order-ids-differ": ("ORDER-2", setting("NewOrderMultileg", ClOrdID="always")),
    "order-after-rejection": ("ORDER-2", hearing("ExecutionReport", _reuse_the_rejected_id, ExecType="8")),
    "order-ids-after-reconnect": ("ORDER-2", trader(new_id=_counted_id, disconnected=_start_ids_over)),
    "order-unanswered": ("ORDER-2", sending("NewOrderMultileg", _retry_the_order)),
    "cancel-has-own-id": (
        "ORDER-2",
        sending("OrderCancelRequest", lambda _, fields: fields.update(ClOrdID=fields["OrigClOrdID"])),
    ),
    "cancel-after-part-fill": ("ORDER-1", hearing("ExecutionReport", _forget_the_order, ExecType="F")),
    "cancel-after-replace": ("ORDER-1", deaf_to("ExecutionReport", ExecType="5")),
    "cancel-after-refused-replace": ("ORDER-3", sending("OrderCancelReplaceRequest", _assume_replaced)),
    "cancel-refused": ("ORDER-3", hearing("OrderCancelReject", _forget_the_order)),
    "deal-on-quote": (
        "QUOTE-1",
        sending("NewOrderMultileg", lambda self, fields: fields.update(QuoteID=self.prices.stream)),
    ),
    "quote-replaced": ("QUOTE-1", hearing("Quote", _keep_the_first_quote)),
    "quote-withdrawn": ("QUOTE-1", deaf_to("QuoteCancel")),
    "quote-expired": ("QUOTE-1", hearing("Quote", _ignore_expiry)),
    "stream-timed-out": ("QUOTE-3", deaf_to("QuoteResponse")),
    "stream-dealt-twice": ("QUOTE-3", trader(cue=_deal_again)),
    "quote-request-refused": ("QUOTE-3", deaf_to("QuoteRequestReject")),
    "quote-request-replayed": ("WIRE-5", resending(lambda message: message.header.pop("OrigSendingTime"))),
    "late-last-look": ("ORDER-4", _answer_after(2.1)),
    "maker-rfs-deal": ("ORDER-4", NEVER_ANSWERS),
    "maker-orders-at-once": ("ORDER-4", deaf_to("NewOrderMultileg", ClOrdID="second")),
    "maker-answers-once": ("ORDER-4", sending("ExecutionReport", _answer_twice)),
    "maker-after-timeout": ("ORDER-4", hearing("OrderTimeout", _stop_making)),
    "maker-resends-report": ("SYNC-2", engine(keeps=lambda *_: False)),
    "maker-order-lost": ("SYNC-9", SKIPS_GAPS),
    "maker-report-quantities": ("ORDER-1", setting("ExecutionReport", LeavesQty="250000.50")),
    "maker-exec-ids": ("ORDER-1", setting("ExecutionReport", ExecID="always")),
    "maker-quote-ids-unique": ("QUOTE-4", setting("Quote", QuoteID="always")),
    "maker-quote-id-characters": (
        "QUOTE-4",
        sending("Quote", lambda _, fields: fields.update(QuoteID="Q" + fields["QuoteReqID"])),
    ),
    "maker-one-way": ("QUOTE-4", _quote_as_asked(LegSide="7")),
    "maker-one-way-second-currency": ("QUOTE-4", _quote_as_asked(LegCurrency="EUR")),
    "maker-ladder-one-way": ("QUOTE-4", _quote_as_asked(LegSide="7")),
    "maker-forward-points": ("QUOTE-4", sending("Quote", _points_in_tenths_of_a_pip)),
    "maker-swap-points": ("QUOTE-4", sending("Quote", _far_leg_off_by_a_pip)),
    "maker-quote-gap-filled": ("SYNC-2", also_resends("Quote")),
    "maker-stream-ended": ("QUOTE-3", deaf_to("QuoteResponse", Streamer)),
}
"""By scenario: the rule that it must name, and a client that breaks it."""

ONLY_WARNED = {"maker-exec-ids"}
"""What these clients break is our own assumption."""
