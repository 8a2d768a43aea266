"""HB-1 to HB-5 and LOGOUT-1 to LOGOUT-3, on the mock clock."""

import pytest
import trio

from tests.server.peer import SYNC, Stopwatch, order, running
from whisperer_sim.journal import events


async def timeline(peer, script, until):
    """Sends each (second, text) of the script, and returns when the gateway sent what."""
    start, seen = trio.current_time(), []

    async def play():
        for second, text in script:
            await trio.sleep_until(start + second)
            await peer.send(text)

    with trio.move_on_after(until):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(play)
            while not seen or seen[-1][1] != "closed":
                message = await peer.read()
                kind = "closed" if message is None else message[35] + ("?" if 112 in message else "")
                seen.append((round(trio.current_time() - start, 6), kind))
    return seen


async def test_the_metronome_keeps_its_beat_whatever_else_is_sent(rig, autojump_clock):
    peer = await rig.peer().establish("108=5")
    script = [(2, "35=1|112=a"), (4, "35=0"), (9, "35=0"), (9.5, "35=BE|924=1"), (14, "35=0")]
    assert await timeline(peer, script, 16) == [(2, "0?"), (5, "0"), (9.5, "CB"), (10, "0"), (15, "0")]


async def test_lateness_of_ours_causes_neither_drift_nor_a_burst(rig, autojump_clock):
    peer, watch = await rig.peer().establish("108=5"), Stopwatch()
    autojump_clock.jump(5.5)
    await peer.expect("35=0")
    await peer.send("35=0")
    await peer.expect("35=0")
    assert watch.seconds == 10


async def test_a_heartbeat_that_lies_unread_while_we_are_late_is_not_missed(mock_clock):
    async with running() as rig:
        peer = await (await rig.dial()).establish("108=5")
        for _ in range(20):  # trio runs the alarm and the reader in either order
            peer.stream.socket._sock.send(peer.wire("35=0"))
            mock_clock.jump(12)
            await peer.expect("35=0")
        await peer.ping()


async def test_when_idle_any_message_restarts_both_timers(autojump_clock):
    async with running(switches={"heartbeats": "idle"}) as rig:
        peer = await rig.peer().establish("108=5")
        seen = await timeline(peer, [(4, "35=BE|924=1")], 30)
        assert seen == [(4, "CB"), (9, "0"), (10, "1?"), (15, "0"), (16, "5"), (22, "closed")]


async def test_under_the_metronome_only_a_heartbeat_shows_life(rig, autojump_clock):
    peer = await rig.peer().establish("108=5")
    seen = await timeline(peer, [(4, "35=BE|924=1")], 30)
    assert seen == [(4, "CB"), (5, "0"), (6, "1?"), (10, "0"), (12, "5"), (18, "closed")]
    assert rig.objections == [("HB-4", "aborted")]


@pytest.mark.parametrize(("echo", "then"), [(None, "35=1"), ("|112=other", "35=5"), ("", "35=5")])
async def test_only_the_matching_heartbeat_answers_a_test_request(rig, autojump_clock, echo, then):
    peer, watch = await rig.peer().establish("108=5"), Stopwatch()
    asked = await peer.find("35=1")
    await trio.sleep(1)
    await peer.send("35=0" + (f"|112={asked[112]}" if echo is None else echo))
    await peer.expect("35=0", then)
    assert watch.seconds == (13 if echo is None else 12)


async def test_a_test_request_needs_no_id(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.send("35=1")
    await peer.expect("35=0|112=")


@pytest.mark.parametrize(("heartbeat", "grace"), [(5, 6), (0, 30)])
@pytest.mark.parametrize("profile", ["baseline", "fix-2020"])
async def test_synchronisation_is_timed_and_has_no_heartbeats(autojump_clock, profile, heartbeat, grace):
    async with running(profile=profile) as rig:
        peer = rig.peer()
        await peer.logon(f"108={heartbeat}")
        seen = [step for step in await timeline(peer, [], 99) if step[0]]
        assert seen == [(grace, "5"), (2 * grace, "closed")]


async def test_the_beat_counts_from_establishment(rig, autojump_clock):
    peer = rig.peer()
    await peer.logon("108=5")
    assert await timeline(peer, [(3, f"35=0|112={SYNC}")], 8.5) == [(0, "A"), (0, "1?"), (8, "0")]


async def test_an_interval_of_zero_turns_the_timers_off(rig, autojump_clock):
    peer = await rig.peer().establish("108=0")
    await trio.sleep(86400)
    await peer.ping()


async def test_a_logout_is_answered_and_the_gateway_closes_after_grace_at_the_latest(rig, autojump_clock):
    peer = await rig.peer().establish("108=5")
    assert await timeline(peer, [(1, "35=5")], 30) == [(1, "5"), (7, "closed")]


async def test_a_logout_first_logs_off_the_venue(rig, autojump_clock):
    peer = await rig.peer().log_on_to_venue()
    await peer.send("35=5")
    await peer.expect("35=CB|926=2|58=Received a FIX logout message from the FIX venue.", "35=5")


async def test_a_client_may_log_on_again_before_it_closes_the_connection_it_logged_out_of(
    rig, autojump_clock
):
    peer = await rig.peer().establish()
    await peer.send("35=5")
    await peer.expect("35=5")
    await rig.peer(after=peer).establish()
    await peer.expect_close()


async def test_a_message_after_our_logout_is_reported_and_not_acted_on(rig, autojump_clock):
    peer = await rig.peer().log_on_to_venue("108=5")
    with rig.gateway:
        rig.session(peer).log_out("bye")
    seen = await timeline(peer, [(1, order()), (2, "35=5")], 30)
    assert seen == [(0, "5"), (1, "U2"), (2, "closed")]
    assert rig.objections == [("LOGOUT-3", "rejected")]
    assert not rig.events(events.Disconnected)[0].forced
    assert [m[35] for m in (await rig.peer(after=peer).establish("789=1")).replay] == ["4", "U2", "4"]
