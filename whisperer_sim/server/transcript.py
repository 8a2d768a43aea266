"""Writes the whole journal to a file, each message with its bytes."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.session.events import Event, Note
from whisperer_sim.session.narration import transcript_lines


@contextlib.contextmanager
def write_transcript(gateway: Gateway, path: Path) -> Iterator[None]:
    if gateway.store.is_at(path):
        raise InputError(f"{path}: the transcript would overwrite the store. Name another file.")
    try:
        file = path.open("w", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write the transcript: {error.strerror}.") from None
    lines: list[str] = []

    def hear(event: Event) -> None:
        if not lines:
            gateway.soon(write)
        lines.append(transcript_lines(event))

    def write() -> None:
        try:
            file.writelines(lines)
            file.flush()
        except OSError as error:
            gateway.journal.unsubscribe(hear)
            gateway.journal.record(
                Note(f"{path}: the transcript ends here: {error.strerror}", "failed"), None
            )
        lines.clear()

    gateway.journal.subscribe(hear)
    try:
        yield
    finally:
        gateway.journal.unsubscribe(hear)
        write()
        with contextlib.suppress(OSError):  # `write` has reported it
            file.close()
