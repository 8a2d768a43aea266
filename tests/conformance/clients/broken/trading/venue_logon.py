"""Clients with one bug each in the venue logon."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import (
    SKIPS_GAPS,
    TRADES_WHENEVER,
    deaf_to,
    hearing,
    setting,
    trader,
)
from whisperer_sim.client.trading.trader import Trader


def _ask_on_every_cue(self):
    self.venue = "logged off"
    Trader.log_on(self)


def _assume_logged_on(self):
    Trader.log_on(self)
    self.venue = "logged on"


def _stay_as_it_was(self):
    pass


def _give_up_on_the_venue(self, _):
    self.on_notification = lambda _: None


def _start_numbers_over(self, message):
    self.on_notification(message)
    self.engine.new_week = True


MISSES_LOGOFF = deaf_to("UserNotification", UserStatus="2")


breaks("VENUE-1", "venue-logon")(setting("UserRequest", UserRequestType="2"))
breaks("VENUE-1", "venue-logoff")(trader(log_off=lambda self: self.engine.log_out("Leaving the venue")))
breaks("VENUE-4", "venue-logon-twice")(trader(log_on=_ask_on_every_cue))
breaks("VENUE-3", "venue-logon-retried")(hearing("ErrorReport", _give_up_on_the_venue))
breaks("VENUE-3", "venue-logoff-during-retries")(
    trader(log_off=lambda self: self.venue == "logged on" and Trader.log_off(self))
)
breaks("VENUE-1", "venue-logon-request-lost")(trader(disconnected=_stay_as_it_was))
breaks("VENUE-2", "order-before-venue-logon")(TRADES_WHENEVER)
breaks("VENUE-2", "order-during-venue-logon")(trader(log_on=_assume_logged_on))
breaks("VENUE-2", "trading-after-logged-off")(MISSES_LOGOFF)
breaks("VENUE-2", "trading-after-own-logoff")(trader(on_logged_off=_stay_as_it_was))
breaks("VENUE-4", "venue-link-dropped")(MISSES_LOGOFF)
breaks("VENUE-4", "venue-end-of-day")(hearing("UserNotification", _start_numbers_over, UserStatus="2"))
breaks("SYNC-9", "copied-fill-lost")(SKIPS_GAPS)


def _leave_without_waiting(self):
    self.log_off()
    return False


def _log_off_regardless(self):
    self.venue = "logged on"
    Trader.log_off(self)


LOGS_OUT_WITH_THE_VENUE_ON = trader(leave_venue=lambda _: False)

breaks("VENUE-6", "venue-logoff-before-logout")(LOGS_OUT_WITH_THE_VENUE_ON)
breaks("VENUE-6", "venue-logoff-before-logout")(trader(leave_venue=_leave_without_waiting))
breaks("VENUE-6", "no-second-venue-logoff")(trader(log_off=_log_off_regardless))
breaks("VENUE-3", "logged-on-after-retries")(hearing("ErrorReport", lambda self, _: self.log_off()))
