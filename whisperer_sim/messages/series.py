"""Many messages that differ only in a few numbers and times, so that a wire can write them from templates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import format_timestamp

Row: TypeAlias = Mapping[str, str]
"""One message's numbers and times, as FIX text."""

Shape: TypeAlias = Callable[[Row], Fields]
"""Makes fields from a row. It does nothing else, and uses each value whole and unchanged."""


@attrs.define
class Series:
    name: str
    count: int
    shapes: Sequence[Shape]
    """The messages take them in rotation."""
    numbers: dict[str, Sequence[int]]
    """One of each for every message. Each either counts up by one, or keeps its count of digits."""
    times: dict[str, int]
    """In nanoseconds. They hold for all the messages."""
    summary: Callable[[], Message]
    """One message with the effect of them all."""
    extra: Shape | None = None
    """More fields for every message."""
    quote_ids: Callable[[], list[str]] | None = None
    """If they are quotes, the ids that an order could name, the oldest first."""

    def message(self, shape: Shape, row: Row) -> Message:
        return Message(self.name, shape(row) | self.extra(row) if self.extra else shape(row))

    def __iter__(self) -> Iterator[Message]:
        times = {name: format_timestamp(time) for name, time in self.times.items()}
        for place in range(self.count):
            row = times | {name: str(column[place]) for name, column in self.numbers.items()}
            yield self.message(self.shapes[place % len(self.shapes)], row)
