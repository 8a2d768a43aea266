"""Opens the SQLite file, or says why it will not."""

import sqlite3
from pathlib import Path

from whisperer_sim.messages.errors import InputError
from whisperer_sim.store.formats import upgrade
from whisperer_sim.store.inspection import CORRUPT, NOT_OURS, why_unusable


class StoreError(InputError):
    """The store cannot be used. Nothing that it failed to commit was sent."""


def explain(error: sqlite3.Error, path: Path | None) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    cause = {
        sqlite3.SQLITE_BUSY: "another process is using this store. Stop it, or name another file",
        sqlite3.SQLITE_NOTADB: NOT_OURS,
        sqlite3.SQLITE_CORRUPT: CORRUPT,
        sqlite3.SQLITE_FULL: "the disk is full. The store keeps everything that was sent",
        sqlite3.SQLITE_IOERR: "reading or writing the store failed; the disk may be full",
        sqlite3.SQLITE_CANTOPEN: "cannot open the store. Check that its folder exists and is writable",
        sqlite3.SQLITE_READONLY: "the store is read-only",
    }.get(code, f"the store failed: {error}")
    return StoreError(f"{path or 'memory'}: {cause}.")


def connect(path: Path | None) -> sqlite3.Connection:
    """A connection that holds the file's lock until it is closed. No path means memory."""
    if path is not None and (reason := why_unusable(path)):
        raise StoreError(f"{path}: {reason}.")
    db = sqlite3.connect(
        path.absolute() if path else ":memory:", isolation_level=None, timeout=0, check_same_thread=False
    )
    try:
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        # Without a rollback journal on disk, a kill during set-up leaves no log that only a writer can undo.
        if not db.execute("PRAGMA application_id").fetchone()[0]:
            db.executescript("PRAGMA page_size = 8192; PRAGMA journal_mode = MEMORY;")
            upgrade(db)
        if path is not None:
            db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE; COMMIT;"
            )
            # The inspection may have made it; an exclusive log needs none.
            Path(f"{path.resolve()}-shm").unlink(missing_ok=True)
            upgrade(db)
    except sqlite3.Error:
        db.close()
        raise
    return db
