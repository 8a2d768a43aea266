"""Sequence numbers and sent messages. Changes gather in one transaction until `Store.commit`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from decimal import Decimal
from pathlib import Path

from whisperer_sim.messages.message import to_bytes, to_text
from whisperer_sim.store.connection import Connection
from whisperer_sim.store.database import StoreError
from whisperer_sim.store.formats import checksum
from whisperer_sim.store.order_ids import OrderIds
from whisperer_sim.store.sent import SentMessages


class Store:
    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._sessions: dict[tuple[bytes, bytes, str], SessionStore] = {}
        self._changed: set[SessionStore] = set()
        self._db = Connection(path)
        self.counter, self.set_counter = self._db.counter, self._db.set_counter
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

    def names(self, *, trading: bool = False) -> list[tuple[str, str, str]]:
        """The user, venue and type of every session, or of those with a stored position or open order."""
        only = " WHERE positions != '' OR id IN (SELECT session FROM open_orders)" if trading else ""
        rows = self._db.read(f"SELECT user, venue, type FROM sessions{only}")
        return [(to_text(user), to_text(venue), kind) for user, venue, kind in rows]

    def session(self, name: tuple[str, str, str], *, next_in: int = 1, next_out: int = 1) -> SessionStore:
        """A session's part of the store. The numbers count only for a new session."""
        key = (to_bytes(name[0]), to_bytes(name[1]), name[2])
        if key not in self._sessions:
            insert = (
                "INSERT OR IGNORE INTO sessions (user, venue, type, next_in, next_out) VALUES (?, ?, ?, ?, ?)"
            )
            self._db.write(insert, *key, next_in, next_out)
            query = (
                "SELECT id, next_in, next_out, positions FROM sessions WHERE (user, venue, type) = (?, ?, ?)"
            )
            [row] = self._db.read(query, *key)
            self._sessions[key] = SessionStore(self._db, self._changed, *row)
        return self._sessions[key]

    @property
    def has_changes(self) -> bool:
        return bool(self._changed) or self._db.has_changes

    def commit(self) -> None:
        # In memory the numbers are not written, as only a later run would read them.
        rows = [one.row() for one in self._changed] if self._path else []
        self._changed.clear()
        self._db.commit(
            "UPDATE sessions SET next_in = ?, next_out = ?, positions = ?, checksum = ? WHERE id = ?", rows
        )


class SessionStore:
    """One session's numbers and messages."""

    def __init__(
        self,
        db: Connection,
        changed: set[SessionStore],
        session_id: int,
        next_in: int,
        next_out: int,
        positions: str,
    ) -> None:
        self._db = db
        self._changed = changed
        self.id = session_id
        self.next_in = next_in
        self.next_out = next_out
        self.sent = SentMessages(db, session_id)
        self.order_ids = OrderIds(db, session_id)
        self.is_on_disk = db.is_on_disk
        words = positions.split()
        self.positions = dict(zip(words[::2], map(Decimal, words[1::2]), strict=True))
        """By symbol, the net amount of its first currency that the client has bought."""

    def row(self) -> tuple[int, int, str, int, int]:
        """What a commit writes of a session that has changed."""
        positions = " ".join([f"{symbol} {amount!s}" for symbol, amount in self.positions.items()])
        return (
            self.next_in,
            self.next_out,
            positions,
            checksum(self.next_in, positions, b"%d" % self.next_out),
            self.id,
        )

    def add_to_position(self, symbol: str, amount: Decimal) -> None:
        self.positions[symbol] = self.positions.get(symbol, 0) + amount
        self._changed.add(self)

    def save_order(self, cl_ord_id: str, body: bytes | None) -> None:
        """With no body, the order is no longer open."""
        key = self.id, to_bytes(cl_ord_id)
        if body is None:
            self._db.write("DELETE FROM open_orders WHERE session = ? AND cl_ord_id = ?", *key)
        else:
            self._db.write(
                "INSERT INTO open_orders VALUES (NULL, ?, ?, ?, ?) ON CONFLICT (session, cl_ord_id) "
                "DO UPDATE SET body = excluded.body, checksum = excluded.checksum",
                *(*key, body, checksum(self.id, "", body)),
            )

    def open_orders(self) -> list[bytes]:
        """The oldest first."""
        rows = self._db.read("SELECT body FROM open_orders WHERE session = ? ORDER BY id", self.id)
        return [body for (body,) in rows]

    def forget_trading(self) -> None:
        self.order_ids.forget()
        self._db.write("DELETE FROM open_orders WHERE session = ?", self.id)
        self.positions.clear()
        self._changed.add(self)

    def bodies(self, name: str) -> Iterator[bytes]:
        """Of every message of this name that is kept by itself, numbered or held, in order."""
        for run in self.sent.replay(1, self.next_out - 1, now=0):
            if isinstance(run, list):
                yield from (body for _, kind, _, body in run if kind == name)
        query = "SELECT body FROM waiting WHERE session = ? AND name = ? ORDER BY id"
        yield from (body for (body,) in self._db.read(query, self.id, name))

    def set_next_in(self, seq: int) -> None:
        self.next_in = seq
        self._changed.add(self)

    def set_next_out(self, seq: int) -> None:
        """Moving back forgets the messages whose numbers will be used again."""
        if seq < self.next_out:
            self.sent.forget_from(seq)
        self.next_out = seq
        self._changed.add(self)

    def reset(self) -> None:
        self.set_next_in(1)
        self.set_next_out(1)

    def has_flag(self, name: str) -> bool:
        return bool(self._db.counter(f"{name}:{self.id}"))

    def set_flag(self, name: str, value: bool) -> None:
        self._db.set_counter(f"{name}:{self.id}", value)

    def take_number(self) -> int:
        seq = self.next_out
        self.next_out = seq + 1
        self._changed.add(self)
        return seq

    def hold(self, name: str, body: bytes) -> None:
        """Keep a message that has no number yet."""
        self._db.write(
            "INSERT INTO waiting VALUES (NULL, ?, ?, ?, ?)", self.id, name, body, checksum(0, name, body)
        )

    def release(self, most: int) -> list[tuple[str, bytes]]:
        """Take the oldest held messages."""
        query = "SELECT id, name, body FROM waiting WHERE session = ? ORDER BY id LIMIT ?"
        if rows := self._db.read(query, self.id, most):
            self._db.write("DELETE FROM waiting WHERE session = ? AND id <= ?", self.id, rows[-1][0])
        return [(name, body) for _, name, body in rows]

    def discard_held(self, *, keep: Collection[str] = ()) -> None:
        marks = ", ".join("?" * len(keep))
        self._db.write(f"DELETE FROM waiting WHERE session = ? AND name NOT IN ({marks})", self.id, *keep)

    def take_over_held(self, other: SessionStore) -> None:
        self._db.write("UPDATE waiting SET session = ? WHERE session = ?", self.id, other.id)
