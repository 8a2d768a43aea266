"""An order that is open."""

from __future__ import annotations

import json
from collections.abc import Callable

import attrs

from whisperer_sim.messages.message import Message
from whisperer_sim.venue.orders.order import Order
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import Prices
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.timers import Timer

_LONGEST_CHAIN = 100


@attrs.define(eq=False)
class WorkingOrder:
    """While it watches its feed, it fills when the price crosses it. Otherwise it waits for a scenario."""

    participant: Participant
    order: Order
    feed: Feed
    on_price: Callable[[WorkingOrder], None]
    agreed: Prices | None
    """A quoted order's prices."""
    chain: list[str]
    """Its first ClOrdID, and those of the latest requests to cancel or replace it."""
    expires: int | None
    """By the wall clock, like `fills_at`."""
    fills_at: int | None = None
    held_request: Message | None = None
    is_open: bool = True
    rests: bool = False
    """Whether the market is to leave it alone even once it is replaced."""
    timers: list[Timer] = attrs.Factory(list)

    @property
    def quiet(self) -> bool:
        return self.participant.quiet

    def refresh(self) -> None:
        self.on_price(self)

    def forced_prices(self) -> Prices:
        """What it trades at when a scenario says that it does, wherever the market is."""
        prices = self.agreed or self.order.deal.market_prices(self.feed)
        return prices if self.order.accepts(prices) else self.order.at_limits(prices)

    def is_named(self, cl_ord_id: str) -> bool:
        return cl_ord_id == self.order.cl_ord_id or cl_ord_id in self.chain

    def extend_chain(self, cl_ord_id: str) -> None:
        self.chain.append(cl_ord_id)
        if len(self.chain) > _LONGEST_CHAIN:
            del self.chain[1]
        self.changed()

    def changed(self) -> None:
        """Have it saved, as it stands when the venue's call ends."""
        if self.participant.records.is_on_disk:
            self.participant.state.unsaved[self._save] = None

    def _save(self) -> None:
        """`recovery.py` reads this. It is part of the store's format."""
        if not self.is_open:
            self.participant.records.save_order(self.order.cl_ord_id, None)
            return
        agreed, request = self.agreed, self.held_request
        saved = {
            "report": self.order.saved(),
            "chain": self.chain,
            "expires": self.expires,
            "fills_at": self.fills_at,
            "watches": self.feed.is_watched_by(self),
            "rests": self.rests,
            "pending": self.order.pending,
            "agreed": agreed and [str(price) for price in (agreed.spot, *agreed.legs)],
            "held_request": request and [request.name, request.fields],
            "cancel_on_disconnect": self.participant.cancel_on_disconnect,
        }
        self.participant.records.save_order(self.order.cl_ord_id, json.dumps(saved).encode())
