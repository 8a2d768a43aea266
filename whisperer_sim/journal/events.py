"""What the journal records."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Message, Side
from whisperer_sim.session.actions import Effect
from whisperer_sim.session.transitions import State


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


class Reports(list[Sent]):
    """New, whole ExecutionReports with consecutive numbers. They are recorded together, for speed."""

    data: bytes


class Updates(list[Sent]):
    """New book updates with consecutive numbers. They are written and recorded together, for speed."""

    data: bytes
    summary: Callable[[], Message]
    """One message with the effect of them all."""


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
