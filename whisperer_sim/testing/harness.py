"""One test's gateway with its monitors and scripts: the work behind both public classes."""

import contextlib
import math
import warnings
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from unittest import SkipTest

import trio
from trio.testing import MockClock

from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.play.binding import Script
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.play.client import Controls
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.gateway import Gateway, open_gateway
from whisperer_sim.server.tasks import background
from whisperer_sim.testing.callbacks import Callbacks
from whisperer_sim.testing.expecting import Expecter, read_expectation
from whisperer_sim.testing.failures import Failures, Problem, describe
from whisperer_sim.testing.history import History, session_name
from whisperer_sim.testing.options import Setup, seconds
from whisperer_sim.testing.pauses import Pauses
from whisperer_sim.testing.records import Failure, InternalError, Message, message_of
from whisperer_sim.testing.scripts import Playlist, read_script

_TIMEOUT = 10.0
_MOCK_TIMEOUT = 120.0  # waiting is free there, and heartbeats are long
_LINGER = 0.2
_NAMES = {events.Connected: "connect", events.StateChanged: "established", events.Disconnected: "disconnect"}


def _overdue(texts: Iterable[str]) -> list[Problem]:
    return [Problem(text, trio.current_time()) for text in texts]


class Harness:
    def __init__(self, gateway: Gateway, nursery: trio.Nursery, setup: Setup) -> None:
        self.gateway, self.setup = gateway, setup
        mock = isinstance(trio.lowlevel.current_clock(), MockClock)
        self._timeout = (_MOCK_TIMEOUT if mock else _TIMEOUT) if setup.timeout is None else setup.timeout
        self._timing = timing = Timing(
            slack=setup.slack, patience=self._timeout, startup=max(self._timeout, Timing().startup)
        )
        self.history = History(gateway)
        self._monitors = Monitors(gateway.journal, setup.config.switches, slack=setup.slack)
        self._playlist = Playlist(gateway, self.history)
        self._scripts = self._playlist.all
        self.pauses = Pauses(self.history, setup.slack)
        if not mock:  # that clock is never late, and would stop at every pulse
            nursery.start_soon(self.pauses.lateness.run)
        self.callbacks = Callbacks(nursery, self.history.notify)
        self._failures = Failures(setup, self.history, self._scripts, self.pauses, self.callbacks.errors)
        self._expecter = Expecter(gateway, self.history, self.pauses, timing, self._halt)
        self._crashes_told = 0
        self.port = gateway.listen(setup.host, setup.port)
        self.drop_copy: Acceptor | None = None
        self.drop_copy_port: int | None = None
        if setup.drop_copy:
            from whisperer_sim.dropcopy.port import DropCopy

            with gateway:
                self.drop_copy = DropCopy(gateway)
            self.drop_copy_port = gateway.listen(setup.host, 0, acceptor=self.drop_copy)

    def raise_crash(self, *, again: bool = True) -> None:
        __tracebackhide__ = True
        if crashes := self.history.crashes[0 if again else self._crashes_told :]:
            self._crashes_told = len(self.history.crashes)
            words = f"This is an error in whisperer-sim, not in the client. Please report it.\n{crashes[0]}"
            raise InternalError(self._failures.account([words]))

    def _fail(self, *first: Problem) -> None:
        __tracebackhide__ = True
        self.raise_crash()
        if problems := [*first, *self._failures.problems()]:
            raise self._failures.error(problems, *self._failures.unplayed())

    def _halt(self) -> None:
        __tracebackhide__ = True
        if self.history.crashes or any(script.failed for script in self._scripts):
            self._fail()

    def _judge_deadlines(self) -> None:
        with self.gateway:
            self.gateway.guarded(lambda: self._monitors.settle(self.gateway.clock.now))

    async def catch_up(self) -> None:
        await self.history.catch_up()
        self._judge_deadlines()

    async def play(self, script: object, session: object, client: Controls) -> None:
        __tracebackhide__ = True
        scenario = read_script(script, f"<script {len(self._scripts) + 1}>")
        for warning in scenario.warnings:
            warnings.warn(warning, stacklevel=1)
        client.require(scenario, "Give play() an on_{ability} callable.")
        await self.history.catch_up()
        player = Player(self.gateway, scenario, timing=self._timing, client=client)
        self._playlist.add(Script(player, session_name(session), chosen=session is not None))
        self._halt()

    async def expect(
        self, text: object, fields: Mapping[str, object], session: object, timeout: float | None
    ) -> Message:
        __tracebackhide__ = True
        step, expect = read_expectation(text, fields)
        if timeout is not None and (expect.within or expect.never_for):
            raise InputError(f"`{step.text}` says how long to wait, so it takes no timeout.")
        timeout = self._timeout if timeout is None else seconds("timeout", timeout)
        check, match = await self._expecter.wait(step, expect, session_name(session), timeout)
        if check.status != "met":
            self._judge_deadlines()
            self._failures.expected.append(steps.Scenario(source="<expect>", text=step.text, steps=(step,)))
            self._fail(*_overdue([describe(check)]))
        if match is None:
            return Message("nothing")
        return message_of(match) or Message(_NAMES[type(match)])

    async def _wait_while(self, pending: Callable[[], object], limit: float | None) -> None:
        """With no limit, a statement takes as long as it says, or else the timeout."""
        progress: object = None
        deadline = math.inf if limit is None else trio.current_time() + limit
        await self.catch_up()
        while pending() and not (self.history.crashes or self._failures.problems()):
            now = trio.current_time()
            places = [(s.player.step, s.player.cursor) for s in self._scripts]
            if limit is None and (places != progress or any(s.player.has_deadline for s in self._scripts)):
                progress, deadline = places, now + max(self._timeout, 0.01)
            if now >= deadline:
                break
            await self.history.wait_change(deadline)
        self._judge_deadlines()

    def _skip_if_assumed(self) -> None:
        __tracebackhide__ = True
        if assumptions := self._failures.assumptions():
            raise SkipTest("; ".join(assumptions))

    async def wait(self, timeout: float | None) -> None:
        __tracebackhide__ = True
        await self._finish_scripts(timeout)
        self._skip_if_assumed()

    async def _finish_scripts(self, timeout: float | None) -> None:
        __tracebackhide__ = True
        limit = None if timeout is None else seconds("timeout", timeout)
        await self._wait_while(lambda: any(script.state != "done" for script in self._scripts), limit)
        self._fail()
        if running := [script.player for script in self._scripts if script.state == "playing"]:
            with self.gateway:
                for player in running:
                    player.stop("the test stopped waiting")
            waited = self._timeout if limit is None else limit
            advice = (
                f"The wait ended at the timeout of {waited:g} s. If more is due, raise it or use `within`."
            )
            raise self._failures.error(
                _overdue(problem.text for problem in self._failures.problems()), advice
            )
        if unplayed := list(self._failures.unplayed()):
            raise self._failures.error(_overdue(unplayed))

    async def conclude(self) -> None:
        """The verdict at the end of a test. What the client does from then on is not judged."""
        __tracebackhide__ = True
        await self._finish_scripts(None)
        if self._failures.unfired():
            await self._wait_while(self._failures.unfired, self._timeout)
        for script in self._scripts:
            # The client's answer to a script's last act is judged too.
            acted_last = not isinstance(
                script.player.step and script.player.step.statement,
                steps.Judging | steps.When,
            )
            if acted_last and script.state == "done" and script.session and not script.session.is_away:
                await trio.sleep_until(script.player.ended + _LINGER)
        self._fail(*_overdue(self._failures.unfired()))
        for warning in self._failures.without_effect():
            warnings.warn(warning, stacklevel=1)
        self._skip_if_assumed()

    async def account_for(self, error: BaseException) -> str:
        """What to show beside a test's own error. Ours tell it all already."""
        if isinstance(error, Failure | InternalError | SkipTest):
            return ""
        await self.catch_up()
        self._crashes_told = len(self.history.crashes)
        crashes = [f"Error in whisperer-sim:\n{crash}" for crash in self.history.crashes[:1]]
        problems = self._failures.told(self._failures.problems())
        if reason := self._failures.unbound():
            problems.insert(0, f"This may be no fault of the client: {reason}.")
        return self._failures.account([*crashes, *problems, *self._failures.unplayed()])


@contextlib.asynccontextmanager
async def open_harness(setup: Setup) -> AsyncIterator[Harness]:
    async with (
        open_gateway(setup.config, store=setup.store, wires=setup.wires) as gateway,
        background() as tasks,
    ):
        yield Harness(gateway, tasks, setup)
