"""Whatever a script asked for in vain is a warning, wherever the script is played."""

import pytest

from tests.conformance.harness import judge, story
from tests.control.rig import open_desk
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.testing import Failure, open_whisperer
from whisperer_sim.wire.catalogue import load_wires

IN_VAIN = [
    ('send raw "garbage"\nexpect established', 1),
    ("send Heartbeat\nexpect established", 1),
    ("logout\nexpect established", 1),
    ("rival logon\nexpect established", 1),
    ("expect established\nrefuse logons 1\nwait 1s", 2),
    ("expect established\nvenue reject order\nwait 1s", 2),
    ("expect established\nwhen sending Logout: lose\nwait 1s", 2),
    ("expect established\ndisconnect\nwait 10ms\ndisconnect\nexpect established", 4),
    ("repeat 3: send Heartbeat\nexpect established", 1),
]


@pytest.mark.parametrize(("script", "line"), IN_VAIN)
def test_it_warns_under_run(script, line):
    result = judge(script)
    assert result.verdict == "warn", story(result)
    assert [check.line for check in result.checks if check.status == "warned"] == [line]


@pytest.mark.parametrize(
    "script",
    [
        "send ExecutionReport\nexpect established",
        "expect established\nrefuse logons 1\ndisconnect\nexpect Logon\nexpect established",
        "expect established\nskip 1\nsend Heartbeat\nexpect disconnect\ndisconnect\nexpect established",
    ],
)
def test_what_took_effect_later_or_was_done_by_the_client_does_not(script):
    result = judge(script)
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize(("script", "line"), [IN_VAIN[0], IN_VAIN[4]])
async def test_it_fails_a_strict_test(script, line, autojump_clock, nursery):
    async def run_test():
        async with open_whisperer(strict=True) as whisperer:
            await whisperer.play(script)
            nursery.start_soon(ReferenceClient(Settings(heartbeat=30), load_wires()).run, whisperer.connect)

    with pytest.raises(Failure, match=f"<script 1>, line {line}: "):
        await run_test()


async def test_it_warns_in_the_control_api(autojump_clock):
    async with open_desk() as desk:
        play = await desk.plays.start(IN_VAIN[0][0], None)
        await desk.join()
        assert play.verdict == "warn"
        assert "not logged on" in play.player.checks[0].seen
