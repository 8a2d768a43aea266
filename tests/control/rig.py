"""A gateway with a controller on the mock clock, and a `serve` process with hand-written clients."""

import contextlib
import functools
import http.client
import json
import re
import socket
import subprocess
from datetime import UTC, datetime

import trio

from tests.support import COMMAND, frame
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control.controller import Controller
from whisperer_sim.server.gateway import open_gateway
from whisperer_sim.server.tasks import background


class Desk:
    def __init__(self, gateway, nursery):
        self.gateway, self._nursery = gateway, nursery
        self.controller = Controller(gateway, Monitors(gateway.journal, gateway.config.switches))
        self.plays = self.controller.plays

    async def join(self, engine=None, **settings):
        async def connect():
            return self.gateway.connect_in_memory()

        client = ReferenceClient(Settings(**settings), self.gateway.wires, engine=engine)
        self._nursery.start_soon(client.run, connect)
        await trio.sleep(0.1)
        return client

    async def play(self, script, session=None):
        play = await self.plays.start(script, session)
        await play.player.finished.wait()
        return play

    async def verdict(self, script, session=None):
        return (await self.play(script, session)).verdict


@contextlib.asynccontextmanager
async def open_desk(config=None, **options):
    async with open_gateway(config, **options) as gateway, background() as nursery:
        yield Desk(gateway, nursery)


def request(port, method, path, body=None, headers=None):
    """The status and the parsed answer. A `body` of bytes goes as it is."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, data, {"Content-Type": "application/json", **(headers or {})})
        response = connection.getresponse()
        assert response.getheader("Content-Type") == "application/json"
        return response.status, json.loads(response.read())


command = functools.partial(subprocess.run, capture_output=True, text=True, timeout=60)


def whisperer(*arguments, **options):
    return command([*COMMAND, *map(str, arguments)], **options)


class Client(contextlib.AbstractContextManager):
    """Hand-written FIX on a blocking socket."""

    def __init__(self, port, user="alice", *, host="127.0.0.1", tls=None):
        self.socket = socket.create_connection((host, port), timeout=30)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        self.user, self.seq, self._data = user, 1, b""

    def __exit__(self, *_):
        self.socket.close()

    def send(self, kind, fields=""):
        now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
        self.socket.sendall(frame(f"35={kind}|49={self.user}|56=clob.Orders|34={self.seq}|52={now}|{fields}"))
        self.seq += 1

    def read(self):
        while not (end := re.search(rb"\x0110=\d{3}\x01", self._data)):
            data = self.socket.recv(1 << 20)
            if not data:
                return None
            self._data += data
        message, self._data = self._data[: end.end() - 1], self._data[end.end() :]
        return dict(pair.split("=", 1) for pair in message.decode(errors="replace").split("\x01"))

    def log_on(self):
        self.send("A", f"98=0|108=300|789=1|553={self.user}|554=hunter2|1137=9")
        assert self.read()["35"] == "A"
        self.send("0", f"112={self.read()['112']}")
        self.send("1", "112=mine")
        assert self.read()["112"] == "mine"
        return self
