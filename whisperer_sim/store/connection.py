"""One SQLite connection, whose changes gather in one transaction until `commit`."""

import functools
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from whisperer_sim.store.database import connect, explain

_Value: TypeAlias = int | str | bytearray
_Row: TypeAlias = tuple[_Value, ...]

# One statement for many rows is much cheaper than one each. Few sizes keep few statements prepared.
_ROWS_AT_ONCE = (64, 8, 1)


@functools.cache
def _for_rows(insert: str, count: int) -> str:
    head, _, row = insert.partition(" VALUES ")
    return f"{head} VALUES {', '.join([row] * count)}"


class Connection:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.is_on_disk = path is not None
        self._batches: defaultdict[str, list[_Value]] = defaultdict(list)
        try:
            self._db = connect(path)
        except sqlite3.Error as error:
            raise explain(error, path) from None

    def close(self) -> None:
        self._db.close()

    @property
    def has_changes(self) -> bool:
        return bool(self._batches) or self._db.in_transaction

    def commit(self, statement: str, rows: Sequence[_Row]) -> None:
        """Run a last statement for each row, and commit. One row alone needs no transaction around it."""
        db = self._db
        try:
            if self._batches or len(rows) > 1:
                self._insert_batches()
            for row in rows:
                db.execute(statement, row)
            if db.in_transaction:
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise explain(error, self._path) from None

    def insert(self, statement: str, row: _Row) -> None:
        """The row waits, to go in with others like it before the next read, write or commit.

        A BLOB is a bytearray, which sqlite3 binds much sooner than bytes.
        """
        self._batches[statement] += row

    def _insert_batches(self) -> None:
        """Leaves a transaction open."""
        if not self._db.in_transaction:
            self._db.execute("BEGIN")
        for statement, values in self._batches.items():
            at, width = 0, statement.count("?")
            for count in _ROWS_AT_ONCE:
                while (end := at + count * width) <= len(values):
                    self._db.execute(_for_rows(statement, count), values[at:end])
                    at = end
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

    def counter(self, name: str) -> int | None:
        rows = self.read("SELECT value FROM counters WHERE name = ?", name)
        return rows[0][0] if rows else None

    def set_counter(self, name: str, value: int) -> None:
        self.write("INSERT OR REPLACE INTO counters VALUES (?, ?)", name, value)
