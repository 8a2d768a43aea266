"""What a taker venue does unasked, so that a maker client has something to answer."""

import contextlib
import itertools

from whisperer_sim.messages.errors import InputError
from whisperer_sim.venue.orders.last_look import LastLook
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import BUY, SELL, USUAL_QUANTITY
from whisperer_sim.venue.quoting.firm_making import fill_quote
from whisperer_sim.venue.quoting.quote_requests import QuoteRequests
from whisperer_sim.venue.refusals import Declined
from whisperer_sim.venue.timers import Timer


class Taker:
    def __init__(self, participant: Participant, requests: QuoteRequests, last_look: LastLook) -> None:
        self._participant = participant
        self._state = state = participant.state
        self._requests = requests
        self._last_look = last_look
        self._random = state.random(f"taker {participant.key.type}")
        self._symbols = itertools.cycle(state.instruments)
        self._products = itertools.cycle(state.config.taker_products)
        self._quantity = str(min(int(USUAL_QUANTITY), state.config.max_quantity))
        self._timer: Timer | None = None

    def start(self) -> None:
        self.stop()
        if self._state.config.taker_interval and self._state.instruments and not self._participant.quiet:
            self._timer = self._state.timers.after(self._state.config.taker_interval, self._act)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _act(self) -> None:
        self.start()
        # A full session, or a quote too small to deal on, only means that the venue sits this turn out.
        with contextlib.suppress(Declined, InputError):
            if self._participant.key.type == "Pricing":
                self._ask_for_ladder()
            elif not self._last_look.pending:
                self._trade()

    def _ask_for_ladder(self) -> None:
        asked = {request.deal.symbol for request in self._requests.open.values()}
        if symbol := self._next_symbol(asked):
            self._requests.request({"Symbol": symbol, "OrderQty": self._quantity})

    def _trade(self) -> None:
        side = self._random.choice((BUY, SELL))
        firm = self._state.config.firm_making and self._participant.key.type == "Orders"
        standing = self._last_look.standing_quotes()
        if quotes := [quote for quote in standing if not self._state.feed(quote.deal.symbol).halted]:
            given = {"QuoteID": self._random.choice(quotes).id}
            if firm:
                fill_quote(self._participant, self._last_look, given, side)
            else:
                self._last_look.send_order(given, side)
        elif not firm and not self._requests.open and (symbol := self._next_symbol(set())):
            terms = {"Symbol": symbol, "SecurityType": next(self._products), "OrderQty": self._quantity}
            if self._participant.key.type == "RFS":
                self._requests.request(terms)
            else:
                self._last_look.send_order(terms, side)

    def _next_symbol(self, taken: set[str]) -> str | None:
        turn = itertools.islice(self._symbols, len(self._state.instruments))
        return next((s for s in turn if s not in taken and not self._state.feed(s).halted), None)
