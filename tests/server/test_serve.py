"""The `serve` process: bad input, signals, kills, and a machine that runs out of things."""

import contextlib
import json
import os
import random
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
from pathlib import Path

import pytest
import trio

from tests.server.peer import dial, order, running
from tests.support import COMMAND, serving
from whisperer_sim.config.loader import config_from
from whisperer_sim.messages.errors import InputError
from whisperer_sim.store.store import Store

resource = pytest.importorskip("resource")
linux = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")

FORMAT_1 = Path(__file__).parent / "files/format-1.sqlite"
KILLS = int(os.environ.get("WHISPERER_TEST_KILLS", "3"))


def refusal(*arguments):
    done = subprocess.run(
        [*COMMAND, "serve", *map(str, arguments)], capture_output=True, text=True, timeout=90
    )
    assert done.returncode == 2 and done.stderr.count("\n") == 1, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"profile": "curent"}, "Did you mean current"),
        ({"switches": {"heartbeat": "idle"}}, "Did you mean heartbeats"),
        ({"switches": {"heartbeats": "x"}}, "not one of metronome, idle"),
        ({"switches": {"end_marker": "no"}}, "expected true or false"),
        ({"users": {"name": "a"}}, "expected a list"),
        ({"users": [{"name": "a"}]}, "password: this setting is required"),
        ({"users": [{"name": "a", "password": ""}]}, "empty name or password"),
        ({"users": [{"name": "a", "password": "b"}] * 2}, "defined twice"),
        ({"users": [{"name": "a", "password": "b", "sessions": ["x.orders"]}]}, "Did you mean Orders"),
        ({"limits": {"sessions": 0}}, "must be >= 1"),
        ({"schedule": {"zone": "Mars"}}, "unknown time zone"),
        ({"schedule": {"end": "5pm"}}, "a day and a time"),
    ],
)
def test_a_mistake_in_the_configuration_is_named(tables, words):
    with pytest.raises(InputError, match=words):
        config_from(tables, source="test")


def test_a_bad_file_or_a_port_in_use_is_one_line_and_exit_2(tmp_path):
    (tmp_path / "bad.toml").write_text("profile = \u201cdraft\u201d\n", encoding="utf-8")
    assert "typographic quotes" in refusal("--config", tmp_path / "bad.toml")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refusal("--port", taken.getsockname()[1])


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
async def test_a_signal_logs_clients_out_and_exits_0(tmp_path, stop):
    with serving(tmp_path, "--transcript", tmp_path / "log") as server:
        assert set(server.ports) == {"port", "control_port", "drop_copy_port"}
        peer = await (await dial(server.ports["port"])).establish()
        server.send_signal(stop)
        await peer.expect_abort("shutting down")
        assert server.wait(30) == 0
    for name in ("log", "serve.out"):
        written = (tmp_path / name).read_text()
        assert "Password=***" in written and "secret" not in written


@pytest.mark.parametrize("how", ["--scenario", "--control-port"])
async def test_reports_are_kept_wherever_a_statement_could_refer_to_one(tmp_path, how):
    statements = "expect TestRequest TestReqID=go\nvenue resend report"
    (tmp_path / "again.scenario").write_text(statements)
    with serving(
        tmp_path, "--quiet", how, tmp_path / "again.scenario" if how == "--scenario" else 0
    ) as server:
        peer = await (await dial(server.ports["port"])).log_on_to_venue()
        await peer.send(order("o1"))
        fill = await peer.find("35=8|150=F")
        await peer.send("35=1|112=go")
        if how == "--control-port":
            port = str(server.ports["control_port"])
            await trio.run_process([*COMMAND, "ctl", "--control-port", port, "venue resend report"])
        assert (await peer.find("35=8|97=Y"))[17] == fill[17]


def test_open_is_needed_beyond_loopback_and_a_store_has_one_process(tmp_path):
    # 127.1 is loopback to the system but not to the check, so the test listens on nothing else.
    assert "--open" in refusal("--host", "127.1")
    with serving(tmp_path, "--host", "127.1", "--open", "--store", tmp_path / "store"):
        assert "another process is using this store" in refusal("--port", 0, "--store", tmp_path / "store")


def altered(statement):
    def alter(path):
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.executescript(statement)

    return alter


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_text("a letter"), "not a whisperer-sim store"),
        (altered("PRAGMA application_id = 7"), "not a whisperer-sim store"),
        (altered("PRAGMA user_version = 99"), "newer version"),
        (altered("DROP TABLE sent"), "corrupt"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "corrupt"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8192] + b"x" * 8192), "corrupt"),
    ],
)
def test_an_unusable_store_is_named_and_left_as_it_was(tmp_path, damage, words):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    damage(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        Store(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


async def test_a_store_of_format_1_opens_whole(tmp_path, autojump_clock):
    async with running(store=Path(shutil.copy(FORMAT_1, tmp_path)), drop_copy=True) as rig:
        peer = rig.peer()
        peer.next_out = 6
        replay = (await peer.log_on_to_venue()).replay
        assert [(m.seq, m[35]) for m in replay] == [(1, "4"), (5, "8"), (6, "8"), (7, "U2"), (8, "4")]
        assert replay[2].has("11=kept|150=F|32=1000000") and replay[3][58] == "é\udcff"
        await peer.send(order("kept"))
        await peer.expect("150=8|103=6")
        await (await rig.fix44().establish()).expect(f"35=AE|17={replay[2][17]}")


async def trade_until_the_end(port, before, seen, then):
    """Checks the replay against all that was `seen`, and then adds to that while it floods orders."""
    peer = await dial(port, after=before)
    first = max(1, peer.next_in - 1000)
    await peer.logon(f"789={first}")
    response = await peer.expect("35=A")
    assert response.seq > max(seen, default=0), "a number was used twice"
    if int(response[789]) < peer.next_out:
        await peer.send(f"35=4|123=Y|36={peer.next_out}", seq=response[789], resent=True)
    resent = {m.seq: (m[122], m.body) for m in await peer.synchronise() if m[35] == "8"}
    assert all(resent.get(seq) == kept for seq, kept in seen.items() if seq >= first)
    seen |= resent
    await peer.send("35=BE|924=1")
    peer.next_in = (await peer.expect("35=CB")).seq + 1

    async def flood():
        await peer.send(order(f"o{peer.next_out}"))
        with contextlib.suppress(trio.BrokenResourceError):
            for _ in range(500):
                await peer.send(*(order(f"o{peer.next_out + n}") for n in range(10)))
                await trio.sleep(0.001)

    async with trio.open_nursery() as nursery:
        nursery.start_soon(flood)
        count = 0
        while message := await peer.read():
            if message[35] == "8":
                seen[message.seq] = (message[52], message.body)
                then(count := count + 1)
        nursery.cancel_scope.cancel()
    await peer.drop()
    return peer


async def check_whole_replay(store, peer, seen):
    async with running(store=store) as rig:
        peer = rig.peer(after=peer)
        await peer.logon("789=1")
        resent = {m.seq: (m[122], m.body) for m in await peer.until("35=1") if m[35] == "8"}
    assert seen and all(resent.get(seq) == kept for seq, kept in seen.items())
    assert len({dict(body)[17] for _, body in resent.values()}) == len(resent)


async def test_a_kill_under_load_loses_and_repeats_nothing(tmp_path):
    chance, peer, seen = random.Random(1), None, {}
    for _ in range(KILLS):
        with serving(tmp_path, "--quiet", "--seed", 1, "--store", tmp_path / "store") as server:

            def kill(count, at=chance.randint(1, 200), server=server):  # noqa: B008
                if count == at:
                    server.kill()

            peer = await trade_until_the_end(server.ports["port"], peer, seen, kill)
    await check_whole_replay(tmp_path / "store", peer, seen)


@linux
async def test_a_full_disk_stops_the_gateway_with_all_that_it_sent_kept(tmp_path):
    seen = {}
    with serving(tmp_path, "--quiet", "--store", tmp_path / "store") as server:
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        peer = await trade_until_the_end(server.ports["port"], None, seen, lambda _: None)
        assert server.wait(30) == 2
    assert re.fullmatch("Error: .*the disk (is|may be) full.*\n", (tmp_path / "serve.out").read_text())
    await check_whole_replay(tmp_path / "store", peer, seen)


@linux
async def test_running_out_of_file_descriptors_locks_nobody_out(tmp_path):
    with serving(tmp_path) as server:
        resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (40, 40))
        idle = [await dial(server.ports["port"]) for _ in range(45)]
        peer = await (await dial(server.ports["port"])).log_on_to_venue()
        for other in (peer, *idle):
            await other.stream.aclose()
    assert "cannot accept: Too many open files" in (tmp_path / "serve.out").read_text()


async def test_a_tape_that_nobody_reads_holds_up_neither_a_session_nor_the_exit(tmp_path):
    ready = tmp_path / "ready"
    with subprocess.Popen(
        [*COMMAND, "serve", "--port=0", "--ready-file", ready], stdout=subprocess.PIPE
    ) as server:
        try:
            with trio.fail_after(90):
                while not ready.exists():
                    await trio.sleep(0.02)
            peer = await (await dial(json.loads(ready.read_text())["port"])).establish()
            for _ in range(30):
                await peer.send(*[f"35=1|112={'x' * 1000}"] * 100, "35=1|112=last")
                await peer.find("112=last")
            await peer.drop()
            server.terminate()
            assert server.wait(30) == 0
        finally:
            server.kill()
