"""Runs the reference client over a stream: connects, reconnects, and keeps its timers."""

from __future__ import annotations

import contextlib
from collections.abc import Awaitable, Callable

import trio

from whisperer_sim.client.engine import Application, Engine
from whisperer_sim.client.fix44 import Blotter, Fix44Engine
from whisperer_sim.client.settings import Settings
from whisperer_sim.client.trading.trader import TRADER_CUES, Trader
from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
from whisperer_sim.server.clock import Clock
from whisperer_sim.server.link import STREAM_ERRORS
from whisperer_sim.server.tasks import background
from whisperer_sim.wire.catalogue import Wires
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec

CUES = ("logout", "new-week", *TRADER_CUES)

_RECONNECT_SECONDS = (0.2, 0.2, 0.2, 0.5, 1.0)


def _codec(settings: Settings, wires: Wires) -> Codec:
    if settings.is_drop_copy:
        return FixCodec(drop_copy_schema(), begin_string=BEGIN_STRING)
    return wires.sbe() if settings.wire == "sbe" else wires.fix


class ReferenceClient:
    """Make it inside trio. `engine` and `application` let a test put a faulty part in."""

    def __init__(
        self,
        settings: Settings,
        wires: Wires,
        *,
        engine: type[Engine] | None = None,
        application: Callable[[Engine], Application] | None = None,
    ) -> None:
        self._clock = Clock()
        engine = engine or (Fix44Engine if settings.is_drop_copy else Engine)
        application = application or (Blotter if settings.is_drop_copy else Trader)
        self.engine = engine(settings, _codec(settings, wires), self._clock)
        self.engine.application = application(self.engine)
        self._changed = trio.Event()

    def cue(self, name: str) -> None:
        self._clock.tick()
        self.engine.cue(name)
        self._changed.set()

    async def run(self, connect: Callable[[], Awaitable[trio.abc.Stream]]) -> None:
        """Returns once it has been told to log out, and has."""
        failures = 0
        while True:
            with contextlib.suppress(OSError, *STREAM_ERRORS):
                stream = await connect()
                try:
                    await self._converse(stream)
                finally:
                    failures = 0 if self.engine.logged_on else failures
                    self.engine.closed()
                    await trio.aclose_forcefully(stream)
            if self.engine.finished:
                return
            await trio.sleep(_RECONNECT_SECONDS[min(failures, len(_RECONNECT_SECONDS) - 1)])
            failures += 1

    async def _converse(self, stream: trio.abc.Stream) -> None:
        self._clock.tick()
        self.engine.open()
        # Reading never waits for writing, or full buffers in both directions would deadlock.
        async with background() as nursery:
            nursery.start_soon(self._write, stream, nursery.cancel_scope)
            with contextlib.suppress(*STREAM_ERRORS):
                async for data in stream:
                    self._clock.tick()
                    self.engine.feed(bytes(data))
                    self._changed.set()

    async def _write(self, stream: trio.abc.Stream, connection: trio.CancelScope) -> None:
        engine = self.engine
        with contextlib.suppress(*STREAM_ERRORS):
            while engine.output or not engine.wants_close:
                if engine.output:
                    data, engine.output = b"".join(engine.output), []
                    await stream.send_all(data)
                else:
                    self._changed = trio.Event()
                    with trio.move_on_at(engine.deadline):
                        await self._changed.wait()
                self._clock.tick()
                engine.wake()
            connection.cancel()
