"""Starts what is measured: the gateway, its peers, and a bare trio echo."""

import contextlib
import functools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.bench.load import Client
from tests.support import serving

HERE = Path(__file__).parent
PEER_PORT = 9878  # in the benchmark's own network namespace

_SETTINGS = f"""[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={PEER_PORT}
SocketReuseAddress=Y
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
CheckLatency=N
FileStorePath={{folder}}
[SESSION]
BeginString=FIXT.1.1
DefaultApplVerID=FIX.5.0SP2
SenderCompID=clob.Orders
TargetCompID=bench
"""

_ECHO = f"""
import trio
async def echo(stream):
    async for data in stream:
        await stream.send_all(data)
async def main():
    listeners = await trio.open_tcp_listeners({PEER_PORT}, host="127.0.0.1")
    print("ready", flush=True)
    await trio.serve_listeners(echo, listeners)
trio.run(main)
"""


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextlib.contextmanager
def gateway(*arguments, file_store=True):
    with scratch() as folder:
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


@contextlib.contextmanager
def _started(*command):
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            process.port = PEER_PORT
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def peer(*command, ready_made=False):
    with scratch() as folder:
        files = [folder / name for name in ("settings", "new", "trade")]
        for file, content in zip(
            files, [_SETTINGS.format(folder=folder).encode(), *_our_reports()], strict=True
        ):
            file.write_bytes(content)
        with _started(*command, "reuse" if ready_made else "build", *files) as process:
            yield process


def quickfix_py(ready_made=False):
    return peer(sys.executable, HERE / "peer.py", ready_made=ready_made)


@functools.cache
def _built_peer():
    """A folder with the program, which lasts as long as this process."""
    folder = tempfile.TemporaryDirectory()
    flags = ["-O2", "-std=c++14", "-w", "-lquickfix", "-lpthread"]
    subprocess.run(["g++", HERE / "peer.cpp", "-o", Path(folder.name, "peer"), *flags], check=True)
    return folder


def quickfix_cpp(ready_made=False):
    return peer(Path(_built_peer().name, "peer"), ready_made=ready_made)


def echo():
    return _started(sys.executable, "-c", _ECHO)
