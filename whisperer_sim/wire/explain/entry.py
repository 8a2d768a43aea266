"""One explained message, and how it is printed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from whisperer_sim.messages.message import MASK
from whisperer_sim.messages.secrets import is_secret, mask_text

_NAME_COLUMN = 32


class Row(NamedTuple):
    name: str
    tag: str
    value: str
    meaning: str = ""
    depth: int = 0


@attrs.define
class Entry:
    place: str
    """Where it is in the file."""
    title: str
    rows: list[Row] = attrs.Factory(list)
    problems: list[str] = attrs.Factory(list)

    def lines(self) -> Iterator[str]:
        yield printable(f"{self.place}: {self.title}")
        for name, tag, value, meaning, depth in self.rows:
            label = "  " * depth + (f"{name}({tag})" if name and tag else name or tag)
            shown = f"{value} ({meaning})" if meaning not in ("", value) else value
            shown = MASK if is_secret(name) else mask_text(shown)
            yield printable(f"  {label:<{_NAME_COLUMN}} {shown}")
        for problem in self.problems:
            yield printable(f"  BAD, {self.place}: {problem}")


class Unread(NamedTuple):
    """A line of a log that looks like FIX, and in which no message was found."""

    line: int


def _escaped(character: str) -> str:
    if character.isprintable():
        return character
    # A byte that is not UTF-8 was read as a lone surrogate.
    return f"\\x{ord(character) & 0xFF:02x}" if "\udc80" <= character <= "\udcff" else ascii(character)[1:-1]


def printable(text: str) -> str:
    """The text with nothing in it that a terminal would act on."""
    return text if text.isprintable() else "".join(map(_escaped, text))
