"""Traders whose state differs from the reference client's only in ways that a sound client's may."""

import json
from decimal import Decimal

from tests.conformance.clients.sound_sessions import ReadsLate, Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.prices import Prices
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.persistence import CLIENT_PERSISTS


class NettedBook(Book):
    """One entry for each price, the worst first."""

    def side(self, kind):
        sizes = {}
        for price, size in super().side(kind):
            sizes[Decimal(price)] = sizes.get(Decimal(price), 0) + Decimal(size)
        return [[f"{price:.9f}", f"{size:.2f}"] for price, size in reversed(sizes.items())]


class FirstIds(Orders):
    """It names an order by its first ClOrdID, and lists it only once it is acknowledged."""

    def state(self):
        return {order.ids[0]: str(order.leaves) for order in self.open_orders() if order.acknowledged}


class HopefulOrders(Orders):
    """Only an ExecutionReport or a BusinessMessageReject ends an order."""

    def receive(self, message):
        if message.name not in ("ErrorReport", "OrderCancelReject"):
            super().receive(message)


class Unrounded(Position):
    def amount_of(self, symbol, leg):
        if symbol.endswith(f"/{leg['LegCurrency']}") and leg["LegLastPx"]:
            return -super().amount_of("", leg) / Decimal(leg["LegLastPx"])
        return super().amount_of(symbol, leg)


class RungIds(Prices):
    def quotes(self):
        quote = self.standing_quote()
        if quote is not None and quote.name == "MassQuote":
            return [rung["QuoteEntryID"] for rung in self.rungs(quote) if Decimal(rung.get("OfferSize", 0))]
        return super().quotes()


class KeepsQuoteUntilFilled(Prices):
    """It lists a quote that it has dealt on, but does not deal on it twice."""

    used = None

    def dealt(self, cl_ord_id):
        quote = self.quote
        super().dealt(cl_ord_id)
        self.used, self.quote = (quote if self.quote is None else None), quote

    def offer_in(self, quote):
        return None if quote is self.used else super().offer_in(quote)


class Cautious(Trader):
    orders_type, book_type, prices_type = FirstIds, NettedBook, RungIds


class Hopeful(Trader):
    orders_type, position_type, prices_type = HopefulOrders, Unrounded, KeepsQuoteUntilFilled


class DropsEarlyCues(Trader):
    """It holds no trading cue for the venue logon."""

    def cue(self, name):
        if self.venue == "logged on" or name not in self._trades:
            super().cue(name)


class SmallTrader(DropsEarlyCues):
    """It trades the least that a cue allows, good till cancelled."""

    def send(self, name, fields):
        if name in ("NewOrderMultileg", "OrderCancelReplaceRequest", "QuoteRequest"):
            fields = fields | {"NoLegs": [leg | {"LegOrderQty": "1000.00"} for leg in fields["NoLegs"]]}
        if fields.get("OrdType") == "2":
            fields = fields | {"TimeInForce": "1"}
        super().send(name, fields)


class CountsOnAck(ReferenceClient):
    """As a maker, it counts a fill only once the venue has accepted it."""

    def fills(self):
        traders = [session.engine.application for session in self.sessions.values()]
        makers = [trader for trader in traders if isinstance(trader, Trader)]
        waiting = [
            each.position.fills[key] for each in makers for key in each.last_look.unacknowledged.values()
        ]
        return [fill for fill in super().fills() if fill not in waiting]


class JsonNumbers(ReferenceClient):
    """It writes numbers as JSON numbers, and gives flat symbols and empty books too."""

    def state(self):
        state = json.loads(json.dumps(super().state()))
        for key in ("position", "open_orders"):
            state[key] = {name: float(amount) for name, amount in state[key].items()}
        for book in state["books"].values():
            for side in book:
                book[side] = [[float(price), float(size)] for price, size in book[side]]
        state["position"].setdefault("AUD/NZD", 0)
        state["books"].setdefault("AUD/NZD", {"bids": [], "offers": []})
        return state


class PositionOnly(ReferenceClient):
    def state(self):
        return {"position": super().state()["position"]}


class BooksSlowly(Timed):
    """It takes 0.3 s over each read, and saves the numbers only with what it has booked."""

    def feed(self, data):
        self.later(0.3, super().feed, data)


class BooksOneByOne(Timed):
    """It takes 0.3 s over each fill, and what came behind that waits."""

    def receive(self, message):
        ahead = max(0, self.agenda[-1][0] - self.time.now) if self.agenda else 0
        self.later(ahead + (0.3 if message.get("ExecType") == "F" else 0), self.take, message)

    def take(self, message):
        if not self.wants_close:
            super().receive(message)


class GapFillsOrders(Timed):
    def keeps(self, message):
        return message.name in CLIENT_PERSISTS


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
        self.ended, self.latest = set(), {}

    def renew(self, name, fields, quote_id):
        if self.latest.get(fields["QuoteReqID"]) == quote_id:
            self.send(name, fields | {"QuoteID": self.new_id("Q")})

    def send(self, name, fields):
        if name in ("QuoteResponse", "QuoteCancel"):
            self.latest.pop(fields["QuoteReqID"], None)
        elif name in ("Quote", "MassQuote"):
            if fields["QuoteReqID"] in self.ended or self.venue != "logged on" or not self.engine.is_ready:
                return
            self.latest[fields["QuoteReqID"]] = fields["QuoteID"]
            self.engine.later(0.3, lambda: self.renew(name, fields, fields["QuoteID"]))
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
        self.was_told_of_credit = False

    def cue(self, name):
        self.was_told_of_credit |= name == "credit-on"
        super().cue(name)

    def disconnected(self):
        was = self.venue
        super().disconnected()
        if was == "logged on" and self.engine.settings.profile != "2025":  # there a drop ends it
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
            leg = {"LegSecurityType": "SPT"}
            if "QuoteID" in fields and self.engine.settings.profile == "2025":
                leg["LegPrice"] = fields["Price"]
            fields = fields | {"Side": "1", "OrderQty": "25000", "NoLegs": [leg]}
        elif name == "MarketDataRequest" and fields["Symbol"] == "EUR/USD":
            fields = {"MDReqID": fields["MDReqID"], "Symbol": "EUR/USD", "MarketDepth": "1"}
        elif name == "ExecutionReport" and not self.was_told_of_credit:
            bare = {"ClOrdID": fields["ClOrdID"], "CumQty": "0"}
            super().send(name, bare | {"ExecID": self.new_id("E"), "OrdStatus": "0"})
            refusal = bare | {"ExecID": self.new_id("E"), "OrdStatus": "8", "LeavesQty": "0"}
            self.engine.later(1.2, lambda: Trader.send(self, name, refusal))
            return
        super().send(name, fields)


EAGER = {"engine": GapFillingEngine, "application": Eager}
"""It differs on the wire, and not only in its state."""

SOUND_TRADERS = {
    "cautious": {"client": CountsOnAck, "application": Cautious, "engine": GapFillsOrders},
    "hopeful": {"client": JsonNumbers, "application": Hopeful},
    "slow": {"engine": BooksSlowly},
    "small": {"application": SmallTrader, "engine": BooksOneByOne},
    "lagging": {"application": DropsEarlyCues, "engine": ReadsLate},
}
"""The arguments of `harness.judge`, on any of Whisperer's sessions. `PositionOnly` leaves keys out."""
