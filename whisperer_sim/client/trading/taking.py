"""The reference client as a taker: its orders, its subscription and its quote stream."""

from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp

_SYMBOL = "EUR/USD"
_MARKET, _LIMIT, _QUOTED = "1", "2", "D"
_ENDED = frozenset({"2", "4", "8", "C"})
_REPLACED = "5"


def _purchase() -> Fields:
    leg = {"LegSecurityType": "SPT", "LegSide": "1", "LegCurrency": "EUR", "LegOrderQty": "1000000"}
    return {"Symbol": _SYMBOL, "SecurityType": "SPT", "NoLegs": [leg | {"LegSettlType": "SPT"}]}


class Orders:
    def __init__(self, sender: Sender) -> None:
        self._sender = sender
        self.working: str | None = None
        """The ClOrdID of the latest limit order, for as long as it is open."""

    def buy_at_market(self) -> None:
        self._send("NewOrderMultileg", _purchase() | {"OrdType": _MARKET})

    def buy_at_limit(self) -> None:
        self.working = self._send("NewOrderMultileg", _purchase() | {"OrdType": _LIMIT, "Price": "1.00000"})

    def replace(self) -> None:
        if self.working is not None:
            terms = {"OrigClOrdID": self.working, "OrdType": _LIMIT, "Price": "1.01000"}
            self._send("OrderCancelReplaceRequest", _purchase() | terms)

    def cancel(self) -> None:
        if self.working is not None:
            self._send("OrderCancelRequest", {"OrigClOrdID": self.working, "Symbol": _SYMBOL})

    def receive(self, message: Message) -> None:
        names = (message.get("ClOrdID"), message.get("OrigClOrdID"))
        if self.working is None or self.working not in names:
            return
        if message.get("OrdStatus") in _ENDED:
            self.working = None
        elif message.get("ExecType") == _REPLACED:
            self.working = message.get("ClOrdID")

    def _send(self, name: str, fields: Fields) -> str:
        cl_ord_id = self._sender.new_id("C")
        self._sender.send(name, {"ClOrdID": cl_ord_id} | fields)
        return cl_ord_id


class Prices:
    def __init__(self, sender: Sender) -> None:
        self._sender = sender
        self.forget()

    def forget(self) -> None:
        self.subscription: str | None = None
        self.stream: str | None = None
        self.quote: Message | None = None

    def subscribe(self) -> None:
        if self.subscription is None:
            self.subscription = self._sender.new_id("M")
            fields = {"MDReqID": self.subscription, "SubscriptionRequestType": "1", "Symbol": _SYMBOL}
            self._sender.send("MarketDataRequest", fields)

    def request_quote(self) -> None:
        if self.stream is None:
            self.stream = self._sender.new_id("R")
            self._sender.send("QuoteRequest", {"QuoteReqID": self.stream} | _purchase())

    def accept_quote(self) -> None:
        quote = self.quote
        if quote is None or "OfferPx" not in quote or self.has_expired(quote):
            return
        terms = {"OrdType": _QUOTED, "QuoteID": quote["QuoteID"], "Price": quote["OfferPx"]}
        self._sender.send("NewOrderMultileg", {"ClOrdID": self._sender.new_id("C")} | _purchase() | terms)
        self.quote = None

    def has_expired(self, quote: Message) -> bool:
        until = parse_timestamp(quote.get("ValidUntilTime", ""))
        return until is not None and until <= self._sender.wall()

    def receive(self, message: Message) -> None:
        name = message.name
        if name == "MarketDataRequestReject" and message.get("MDReqID") == self.subscription:
            self.subscription = None
        if self.stream is None or message.get("QuoteReqID") != self.stream:
            return
        if name == "Quote":
            self.quote = message if "QuoteID" in message else None
        elif name == "QuoteCancel":
            self.quote = None
        elif name in ("QuoteResponse", "QuoteRequestReject") or message.get("ExecType") == "F":
            self.stream = self.quote = None
