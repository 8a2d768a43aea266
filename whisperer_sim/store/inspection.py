"""Says why a file cannot be used as a store, without changing it."""

import contextlib
import os
import re
import sqlite3
import sys
from pathlib import Path

from whisperer_sim.store.formats import APPLICATION_ID, FORMAT, STEPS, checksum

NOT_OURS = "this is not a whisperer-sim store. It was left as it is"
CORRUPT = "the store is corrupt. It was left as it is; move it away to start afresh"

# For each table: what its checksums cover, and then what must hold of a row from format 1, which has none.
_WHOLE_BODY = "typeof(body) = 'blob' AND (body = x'' OR substr(body, -1) = x'01')"
_ROWS = {
    "sessions": ("next_in, positions, CAST(next_out AS BLOB)", "next_in > 0 AND next_out > 0"),
    "sent": (
        "seq - (session << 20), name, CAST(sending_time || body AS BLOB)",
        f"{_WHOLE_BODY} AND NOT instr(sending_time, x'00')",
    ),
    "batches": ("last - (session << 20), first || name, CAST(sending_time || body AS BLOB)", "0"),
    "waiting": ("0, name, body", _WHOLE_BODY),
    "open_orders": ("session, '', body", "0"),
}


def why_unusable(path: Path) -> str | None:
    """Raises `sqlite3.Error` if SQLite itself cannot read it."""
    path = Path(os.path.realpath(path))
    if reason := _why_unwritable(path):
        return reason
    return _why_unsound(path) if path.is_file() and path.stat().st_size else None


def _why_unwritable(path: Path) -> str | None:
    folder = next(parent for parent in path.parents if os.path.exists(parent))
    if folder.is_dir() and not _may(folder, os.X_OK):
        return f"this user may not open the folder {folder}"
    if folder != path.parent or not folder.is_dir():
        return f"cannot open the store, as there is no folder {path.parent}"
    if path.is_dir():
        return "this is a folder, and a store is a file"
    if sys.platform != "win32" and os.statvfs(path if path.exists() else folder).f_flag & os.ST_RDONLY:
        return "the store is on a read-only file system"
    for file, name in ((path, "the store"), (Path(f"{path}-wal"), f"the store's log, {path.name}-wal,")):
        if file.exists() and not _may(file, os.R_OK | os.W_OK):
            return f"{name} is {'read-only' if _may(file, os.R_OK) else 'not readable'} for this user"
    if not _may(folder, os.W_OK):
        return f"the folder {folder} is read-only for this user, and the store keeps its log there"
    return None


def _may(path: Path, mode: int) -> bool:
    return os.access(path, mode, effective_ids=os.access in os.supports_effective_ids)


def _why_unsound(path: Path) -> str | None:
    # `immutable` creates no side files, but cannot see a log that a crash or a live process left.
    logs = [log for suffix in ("-wal", "-journal") if (log := Path(f"{path}{suffix}")).exists()]
    uri = f"{path.as_uri()}?{'mode=ro' if logs else 'immutable=1'}"
    with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0)) as db:

        def pragma(name: str) -> int:
            return int(db.execute(f"PRAGMA {name}").fetchone()[0])

        if pragma("application_id") != APPLICATION_ID:
            return NOT_OURS
        if (found := pragma("user_version")) > FORMAT:
            return (
                f"the store has format {found}, from a newer version; this one reads up to format "
                f"{FORMAT}. It was left as it is"
            )
        # SQLite reads a missing end as zeros. A log may hold pages that the file does not have yet.
        has_log = any(log.stat().st_size for log in logs)
        is_cut_short = not has_log and path.stat().st_size < pragma("page_count") * pragma("page_size")
        return CORRUPT if is_cut_short or found < 1 or not _is_whole(db, found) else None


def _is_whole(db: sqlite3.Connection, found: int) -> bool:
    db.create_function("checksum", 3, checksum, deterministic=True)
    try:
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
        wanted = re.findall(r"CREATE TABLE (\w+)", "".join(STEPS[:found]))
        if not tables.issuperset(wanted) or db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            return False
        for table in _ROWS.keys() & wanted:
            covered, test = _ROWS[table]
            if found > 1:
                test = f"CASE WHEN checksum IS NULL THEN {test} ELSE checksum = checksum({covered}) END"
            if db.execute(f"SELECT 1 FROM {table} WHERE ({test}) IS NOT 1 LIMIT 1").fetchone():
                return False
        return True
    except UnicodeDecodeError:
        return False
    except sqlite3.OperationalError as error:
        # A column is missing, or holds another type than it should.
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) != sqlite3.SQLITE_ERROR:
            raise
        return False
