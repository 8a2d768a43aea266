"""Limits, hostile text and errors of our own: none of them harms another session."""

import gc
import weakref
from unittest import mock

import pytest
import trio.testing
from rich.console import Console

from tests.server.peer import Fix44Peer, Peer, order, running
from tests.support import frame
from whisperer_sim.console.tape_style import Painter
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import LARGE_BYTES, weight
from whisperer_sim.journal.narration import transcript_lines
from whisperer_sim.server.reader import Reader
from whisperer_sim.wire.fix.codec import standin_fix

HUGE = 10**18 - 9


def tape(rig):
    return Painter(Console(width=80, color_system=None)).render(list(rig.gateway.journal))


async def test_a_logon_has_a_lower_limit_of_size(rig, autojump_clock):
    peer = rig.peer()
    await peer.logon("58=" + "x" * 100_000)
    await peer.expect_close()
    assert rig.objections == [("LOGON-1", "closed")]


async def test_a_flood_of_resend_requests_that_is_never_read_meets_the_limit(autojump_clock):
    async with running(drop_copy=True, limits={"queued_bytes": 10_000}) as rig:
        ours, theirs = trio.testing.lockstep_stream_pair()
        rig.gateway.accept(ours, acceptor=rig.drop_copy)
        office = await Fix44Peer(theirs).establish()
        for _ in range(12):
            await office.send("35=2|7=1|16=0")
        await trio.sleep(1)
        assert rig.events(events.Disconnected)[0].reason == "the client reads too slowly"


async def test_a_message_is_refused_by_its_declared_length(autojump_clock):
    async with running(limits={"message_bytes": 500}) as rig:
        peer = await rig.peer().establish()
        await peer.stream.send_all(b"8=FIXT.1.1\x019=501\x0135=")
        await peer.expect_close()
        assert "over the limit of 500" in rig.events(events.Objection)[0].text


async def test_the_oldest_pending_connection_makes_room_and_sessions_are_limited(autojump_clock):
    async with running(limits={"pending_connections": 2, "sessions": 1}) as rig:
        oldest, second = rig.peer(), rig.peer(user="bob")
        peer = await rig.peer().establish()
        await oldest.expect_close()
        await second.logon()
        await second.expect_close()
        await peer.ping()
        assert rig.objections == [("LIMIT", "closed")] * 2


@pytest.mark.parametrize(("reports", "seconds"), [(40, 1), (1, 61)])
async def test_a_slow_reader_is_dropped_and_told_so_at_its_next_logon(autojump_clock, reports, seconds):
    async with running(limits={"queued_bytes": 3000}) as rig:
        ours, theirs = trio.testing.lockstep_stream_pair()
        rig.gateway.accept(ours)
        peer = await Peer(theirs).establish("108=0")
        for number in range(reports):
            rig.report(peer, str(number))
        await trio.sleep(seconds)
        replay = [m for m in (await rig.peer(after=peer).establish()).replay if m[35] == "U2"]
        assert [m[58] for m in replay if m[147] != "MFAPIForcedDisconnect"] == [*map(str, range(reports))]
        assert len(replay) == reports + 1


async def test_absurd_numbers_cost_no_time(autojump_clock):
    async with running(users=[{"name": "alice", "password": "secret", "next_out": HUGE}]) as rig:
        peer = rig.peer()
        await peer.logon(seq=HUGE)
        await peer.expect("35=A|789=1", f"35=4|34=1|36={HUGE + 1}")
        await peer.send(f"35=4|123=Y|36={HUGE + 1}", seq=1, resent=True)
        peer.next_out = HUGE + 1
        await peer.synchronise()
        await peer.ping()


async def test_large_messages_do_not_pile_up_in_the_journal(rig, autojump_clock):
    peer = await rig.peer().establish()
    for _ in range(36):
        await peer.send("35=0|112=" + "x" * 1_000_000)
        await peer.ping()
    assert sum(len(event.message.raw) for event in rig.events(events.Received)) < 34_000_000


async def test_an_error_of_ours_costs_one_connection(rig, autojump_clock, monkeypatch):
    peer, other = await rig.peer().establish(), await rig.peer(user="bob").establish()
    monkeypatch.setattr(rig.session(peer).machine, "receive", lambda *_: 1 / 0)
    await peer.send("35=0")
    await peer.expect_close()
    await other.ping()
    assert "ZeroDivisionError" in rig.crashes.pop()


async def test_a_clients_bytes_come_back_unchanged_and_stay_text_on_the_tape(rig, autojump_clock):
    odd = "é\udcff\x1b[2J[red]\n\u202e"
    peer = await rig.peer().log_on_to_venue()
    await peer.send(f"35=1|112={odd}", order(odd))
    await peer.expect(f"112={odd}", f"11={odd}")
    await peer.drop()
    assert (await rig.peer(after=peer).establish()).replay[0][11] == odd
    shown = tape(rig)
    assert max(map(len, shown.split("\n"))) <= 80
    assert shown.replace("\n", "").isprintable() and r"é\xff\x1b[2J[red]\x0a\u202e" in shown


@pytest.mark.parametrize(
    "write",
    [
        lambda peer: peer.wire(peer.logon_text("554=hunter2|925=hunter2|95=7|96=hunter2")),
        lambda peer: peer.wire(peer.logon_text("554=hunter2"))[:-2] + b"x\x01",
        lambda peer: peer.wire(peer.logon_text("554=hunter2")).replace(b"\x01", b"|"),
        lambda peer: peer.wire(peer.logon_text("554=a|0554=hunter2")),
        lambda peer: peer.wire(peer.logon_text("554=|553=alice554=hunter2")),
        lambda peer: peer.wire(peer.logon_text("554=|108=30554=hunter2")),
        lambda peer: peer.wire(peer.logon_text("554=a\x01hunter2")),
        lambda peer: peer.wire(peer.logon_text()) + peer.wire("35=0|554=hunter2"),
        lambda peer: peer.wire(peer.logon_text()) + peer.wire("35=BE|924=1|554=hunter2"),
        lambda peer: peer.wire("35=ZZ|554=hunter2"),
    ],
)
async def test_a_password_is_masked_wherever_it_stands(rig, autojump_clock, write):
    peer = rig.peer()
    await peer.stream.send_all(write(peer))
    await trio.sleep(1)
    kept = "".join(repr(e) + transcript_lines(e) for e in rig.gateway.journal) + tape(rig)
    assert "hunter2" not in kept and "554=***" in kept


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        ("95=00000006|96=secret|58=a", "95=00000006|96=******|58=a"),
        ("95=2|96=ab|95=2|96=cd|58=a", "95=2|96=**|95=2|96=**|58=a"),
        ("95=12|96=a|95=3|96=bcd|58=a", "95=12|96=*************|58=a"),
    ],
)
def test_raw_data_is_masked_however_its_length_is_written(body, wanted):
    assert standin_fix().mask(frame(f"35=A|{body}")) == frame(f"35=A|{wanted}")


async def test_a_comp_id_that_every_answer_would_repeat_is_limited(rig, autojump_clock):
    peer = rig.peer(user="x" * 257)
    await peer.logon("553=alice")
    await peer.expect_close()
    assert "CompID has at most 256" in rig.events(events.Objection)[0].text


async def test_large_resends_do_not_pile_up_in_the_journal(rig, autojump_clock):
    peer = await rig.peer().establish()
    rig.report(peer, "x" * 1_000_000)
    for _ in range(40):
        await peer.drop()
        peer = await rig.peer(after=peer).establish("789=3")
    assert 1_000_000 < sum(len(event.raw) for event in rig.events(events.Sent)) <= 33 << 20


async def test_large_garbled_messages_do_not_pile_up_in_the_journal(autojump_clock):
    async with running(drop_copy=True) as rig:
        office = await rig.fix44().establish()
        for _ in range(40):
            await office.send("35=0|oops|58=" + "x" * 1_000_000, seq=2)
        await office.ping()
        assert 1_000_000 < sum(len(event.raw) for event in rig.events(events.Objection)) <= 33 << 20


async def test_a_message_weighs_by_its_group_entries(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.send(order(legs="555=1|609=1|670=500|" + "671=a|" * 500))
    await peer.expect("35=U2")
    message = rig.events(events.Received)[-1].message
    assert len(message.raw) < LARGE_BYTES and weight(message) > 100_000


async def test_an_overdue_clients_flood_is_read_over_several_turns(rig, autojump_clock, monkeypatch):
    peer = await rig.peer().establish("108=1")
    unread = [peer.wire("35=1") for _ in range(20)] + [peer.wire("35=0")]
    turns = []
    commits = mock.Mock(wraps=rig.gateway.store.commit)
    monkeypatch.setattr(rig.gateway.store, "commit", commits)

    def read_nowait(_):
        turns.append(commits.call_count)
        return unread.pop(0) if unread else None

    monkeypatch.setattr(Reader, "read_nowait", read_nowait)
    await trio.sleep(2.5)
    assert not unread and len(set(turns)) == 21
    assert [event.seq for event in rig.events(events.Sent) if event.name == "TestRequest"] == [2]


async def test_a_distant_timer_does_not_keep_an_ended_connection_in_memory(rig, autojump_clock):
    peer = await rig.peer().establish("108=300")
    await trio.sleep(60)
    [session] = rig.gateway.sessions.values()
    connection = weakref.ref(session.connection)
    await peer.drop()
    await trio.sleep(5)
    gc.collect()
    assert connection() is None
