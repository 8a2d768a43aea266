"""Encodes a batch of messages in columns."""

from collections.abc import Sequence

import attrs

from whisperer_sim.journal.events import Run
from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.columns import Numbers, in_parts, picked, selected, value_of
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.server.encoding.encoder import Encoder, resent
from whisperer_sim.wire.codec import Packed, Written


@attrs.define
class _Source:
    encoder: Encoder
    batch: Batch
    seqs: range
    stamp: str
    first_sent: str | list[str]

    def write(self) -> Written:
        parts = [part for places, fields in self.batch.parts for part in self._encode(places, fields)]
        self.batch = self.batch.compacted()
        return Written.of_parts(self.batch.count, parts)

    def message(self, place: int, raw: bytes) -> Message:
        if self.encoder.translates:
            return self._addressed([place], self.batch.row(place))
        return self.encoder.decode(raw)

    def _encode(
        self, places: Sequence[int], fields: Fields
    ) -> list[tuple[Sequence[int], list[bytes] | Packed]]:
        def encode(some: Sequence[int]) -> list[bytes] | Packed:
            chosen = fields if len(some) == len(places) else selected(fields, some)
            messages, codec = self._addressed(picked(places, some), chosen), self.encoder.codec
            return codec.encode_alike(messages) if len(some) > 1 else [codec.encode(messages)]

        return [(picked(places, some), part) for some, part in in_parts(len(places), encode)]

    def _addressed(self, places: Sequence[int], fields: Fields) -> Message:
        message = self.encoder.address(Message(self.batch.name, fields), self.seqs[places[0]], self.stamp)
        header: Fields = message.header
        if len(places) > 1:
            header["MsgSeqNum"] = Numbers(picked(self.seqs, places))
        if times := self.first_sent:
            header |= resent(times if isinstance(times, str) else value_of(picked(times, places)))
        return message


def encode_batch(
    encoder: Encoder, batch: Batch, seq: int, stamp: str, first_sent: str | list[str] = ""
) -> Run:
    """What `Encoder.new` makes of each. Raises `Unencodable`.

    Resends have `first_sent`: the time of them all, or of each.
    """
    source = _Source(encoder, batch, range(seq, seq + batch.count), stamp, first_sent)
    run = Run(batch.name, seq, bool(first_sent), source)
    run.batch = None if first_sent else source.batch
    return run
