"""What a client writes to its standard output and error: its last lines, tracebacks and state."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable

import trio

from whisperer_sim.messages.secrets import mask_text
from whisperer_sim.reconciliation.answer import MOST_BYTES, PREFIX
from whisperer_sim.scenario.play.client import Reply

_SHOWN = 16 << 10
_LONGEST_LINE = 2 * MOST_BYTES
# Behind other text, such as a prompt or a log's own prefix, only the JSON tells it from a mention.
_STATE = re.compile(rb"(?:^ *%b\b|\b%b *\{).*" % (PREFIX.encode(), PREFIX.encode()), re.MULTILINE)
# How each runtime announces an error that nothing caught.
_TRACEBACK = re.compile(
    rb"^[ +|]*(?:(?:Exception Group )?Traceback \(most recent call last\):|Fatal Python error: "  # Python
    rb'|Exception in thread "|# A fatal error has been detected by the Java'  # the JVM
    rb"|goroutine \d+ .*\[running.*\]:"  # Go
    rb"|thread '.*' (?:\(\d+\) )?panicked at"  # Rust
    rb"|Unhandled [Ee]xception[.:]"  # .NET
    rb"|Node\.js v\d+\.\d+\.\d+\r?$"
    rb"|terminate called |libc\+\+abi: terminating|==\d+==ERROR: \w+Sanitizer)",  # C++
    re.MULTILINE,
)


class Output:
    def __init__(self) -> None:
        self._tail = bytearray()
        self.traceback_at = -math.inf
        """When the latest traceback came."""
        self.questions: deque[Reply] = deque()
        """Each state line answers the oldest, so that a late answer is never taken for a fresh one."""

    @property
    def has_traceback(self) -> bool:
        return self.traceback_at > -math.inf

    def text(self, passwords: Iterable[str] = ()) -> str:
        """Its end. It is masked before it is cut, as half of a secret would not be recognised."""
        text = mask_text(self._tail.decode(errors="backslashreplace"), passwords=passwords)
        if len(text) <= _SHOWN:
            return text
        return text[text.find("\n", -_SHOWN, -_SHOWN // 2) + 1 or -_SHOWN :]

    def reader(self) -> Callable[[bytes], None]:
        """Takes one pipe's bytes, however they are cut."""
        line = bytearray()

        def feed(data: bytes) -> None:
            self._tail += data
            del self._tail[: -2 * _SHOWN]
            whole, newline, rest = data.rpartition(b"\n")
            if newline:
                self._scan(bytes(line + whole))
                line.clear()
            line.extend(rest)
            if len(line) > _LONGEST_LINE:  # it may never end
                self._scan(bytes(line))
                line[:] = b"..."

        return feed

    def _scan(self, lines: bytes) -> None:
        if _TRACEBACK.search(lines):
            self.traceback_at = trio.current_time()
        for found in _STATE.finditer(lines) if self.questions else ():
            if self.questions:
                self.questions.popleft()(found[0])
