"""SYNC-1 to SYNC-8, and the WIRE rules that a session acts on."""

import pytest
import trio.testing

from tests.server.peer import SYNC, Peer, order, running
from tests.support import frame
from whisperer_sim.journal import events


def outline(messages):
    return [(m.seq, f"fill to {m[36]}" if m[35] == "4" else m.get(58, m[35])) for m in messages]


async def test_a_replay_resends_what_is_persisted_and_fills_each_other_run_once(rig, autojump_clock):
    peer = await rig.peer().establish()
    rig.report(peer, "a")
    rig.report(peer, "b")
    first = await peer.expect("34=4")
    await peer.expect("34=5")
    await peer.ping()
    await peer.ping()
    rig.report(peer, "c")
    await peer.drop()
    replay = (await rig.peer(after=peer).establish("789=2")).replay
    assert outline(replay) == [
        (2, "fill to 4"),
        (4, "a"),
        (5, "b"),
        (6, "fill to 8"),
        (8, "c"),
        (9, "fill to 10"),
    ]
    assert all(m[43] == "Y" and m[122] <= m[52] for m in replay)
    assert (replay[1][122], replay[1].body, replay[0][123]) == (first[52], first.body, "Y")
    assert replay[1][52] > first[52]


async def test_only_persisted_messages_take_a_number_while_the_client_is_away(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.drop()
    rig.deliver(peer, "UserNotification", UserStatus="2")
    rig.report(peer, "away")
    assert outline((await rig.peer(after=peer).establish()).replay) == [(4, "away"), (5, "fill to 6")]


async def test_new_messages_wait_until_the_session_is_established(rig, autojump_clock):
    peer = rig.peer()
    await peer.logon()
    await peer.expect("35=A", "35=1")
    rig.report(peer)
    await peer.send("35=0|112=another", "35=0")
    await peer.expect_silence(5)
    await peer.send(f"35=0|112={SYNC}")
    await peer.expect("35=U2|34=3|43=")


async def test_a_message_that_waited_for_a_connection_that_dropped_is_in_the_next_replay(rig, autojump_clock):
    peer = rig.peer()
    await peer.logon()
    await peer.expect("35=A", "35=1")
    rig.report(peer)
    await peer.drop()
    assert outline((await rig.peer(after=peer).establish()).replay)[0] == (3, "kept")


async def ahead(rig):
    """A client whose 5 and 6 were lost, and whose Logon was 7."""
    old = await rig.peer().log_on_to_venue()
    await old.drop()
    peer = rig.peer(after=old)
    peer.next_out = 7
    await peer.logon()
    await peer.expect("35=A|789=5", "35=1")
    return peer


@pytest.mark.parametrize("fills", [[(6, 7)], [(6, 8)], [(6, 7), (7, 8)]])
async def test_a_clients_replay_is_acted_on_and_may_cover_its_logon_or_not(rig, autojump_clock, fills):
    peer = await ahead(rig)
    await peer.send(order("lost"), seq=5, resent=True)
    for seq, new in fills:
        await peer.send(f"35=4|123=Y|36={new}", seq=seq, resent=True)
    await peer.send(f"35=0|112={SYNC}")
    await peer.expect("35=8|11=lost|150=0", "35=8|11=lost|150=F")
    assert rig.objections == []


async def test_a_new_message_above_an_open_gap_aborts(rig, autojump_clock):
    peer = await ahead(rig)
    await peer.send(f"35=0|112={SYNC}")
    await peer.expect_abort("expected 5, received 8")
    assert (rig.objections, rig.numbers(peer)[0]) == ([("SYNC-3", "aborted")], 5)


async def test_a_clients_slow_replay_is_not_timed_out_while_it_advances(rig, autojump_clock):
    peer = await ahead(rig)
    for seq in (5, 6):
        await peer.expect_silence(25)
        await peer.send(f"35=4|123=Y|36={seq + 1}", seq=seq, resent=True)
    await peer.send(f"35=0|112={SYNC}")
    await peer.ping()


async def test_an_early_message_takes_its_number_and_is_not_acted_on(rig, autojump_clock):
    peer = rig.peer()
    await peer.send(peer.logon_text(), "35=BE|924=1")
    await peer.synchronise()
    report = await peer.expect("35=U2|147=MFAPIMessageRejected")
    assert "UserRequest (35=BE) with MsgSeqNum 2" in report[58]
    await peer.send(order())
    assert "venue is not logged on" in (await peer.expect("35=U2|147=MFAPIMessageRejected"))[58]
    assert rig.objections == [("SYNC-5", "rejected"), ("VENUE-2", "rejected")]


async def test_test_request_and_logout_are_allowed_while_synchronising(autojump_clock):
    async with running(profile="draft") as rig:
        peer = rig.peer()
        await peer.send(peer.logon_text(), "35=1|112=x", "35=0", "35=5")
        await peer.expect("35=A", "35=1", "35=0|112=x", "35=5|58=")
        assert rig.objections == []


async def test_a_number_too_high_aborts_and_the_next_logon_repairs_the_gap(rig, autojump_clock):
    peer = await rig.peer().establish()
    peer.next_out += 2
    await peer.send("35=0")
    await peer.expect_abort("too high: expected 4, received 6")
    again = rig.peer(after=peer)
    await again.logon()
    await again.expect("35=A|789=4")


async def test_a_number_too_low_aborts_unless_it_is_a_resend(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.send("35=1|112=old", "35=4|123=Y|36=99", seq=2, resent=True)
    await peer.ping()
    await peer.send("35=0", seq=2)
    await peer.expect_abort("too low: expected 5, received 2")


@pytest.mark.parametrize("new", ["4", "2", "0", "-1", "x"])
async def test_a_gap_fill_may_only_move_forward(rig, autojump_clock, new):
    peer = await rig.peer().establish()
    await peer.send(f"35=4|123=Y|36={new}", resent=True)
    await peer.expect_abort("NewSeqNo(36)")
    assert rig.numbers(peer)[0] == 4


@pytest.mark.parametrize("text", ["35=2|7=1|16=0", "35=3|45=1"])
async def test_resend_request_and_reject_draw_a_report_and_no_replay(rig, autojump_clock, text):
    peer = await rig.peer().establish()
    await peer.send(text)
    await peer.expect("35=U2|147=MFAPIMessageRejected")
    await peer.ping()


async def test_an_unknown_tag_is_ignored_with_a_warning(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.send("35=BE|9999=x|924=1")
    await peer.expect("35=CB|926=1")
    assert rig.objections == [("WIRE-7", "warning")]


@pytest.mark.parametrize("damage", [lambda raw: raw.replace(b"abc", b"abd"), lambda raw: b"x" + raw])
async def test_a_garbled_message_closes_and_consumes_no_number(rig, autojump_clock, damage):
    peer = await rig.peer().establish()
    await peer.stream.send_all(peer.wire("35=1|112=good") + damage(peer.wire("35=1|112=abc")))
    await peer.expect("35=0|112=good")
    await peer.expect_close()
    assert rig.numbers(peer)[0] == 5


async def test_half_a_message_is_named_when_the_client_goes(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.stream.send_all(frame("35=0|34=4")[:20])
    await peer.drop()
    assert "20 bytes of an unfinished message" in rig.events(events.Disconnected)[0].reason


async def test_a_long_replay_lets_another_session_through(rig, autojump_clock):
    peer, other = await rig.peer().establish(), await rig.peer(user="bob").establish()
    await peer.drop()
    with rig.gateway:
        for number in range(12_000):
            rig.session(peer).store.sent.keep(4 + number, "ErrorReport", b"20240101-00:00:00", b"147=x\x01")
        rig.session(peer).store.set_next_out(12_004)
    again = rig.peer(after=peer)
    await again.logon()
    await again.expect("35=A")
    await other.ping()
    assert [m.seq for m in await again.synchronise()] == list(range(4, 12_005))
    sessions = [event.session.user for event in rig.events(events.Sent)]
    assert sessions[-1] == "alice"


async def test_all_that_one_read_causes_is_committed_and_then_written_at_once(rig, autojump_clock):
    ours, theirs = trio.testing.memory_stream_pair()
    rig.gateway.accept(ours)
    peer, uncommitted = await Peer(theirs).log_on_to_venue(), []
    pump = ours.send_stream.send_all_hook

    async def watch():
        uncommitted.append(rig.gateway.store.has_changes)
        await pump()

    ours.send_stream.send_all_hook = watch
    await peer.send(*(order(f"o{number}") for number in range(20)))
    await peer.find("11=o19|150=F")
    assert uncommitted == [False]
