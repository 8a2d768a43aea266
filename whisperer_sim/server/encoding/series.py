"""Encodes a series of new messages for one connection, from templates."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise
from operator import add
from typing import NamedTuple
from weakref import WeakKeyDictionary

from whisperer_sim.journal.events import Run
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.series import Row, Series, Shape
from whisperer_sim.server.encoding.encoder import Encoder
from whisperer_sim.wire import rotation
from whisperer_sim.wire.codec import Codec, Unencodable, Written
from whisperer_sim.wire.templates import Template, learn

_WORTH_LEARNING = 5  # uses of a shape: fewer are written sooner than its template is learnt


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
    stretches: list[tuple[int, int, list[Template]]]
    """Where each starts and stops, and the templates that take turns in it."""

    def write(self) -> Written:
        times, parts = {name: [time] for name, time in self.times.items()}, []
        for start, stop, templates in self.stretches:
            values = {name: column[start:stop] for name, column in self.numbers.items()} | times
            parts.append(
                rotation.write(templates, stop - start, values, has_checksum=self.codec.name == "fix")
            )
        chunks = [chunk for part in parts for chunk in part.chunks]
        return Written(chunks, reduce(add, [part.sizes for part in parts]))

    def message(self, place: int, raw: bytes) -> Message:
        return next(self.codec.decoder("gateway").feed(raw))


class _Learnt(NamedTuple):
    digits: dict[str, int]
    template: Template | None


class SeriesEncoder:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._uses: WeakKeyDictionary[Shape, int] = WeakKeyDictionary()
        self._templates: WeakKeyDictionary[Shape, _Learnt] = WeakKeyDictionary()

    def encode(self, series: Series, seq: int, wall: int) -> Run | None:
        """What `Encoder.new` would make of each. None if they have to go one by one."""
        seqs = range(seq, seq + series.count)
        numbers, times = series.numbers | {"MsgSeqNum": seqs}, series.times | {"SendingTime": wall}
        if not self._is_worth_learning(series):
            return None
        period, stretches = len(series.shapes), []
        for start, stop in _stretches(numbers.values(), series.count):
            digits = {name: len(str(column[start])) for name, column in numbers.items()}
            templates = []
            for place in range(start, min(stop, start + period)):
                shape = series.shapes[place % period]
                if (template := self._template(series, shape, digits, times)) is None:
                    return None
                templates.append(template)
            stretches.append((start, stop, templates))
        source = _Source(self._encoder.codec, numbers, times, stretches)
        return Run(series.name, seq, False, source, summary=series.summary, quote_ids=series.quote_ids)

    def _is_worth_learning(self, series: Series) -> bool:
        shapes = series.shapes[: series.count]
        for shape in shapes:
            self._uses[shape] = self._uses.get(shape, 0) + series.count // len(shapes)
        return all(self._uses[shape] >= _WORTH_LEARNING for shape in shapes)

    def _template(
        self, series: Series, shape: Shape, digits: dict[str, int], times: Mapping[str, int]
    ) -> Template | None:
        learnt = self._templates.get(shape)
        if learnt is None or learnt.digits != digits:
            encode, is_fix = partial(self._encode, series, shape), self._encoder.codec.name == "fix"
            try:
                learnt = _Learnt(digits, learn(encode, digits, times, has_checksum=is_fix))
            except Unencodable:
                learnt = _Learnt(digits, None)
            self._templates[shape] = learnt
        return learnt.template

    def _encode(self, series: Series, shape: Shape, row: Row) -> bytes:
        return self._encoder.new(series.message(shape, row), int(row["MsgSeqNum"]), row["SendingTime"]).raw
