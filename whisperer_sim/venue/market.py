"""Every venue behind one gateway. Each call returns what the gateway is to do as a result."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, cast

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import Switches
from whisperer_sim.config.venues import MODELS, Model, VenueConfig, is_venue_name
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.message import Message
from whisperer_sim.venue.environment import Environment
from whisperer_sim.venue.port import Output, Records, Refuse, Time
from whisperer_sim.venue.refusals import Refused
from whisperer_sim.venue.routes import CLIENT_SENDS, DEFINITION_REQUESTS
from whisperer_sim.venue.timers import Timers

if TYPE_CHECKING:
    from whisperer_sim.venue.commands import Command
    from whisperer_sim.venue.flood import Flood
    from whisperer_sim.venue.orders.order import Order
    from whisperer_sim.venue.venue import Venue


class Market:
    def __init__(
        self,
        venues: Sequence[VenueConfig],
        *,
        switches: Switches,
        time: Time,
        records: Callable[[SessionKey], Records],
        seed: int | None,
        run: int,
    ) -> None:
        """`run` goes into every id, so that a restart repeats none even with the same seed."""
        self._configs: dict[str, VenueConfig] = {}
        for config in venues:
            if self._configs.setdefault(config.name, config) is not config:
                raise InputError(f"Two venues are named {config.name}.")
        self._venues: dict[str, Venue] = {}
        self._switches = switches
        self._timers = Timers(time)
        self._out: list[Output] = []
        self._unsaved: dict[Callable[[], None], None] = {}
        self._add_hops: Callable[[list[Output]], None] | None = None
        if switches.layout == "2025":
            from whisperer_sim.venue.hops import Hops  # it loads that layout

            self._add_hops = Hops(time).add_to
        seed = int.from_bytes(os.urandom(16)) if seed is None else seed
        self._environment = Environment(
            switches, time, records, self._timers, self._out, self._unsaved, seed, run, {}
        )

    def expect_no_statements(self) -> None:
        """Venues then keep no reports or fills for one to refer to, which is up to 7% of an order's time."""
        self._environment = self._environment._replace(reports_kept=0)

    def knows(self, venue: str) -> bool:
        return venue in self._configs if self._configs else is_venue_name(venue)

    def model(self, venue: str) -> str:
        if config := self._configs.get(venue):
            return config.model
        return venue if venue in MODELS else "any"

    def offers(self, key: SessionKey) -> bool:
        return self.knows(key.venue) and key.type in CLIENT_SENDS[self.model(key.venue)]

    def accepts(self, key: SessionKey, message_name: str) -> bool:
        if message_name in CLIENT_SENDS[self.model(key.venue)].get(key.type, ()):
            return True
        if message_name in DEFINITION_REQUESTS:
            return self._switches.definition_requests == "answer"
        return message_name == "UserRequest"

    def state(self, key: SessionKey) -> str:
        venue = self._venues.get(key.venue)
        user = venue.users.get(key) if venue else None
        return user.status if user else "logged off"

    def armed(self, key: SessionKey) -> list[str]:
        """The session's `venue ...` statements that still wait for a request."""
        venue = self._venues.get(key.venue)
        return venue.users[key].participant.armed() if venue and key in venue.users else []

    def flood(self, key: SessionKey) -> Flood | None:
        """The session's burst and rate, and how many updates they have made."""
        venue = self._venues.get(key.venue)
        return venue.users[key].flood if venue and key in venue.users else None

    def open_orders(self, key: SessionKey) -> list[Order]:
        """The session's own orders, the oldest first."""
        venue = self._venues.get(key.venue)
        return (
            [one.order for one in venue.users[key].orders.open.values()]
            if venue and key in venue.users
            else []
        )

    def restore(self, key: SessionKey, orders: Iterable[bytes]) -> list[Output]:
        """Take up the orders that an earlier run saved. Those of a venue that is gone stay in the store."""
        from whisperer_sim.venue.orders import recovery

        if self.accepts(key, "NewOrderMultileg") and self.offers(key):
            user = self._venue(key.venue).user(key)
            recovery.restore(user.orders, user.amendments, orders)
        return self._drain()

    def read_reports(self, key: SessionKey, reports: Iterable[Message], run: int) -> None:
        """Save the positions, and that run's open orders, from the reports in a store of format 1."""
        from whisperer_sim.venue.orders import recovery

        if self.accepts(key, "NewOrderMultileg"):
            recovery.read_reports(reports, self._environment.records(key), run)

    def reset(self) -> None:
        """Forget every venue's state. Ids go on counting, so that none is used again."""
        self._venues.clear()
        self._timers.clear()
        self._out.clear()

    @property
    def deadline(self) -> float:
        """When `tick` next has something to do, on the monotonic clock."""
        return self._timers.deadline

    def tick(self) -> list[Output]:
        self._timers.run_due()
        return self._drain()

    def resume(self, action: Callable[[], None]) -> list[Output]:
        action()
        return self._drain()

    def receive(self, key: SessionKey, message: Message) -> list[Output]:
        """Act on a message that `accepts` allows and that is valid by the schema."""
        try:
            self._venue(key.venue).receive(key, message)
        except Refused as refused:
            self._out.append(Refuse(refused.cause, refused.reason))
        return self._drain()

    def established(self, key: SessionKey) -> list[Output]:
        self._venue(key.venue).user(key).established()
        return self._drain()

    def disconnected(self, key: SessionKey) -> list[Output]:
        """The connection has gone. The switch `venue_logon` says whether the venue logon goes with it."""
        if (venue := self._venues.get(key.venue)) and key in venue.users:
            venue.disconnected(key)
        return self._drain()

    def log_off(self, key: SessionKey) -> list[Output]:
        """The session is logging out (LOGOUT-1)."""
        if (venue := self._venues.get(key.venue)) and key in venue.users:
            venue.log_off(key)
        return self._drain()

    def end_week(self) -> list[Output]:
        for venue in self._venues.values():
            venue.end_week()
        return self._drain()

    def run(self, key: SessionKey, command: Command) -> list[Output]:
        """Raises `InputError`, with nothing done."""
        from whisperer_sim.venue.statements import dispatch  # most gateways never run a statement

        if not self.knows(key.venue):
            raise InputError(f"There is no venue {key.venue}.{suggestion(key.venue, self._configs)}")
        if not self.offers(key):
            raise InputError(f"The venue {key.venue} has no {key.type} session.")
        venue = self._venue(key.venue)
        dispatch.run(venue, venue.user(key), command)
        return self._drain()

    def _venue(self, name: str) -> Venue:
        venue = self._venues.get(name)
        if venue is None:
            from whisperer_sim.venue.venue import Venue  # kept out of the time to start listening

            config = self._configs.get(name) or VenueConfig(name, cast(Model, self.model(name)))
            venue = self._venues[name] = Venue(config, self._environment)
        return venue

    def _drain(self) -> list[Output]:
        if self._unsaved:
            saves = list(self._unsaved)
            self._unsaved.clear()
            for save in saves:
                save()
        out = self._out.copy()
        self._out.clear()
        if self._add_hops is not None:
            self._add_hops(out)
        return out
