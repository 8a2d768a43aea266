"""The points at which faults plug in. A session with none armed skips them all."""

from collections.abc import Sequence
from typing import Protocol

from whisperer_sim.journal.events import Sent
from whisperer_sim.messages.message import Message
from whisperer_sim.server.outbox import Item
from whisperer_sim.wire.codec import Codec


class Faults(Protocol):
    def before_numbering(self, message: Message) -> bool:
        """Whether the message goes on."""

    def before_writing(self, sent: Sent, codec: Codec) -> Sequence[Item]:
        """What to queue in place of a message that is numbered and stored."""

    def before_hanging_up(self) -> Sequence[Item]:
        """Whatever is still held back for a connection that ends."""

    def after_reading(self, message: Message) -> float:
        """Seconds until the session may see the message: zero for now, infinite for never."""

    def describe(self) -> list[str]:
        """The armed faults, in words."""
