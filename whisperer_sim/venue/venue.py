"""One venue: its users, its links and its trading day."""

import functools
from datetime import date

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.messages.message import Message
from whisperer_sim.session.error_reports import Cause
from whisperer_sim.venue.environment import Environment
from whisperer_sim.venue.link import LOGGED_OUT, Link
from whisperer_sim.venue.market_data.shared_requests import ID_FIELDS, SharedRequests
from whisperer_sim.venue.orders import execution
from whisperer_sim.venue.orders.order import EXPIRED
from whisperer_sim.venue.pricing.deal import require_positive_allocations
from whisperer_sim.venue.refusals import Refused
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.venue.timers import Timer
from whisperer_sim.venue.user import User
from whisperer_sim.venue.venue_state import VenueState

_LOG_ON = "1"
_ALLOCATED = frozenset({"NewOrderMultileg", "OrderCancelReplaceRequest", "QuoteRequest"})


class Venue:
    def __init__(self, config: VenueConfig, environment: Environment) -> None:
        self.state = VenueState(config, environment)
        self.links = {kind: Link(self.state, kind) for kind in CLIENT_SENDS[config.model]}
        self.users: dict[SessionKey, User] = {}
        self._shared = SharedRequests() if environment.switches.shared_requests else None
        self._day_timer: Timer | None = None
        self._positive_allocations = environment.switches.allocations == "positive"

    def user(self, key: SessionKey) -> User:
        user = self.users.get(key)
        if user is None:
            user = self.users[key] = User(key, self.state)
        return user

    def receive(self, key: SessionKey, message: Message) -> None:
        user = self.user(key)
        if message.name == "UserRequest":
            self._on_user_request(user, message)
        elif user.status == "logged on":
            if self._shared is not None and message.name in ID_FIELDS and key.type == "Pricing":
                own = user.streams.open if message.name == "QuoteRequest" else user.books.subscriptions
                self._shared.join(message, own)
            if self._positive_allocations and message.name in _ALLOCATED:
                require_positive_allocations(message.fields)
            user.handlers[message.name](message)
        else:
            advice = "wait for" if user.status == "logging on" else "send a UserRequest and wait for"
            reason = f"the venue is not logged on: {advice} the UserNotification"
            raise Refused(Cause.VENUE_LOGGED_OFF, reason)

    def log_off(self, key: SessionKey) -> None:
        user = self.user(key)
        user.is_logging_out = user.connected
        self.links[key.type].leave(user, LOGGED_OUT if user.status == "logged on" else None)

    def disconnected(self, key: SessionKey) -> None:
        user, link = self.users[key], self.links[key.type]
        user.disconnected()
        if self.state.switches.venue_logon == "ends-on-disconnect" and user in link.users:
            drop_copy = self.state.drop_copy  # its copies, like an order's reports, wait for the next replay
            link.leave(user, None)
            link.close("Another user's connection was lost, and the venue is logged off.")
            self.state.drop_copy = drop_copy

    def end_day(self, day: date) -> None:
        self._stop_day_timer()
        for user in self.users.values():
            user.orders.end_day(day)
        self.state.calendar.close(day)
        self.state.announce_date_roll()
        for link in self.links.values():
            link.close("The venue's trading day has ended.")

    def end_week(self) -> None:
        """No order outlives the week, as its ClOrdID does not."""
        self._stop_day_timer()
        for user in self.users.values():
            user.orders.end_all(EXPIRED, "The trading week has ended")
            user.orders.past.clear()
            user.amendments.held.clear()
            user.last_look.time_out_all("The trading week has ended")
        for link in self.links.values():
            link.close("The trading week has ended.")

    def _on_user_request(self, user: User, request: Message) -> None:
        state, link = self.state, self.links[user.key.type]
        if request["UserRequestType"] != _LOG_ON:
            user.cancel_on_disconnect(execution.LOGGED_OUT)
            link.leave(user, LOGGED_OUT if user.status == "logged on" else "The venue is not logged on.")
            return
        link.request_logon(user)
        if state.config.daily_logoff and self._day_timer is None:
            end = functools.partial(self.end_day, state.calendar.day)
            self._day_timer = state.timers.at(state.calendar.closes, end)

    def _stop_day_timer(self) -> None:
        if self._day_timer is not None:
            self._day_timer.cancel()
            self._day_timer = None
