"""How a scenario gets its client."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import AsyncIterator, Callable
from typing import Protocol

import attrs
import trio

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.output import Output
from whisperer_sim.server.dialect import Dialect
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.listener import Listener
from whisperer_sim.server.tasks import background
from whisperer_sim.wire.catalogue import Wires


@attrs.define
class RunningClient:
    """A launcher fills it in, and sets `cue` before the client can log on."""

    cue: Callable[[str], None] = lambda _: None
    exited: trio.Event = attrs.Factory(trio.Event)
    code: int = 0
    """Once it has exited. Negative for a signal."""
    output: Output = attrs.Factory(Output)


class Launcher(Protocol):
    @property
    def carried(self) -> dict[SessionKey, int] | None:
        """None if each scenario gets a new client. For one that lives on, our next number to it."""

    def launch(
        self, gateway: Gateway, dialect: Dialect, settings: Settings, running: RunningClient
    ) -> contextlib.AbstractAsyncContextManager[None]:
        """Make the gateway reachable and start the client. Leaving the block ends it."""


@attrs.frozen
class InProcess:
    """The reference client, or a variant of it, as a task: on loopback, or on memory streams."""

    make: Callable[[Settings, Wires], ReferenceClient] = ReferenceClient
    memory: bool = False
    carried = None

    @contextlib.asynccontextmanager
    async def launch(
        self, gateway: Gateway, dialect: Dialect, settings: Settings, running: RunningClient
    ) -> AsyncIterator[None]:
        port = 0 if self.memory else gateway.listen(settings.host, 0, dialect=dialect)
        client = self.make(settings, gateway.wires)
        running.cue = client.cue

        async def connect() -> trio.abc.Stream:
            if self.memory:
                return gateway.connect_in_memory(dialect=dialect)
            return await trio.open_tcp_stream(settings.host, port)

        async def run() -> None:
            try:
                await client.run(connect)
            except Exception:
                running.output.reader()(traceback.format_exc().encode(errors="backslashreplace"))
                running.code = 1
            running.exited.set()

        async with background() as nursery:
            nursery.start_soon(run)
            yield


@attrs.frozen
class ByHand:
    """A client that the user runs, which finds each scenario's gateway on the same port."""

    listener: Listener
    """Open for the whole run, so that a client that reconnects between two scenarios is not refused."""
    tell: Callable[[str], None]
    carried: dict[SessionKey, int] = attrs.Factory(dict)

    @contextlib.asynccontextmanager
    async def launch(
        self, gateway: Gateway, dialect: Dialect, settings: Settings, running: RunningClient
    ) -> AsyncIterator[None]:
        self.tell(
            f"Waiting on {settings.host}:{self.listener.port} for a Logon, "
            f"such as to {settings.target} with HeartBtInt {settings.heartbeat}."
        )
        gateway.serve(self.listener, dialect=dialect)
        running.cue = lambda name: self.tell(f"Cue: make your client do this now: {name}")
        yield
