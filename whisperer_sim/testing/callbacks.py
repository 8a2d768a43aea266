"""Calls a test's `on_cue`, `on_state` and `on_restart`. An error in one is the test's, and not ours."""

import contextlib
import inspect
import traceback
from collections.abc import Callable, Iterator

import trio

from whisperer_sim.scenario.play.client import Controls, Reply


class Callbacks:
    def __init__(self, nursery: trio.Nursery, on_error: Callable[[], None]) -> None:
        self._nursery, self._on_error = nursery, on_error
        self._one_at_a_time = trio.StrictFIFOLock()
        self.errors: list[str] = []

    @contextlib.contextmanager
    def _noting_errors(self, call: str) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.errors.append(f"{call} raised:\n{traceback.format_exc().rstrip()}")

    def obey(self, on_cue: Callable[[str], object], cue: str) -> None:
        with self._noting_errors(f"on_cue({cue!r})"):
            on_cue(cue)

    def controls(
        self,
        cue: Callable[[str], None] | None,
        on_state: Callable[[], object] | None,
        on_restart: Callable[[], object] | None,
        *,
        in_thread: bool,
    ) -> Controls:
        async def call(name: str, function: Callable[[], object], then: Reply) -> None:
            async with self._one_at_a_time:
                with self._noting_errors(f"{name}()"):
                    given = (
                        await trio.to_thread.run_sync(function, abandon_on_cancel=True)
                        if in_thread
                        else function()
                    )
                    then(await given if inspect.isawaitable(given) else given)
            if self.errors:
                self._on_error()

        start = self._nursery.start_soon
        return Controls(
            cue=cue,
            state=(lambda reply: start(call, "on_state", on_state, reply)) if on_state else None,
            restart=(lambda killed: start(call, "on_restart", on_restart, lambda _: killed()))
            if on_restart
            else None,
        )
