"""The fixture as its users use it. Each of these also shows that a sound client is not blamed."""

import asyncio
import gc
import os
import subprocess
import sys
import threading
import time
import warnings

import pytest

from tests.support import frame
from tests.testing import clients
from tests.testing.clients import Blocking, threaded
from whisperer_sim.testing import Failure, InputError, Whisperer

PING = """
    expect established
    send TestRequest TestReqID=ping
    expect Heartbeat TestReqID=ping
"""


def sent(whisperer, field):
    return [e.message[field] for e in whisperer.journal if e.kind == "sent" and field in e.message]


def test_a_threaded_client_is_waited_for_after_the_test_ends(whisperer):
    whisperer.play(PING)
    threaded(whisperer.port)


def test_an_asyncio_client(whisperer):
    async def main():
        client = asyncio.create_task(clients.on_asyncio(whisperer.port))
        whisperer.play(PING)
        await asyncio.to_thread(whisperer.wait)
        client.cancel()

    asyncio.run(main())
    assert "ping" in sent(whisperer, "TestReqID")


def test_a_client_in_a_process(whisperer):
    whisperer.play(PING + "disconnect")
    with subprocess.Popen([sys.executable, clients.__file__, str(whisperer.port)]):
        assert whisperer.expect("Heartbeat TestReqID=ping", timeout=30)[112] == "ping"


async def test_blocking_a_trio_loop_works_and_a_failure_says_so(whisperer):
    threaded(whisperer.port)
    assert whisperer.expect("established")
    with pytest.raises(Failure, match="blocked an event loop"):
        whisperer.expect("Logout", timeout=0)


def test_the_message(whisperer):
    threaded(whisperer.port)
    logon = whisperer.expect("Logon HeartBtInt=30", Username="alice", ResetSeqNumFlag=None, MsgSeqNum=1)
    assert (logon.name, logon["HeartBtInt"], logon[108], logon["56"]) == ("Logon", "30", "30", "clob.Orders")
    assert 553 in logon and 141 not in logon and logon.get("Text") is None
    assert b"\x01108=30\x01" in logon.raw
    assert "secret" not in f"{logon} {logon.raw} {whisperer.transcript} {whisperer.journal}"
    with pytest.raises(KeyError, match="Did you mean HeartBtInt"):
        logon["HeartBeatInt"]


def test_expect_looks_from_its_previous_match(whisperer):
    with Blocking().establish(whisperer.port) as client:
        for name in ("one", 'a "b" \\ #c', "three"):
            client.send("1", f"112={name}")
    assert whisperer.expect("connect").name == "connect"
    assert whisperer.expect("TestRequest", TestReqID='a "b" \\ #c').get("MsgSeqNum") == "5"
    with pytest.raises(Failure, match="nearest miss: TestRequest #6, but TestReqID is three"):
        whisperer.expect("TestRequest", TestReqID="one", timeout=0.01)
    with pytest.raises(Failure, match="expected no TestRequest"):
        whisperer.expect("no TestRequest for 10ms")
    assert whisperer.expect("expect Logout or TestRequest MsgSeqNum=last.MsgSeqNum+1")[112] == "three"
    assert whisperer.expect("no any for 10ms").name == "nothing"
    assert whisperer.expect("disconnect within grace").name == "disconnect"


@pytest.mark.parametrize("event", ["established", "Heartbeat within grace"])
def test_expect_ends_when_no_client_comes(event):
    with Whisperer(timeout=0.05) as gateway, pytest.raises(Failure, match="no client connected"):
        gateway.expect(event)


def test_expect_can_begin_before_the_client_connects(whisperer):
    threading.Timer(0.1, threaded, [whisperer.port]).start()
    assert whisperer.expect("TestRequest within grace")["TestReqID"] == "mine"


def test_plays_run_in_order(whisperer):
    whisperer.play("clear faults")
    whisperer.play(PING)
    whisperer.play(PING.replace("ping", "second"))
    whisperer.play("disconnect\nexpect Logon NextExpectedMsgSeqNum=next_out")
    whisperer.play(PING.replace("ping", "third"))
    threaded(whisperer.port, connections=2)
    whisperer.wait()
    ours = [name for name in sent(whisperer, "TestReqID") if name != "mine" and " " not in name]
    assert ours == ["ping", "second", "third"]


def test_every_fault_is_armed_before_the_logon(whisperer):
    whisperer.play("when sending LogonResponse: split at 9")
    whisperer.play("when sending TestRequest: set TestReqID=changed")
    with Blocking().establish(whisperer.port) as client:
        assert client.seen[1]["112"] == "changed"


def test_play_on_a_live_session_has_acted_when_it_returns(whisperer):
    with Blocking().establish(whisperer.port) as client:
        whisperer.play(PING)
        client.socket.setblocking(False)
        assert b"112=ping" in client.socket.recv(999, clients.socket.MSG_PEEK)
        client.socket.setblocking(True)
        client.read_until("112", "ping")


def test_an_opening_expect_sees_what_came_early_but_a_later_one_does_not():
    with pytest.raises(Failure, match="<script 2>, line 2"), Whisperer(timeout=0.05) as whisperer:
        client = Blocking().establish(whisperer.port)
        client.send("0")
        whisperer.play("expect TestRequest TestReqID=mine")
        whisperer.wait()
        whisperer.play("send Heartbeat\nexpect Heartbeat")
    client.socket.close()


def test_what_follows_expect_established_does_not_look_back_past_it():
    with pytest.raises(Failure, match="line 2: expect Logon"), Whisperer(timeout=0.05) as whisperer:
        client = Blocking().establish(whisperer.port)
        whisperer.play("expect established\nexpect Logon")
    client.socket.close()


@pytest.mark.parametrize("spell", [lambda path: path, str])
def test_a_file(whisperer, tmp_path, spell):
    (path := tmp_path / "my ping.scenario").write_text(PING)
    whisperer.play(spell(path))
    threaded(whisperer.port)
    whisperer.expect("Heartbeat", TestReqID="ping")


def test_a_bundled_name_and_a_statement_that_is_one_too(whisperer):
    threaded(whisperer.port)
    whisperer.play("duplicate-logon")
    assert whisperer.expect("LogoutResponse")
    with Blocking(user="bob").establish(whisperer.port) as bob:
        whisperer.play("logout", session="bob")
        bob.read_until("35", "5")


def test_cues_may_block(whisperer):
    with Blocking().establish(whisperer.port) as client:

        def obey(cue):
            client.send("1", f"112={cue}")
            client.read_until("112", cue)

        whisperer.play("cue probe\nexpect TestRequest TestReqID=probe\nwait 50ms", on_cue=obey)
        whisperer.wait()


def test_several_sessions(whisperer):
    with Blocking().establish(whisperer.port), Blocking(user="bob").establish(whisperer.port) as bob:
        assert whisperer.expect("Logon", session="bob")["Username"] == "bob"
        assert whisperer.expect("connect", session="alice@clob.Orders")
        assert whisperer.expect("Logon")["Username"] == "alice"
        with pytest.raises(InputError, match="Choose one with session="):
            whisperer.play(PING)
        whisperer.play(PING, session="bob")
        bob.read_until("112", "ping")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda w: w.play("\n  expect established\n  sned Heartbeat"),
            r"<script 1>:3:3: .*Did you mean send",
        ),
        (lambda w: w.play("no-such"), "no such file, folder or bundled scenario"),
        (lambda w: w.play("my folder/x.scenario"), "no such file"),
        (lambda w: w.play(""), "no statement"),
        (lambda w: w.play(b"wait 1s"), "not a bytes"),
        (lambda w: w.play("profiles draft\nwait 1s"), "is for profile draft"),
        (lambda w: w.expect("Logn"), "Did you mean Logon"),
        (lambda w: w.expect("Logon", HeartBeatInt=30), "Did you mean HeartBtInt"),
        (lambda w: w.expect("Logon", HeartBtInt=[30]), "must be text, a number"),
        (lambda w: w.expect("established", Text="x"), "Expected the end of the line"),
        (lambda w: w.expect("Logon\nsend Heartbeat"), "one statement"),
        (lambda w: w.expect("Logon", timeout=float("inf")), "number of seconds"),
        (lambda w: w.expect("Logon within 1s", timeout=2), "takes no timeout"),
        (lambda w: w.expect("Logon", within=2), "timeout=2"),
        (lambda _: Whisperer(users={"alice": "secret"}), "list of dicts"),
        (lambda w: w.drop_copy_port, "drop_copy=True"),
    ],
)
def test_a_mistake_raises_at_once(whisperer, call, words):
    with pytest.raises(InputError, match=words):
        call(whisperer)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"profle": "draft"}, "Did you mean profile"),
        ({"profile": "nope"}, "no profile 'nope'"),
        ({"switches": {"heartbeats": "often"}}, "switches.heartbeats"),
        ({"users": [{"name": "a"}]}, "password"),
        ({"allow": ["HB-99"]}, "no rule HB-99"),
        ({"allow": 1}, "list of rules"),
        ({"strict": "no"}, "True or False"),
        ({"timeout": "5"}, "number of seconds"),
        ({"port": 70000}, "0 to 65535"),
        ({"host": "0.0.0.0"}, "Give `users` too"),
        ({"config": "missing.toml"}, "cannot read it"),
        ({"schema": "missing.xml"}, "cannot read it"),
        ({"store": 1}, "must be a path"),
    ],
)
def test_a_wrong_option(options, words):
    with pytest.raises(InputError, match=words):
        Whisperer(**options)


def test_options_go_on_top_of_the_file_and_the_store_lasts(tmp_path):
    (config := tmp_path / "gateway.toml").write_text(
        '[switches]\nmissing_appl_ver_id = "abort"\nsender_mismatch = "refuse"\n'
        '[[users]]\nname = "alice"\npassword = "secret"\nnext_out = 7\n'
    )
    options = {"config": config, "store": tmp_path / "store.db", "switches": {"missing_appl_ver_id": "allow"}}
    client = Blocking()
    client.logon = lambda: client.message("A", f"98=0|108=30|789={client.next_in}|553=alice|554=secret")
    client.next_in = 7
    for first in ("7", "10"):
        client.tested = False
        with Whisperer(strict=True, **options) as gateway, client.establish(gateway.port):
            assert sent(gateway, "MsgSeqNum")[0] == first


@pytest.mark.whisperer(users=[{"name": "alice", "password": "other"}], allow="LOGON-2")
def test_an_allowed_rule_is_still_a_finding(whisperer):
    threaded(whisperer.port)
    assert whisperer.expect("Logon") and whisperer.expect("disconnect by gateway")
    assert [(finding.rule, finding.severity) for finding in whisperer.findings] == [("LOGON-2", "fail")]


@pytest.mark.whisperer(drop_copy=True)
def test_drop_copy(whisperer):
    stamp = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
    with clients.socket.create_connection((whisperer.host, whisperer.drop_copy_port)) as sock:
        sock.sendall(frame(f"35=A|49=audit|56=MF|34=1|52={stamp}|98=0|108=30|554=x", "FIX.4.4"))
        assert whisperer.expect("established", session="audit")
        whisperer.play("send TestRequest TestReqID=loose", session="audit")
        assert sent(whisperer, "TestReqID") == ["loose"]


def test_expect_no_needs_a_client_to_watch(whisperer):
    assert whisperer.expect("no Logon for 1ms")
    with pytest.raises(Failure, match="no client has connected"):
        whisperer.expect("no Logout for 1ms")
    with Blocking().establish(whisperer.port):
        assert whisperer.expect("no Logout for 1ms", session="alice@clob")
        with pytest.raises(Failure, match="no session 'alcie'"):
            whisperer.expect("no Logout for 1ms", session="alcie")


def test_a_script_that_prepares_the_venue_joins_a_live_session(whisperer):
    threaded(whisperer.port)
    whisperer.expect("established")
    whisperer.play("venue quiet" + PING)
    assert "ping" in sent(whisperer, "TestReqID")


@pytest.mark.parametrize("how", ["connect", "establish"])
@pytest.mark.parametrize("ending", ["closed", "logged out", "abandoned"])
def test_how_a_client_leaves_is_not_blamed(how, ending):
    with Whisperer(strict=True) as whisperer:
        client = getattr(Blocking(), how)(whisperer.port)
        if ending == "logged out":
            client.send("5")
        if ending != "abandoned":
            client.socket.close()
    client.socket.close()
    assert whisperer.findings == [] and "Logon #1" in whisperer.transcript


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="counts open files through /proc")
def test_nothing_is_left_behind(tmp_path):
    gc.collect()
    threads, files = set(threading.enumerate()), set(os.listdir("/proc/self/fd"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with Whisperer(drop_copy=True, store=tmp_path / "store.db") as whisperer:
            client = Blocking().establish(whisperer.port)
            with pytest.raises(InputError, match="in use"), Whisperer(port=whisperer.port):
                pass
        client.socket.close()
        assert set(threading.enumerate()) <= threads and set(os.listdir("/proc/self/fd")) <= files
        gc.collect()
    assert caught == [] and [path.name for path in tmp_path.iterdir()] == ["store.db"]
    with pytest.raises(RuntimeError, match="not running"):
        whisperer.expect("Logon")


def test_closing_releases_a_thread_that_waits():
    errors = []

    def wait():
        with pytest.raises(RuntimeError, match="not running") as error:
            whisperer.expect("Logon", timeout=60)
        errors.append(error)

    with Whisperer() as whisperer:
        (thread := threading.Thread(target=wait)).start()
        time.sleep(0.05)
    thread.join(20)
    assert errors


def test_a_connection_made_at_once_comes_after_the_old_ones_end(whisperer):
    with Blocking().establish(whisperer.port) as client:
        for _ in range(10):
            whisperer.play("expect established\nlogout\nexpect disconnect\nexpect connect within 2s")
            client.read_until("35", "5")
            client.socket.close()
            client.establish(whisperer.port)
            whisperer.wait()
