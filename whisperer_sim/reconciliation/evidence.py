"""The messages behind an expectation, and the wording of a difference from it."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple, TypeVar

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.message import Message

RULES = {"position": "STATE-1", "open_orders": "STATE-2", "books": "STATE-3", "quotes": "STATE-4"}

MOST_REMEMBERED = 100_000  # of fills, and of orders: more than any replay under test
_MOST_CITED = 6  # enough for an order's usual life, and short enough for one sentence
_NUMBER = re.compile(r"-?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})", re.ASCII)

K = TypeVar("K")
V = TypeVar("V")


class Citation(NamedTuple):
    event: int
    """Its index in the journal."""
    words: str


@attrs.frozen
class Entry:
    """An application message from either side, and where the journal has it."""

    session: SessionKey
    message: Message
    seq: int
    event: int
    how: str = "was sent"
    count: int = 1
    """Above 1, it stands for so many book updates or quotes, of which `seq` is the last."""

    def cite(self, subject: str = "") -> Citation:
        if self.count > 1:
            numbers = f"#{self.seq - self.count + 1} to #{self.seq}"
            return Citation(self.event, f"{self.count:,} updates were sent as {numbers}")
        return Citation(self.event, f"{subject or self.message.name} {self.how} as #{self.seq}")


@attrs.frozen
class Difference:
    key: str
    text: str
    """Fit to print."""
    events: tuple[int, ...]
    """The journal's indexes of the messages behind it."""

    @property
    def rule(self) -> str:
        return RULES[self.key]


def difference(key: str, subject: str, expected: str, has: str, citations: Iterable[Citation]) -> Difference:
    cited = list(citations)
    reasons = "".join(f", {c.words}" if c.words.startswith("and ") else f"; {c.words}" for c in cited)
    text = f"{key} {shown(subject)}: expected {expected}, has {has}{reasons}"
    return Difference(key, printable(text), tuple(sorted({c.event for c in cited if c.event >= 0})))


def unfounded(words: str) -> list[Citation]:
    """For a belief that no message supports."""
    return [Citation(-1, words)]


def with_citation(history: tuple[Citation, ...], latest: Citation) -> tuple[Citation, ...]:
    """Keeps the first, and the last few."""
    return (*history[:1], *history[1:][2 - _MOST_CITED :], latest)


def remember(table: dict[K, V], key: K, value: V, most: int = MOST_REMEMBERED) -> list[V]:
    """Returns what had to be forgotten: the oldest tenth, as dropping one at a time is quadratic."""
    table[key] = value
    if len(table) <= most:
        return []
    return [table.pop(old) for old in list(table)[: 1 + most // 10]]


def number(text: object) -> Decimal | None:
    """A field as a decimal. A script or a client can put anything there."""
    return Decimal(text) if isinstance(text, str) and _NUMBER.fullmatch(text) else None


def whole(text: object) -> int | None:
    return (
        int(text) if isinstance(text, str) and text.isascii() and text.isdigit() and len(text) < 20 else None
    )


def plain(value: Decimal) -> str:
    written = f"{value + 0:f}"
    return written.rstrip("0").rstrip(".") if "." in written else written


def amount(value: Decimal) -> str:
    return f"{Decimal(plain(value)):,f}"


def shown(text: str) -> str:
    return text if len(text) <= 64 else text[:64] + "..."
