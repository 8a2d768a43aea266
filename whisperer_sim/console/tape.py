"""The live tape: the journal on standard output, in colour on a terminal and plain elsewhere."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import TextIO

from whisperer_sim.journal.events import Event, Note, Received, Sent, Stored
from whisperer_sim.journal.journal import LARGE_BYTES, Journal
from whisperer_sim.journal.narration import plain_line

_BACKLOG = 5_000
_BATCH = 20
_LAST_WORDS_SECONDS = 1.0


def _plain(events: list[Event]) -> str:
    return "".join(plain_line(event) + "\n" for event in events)


class Tape:
    """Writes from a thread, and leaves out messages sooner than hold up a session."""

    def __init__(self, stream: TextIO, render: Callable[[list[Event]], str] = _plain) -> None:
        self._stream = stream
        self._render = render
        self._queue: deque[Event] = deque()
        self._left_out: Event | None = None
        self._left_out_count = 0
        self._wanted = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="tape", daemon=True)
        self._thread.start()

    def hear(self, event: Event) -> None:
        waiting = len(self._queue)
        # Once it has fallen behind, it catches up well before it resumes, so that the holes are few.
        room = _BACKLOG // 2 if self._left_out else _BACKLOG
        if isinstance(event, (Sent, Received, Stored)):
            room //= 1 + len(event.raw if type(event) is Sent else event.message.raw) // LARGE_BYTES
        else:
            room = 2 * _BACKLOG
        if waiting >= room:
            self._left_out = event
            self._left_out_count += 1
            return
        self._admit_hole()
        self._queue.append(event)
        if not self._wanted.is_set():
            self._wanted.set()

    def _admit_hole(self) -> None:
        if (last := self._left_out) is not None:
            note = Note(
                f"the tape fell behind and left out {self._left_out_count:,} lines; --transcript keeps all"
            )
            note.session, note.connection = None, 0
            note.index, note.time, note.wall = last.index, last.time, last.wall
            self._queue.append(note)
            self._left_out, self._left_out_count = None, 0

    def _run(self) -> None:
        encoding = self._stream.encoding or "utf-8"
        while self._queue or not self._closing:
            if not self._queue:
                self._wanted.wait()
                self._wanted.clear()
                time.sleep(0.01)  # lets the answer to a message go out before the interpreter is shared
                continue
            started = time.thread_time()
            batch = [self._queue.popleft() for _ in range(min(_BATCH, len(self._queue)))]
            data = self._render(batch).encode(encoding, "backslashreplace")
            while data:
                try:  # not through the stream, whose lock a stuck write would hold at exit
                    data = data[os.write(self._stream.fileno(), data) :]
                except BlockingIOError:  # a parent such as Node leaves its pipes non-blocking
                    time.sleep(0.05)
                except OSError:
                    return
            if not self._closing:
                time.sleep(9 * (time.thread_time() - started))  # a tenth of the interpreter at most

    def close(self) -> None:
        self._admit_hole()
        self._closing = True
        self._wanted.set()
        self._thread.join(_LAST_WORDS_SECONDS)


@contextlib.contextmanager
def show_tape(journal: Journal) -> Iterator[None]:
    render = _plain
    if sys.stdout.isatty():
        from whisperer_sim.console.tape_style import Painter

        render = Painter().render
    with contextlib.closing(Tape(sys.stdout, render)) as tape:
        journal.subscribe(tape.hear, passive=True)
        try:
            yield
        finally:
            journal.unsubscribe(tape.hear)
