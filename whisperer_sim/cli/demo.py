"""`demo`: a few faults against the reference client, then a failure, with no set-up."""

from __future__ import annotations

import contextlib
from collections.abc import Awaitable, Callable

import click
import trio

from whisperer_sim.cli.run.progress import show
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.reports.failure import failure_lines
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.reports.terminal import progress_line
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.conformance.selection import load_all
from whisperer_sim.console.tape import show_tape
from whisperer_sim.scenario.play.expectation import Timing
from whisperer_sim.server.gateway import Gateway

_SLOW_LOGOUT = "logout/delayed-logout-response"
_FAULTS = {
    "gaps/gap": (
        "A lost message",
        "An ErrorReport is numbered but never written. The client's next Logon must ask for it.",
    ),
    "heartbeats/missed-heartbeats": (
        "Missed heartbeats",
        "The gateway falls silent. The client must notice, and send a TestRequest.",
    ),
    "logon/duplicate-logon": (
        "A duplicate logon",
        "A second connection logs on, which aborts the session. The client must answer the Logout.",
    ),
    _SLOW_LOGOUT: (
        "A slow LogoutResponse",
        "The gateway answers a Logout a second late. The client must stay on the line until it has.",
    ),
}
_BUG = ("A client with a bug", "The same fault, against a client that hangs up right after its Logout.")


class _HastyStream(trio.abc.Stream):
    def __init__(self, stream: trio.abc.Stream) -> None:
        self._stream = stream

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        await self._stream.send_all(data)
        if b"\x0135=5\x01" in bytes(data):
            await self.aclose()

    async def wait_send_all_might_not_block(self) -> None:
        await self._stream.wait_send_all_might_not_block()

    async def receive_some(self, max_bytes: int | None = None) -> bytes | bytearray:
        return await self._stream.receive_some(max_bytes)

    async def aclose(self) -> None:
        await self._stream.aclose()


class _HastyClient(ReferenceClient):
    async def run(self, connect: Callable[[], Awaitable[trio.abc.Stream]]) -> None:
        async def connect_hastily() -> trio.abc.Stream:
            return _HastyStream(await connect())

        await super().run(connect_hastily)


async def _play(name: str, client: type[ReferenceClient], tape: bool) -> Result:
    (scenario,) = load_all([name]).values()
    with contextlib.ExitStack() as stack:

        def on_gateway(gateway: Gateway) -> None:
            if tape:
                stack.enter_context(show_tape(gateway.journal))

        conditions = Conditions(cues=None, timing=Timing(slack=1.0))
        return await play(name, scenario, InProcess(client), conditions, on_gateway=on_gateway)


def _introduce(number: int, title: str, explanation: str) -> None:
    show([line(), line((f" {number}. {title} ", "bold reverse")), line(explanation), line()])


@click.command()
def demo() -> int:
    """Show a few faults against the reference client, and what a failure looks like."""
    show([line("The gateway (G) is correct unless a scenario says otherwise. C is the reference client.")])
    for number, (name, words) in enumerate(_FAULTS.items(), 1):
        _introduce(number, *words)
        result = trio.run(_play, name, ReferenceClient, True)
        if result.verdict not in ("pass", "warn"):
            show(
                [*failure_lines(result), line("The reference client should have passed. The error is ours.")]
            )
            return 3
        show([progress_line(result, known=False)])
    _introduce(len(_FAULTS) + 1, *_BUG)
    show(failure_lines(trio.run(_play, _SLOW_LOGOUT, _HastyClient, False)))
    command = 'whisperer-sim run --client "my-engine {host} {port}" --html report.html'
    show(
        [
            line(),
            line("That failure was on purpose. To test your own client:"),
            line((command, "bold"), head="  "),
        ]
    )
    return 0
