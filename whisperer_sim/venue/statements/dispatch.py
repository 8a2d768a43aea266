"""Carries out a scenario's `venue ...` statements for one session."""

import functools
import math
from collections.abc import Callable
from decimal import Decimal

from whisperer_sim.config.venues import LONGEST_INTERVAL, SHORTEST_INTERVAL
from whisperer_sim.messages import decimals
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.commands import FORMS, Command
from whisperer_sim.venue.orders.order import MARKET, Order
from whisperer_sim.venue.participant import Override
from whisperer_sim.venue.pricing.deal import BUY, Prices, read_price
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.generated_deals import check_given, generate_deal
from whisperer_sim.venue.refusals import Declined, NotReady, Refused
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.venue.user import User
from whisperer_sim.venue.venue import Venue
from whisperer_sim.venue.venue_state import HALTED, RESUMED

_FORMS = {" ".join(form.words): form for form in FORMS}
_REQUESTS = {
    "order": {"NewOrderMultileg", "ExecutionReport"},
    "cancel": {"OrderCancelRequest"},
    "replace": {"OrderCancelReplaceRequest"},
    "quote": {"QuoteRequest", "Quote", "MassQuote"},
    "subscription": {"MarketDataRequest"},
}


class Statement:
    def __init__(self, venue: Venue, user: User, command: Command) -> None:
        self._venue = venue
        self._state = venue.state
        self._link = venue.links[user.key.type]
        self._user = user
        self._command = command
        self._words = " ".join(command.words)
        self._given: dict[str, str] = {}

    def run(self) -> None:
        form = _FORMS.get(self._words)
        if form is None:
            raise InputError(f"There is no statement 'venue {self._words}'.{suggestion(self._words, _FORMS)}")
        for parameter in form.parameters:
            if not parameter.optional and self._command.arguments.get(parameter.name) is None:
                raise self._error(f"it needs a {parameter.name}")
        if form.message is not None:
            self._given = check_given(form.message, self._command.fields)
        try:
            self._actions()[self._words]()
        except (Refused, Declined) as refusal:
            raise self._error(str(refusal)) from None

    def _actions(self) -> dict[str, Callable[[], None]]:
        return {
            **{f"reject {request}": functools.partial(self._reject, request) for request in _REQUESTS},
            "reject": functools.partial(self._reject, None),
            "part-fill": self._part_fill,
            "fill after": self._fill_after,
            "fill": self._fill,
            "stay silent": self._stay_silent,
            "fail logons": self._fail_logons,
            "retry": lambda: self._link.set_intervals(self._seconds(SHORTEST_INTERVAL)),
            "drop link": self._drop_link,
            "end day": lambda: self._venue.end_day(self._state.calendar.day),
            "halt": functools.partial(self._set_halted, True),
            "resume": functools.partial(self._set_halted, False),
            "gap feed": self._gap_feed,
            "price": self._price,
            "request quote": self._request_quote,
            "send order": self._send_order,
            "cancel quotes": self._cancel_quotes,
            "trade": self._trade,
            "quiet": self._quiet,
        }

    def _error(self, reason: str) -> InputError:
        return InputError(f"Cannot do 'venue {self._words}' on {self._user.key.target}: {reason}.")

    def _not_ready(self, reason: str) -> NotReady:
        return NotReady(str(self._error(reason)))

    def _require_sender_of(self, names: set[str], reason: str) -> None:
        if names.isdisjoint(CLIENT_SENDS[self._state.config.model][self._user.key.type]):
            raise self._error(reason)

    def _require_logon(self) -> None:
        if self._user.status != "logged on":
            raise self._not_ready("the venue is not logged on")

    def _require_request(self, request: str | None) -> None:
        names = _REQUESTS[request] if request else set().union(*_REQUESTS.values())
        self._require_sender_of(names, f"a client sends no {request or 'request'} there")

    def _seconds(self, least: float) -> float:
        seconds: float = self._command.arguments["duration"]
        if not least <= seconds <= LONGEST_INTERVAL:
            raise self._error(f"the duration must be from {least:g}s to a week")
        return seconds

    def _feed(self) -> Feed:
        symbol = self._command.arguments["symbol"]
        if symbol not in self._state.instruments:
            advice = suggestion(symbol, self._state.instruments)
            raise InputError(f"{self._error(f'{symbol} is not traded there')}{advice}")
        return self._state.feed(symbol)

    def _reject(self, request: str | None) -> None:
        self._require_request(request)
        text = self._command.arguments.get("text") or "Rejected by the venue"
        if "\x01" in text:
            raise self._error("the text cannot hold a SOH")
        self._user.participant.arm(Override("reject", request, self._command.times, text=text))

    def _stay_silent(self) -> None:
        self._require_request(None)
        self._user.participant.arm(Override("silence", None, self._command.times))

    def _part_fill(self) -> None:
        self._require_sender_of({"NewOrderMultileg"}, "a client sends no order there")
        quantity = decimals.plain(self._command.arguments["quantity"], decimals.QUANTITY_PLACES)
        if quantity is None or quantity <= 0:
            raise self._error(
                f"the quantity must be positive, with at most {decimals.QUANTITY_PLACES} places"
            )
        self._user.participant.arm(Override("part-fill", "order", self._command.times, quantity=quantity))

    def _fill_after(self) -> None:
        self._require_sender_of({"NewOrderMultileg"}, "a client sends no order there")
        self._user.participant.arm(Override("delay", "order", self._command.times, seconds=self._seconds(0)))

    def _fill(self) -> None:
        if not self._user.orders.open:
            raise self._not_ready("no order is open or held")
        self._user.orders.fill_all()

    def _fail_logons(self) -> None:
        count = self._command.arguments["count"]
        if not 0 <= count < math.inf:
            raise self._error("the count must be 0 or more")
        self._link.failures_due = int(count)

    def _drop_link(self) -> None:
        if not self._link.users:
            raise self._not_ready("the venue is not logged on")
        self._link.close("The connection to the venue was lost.")

    def _set_halted(self, halted: bool) -> None:
        feed = self._feed()
        # Several sessions of one venue may each play the same scenario.
        if feed.halted != halted:
            self._state.announce_status(feed.symbol, HALTED if halted else RESUMED)
            feed.set_halted(halted)

    def _gap_feed(self) -> None:
        if not self._user.books.subscriptions:
            raise self._not_ready("there is no subscription")
        for subscription in self._user.books.subscriptions.values():
            subscription.send_gap()

    def _price(self) -> None:
        feed = self._feed()
        bid = self._price_argument("bid")
        offer = self._price_argument("offer") if self._command.arguments.get("offer") else bid + feed.spread
        if offer < bid:
            raise self._error("the offer is below the bid")
        feed.pin(bid, offer)

    def _price_argument(self, name: str) -> Decimal:
        price = decimals.price(self._command.arguments[name])
        if price is None:
            limits = f"below {decimals.PRICE_LIMIT}, with at most {decimals.PRICE_PLACES} places"
            raise self._error(f"the {name} must be above 0 and {limits}")
        return price

    def _request_quote(self) -> None:
        self._require_sender_of({"Quote", "MassQuote"}, "it needs a taker venue's Pricing or RFS session")
        self._require_logon()
        self._user.quote_requests.request(self._given)

    def _send_order(self) -> None:
        self._require_sender_of({"ExecutionReport"}, "it needs a taker venue's Orders or RFS session")
        self._require_logon()
        self._user.last_look.send_order(self._given)

    def _cancel_quotes(self) -> None:
        if self._user.quote_requests.open:
            self._user.quote_requests.close_all()
        elif not self._user.streams.withdraw():
            raise self._not_ready("no quote or quote request is open")

    def _trade(self) -> None:
        state, given = self._state, self._given
        if quantity := given.get("LegLastQty") or given.get("LastQty"):
            given = {"OrderQty": quantity} | given
        defaults: Fields = {"ClOrdID": state.new_id("C"), "ExecID": "-", "OrdType": MARKET, "Side": BUY}
        fields = generate_deal("ExecutionReport", given, state.config, defaults)
        order = Order(fields)
        order.order_id = state.new_id("O")
        market = order.at_limits(order.deal.market_prices(state.settle(order.deal)))
        if written := given.get("LegLastPx") or given.get("LastPx"):
            market = Prices(market.spot, [read_price("LastPx(31)", written), *market.legs[1:]])
        report = order.trade(state, market, Decimal(quantity) if quantity and Decimal(quantity) > 0 else None)
        report.fields.update({name: value for name, value in given.items() if name in fields})
        state.publish_fill(self._user.key, report)

    def _quiet(self) -> None:
        self._user.participant.quiet = True
        if self._user.taker is not None:
            self._user.taker.stop()
        for feed in self._state.feeds.values():
            feed.review()
