"""Encodes stored messages for a replay (WIRE-5)."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from whisperer_sim.journal.events import Run, Sent
from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.message import Message, to_text
from whisperer_sim.server.encoding.batches import encode_batch
from whisperer_sim.server.encoding.encoder import Encoder, resent
from whisperer_sim.store.sent import Resend, StoredBatch
from whisperer_sim.wire.codec import Unencodable, Written


def stored_messages(encoder: Encoder, stored: list[Resend] | StoredBatch) -> Iterator[Message]:
    """Each with its number and the marks of a resend."""
    if isinstance(stored, StoredBatch):
        marks = resent(to_text(stored.sending_time))
        for seq, fields in enumerate(stored.batch.rows(), stored.first):
            yield Message(stored.batch.name, fields, {"MsgSeqNum": str(seq), **marks})
        return
    for seq, name, first_sent, body in stored:
        message = encoder.canonical.decode_body(name, body)
        message.header |= {"MsgSeqNum": str(seq), **resent(to_text(first_sent))}
        yield message


def resend(encoder: Encoder, message: Message, stamp: str) -> Sent:
    """One of the `stored_messages`, or an ErrorReport if the wire cannot carry it."""
    try:
        return encoder.new(message, message.seq, stamp)
    except Unencodable as error:
        report, marks = encoder.stand_in(message.name, error, stamp), resent(message["OrigSendingTime"])
        return encoder.new(Message(report.name, report.fields, marks), message.seq, stamp)


def resend_all(encoder: Encoder, stored: list[Resend] | StoredBatch, stamp: str) -> Iterator[Run | Sent]:
    """The same as `resend` for each, sooner."""
    parts: list[list[Resend] | StoredBatch]
    parts = (
        [stored] if isinstance(stored, StoredBatch) else [list(r) for _, r in groupby(stored, itemgetter(1))]
    )
    for part in parts:
        try:
            yield _run(encoder, part, stamp)
        except Unencodable:
            yield from (resend(encoder, message, stamp) for message in stored_messages(encoder, part))


class _Restamped(NamedTuple):
    encoder: Encoder
    stored: list[Resend]
    stamp: str

    def write(self) -> Written:
        return Written.of(self.encoder.stamper.restamp(self.stored, self.stamp.encode()))

    def message(self, place: int, raw: bytes) -> Message:
        return self.encoder.decode(raw)


def _run(encoder: Encoder, stored: list[Resend] | StoredBatch, stamp: str) -> Run:
    """They have one name."""
    if isinstance(stored, StoredBatch):
        return encode_batch(encoder, stored.batch, stored.first, stamp, to_text(stored.sending_time))
    seq, name, _, _ = stored[0]
    if not encoder.translates:
        return Run(name, seq, True, _Restamped(encoder, stored, stamp))
    messages = [encoder.canonical.decode_body(name, body) for _, _, _, body in stored]
    if any(message.header for message in messages):
        raise Unencodable("a batch has no header fields")
    batch = Batch.of(name, [message.fields for message in messages])
    return encode_batch(encoder, batch, seq, stamp, [to_text(first_sent) for _, _, first_sent, _ in stored])
