"""The gateway's connection to one session type of a venue, and the users who share it (VENUE-1 to 5)."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.session.error_reports import Cause, error_report
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Deliver, LogOut
from whisperer_sim.venue.refusals import Refused
from whisperer_sim.venue.timers import Timer
from whisperer_sim.venue.user import User
from whisperer_sim.venue.venue_state import VenueState

LOGGED_OUT = "Received a FIX logout message from the FIX venue."


class Link:
    def __init__(self, state: VenueState, session_type: str) -> None:
        config = state.config
        self._state = state
        self._one_user = (
            config.model == "taker"
            or session_type == "DropCopy"
            or (session_type == "Pricing" and state.switches.pricing_users == "one")
        )
        self.users: dict[User, None] = {}
        self._failures_due = config.fail_logons
        self._failing_command: Command | None = None
        self._retry_interval = config.seconds_to_retry
        self._backoff_interval = config.backoff_interval
        self._up = False
        self._attempts = 0
        self._timer: Timer | None = None

    def request_logon(self, user: User) -> None:
        if user.status != "logged off" and user.has_asked:
            reason = f"UserRequestType(924) asks for a venue logon, but the user is already {user.status}"
            raise Refused(Cause.VENUE_LOGGED_ON, reason)
        if self._one_user:
            self._displace_others(user)
        user.has_asked = True
        self.users[user] = None
        if self._up:
            user.log_on()
        else:
            user.status = "logging on"
            if self._timer is None:
                self._attempt()

    def leave(self, user: User, text: str | None) -> None:
        self.users.pop(user, None)
        user.log_off(text)
        if not self.users:
            self._up, self._attempts = False, 0
            self._stop_retrying()

    def close(self, text: str) -> None:
        for user in list(self.users):
            user.cancel_on_disconnect()
            self.leave(user, text)

    def fail_logons(self, count: int, command: Command) -> None:
        if self._failing_command is not None:
            self._failing_command.unused = None
        self._failures_due, self._failing_command = count, command
        command.unused = "no venue logon was attempted afterwards" if count else None

    def set_intervals(self, seconds: float) -> None:
        self._retry_interval = self._backoff_interval = seconds
        if self._timer is not None:
            self._stop_retrying()
            self._timer = self._state.timers.after(seconds, self._attempt)

    def _displace_others(self, user: User) -> None:
        """A user that has gone away must not keep the only place for ever."""
        for other in [other for other in self.users if other is not user]:
            if other.connected:
                reason = f"{user.key.target} allows one user, and another is {other.status}"
                raise Refused(Cause.VENUE_TAKEN, reason)
            self.leave(other, "Another user has logged on to the venue.")

    def _stop_retrying(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _attempt(self) -> None:
        self._timer = None
        if not self._failures_due:
            self._up, self._attempts = True, 0
            for user in self.users:
                user.log_on()
            return
        self._failures_due -= 1
        self._attempts += 1
        if self._failing_command is not None:
            self._failing_command.unused = None
        config = self._state.config
        last = self._attempts % config.max_attempts == 0
        if last and config.give_up:
            self._give_up(f"Venue Logon failed, giving up after {self._attempts} attempts.")
            return
        seconds = self._backoff_interval if last else self._retry_interval
        written = text(Decimal(f"{seconds:.3f}").normalize())
        self._report_failure(f"Venue Logon failed, waiting {written}s before retry.")
        self._timer = self._state.timers.after(seconds, self._attempt)

    def _report_failure(self, text: str) -> None:
        for user in self.users:
            self._state.out.append(Deliver(user.key, error_report(Cause.VENUE_LOGON_FAILED, text)))

    def _give_up(self, text: str) -> None:
        self._report_failure(text)
        for user in list(self.users):
            self.leave(user, None)
            if user.connected:
                self._state.out.append(LogOut(user.key, text))
