"""Encodes a series of new messages for one connection, from templates."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from whisperer_sim.journal.events import Run
from whisperer_sim.messages.columns import in_order
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.series import Row, Series, Shape
from whisperer_sim.server.encoding.encoder import Encoder
from whisperer_sim.wire.codec import Codec, Unencodable
from whisperer_sim.wire.templates import Template, learn

_WORTH_LEARNING = 10  # uses of a shape: fewer are written sooner than its template is learnt
_MOST_STRETCHES = 3  # each has its templates learnt afresh


def _stretches(columns: Iterable[Sequence[int]], count: int) -> list[tuple[int, int]]:
    """The rows within which no number gains a digit."""
    cuts = {0, count}
    for column in columns:
        cuts.update(column.index(10**digits) for digits in range(len(str(column[0])), len(str(column[-1]))))
    return list(pairwise(sorted(cuts)))


class _Source(NamedTuple):
    codec: Codec
    numbers: Mapping[str, Sequence[int]]
    times: Mapping[str, int]
    templates: list[tuple[range, Template]]
    """Each with the places of its messages."""

    def raws(self) -> list[bytes]:
        parts = [(rows, template.write(self.numbers, self.times, rows)) for rows, template in self.templates]
        return in_order(len(self.numbers["MsgSeqNum"]), parts)

    def message(self, place: int, raw: bytes) -> Message:
        return next(self.codec.decoder("gateway").feed(raw))


class SeriesEncoder:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._digits: dict[str, int] = {}
        self._uses: WeakKeyDictionary[Shape, int] = WeakKeyDictionary()
        self._templates: WeakKeyDictionary[Shape, Template | None] = WeakKeyDictionary()

    def encode(self, series: Series, seq: int, wall: int) -> Run | None:
        """What `Encoder.new` would make of each. None if they have to go one by one."""
        seqs = range(seq, seq + series.count)
        numbers, times = series.numbers | {"MsgSeqNum": seqs}, series.times | {"SendingTime": wall}
        stretches = _stretches(numbers.values(), series.count)
        if len(stretches) > _MOST_STRETCHES or not self._is_worth_learning(series):
            return None
        period, templates = len(series.shapes), []
        for start, stop in stretches:
            digits = {name: len(str(column[start])) for name, column in numbers.items()}
            if digits != self._digits:
                self._digits = digits
                self._templates.clear()
            for place in range(start, min(stop, start + period)):
                if (template := self._template(series, series.shapes[place % period], times)) is None:
                    return None
                templates.append((range(place, stop, period), template))
        source = _Source(self._encoder.codec, numbers, times, templates)
        return Run(series.name, seq, False, source.raws(), source, summary=series.summary)

    def _is_worth_learning(self, series: Series) -> bool:
        shapes = series.shapes[: series.count]
        for shape in shapes:
            self._uses[shape] = self._uses.get(shape, 0) + series.count // len(shapes)
        return all(self._uses[shape] >= _WORTH_LEARNING for shape in shapes)

    def _template(self, series: Series, shape: Shape, times: Mapping[str, int]) -> Template | None:
        if shape not in self._templates:
            encode, is_fix = functools.partial(self._encode, series, shape), self._encoder.codec.name == "fix"
            try:
                self._templates[shape] = learn(encode, self._digits, times, has_checksum=is_fix)
            except Unencodable:
                self._templates[shape] = None
        return self._templates[shape]

    def _encode(self, series: Series, shape: Shape, row: Row) -> bytes:
        return self._encoder.new(series.message(shape, row), int(row["MsgSeqNum"]), row["SendingTime"]).raw
