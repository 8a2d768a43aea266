"""Runs the client under test as a process, and leaves nothing of it behind."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import shlex
import shutil
import ssl
import subprocess
import tempfile
from collections.abc import AsyncIterator

import attrs
import trio

from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance.clients import RunningClient
from whisperer_sim.conformance.process_tree import AS_LEADER, ProcessTree
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.tasks import background

_TERMINATE_SECONDS = 1.0
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)}")
_NAMES = tuple(attrs.fields_dict(Settings))
_SHELL_WORDS = {"|", "||", "&&", "&", ">", ">>", "<", "2>&1"}
_REACHED_AT = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


class Command:
    carried = None

    def __init__(self, command: str, *, port: int = 0, tls: ssl.SSLContext | None = None) -> None:
        """A `port` other than 0 can serve one scenario at a time only."""
        self._port, self._tls = port, tls
        try:
            self._words = shlex.split(command, posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"--client cannot be split into words: {str(error).lower()}.") from None
        if not self._words:
            raise InputError("--client is empty.")
        if os.name != "posix":
            self._words = [word.strip('"') for word in self._words]
        if shell := next((word for word in command.split() if word in _SHELL_WORDS & {*self._words}), None):
            raise InputError(f"--client is not run by a shell, so {shell} means nothing. Use sh -c '...'.")
        # Other braces may be the command's own, so only a near miss counts as a slip.
        for name in _PLACEHOLDER.findall(command):
            if name not in _NAMES and len(name) > 3 and (hint := suggestion(name, _NAMES, most=0)):
                raise InputError(f"--client has no placeholder {{{name}}}.{hint}")

    @contextlib.asynccontextmanager
    async def launch(
        self, gateway: Gateway, acceptor: Acceptor, settings: Settings, running: RunningClient
    ) -> AsyncIterator[None]:
        port = gateway.listen(settings.host, self._port, acceptor=acceptor, tls=self._tls)
        host = _REACHED_AT.get(settings.host, settings.host)
        folder = _state_folder()
        settings = attrs.evolve(settings, host=host, port=port, state_dir=folder)
        try:
            async with running.kept_running(lambda: self._process(settings, running)):
                yield
        finally:
            await _remove(folder)

    @contextlib.asynccontextmanager
    async def _process(self, settings: Settings, running: RunningClient) -> AsyncIterator[None]:
        # In one pipe, a log on standard error could land in the middle of the state's line.
        errors = subprocess.PIPE if "state" in running.abilities else subprocess.STDOUT
        process = await self._start(settings, errors)
        tree = ProcessTree(process.pid)
        try:
            lines, pending = trio.open_memory_channel[str](float("inf"))
            running.attach(lines.send_nowait)
            async with background() as nursery:
                nursery.start_soon(_pass_lines, pending, process)
                nursery.start_soon(_follow, process, tree, running)
                yield
            await trio.to_thread.run_sync(tree.kill)
        finally:
            await _end(process, tree)

    async def _start(self, settings: Settings, errors: int) -> trio.Process:
        values = {name: str(value) for name, value in attrs.asdict(settings).items()}
        words = [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word) for word in self._words]
        if os.name != "posix":  # Windows itself finds only *.exe on the PATH, and not `mvn` as mvn.cmd
            words[0] = shutil.which(words[0]) or words[0]
        variables = {f"WHISPERER_{name.upper()}": value for name, value in values.items()}
        try:
            with trio.CancelScope(shield=True):  # once it exists, it has to be ended
                process: trio.Process = await trio.lowlevel.open_process(
                    words,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    env={"PYTHONUNBUFFERED": "1", **os.environ, **variables},
                    **AS_LEADER,
                )
        except OSError as error:
            hint = ""
            if re.match(r"\w+=", words[0]):
                hint = " To set a variable, begin the command with env."
            elif isinstance(error, FileNotFoundError) and os.path.isfile(words[0]):
                hint = " Check its #! line." if os.path.dirname(words[0]) else f" Try ./{words[0]}."
            raise InputError(f"The client cannot start: {self._words[0]}: {error.strerror}.{hint}") from None
        return process


def _state_folder() -> str:
    try:
        return tempfile.mkdtemp(prefix="whisperer-")
    except OSError as error:
        raise InputError(f"Cannot make a temporary folder for the client: {error.strerror}.") from None


async def _pass_lines(lines: trio.MemoryReceiveChannel[str], process: trio.Process) -> None:
    assert process.stdin is not None
    async for line in lines:
        with contextlib.suppress(trio.BrokenResourceError):
            await process.stdin.send_all(f"{line}\n".encode())


async def _follow(process: trio.Process, tree: ProcessTree, running: RunningClient) -> None:
    async def collect(pipe: trio.abc.ReceiveStream) -> None:
        feed = running.output.reader()
        while data := await pipe.receive_some(1 << 16):
            feed(bytes(data))

    async with trio.open_nursery() as nursery:
        for pipe in filter(None, (process.stdout, process.stderr)):
            nursery.start_soon(collect, pipe)
        running.code = await process.wait()
        if running.code:
            nursery.cancel_scope.deadline = trio.current_time() + 0.2
    # A launcher script that exits 0 may have left the real client running.
    while not running.code and await trio.to_thread.run_sync(tree.is_alive):
        await trio.sleep(0.25)
    running.exited.set()


async def _end(process: trio.Process, tree: ProcessTree) -> None:
    with trio.CancelScope(shield=True):
        await trio.to_thread.run_sync(tree.terminate)
        with trio.move_on_after(_TERMINATE_SECONDS):
            await process.wait()
        await trio.to_thread.run_sync(tree.kill)
        await process.wait()
        for pipe in (process.stdin, process.stdout, process.stderr):
            if pipe is not None:
                await pipe.aclose()


async def _remove(folder: str) -> None:
    with trio.CancelScope(shield=True):
        await trio.to_thread.run_sync(functools.partial(shutil.rmtree, folder, ignore_errors=True))
