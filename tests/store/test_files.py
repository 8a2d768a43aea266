"""A store's file: damaged, out of reach, or of an earlier format."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.columns import FEWEST
from whisperer_sim.store.database import StoreError
from whisperer_sim.store.formats import FORMAT
from whisperer_sim.store.store import Store

FILES = Path(__file__).parents[1] / "server/files"
NAME = ("alice", "clob", "Orders")
NOBODY = 65534


def assert_refused(path, words):
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(StoreError, match=words):
        Store(path)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


@pytest.fixture
def written(tmp_path):
    with contextlib.closing(Store(tmp_path / "store")) as store:
        session = store.session(NAME)
        session.sent.keep(session.take_number(), "Sent", b"20240110-12:00:00", b"58=\0\xffkept\x01")
        rows = [{"ExecID": f"batched{number}"} for number in range(FEWEST)]
        session.sent.keep_batch(2, b"20240110-13:00:00", Batch.of("Many", rows))
        session.hold("Held", b"58=waits\x01")
        session.hold("Empty", b"")
        session.save_order("o1", b"an open order")
        session.add_to_position("EUR/USD", 777)
        store.commit()
    Store(tmp_path / "store").close()
    return tmp_path / "store"


@pytest.mark.parametrize("found", range(1, FORMAT + 1))
@pytest.mark.parametrize("missing", [1, 100, 8191, 8192, 8292])
def test_a_store_cut_short_is_refused(tmp_path, found, missing):
    (tmp_path / "store").write_bytes((FILES / f"format-{found}.sqlite").read_bytes()[:-missing])
    assert_refused(tmp_path / "store", "corrupt")


@pytest.mark.parametrize(
    "text",
    [
        *(b"Sent", b"12:00:00", b"kept", b"Many", b"13:00:00", b"batched3"),
        *(b"Held", b"waits", b"an open", b"777"),
    ],
)
@pytest.mark.parametrize("byte", [b"\0", b"8", b"\xff"])
def test_one_wrong_byte_is_found(written, text, byte):
    written.write_bytes(written.read_bytes().replace(text, byte + text[1:]))
    assert_refused(written, "corrupt")


def test_zeros_at_the_end_of_a_message_of_format_1_are_found(tmp_path):
    path = Path(shutil.copy(FILES / "format-1.sqlite", tmp_path))
    with contextlib.closing(sqlite3.connect(path)) as db:
        (body,) = db.execute("SELECT body FROM sent").fetchone()
    path.write_bytes(path.read_bytes().replace(body, body[:-9] + bytes(9)))
    assert_refused(path, "corrupt")


@contextlib.contextmanager
def unprivileged():
    """Root may write anywhere."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX permissions")
@pytest.mark.parametrize(
    ("folder_mode", "file_mode", "words"),
    [
        (0o777, 0o444, "the store is read-only for this user"),
        (0o777, 0o222, "the store is not readable"),
        (0o555, 0o666, "the folder .* is read-only"),
        (0o555, None, "the folder .* is read-only"),
        (0o666, 0o666, "may not open the folder"),
    ],
)
def test_a_store_out_of_reach_names_the_cause(folder_mode, file_mode, words):
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders let no other user in
        path = Path(folder, "store")
        if file_mode is not None:
            Path(shutil.copy(FILES / "format-1.sqlite", path)).chmod(file_mode)
        path.parent.chmod(folder_mode)
        with unprivileged(), pytest.raises(StoreError, match=words):
            Store(path)


@pytest.mark.parametrize(("name", "words"), [("no/store", "there is no folder"), (".", "this is a folder")])
def test_a_path_that_is_no_file_names_the_cause(tmp_path, name, words):
    with pytest.raises(StoreError, match=words):
        Store(tmp_path / name)


_DIE_AT_EACH_STATEMENT = """
import itertools, os, pathlib, shutil, signal, sqlite3, sys
from whisperer_sim.store.store import Store

def connect(*arguments, connect=sqlite3.connect, **options):
    db = connect(*arguments, **options)
    if "uri" not in options:
        db.set_trace_callback(lambda _: next(count) == last and os.kill(os.getpid(), signal.SIGKILL))
    return db

sqlite3.connect = connect
for last in itertools.count():
    count, path = itertools.count(), shutil.copy(sys.argv[1], f"{sys.argv[2]}/{last}.store")
    if not os.fork():
        Store(pathlib.Path(path))
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


def contents(path):
    with contextlib.closing(Store(path)) as store:
        sessions = [store.session(name) for name in store.names()]
        kept = [
            (one.next_in, one.next_out, list(one.sent.replay(1, 99, now=0)), one.release(99))
            for one in sessions
        ]
        return kept, store.counter("reports_to_read")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_statement_of_the_migration_loses_nothing(tmp_path):
    old = FILES / "format-1.sqlite"
    subprocess.run([sys.executable, "-c", _DIE_AT_EACH_STATEMENT, old, tmp_path], check=True, timeout=90)
    killed = list(tmp_path.glob("*.store"))
    whole = contents(Path(shutil.copy(old, tmp_path)))
    assert len(killed) > 12 and whole[1] and any(session[1] > 1 for session in whole[0])
    assert all(contents(path) == whole for path in killed)
