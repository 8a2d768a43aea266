"""The ids of a taker client's orders (ORDER-2)."""

from whisperer_sim.conformance.monitors.base import Monitor
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.validation import quoted
from whisperer_sim.venue.refusals import USED_BEFORE

_USED_BEFORE_BYTES = USED_BEFORE.encode()


class OrderIds(Monitor):
    """Goes by the venue's rejection: only the venue knows which orders it acted on, and it knows all week."""

    reads_sent = ("ExecutionReport", "OrderCancelReject")

    def sent(self, event: events.Sent) -> None:
        # The bytes are searched first, as decoding every report would slow the order path.
        if not event.resent and event.raw.find(_USED_BEFORE_BYTES) >= 0 and event.damage != "duplicate":
            message = event.message
            if message.fields.get("Text") == USED_BEFORE:
                self._reused(message, event)

    def sent_run(self, run: events.Run) -> None:
        if run.batch is None or run.batch.has("Text"):
            super().sent_run(run)

    def other(self, event: events.Event) -> None:
        if type(event) is events.Fault and event.kind in ("lose", "withhold", "disconnect"):
            message = event.subject
            if message is not None and not message.poss_dup and message.get("Text") == USED_BEFORE:
                self._reused(message, event)

    def _reused(self, rejection: Message, event: events.Event) -> None:
        text = f"ClOrdID(11) {quoted(rejection.get('ClOrdID', ''))} was used before"
        self.view.find("ORDER-2", f"{text}, and came again as new, without PossDupFlag(43)=Y", event)
