"""What a state machine asks the server to do. A bare `Message` means: number it and send it."""

from typing import Literal, Protocol, TypeAlias

import attrs

from whisperer_sim.messages.message import Message
from whisperer_sim.session.transitions import State

Effect: TypeAlias = Literal["warning", "rejected", "aborted", "closed"]


class Numbers(Protocol):
    """A session's sequence numbers, which outlive its connections."""

    next_in: int
    next_out: int

    def set_next_in(self, seq: int) -> None: ...


@attrs.define
class Forward:
    """Hand an application message to the venue."""

    message: Message


@attrs.frozen
class Replay:
    """Cover the numbers from `first` on, up to the last one used unless `last` is lower."""

    first: int
    last: int | None = None


@attrs.frozen
class Object:
    """Record what the client did wrong, and what came of it."""

    rule: str
    text: str
    effect: Effect


@attrs.frozen
class Move:
    old: State
    new: State


@attrs.frozen
class ResetOutbound:
    """Start the gateway's numbers at 1 and discard the stored messages."""


@attrs.frozen
class LeaveVenue:
    pass


@attrs.frozen
class Close:
    reason: str
    forced: bool
    """The gateway gave up on the client, as against an orderly end."""


Action: TypeAlias = Message | Forward | Replay | Object | Move | ResetOutbound | LeaveVenue | Close
