"""SESSION-1, and LOGON-1 to LOGON-8."""

import re

import pytest
import trio

from tests.server.peer import SYNC, TIME, Stopwatch, running
from tests.support import frame, shared_file
from whisperer_sim.journal import events

ALICE = {"name": "alice", "password": "secret", "sessions": ["clob.Orders", "clob.RFS"]}


def but_time(raw):
    return re.sub(
        rb"(\x01(?:52|10)=)([^\x01]+)", lambda found: found[1] + re.sub(rb"\d", b"0", found[2]), raw
    )


@pytest.fixture
def example_session():
    return shared_file("vendor/example-session.log")


async def test_the_vendors_example_session_is_played_byte_for_byte(autojump_clock, example_session):
    log = example_session.read_text().replace("|", "\x01")
    lines = re.findall(r":58:([\d.]+)\s+([TR]X) (.*)", log)
    user = {"name": "Username", "password": "Password", "next_in": 12358, "next_out": 11547}
    async with running(profile="fix-2020", users=[user]) as rig:
        peer, start = rig.peer(), trio.current_time() - float(lines[0][0])
        for number, (second, _, text) in enumerate(line for line in lines if line[1] == "TX"):
            await trio.sleep_until(start + float(second))
            body = text.split("\x01", 2)[2][:-7].replace("\x01", "|")
            await peer.stream.send_all(text.encode() if number else frame(body))
        wanted = [but_time(text.encode()) for _, way, text in lines if way == "RX"]
        assert [but_time((await peer.read()).raw) for _ in range(9)] == wanted
        await peer.expect_close()
        assert rig.objections == []


async def test_the_response_has_the_vendors_order_of_fields(rig, autojump_clock):
    peer = rig.peer("a.b.c.RFS")
    await peer.logon("108=7")
    response = await peer.read()
    assert re.fullmatch(
        rb"8=FIXT.1.1\|9=\d+\|35=A\|49=a.b.c.RFS\|56=alice\|34=1\|52=\d{8}-\d\d:\d\d:\d\d\.\d{9}\|"
        rb"1129=mfsbe4.18459.0.0\|98=0\|108=7\|789=2\|1137=9\|10=\d{3}\|",
        response.raw.replace(b"\x01", b"|"),
    )
    assert list(rig.gateway.sessions) == [("alice", "a.b.c", "RFS")]


@pytest.mark.parametrize("seq", [9, 10, 12])
@pytest.mark.parametrize("wanted", [18, 20, 21])
async def test_the_nine_cases_of_numbers(autojump_clock, seq, wanted):
    async with running(users=[ALICE | {"next_in": 10, "next_out": 20}]) as rig:
        peer, watch = rig.peer(), Stopwatch()
        peer.next_out, peer.next_in = seq, wanted
        await peer.logon()
        if seq < 10 or wanted > 20:
            text = (await peer.expect("35=5|34=20"))[58]
            assert ("expected 10, received 9" in text) == (seq < 10)
            assert ("expected at most 20, received 21" in text) == (wanted > 20)
            await peer.expect_close()
            assert (rig.numbers(peer), watch.seconds) == ((10, 21), 0)
            return
        await peer.expect(f"35=A|34=20|789={11 if seq == 10 else 10}")
        if wanted < 20:
            await peer.expect("35=4|34=18|43=Y|123=Y|36=21")
        if seq > 10:
            await peer.send("35=4|123=Y|36=13", seq=10, resent=True)
        assert await peer.synchronise() == []
        await peer.send("35=BE|924=1")
        await peer.expect("35=CB|34=22|926=1")


async def test_each_user_venue_and_type_has_its_own_numbers(rig, autojump_clock):
    for target, user in [
        ("clob.Orders", "a"),
        ("clob.Orders", "b"),
        ("x.Orders", "a"),
        ("clob.Pricing", "a"),
    ]:
        peer = rig.peer(target, user)
        await peer.logon()
        await peer.expect("35=A|34=1|789=2")


async def test_a_first_message_that_is_no_logon_closes(rig, autojump_clock):
    peer = rig.peer()
    await peer.send("35=0", peer.logon_text())
    await peer.expect_close()
    assert (rig.objections, rig.gateway.sessions) == ([("LOGON-1", "closed")], {})


@pytest.mark.parametrize("start", [b"", b"8", b"8=FIXT.1.1\x019=100\x0135=A\x01"])
async def test_ten_seconds_without_a_logon_close(rig, autojump_clock, start):
    peer, watch = rig.peer(), Stopwatch()
    await trio.sleep(5)
    await peer.stream.send_all(start)
    await peer.expect_close()
    assert watch.seconds == 10


@pytest.mark.parametrize(
    ("target", "changes", "cause"),
    [
        ("clob.Orders", "554=Secret", "wrong password"),
        ("clob.Orders", "554=", "no password"),
        ("clob.Orders", "553=mallory", "unknown user 'mallory'"),
        ("clob.Orders", "553=", "no Username"),
        ("clob.Pricing", "", "no session 'clob.Pricing'"),
        ("clob.RFS", "", "has no RFS session"),
        ("clob.orders", "", "must be <venue>.<type>"),
        ("Orders", "", "must be <venue>.<type>"),
        ("other.Orders", "553=bob", "unknown venue 'other'"),
    ],
)
async def test_a_stranger_is_closed_unanswered_and_changes_nothing(autojump_clock, target, changes, cause):
    users = [ALICE, {"name": "bob", "password": "secret"}]
    async with running(users=users, venues=[{"name": "clob", "model": "clob"}]) as rig:
        live = await rig.peer().establish()
        before, stranger = rig.numbers(live), rig.peer(target)
        await stranger.logon(changes)
        await stranger.expect_close()
        assert cause in rig.events(events.Objection)[-1].text
        assert (rig.numbers(live), len(rig.gateway.store.names())) == (before, 1)
        await live.ping()


@pytest.mark.parametrize(
    "change", ["98=", "98=1", "108=", "108=301", "108=-1", "108=x", "789=", "789=0", "789=x", "554=", "141=x"]
)
async def test_a_bad_field_draws_a_logout_that_names_it(rig, autojump_clock, change):
    peer = rig.peer()
    await peer.logon(change)
    assert f"({change.partition('=')[0]})" in (await peer.expect("35=5|34=1"))[58]
    await peer.expect_close()
    assert rig.numbers(peer) == (1, 2)


async def test_a_reset_starts_both_numbers_and_discards_what_was_stored(rig, autojump_clock):
    old = await rig.peer().establish()
    rig.report(old)
    await old.drop()
    peer = rig.peer()
    await peer.logon("141=Y")
    await peer.expect("35=A|34=1|141=Y|789=2", "35=1|34=2")
    await peer.send(f"35=0|112={SYNC}")
    for _ in range(4):
        await peer.ping()
    await peer.drop()
    again = await rig.peer(after=peer).establish("789=1")
    assert [(m[35], m.seq, m[36]) for m in again.replay] == [("4", 1, "8")]


@pytest.mark.parametrize(("seq", "wanted"), [(4, 1), (1, 4)])
async def test_a_reset_needs_both_numbers_at_one(rig, autojump_clock, seq, wanted):
    old = await rig.peer().establish()
    await old.drop()
    peer = rig.peer()
    await peer.logon(f"141=Y|789={wanted}", seq=seq)
    assert f"received {seq} and {wanted}" in (await peer.expect("35=5|34=4"))[58]
    assert rig.numbers(peer) == (4, 5)


async def test_a_second_logon_on_the_connection_aborts(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.logon()
    await peer.expect_abort("second Logon")
    assert (await rig.peer(after=peer).establish()).replay == []


async def test_a_rival_is_closed_unanswered_and_consumes_no_number(rig, autojump_clock):
    peer = await rig.peer().establish()
    rival = rig.peer(after=peer)
    await rival.logon()
    await rival.expect_close()
    assert rig.numbers(peer)[0] == peer.next_out
    await peer.expect_abort("Another connection")


async def test_closing_and_reconnecting_at_once_is_no_rival_logon():
    async with running() as rig:
        peer = await (await rig.dial()).establish()
        for _ in range(30):
            after = await rig.dial(after=peer)
            await peer.stream.aclose()
            peer = await after.establish()
        assert rig.objections == []


async def test_the_header_may_come_in_any_order_and_with_a_skewed_clock(rig, autojump_clock):
    peer = rig.peer()
    await peer.stream.send_all(frame(f"35=A|52={TIME}|56=clob.Orders|49=a|98=0|34=1|108=0|789=1|553=a|554=b"))
    await peer.expect("35=A|56=a|108=0")
