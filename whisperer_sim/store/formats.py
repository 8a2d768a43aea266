"""The tables of a store, as each format added to them."""

import sqlite3
import zlib

APPLICATION_ID = 0x57485350  # "WHSP"

REPORTS_TO_READ = "reports_to_read"
"""A counter left by the step from format 1: the last run, whose open orders only their reports tell of."""

# Text from a client is stored as BLOB, as it need not be UTF-8. A body is FIX tag=value in the stand-in's
# tags, whichever wire and dictionary it first travelled by. A released step never changes.
STEPS = (
    f"""
    PRAGMA application_id = {APPLICATION_ID};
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
    """,
    # Positions share the row of the numbers, which every commit writes anyway.
    f"""
    ALTER TABLE sessions ADD COLUMN positions TEXT NOT NULL DEFAULT '';
    ALTER TABLE sessions ADD COLUMN checksum INTEGER;
    ALTER TABLE sent ADD COLUMN checksum INTEGER;
    ALTER TABLE waiting ADD COLUMN checksum INTEGER;
    CREATE TABLE open_orders (
        id INTEGER PRIMARY KEY, session INTEGER NOT NULL, cl_ord_id BLOB NOT NULL, body BLOB NOT NULL,
        checksum INTEGER NOT NULL, UNIQUE (session, cl_ord_id));
    INSERT INTO counters SELECT '{REPORTS_TO_READ}', value FROM counters WHERE name = 'runs';
    """,
    # A body here is the JSON of `messages/batch.py`. It stands last, so that the rest is read without it.
    """
    CREATE TABLE batches (
        session INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, name TEXT NOT NULL,
        sending_time BLOB NOT NULL, expires INTEGER, checksum INTEGER NOT NULL, body BLOB NOT NULL,
        UNIQUE (session, last));
    """,
)
FORMAT = len(STEPS)


def upgrade(db: sqlite3.Connection) -> None:
    """Bring an empty or older store up to date in one transaction, so that a kill leaves one or the other."""
    found = db.execute("PRAGMA user_version").fetchone()[0]
    if found < FORMAT:
        db.executescript(f"BEGIN; {''.join(STEPS[found:])} PRAGMA user_version = {FORMAT}; COMMIT;")


def checksum(number: int, name: str, data: bytes) -> int:
    """SQLite checks the structure of its pages, but not what a row holds."""
    return zlib.crc32(name.encode() + data, number & 0xFFFFFFFF)
