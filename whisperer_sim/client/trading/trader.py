"""The reference client's application: the venue logon, and the desks that trade while it lasts."""

import functools
import itertools
from collections.abc import Callable
from typing import Literal

from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.making import Making
from whisperer_sim.client.trading.taking import Orders, Prices
from whisperer_sim.messages.message import Fields, Message

TRADER_CUES = (
    "venue-logon",
    "venue-logon-again",
    "venue-logoff",
    "order",
    "limit-order",
    "replace",
    "cancel",
    "subscribe",
    "request-quote",
    "accept-quote",
    "make",
    "make-forwards",
)

_LOG_ON, _LOG_OFF = "1", "2"


class Trader:
    """It takes on cue. It makes whenever a venue asks, so the two `make` cues change nothing."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.venue: Literal["logged off", "logging on", "logged on"] = "logged off"
        self.wants_venue = False
        self.held: list[Callable[[], None]] = []
        self._logoffs_unanswered = 0
        self.orders = Orders(self)
        self.prices = Prices(self)
        self.making = Making(self, ladders=engine.settings.target.endswith(".Pricing"))
        # The clock keeps a restarted client from repeating an id.
        self._id_stem = f"{engine.time.wall // 1000:X}"
        self._id_numbers = itertools.count(1)
        self._trades: dict[str, Callable[[], None]] = {
            "order": self.orders.buy_at_market,
            "limit-order": self.orders.buy_at_limit,
            "replace": self.orders.replace,
            "cancel": self.orders.cancel,
            "subscribe": self.prices.subscribe,
            "request-quote": self.prices.request_quote,
            "accept-quote": self.prices.accept_quote,
        }

    def new_id(self, kind: str) -> str:
        return f"{kind}{self._id_stem}N{next(self._id_numbers)}"

    def wall(self) -> int:
        return self.engine.time.wall

    def send(self, name: str, fields: Fields) -> None:
        self.engine.send(Message(name, fields))

    def ready(self) -> None:
        if self.wants_venue:
            self.log_on()

    def disconnected(self) -> None:
        """The venue may log off unheard while the client is away, so it asks again on its return."""
        self.venue, self._logoffs_unanswered = "logged off", 0
        self.prices.forget()

    def cue(self, name: str) -> None:
        if name in ("venue-logon", "venue-logon-again"):
            self.log_on()
        elif name == "venue-logoff":
            self.log_off()
        elif name in self._trades:
            self.when_logged_on(self._trades[name])

    def receive(self, message: Message) -> None:
        if message.name == "UserNotification":
            self.on_notification(message)
        elif message.name in ("QuoteRequest", "NewOrderMultileg"):
            self.when_logged_on(functools.partial(self.making.answer, message))
        else:
            self.orders.receive(message)
            self.prices.receive(message)

    def log_on(self) -> None:
        self.wants_venue = True
        if self.venue == "logged off":
            self.venue = "logging on"
            self.send("UserRequest", {"UserRequestType": _LOG_ON})

    def log_off(self) -> None:
        if self.venue != "logged off":
            self._logoffs_unanswered += 1
            self.send("UserRequest", {"UserRequestType": _LOG_OFF})
        self.on_logged_off()

    def when_logged_on(self, act: Callable[[], None]) -> None:
        if self.venue == "logged on":
            act()
        elif self.wants_venue:
            self.held.append(act)

    def on_notification(self, message: Message) -> None:
        if message.get("UserStatus") != _LOG_ON:
            if self._logoffs_unanswered:  # its answer can arrive after the next logon request has left
                self._logoffs_unanswered -= 1
            else:
                self.on_logged_off()
        elif not self._logoffs_unanswered:
            self.venue, self.wants_venue = "logged on", True
            held, self.held = self.held, []
            for act in held:
                act()

    def on_logged_off(self) -> None:
        self.venue, self.wants_venue, self.held = "logged off", False, []
        self.prices.forget()
