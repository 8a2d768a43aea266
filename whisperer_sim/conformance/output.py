"""What a client writes to its standard output and error: its last lines, and any traceback."""

import math
import re
from collections.abc import Callable

import trio

_KEPT_BYTES = 16 << 10
_LONGEST_LINE = 1 << 20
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

    @property
    def has_traceback(self) -> bool:
        return self.traceback_at > -math.inf

    def text(self) -> str:
        return self._tail.decode(errors="backslashreplace")

    def reader(self) -> Callable[[bytes], None]:
        """Takes one pipe's bytes, however they are cut."""
        line = bytearray()

        def feed(data: bytes) -> None:
            self._keep(data)
            whole, newline, rest = data.rpartition(b"\n")
            if newline:
                self._scan(bytes(line + whole))
                line.clear()
            line.extend(rest[: max(0, _LONGEST_LINE - len(line))])

        return feed

    def _keep(self, data: bytes) -> None:
        self._tail += data
        if len(self._tail) > _KEPT_BYTES:
            # At a line's start if there is one, as half of a password would not be recognised.
            line_end = self._tail.find(b"\n", -_KEPT_BYTES, -_KEPT_BYTES // 2)
            del self._tail[: line_end + 1 or -_KEPT_BYTES]

    def _scan(self, lines: bytes) -> None:
        if _TRACEBACK.search(lines):
            self.traceback_at = trio.current_time()
