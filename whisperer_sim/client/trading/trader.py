"""The reference client's application: the venue logon, and the parts that trade while it lasts."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, Literal

from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.last_look import LastLook
from whisperer_sim.client.trading.making import MAKER_CUES, Making
from whisperer_sim.client.trading.ndf_book import NdfBook
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.prices import Prices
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
    "subscribe-ndf",
    "request-quote",
    "accept-quote",
    "request-basket",
    *MAKER_CUES,
)

_LOG_ON, _LOG_OFF = "1", "2"


class Trader:
    """It takes on cue, and makes whenever a venue asks."""

    # A test replaces a part by naming a subclass here.
    position_type = Position
    orders_type = Orders
    prices_type = Prices
    book_type = Book
    ndf_book_type = NdfBook
    making_type = Making
    last_look_type = LastLook

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        settings, store = engine.settings, engine.store
        saved = store.load("trader")
        self.venue: Literal["logged off", "logging on", "logged on"] = "logged off"
        self.wants_venue: bool = saved.get("wants_venue", False)
        self._logoffs_unanswered = 0
        self.position = self.position_type(store)
        self.orders = self.orders_type(self, store)
        self.prices = self.prices_type(self, self.book_type())
        self.prices.uses_rungs_up = settings.profile == "2025"
        self.ndf_book = self.ndf_book_type(self, self.book_type())
        self.making = self.making_type(self, ladders=settings.target.endswith(".Pricing"))
        self.last_look = self.last_look_type(self.position, store)
        self.pricing: Trader | None = None
        """On an Orders session, the same venue's Pricing session, whose ladders it deals on."""
        self.held: list[Callable[[], None]] = [
            functools.partial(self.making.answer, Message("NewOrderMultileg", order, {"PossDupFlag": "Y"}))
            for order in self.last_look.unanswered.values()
        ]
        # The clock keeps a restarted client from repeating an id, or the store if the clock stands still.
        started = max(engine.time.wall // 1000, saved.get("started", 0) + 1)
        store.put("trader", "started", started)
        place = settings.all_targets.index(settings.target) if settings.target in settings.all_targets else 0
        self._id_stem = f"{started:X}S{place}"
        self._id_numbers = itertools.count(1)
        self._trades: dict[str, Callable[[], None]] = {
            "order": self.orders.buy_at_market,
            "limit-order": self.orders.buy_at_limit,
            "replace": self.orders.replace,
            "cancel": self.orders.cancel,
            "subscribe": self.prices.subscribe,
            "subscribe-ndf": self.ndf_book.subscribe,
            "request-quote": self.prices.request_quote,
            "request-basket": self.prices.request_basket,
            "accept-quote": self.accept_quote,
        }

    def new_id(self, kind: str) -> str:
        return f"{kind}{self._id_stem}N{next(self._id_numbers)}"

    def wall(self) -> int:
        return self.engine.time.wall

    def send(self, name: str, fields: Fields) -> None:
        self.engine.send(Message(name, fields))

    def state(self) -> dict[str, Any]:
        live = self.has_live_prices()
        return {
            "open_orders": self.orders.state(),
            "books": self.prices.books() | self.ndf_book.books() if live else {},
            "quotes": self.prices.quotes() if live else [],
        }

    def has_live_prices(self) -> bool:
        """Once it has begun to log out, over a gap say, updates no longer reach it."""
        return not self.engine.logging_out

    def sent(self, message: Message) -> None:
        if message.name in ("NewOrderMultileg", "OrderCancelReplaceRequest", "OrderCancelRequest"):
            self.orders.sent(message)
        elif message.name == "ExecutionReport":
            self.last_look.sent(message)
        elif message.get("SecurityType") != "NDF" or message.name != "MarketDataRequest":
            self.prices.sent(message)

    def gap_filled(self, first: int, after: int) -> None:
        self.orders.never_placed(first, after)

    def week_ended(self) -> None:
        self.orders.close_all()

    def ready(self) -> None:
        if self.wants_venue:
            self.log_on()

    def disconnected(self) -> None:
        """The venue may log off unheard while the client is away, so it asks again on its return."""
        self.venue, self._logoffs_unanswered = "logged off", 0
        self.prices.forget()
        self.making.forget()
        self.ndf_book.forget()

    def cue(self, name: str) -> None:
        if name in ("venue-logon", "venue-logon-again"):
            self.log_on()
        elif name == "venue-logoff":
            self.log_off()
        elif name in self._trades:
            self.when_logged_on(self._trades[name])
        else:
            self.making.cue(name)

    def accept_quote(self) -> None:
        source = self.pricing or self
        quote = source.prices.standing_quote() if source.has_live_prices() else None
        if quote is None or self.engine.settings.target.endswith(".Pricing"):
            return
        if price := source.prices.offer_in(quote):
            parties = source.prices.provider_in(quote)
            source.prices.dealt(self.orders.buy_on_quote(quote["QuoteID"], price, parties))

    def receive(self, message: Message) -> None:
        match message.name:
            case "UserNotification":
                self.on_notification(message)
            case "NewOrderMultileg" if self.last_look.is_repeat(message):
                pass
            case "QuoteRequest" if self.engine.logging_out:  # its stream ends with this connection
                pass
            case "QuoteRequest" | "NewOrderMultileg":
                if message.name == "NewOrderMultileg":
                    self.last_look.on_order(message)
                self.when_logged_on(functools.partial(self.making.answer, message))
            case "ExecutionAck":
                self.last_look.on_ack(message)
            case "OrderTimeout":
                self.last_look.on_timeout(message)
            case name:
                if name == "ExecutionReport":
                    self.book_fill(message)
                elif name == "QuoteResponse":
                    self.making.on_ending(message)
                self.orders.receive(message)
                self.prices.receive(message)
                self.ndf_book.receive(message)

    def book_fill(self, report: Message) -> None:
        order = self.orders.find(report)
        self.position.on_report(report, order.terms if order else {})

    def want_venue(self, wanted: bool) -> None:
        self.wants_venue = wanted
        self.engine.store.put("trader", "wants_venue", wanted)

    def log_on(self) -> None:
        self.want_venue(True)
        if self.venue == "logged off":
            self.venue = "logging on"
            self.send("UserRequest", {"UserRequestType": _LOG_ON})

    def log_off(self) -> None:
        if self.venue != "logged off":
            self._logoffs_unanswered += 1
            self.send("UserRequest", {"UserRequestType": _LOG_OFF})
        self.on_logged_off()

    def leave_venue(self) -> bool:
        if self.venue != "logged off":
            self.log_off()
        return self._logoffs_unanswered > 0

    def when_logged_on(self, act: Callable[[], None]) -> None:
        """During a logout, a message would wait for the next connection, and leave before its venue logon."""
        if self.venue == "logged on" and not self.engine.logging_out:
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
            self.venue = "logged on"
            self.want_venue(True)
            held, self.held = self.held, []
            for act in held:
                act()

    def on_logged_off(self) -> None:
        self.venue, self.held = "logged off", []
        self.want_venue(False)
        self.prices.forget()
        self.making.forget()
        self.ndf_book.forget()
