"""`open_whisperer` over memory streams, on the mock clock."""

import time

import pytest
import trio

from tests.support import frame
from tests.testing.clients import Protocol, on_trio
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.testing import Failure, open_whisperer
from whisperer_sim.wire.catalogue import load_wires


@pytest.mark.parametrize("wire", ["fix", "sbe"])
async def test_bundled_scenarios_in_turn_at_thirty_seconds(autojump_clock, nursery, wire):
    client = ReferenceClient(Settings(heartbeat=30, wire=wire), load_wires())
    async with open_whisperer(strict=True) as whisperer:
        for name in ("missed-heartbeats", "gaps/gap", "delayed-logout-response"):
            await whisperer.play(name, on_cue=client.cue)
        nursery.start_soon(client.run, whisperer.connect)
    assert trio.current_time() > 60
    assert whisperer.transcript.count("passed") == 3


async def test_a_client_with_no_timers_fails(autojump_clock, nursery):
    with pytest.raises(Failure, match="The client broke HB-1"):
        async with open_whisperer() as whisperer:
            await whisperer.play("missed-heartbeats")
            nursery.start_soon(on_trio, await whisperer.connect(), Protocol())


async def test_a_deadline_that_passed_in_silence_is_judged(autojump_clock, nursery):
    with pytest.raises(Failure, match="The client broke HB-1"):
        async with open_whisperer() as whisperer:
            nursery.start_soon(on_trio, await whisperer.connect(), Protocol())
            await trio.sleep(32)


async def test_a_script_that_names_its_time_gets_it(autojump_clock, nursery):
    async with open_whisperer(timeout=1) as whisperer:
        await whisperer.play("wait 100s\nexpect no Logout for 100s\nsend TestRequest TestReqID=late")
        nursery.start_soon(on_trio, await whisperer.connect(), client := Protocol(heartbeat=0))
    assert client.seen[-1]["112"] == "late"


async def test_the_answer_to_a_last_act_is_judged(autojump_clock, nursery):
    async def log_on_again(stream):
        await trio.sleep(1.1)
        await stream.send_all(client.logon())

    with pytest.raises(Failure, match="The client broke LOGON-7"):
        async with open_whisperer() as whisperer:
            await whisperer.play("wait 1s\nsend LogonResponse")
            nursery.start_soon(on_trio, stream := await whisperer.connect(), client := Protocol())
            nursery.start_soon(log_on_again, stream)


async def test_a_clock_that_stands_still_is_enough(mock_clock, nursery):
    async with open_whisperer() as whisperer:
        nursery.start_soon(on_trio, await whisperer.connect(), Protocol())
        assert (await whisperer.expect("TestRequest"))["TestReqID"] == "mine"


async def test_the_tests_own_error_gains_the_transcript(autojump_clock):
    with pytest.raises(ZeroDivisionError) as error:
        async with open_whisperer() as whisperer:
            await (await whisperer.connect()).send_all(Protocol().logon())
            raise ZeroDivisionError
    assert "G->C LogonResponse #1" in error.value.__notes__[0]


async def test_a_drop_copy_client_may_keep_real_time_while_the_mock_clock_runs_ahead(autojump_clock):
    async with open_whisperer(drop_copy=True) as whisperer:
        await trio.sleep(600)
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        copy = await whisperer.connect(drop_copy=True)
        await copy.send_all(frame(f"35=A|49=bob|56=MFTR|34=1|52={now}|98=0|108=30|553=bob|554=b", "FIX.4.4"))
        assert b"\x0135=A\x01" in await copy.receive_some()


async def test_nor_is_real_time_taken_for_a_time_zone(autojump_clock, nursery):
    async with open_whisperer() as whisperer:
        protocol, stream = Protocol(heartbeat=300), await whisperer.connect()
        nursery.start_soon(on_trio, stream, protocol)
        await whisperer.expect("established")
        for _ in range(13):
            await trio.sleep(299)
            await stream.send_all(protocol.message("0"))
        await trio.sleep(1)
    assert [f.severity for f in whisperer.findings if f.rule == "WIRE-3"] == ["warn"]  # of the skew alone
