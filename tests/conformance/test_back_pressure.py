"""A stall really fills a client's socket. Memory streams have no limit, so this runs on loopback."""

import trio

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import parse


def test_a_client_that_ignores_the_count_from_send_is_caught():
    dropped = []

    class IgnoresShortWrites(ReferenceClient):
        async def run(self, connect):
            async def careless():
                async def send_once(data):
                    dropped.append(len(data) - await stream.socket.send(data))

                stream = await connect()
                stream.send_all = send_once
                return stream

            await super().run(careless)

    text = library.find_one("both-buffers-full").read_text(encoding="utf-8")
    scenario = parse(text.replace("within 2 * grace", "within 5s"), rules=RULES)  # not to wait 32 s
    conditions = Conditions(config=Config(), wire="fix", cues=None)
    result = trio.run(play, scenario.source, scenario, InProcess(IgnoresShortWrites), conditions)
    assert any(dropped) and result.verdict == "fail"
