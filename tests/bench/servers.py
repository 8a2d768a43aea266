"""Starts what is measured: the gateway, its peers, and a bare trio echo."""

import contextlib
import functools
import itertools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.bench.load import ORDERS, PRICING, Client
from tests.support import serving

HERE = Path(__file__).parent
_PORTS = itertools.count(9878)  # in the benchmark's own network namespace

_SETTINGS = """[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketReuseAddress=Y
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
CheckLatency=N
FileStorePath={folder}
[SESSION]
BeginString=FIXT.1.1
DefaultApplVerID=FIX.5.0SP2
SenderCompID={target}
PersistMessages={persist}
TargetCompID=bench
"""

_BURST = """scenario "A burst"
session Pricing
venue quiet
expect MarketDataRequest or QuoteRequest within 1m
venue burst {}
"""

_ECHO = """
import trio
async def echo(stream):
    async for data in stream:
        await stream.send_all(data)
async def main():
    listeners = await trio.open_tcp_listeners({port}, host="127.0.0.1")
    print("ready", flush=True)
    await trio.serve_listeners(echo, listeners)
trio.run(main)
"""


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextlib.contextmanager
def gateway(*arguments, file_store=True, updates=0):
    """With `updates`, a subscription gets a burst of so many."""
    with scratch() as folder:
        if updates:
            (folder / "burst.scenario").write_text(_BURST.format(updates))
            arguments += ("--scenario", folder / "burst.scenario")
        store = ("--store", folder / "store.db") if file_store else ()
        with serving(folder, "--quiet", *store, *arguments) as process:
            process.port = process.ports["port"]
            yield process


def peak_megabytes(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def messages_in(data):
    return re.findall(rb"8=FIXT.*?\x0110=\d{3}\x01", data, re.DOTALL)


@functools.cache
def _our_reports():
    """The peers send the gateway's own two reports, with new ids."""
    with gateway(file_store=False) as process:
        client = Client(process.port).log_on(venue=True)
        client.trade(1)
        client.socket.close()
    return messages_in(client.last)[-2:]


@functools.cache
def _our_updates(count=2000):
    """A peer's feed repeats these."""
    with gateway(file_store=False, updates=count) as process:
        client = Client(process.port, target=PRICING).log_on(venue=True)
        client.subscribe(count, keep=1 << 24)
        client.socket.close()
    return b"\n".join([one for one in messages_in(client.last) if b"\x0135=X\x01" in one][1:])


@contextlib.contextmanager
def _started(port, *command):
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            process.port = port
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def _peer(command, ready_made, models, *arguments, prices=False):
    """`models` are the contents of files. A feed stores no message, as the gateway stores no price."""
    with scratch() as folder:
        session = {"target": PRICING, "persist": "N"} if prices else {"target": ORDERS, "persist": "Y"}
        port = next(_PORTS)
        contents = [_SETTINGS.format(folder=folder, port=port, **session).encode(), *models]
        files = [folder / f"file-{number}" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content)
        with _started(port, *command, "reuse" if ready_made else "build", *files, *arguments) as process:
            yield process


@functools.cache
def _built(name):
    """A folder with the program, which lasts as long as this process."""
    folder = tempfile.TemporaryDirectory()
    flags = ["-O2", "-std=c++14", "-w", "-lquickfix", "-lpthread"]
    subprocess.run(["g++", HERE / f"{name}.cpp", "-o", Path(folder.name, name), *flags], check=True)
    return folder


def quickfix_py(ready_made):
    return _peer([sys.executable, HERE / "peer.py"], ready_made, _our_reports())


def quickfix_cpp(ready_made):
    return _peer([Path(_built("peer").name, "peer")], ready_made, _our_reports())


def quickfix_cpp_feed(ready_made, updates):
    """One more update stands for the snapshot."""
    program = Path(_built("peer_updates").name, "peer_updates")
    return _peer([program], ready_made, [_our_updates()], str(1 + updates), prices=True)


def echo():
    return _started(port := next(_PORTS), sys.executable, "-c", _ECHO.format(port=port))
