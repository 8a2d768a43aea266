"""A listening socket, and the port that is made of such sockets."""

import contextlib
import errno
import math
import socket
from collections.abc import Callable, Hashable
from typing import TypeAlias

import trio

from whisperer_sim.server.transport.sockets import BACKLOG, TcpStream, listen

Address: TypeAlias = tuple[str, int]

_EXHAUSTED = {errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM}
_SPARE_DESCRIPTORS = 3


class Listener:
    def __init__(self, host: str, port: int) -> None:
        """Raises `InputError`."""
        self._socket = listen(host, port)
        self._address = self._socket.getsockname()
        self._reuses = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
        self._accepted: list[tuple[socket.socket, Address]] = []
        self._waiting: trio.CancelScope | None = None
        self._is_suspended = False
        self.port: int = self._address[1]

    def close(self) -> None:
        self._socket.close()

    async def accept_forever(
        self, accepted: Callable[[TcpStream, Address, Address], None], exhausted: Callable[[str], None]
    ) -> None:
        while True:
            with trio.CancelScope() as self._waiting:
                if self._accepted:
                    await trio.lowlevel.checkpoint()
                elif self._is_suspended:
                    await trio.sleep_forever()
                else:
                    await trio.lowlevel.wait_readable(self._socket)
            cause = self._take_waiting(64)
            taken, self._accepted = self._accepted, []
            for sock, peer in taken:
                accepted(TcpStream(sock), peer[:2], sock.getsockname()[:2])
            if cause:
                exhausted(cause)
                await trio.sleep(0.1)

    def _take_waiting(self, most: int) -> str | None:
        """Returns what there was a lack of, if anything."""
        try:
            with contextlib.ExitStack() as spares:
                # Clients never get the last descriptors: a module that is imported late needs one.
                for _ in range(_SPARE_DESCRIPTORS):
                    spares.enter_context(self._socket.dup())
                for _ in range(most):
                    self._accepted.append(self._socket.accept())
        except OSError as error:  # BlockingIOError too, and a peer that gave up while queued
            if error.errno in _EXHAUSTED:
                return error.strerror or "out of resources"
        return None

    def suspend(self) -> None:
        """Refuse connections. A socket that is bound and does not listen keeps the port ours."""
        if self._is_suspended:
            return
        self._take_waiting(BACKLOG)  # their clients are connected already
        self._is_suspended = True
        self._wake()
        with contextlib.suppress(OSError):  # a child that is being started shares the socket for a moment
            self._socket.shutdown(socket.SHUT_RDWR)
        family = self._socket.family
        trio.lowlevel.notify_closing(self._socket)
        self._socket.close()
        self._socket = socket.socket(family)
        self._socket.setblocking(False)
        if family == socket.AF_INET6:
            self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        try:
            self._socket.bind(self._address)
        except OSError:  # connections still use the port
            self._reuse_address(self._reuses)
            self._socket.bind(self._address)
            self._reuse_address(0)  # or another process could bind it as well

    def resume(self) -> None:
        if self._is_suspended:
            self._reuse_address(self._reuses)
            self._socket.listen(BACKLOG)
            self._is_suspended = False
            self._wake()

    def _reuse_address(self, value: int) -> None:
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, value)

    def _wake(self) -> None:
        if self._waiting is not None:
            self._waiting.cancel()


class Port:
    """Where one kind of session connects: by its listeners, or in memory."""

    def __init__(self) -> None:
        self.listeners: list[Listener] = []
        self._closed_until: dict[Hashable, float] = {}

    @property
    def is_open(self) -> bool:
        return not self._closed_until

    def closed_for(self, now: float) -> float:
        """Seconds until it is due to open."""
        return max(0.0, max(self._closed_until.values(), default=-math.inf) - now)

    def close(self, by: Hashable, until: float) -> None:
        """It refuses connections until everyone who closed it has called `open`."""
        self._closed_until[by] = until
        for listener in self.listeners:
            listener.suspend()

    def open(self, by: Hashable) -> None:
        self._closed_until.pop(by, None)
        if self.is_open:
            for listener in self.listeners:
                listener.resume()
