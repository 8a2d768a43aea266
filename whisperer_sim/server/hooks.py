"""The points at which faults plug in. They keep their own state, and a session with none skips them all."""

from collections.abc import Sequence
from typing import Protocol

from whisperer_sim.journal.events import Sent
from whisperer_sim.messages.message import Message
from whisperer_sim.server.send_queue import Item
from whisperer_sim.wire.codec import Codec


class Faults(Protocol):
    """In the order in which a message and its answer meet them."""

    stalled_until: float
    """The socket is not read before this time."""

    async def before_reading(self) -> None:
        """Returns once the stall is over."""

    def after_reading(self, message: Message) -> bool:
        """Whether the session sees the message now. Raises `Refused` if too many are delayed."""

    @property
    def next_release(self) -> float:
        """When the first delayed message is due. Infinite if there is none."""

    def release(self, now: float) -> Message | None:
        """The first delayed message, if it is due."""

    def before_logon(self) -> bool:
        """Whether the Logon goes on to the state machine."""

    def before_numbering(self, message: Message) -> bool:
        """Whether the message goes on."""

    def before_writing(self, sent: Sent, codec: Codec) -> Sequence[Item]:
        """What to queue in place of a message that is numbered and stored."""

    def before_hanging_up(self) -> Sequence[Item]:
        """Whatever is still held back for a connection that ends."""

    def describe(self) -> list[str]:
        """The armed faults, in words."""
