"""The runner's own logic, on a mock clock that a test can make jump."""

import contextlib

import pytest
import trio
import trio.testing

from tests.conformance.runner.rig import ECHO, LOGOUT
from whisperer_sim.config.settings import Config
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.pacing import in_playing_order
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.conformance.selection import load_all
from whisperer_sim.journal.events import Finding
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.tasks import background

NEVER = "expect established\nexpect TestRequest TestReqID=never within 1s\n"


def judge(script, meddle):
    """`meddle` runs beside each attempt, with the gateway and the clock."""
    clock = trio.testing.MockClock(autojump_threshold=0)

    class Meddling(InProcess):
        @contextlib.asynccontextmanager
        async def launch(self, gateway, *told):
            async with super().launch(gateway, *told), background() as nursery:
                nursery.start_soon(meddle, gateway, clock)
                yield

    async def main():
        runner = Runner(Meddling(memory=True), Conditions(), jobs=1)
        await runner.run({"it": parse(script)})
        return runner.results["it"]

    return trio.run(main, clock=clock)


@pytest.mark.parametrize(
    ("script", "stall", "verdict", "attempts"),
    [
        (NEVER, 0.05, "fail", 1),
        (NEVER, 0.2, "fail", 3),
        (NEVER, 0.5, "error", 3),
        (ECHO + "wait 1s\n", 0.5, "pass", 1),
        (ECHO + "wait 1s\n", 1.5, "error", 3),
    ],
)
def test_a_verdict_stands_only_if_we_were_punctual_enough(script, stall, verdict, attempts):
    async def meddle(gateway, clock):
        await trio.sleep(0.3)
        clock.jump(stall)

    result = judge(script, meddle)
    assert (result.verdict, result.attempts) == (verdict, attempts)
    assert verdict != "error" or ("our own event loop" in result.reason and not result.broken())


def test_warnings_cannot_crowd_out_a_failure():
    async def meddle(gateway, clock):
        await trio.sleep(0.1)
        with gateway:
            for severity in [*["warn"] * 500, "fail"]:
                gateway.journal.record(Finding("WIRE-7", severity, "a finding"), None)

    assert judge(ECHO, meddle).verdict == "fail"


def test_an_exception_of_ours_is_an_error_of_that_scenario():
    async def meddle(gateway, clock):
        raise ZeroDivisionError

    result = judge(ECHO, meddle)
    assert result.verdict == "error"
    assert "ZeroDivisionError" in result.reason


async def test_a_client_may_log_on_before_its_launcher_returns(autojump_clock):
    class Slow(InProcess):
        @contextlib.asynccontextmanager
        async def launch(self, gateway, *told):
            async with super().launch(gateway, *told):
                await trio.sleep(0.5)
                yield

    result = await play("it", parse(LOGOUT), Slow(memory=True), Conditions(cues=None))
    assert (result.verdict, result.reason) == ("pass", "")


async def test_a_configured_venue_lends_a_bundled_scenario_only_its_name(autojump_clock):
    configs = []
    conditions = Conditions(config=Config(venues=(VenueConfig("mine", "clob", fail_logons=9),)))
    for scenario in (load_all(["gaps/gap"])["gaps/gap"], parse(ECHO)):
        await play(
            "it", scenario, InProcess(memory=True), conditions, on_gateway=lambda g: configs.append(g.config)
        )
    assert [config.venues for config in configs] == [(VenueConfig("mine", "clob"),), conditions.config.venues]


def test_long_scenarios_go_first_after_one_that_asks_for_nothing_unusual():
    scripts = {
        "short": "wait 1s\n",
        "longest": "session Pricing\nrepeat 3\nexpect no Logout for grace\nend\n",
        "long": "wait 2 * grace\n",
    }
    order = in_playing_order({name: parse(text) for name, text in scripts.items()}, 1, side_by_side=True)
    assert order == ["long", "longest", "short"]
