"""`serve`: runs the gateway until it is told to stop."""

import contextlib
import functools
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any

import click
import trio

from whisperer_sim.cli.shared.service import Service, service_options
from whisperer_sim.journal.events import Event, Note
from whisperer_sim.journal.journal import Journal, ignore

# Windows sends no SIGTERM. There, one process stops another with Ctrl-Break.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


@click.command()
@service_options
@click.option("--quiet", is_flag=True, help="Show no tape.")
def serve(quiet: bool, **options: Any) -> None:
    """Run the gateway. Ctrl-C logs its clients out and stops it."""
    trio.run(_serve, Service.take(options), quiet)


async def _serve(service: Service, quiet: bool) -> None:
    show = _show_crashes
    if not quiet:
        from whisperer_sim.console.tape import show_tape

        show = show_tape
    with trio.open_signal_receiver(*_STOP_SIGNALS) as signals:
        async with service.running(show):
            await anext(signals)


@contextlib.contextmanager
def _show_crashes(journal: Journal) -> Iterator[None]:
    @functools.cache
    def tape() -> Callable[[Event], None]:
        from whisperer_sim.console.tape import Tape

        return stack.enter_context(contextlib.closing(Tape(sys.stderr))).hear

    def report(event: Event) -> None:
        if type(event) is Note and event.kind == "crash":
            tape()(event)

    with contextlib.ExitStack() as stack:
        journal.subscribe(report, runs=ignore, passive=True)
        yield
