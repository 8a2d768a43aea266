"""Runs the control API on Hypercorn, beside the gateway."""

import contextlib
import logging
import socket
from collections.abc import AsyncIterator
from typing import Any

import trio
from hypercorn.config import Config, Sockets
from hypercorn.trio import serve

from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control.api import application
from whisperer_sim.control.controller import Controller
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.tasks import background
from whisperer_sim.server.transport import sockets

_STUCK_MILLISECONDS = 5_000


class _Config(Config):
    include_server_header = False
    graceful_timeout = 0.0

    def __init__(self, listener: socket.socket) -> None:
        super().__init__()
        self._listener = listener
        self.errorlog = logging.Logger("control", logging.CRITICAL)  # the tape is the only output

    def create_sockets(self) -> Sockets:
        return Sockets([], [self._listener.dup()], [])


@contextlib.asynccontextmanager
async def serve_control(
    gateway: Gateway, monitors: Monitors, host: str, port: int, token: str | None
) -> AsyncIterator[int]:
    """Yields the port, and never waits before that: no client can log on unseen. Raises `InputError`."""
    controller = Controller(gateway, monitors)
    app: Any = application(controller, token)

    async def run(listener: socket.socket) -> None:
        while True:
            try:
                await serve(app, _Config(listener), mode="asgi")
            except Exception as error:  # Hypercorn lets one connection's error end it, but sessions go on
                with gateway:
                    gateway.crashed(error, None)
                await trio.sleep(0.1)

    with sockets.listen(host, port) as listener:
        # Hypercorn's writes cannot be cancelled, so a caller that stops reading would hold up our exit.
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _STUCK_MILLISECONDS)
        async with background() as nursery:
            nursery.start_soon(run, listener)
            yield listener.getsockname()[1]
            if unfinished := controller.plays.unfinished():
                controller.plays.stop(unfinished, "the gateway was stopped")
                await trio.sleep(0.05)  # for those who wait to get that verdict
