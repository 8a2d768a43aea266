"""The reference client's subscription and its quote stream. Neither outlasts the venue logon."""

from decimal import Decimal

from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.fields import QUANTITY, SYMBOL, decimal_of, purchase
from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp

_HALTED = "2"
_INDICATIVE = "0"
_FOR_SYMBOL, _ALL_QUOTES = "1", "4"
_EXECUTION_VENUE, _USUAL_PROVIDER = "73", "BNKA"


def _naming(provider: str | None) -> Fields:
    return {"NoPartyIDs": [{"PartyRole": _EXECUTION_VENUE, "PartyID": provider}]} if provider else {}


def _provider_of(rung: Fields) -> str | None:
    """Only the entries of a basket have one."""
    pairs = rung.get("NoEntryPassthruFields", ())
    return {pair["EntryPassthruKey"]: pair.get("EntryPassthruValue") for pair in pairs}.get("ExecutionVenue")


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
        self.uses_rungs_up = False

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

    def request_basket(self) -> None:
        self.request_quote(None)

    def request_quote(self, provider: str | None = _USUAL_PROVIDER) -> None:
        if self.stream is None:
            self.stream = self._sender.new_id("R")
            self._sender.send("QuoteRequest", {"QuoteReqID": self.stream} | purchase() | _naming(provider))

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

    def size_of(self, rung: Fields, side: str) -> Decimal:
        """Zero unless that side can be dealt on."""
        tradeable = f"{side}Px" in rung and rung.get(f"{side}IsTradeable") != "N"
        return decimal_of(rung.get(f"{side}Size", QUANTITY) if tradeable else None)

    def is_firm(self, quote: Message) -> bool:
        has_size = any(self.size_of(rung, side) for rung in self.rungs(quote) for side in ("Bid", "Offer"))
        return has_size and "QuoteID" in quote and quote.get("QuoteType") != _INDICATIVE

    def is_cancelled_by(self, cancel: Message) -> bool:
        kind, ids = cancel.get("QuoteCancelType"), {cancel.get("QuoteReqID"), cancel.get("QuoteID")} - {None}
        if self.quote is None or kind == _ALL_QUOTES or ids & {self.stream, self.quote.get("QuoteID")}:
            return True
        return (kind == _FOR_SYMBOL or not ids) and cancel.get("Symbol", SYMBOL) == SYMBOL

    def has_expired(self, quote: Message) -> bool:
        if any("EntryValidUntilTime" in rung for rung in self.rungs(quote)):
            return all(self._has_passed(rung.get("EntryValidUntilTime", "")) for rung in self.rungs(quote))
        return self._has_passed(quote.get("ValidUntilTime", ""))

    def _has_passed(self, written: str) -> bool:
        until = parse_timestamp(written)
        return until is not None and until <= self._sender.wall()

    def standing_quote(self) -> Message | None:
        return None if self.quote is None or self.has_expired(self.quote) else self.quote

    def offer_in(self, quote: Message) -> str | None:
        return rung["OfferPx"] if (rung := self.rung_in(quote)) else None

    def provider_in(self, quote: Message) -> Fields:
        """The party that an order on a basket names."""
        return _naming(_provider_of(self.rung_in(quote) or {}))

    def rung_in(self, quote: Message) -> Fields | None:
        """Of a ladder, the smallest size that holds the order. Of a basket, the best price."""
        rungs = [
            rung
            for rung in self.rungs(quote)
            if self.size_of(rung, "Offer") >= self.quantity(quote)
            and not self._has_passed(rung.get("EntryValidUntilTime", ""))
        ]
        if self.is_ladder(quote):
            return min(rungs, key=lambda rung: self.size_of(rung, "Offer"), default=None)
        return min(rungs, key=lambda rung: decimal_of(rung["OfferPx"]), default=None)

    def is_ladder(self, quote: Message) -> bool:
        return quote.name == "MassQuote" and not any(map(_provider_of, self.rungs(quote)))

    def quantity(self, quote: Message) -> int:
        """An RFS quote is for whatever was asked."""
        return int(QUANTITY) if self.is_ladder(quote) else 1

    def dealt(self, cl_ord_id: str) -> None:
        """A ladder can be dealt on again, and an RFS quote cannot."""
        if self.quote is None:
            return
        if not self.is_ladder(self.quote):
            self.quote = None
            self.deals.add(cl_ord_id)
        elif self.uses_rungs_up and (rung := self.rung_in(self.quote)):
            rung["OfferIsTradeable"] = "N"
