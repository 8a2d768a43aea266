"""The venue logon, and the subscriptions that need it (VENUE-2 to VENUE-4, MD-5)."""

import math

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.application.in_flight import InFlightMonitor
from whisperer_sim.conformance.monitors.base import GivenCues, Monitor, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.session.error_reports import Cause, describe
from whisperer_sim.venue.recent import Recent

_ON, _OFF = "1", "2"
_UNSUBSCRIBE = "2"


class VenueLogons(InFlightMonitor):
    reads_sent = ("UserNotification", "ErrorReport")
    reads_received = ("UserRequest",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._off_since: float | None = None
        """When the client learnt that the venue is logged off. Infinity while it may think otherwise."""
        self._logged_off_seq = 0
        self._requests_left = 1
        self._retrying = self._muddled = False
        self._cues, self._cues_obeyed = view.shared(GivenCues), 0

    def logon(self, event: events.Received) -> None:
        if self.view.switches.venue_logon == "ends-on-disconnect":
            self._off_since = -math.inf
        elif self._off_since is None:
            # A client that goes on from earlier numbers may have logged on before the simulator restarted.
            self._off_since = -math.inf if event.message.seq == 1 else math.inf
        elif math.isfinite(self._off_since):
            # A notification is never resent, so one that the client had not reached is gone for good.
            reached = (number(event.message, "NextExpectedMsgSeqNum") or 0) > self._logged_off_seq
            self._off_since = -math.inf if reached else math.inf
        self._requests_left, self._retrying, self._muddled = 1, False, False

    def sent(self, event: events.Sent) -> None:
        if event.name == "UserNotification":
            self._retrying = False
            if event.message.get("UserStatus") == _ON:
                self._off_since = math.inf
                return
            self._requests_left += 1
            if self._off_since == math.inf:
                self._off_since, self._logged_off_seq = self.told(event), event.seq
        elif not event.resent:
            self._retrying |= event.message.get("Subject") == Cause.VENUE_LOGON_FAILED.subject

    def received(self, event: events.Received) -> None:
        if event.message.poss_dup:
            return
        kind = event.message.get("UserRequestType")
        if kind == _ON:
            cued = self._cues["venue-logon"] > self._cues_obeyed
            if self._requests_left > 0 or not cued:  # doing as it was told is no fault
                self._requests_left -= 1
            self._cues_obeyed = self._cues["venue-logon"]
        elif kind == _OFF and not self.view.swallowed and event.time > self.listening_since():
            self._off_since = -math.inf

    def fault(self, event: events.Fault) -> None:
        touched = event.subject is not None and event.subject.name in ("UserRequest", "UserNotification")
        # An answer can also be waiting behind another message.
        self._muddled |= touched or event.kind in ("delay", "coalesce", "swap")

    def refused(self, event: events.Objection) -> None:
        if event.rule == "VENUE-2":
            self._judge_business(event)
        elif event.rule == "VENUE-4":
            self._judge_request(event)

    def _judge_business(self, event: events.Objection) -> None:
        view, since = self.view, self._off_since
        if since is None or view.last_received.poss_dup:  # a resend was first sent in other circumstances
            return
        if since == -math.inf:
            view.find("VENUE-2", event.text, event)
        elif self.had_heard(since, event.time):
            text = f"{event.text} The client was told so {event.time - since:.2f} s before."
            view.find("VENUE-2", text, event, timed=True)

    def _judge_request(self, event: events.Objection) -> None:
        view = self.view
        kept_waiting = self._muddled or view.disturbed or event.time <= self.listening_since() + MAXTX
        if self._requests_left >= 0 or kept_waiting:
            return
        if self._retrying:
            # Needless, but the venue is not logged on, so VENUE-4 can be read as allowing it.
            view.find("VENUE-3", f"{event.text} The gateway retries by itself.", event, warn=True)
        else:
            view.find("VENUE-4", event.text, event)


class Subscriptions(Monitor):
    reads_received = ("MarketDataRequest",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._connections: Recent[int] = Recent()

    def received(self, event: events.Received) -> None:
        message = event.message
        if message.poss_dup:
            return
        request_id = message.get("MDReqID", "")[:64]
        if message.get("SubscriptionRequestType") != _UNSUBSCRIBE:
            self._connections.remember(request_id, event.connection)
        elif self._connections.pop(request_id, event.connection) != event.connection:
            text = f"{describe(message)} ends a subscription that had ended with its connection"
            self.view.find("MD-5", text, event, warn=True)
