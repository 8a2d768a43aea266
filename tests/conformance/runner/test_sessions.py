"""Which of a client's sessions a scenario is played on, and why one is skipped."""

import attrs
import pytest
import trio

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.results import Run, Skip
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.scenario.syntax.parser import parse

ORDERS = "session Orders\nexpect Logon TargetCompID=clob.Orders\nexpect established\n"


def pricing(settings, wires):
    return ReferenceClient(attrs.evolve(settings, target="clob.Pricing", targets=""), wires)


class PricingFirst(ReferenceClient):
    def __init__(self, settings, wires):
        super().__init__(settings, wires)
        self.prices = pricing(settings, wires)

    async def run(self, connect):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.prices.run, connect)
            await trio.sleep(3)
            await super().run(connect)


async def judge(script, client=ReferenceClient, **conditions):
    return await play("it", parse(script), InProcess(client, memory=True), Conditions(**conditions))


async def test_a_client_that_opens_pricing_first_plays_on_orders(autojump_clock):
    result = await judge(ORDERS, PricingFirst)
    assert (result.verdict, len(result.checks)) == ("pass", 2)


async def test_a_client_that_stays_on_another_session_is_warned(autojump_clock):
    result = await judge(ORDERS, pricing)
    assert (result.verdict, result.skip) == ("warn", Skip("other-session"))
    assert "told to log on to clob.Orders, and chose clob.Pricing" in result.reason
    passed = await judge("expect established\n", pricing)

    def exit_code(*results, strict):
        return Run(
            results=results, profile="", wire="", client="", started=0, seconds=0, strict=strict
        ).exit_code

    assert [exit_code(passed, result, strict=strict) for strict in (False, True)] == [0, 1]
    assert exit_code(result, strict=False) == 2
    run = Run(results=(), profile="", wire="", client="", started=0, seconds=0)
    assert [run.fixed(attrs.evolve(each, known_failure=True)) for each in (passed, result)] == [True, False]


async def test_a_scenario_for_any_type_gets_the_first_that_the_client_speaks(autojump_clock):
    result = await judge("expect Logon TargetCompID=clob.Pricing\n", sessions=("Pricing", "Orders"))
    assert result.verdict == "pass"


@pytest.mark.parametrize(
    ("script", "conditions", "skip"),
    [
        (ORDERS, {"sessions": ("Pricing",)}, Skip("session", "--session Orders")),
        ("cue order\ncue cancel\n", {}, Skip("cues", "--cues order,cancel")),
        ("wires sbe\nwait 1s\n", {}, Skip("wire", "--wire sbe")),
        ("profiles draft\nwait 1s\n", {}, Skip("profile", "--profile draft")),
        ("assume Logout within 1s\n", {}, Skip("assume")),
    ],
)
async def test_a_skip_names_the_flag_that_would_play_it(script, conditions, skip, autojump_clock):
    result = await judge(script, **conditions)
    assert (result.verdict, result.skip) == ("skip", skip)
