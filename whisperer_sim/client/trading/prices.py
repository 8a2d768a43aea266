"""The reference client's subscription and its quote stream. Neither outlasts the venue logon."""

from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.fields import QUANTITY, SYMBOL, decimal_of, purchase
from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp

_HALTED = "2"
_INDICATIVE = "0"
_FOR_SYMBOL, _ALL_QUOTES = "1", "4"


class Prices:
    def __init__(self, sender: Sender, book: Book) -> None:
        self._sender = sender
        self.book = book
        self.subscription: str | None = None
        self.stream: str | None = None
        self.quote: Message | None = None
        """The latest Quote or MassQuote, if it is firm."""
        self.deals: set[str] = set()
        """The ClOrdIDs of the orders whose fill would end the stream."""
        self.halted = False

    def forget(self) -> None:
        self.halted = False
        self.end_subscription()
        self.end_stream()

    def books(self) -> dict[str, dict[str, list[list[str]]]]:
        return {SYMBOL: self.book.state()} if self.book.entries and not self.halted else {}

    def quotes(self) -> list[str]:
        return [quote["QuoteID"]] if (quote := self.standing_quote()) else []

    def sent(self, request: Message) -> None:
        """A request that waited for synchronisation can leave on a later connection."""
        if request.name == "MarketDataRequest":
            self.subscription = self.subscription or request.get("MDReqID")
        elif request.name == "QuoteRequest":
            self.stream = self.stream or request.get("QuoteReqID")

    def receive(self, message: Message) -> None:
        name = message.name
        reference = message.get("BusinessRejectRefID") if name == "BusinessMessageReject" else None
        if name == "SecurityStatus" and message.get("Symbol") == SYMBOL:
            self.on_status(message)
        elif name == "QuoteCancel" and self.is_cancelled_by(message):
            self.quote = None
        elif name == "ExecutionReport" and message.get("ExecType") == "F":
            self.on_fill(message)
        elif self.subscription is not None and self.subscription == message.get("MDReqID", reference):
            self.on_market_data(message)
        elif self.stream is not None and self.stream == self.stream_of(message, reference):
            self.on_stream(message)

    def on_status(self, status: Message) -> None:
        if "SecurityTradingStatus" in status:
            self.halted = status["SecurityTradingStatus"] == _HALTED
        if self.halted:
            self.quote = None

    # The subscription.

    def subscribe(self) -> None:
        if self.subscription is None:
            self.subscription = self._sender.new_id("M")
            fields = {"MDReqID": self.subscription, "SubscriptionRequestType": "1", "Symbol": SYMBOL}
            self._sender.send("MarketDataRequest", fields)

    def on_market_data(self, message: Message) -> None:
        if message.name == "MarketDataIncrementalRefresh":
            self.book.on_refresh(message)
        elif message.name in ("MarketDataRequestReject", "BusinessMessageReject"):
            self.end_subscription()

    def end_subscription(self) -> None:
        self.subscription = None
        self.book.clear()

    # The quote stream.

    def request_quote(self) -> None:
        if self.stream is None:
            self.stream = self._sender.new_id("R")
            self._sender.send("QuoteRequest", {"QuoteReqID": self.stream} | purchase())

    def stream_of(self, message: Message, reference: str | None) -> str | None:
        """A ladder may give only its symbol."""
        by_symbol = message.name == "MassQuote" and message.get("Symbol") == SYMBOL
        found: str | None = message.get("QuoteReqID", self.stream if by_symbol else reference)
        return found

    def on_stream(self, message: Message) -> None:
        if message.name in ("Quote", "MassQuote"):
            self.on_quote(message)
        elif message.name in ("QuoteResponse", "QuoteRequestReject", "BusinessMessageReject"):
            self.end_stream()

    def on_quote(self, quote: Message) -> None:
        """It replaces the last one, even if it cannot be dealt on itself."""
        self.quote = quote if self.is_firm(quote) else None

    def on_fill(self, report: Message) -> None:
        if report.get("ClOrdID") in self.deals:
            self.end_stream()

    def end_stream(self) -> None:
        self.stream, self.quote, self.deals = None, None, set()

    def rungs(self, quote: Message) -> list[Fields]:
        return quote.get("NoQuoteEntries", []) if quote.name == "MassQuote" else [quote.fields]

    def is_firm(self, quote: Message) -> bool:
        sides = (
            (rung, side) for rung in self.rungs(quote) for side in ("Bid", "Offer") if f"{side}Px" in rung
        )
        has_size = any(decimal_of(rung.get(f"{side}Size", QUANTITY)) for rung, side in sides)
        return has_size and "QuoteID" in quote and quote.get("QuoteType") != _INDICATIVE

    def is_cancelled_by(self, cancel: Message) -> bool:
        kind, ids = cancel.get("QuoteCancelType"), {cancel.get("QuoteReqID"), cancel.get("QuoteID")} - {None}
        if self.quote is None or kind == _ALL_QUOTES or ids & {self.stream, self.quote.get("QuoteID")}:
            return True
        return (kind == _FOR_SYMBOL or not ids) and cancel.get("Symbol", SYMBOL) == SYMBOL

    def has_expired(self, quote: Message) -> bool:
        until = parse_timestamp(quote.get("ValidUntilTime", ""))
        return until is not None and until <= self._sender.wall()

    def standing_quote(self) -> Message | None:
        return None if self.quote is None or self.has_expired(self.quote) else self.quote

    def offer_in(self, quote: Message) -> str | None:
        """The price of the smallest size that holds the order."""
        offers = [
            (size, rung["OfferPx"])
            for rung in self.rungs(quote)
            if "OfferPx" in rung
            and (size := decimal_of(rung.get("OfferSize", QUANTITY))) >= self.quantity(quote)
        ]
        return min(offers)[1] if offers else None

    def quantity(self, quote: Message) -> int:
        """An RFS quote is for whatever was asked."""
        return int(QUANTITY) if quote.name == "MassQuote" else 1

    def dealt(self, cl_ord_id: str) -> None:
        """A ladder can be dealt on again, and an RFS quote cannot."""
        if self.quote is not None and self.quote.name == "Quote":
            self.quote = None
            self.deals.add(cl_ord_id)
