"""The public reference client, and the names that the release's trio example used in its place."""

import pytest

from whisperer_sim.client import reference
from whisperer_sim.client.settings import Settings
from whisperer_sim.client.store import FileStore
from whisperer_sim.testing import Failure, InputError, ReferenceClient, open_whisperer
from whisperer_sim.wire.catalogue import load_wires


async def test_the_trio_example_of_the_release(autojump_clock, nursery):
    engine = reference.ReferenceClient(Settings(heartbeat=30), load_wires())
    async with open_whisperer() as whisperer:
        await whisperer.play("missed-heartbeats")
        nursery.start_soon(engine.run, whisperer.connect)
        await whisperer.wait()
        assert whisperer.journal[-1].time > 30


async def play(name, nursery, options, **settings):
    async with open_whisperer(**options) as whisperer:
        client = ReferenceClient(whisperer, **settings)
        await whisperer.play(name, on_cue=client.cue, on_state=client.state, on_restart=client.restart)
        await nursery.start(client.run)
        await whisperer.wait()
        return [event.message for event in whisperer.journal if event.kind == "received"]


@pytest.mark.parametrize("wire", ["fix", "sbe"])
async def test_it_restarts_with_the_gateways_profile_and_user(autojump_clock, nursery, wire):
    options = {"profile": "2025", "users": [{"name": "alice", "password": "secret"}]}
    received = await play("state-after-two-restarts", nursery, options, wire=wire, heartbeat=5)
    logons = [message for message in received if message.name == "Logon"]
    assert [logon["Username"] for logon in logons] == ["alice"] * 3
    assert logons[0].raw.startswith(b"8=FIX") == (wire == "fix")


async def test_a_restart_forgets_what_was_not_stored(autojump_clock, nursery, monkeypatch):
    put = FileStore.put
    monkeypatch.setattr(
        FileStore, "put", lambda self, table, *row: table == "fills" or put(self, table, *row)
    )
    with pytest.raises(Failure, match="expect state"):
        await play("state-after-two-restarts", nursery, {}, heartbeat=5)


async def test_it_reaches_the_drop_copy_server(autojump_clock, nursery):
    received = await play("trade-reports", nursery, {"drop_copy": True}, target="drop-copy")
    assert received[0].raw.startswith(b"8=FIX.4.4")


def test_mistakes_are_named(whisperer):
    with pytest.raises(InputError, match="'fix' or 'sbe'"):
        ReferenceClient(whisperer, wire="json")
    with pytest.raises(InputError, match="from 0 to 300"):
        ReferenceClient(whisperer, heartbeat=0.5)
    with pytest.raises(InputError, match="limit-order"):
        ReferenceClient(whisperer).cue("limit_order")
    with pytest.raises(InputError, match="not running"):
        ReferenceClient(whisperer).state()
