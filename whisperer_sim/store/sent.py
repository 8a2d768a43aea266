"""The messages that a session has numbered and may have to send again, and the plan of a replay."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from whisperer_sim.messages.batch import Batch
from whisperer_sim.store.connection import Connection
from whisperer_sim.store.formats import checksum

_PAGE = 200
_UNEXPIRED = "(expires IS NULL OR expires > ?)"
_EXPIRE = [
    f"UPDATE {table} SET expires = ? WHERE session = ? AND {number} BETWEEN ? AND ? AND expires IS NULL"
    for table, number in (("sent", "seq"), ("batches", "last"))
]

Resend: TypeAlias = tuple[int, str, bytes, bytes]
"""A stored message: its number, name, first SendingTime and body."""


class StoredBatch(NamedTuple):
    first: int
    sending_time: bytes
    batch: Batch


def _unbroken(rows: list[Resend]) -> Iterator[list[Resend]]:
    """Split rows with rising numbers where one is missing."""
    start = 0
    if rows[-1][0] - rows[0][0] >= len(rows):
        for at in range(1, len(rows)):
            if rows[at][0] != rows[at - 1][0] + 1:
                yield rows[start:at]
                start = at
    yield rows[start:]


class SentMessages:
    """A number is in the table `sent` or in one of the `batches`, and never in both."""

    def __init__(self, db: Connection, session_id: int) -> None:
        self._db, self._id = db, session_id
        self._time = bytearray()
        self._expiring = range(0)
        """Numbers in batches that a replay found to have an expiry, so that it need not set one again."""

    def keep(self, seq: int, name: str, sending_time: bytes, body: bytes) -> None:
        check = checksum(seq - (self._id << 20), name, sending_time + body) if self._db.is_on_disk else 0
        if sending_time != self._time:  # all that one read causes bears one time, and a copy is not free
            self._time = bytearray(sending_time)
        row = self._id, seq, name, self._time, bytearray(body), check
        self._db.insert("INSERT INTO sent VALUES (?, ?, ?, ?, ?, NULL, ?)", row)

    def keep_batch(self, first: int, sending_time: bytes, batch: Batch, expires: int | None = None) -> None:
        last, body = first + batch.count - 1, batch.to_json()
        check = checksum(last - (self._id << 20), f"{first}{batch.name}", sending_time + body)
        row = self._id, first, last, batch.name, sending_time, expires, check, body
        self._db.write("INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *row)

    def forget_from(self, seq: int) -> None:
        self._expiring = range(0)
        self._cut_before(seq)
        self._db.write("DELETE FROM sent WHERE session = ? AND seq >= ?", self._id, seq)
        self._db.write("DELETE FROM batches WHERE session = ? AND last >= ?", self._id, seq)

    def expire(self, seqs: Iterable[range], at: int) -> None:
        """From that time on, these messages are gap-filled. The earliest time given for one holds."""
        for run in seqs:
            if run.start in self._expiring and run[-1] in self._expiring:
                continue
            self._cut_before(run.start, unless_expiring=True)
            self._cut_before(run.stop, unless_expiring=True)
            for statement in _EXPIRE:
                self._db.write(statement, at, self._id, run.start, run.stop - 1)

    def _cut_before(self, seq: int, *, unless_expiring: bool = False) -> None:
        """Make two of a batch that has both this number and the one before."""
        query = "SELECT first, last, expires FROM batches WHERE session = ? AND last >= ? ORDER BY last"
        for first, last, expires in self._db.read(f"{query} LIMIT 1", self._id, seq):
            if first < seq and not (unless_expiring and expires is not None):
                _, sending_time, batch = self._batch(last)
                self._db.write("DELETE FROM batches WHERE session = ? AND last = ?", self._id, last)
                self.keep_batch(first, sending_time, batch.between(0, seq - first), expires)
                self.keep_batch(seq, sending_time, batch.between(seq - first, batch.count), expires)

    def _batch(self, last: int) -> StoredBatch:
        query = "SELECT first, sending_time, name, body FROM batches WHERE session = ? AND last = ?"
        [(first, sending_time, name, body)] = self._db.read(query, self._id, last)
        return StoredBatch(first, sending_time, Batch.from_json(name, body))

    def replay(self, first: int, last: int, *, now: int) -> Iterator[list[Resend] | StoredBatch | range]:
        """Cover `first` to `last` once and in order: stored messages, or ranges to gap-fill (SYNC-1).

        It reads a page or a batch at a time, so neither the replay's length nor a gap's costs memory or time.
        """
        covered = first
        while covered <= last and (found := self._next(covered, last, now)):
            for step in found:
                start = step.first if isinstance(step, StoredBatch) else step[0][0]
                if start > covered:
                    yield range(covered, start)
                covered = start + (step.batch.count if isinstance(step, StoredBatch) else len(step))
                yield step
        if covered <= last:
            yield range(covered, last + 1)

    def _next(self, first: int, last: int, now: int) -> list[list[Resend]] | list[StoredBatch]:
        """Between these numbers, a page of single messages or a batch: whichever comes first."""
        query = f"SELECT first, last, expires FROM batches WHERE session = ? AND last >= ? AND {_UNEXPIRED}"
        found = self._db.read(f"{query} ORDER BY last LIMIT 1", self._id, first, now)
        [(starts, ends, expires)] = found or [(last + 1, last + 1, None)]
        query = (
            "SELECT seq, name, sending_time, body FROM sent WHERE session = ? AND seq BETWEEN ? AND ? "
            f"AND {_UNEXPIRED} ORDER BY seq LIMIT {_PAGE}"
        )
        if starts > first and (rows := self._db.read(query, self._id, first, min(last, starts - 1), now)):
            return list(_unbroken(rows))
        if starts > last:
            return []
        if expires is not None:
            known = self._expiring
            self._expiring = range(known.start if known.stop == starts else starts, ends + 1)
        _, sending_time, batch = self._batch(ends)
        return [
            StoredBatch(max(first, starts), sending_time, batch.between(first - starts, last + 1 - starts))
        ]
