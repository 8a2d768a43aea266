"""The gateway for trio tests, in the test's own event loop and so on its clock."""

import contextlib
import functools
import os
from collections.abc import AsyncIterator, Callable
from typing import Unpack

import trio

from whisperer_sim.messages.errors import InputError
from whisperer_sim.testing.observer import Observer
from whisperer_sim.testing.options import Options, setup_from
from whisperer_sim.testing.records import Message
from whisperer_sim.testing.stage import Stage, open_stage


class AsyncWhisperer(Observer):
    """What `open_whisperer` yields. Its verbs are those of `Whisperer`, awaited."""

    def __init__(self, _stage: Stage) -> None:
        self._stage = _stage

    async def connect(self, *, drop_copy: bool = False) -> trio.abc.HalfCloseableStream:
        """The client's end of a connection in memory, which unlike a socket keeps step with a mock clock."""
        await trio.lowlevel.checkpoint()
        if drop_copy and self._stage.drop_copy is None:
            raise InputError("Give open_whisperer the option drop_copy=True as well.")
        return self._stage.gateway.connect_in_memory(dialect=self._stage.drop_copy if drop_copy else None)

    async def play(
        self,
        script: str | os.PathLike[str],
        *,
        session: str | None = None,
        on_cue: Callable[[str], object] | None = None,
    ) -> None:
        """See `Whisperer.play`. Here `on_cue` is a plain function that must not block."""
        __tracebackhide__ = True
        await self._stage.play(script, session, on_cue and functools.partial(self._stage.obey, on_cue))

    async def expect(
        self, event: str, /, *, timeout: float | None = None, session: str | None = None, **fields: object
    ) -> Message:
        """See `Whisperer.expect`."""
        __tracebackhide__ = True
        return await self._stage.expect(event, fields, session, timeout)

    async def wait(self, timeout: float | None = None) -> None:
        """See `Whisperer.wait`."""
        __tracebackhide__ = True
        await self._stage.wait(timeout)


@contextlib.asynccontextmanager
async def open_whisperer(**options: Unpack[Options]) -> AsyncIterator[AsyncWhisperer]:
    """A gateway for the block. Its end raises `Failure` for an unmet script or a broken rule."""
    __tracebackhide__ = True
    async with open_stage(setup_from(options)) as stage:
        try:
            yield AsyncWhisperer(stage)
        except Exception as error:
            if account := await stage.account_for(error):
                error.add_note(account)
            raise
        await stage.conclude()
    stage.raise_crash()
