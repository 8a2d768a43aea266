"""`demo`: a few faults against the reference client, then two failures, with no set-up."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Awaitable, Callable

import click
import trio

from whisperer_sim.cli.run.progress import show
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.reports.failure import failure_lines
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.reports.terminal import progress_line
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.conformance.selection import load_all
from whisperer_sim.console.tape import show_tape
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.syntax.parser import parse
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
_DOUBLE_BOOKING = (
    "A fill booked twice",
    "The venue reports one fill twice. This client is faultless on the wire, so we ask for its position.",
)
_RESENT_FILL = """scenario "Books a fill once, although the venue reports it twice"
checks STATE-1
session Orders
venue clob

venue quiet
expect established
cue venue-logon
expect UserRequest
cue order
expect NewOrderMultileg
venue resend report ExecType=Trade
expect state position within 2s
"""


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


class _DoubleBookingPosition(Position):
    def is_new(self, report: Message) -> bool:
        return True


class _DoubleBookingTrader(Trader):
    position_type = _DoubleBookingPosition


async def _play(name: str, client: Callable[..., ReferenceClient], tape: bool, script: str = "") -> Result:
    (scenario,) = [parse(script, source="demo", rules=RULES)] if script else load_all([name]).values()
    with contextlib.ExitStack() as stack:

        def on_gateway(gateway: Gateway) -> None:
            if tape:
                stack.enter_context(show_tape(gateway.journal))

        conditions = Conditions(cues=None, abilities=frozenset({"state"}), timing=Timing(slack=1.0))
        return await play(name, scenario, InProcess(client), conditions, on_gateway=on_gateway)


def _introduce(number: int, title: str, explanation: str) -> None:
    show([line(), line((f" {number}. {title} ", "bold reverse")), line(explanation), line()])


@click.command()
def demo() -> int:
    """Show a few faults against the reference client, and two bugs being caught."""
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
    _introduce(len(_FAULTS) + 2, *_DOUBLE_BOOKING)
    double_booking = functools.partial(ReferenceClient, application=_DoubleBookingTrader)
    show(failure_lines(trio.run(_play, "a resent fill", double_booking, False, _RESENT_FILL)))
    command = 'whisperer-sim run --client "my-engine {host} {port}" --html report.html'
    show(
        [
            line(),
            line("Those two failures were on purpose. To test your own client:"),
            line((command, "bold"), head="  "),
        ]
    )
    return 0
