"""Traders whose state differs from the reference client's only in ways that a sound client's may."""

import json
from decimal import Decimal

from tests.conformance.clients.sound_sessions import Timed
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


class GapFillsOrders(Timed):
    def keeps(self, message):
        return message.name in CLIENT_PERSISTS


SOUND_TRADERS = {
    "cautious": {"client": CountsOnAck, "application": Cautious, "engine": GapFillsOrders},
    "hopeful": {"client": JsonNumbers, "application": Hopeful},
    "slow": {"engine": BooksSlowly},
}
"""The arguments of `harness.judge`, on any of Whisperer's sessions. `PositionOnly` leaves keys out."""
