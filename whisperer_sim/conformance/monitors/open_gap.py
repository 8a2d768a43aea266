"""A client that has been shown a gap has to leave, as only its next Logon can close it (WAIT-2)."""

import math

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.conformance.monitors.base import Deadline, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES

_MOST_ABOVE = 10_000


class OpenGap:
    """It hears what is sent only once a connection is disturbed, which keeps it off the order path."""

    def __init__(self, view: SessionView) -> None:
        self._view = view
        self._leave = Deadline(view, self._stayed, excusable=False)
        self.begin()

    def begin(self) -> None:
        self._next: int | None = None
        """The first number that has not been written whole on this connection."""
        self._above: dict[int, int] = {}
        """What was written above the gap, from its number to the next. A client may have kept it."""
        self.response_seq = 0
        """A replay may stop short of the LogonResponse's own number, as the client has seen that."""
        self._shown_by: events.Sent | None = None
        self._last_business = 0
        """The highest number of a message other than a session message, whether or not it was written."""
        self._reported: bool | None = None
        """Whether the last finding was of a message held up."""
        self._unknowable = False

    def lost(self, message: Message) -> None:
        if message.name not in SESSION_MESSAGES:
            self._last_business = max(self._last_business, message.seq)

    def sent(self, event: events.Sent, expected: int) -> None:
        """`expected` is the number that was due, and matters for the first message only."""
        renumbered = event.damage == "altered" and number(event.message, "MsgSeqNum") != event.seq
        if self._unknowable or renumbered or event.name == "raw" or len(self._above) >= _MOST_ABOVE:
            self._unknowable = True
            self._leave.waive()
            return
        before = self._next = expected if self._next is None else self._next
        if event.name not in SESSION_MESSAGES:
            self._last_business = max(self._last_business, event.seq)
        new = number(event.message, "NewSeqNo") if event.name == "SequenceResetGapFill" else None
        if event.damage != "broken" and (after := max(new or 0, event.seq + 1)) > before:
            self._above[max(event.seq, before)] = after
        while self._next in self._above or self._next == self.response_seq:
            self._next = self._above.pop(self._next, self._next + 1)
        if self._next > before:
            self._above = {seq: after for seq, after in self._above.items() if seq > self._next}
            self._leave.waive()
        view = self._view
        if self._above and self._leave.at == math.inf and not view.closing and self._reported != self._held:
            self._shown_by = event
            self._leave.by(event.time + self._limit)

    @property
    def _limit(self) -> float:
        """Time enough for a client that discards what is above the gap, and then escalates as for silence."""
        return 2 * (self._view.grace + MAXTX)

    @property
    def _held(self) -> bool:
        return self._next is not None and self._last_business >= self._next

    def _stayed(self) -> None:
        self._reported = self._held
        text = (
            f"number {self._next} never arrived whole, and later ones did: expected the client to log out or "
            f"close within {self._limit:g} s, so that its next Logon can ask for it, but it stayed"
        )
        self._view.find("WAIT-2", text, self._shown_by, warn=not self._held, timed=True)
