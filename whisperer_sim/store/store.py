"""Sequence numbers and sent messages. Changes gather in one transaction until `Store.commit`."""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from whisperer_sim.messages.message import to_bytes, to_text
from whisperer_sim.store.database import StoreError, connect, explain
from whisperer_sim.store.order_ids import OrderIds

_PAGE = 200

Resend: TypeAlias = tuple[int, str, bytes, bytes]
"""A stored message: its number, name, first SendingTime and body."""

_Row: TypeAlias = tuple[int | str | bytearray, ...]


def _unbroken(rows: list[Resend]) -> Iterator[list[Resend]]:
    """Split where a number is missing."""
    start = 0
    if rows[-1][0] - rows[0][0] >= len(rows):
        for at in range(1, len(rows)):
            if rows[at][0] != rows[at - 1][0] + 1:
                yield rows[start:at]
                start = at
    yield rows[start:]


class Store:
    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._batches: defaultdict[str, list[_Row]] = defaultdict(list)
        self._sessions: dict[tuple[bytes, bytes, str], SessionStore] = {}
        self._changed: set[SessionStore] = set()
        try:
            self._db = connect(path)
        except sqlite3.Error as error:
            raise explain(error, path) from None
        try:
            self.run = (self.counter("runs") or 0) + 1
            """How many times the store has been opened, which keeps one run's ids apart from another's."""
            self.set_counter("runs", self.run)
            self.commit()
        except StoreError:
            self.close()
            raise

    def is_at(self, path: Path) -> bool:
        return self._path is not None and path.exists() and path.samefile(self._path)

    def close(self) -> None:
        """Drops whatever is not committed."""
        self._db.close()

    def counter(self, name: str) -> int | None:
        rows = self.read("SELECT value FROM counters WHERE name = ?", name)
        return rows[0][0] if rows else None

    def set_counter(self, name: str, value: int) -> None:
        self.write("INSERT OR REPLACE INTO counters VALUES (?, ?)", name, value)

    def names(self) -> list[tuple[str, str, str]]:
        """The user, venue and type of every session that the store knows."""
        rows = self.read("SELECT user, venue, type FROM sessions")
        return [(to_text(user), to_text(venue), kind) for user, venue, kind in rows]

    def session(self, name: tuple[str, str, str], *, next_in: int = 1, next_out: int = 1) -> SessionStore:
        """A session's part of the store. The numbers count only for a new session."""
        key = (to_bytes(name[0]), to_bytes(name[1]), name[2])
        if key not in self._sessions:
            self.write("INSERT OR IGNORE INTO sessions VALUES (NULL, ?, ?, ?, ?, ?)", *key, next_in, next_out)
            query = "SELECT id, next_in, next_out FROM sessions WHERE user = ? AND venue = ? AND type = ?"
            self._sessions[key] = SessionStore(self, *self.read(query, *key)[0])
        return self._sessions[key]

    @property
    def has_changes(self) -> bool:
        return bool(self._changed or self._batches) or self._db.in_transaction

    def commit(self) -> None:
        db = self._db
        if self._path is None:  # only a later run would read the numbers
            self._changed.clear()
        try:
            if self._batches:
                self._insert_batches()
            if len(self._changed) > 1 and not db.in_transaction:
                db.execute("BEGIN")
            while self._changed:
                store = self._changed.pop()
                db.execute(
                    "UPDATE sessions SET next_in = ?, next_out = ? WHERE id = ?",
                    (store.next_in, store.next_out, store.id),
                )
            if db.in_transaction:
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise explain(error, self._path) from None

    def insert(self, statement: str, row: _Row) -> None:
        """The row waits, to go in with others like it before the next read, write or commit.

        A BLOB is a bytearray, which sqlite3 binds much sooner than bytes.
        """
        self._batches[statement].append(row)

    def _insert_batches(self) -> None:
        """Leaves a transaction open."""
        if not self._db.in_transaction:
            self._db.execute("BEGIN")
        for statement, rows in self._batches.items():
            self._db.executemany(statement, rows)
        self._batches.clear()

    def read(self, query: str, *values: object) -> list[Any]:
        try:
            if self._batches:
                self._insert_batches()
            return self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise explain(error, self._path) from None

    def write(self, statement: str, *values: object) -> int:
        """Run a statement inside the open transaction, and return how many rows it changed."""
        try:
            self._insert_batches()
            return self._db.execute(statement, values).rowcount
        except sqlite3.Error as error:
            raise explain(error, self._path) from None


class SessionStore:
    """One session's numbers and messages."""

    def __init__(self, store: Store, session_id: int, next_in: int, next_out: int) -> None:
        self._store = store
        self.id = session_id
        self.next_in = next_in
        self.next_out = next_out
        self.order_ids = OrderIds(store, session_id)

    def set_next_in(self, seq: int) -> None:
        self.next_in = seq
        self._store._changed.add(self)

    def set_next_out(self, seq: int) -> None:
        """Moving back forgets the messages whose numbers will be used again."""
        if seq < self.next_out:
            self._store.write("DELETE FROM sent WHERE session = ? AND seq >= ?", self.id, seq)
        self.next_out = seq
        self._store._changed.add(self)

    def reset(self) -> None:
        self.set_next_in(1)
        self.set_next_out(1)

    def has_flag(self, name: str) -> bool:
        return bool(self._store.counter(f"{name}:{self.id}"))

    def set_flag(self, name: str, value: bool) -> None:
        self._store.set_counter(f"{name}:{self.id}", value)

    def take_number(self) -> int:
        seq = self.next_out
        self.next_out = seq + 1
        self._store._changed.add(self)
        return seq

    def keep(self, seq: int, name: str, sending_time: bytes, body: bytes) -> None:
        row = self.id, seq, name, bytearray(sending_time), bytearray(body)
        self._store.insert("INSERT INTO sent VALUES (?, ?, ?, ?, ?, NULL)", row)

    def expire(self, seqs: Iterable[int], at: int) -> None:
        """From that time on, these messages are gap-filled. The earliest time given for one holds."""
        for seq in seqs:
            self._store.write(
                "UPDATE sent SET expires = ? WHERE session = ? AND seq = ? AND expires IS NULL",
                *(at, self.id, seq),
            )

    def replay(self, first: int, last: int, *, now: int) -> Iterator[list[Resend] | range]:
        """Cover `first` to `last` once and in order: runs of stored messages, or ranges to gap-fill (SYNC-1).

        It reads a page at a time, so neither the replay's length nor a gap's costs memory or time.
        """
        query = (
            "SELECT seq, name, sending_time, body FROM sent WHERE session = ? AND seq BETWEEN ? AND ? "
            f"AND (expires IS NULL OR expires > ?) ORDER BY seq LIMIT {_PAGE}"
        )
        while first <= last and (rows := self._store.read(query, self.id, first, last, now)):
            for run in _unbroken(rows):
                if run[0][0] > first:
                    yield range(first, run[0][0])
                first = run[-1][0] + 1
                yield run
        if first <= last:
            yield range(first, last + 1)

    def hold(self, name: str, body: bytes) -> None:
        """Keep a message that has no number yet."""
        self._store.write("INSERT INTO waiting VALUES (NULL, ?, ?, ?)", self.id, name, body)

    def release(self, most: int) -> list[tuple[str, bytes]]:
        """Take the oldest held messages."""
        query = "SELECT id, name, body FROM waiting WHERE session = ? ORDER BY id LIMIT ?"
        if rows := self._store.read(query, self.id, most):
            self._store.write("DELETE FROM waiting WHERE session = ? AND id <= ?", self.id, rows[-1][0])
        return [(name, body) for _, name, body in rows]

    def discard_held(self, *, keep: Collection[str] = ()) -> None:
        marks = ", ".join("?" * len(keep))
        self._store.write(f"DELETE FROM waiting WHERE session = ? AND name NOT IN ({marks})", self.id, *keep)

    def take_over_held(self, other: SessionStore) -> None:
        self._store.write("UPDATE waiting SET session = ? WHERE session = ?", self.id, other.id)
