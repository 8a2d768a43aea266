"""What names a session (SESSION-1)."""

from typing import NamedTuple

SESSION_TYPES = ("Pricing", "Orders", "RFS", "DropCopy")

DROP_COPY_SERVER = "drop-copy"
"""The type of a session on the FIX 4.4 server, which belongs to no one venue."""


class SessionKey(NamedTuple):
    user: str
    venue: str
    type: str

    @property
    def target(self) -> str:
        return f"{self.venue}.{self.type}" if self.venue else self.type

    def __str__(self) -> str:
        return f"{self.user}@{self.target}"
