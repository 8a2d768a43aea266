"""One `venue ...` statement as it is carried out: its checked arguments, and its errors."""

from decimal import Decimal
from typing import Any

from whisperer_sim.config.venues import LONGEST_INTERVAL
from whisperer_sim.messages import decimals
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.participant import Override
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.refusals import NotReady
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.venue.user import User
from whisperer_sim.venue.venue import Venue

_REQUESTS = {
    "order": {"NewOrderMultileg", "ExecutionReport"},
    "cancel": {"OrderCancelRequest"},
    "replace": {"OrderCancelReplaceRequest"},
    "quote": {"QuoteRequest", "Quote", "MassQuote"},
    "subscription": {"MarketDataRequest"},
}


class Statement:
    def __init__(self, venue: Venue, user: User, command: Command) -> None:
        self.venue = venue
        self.state = venue.state
        self.link = venue.links[user.key.type]
        self.user = user
        self.command = command
        self.words = command.words
        self.arguments = command.arguments
        self.given: dict[str, str] = {}
        """Its `Field=value` pairs, once they are checked."""

    def error(self, reason: str) -> InputError:
        return InputError(f"Cannot do 'venue {' '.join(self.words)}' on {self.user.key.target}: {reason}.")

    def not_ready(self, reason: str) -> NotReady:
        return NotReady(str(self.error(reason)))

    def require_sender_of(self, names: set[str], reason: str) -> None:
        if names.isdisjoint(CLIENT_SENDS[self.state.config.model][self.user.key.type]):
            raise self.error(reason)

    def require_orders(self) -> None:
        self.require_sender_of({"NewOrderMultileg"}, "a client sends no order there")

    def require_logon(self) -> None:
        if self.user.status != "logged on":
            raise self.not_ready("the venue is not logged on")

    def arm(self, action: Any, request: str | None, **details: Any) -> None:
        """Decide a coming request of this kind, or of any kind."""
        names = _REQUESTS[request] if request else set().union(*_REQUESTS.values())
        self.require_sender_of(names, f"a client sends no {request or 'request'} there")
        self.user.participant.arm(Override(action, request, self.command, self.command.times, **details))

    def seconds(self, least: float) -> float:
        seconds: float = self.arguments["duration"]
        if not least <= seconds <= LONGEST_INTERVAL:
            raise self.error(f"the duration must be from {least:g}s to a week")
        return seconds

    def feed(self) -> Feed:
        symbol = self.arguments["symbol"]
        if symbol not in self.state.instruments:
            advice = suggestion(symbol, self.state.instruments)
            raise InputError(f"{self.error(f'{symbol} is not traded there')}{advice}")
        return self.state.feed(symbol)

    def price(self, name: str) -> Decimal:
        """The argument or the field of this name."""
        price = decimals.price(self.given.get(name) or self.arguments[name])
        if price is None:
            limits = f"below {decimals.PRICE_LIMIT}, with at most {decimals.PRICE_PLACES} places"
            raise self.error(f"the {name} must be above 0 and {limits}")
        return price

    def quantity(self, name: str) -> Decimal:
        quantity = decimals.plain(self.given.get(name) or self.arguments[name], decimals.QUANTITY_PLACES)
        if quantity is None or not 0 < quantity <= decimals.QUANTITY_LIMIT:
            limits = f"up to {decimals.QUANTITY_LIMIT}, with at most {decimals.QUANTITY_PLACES} places"
            raise self.error(f"the {name} must be positive and {limits}")
        return quantity
