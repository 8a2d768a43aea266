"""Follows the journal into a transcript or a capture file, and never waits for whoever reads it."""

import contextlib
import errno
import os
import stat
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from whisperer_sim.journal.events import Event, Note
from whisperer_sim.journal.journal import Journal
from whisperer_sim.journal.narration import transcript_lines
from whisperer_sim.journal.pcap import FILE_HEADER, Capture
from whisperer_sim.messages.errors import InputError

Soon: TypeAlias = Callable[[Callable[[], None]], None]
"""Calls its argument at the end of the gateway's turn, so that a turn is one write."""

_MOST_WAITING_BYTES = 32 << 20
_PIECE_BYTES = 64 << 10
_PATIENCE_SECONDS = 1.0  # at exit, for a reader that takes nothing
_LAST_SECONDS = 5.0  # at exit, for one that is slow


class Output:
    """A file on disk is written at once. A pipe or a terminal can block, so a thread writes to those."""

    def __init__(self, path: Path) -> None:
        """Raises `OSError`."""
        self.waiting = 0
        """Bytes that the thread has yet to write."""
        self._path = path
        self._pieces: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._closing = False
        self._error: OSError | None = None
        self._fd: int | None = None
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
        try:
            self._fd = os.open(path, flags | getattr(os, "O_NONBLOCK", 0), 0o666)
        except OSError as error:
            if error.errno != errno.ENXIO or not path.is_fifo():  # a named pipe may get its reader later
                raise
        self._is_on_disk = self._fd is not None and stat.S_ISREG(os.fstat(self._fd).st_mode)
        if not self._is_on_disk:
            threading.Thread(target=self._run, name=str(path), daemon=True).start()

    def write(self, data: bytes) -> None:
        """Raises `OSError`, perhaps for an earlier write."""
        if self._error is not None:
            raise self._error
        if self._is_on_disk:
            self._write_all(data)
            return
        with self._changed:
            self._pieces.extend(data[at : at + _PIECE_BYTES] for at in range(0, len(data), _PIECE_BYTES))
            self.waiting += len(data)
            self._changed.notify_all()

    def _write_all(self, data: bytes) -> None:
        assert self._fd is not None
        while data:
            try:
                data = data[os.write(self._fd, data) :]
            except BlockingIOError:
                time.sleep(0.005)

    def _run(self) -> None:
        try:
            if self._fd is None:
                self._fd = os.open(self._path, os.O_WRONLY)
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._pieces or self._closing)
                    if not self._pieces:
                        break
                    piece = self._pieces.popleft()
                self._write_all(piece)
                with self._changed:
                    self.waiting -= len(piece)
                    self._changed.notify_all()
        except OSError as error:
            self._error = error
        if self._fd is not None:
            os.close(self._fd)

    def finish(self) -> None:
        """The file is closed once all is written."""
        if self._is_on_disk and self._fd is not None:
            with contextlib.suppress(OSError):
                os.close(self._fd)
        with self._changed:
            self._closing = True
            self._changed.notify_all()

    def close(self) -> None:
        """Gives a reader a moment to take the rest. What it leaves stays in `waiting`."""
        self.finish()
        deadline = time.monotonic() + _LAST_SECONDS
        with self._changed:
            while self.waiting and self._error is None and time.monotonic() < deadline:
                if not self._changed.wait(_PATIENCE_SECONDS):
                    break


class _Follower:
    """Once too much waits for a slow reader, it leaves events out until half has gone, and says how many."""

    def __init__(self, journal: Journal, soon: Soon, path: Path, what: str, render: Callable[[Event], bytes]):
        try:
            self._output = Output(path)
        except OSError as error:
            raise InputError(f"{path}: cannot write the {what}: {error.strerror}.") from None
        self._journal, self._soon, self._render = journal, soon, render
        self._name = f"{path}: the {what}"
        self._parts: list[bytes] = []
        self._room = _MOST_WAITING_BYTES
        self._left_out = 0
        self._has_failed = False
        journal.subscribe(self._hear, passive=True)

    def _hear(self, event: Event) -> None:
        data = self._render(event)  # even if it is left out: the capture's numbers then show the hole
        if self._left_out and self._output.waiting <= _MOST_WAITING_BYTES // 2:
            self._tell(f"left out {self._left_out:,} events while its reader was behind")
            self._left_out, self._room = 0, _MOST_WAITING_BYTES - self._output.waiting
        elif self._left_out or self._room <= 0 < self._output.waiting:
            if not self._left_out:
                self._tell("is not being read, and leaves out events until it is")
            self._left_out += 1
            return
        self.add(data)

    def _tell(self, what: str) -> None:
        self._journal.record(Note(f"{self._name} {what}", "failed"), None)

    def add(self, data: bytes) -> None:
        if not self._parts:
            self._soon(self._write)
        self._parts.append(data)
        self._room -= len(data)

    def _write(self) -> None:
        data, self._parts = b"".join(self._parts), []
        try:
            if data and not self._has_failed:
                self._output.write(data)
        except OSError as error:
            self._has_failed = True
            self._journal.unsubscribe(self._hear)
            self._tell(f"ends here: {error.strerror}")
        self._room = _MOST_WAITING_BYTES - self._output.waiting

    def close(self) -> None:
        self._journal.unsubscribe(self._hear)
        self._write()
        self._output.close()
        if (self._output.waiting or self._left_out) and not self._has_failed:
            lost = f"{self._output.waiting:,} bytes" + f" and {self._left_out:,} events" * bool(
                self._left_out
            )
            # Not through the tape, which may be off, nor from this thread, as stderr may be that pipe.
            words = f"{self._name} lacks its last {lost}: its reader did not take them.\n"
            teller = threading.Thread(target=os.write, args=(2, os.fsencode(words)), daemon=True)
            teller.start()
            teller.join(_PATIENCE_SECONDS)


def write_transcript(journal: Journal, soon: Soon, path: Path) -> contextlib.closing[_Follower]:
    return contextlib.closing(
        _Follower(journal, soon, path, "transcript", lambda event: transcript_lines(event).encode())
    )


def write_pcap(journal: Journal, soon: Soon, path: Path) -> contextlib.closing[_Follower]:
    packets = Capture().packets
    follower = _Follower(journal, soon, path, "capture", lambda event: b"".join(packets(event)))
    follower.add(FILE_HEADER)
    return contextlib.closing(follower)
