"""Encodes a series of new messages for one connection, from templates."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, repeat
from weakref import WeakKeyDictionary

from whisperer_sim.journal.events import Sent, Updates
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.series import Row, Series, Shape
from whisperer_sim.server.encoder import Encoder
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.templates import Template, learn

_WORTH_LEARNING = 10  # uses of a shape: fewer are written sooner than its template is learnt
_MOST_STRETCHES = 3  # each has its templates learnt afresh


def _stretches(columns: Iterable[Sequence[int]], count: int) -> list[tuple[int, int]]:
    """The rows within which no number gains a digit."""
    cuts = {0, count}
    for column in columns:
        cuts.update(column.index(10**digits) for digits in range(len(str(column[0])), len(str(column[-1]))))
    return list(pairwise(sorted(cuts)))


class SeriesEncoder:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._digits: dict[str, int] = {}
        self._uses: WeakKeyDictionary[Shape, int] = WeakKeyDictionary()
        self._templates: WeakKeyDictionary[Shape, Template | None] = WeakKeyDictionary()

    def encode(self, series: Series, seq: int, wall: int) -> Updates | None:
        """What `Encoder.new` would make of each. None if they have to go one by one."""
        seqs = range(seq, seq + series.count)
        numbers, times = series.numbers | {"MsgSeqNum": seqs}, series.times | {"SendingTime": wall}
        stretches = _stretches(numbers.values(), series.count)
        if len(stretches) > _MOST_STRETCHES or not self._is_worth_learning(series):
            return None
        raws, period = [b""] * series.count, len(series.shapes)
        for start, stop in stretches:
            digits = {name: len(str(column[start])) for name, column in numbers.items()}
            if digits != self._digits:
                self._digits = digits
                self._templates.clear()
            for place in range(start, min(stop, start + period)):
                if (template := self._template(series, series.shapes[place % period], times)) is None:
                    return None
                rows = slice(place, stop, period)
                raws[rows] = template.write(numbers, times, rows)
        run = Updates(map(Sent, repeat(series.name), seqs, repeat(False), raws, repeat(self._decode)))
        run.summary, run.data = series.summary, b"".join(raws)
        return run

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

    def _decode(self, raw: bytes) -> Message:
        return next(self._encoder.codec.decoder("gateway").feed(raw))
