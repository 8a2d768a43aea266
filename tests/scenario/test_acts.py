"""Statements that have no effect say so, and a range of delay is drawn from the seed."""

import pytest
import trio

from tests.conformance.harness import judge, story
from tests.control.rig import open_desk
from tests.server.peer import Peer
from whisperer_sim.config.settings import Config
from whisperer_sim.journal import events

UP = "expect established / "
BACK = " / expect established"
DROP = "when sending ErrorReport: disconnect / send ErrorReport / "


@pytest.mark.parametrize(
    ("script", "why"),
    [
        ('send raw "garbage"' + BACK, "not logged on"),
        ("send TestRequest" + BACK, "not logged on"),
        ("logout" + BACK, "not logged on"),
        ("rival logon" + BACK, "not logged on"),
        (UP + "logout / logout / expect disconnect", "already under way"),
        (UP + DROP + "send Heartbeat" + BACK, "behind a drop"),
        (UP + "refuse logons 1 / wait 1s", "no Logon came"),
        (UP + "stop listening 1s / wait 2s", "stayed connected"),
        (UP + "disconnect / stall reading 1ms" + BACK, "not connected"),
        (UP + "venue reject order / wait 1s", "venue reject order"),
        ("session drop-copy / " + UP + "replay trades", "no trade"),
        ("send ErrorReport" + BACK, None),
        ("stall reading 100ms" + BACK, None),
        (UP + "refuse logons 1 / disconnect" + BACK, None),
        (UP + "stop listening 1s / disconnect" + BACK, None),
        (UP + "disconnect / stop listening 1s" + BACK, None),
        ("session drop-copy / " + UP + "venue trade / replay trades", None),
    ],
)
def test_a_statement_with_no_effect_warns(script, why):
    result = judge(script.replace(" / ", "\n"))
    warnings = [str(check) for check in result.checks if check.status == "warned"]
    assert result.verdict == ("warn" if why else "pass"), story(result)
    assert [why in warning for warning in warnings] == [True] * bool(why)


async def delays(fault, seed):
    async with open_desk(Config(seed=seed)) as desk:
        peer = await Peer(desk.gateway.connect_in_memory()).establish()
        await desk.play(f"when {fault}: delay 50ms..300ms always")
        waits = []
        for _ in range(8):
            started = trio.current_time()
            await peer.ping()
            waits.append(round(trio.current_time() - started, 6))
        assert waits == [event.seconds for event in desk.gateway.journal if type(event) is events.Fault]
        return waits


@pytest.mark.parametrize("fault", ["sending Heartbeat", "receiving TestRequest"])
async def test_a_range_of_delay_is_drawn_for_each_message_from_the_seed(autojump_clock, fault):
    waits = await delays(fault, seed=1)
    assert len(set(waits)) == 8 and all(0.05 <= wait <= 0.3 for wait in waits)
    assert waits == await delays(fault, seed=1) != await delays(fault, seed=2)
