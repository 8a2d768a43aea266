"""The reference client's subscription to an NDF book, whose request is copied from the security list."""

from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message

_SYMBOL, _HALTED = "USD/INR", "2"
_IDENTITY = ("Symbol", "SecurityType", "LegSettlType", "SEF", "SecurityGroup")


class NdfBook:
    def __init__(self, sender: Sender, book: Book) -> None:
        self._sender = sender
        self.book = book
        self.status: Message | None = None
        self.wanted = False
        self.subscription: str | None = None

    def forget(self) -> None:
        self.status, self.wanted, self.subscription = None, False, None
        self.book.clear()

    def books(self) -> dict[str, dict[str, list[list[str]]]]:
        trading = self.status is not None and self.status.get("SecurityTradingStatus") != _HALTED
        return {_SYMBOL: self.book.state()} if trading and self.book.entries else {}

    def subscribe(self) -> None:
        """If the list has not come yet, the request waits for it."""
        self.wanted = True
        if self.subscription is None and self.status is not None:
            self.subscription = self._sender.new_id("M")
            self._sender.send(
                "MarketDataRequest", {"MDReqID": self.subscription} | self.identity(self.status)
            )

    def identity(self, status: Message) -> Fields:
        return {name: status[name] for name in _IDENTITY if name in status}

    def receive(self, message: Message) -> None:
        if message.name == "SecurityStatus":
            if [message.get(name) for name in _IDENTITY[:4]] == [_SYMBOL, "NDF", "M1", "Y"]:
                self.status = message
                if self.wanted:
                    self.subscribe()
        elif self.subscription and self.subscription == message.get(
            "MDReqID", message.get("BusinessRejectRefID")
        ):
            if message.name == "MarketDataIncrementalRefresh":
                self.book.on_refresh(message)
            else:
                self.wanted, self.subscription = False, None
                self.book.clear()
