"""What one session of the reference client keeps across a restart.

Numbers, kept messages, fills and orders are committed together, before anything is written to the socket. A
kill therefore loses only whole messages, which the next Logon asks for again.
"""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote

from whisperer_sim.client.settings import Settings
from whisperer_sim.messages.errors import InputError


class Store:
    """Tables of JSON values. This one keeps nothing, and serves a client that has no state folder."""

    def load(self, table: str) -> dict[Any, Any]:
        return {}

    def put(self, table: str, key: str | int, value: object) -> None:
        """None deletes. Nothing is kept until the commit."""

    def commit(self) -> None:
        pass

    def close(self) -> None:
        """What was not committed is lost, as in a kill."""


class FileStore(Store):
    """It survives the death of the process, but does not wait for the disk, so not that of the machine."""

    def __init__(self, path: Path) -> None:
        import sqlite3

        self._changes: dict[tuple[str, str | int], object] = {}
        self._closed = False
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(path, timeout=1)
            self._database.executescript(
                "PRAGMA synchronous=OFF; PRAGMA locking_mode=EXCLUSIVE; PRAGMA journal_mode=WAL;"
                "CREATE TABLE IF NOT EXISTS state (name, key, value, PRIMARY KEY (name, key))"
            )
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"The client cannot keep its state in {path}: {error}.") from None

    def load(self, table: str) -> dict[Any, Any]:
        rows = self._database.execute("SELECT key, value FROM state WHERE name = ? ORDER BY rowid", (table,))
        return {json.loads(key): json.loads(value) for key, value in rows}

    def put(self, table: str, key: str | int, value: object) -> None:
        self._changes[table, key] = value

    def commit(self) -> None:
        changes, self._changes = self._changes, {}
        if self._closed:
            return
        with self._database as database:
            for (table, key), value in changes.items():
                row = table, json.dumps(key)
                if value is None:
                    database.execute("DELETE FROM state WHERE name = ? AND key = ?", row)
                else:
                    database.execute("REPLACE INTO state VALUES (?, ?, ?)", (*row, json.dumps(value)))

    def close(self) -> None:
        self._closed = True
        self._database.close()


def open_store(settings: Settings) -> Store:
    if not settings.state_dir:
        return Store()
    name = quote(f"{settings.username}@{settings.target}", safe="@", errors="surrogateescape")
    return FileStore(Path(settings.state_dir, f"{name}.sqlite"))
