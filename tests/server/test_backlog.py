"""Messages that wait for a number go out a page at a time, in order, and none is lost."""

import trio
import trio.testing

from tests.server.peer import SYNC, Fix44Peer, order, running
from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey

MANY = 1000


async def hold_reports(rig):
    """A client in the middle of synchronisation, with a long backlog."""
    peer = rig.peer()
    await peer.logon()
    await peer.until(f"112={SYNC}")
    for number in range(MANY):
        rig.report(peer, str(number))
    return peer


async def test_a_backlog_over_the_queue_limit_reaches_a_drop_copy_client(autojump_clock):
    async with running(drop_copy=True, limits={"queued_bytes": 150_000}) as rig:
        trader, fills = await rig.peer("bank.Orders").log_on_to_venue("108=0"), []
        for number in range(MANY):
            await trader.send(order(f"o{number}"))
            fills.append((await trader.find("150=F"))[17])
        ours, theirs = trio.testing.lockstep_stream_pair()
        rig.gateway.accept(ours, acceptor=rig.drop_copy)
        office = await Fix44Peer(theirs, "MF", "office").establish("141=Y")
        await trio.sleep(1)
        assert rig.gateway.sessions[SessionKey("office", "", DROP_COPY_SERVER)].store.next_out < MANY
        assert [(await office.expect("35=AE"))[17] for _ in fills] == fills
        await office.ping()


async def test_a_new_message_waits_behind_the_backlog(rig, autojump_clock):
    peer = await hold_reports(rig)
    await peer.send(f"35=0|112={SYNC}")
    await peer.expect("58=0")
    rig.report(peer, str(MANY))
    await peer.expect(*(f"58={number}" for number in range(1, MANY + 1)))


async def test_a_client_that_comes_straight_back_gets_each_persisted_message_once(
    rig, autojump_clock, monkeypatch
):
    monkeypatch.setattr("whisperer_sim.server.session._BACKLOG_PAGE", 10)
    peer = await hold_reports(rig)
    rig.deliver(peer, "UserNotification", UserStatus="1")
    await peer.stream.aclose()
    again = rig.peer(after=peer)
    await again.logon()
    seen = await again.synchronise() + await again.until(f"58={MANY - 1}")
    assert [message[58] for message in seen if message[35] == "U2"] == list(map(str, range(MANY)))
    assert seen[1].has("43=Y") and seen[-1].has("43=")
    await again.ping()


async def test_a_backlog_ends_with_the_week(rig, autojump_clock):
    peer = await hold_reports(rig)
    with rig.gateway:
        rig.session(peer).end_week()
    await peer.expect_abort("week")
    await trio.sleep(1)
    assert rig.numbers(peer) == (1, 1)
