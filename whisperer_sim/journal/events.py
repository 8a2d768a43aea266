"""What the journal records."""

from __future__ import annotations

import functools
from collections.abc import Callable
from itertools import starmap
from typing import Literal, Protocol

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.message import Message, Side
from whisperer_sim.session.actions import Effect
from whisperer_sim.session.transitions import State
from whisperer_sim.wire.codec import Written


@attrs.define(eq=False)
class Event:
    """The journal fills in these fields as it records the event."""

    session: SessionKey | None = attrs.field(init=False)
    """None until a connection has logged on."""
    connection: int = attrs.field(init=False)
    """Counts from 1. Zero when no connection is involved."""
    index: int = attrs.field(init=False)
    time: float = attrs.field(init=False)
    """Seconds on trio's clock."""
    wall: int = attrs.field(init=False)
    """Nanoseconds since the epoch."""


@attrs.define(eq=False)
class Connected(Event):
    peer: tuple[str, int]
    local: tuple[str, int]


@attrs.define(eq=False)
class Disconnected(Event):
    by: Side
    reason: str
    forced: bool = False
    """The gateway gave up on the client, as against an orderly or scripted end."""


@attrs.define(eq=False)
class Received(Event):
    message: Message
    wire: str


@attrs.define(eq=False)
class Sent(Event):
    """A message handed to the socket."""

    name: str
    seq: int
    resent: bool
    raw: bytes
    source: Message | Callable[[bytes], Message]
    """The message, or how to decode it: a replay is too fast to build messages that nobody reads."""
    damage: Literal["", "duplicate", "altered", "broken"] = ""
    """What a fault did to it. A broken one cannot be parsed; an altered one perhaps can."""

    @property
    def message(self) -> Message:
        return self.source if isinstance(self.source, Message) else self.source(self.raw)


class RunSource(Protocol):
    def write(self) -> Written:
        """The same bytes every time."""

    def message(self, place: int, raw: bytes) -> Message:
        """The one at that place in the run, which has these bytes."""


@attrs.define(eq=False)
class Run(Event):
    """Whole messages of one name with consecutive numbers, which are written and recorded together.

    It stands for one `Sent` for each. Those are made only if somebody asks for them.
    """

    name: str
    seq: int
    """The first one's, as is `index`."""
    resent: bool
    source: RunSource
    batch: Batch | None = None
    """The fields, if they are new reports."""
    summary: Callable[[], Message] | None = None
    """One message with the effect of them all, if they are book updates or quotes."""
    quote_ids: Callable[[], list[str]] | None = None
    """If they are quotes, each of which replaces the last: the ids that an order could name."""
    written: Written | None = attrs.field(init=False)
    """None once it is recorded: to write them again on request is cheaper than to keep megabytes."""
    count: int = attrs.field(init=False)
    size: int = attrs.field(init=False)
    _last_raw: bytes = attrs.field(init=False)
    _each: list[Sent] = attrs.field(init=False, factory=list)

    def __attrs_post_init__(self) -> None:
        written = self.written = self.source.write()
        self.count, self.size = len(written.sizes), sum(map(len, written.chunks))
        self._last_raw = written.last

    @property
    def last(self) -> Sent:
        return self._sent(self.count - 1, self._last_raw)

    def each(self) -> list[Sent]:
        if not self._each:
            self._each = list(starmap(self._sent, enumerate((self.written or self.source.write()).each())))
        return self._each

    def _sent(self, place: int, raw: bytes) -> Sent:
        sent = Sent(
            self.name, self.seq + place, self.resent, raw, functools.partial(self.source.message, place)
        )
        sent.session, sent.connection, sent.index = self.session, self.connection, self.index + place
        sent.time, sent.wall = self.time, self.wall
        return sent


@attrs.define(eq=False)
class Stored(Event):
    """A message numbered while the client was away (SYNC-7)."""

    message: Message


@attrs.define(eq=False)
class StateChanged(Event):
    old: State
    new: State


@attrs.define(eq=False)
class Objection(Event):
    """The gateway's own complaint. Whether the client is to blame is for the monitors to say."""

    rule: str
    text: str
    effect: Effect
    raw: bytes = b""
    """The bytes that could not be parsed."""
    delayed: Message | None = None
    """The message that it is about, if a fault held that back. Others may have been received since."""


@attrs.define(eq=False)
class Fault(Event):
    """Something that a script made go wrong."""

    kind: str
    """The scenario language's word for it: lose, delay, skip, set and so on."""
    text: str
    subject: Message | None = None
    seconds: float = 0.0


@attrs.define(eq=False)
class NumbersReset(Event):
    reason: Literal["ResetSeqNumFlag", "week's end"]


@attrs.define(eq=False)
class Finding(Event):
    """A monitor's judgement that the client broke a rule."""

    rule: str
    severity: Literal["warn", "fail"]
    text: str
    timed: bool = False
    """It rests on when something happened, so lateness of our own could have caused it."""
    about: int | None = None
    """The index of the event that shows the breach."""


@attrs.define(eq=False)
class Note(Event):
    text: str
    kind: Literal["info", "cue", "passed", "failed", "crash"] = "info"
    """A crash is an error of our own."""
