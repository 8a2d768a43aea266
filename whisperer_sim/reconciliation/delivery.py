"""Which of one session's messages the client has been told, and which it is still owed.

A message is told when it has been written whole and every number before it is accounted for. One that is
lost, garbled, stored or above a gap waits here. If it is persisted, a replay owes it to the client.
"""

from collections.abc import Iterator
from typing import Protocol

import attrs

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import GATEWAY_PERSISTS, SESSION_MESSAGES
from whisperer_sim.reconciliation.evidence import MOST_REMEMBERED, Entry, remember, whole
from whisperer_sim.session.transitions import LOGGED_ON, State

_PERSISTED = GATEWAY_PERSISTS | {"TradeCaptureReport"}
_MOST_RECENT = 2_000  # what a client can have left unread when its connection ended
_FATES = {
    **dict.fromkeys(("lose", "disconnect"), "was lost"),
    **dict.fromkeys(("delay", "swap", "coalesce", "split"), "was held up"),
    **dict.fromkeys(("set", "remove", "corrupt", "truncate"), "was damaged"),
}
"""The faults that befall a message of the gateway's once it has a number."""


class Recipient(Protocol):
    def told(self, entry: Entry) -> None: ...

    def told_again(self, entry: Entry) -> None:
        """A message that was told comes again under the same number."""

    def perhaps_unread(self, entry: Entry) -> None:
        """The client asked for a message that had been written, and the gateway no longer had it."""


class Delivery:
    def __init__(self, session: SessionKey, recipient: Recipient) -> None:
        self.session = session
        self.state = State.CLOSED
        self.connection = 0
        self.logged_out = False
        """The client asked to leave, so nobody waits for its return."""
        self._recipient = recipient
        self._logon_wants: int | None = None
        self._asked_from: int | None = None
        """Where a FIX 4.4 client wants a resend to start, until the gap is closed."""
        self._start_numbers()

    def _start_numbers(self) -> None:
        self._next: int | None = None
        self._highest = self._response = 0
        self._waiting: dict[int, Entry] = {}
        self._written: set[int] = set()
        self._recent: dict[int, Entry] = {}

    @property
    def owed(self) -> Iterator[Entry]:
        waiting = (self._waiting[seq] for seq in sorted(self._waiting))
        return (entry for entry in waiting if entry.message.name in _PERSISTED)

    def in_flight(self, *, persisted: bool) -> str:
        """`persisted` is for what outlasts a connection, which is not settled while the client is away."""
        target = self.session.target
        if self.state is State.CLOSED:
            return f"the client has yet to come back to {target}" if persisted and not self.logged_out else ""
        if self.state is not State.ESTABLISHED:
            return f"{target} is still {'synchronising' if self.state in LOGGED_ON else 'logging out'}"
        if self._next is None or self._next > self._highest:
            return ""
        if entry := self._waiting.get(self._next):
            return f"{entry.cite().words} on {target}, and has yet to reach the client"
        return f"#{self._next} on {target} has yet to reach the client"

    def received(self, message: Message) -> None:
        if message.name == "Logon":
            self._logon_wants = whole(message.get("NextExpectedMsgSeqNum"))
        elif message.name == "ResendRequest" and self.session.type == DROP_COPY_SERVER:
            self._asked_from = whole(message.get("BeginSeqNo"))

    def state_changed(self, event: events.StateChanged) -> None:
        self.state, self.connection = event.new, event.connection
        if event.new is State.LOGOUT_ANSWERED:
            self.logged_out = (self._next or 0) > self._highest  # over a gap, it means to come back
        elif event.old is State.AWAITING_LOGON and event.new in LOGGED_ON:
            self.logged_out = False
            if self._logon_wants is not None and self.session.type != DROP_COPY_SERVER:
                self._pass_over(self._logon_wants, "and never asked for again")
                self._next = self._logon_wants

    def disconnected(self) -> None:
        self.state = State.CLOSED
        if self.session.type != DROP_COPY_SERVER:  # there a client may keep what came above a gap
            self._waiting = {entry.seq: entry for entry in self.owed}
            self._written.clear()

    def numbers_reset(self, *, by_client: bool) -> None:
        if by_client:
            self._pass_over(self._highest + 1, "and thrown away by ResetSeqNumFlag")
        self._start_numbers()

    def _pass_over(self, wanted: int, why: str) -> None:
        """The client gives up messages that it never had. It is held to them all the same."""
        for entry in self.owed:
            if entry.seq < wanted:
                self._recipient.told(attrs.evolve(entry, how=f"{entry.how}, {why},"))
        self._discard_below(wanted)

    def _discard_below(self, seq: int) -> None:
        self._waiting = {number: entry for number, entry in self._waiting.items() if number >= seq}
        self._written &= self._waiting.keys()

    def fault(self, event: events.Fault) -> None:
        if event.subject is not None and event.kind in _FATES:
            self.unwritten(event.subject, event, _FATES[event.kind])

    def unwritten(self, message: Message, event: events.Event, how: str) -> None:
        if (seq := whole(message.header.get("MsgSeqNum"))) is not None and seq not in self._written:
            self._wait(Entry(self.session, message, seq, event.index, how))

    def _wait(self, entry: Entry) -> bool:
        if self._next is None:
            self._next = entry.seq
        if entry.seq < self._next:
            return False
        self._highest = max(self._highest, entry.seq)
        for oldest in remember(self._waiting, entry.seq, entry, MOST_REMEMBERED):
            self._written.discard(oldest.seq)
            if oldest.message.name in _PERSISTED:
                self._recipient.told(oldest)
        return True

    def sent(self, event: events.Sent) -> None:
        if event.damage == "broken":
            return
        message = event.message
        seq = whole(message.header.get("MsgSeqNum")) if event.damage == "altered" else event.seq
        if seq is None:
            return
        entry = Entry(self.session, message, seq, event.index, "was resent" if event.resent else "was sent")
        if event.name == "LogonResponse" and not event.resent and not event.damage:
            self._responded(seq)
        if event.name == "SequenceResetGapFill" and self._moves_on(entry):
            self._gap_fill(entry)
        elif self._wait(entry):
            self._written.add(seq)
        elif event.name in _PERSISTED:
            self._recipient.told_again(entry)
        while self._next in self._written:
            self._take(self._next)
        if (self._next or 0) > self._highest:
            self._asked_from = None

    def is_next(self, seq: int) -> bool:
        return seq == self._next and not self._waiting

    def sent_up_to(self, entry: Entry) -> None:
        """It stands for every message from the next one on, none of which is persisted."""
        self._next, self._highest = entry.seq + 1, max(self._highest, entry.seq)
        self._recipient.told(entry)

    def _responded(self, seq: int) -> None:
        """What has a higher number than the response got it from a script, and is not in the store."""
        if not self._response and self._next is not None:
            self._next = min(self._next, seq)  # a fault in the Logon's own step is journalled first
        self._waiting = {number: entry for number, entry in self._waiting.items() if number < seq}
        self._written &= self._waiting.keys()
        self._highest = self._response = seq

    def _moves_on(self, gap_fill: Entry) -> bool:
        """Whether it takes effect although its own number is not the next."""
        if self.session.type == DROP_COPY_SERVER and gap_fill.message.get("GapFillFlag") != "Y":
            return True
        if self._asked_from is not None and self._asked_from <= gap_fill.seq < (self._next or 0):
            return True  # the client had read less than was written
        return gap_fill.seq == self._response == (self._next or 0) - 1

    def _gap_fill(self, entry: Entry) -> None:
        first, after = self._next or entry.seq, whole(entry.message.get("NewSeqNo")) or 0
        for seq in [seq for seq in self._recent if entry.seq <= seq < after]:
            self._recipient.perhaps_unread(self._recent.pop(seq))
        self._next = max(first, after)
        self._discard_below(self._next)

    def _take(self, seq: int) -> None:
        self._written.remove(seq)
        entry = self._waiting.pop(seq)
        self._next, name = seq + 1, entry.message.name
        if name == "SequenceResetGapFill":
            self._gap_fill(entry)
        elif name in SESSION_MESSAGES:
            pass
        elif entry.message.poss_dup and seq in self._recent:
            self._recipient.told_again(entry)
        else:
            if name in _PERSISTED:
                remember(self._recent, seq, entry, _MOST_RECENT)
            self._recipient.told(entry)
