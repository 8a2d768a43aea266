"""A scenario on a gateway, against a client that each test drives by hand-written bytes."""

import contextlib
import re

import trio
import trio.testing

from tests.support import frame
from whisperer_sim.journal.events import Note
from whisperer_sim.scenario.play.binding import Script, Scripts
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.play.client import Controls
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.gateway import open_gateway

SYNC = "112=Session synchronisation complete."


class Stage:
    def __init__(self, gateway, nursery, player, cues):
        self.gateway, self.nursery, self.player, self.cues = gateway, nursery, player, cues
        self.seq = 1

    def connect(self):
        self.stream, self.writes, self.closed, self.taken = self.gateway.connect_in_memory(), [], False, 0
        self.nursery.start_soon(self._read, self.stream, self.writes)

    async def _read(self, stream, writes):
        with contextlib.suppress(trio.ClosedResourceError):
            async for data in stream:
                writes.append((trio.current_time(), bytes(data)))
            self.closed = stream is self.stream

    async def send(self, kind, *fields):
        head = f"35={kind}|34={self.seq}|49=al|56=clob.Orders|52=20260101-00:00:00|"
        self.seq += 1
        await self.stream.send_all(frame(head + "|".join(fields)))
        await trio.testing.wait_all_tasks_blocked()

    async def log_on(self, expected=1):
        self.connect()
        await self.send("A", f"98=0|108=10|789={expected}|553=al|554=pw|1137=9")

    async def establish(self):
        await self.log_on()
        assert self.heads() == ["A#1", "1#2"]
        await self.send("0", SYNC)

    def text(self):
        """What has come since the last look, with `|` for SOH."""
        data = b"".join(data for _, data in self.writes)
        new, self.taken = data[self.taken :], len(data)
        return new.decode("latin-1").replace("\x01", "|")

    def heads(self):
        return [f"{kind}#{seq}" for kind, seq in re.findall(r"\|35=(\w+)\|.*?\|34=(\d+)\|", self.text())]


@contextlib.asynccontextmanager
async def staged(script, slack=0):
    async with open_gateway() as gateway, trio.open_nursery() as nursery:
        cues = []
        player = Player(gateway, parse(script), timing=Timing(slack=slack), client=Controls(cue=cues.append))
        Scripts(gateway).arm(Script(player, any_heartbeat=True))
        yield Stage(gateway, nursery, player, cues)
        assert not [
            event.text for event in gateway.journal if isinstance(event, Note) and event.kind == "crash"
        ]
        nursery.cancel_scope.cancel()
