"""Turns a signal into the orderly end of a run."""

import contextlib
import signal
from collections.abc import Callable, Iterator

import attrs
import trio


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
