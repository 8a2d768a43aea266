"""The reference client's store, its several sessions, and the route that shows what it should believe."""

import contextlib

import pytest
import trio

from tests.conformance.clients.sound_traders import PositionOnly
from tests.conformance.harness import judge, story
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.client.store import open_store
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control import Refusal
from whisperer_sim.control.api import Operations
from whisperer_sim.control.controller import Controller
from whisperer_sim.journal.events import Finding, Received
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import open_gateway
from whisperer_sim.server.tasks import background


@contextlib.asynccontextmanager
async def running(gateway, *cues, **settings):
    """Leaving the block kills the client."""

    async def connect():
        return gateway.connect_in_memory()

    client = ReferenceClient(Settings(**settings), gateway.wires)
    async with background() as nursery:
        nursery.start_soon(client.run, connect)
        for cue in cues:
            client.cue(cue)
            await trio.sleep(0.1)
        yield client
    await trio.sleep(0.1)


def received(gateway, name):
    return [event for event in gateway.journal if type(event) is Received and event.message.name == name]


def test_only_what_was_committed_is_kept(tmp_path):
    settings = Settings(state_dir=str(tmp_path), username="../al")
    store = open_store(settings)
    store.put("fills", 1, ["E\udcff"])
    store.commit()
    store.put("fills", 2, ["E2"])
    with pytest.raises(InputError, match=r"cannot keep its state in .*locked"):
        open_store(settings)
    store.close()
    with contextlib.closing(open_store(settings)) as again:
        assert again.load("fills") == {1: ["E\udcff"]}
    assert len(list(tmp_path.iterdir())) == 1


async def test_a_killed_client_carries_on_with_its_fills_orders_and_new_ids(autojump_clock, tmp_path):
    async with open_gateway() as gateway:
        api = Operations(Controller(gateway, Monitors(gateway.journal, gateway.config.switches)))
        with pytest.raises(Refusal, match="has not logged on yet"):
            await api.get_state(None)
        async with running(gateway, "venue-logon", "order", "limit-order", state_dir=str(tmp_path)):
            await trio.sleep(600)
            with gateway:
                resting = received(gateway, "NewOrderMultileg")[1].message["ClOrdID"]
        assert (await api.get_state("client"))[
            "in_flight"
        ] == "the client has yet to come back to clob.Orders"
        async with running(gateway, "order", state_dir=str(tmp_path)) as client:
            state = {"position": {"EUR/USD": "2000000"}, "open_orders": {resting: "1000000"}}
            state |= {"books": {}, "quotes": []}
            assert client.state() == state
            assert await api.get_state(None) == {
                "user": "client",
                "state": state,
                "in_flight": None,
                "complete": True,
            }
        assert not [event.text for event in gateway.journal if type(event) is Finding]


async def test_it_deals_on_orders_at_the_ladder_from_pricing_while_that_stands(autojump_clock):
    cues = "venue-logon", "request-quote", "accept-quote"
    async with (
        open_gateway() as gateway,
        running(gateway, *cues, targets="maker.Pricing,maker.Orders") as client,
    ):
        assert client.state()["position"] == {"EUR/USD": "1000000"}
        client.sessions["maker.Pricing"].cue("venue-logoff")
        client.cue("accept-quote")
        await trio.sleep(1)
        assert [event.session.target for event in received(gateway, "NewOrderMultileg")] == ["maker.Orders"]
        assert [event.session.target for event in received(gateway, "QuoteRequest")] == ["maker.Pricing"]


def test_a_client_may_leave_keys_out():
    script = 'scenario "x"\nsession DropCopy\nvenue clob\nexpect established\ncue venue-logon\nwait 1s\n'
    result = judge(script + "venue trade\nexpect state\n", client=PositionOnly)
    assert result.verdict == "pass", story(result)


def test_as_a_maker_it_answers_a_resent_order_only_once():
    script = """scenario "x"
session Orders
venue taker
venue quiet
expect established
cue venue-logon
wait 1s
venue send order ClOrdID=one
expect ExecutionReport
send NewOrderMultileg ClOrdID=one OrderQty=1000000 Side=1 PossResend=Y
expect no ExecutionReport for 1s
expect state
"""
    result = judge(script)
    assert result.verdict == "pass", story(result)


def test_a_logout_after_a_lost_logon_response_does_not_lock_it_out():
    script = """scenario "x"
when sending LogonResponse: lose
when sending TestRequest: lose
expect Logon
logout
expect Logon MsgSeqNum=2 within 5s
expect established
"""
    result = judge(script)
    assert result.verdict == "pass", story(result)
