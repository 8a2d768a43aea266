"""How a scenario gets its client."""

from __future__ import annotations

import contextlib
import itertools
import json
import ssl
import tempfile
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterator
from typing import Protocol

import attrs
import trio

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.output import Output
from whisperer_sim.reconciliation.answer import PREFIX
from whisperer_sim.scenario.play.client import Reply
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.tasks import background
from whisperer_sim.server.transport.listener import Listener
from whisperer_sim.wire.catalogue import Wires

_DOWNTIME = 0.05  # for the gateway to see the old connections end


class RunningClient:
    """The client of one scenario, across its restarts."""

    def __init__(self, abilities: Collection[str] = ()) -> None:
        self.abilities = abilities
        """Those that the scenario uses."""
        self.exited = trio.Event()
        """Not for a kill of ours."""
        self.code = 0
        """Once it has exited. Negative for a signal."""
        self.output = Output()
        self._write: Callable[[str], None] | None = None
        self._unwritten: list[str] = []
        self._killed: list[Callable[[], None]] = []
        self._restart = trio.Event()

    def attach(self, write: Callable[[str], None]) -> None:
        """`write` takes each line of the client's input, without its end."""
        self._write, lines, self._unwritten = write, self._unwritten, []
        for line in lines:
            write(line)

    def cue(self, name: str) -> None:
        (self._write or self._unwritten.append)(name)

    def ask_state(self, reply: Reply) -> None:
        self.output.questions.append(reply)
        self.cue("state")

    def restart(self, killed: Callable[[], None]) -> None:
        self._write = None
        self._killed.append(killed)
        self._restart.set()

    @contextlib.asynccontextmanager
    async def kept_running(
        self, start: Callable[[], contextlib.AbstractAsyncContextManager[None]]
    ) -> AsyncIterator[None]:
        """The client runs inside `start`, whose block ends for a restart and is cancelled at the last."""

        async def supervise(task_status: trio.TaskStatus[None]) -> None:
            for status in itertools.chain([task_status], itertools.repeat(trio.TASK_STATUS_IGNORED)):
                async with start():
                    status.started()
                    await self._restart.wait()
                killed, self._killed, self._restart, self._write = self._killed, [], trio.Event(), None
                if self.exited.is_set():
                    self.exited = trio.Event()
                self.code = 0
                self.output.questions.clear()
                for tell in killed:
                    tell()
                await trio.sleep(_DOWNTIME)

        async with background() as nursery:
            await nursery.start(supervise)
            yield


class Launcher(Protocol):
    @property
    def carried(self) -> dict[SessionKey, int] | None:
        """None if each scenario gets a new client. For one that lives on, our next number to it."""

    def launch(
        self, gateway: Gateway, acceptor: Acceptor, settings: Settings, running: RunningClient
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
        self, gateway: Gateway, acceptor: Acceptor, settings: Settings, running: RunningClient
    ) -> AsyncIterator[None]:
        port = 0 if self.memory else gateway.listen(settings.host, 0, acceptor=acceptor)

        async def connect() -> trio.abc.Stream:
            if self.memory:
                return gateway.connect_in_memory(acceptor=acceptor)
            return await trio.open_tcp_stream(settings.host, port)

        with contextlib.ExitStack() as stack:
            if "restart" in running.abilities:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="whisperer-"))
                settings = attrs.evolve(settings, state_dir=folder)
            async with running.kept_running(
                lambda: _task(self.make(settings, gateway.wires), connect, running)
            ):
                yield


@contextlib.asynccontextmanager
async def _task(
    client: ReferenceClient, connect: Callable[[], Awaitable[trio.abc.Stream]], running: RunningClient
) -> AsyncIterator[None]:
    """It behaves as a process would: an error ends it, with a traceback and exit code 1."""
    scope, feed = trio.CancelScope(), running.output.reader()

    @contextlib.contextmanager
    def dying_of_errors() -> Iterator[None]:
        try:
            yield
        except Exception:
            feed(traceback.format_exc().encode(errors="backslashreplace"))
            running.code = 1
            scope.cancel()

    async def run() -> None:
        with scope, dying_of_errors():
            await client.run(connect)
        running.exited.set()

    async def answer() -> None:
        with dying_of_errors():
            feed(f"{PREFIX} {json.dumps(client.state())}\n".encode())

    def write(line: str) -> None:
        if running.exited.is_set():
            return
        if line == "state" and running.output.questions:
            nursery.start_soon(answer)
        else:
            with dying_of_errors():
                client.cue(line)

    async with background() as nursery:
        nursery.start_soon(run)
        running.attach(write)
        yield


@attrs.frozen
class ByHand:
    """A client that the user runs, which finds each scenario's gateway on the same port."""

    listener: Listener
    """Open for the whole run, so that a client that reconnects between two scenarios is not refused."""
    tell: Callable[[str], None]
    tls: ssl.SSLContext | None = None
    carried: dict[SessionKey, int] = attrs.Factory(dict)

    @contextlib.asynccontextmanager
    async def launch(
        self, gateway: Gateway, acceptor: Acceptor, settings: Settings, running: RunningClient
    ) -> AsyncIterator[None]:
        self.tell(
            f"Waiting on {settings.host}:{self.listener.port} for a Logon{' over TLS' if self.tls else ''}, "
            f"such as to {settings.target} with HeartBtInt {settings.heartbeat}."
        )
        gateway.serve(self.listener, acceptor=acceptor, tls=self.tls)
        running.attach(lambda name: self.tell(f"Cue: make your client do this now: {name}"))
        yield
