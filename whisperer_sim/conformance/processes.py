"""Runs the client under test as a process, and leaves nothing of it behind."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator

import attrs
import trio

from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance.clients import RunningClient
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.server.dialect import Dialect
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.tasks import background

_OUTPUT_BYTES = 16 << 10
_TERMINATE_SECONDS = 1.0
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)}")
_NAMES = tuple(attrs.fields_dict(Settings))


class Command:
    keeps_numbers = False

    def __init__(self, command: str) -> None:
        try:
            self._words = shlex.split(command, posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"--client cannot be split into words: {str(error).lower()}.") from None
        if not self._words:
            raise InputError("--client is empty.")
        # Other braces may be the command's own, so only a near miss counts as a slip.
        for name in _PLACEHOLDER.findall(command):
            if name not in _NAMES and len(name) > 3 and (hint := suggestion(name, _NAMES, most=0)):
                raise InputError(f"--client has no placeholder {{{name}}}.{hint}")

    @contextlib.asynccontextmanager
    async def launch(
        self, gateway: Gateway, dialect: Dialect, settings: Settings
    ) -> AsyncIterator[RunningClient]:
        port = gateway.listen(settings.host, 0, dialect=dialect)
        with tempfile.TemporaryDirectory(prefix="whisperer-", ignore_cleanup_errors=True) as folder:
            process = await self._start(attrs.evolve(settings, port=port, state_dir=folder))
            cues, pending = trio.open_memory_channel[str](float("inf"))
            running = RunningClient(cues.send_nowait)
            try:
                async with background() as nursery:
                    nursery.start_soon(_pass_cues, pending, process)
                    nursery.start_soon(_follow, process, running)
                    yield running
            finally:
                with trio.CancelScope(shield=True):
                    await _end(process)

    async def _start(self, settings: Settings) -> trio.Process:
        values = {name: str(value) for name, value in attrs.asdict(settings).items()}
        words = [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word) for word in self._words]
        variables = {f"WHISPERER_{name.upper()}": value for name, value in values.items()}
        try:
            with trio.CancelScope(shield=True):  # once it exists, it has to be ended
                process = await trio.lowlevel.open_process(
                    words,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    env={"PYTHONUNBUFFERED": "1", **os.environ, **variables},
                    start_new_session=True,
                )
        except OSError as error:
            raise InputError(f"The client cannot start: {words[0]}: {error.strerror}.") from None
        return process


async def _pass_cues(cues: trio.MemoryReceiveChannel[str], process: trio.Process) -> None:
    assert process.stdin is not None
    async for name in cues:
        with contextlib.suppress(trio.BrokenResourceError):
            await process.stdin.send_all(f"{name}\n".encode())


async def _follow(process: trio.Process, running: RunningClient) -> None:
    async def collect() -> None:
        assert process.stdout is not None
        async for data in process.stdout:
            running.output += data
            del running.output[:-_OUTPUT_BYTES]

    async with trio.open_nursery() as nursery:
        nursery.start_soon(collect)
        running.code = await process.wait()
        # A launcher script that exits 0 may have left the client running, with the pipe open.
        if running.code:
            nursery.cancel_scope.deadline = trio.current_time() + 0.2
    running.exited.set()


async def _end(process: trio.Process) -> None:
    """The whole process group, as a client is often a script that starts the real one."""
    if sys.platform == "win32":
        await trio.run_process(
            ["taskkill", "/F", "/T", "/PID", str(process.pid)], check=False, capture_stdout=True
        )
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGTERM)
            with trio.move_on_after(_TERMINATE_SECONDS):
                await process.wait()
            os.killpg(process.pid, signal.SIGKILL)
    await process.wait()
    for pipe in (process.stdin, process.stdout):
        if pipe is not None:
            await pipe.aclose()
