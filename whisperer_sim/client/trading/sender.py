"""What the reference client's parts need from the trader that holds them."""

from typing import Protocol

from whisperer_sim.messages.message import Fields


class Sender(Protocol):
    def send(self, name: str, fields: Fields) -> None: ...

    def new_id(self, kind: str) -> str:
        """Letters and digits only, as QUOTE-4 asks."""

    def wall(self) -> int:
        """Nanoseconds since the epoch."""
