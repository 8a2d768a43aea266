"""Which ends of a client's process are crashes."""

import contextlib
import shlex

import attrs
import pytest
import trio

from tests.conformance.runner.rig import LOGOUT, PLAIN_CLIENT
from whisperer_sim.conformance.clients import InProcess, RunningClient
from whisperer_sim.conformance.output import Output
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.tasks import background

PYTHON = b'Traceback (most recent call last):\n  File "x.py", line 1\nKeyError: 58\n'
IDLE = "expect established\nexpect no Logout for 1s\n"
ALTERED = (
    'expect established\nwhen sending ErrorReport: set Text="x"\nsend ErrorReport\nexpect no Logout for 1s'
)
ASSUMING = "expect established\nassume Logout within 1s\n"
ZERO = "heartbeat 0\nexpect established\n"


@attrs.frozen
class Ending:
    """The reference client, until it prints something and exits. With no code it only prints."""

    code: int | None
    printed: bytes = b""
    at: float = 0.1
    carried = None

    @contextlib.asynccontextmanager
    async def launch(self, gateway, acceptor, settings, running):
        async def live():
            inner = RunningClient()
            running.attach(inner.cue)
            async with contextlib.AsyncExitStack() as stack:
                if self.at:
                    await stack.enter_async_context(
                        InProcess(memory=True).launch(gateway, acceptor, settings, inner)
                    )
                await trio.sleep(self.at)
                running.output.reader()(self.printed)
                if self.code is None:
                    await trio.sleep_forever()
            running.code = self.code
            running.exited.set()

        async with background() as nursery:
            nursery.start_soon(live)
            yield


@pytest.mark.parametrize(
    ("script", "client", "verdict", "reason"),
    [
        (ALTERED, Ending(1), "fail", "exited with code 1"),
        (ALTERED, Ending(1, PYTHON), "fail", "exited with code 1 after a traceback"),
        (IDLE, Ending(0), "fail", "exited with code 0"),
        (IDLE, Ending(0, PYTHON), "fail", "exited with code 0 after a traceback"),
        (IDLE, Ending(None, PYTHON), "warn", "printed a traceback, and went on"),
        (ASSUMING, Ending(1), "fail", "exited with code 1"),
        (ASSUMING, Ending(None, PYTHON), "warn", "printed a traceback"),
        (ASSUMING, Ending(None), "skip", "assumes Logout"),
        (ZERO, Ending(1, b"HeartBtInt must be positive\n", at=0), "skip", "would not start"),
        (ZERO, Ending(1, PYTHON, at=0), "fail", "after a traceback before it logged on"),
        (ZERO, Ending(-11, at=0), "fail", "killed by SIGSEGV"),
        (LOGOUT, Ending(0), "pass", ""),
        (LOGOUT, Ending(7), "pass", ""),
        (LOGOUT, Ending(255), "pass", ""),
        (LOGOUT, Ending(0, PYTHON), "fail", "after a traceback"),
        (LOGOUT, Ending(1, PYTHON, at=0.4), "fail", "after a traceback"),
        (LOGOUT, Ending(-6), "fail", "killed by SIGABRT"),
        (LOGOUT, Ending(139), "fail", "code 139, which stands for SIGSEGV"),
        (LOGOUT, Ending(0xC0000005), "fail", "exception 0xc0000005"),
        ("expect established\ndisconnect\nwait 1s\n", Ending(0), "pass", ""),
        ("expect established\ndisconnect\nwait 1s\n", Ending(1), "fail", "exited with code 1"),
        ("expect established\nexpect disconnect by client\n", Ending(0), "pass", ""),
    ],
)
async def test_an_exit(script, client, verdict, reason, autojump_clock):
    result = await play("it", parse(script), client, Conditions(cues=None))
    assert result.verdict == verdict, result.reason
    assert reason in result.reason
    assert (result.skip is not None) == (verdict == "skip")


@pytest.mark.parametrize(
    ("printed", "found"),
    [
        (PYTHON, True),
        (b"  + Exception Group Traceback (most recent call last):\n", True),
        (b'Exception in thread "main" java.lang.NullPointerException\n', True),
        (b"panic: runtime error: index out of range\n\ngoroutine 7 [running]:\n", True),
        (b"thread 'main' panicked at src/main.rs:2:5:\n", True),
        (b"Unhandled exception. System.FormatException: x\r\n", True),
        (b"TypeError: x is undefined\n    at main (a.js:1:1)\n\nNode.js v20.11.1\n", True),
        (b"terminate called after throwing an instance of 'FIX::FieldNotFound'\n", True),
        (b"received 58=Traceback (most recent call last):\n", False),
        (b"java.io.IOException: Connection reset\n\tat Socket.read\n", False),
        (b"Node.js v20.11.1 is starting\n", False),
    ],
)
async def test_a_traceback_is_found_however_it_is_cut_and_whatever_follows(printed, found):
    output = Output()
    feed = output.reader()
    for byte in b"starting\n" + printed:
        feed(bytes([byte]))
    feed(b"noise\n" * 10_000)
    assert output.has_traceback == found


def test_a_signal_behind_a_shell_fails_after_a_logout(bench):
    bench.write(logout=LOGOUT)
    script = f"{shlex.join(PLAIN_CLIENT)}; sh -c 'kill -TERM $$'; exit $?"
    assert bench.run("logout.scenario", "--client", shlex.join(["sh", "-c", script]), "--cues", "logout") == 1
    assert "code 143, which stands for SIGTERM" in bench.output
