"""Runs one session of the reference client over a stream: connects, reconnects, and keeps its timers."""

import contextlib
from collections.abc import Awaitable, Callable

import trio

from whisperer_sim.client.engine import Engine
from whisperer_sim.server.clock import Clock
from whisperer_sim.server.tasks import background
from whisperer_sim.server.transport.sockets import STREAM_ERRORS

_RECONNECT_SECONDS = (0.2, 0.2, 0.2, 0.5, 1.0)
_PIECE_BYTES = 256 << 10
_BLOCKED_SECONDS = 30.0  # for one piece; no timer runs meanwhile, and no Logout could get through


async def _send(stream: trio.abc.Stream, data: bytes) -> None:
    for start in range(0, len(data), _PIECE_BYTES):
        with trio.fail_after(_BLOCKED_SECONDS):
            await stream.send_all(data[start : start + _PIECE_BYTES])


class Initiator:
    def __init__(self, engine: Engine, clock: Clock) -> None:
        self.engine = engine
        self._clock = clock
        self._changed = trio.Event()

    def cue(self, name: str) -> None:
        self._clock.tick()
        self.engine.cue(name)
        self.engine.commit()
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
            self.engine.commit()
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
                engine.commit()
                if engine.output:
                    data, engine.output = b"".join(engine.output), []
                    try:
                        await _send(stream, data)
                    except trio.TooSlowError:
                        break
                else:
                    self._changed = trio.Event()
                    with trio.move_on_at(engine.deadline):
                        await self._changed.wait()
                self._clock.tick()
                engine.wake()
            connection.cancel()
