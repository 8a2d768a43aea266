"""Turns a signal into the orderly end of a run."""

import contextlib
import signal
from collections.abc import Awaitable, Callable, Iterator

import attrs
import trio

from whisperer_sim.messages.errors import InputError


@attrs.define
class Interruption:
    signal: int = 0
    cancel: Callable[[], None] = lambda: None


@contextlib.contextmanager
def interruptible() -> Iterator[Interruption]:
    """It outlasts the event loop, so that a second Ctrl-C cannot cut the clean-up or the reports short."""
    interruption = Interruption()

    def handle(number: int, _: object) -> None:
        interruption.signal = interruption.signal or number
        with contextlib.suppress(trio.RunFinishedError):
            interruption.cancel()

    before = {
        number: signal.signal(number, handle)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
        if (number := getattr(signal, name, None))
        and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN)  # under nohup
    }
    try:
        yield interruption
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def until_interrupted(work: Callable[[], Awaitable[None]], interruption: Interruption) -> str:
    """Why it ended early, if it did."""
    token = trio.lowlevel.current_trio_token()
    with trio.CancelScope() as scope:
        interruption.cancel = lambda: token.run_sync_soon(scope.cancel)
        if not interruption.signal:
            try:
                await work()
            except InputError as error:
                return str(error)
    return f"it was interrupted by {signal.Signals(interruption.signal).name}." if interruption.signal else ""
