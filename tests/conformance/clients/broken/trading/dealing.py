"""Clients with one bug each in which quote or ladder they deal on, and at what price."""

import struct
from decimal import Decimal

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.books import (
    KeepsPricesOverALogoff,
    PassesOnDuplicates,
    RestoresItsPrices,
)
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, hearing, sending
from whisperer_sim.client.trading.prices import Prices
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


def _pricing(write):
    return sending("NewOrderMultileg", lambda _, fields: fields.update(Price=write(float(fields["Price"]))))


for _write in (
    lambda price: f"{price:.4f}",
    lambda price: f"{int(price * 1e5) / 1e5:.5f}",
    lambda price: f"{struct.unpack('f', struct.pack('f', price))[0]:.8f}",
):
    breaks("CUE-1", "deal-on-quote")(_pricing(_write))
breaks("CUE-1", "deal-on-ladder")(_pricing(lambda price: f"{price:.4f}"))


@breaks("CUE-1", "deal-on-ladder")
class DealsAtTheBid(Prices):
    def offer_in(self, quote):
        return f"{Decimal(super().offer_in(quote)) - Decimal('0.00013')}"


@breaks("QUOTE-1", "quote-renewed")
class KeepsTheBestOffer(Prices):
    def on_quote(self, quote):
        if self.quote is None or self.offer_in(quote) <= self.offer_in(self.quote):
            super().on_quote(quote)


@breaks("QUOTE-1", "quote-renewed")
@breaks("QUOTE-2", "deal-on-ladder")
class PassesOverAnUnchangedPrice(Prices):
    def on_quote(self, quote):
        if self.quote is None or self.offer_in(quote) != self.offer_in(self.quote):
            super().on_quote(quote)


@breaks("QUOTE-3", "quote-renewed")
class AsksOnEveryCue(Prices):
    def request_quote(self):
        self.stream = None
        super().request_quote()


@breaks("QUOTE-1", "quote-replaced-for-good")
class FallsBackOnTheLastQuote(Prices):
    earlier = None

    def on_quote(self, quote):
        self.earlier = self.quote
        super().on_quote(quote)

    def standing_quote(self):
        return super().standing_quote() or self.earlier


@breaks("QUOTE-1", "quote-replaced-for-good")
class UpdatesAQuoteFieldByField(Prices):
    def on_quote(self, quote):
        super().on_quote(Message(quote.name, (self.quote.fields if self.quote else {}) | quote.fields))


breaks("QUOTE-1", "quote-replaced-for-good")(PassesOnDuplicates)


def _try_the_next_quote(self, _):
    self.accept_quote()


breaks("CUE-1", "deal-crosses-quote")(hearing("ExecutionReport", _try_the_next_quote, ExecType="8"))
breaks("QUOTE-3", "deal-crosses-quote")(
    hearing("ExecutionReport", lambda self, _: self.prices.end_stream(), ExecType="8")
)
for _name in ("QuoteResponse", "QuoteCancel"):
    breaks("QUOTE-3", "old-stream-news")(hearing(_name, lambda self, _: self.prices.end_stream()))


@breaks("QUOTE-3", "old-stream-news")
class EndsTheStreamOnAnyFill(Prices):
    def on_fill(self, report):
        self.end_stream()


breaks("QUOTE-3", "quote-after-venue-logoff", "quote-after-own-logoff", "ladder-after-venue-logoff")(
    KeepsPricesOverALogoff
)
breaks("QUOTE-3", "quote-after-restart")(RestoresItsPrices)


@breaks("QUOTE-3", "quote-after-drop", "ladder-after-pricing-drop", "ladder-ended", "ladder-expired")
class KeepsTheLastQuote(Prices):
    def end_stream(self):
        self.stream = None


@breaks("QUOTE-2", "quote-indicative", "ladder-replaced")
class TakesEveryQuoteAsFirm(Prices):
    def is_firm(self, quote):
        return True


@breaks("QUOTE-2", "quote-indicative", "ladder-replaced", "ladder-withdrawn")
class PassesOverWhatIsNotFirm(Prices):
    def on_quote(self, quote):
        if self.is_firm(quote):
            super().on_quote(quote)


@breaks("QUOTE-1", "quotes-cancelled-together")
class NeedsAnIdToCancel(Prices):
    def is_cancelled_by(self, cancel):
        return "QuoteID" in cancel


@breaks("QUOTE-1", "quotes-cancelled-together")
class CancelsEverySymbol(Prices):
    def is_cancelled_by(self, cancel):
        return True


breaks("QUOTE-3", "quote-request-rejected")(deaf_to("BusinessMessageReject"))


@breaks("STATE-1", "quote-request-rejected")
class BooksADealAsItIsSent(Trader):
    def sent(self, message):
        super().sent(message)
        if message.name == "NewOrderMultileg":
            fill = {"ExecType": "F", "ExecID": message["ClOrdID"], "LastQty": "1000000"}
            self.position.on_report(Message("ExecutionReport", fill), message.fields)


@breaks("STATE-1", "deal-in-replay")
class BooksOnlyDealsOfAnOpenStream(Trader):
    def book_fill(self, report):
        if self.prices.stream is not None:
            super().book_fill(report)


breaks("QUOTE-1", "ladder-ended", "ladder-withdrawn")(deaf_to("QuoteCancel"))
breaks("QUOTE-1", "ladder-expired")(deaf_to("SecurityStatus"))


@breaks("QUOTE-1", "ladder-ended", "ladder-expired")
class KeepsAnExpiredLadder(Prices):
    def has_expired(self, quote):
        return False


@breaks("CUE-1", "ladder-rungs")
class TakesTheFirstRung(Prices):
    def offer_in(self, quote):
        return next(rung["OfferPx"] for rung in self.rungs(quote) if Decimal(rung["OfferSize"]))


@breaks("CUE-1", "ladder-rungs")
class TakesLaddersToBeSorted(Prices):
    def offer_in(self, quote):
        return next(rung["OfferPx"] for rung in self.rungs(quote) if Decimal(rung["OfferSize"]) >= 10**6)


@breaks("CUE-1", "ladder-rungs")
class NeedsMoreThanItsAmount(Prices):
    def quantity(self, quote):
        return super().quantity(quote) + 1


@breaks("QUOTE-2", "ladder-rungs")
class MergesLadders(Prices):
    def on_quote(self, quote):
        rungs = [*self.rungs(quote), *(self.rungs(self.quote) if self.quote else ())]
        super().on_quote(Message(quote.name, quote.fields | {"NoQuoteEntries": rungs}))


@breaks("STATE-4", "ladder-replaced")
class KeepsEveryQuoteItHasHeld(Prices):
    held = frozenset()

    def quotes(self):
        self.held |= set(super().quotes())
        return sorted(self.held)
