"""Loads the reference client on a mock clock, at a known cost for each message."""

import functools

import trio
import trio.testing

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config, Limits
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.results import Run
from whisperer_sim.load.player import Ramp
from whisperer_sim.load.results import Load, measure


class PacedStream(trio.abc.Stream):
    """It takes all that has come, as a large socket buffer would, and hands it on at the client's pace."""

    def __init__(self, stream, cost, start):
        self._stream, self._cost, self._start, self._count = stream, cost, start, 0

    async def receive_some(self, max_bytes=None):
        data = await self._stream.receive_some(max_bytes or 4096)
        first, self._count = self._count, self._count + data.count(self._start)
        await trio.sleep(sum(map(self._cost, range(first, self._count))))
        return data

    async def send_all(self, data):
        await self._stream.send_all(data)

    async def wait_send_all_might_not_block(self):
        await self._stream.wait_send_all_might_not_block()

    async def aclose(self):
        await self._stream.aclose()


class PacedClient(ReferenceClient):
    def __init__(self, settings, wires, *, cost, **parts):
        super().__init__(settings, wires, **parts)
        self._pace = cost, b"MFMF" if settings.wire == "sbe" else b"8=FIXT"

    async def run(self, connect):
        async def paced():
            return PacedStream(await connect(), *self._pace)

        await super().run(paced)


def load(rate=None, *, cost=None, min_rate=0, profile="baseline", parts=None, memory=int, **conditions):
    """`cost` gives the seconds for the message with that count. `parts` are ReferenceClient's."""
    config = Config(profile=profile, switches=PROFILES[profile], seed=1, limits=Limits(journal_events=500))
    conditions = Conditions(config=config, **{"cues": None, "heartbeat": 300} | conditions)
    client = functools.partial(PacedClient, cost=cost or (lambda _: 1 / rate), **parts or {})
    ramp, clock = Ramp(min_rate=min_rate, memory=memory), trio.testing.MockClock(autojump_threshold=0)
    result = trio.run(measure, InProcess(client, memory=True), conditions, ramp, clock=clock)
    run = Run(
        results=(result,),
        profile=profile,
        wire=conditions.wire,
        client="<engine>",
        started=0,
        seconds=result.seconds,
    )
    return Load(run, ramp)
