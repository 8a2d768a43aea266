"""Finds and ends everything that a client's process started.

On POSIX the client leads a session of its own, and on Windows a process group. Its descendants count too,
even if they leave. Only Linux can hand us a daemon that has both left the session and lost its parent.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36

if sys.platform == "win32":
    AS_LEADER: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    """For `Popen`. It also keeps a Ctrl-C at our terminal from reaching the client."""

    def _led_by(leader: int) -> list[int]:
        # A child keeps the id of a parent that has gone, even one that had the leader's id before it.
        ours = psutil.Process().create_time()
        return [
            process.pid
            for process in psutil.process_iter(["ppid", "create_time"], ad_value=0)
            if leader in (process.pid, process.info["ppid"]) and process.info["create_time"] >= ours
        ]

    def _signal_group(leader: int, *, kill: bool) -> None:
        if not kill:
            os.kill(leader, signal.CTRL_BREAK_EVENT)

else:
    AS_LEADER: dict[str, Any] = {"start_new_session": True}

    def _session_of(pid: int) -> int | None:
        try:
            return os.getsid(pid)
        except OSError:
            return None

    def _led_by(leader: int) -> list[int]:
        return [pid for pid in psutil.pids() if _session_of(pid) == leader]

    def _signal_group(leader: int, *, kill: bool) -> None:
        os.killpg(leader, signal.SIGKILL if kill else signal.SIGTERM)


def _is_living(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _with_descendants(pids: Iterable[int]) -> set[psutil.Process]:
    found: set[psutil.Process] = set()
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            if (root := psutil.Process(pid)) not in found:
                found |= {root, *root.children(recursive=True)}
    return set(filter(_is_living, found))


def _kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def memory_of_children() -> int:
    """The resident bytes of all that this process has started."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total


class ProcessTree:
    """A process that was started with `AS_LEADER`, and its descendants. The methods block briefly."""

    def __init__(self, leader: int) -> None:
        self._leader = leader
        self._members: set[psutil.Process] = set()

    def is_alive(self) -> bool:
        """Also remembers the members, who cannot be traced once their parents have gone."""
        remembered = [member.pid for member in self._members if _is_living(member)]
        self._members = _with_descendants([*_led_by(self._leader), *remembered])
        return bool(self._members)

    def terminate(self) -> None:
        """Asks them to stop: with SIGTERM, or on Windows with Ctrl-Break."""
        if self.is_alive():
            with contextlib.suppress(OSError):
                _signal_group(self._leader, kill=False)

    def kill(self) -> None:
        self.is_alive()
        with contextlib.suppress(OSError):
            _signal_group(self._leader, kill=True)
        _kill(self._members)


@contextlib.contextmanager
def adopting_orphans() -> Iterator[None]:
    """Ends, on leaving, the daemons that clients left. For a process that starts nothing but clients."""
    if sys.platform != "linux":
        yield
    else:
        import ctypes

        me, my_session = psutil.Process(), os.getsid(0)
        spared = set(me.children(recursive=True))  # as after `helper & exec whisperer-sim run`
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        try:
            yield
        finally:
            ended: set[psutil.Process] = set()
            while True:
                adopted = [
                    p.pid for p in me.children() if p not in spared and _session_of(p.pid) != my_session
                ]
                if not (orphans := _with_descendants(adopted) - ended):
                    break
                _kill(orphans)
                ended |= orphans
