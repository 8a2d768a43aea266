"""Decides which of the gateway's own complaints are the client's fault."""

from whisperer_sim.conformance.monitors.base import Monitor
from whisperer_sim.journal import events
from whisperer_sim.session.error_reports import describe

# Other monitors judge these from the wire, where they can tell a late client from a late gateway.
_JUDGED_ELSEWHERE = {"HB-4", "LOGOUT-3", "LIMIT", "VENUE-2", "VENUE-4", "QUOTE-3", "QUOTE-4", "ORDER-4"}
_NUMBERING = {"SYNC-3", "SYNC-8", "DC-1"}


class Objections(Monitor):
    reads_received = ("ResendRequest",)

    def received(self, event: events.Received) -> None:
        """During a logout the gateway refuses every message alike, and so does not name this breach."""
        if self.view.closing and not self.view.is_fix44:
            self.view.find("WIRE-6", f"{describe(event.message)} is not part of the protocol", event)

    def other(self, event: events.Event) -> None:
        if type(event) is not events.Objection or event.rule in _JUDGED_ELSEWHERE:
            return
        if event.effect != "warning" and self._provoked(event):
            return
        text = event.text
        if event.raw and event.effect == "closed":
            text += ". What cannot be parsed ends the connection (WIRE-2)"
        timed = event.rule == "SYNC-4" or text.startswith("no Logon within")
        self.view.find(event.rule, text, event, warn=self._only_warns(event), timed=timed)

    def _provoked(self, objection: events.Objection) -> bool:
        view, rule = self.view, objection.rule
        if view.swallowed and rule in (*_NUMBERING, "LOGON-1", "SYNC-4", "SYNC-5"):
            return True
        if rule == "LOGON-4" or (rule == "DC-1" and objection.text.startswith("MsgSeqNum too")):
            return view.renumbered
        if rule in ("SYNC-3", "SYNC-4"):
            # A client that has not had a sound LogonResponse cannot know what it owes, and may always leave.
            return view.disturbed or not view.accepted or view.last_received.name == "Logout"
        return False

    def _only_warns(self, objection: events.Objection) -> bool:
        """An assumed rule fails a client only where a message is lost."""
        if objection.effect == "warning" or objection.rule in ("SESSION-2", "VENUE-5"):
            return True
        if objection.rule == "SYNC-8":
            return objection.text.startswith("MsgSeqNum too high")  # the next Logon mends it
        if objection.rule == "WIRE-6":
            return self.view.disturbed and self.view.last_received.name == "Reject"
        return objection.text.startswith("no Logon within")
