"""Opens the SQLite file, or says why it will not."""

import contextlib
import re
import sqlite3
from pathlib import Path

from whisperer_sim.messages.errors import InputError

APPLICATION_ID = 0x57485350  # "WHSP"
FORMAT = 1

# Text from a client is stored as BLOB, as it need not be UTF-8. A body is FIX tag=value in the stand-in's
# tags, whichever wire and dictionary it first travelled by.
_TABLES = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL);
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY, user BLOB NOT NULL, venue BLOB NOT NULL, type TEXT NOT NULL,
    next_in INTEGER NOT NULL, next_out INTEGER NOT NULL, UNIQUE (user, venue, type));
CREATE TABLE sent (
    session INTEGER, seq INTEGER, name TEXT NOT NULL, sending_time BLOB NOT NULL, body BLOB NOT NULL,
    expires INTEGER, PRIMARY KEY (session, seq)) WITHOUT ROWID;
CREATE TABLE waiting (
    id INTEGER PRIMARY KEY, session INTEGER NOT NULL, name TEXT NOT NULL, body BLOB NOT NULL);
CREATE INDEX waiting_by_session ON waiting (session, id);
CREATE TABLE order_ids (session INTEGER, id BLOB, PRIMARY KEY (session, id)) WITHOUT ROWID;
COMMIT;
"""


class StoreError(InputError):
    """The store cannot be used. Nothing that it failed to commit was sent."""


def explain(error: sqlite3.Error, path: Path | None) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    cause = {
        sqlite3.SQLITE_BUSY: "another process is using this store. Stop it, or name another file",
        sqlite3.SQLITE_NOTADB: "this is not a whisperer-sim store. It was left as it is",
        sqlite3.SQLITE_CORRUPT: "the store is corrupt. It was left as it is; move it away to start afresh",
        sqlite3.SQLITE_FULL: "the disk is full. The store keeps everything that was sent",
        sqlite3.SQLITE_IOERR: "reading or writing the store failed; the disk may be full",
        sqlite3.SQLITE_CANTOPEN: "cannot open the store. Check that its folder exists and is writable",
        sqlite3.SQLITE_READONLY: "the store is read-only",
    }.get(code, f"the store failed: {error}")
    return StoreError(f"{path or 'memory'}: {cause}.")


def _inspect(path: Path) -> None:
    """Refuse a file that is not a sound store of ours, through a connection that cannot change it."""
    # `immutable` creates no side files, but cannot see a log that a crash or a live process left.
    has_log = any(Path(f"{path.resolve()}{suffix}").exists() for suffix in ("-wal", "-journal"))
    uri = f"{path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0)) as db:
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise StoreError(f"{path}: this is not a whisperer-sim store. It was left as it is.")
        if (found := db.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            raise StoreError(
                f"{path}: the store has format {found}, from a newer version; this one reads format "
                f"{FORMAT}. It was left as it is."
            )
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
        whole = tables.issuperset(re.findall(r"CREATE TABLE (\w+)", _TABLES))
        if not whole or db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            corrupt = sqlite3.DatabaseError()
            corrupt.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
            raise corrupt


def connect(path: Path | None) -> sqlite3.Connection:
    """A connection that holds the file's lock until it is closed. No path means memory."""
    if path is not None and path.is_file() and path.stat().st_size:
        _inspect(path)
    db = sqlite3.connect(
        path.absolute() if path else ":memory:", isolation_level=None, timeout=0, check_same_thread=False
    )
    try:
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        # Without a rollback journal on disk, a kill during set-up leaves no log that only a writer can undo.
        if not db.execute("PRAGMA application_id").fetchone()[0]:
            db.executescript("PRAGMA page_size = 8192; PRAGMA journal_mode = MEMORY;" + _TABLES)
        if path is not None:
            db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE; COMMIT;"
            )
            # `_inspect` may have made it; an exclusive log needs none.
            Path(f"{path.resolve()}-shm").unlink(missing_ok=True)
    except sqlite3.Error:
        db.close()
        raise
    return db
