"""The gateway for trio tests, in the test's own event loop and so on its clock."""

import contextlib
import functools
import os
from collections.abc import AsyncIterator, Callable
from typing import Unpack

import trio

from whisperer_sim.messages.errors import InputError
from whisperer_sim.testing.harness import Harness, open_harness
from whisperer_sim.testing.observer import Observer
from whisperer_sim.testing.options import Options, setup_from
from whisperer_sim.testing.records import Message


class AsyncWhisperer(Observer):
    """What `open_whisperer` yields. Its verbs are those of `Whisperer`, awaited."""

    def __init__(self, _harness: Harness) -> None:
        self._harness = _harness

    async def connect(self, *, drop_copy: bool = False) -> trio.abc.HalfCloseableStream:
        """The client's end of a connection in memory, which unlike a socket keeps step with a mock clock."""
        await trio.lowlevel.checkpoint()
        if drop_copy and self._harness.drop_copy is None:
            raise InputError("Give open_whisperer the option drop_copy=True as well.")
        return self._harness.gateway.connect_in_memory(
            acceptor=self._harness.drop_copy if drop_copy else None
        )

    async def play(
        self,
        script: str | os.PathLike[str],
        *,
        session: str | None = None,
        on_cue: Callable[[str], object] | None = None,
        on_state: Callable[[], object] | None = None,
        on_restart: Callable[[], object] | None = None,
    ) -> None:
        """See `Whisperer.play`. The callables must not block. `on_state` and `on_restart` may be async."""
        __tracebackhide__ = True
        callbacks = self._harness.callbacks
        cue = on_cue and functools.partial(callbacks.obey, on_cue)
        await self._harness.play(
            script, session, callbacks.controls(cue, on_state, on_restart, in_thread=False)
        )

    async def expect(
        self, event: str, /, *, timeout: float | None = None, session: str | None = None, **fields: object
    ) -> Message:
        """See `Whisperer.expect`."""
        __tracebackhide__ = True
        return await self._harness.expect(event, fields, session, timeout)

    async def wait(self, timeout: float | None = None) -> None:
        """See `Whisperer.wait`."""
        __tracebackhide__ = True
        await self._harness.wait(timeout)


@contextlib.asynccontextmanager
async def open_whisperer(**options: Unpack[Options]) -> AsyncIterator[AsyncWhisperer]:
    """A gateway for the block. Its end raises `Failure` for an unmet script or a broken rule."""
    __tracebackhide__ = True
    async with open_harness(setup_from(options)) as harness:
        try:
            yield AsyncWhisperer(harness)
        except Exception as error:
            if account := await harness.account_for(error):
                error.add_note(account)
            raise
        await harness.conclude()
    harness.raise_crash()
