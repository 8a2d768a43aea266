"""Finds and ends everything that a client's process started.

A process group is all that POSIX offers. On Linux, /proc also shows who has left the group, and a daemon
that has lost its parent is handed to us.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

_PR_SET_CHILD_SUBREAPER = 36


class _Process(NamedTuple):
    pid: int
    parent: int
    session: int


def _living() -> Iterator[_Process]:
    for name in os.listdir("/proc") if sys.platform == "linux" and os.path.isdir("/proc") else ():
        if name.isdigit():
            with contextlib.suppress(OSError, ValueError), open(f"/proc/{name}/stat", "rb") as file:
                state, parent, _, session, *_ = file.read().rpartition(b")")[2].split()
                if state != b"Z":
                    yield _Process(int(name), int(parent), int(session))


def _with_descendants(is_root: Callable[[_Process], bool]) -> set[int]:
    table = list(_living())
    found = {process.pid for process in table if is_root(process)}
    while children := {process.pid for process in table if process.parent in found} - found:
        found |= children
    return found


def _kill(pids: set[int]) -> None:
    if sys.platform != "win32":
        for pid in pids:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.kill(pid, signal.SIGKILL)


class ProcessTree:
    """A process that leads a session of its own, and its descendants. The methods block briefly."""

    def __init__(self, leader: int) -> None:
        self._leader = leader
        self._members: set[int] = set()

    def is_alive(self) -> bool:
        """Also remembers the members, who cannot be traced once their parents have gone."""
        self._members = _with_descendants(lambda p: p.session == self._leader or p.pid in self._members)
        return bool(self._members) if sys.platform == "linux" else self._signal_group(0)

    def terminate(self) -> None:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._leader)], capture_output=True)
        elif self.is_alive():
            self._signal_group(signal.SIGTERM)

    def kill(self) -> None:
        if sys.platform != "win32":
            self.is_alive()
            self._signal_group(signal.SIGKILL)
            _kill(self._members)

    def _signal_group(self, number: int) -> bool:
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._leader, number)
                return True
        return False


@contextlib.contextmanager
def adopting_orphans() -> Iterator[None]:
    """Ends, on leaving, the daemons that clients left. For a process that starts nothing but clients."""
    if sys.platform != "linux":
        yield
        return
    import ctypes

    me, my_session = os.getpid(), os.getsid(0)
    inherited = _with_descendants(lambda p: p.parent == me)  # as after `helper & exec whisperer-sim run`
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        yield
    finally:
        ended: set[int] = set()
        while orphans := (
            _with_descendants(lambda p: p.parent == me and p.session != my_session and p.pid not in inherited)
            - ended
        ):
            _kill(orphans)
            ended |= orphans
