"""The copies of bodies in a wire's own form."""

import contextlib
import tempfile

import pytest

from whisperer_sim.store import wire_copies
from whisperer_sim.store.wire_copies import WireCopies


def body(session, seq):
    return b"%d %d" % (session, seq) + bytes(1000)


@pytest.fixture
def copies():
    with contextlib.closing(WireCopies()) as made:
        yield made


def fill(copies, count):
    for seq in range(1, count + 1):
        for session in (1, 2):
            copies.add(session, "sbe", seq, body(session, seq))


def test_every_copy_comes_back_to_its_own_session_and_wire(copies):
    fill(copies, 500)
    for first in range(1, 500, 7):
        found = copies.covering(2, "sbe", first, last := min(500, first + 70))
        assert found.keys() >= set(range(first, last + 1))
        assert all(copy == body(2, seq) for seq, copy in found.items())
    assert copies.covering(2, "fix", 1, 500) == {}
    copies.forget(2)
    assert copies.covering(2, "sbe", 1, 500) == {}
    assert len(copies.covering(1, "sbe", 1, 500)) == 500


def test_the_oldest_go_when_the_file_is_full(copies, monkeypatch):
    monkeypatch.setattr(wire_copies, "_MOST_BYTES", 300_000)
    fill(copies, 500)
    found = copies.covering(1, "sbe", 1, 500)
    assert 1 not in found and 400 in found
    assert all(copy == body(1, seq) for seq, copy in found.items())


def test_with_nowhere_to_write_there_are_only_fewer_copies(copies, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    fill(copies, 500)
    assert 0 < len(copies.covering(1, "sbe", 1, 500)) < 100
