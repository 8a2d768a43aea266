"""What names a session (SESSION-1)."""

from typing import NamedTuple

SESSION_TYPES = ("Pricing", "Orders", "RFS", "DropCopy")


class SessionKey(NamedTuple):
    user: str
    venue: str
    type: str

    @property
    def target(self) -> str:
        return f"{self.venue}.{self.type}"

    def __str__(self) -> str:
        return f"{self.user}@{self.target}"
