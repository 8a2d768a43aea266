"""The gateway for synchronous tests: it runs in a thread of its own."""

import os
import sys
import threading
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar, Unpack
from unittest import SkipTest

import trio

from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.tasks import background
from whisperer_sim.testing.harness import open_harness
from whisperer_sim.testing.observer import Observer
from whisperer_sim.testing.options import Options, setup_from
from whisperer_sim.testing.records import Failure, InternalError, Message

T = TypeVar("T")

_CUE_SECONDS = 2.0


def _blocked_loop_hint() -> str:
    asyncio = sys.modules.get("asyncio")
    if not (trio.lowlevel.in_trio_run() or (asyncio and asyncio._get_running_loop())):
        return ""
    return (
        "This call blocked an event loop, so a client on that loop could not run. "
        "Use asyncio.to_thread, or under trio, open_whisperer.\n\n"
    )


class Whisperer(Observer):
    """A gateway on a free port: the `whisperer` fixture, and outside pytest a context manager.

    The end of the `with` block raises `Failure` for an unmet script or a broken rule. Any thread may call it.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._setup = setup_from(options)
        self._thread = threading.Thread(target=self._run, name="whisperer-sim", daemon=True)
        self._ready = threading.Event()
        self._lock = threading.Lock()
        self._calls: set[Future[Any]] | None = None
        """Those that wait for an answer. None unless the gateway is running."""
        self._cues: list[threading.Thread] = []
        self._death: BaseException | None = None
        self._death_told = False

    def play(
        self,
        script: str | os.PathLike[str],
        *,
        session: str | None = None,
        on_cue: Callable[[str], object] | None = None,
        on_state: Callable[[], object] | None = None,
        on_restart: Callable[[], object] | None = None,
    ) -> None:
        """Play a scenario's text, its file, or a bundled one by name.

        Returns once it is armed or, on a live session, its first step has run. One session's scripts play
        in turn. `on_cue` is called with each cue's name, in a thread of its own, as are the next two.
        `on_state` returns what the client believes, for `expect state`. `on_restart` kills the client and
        starts it again, for `restart client`. Raises `InputError`.
        """
        __tracebackhide__ = True

        def cued(cue: str) -> None:
            self._cues.append(
                threading.Thread(target=self._harness.callbacks.obey, args=(on_cue, cue), daemon=True)
            )
            self._cues[-1].start()

        async def play() -> None:
            client = self._harness.callbacks.controls(
                cued if on_cue else None, on_state, on_restart, in_thread=True
            )
            await self._harness.play(script, session, client)

        self._call(play)

    def expect(
        self, event: str, /, *, timeout: float | None = None, session: str | None = None, **fields: object
    ) -> Message:
        """Wait for what the scenario language's `expect` would, and return it. Raises `Failure`.

        It looks from just after its previous match on each session. `connect`, `established` and
        `disconnect` come back as a message of that name with no fields.
        """
        __tracebackhide__ = True
        return self._call(lambda: self._harness.expect(event, fields, session, timeout))

    def wait(self, timeout: float | None = None) -> None:
        """Wait for the scripts to end. Raises `Failure` if one is unmet, or a rule has been broken.

        Otherwise, if one ended at an `assume`, it raises `unittest.SkipTest`.
        """
        __tracebackhide__ = True
        self._call(lambda: self._harness.wait(timeout))

    def __enter__(self) -> Self:
        __tracebackhide__ = True
        self._thread.start()
        self._ready.wait()
        if self._death is not None:
            self._thread.join()
            raise self._stopped()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        __tracebackhide__ = True
        try:
            if error is None:
                self._conclude()
            elif isinstance(error, Exception) and (account := self._account_for(error)):
                error.add_note(account)
        finally:
            self._close()

    def _run(self) -> None:
        try:
            trio.run(self._serve)
        except BaseException as error:
            self._death = error
        finally:
            with self._lock:
                calls, self._calls = self._calls or (), None
            for call in calls:
                call.set_exception(self._stopped())
            self._ready.set()

    async def _serve(self) -> None:
        async with open_harness(self._setup) as self._harness, background() as self._nursery:
            self._token, self._stop, self._calls = trio.lowlevel.current_trio_token(), trio.Event(), set()
            self._ready.set()
            await self._stop.wait()

    def _stopped(self) -> Exception:
        self._death_told = True
        if self._death is None:
            return RuntimeError("The gateway is not running: use it inside its `with` block or its test.")
        if isinstance(self._death, InputError):
            return self._death
        trace = "".join(traceback.format_exception(self._death))
        return InternalError(f"The gateway stopped on an error in whisperer-sim. Please report it.\n{trace}")

    def _soon(self, call: Callable[[], object]) -> None:
        try:
            self._token.run_sync_soon(call)
        except trio.RunFinishedError:
            return  # `_run` answers whoever waits

    def _call(self, work: Callable[[], Awaitable[T]]) -> T:
        """trio.from_thread would refuse a caller that is itself running trio."""
        __tracebackhide__ = True
        answer: Future[T] = Future()

        async def run() -> None:
            try:
                answer.set_result(await work())
            except Exception as error:
                answer.set_exception(error)
            assert self._calls is not None
            self._calls.discard(answer)

        def start() -> None:
            if not self._nursery.cancel_scope.cancel_called:
                self._nursery.start_soon(run)

        with self._lock:
            if self._calls is None:
                raise self._stopped()
            self._calls.add(answer)
        self._soon(start)
        error = answer.exception()
        if isinstance(error, Failure):
            raise Failure(f"{_blocked_loop_hint()}{error}")
        if isinstance(error, InputError | InternalError | SkipTest):  # their text says it all
            raise error.with_traceback(None) from None
        return answer.result()

    def _catch_up(self) -> None:
        if self._calls is not None:
            self._call(self._harness.catch_up)

    def _conclude(self) -> None:
        __tracebackhide__ = True
        try:
            self._call(self._harness.conclude)
        except SkipTest:  # an error in a cue's callback still comes first
            if not self._cues:
                raise
        if self._cues:
            self._join_cues()
            self.wait()

    def _account_for(self, error: BaseException) -> str:
        return self._call(lambda: self._harness.account_for(error)) if self._calls is not None else ""

    def _note_debugger(self) -> None:
        self._soon(self._harness.pauses.note_debugger)

    def _join_cues(self) -> None:
        for thread in self._cues:
            thread.join(_CUE_SECONDS)

    def _close(self) -> None:
        __tracebackhide__ = True
        self._soon(self._stop.set)
        self._thread.join()
        self._join_cues()
        if self._death is not None and not self._death_told:
            raise self._stopped()
        self._harness.raise_crash(again=False)
