"""The reference client for a test: in a thread of its own, or as a task in the test's trio loop."""

import functools
import tempfile
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

import attrs
import trio

from whisperer_sim.client import reference
from whisperer_sim.client.settings import Settings
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.testing.asynchronous import AsyncWhisperer
from whisperer_sim.testing.threaded import Whisperer

T = TypeVar("T")


class ReferenceClient:
    """A correct client of `whisperer`, with that gateway's profile, layout and first user.

    A `with` block runs it in a thread. Under trio, `await nursery.start(client.run)` runs it in the loop.
    `target` may list several sessions, with commas between.
    """

    def __init__(
        self,
        whisperer: Whisperer | AsyncWhisperer,
        *,
        target: str = "clob.Orders",
        heartbeat: int = 30,
        wire: str = "fix",
    ) -> None:
        if wire not in ("fix", "sbe"):
            raise InputError(f"wire must be 'fix' or 'sbe', not {wire!r}.")
        if type(heartbeat) is not int or not 0 <= heartbeat <= 300:
            raise InputError(f"heartbeat must be a whole number from 0 to 300, not {heartbeat!r}.")
        self._whisperer, self._setup = whisperer, whisperer._harness.setup
        settings = Settings(
            targets=target, heartbeat=heartbeat, wire=wire, profile=self._setup.config.profile
        )
        settings = attrs.evolve(settings, target=settings.all_targets[0])
        if users := self._setup.config.users:
            settings = attrs.evolve(settings, username=users[0].name, password=users[0].password)
        self._settings = settings
        self._port = whisperer.drop_copy_port if settings.is_drop_copy else whisperer.port
        self._token: trio.lowlevel.TrioToken | None = None
        self._stop = trio.CancelScope()

    def cue(self, name: str) -> None:
        """Obey a cue, such as `order`. One that comes before the session is synchronised waits for that."""
        if name not in reference.CUES:
            raise InputError(f"The reference client has no cue {name!r}.{suggestion(name, reference.CUES)}")
        self._in_loop(lambda: self._client.cue(name))

    def state(self) -> dict[str, Any]:
        """What it believes: `position`, `open_orders`, `books` and `quotes`."""
        return self._in_loop(lambda: self._client.state())

    def restart(self) -> None:
        """Forget all that it has not stored, as a kill would, and start again."""
        self._in_loop(self._restart)

    async def run(self, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED) -> None:
        """Runs until it is cancelled, so that `state` can still be asked after a logout."""
        with self._stop, tempfile.TemporaryDirectory(prefix="whisperer-client-") as folder:
            self._settings = attrs.evolve(self._settings, state_dir=folder)
            self._load()
            self._token = trio.lowlevel.current_trio_token()
            task_status.started()
            try:
                while True:
                    with self._life:
                        await self._client.run(self._connector())
                        await trio.sleep_forever()
            finally:
                self._token = None

    def __enter__(self) -> Self:
        if isinstance(self._whisperer, AsyncWhisperer):
            raise InputError("With open_whisperer, start it with `await nursery.start(client.run)`.")
        started: Future[None] = Future()
        self._ended: Future[None] = Future()

        async def main() -> None:
            async with trio.open_nursery() as nursery:
                await nursery.start(self.run)
                started.set_result(None)

        def run() -> None:
            try:
                self._ended.set_result(trio.run(main))
            except BaseException as error:
                (self._ended if started.done() else started).set_exception(error)

        threading.Thread(target=run, name="reference client", daemon=True).start()
        started.result()
        return self

    def __exit__(self, *_: object) -> None:
        if self._token is not None:
            self._in_loop(self._stop.cancel)
        self._ended.result()

    def _load(self) -> None:
        self._client = reference.ReferenceClient(self._settings, self._setup.wires)
        self._life = trio.CancelScope()

    def _restart(self) -> None:
        self._life.cancel()
        for session in self._client.sessions.values():
            session.engine.store.close()
        self._load()

    def _connector(self) -> Callable[[], Awaitable[trio.abc.Stream]]:
        if isinstance(self._whisperer, AsyncWhisperer):
            return functools.partial(self._whisperer.connect, drop_copy=self._settings.is_drop_copy)
        return functools.partial(trio.open_tcp_stream, self._whisperer.host, self._port)

    def _in_loop(self, call: Callable[[], T]) -> T:
        if (token := self._token) is None:
            raise InputError("The client is not running: use `with`, or `await nursery.start(client.run)`.")
        if trio.lowlevel.in_trio_run() and trio.lowlevel.current_trio_token() is token:
            return call()
        return trio.from_thread.run_sync(call, trio_token=token)
