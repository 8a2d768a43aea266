"""Follows the journal into a file, with one write for each of the gateway's turns."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from whisperer_sim.journal.events import Event, Note
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import Gateway


@contextlib.contextmanager
def write_journal(
    gateway: Gateway, path: Path, what: str, render: Callable[[Event], bytes], header: bytes = b""
) -> Iterator[None]:
    """`what` names the file in errors. A write that fails ends the file, and not the gateway."""
    if gateway.store.is_at(path):
        raise InputError(f"{path}: the {what} would overwrite the store. Name another file.")
    try:
        file = path.open("wb")
        file.write(header)
    except OSError as error:
        raise InputError(f"{path}: cannot write the {what}: {error.strerror}.") from None
    parts: list[bytes] = []

    def hear(event: Event) -> None:
        if not parts:
            gateway.soon(write)
        parts.append(render(event))

    def write() -> None:
        try:
            file.writelines(parts)
            file.flush()
        except OSError as error:
            gateway.journal.unsubscribe(hear)
            gateway.journal.record(Note(f"{path}: the {what} ends here: {error.strerror}", "failed"), None)
        parts.clear()

    gateway.journal.subscribe(hear)
    try:
        yield
    finally:
        gateway.journal.unsubscribe(hear)
        write()
        with contextlib.suppress(OSError):  # `write` has reported it
            file.close()
