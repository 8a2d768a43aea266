"""Standard streams that cannot fail, so that a reader who leaves or a full disk never decides a verdict."""

import errno
import io
import os
import sys
import time
from typing import Any

# A pipe's reader has left (EINVAL on Windows), a terminal has hung up, or the stream is not open for writing.
_NOBODY_READS = {errno.EPIPE, errno.ECONNRESET, errno.EINVAL, errno.EIO, errno.EBADF}


class Output(io.RawIOBase):
    """After its first error it discards what it is given."""

    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw = raw
        self._error: OSError | None = None

    @property
    def lost(self) -> str | None:
        """Why output that someone wanted was not written."""
        return self._error.strerror if self._error and self._error.errno not in _NOBODY_READS else None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest and self._error is None:
            try:
                if (written := self._raw.write(rest)) is None:  # a parent such as Node made it non-blocking
                    time.sleep(0.02)
                rest = rest[written:]
            except OSError as error:
                self._error = error
        return len(whole)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def _guard(name: str) -> Output:
    stream = getattr(sys, name)
    output = Output(getattr(stream.buffer, "raw", stream.buffer))
    guarded = io.TextIOWrapper(
        io.BufferedWriter(output),
        stream.encoding,
        "backslashreplace",
        line_buffering=stream.line_buffering or stream.write_through,
    )
    setattr(sys, name, guarded)
    return output


def guard_streams() -> Output:
    """Returns standard output's guard."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed, as by >&-: the next socket would get its descriptor
            stream = open(os.devnull, mode)  # noqa: SIM115
            setattr(sys, name, stream)
            setattr(sys, f"__{name}__", stream)  # which keeps it open
    _guard("stderr")
    return _guard("stdout")
