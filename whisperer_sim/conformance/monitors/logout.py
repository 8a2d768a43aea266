"""Logout from either side (LOGOUT-1 to LOGOUT-3)."""

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.base import Deadline, Monitor, SessionView
from whisperer_sim.journal import events
from whisperer_sim.session.error_reports import describe

_FIX44_PATIENCE = 12.0
"""FIX 4.4 sets no time for the answer to a Logout, and its test cases suggest 10 s."""


class Logouts(Monitor):
    reads_sent = ("Logout", "LogoutResponse")

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._respond = Deadline(view, self._no_response)
        self._close = Deadline(view, self._stayed)
        self._drop = Deadline(view, self._waited_forever)
        self._reset()

    def _reset(self) -> None:
        self._ours: events.Sent | None = None
        self._theirs: events.Received | None = None
        self._they_ended = False
        self._responded = False

    def logon(self, event: events.Received) -> None:
        self._reset()

    def _begin_closing(self) -> None:
        if not self.view.closing:
            self.view.closing = True
            self.view.waive_all()

    def sent(self, event: events.Sent) -> None:
        view = self.view
        if event.name == "Logout" and self._ours is None and not event.resent:
            self._begin_closing()
            self._ours = event
            if not view.disturbed and not self._they_ended:
                self._respond.by(event.time + view.grace)
        elif event.name == "LogoutResponse" and self._theirs is not None and not self._responded:
            self._responded = True
            self._drop.waive()
            if not view.disturbed and self._ours is None:
                self._close.by(event.time + 2 * MAXTX)

    def received(self, event: events.Received) -> None:
        message, view = event.message, self.view
        if message.name == "Logout" and not self._they_ended and not message.poss_dup:
            self._begin_closing()
            self._theirs, self._they_ended = event, True
            if not view.disturbed:
                self._drop.by(event.time + view.grace + (_FIX44_PATIENCE if view.is_fix44 else MAXTX))
        elif message.name == "LogoutResponse" and not message.poss_dup:
            self._begin_closing()
            self._they_ended = True
            self._respond.waive()
        elif view.closing and not view.is_fix44:  # standard FIX lets a gap be mended during a logout
            self._judge_straggler(event)

    def _judge_straggler(self, event: events.Received) -> None:
        view, message = self.view, event.message
        if view.answer is event:
            return
        # HB-1 can be read as asking for the beat to go on, and a Heartbeat loses nothing.
        harmless = message.name == "Heartbeat"
        if self._they_ended:
            view.find(
                "LOGOUT-3", f"{describe(message)} follows the client's own Logout", event, warn=harmless
            )
        elif self._ours is not None and not view.disturbed:
            after = event.time - max(self._ours.time, view.deaf_until)
            if after > MAXTX + view.slack:
                text = f"{describe(message)} came {after:.2f} s after the gateway's Logout"
                view.find("LOGOUT-3", text, event, warn=harmless, timed=True)

    def other(self, event: events.Event) -> None:
        view = self.view
        if type(event) is not events.Disconnected or event.connection != view.connection or view.disturbed:
            return
        if event.by == "gateway" and not event.forced:
            return
        if event.time <= view.deaf_until + MAXTX:  # the client may have left long before
            return
        timed_out = event.by == "client" or "within" in event.reason
        if self._respond.at < float("inf") and timed_out:
            self._no_response(closed=event.by == "client")
        elif event.by == "gateway":
            if self._close.at < float("inf") and timed_out:
                self._stayed()
        elif self._theirs is not None and self._ours is None and not self._responded:
            waited = event.time - self._theirs.time
            least = 2 * MAXTX if view.is_fix44 else view.grace
            if waited < least - max(view.slack, MAXTX / 2):
                text = f"expected the client to wait {least:g} s for the LogoutResponse"
                view.find("LOGOUT-2", f"{text}, but it closed after {waited:.2f} s", event, timed=True)

    def _no_response(self, *, closed: bool = False) -> None:
        seen = "the client closed without one" if closed else "received none"
        text = f"expected a LogoutResponse within {self.view.grace:g} s of the gateway's Logout; {seen}"
        self.view.find("LOGOUT-1", text, self._ours, timed=not closed)

    def _stayed(self) -> None:
        text = "expected the client to close the connection on getting the LogoutResponse, but it stayed open"
        self.view.find("LOGOUT-2", text, self._theirs, timed=True)

    def _waited_forever(self) -> None:
        view = self.view
        when = f"within {view.grace + _FIX44_PATIENCE:g} s" if view.is_fix44 else f"after {view.grace:g} s"
        text = f"with no LogoutResponse, expected the client to drop the connection {when}"
        view.find("LOGOUT-2", f"{text}, but it stayed open", self._theirs, warn=view.is_fix44, timed=True)
