"""Output files: none of them holds up a session or a signal, or loses anything silently."""

import os
import re
import signal
import time

import pytest

from tests.control.rig import Client, whisperer
from tests.server.peer import running
from tests.support import serving
from whisperer_sim.journal import events, files

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")


def test_pipes_that_are_not_read_hold_up_neither_a_session_nor_a_signal(tmp_path):
    for name in ("transcript", "pcap"):
        os.mkfifo(tmp_path / name)
    paused = os.open(tmp_path / "transcript", os.O_RDONLY | os.O_NONBLOCK)  # the capture has no reader at all
    with serving(
        tmp_path, "--quiet", "--transcript", tmp_path / "transcript", "--pcap", tmp_path / "pcap"
    ) as server:
        with Client(server.ports["port"]).log_on() as client:
            for _ in range(20):
                client.send("1", "112=" + "x" * 10_000)
                assert client.read()["35"] == "0"
        server.send_signal(signal.SIGTERM)
        assert server.wait(20) == 0
    os.close(paused)
    said = (tmp_path / "serve.out").read_text()
    assert "the transcript lacks its last" in said and "the capture lacks its last" in said
    assert not (tmp_path / "ready.json").exists()


async def test_what_a_slow_reader_misses_is_counted_where_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_MOST_WAITING_BYTES", 100_000)
    os.mkfifo(tmp_path / "pipe")
    reader, text = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), b""
    async with running() as rig:
        gateway, count = rig.gateway, 0

        def note():
            nonlocal count
            count += 1
            with gateway:
                gateway.journal.record(events.Note(f"numbered {'x' * 1000}"), None)

        with files.write_transcript(gateway.journal, gateway.soon, tmp_path / "pipe"):
            for _ in range(1000):
                note()
            os.set_blocking(reader, True)
            while b"left out" not in text:
                note()
                time.sleep(0.002)
                text += os.read(reader, 1 << 20)
    while data := os.read(reader, 1 << 20):
        text += data
    os.close(reader)
    [missing] = re.findall(r"left out (\d+) events", text.decode())
    told = text.count(b"is not being read")
    assert int(missing) > 800 and text.count(b"numbered") + told + int(missing) == count + 1


def test_a_transcript_never_overwrites_the_store(tmp_path):
    (tmp_path / "store").touch()
    os.link(tmp_path / "store", tmp_path / "link")
    done = whisperer("serve", "--port", 0, "--store", tmp_path / "store", "--transcript", tmp_path / "link")
    assert done.returncode == 2 and "overwrite the store" in done.stderr
