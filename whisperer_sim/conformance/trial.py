"""Plays one scenario against one client, on a gateway of its own, and reaches the verdict."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Callable

import trio

from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance.clients import Launcher, RunningClient
from whisperer_sim.conformance.conditions import Conditions, arrange, skipped, without_passwords
from whisperer_sim.conformance.monitors.base import number
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.conformance.results import Result, Verdict
from whisperer_sim.dropcopy.port import DropCopy
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.binding import Script, Scripts, ruled_out
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax.steps import Expect, Scenario
from whisperer_sim.server.dialect import Dialect
from whisperer_sim.server.gateway import Gateway, open_gateway
from whisperer_sim.server.session import Session
from whisperer_sim.server.tasks import background
from whisperer_sim.session.transitions import State

__all__ = ["Conditions", "play"]

_LINGER = 0.2  # what the client sends in answer to the last step is judged too
_LAST_WORDS = 0.3
_DYING = 0.5  # from a crashing client's socket closing to its process ending
_MOST_FINDINGS = 100


def _exit_words(code: int) -> str:
    with contextlib.suppress(ValueError):
        if code < 0:
            return f"the client was killed by {signal.Signals(-code).name}"
    return f"the client exited with code {code}"


def _waits_in_vain(player: Player) -> bool:
    """For a client that has exited. A `should` is left to run out, as it only warns."""
    statement = player.step and player.step.statement
    unread = player.session is not None and player.session.connection is not None
    return player.awaits_client and not unread and isinstance(statement, Expect) and not statement.only_warns


class _Trial:
    def __init__(
        self, gateway: Gateway, scenario: Scenario, conditions: Conditions, settings: Settings
    ) -> None:
        self.gateway, self.scenario, self.conditions, self.settings = gateway, scenario, conditions, settings
        self.findings: list[events.Finding] = []
        self.crashes: list[str] = []
        self.player: Player | None = None
        self.verdict: Verdict | None = None
        """Set where something other than the script or the monitors decides."""
        self.reason = ""
        self.began = trio.Event()
        self.connected = self.authenticated = False
        self.hung_up = False
        self.may_quit = False
        """The session was refused or logged out, and no rule says what exit code that deserves."""
        gateway.journal.subscribe(self._hear)

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Finding:
            # Counted apart, so that no number of warnings can crowd out a failure.
            if sum(other.severity == event.severity for other in self.findings) < _MOST_FINDINGS:
                self.findings.append(event)
            if event.severity == "fail" and self.player is None:
                self.began.set()
        elif type(event) is events.Note and event.kind == "crash":
            self.crashes.append(event.text)
            self.began.set()
        elif type(event) is events.Connected:
            self.connected, self.hung_up = True, False
        elif type(event) is events.Disconnected:
            self.hung_up = event.by == "client"
            if not self.began.is_set() and event.reason.endswith("unfinished message"):
                self._blame_framing(event)
        elif type(event) is events.Received:
            self.may_quit |= event.message.name in ("Logout", "LogoutResponse")
        elif type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            self.may_quit = False
        elif type(event) is events.Objection:
            self.may_quit |= event.effect == "aborted"
        elif type(event) is events.Fault:
            self.may_quit |= event.kind in ("refuse", "set")

    def _blame_framing(self, end: events.Disconnected) -> None:
        """The gateway objects to nothing while it waits for the rest of a Logon."""
        rule, suspects = ("WIRE-1", "that it closes with a three-digit CheckSum(10) and a separator")
        if self.conditions.wire == "sbe":
            rule, suspects = "WIRE-8", "messageLength"
        text = f"the first message never ended ({end.reason}). Check {suspects}"
        self.gateway.journal.record(
            events.Finding(rule, "fail", text, False, end.index), None, end.connection
        )

    def decide(self, verdict: Verdict, reason: str) -> None:
        if self.verdict is None:
            self.verdict, self.reason = verdict, reason
        self.began.set()

    def logged_on(self, session: Session, scripts: Scripts, cue: Callable[[str], None]) -> None:
        if self.began.is_set():
            return
        wanted = self.scenario.heartbeat
        self.authenticated = session.wire == self.conditions.wire
        if not self.authenticated:
            self.decide(
                "fail",
                f"the client logged on over {session.wire}, and the run is --wire {self.conditions.wire}",
            )
        elif why := ruled_out(self.gateway, self.scenario, session):
            self.decide("skip", f"the client logged on to {session.key.target}, and {why}")
        elif wanted is not None and session.heartbeat != wanted:
            self.decide(
                "skip", f"needs HeartBtInt {wanted}, and the client logged on with {session.heartbeat}"
            )
        else:
            self.player = Player(self.gateway, self.scenario, timing=self.conditions.timing, on_cue=cue)
            scripts.arm(Script(self.player))
            self.began.set()

    async def follow_exit(self, running: RunningClient) -> None:
        await running.exited.wait()
        await trio.sleep(_LAST_WORDS if self.player else 0.05)
        words = _exit_words(running.code)
        if self.player is None:
            if self.scenario.heartbeat == 0 and not self.connected:  # no rule makes a client offer it
                self.decide("skip", "the client would not start with HeartBtInt 0")
            self.decide("fail", f"{words} before it logged on")
            return
        while not (self.player.finished.is_set() or self._crashed(running) or _waits_in_vain(self.player)):
            await trio.sleep(0.05)
        if not self.player.finished.is_set():
            self.reason = words
            with self.gateway:
                self.player.stop(words)

    def _crashed(self, running: RunningClient) -> bool:
        return running.code < 0 or (running.code > 0 and not self.may_quit)

    async def play(self, running: RunningClient, on_began: Callable[[], None]) -> None:
        async with background() as nursery:
            nursery.start_soon(self.follow_exit, running)
            with trio.move_on_after(self.conditions.startup):
                await self.began.wait()
            if not self.began.is_set():
                what = "connected but did not log on" if self.connected else "did not connect"
                self.decide("fail", f"the client {what} within {self.conditions.startup:g} s")
            if self.player is None and self.verdict is None:
                self.decide("fail", "the client did not manage to log on")
            if self.authenticated:
                on_began()
            if self.player is not None:
                await self.player.finished.wait()
                await trio.sleep(_LINGER)

    async def judge_exit(self, running: RunningClient, *, wait: bool) -> None:
        """A crash at the last step must not pass because the process was slow to die."""
        if self.player is not None:
            with trio.move_on_after(_DYING if wait and self.hung_up else 0):
                await running.exited.wait()
            if self._crashed(running):
                self.decide("fail", _exit_words(running.code))

    def result(
        self, name: str, running: RunningClient, judged: tuple[events.Event, ...], seconds: float
    ) -> Result:
        checks = list(self.player.checks) if self.player else []
        verdicts = {self.verdict, *(finding.severity for finding in self.findings)}
        if self.player is not None:
            if self.player.verdict in ("pass", "warn"):
                checks += self.player.unfired()
            verdicts |= {self.player.verdict, "warn" if any(c.status == "warned" for c in checks) else None}
        reason = self.reason
        if self.crashes:
            verdicts, reason = {"error"}, f"internal error: {self.crashes[0]}"
        elif error := next((check for check in checks if check.status == "error"), None):
            reason = f"the scenario cannot be played: {error}"
            verdicts -= {"error"} if "fail" in verdicts else set()  # a client's fault can derail the script
        elif self.player is not None and self.player.inapplicable and not verdicts & {"fail", "warn"}:
            verdicts, reason = {"skip"}, self.player.inapplicable
        order: tuple[Verdict, ...] = ("error", "skip", "fail", "warn", "pass")
        return Result(
            name=name,
            scenario=self.scenario,
            verdict=next(verdict for verdict in order if verdict in verdicts),
            reason=reason,
            checks=tuple(checks),
            findings=tuple(self.findings),
            events=judged,
            output=without_passwords(running.output.decode(errors="backslashreplace"), self.gateway.config),
            seconds=seconds,
            logged_on=self.authenticated,
        )


def _adopt_numbers(session: Session, logon: Message, carried: int | None) -> None:
    """A FIX 4.4 Logon does not say which number it expects, so there we go on from the last scenario."""
    expected = number(logon, "NextExpectedMsgSeqNum") or carried or 1
    session.store.set_next_in(max(1, min(logon.seq, 10**17)))
    session.store.set_next_out(min(expected, 10**17))


async def play(
    name: str,
    scenario: Scenario,
    launcher: Launcher,
    conditions: Conditions,
    *,
    on_began: Callable[[], None] = lambda: None,
    on_gateway: Callable[[Gateway], None] = lambda _: None,
) -> Result:
    """`on_began` is called once the client has logged on. Raises `InputError` if it cannot be started."""
    if result := skipped(name, scenario, conditions):
        return result
    config, settings = arrange(scenario, conditions)
    started = trio.current_time()
    async with open_gateway(config, wires=conditions.wires) as gateway:
        on_gateway(gateway)
        trial = _Trial(gateway, scenario, conditions, settings)
        monitors = Monitors(gateway.journal, config.switches, slack=conditions.timing.slack)
        with gateway:
            dialect: Dialect = DropCopy(gateway) if settings.is_drop_copy else gateway.whisperer
        early_cues: list[str] = []
        pass_cue: Callable[[str], None] = early_cues.append

        def logged_on(session: Session, logon: Message) -> None:
            if launcher.carried is not None and not trial.began.is_set():
                _adopt_numbers(session, logon, launcher.carried.get(session.key))
            trial.logged_on(session, scripts, lambda cue: pass_cue(cue))

        scripts = Scripts(
            gateway, on_logon=logged_on
        )  # a quick client logs on before its launcher has returned
        async with launcher.launch(gateway, dialect, settings) as running:
            pass_cue = running.cue
            for cue in early_cues:
                pass_cue(cue)
            await trial.play(running, on_began)
            with gateway:
                monitors.stop(gateway.clock.now)
            judged, seconds = tuple(gateway.journal), trio.current_time() - started
            await trial.judge_exit(running, wait=launcher.carried is None)
            result = trial.result(name, running, judged, seconds)
            if launcher.carried is not None:
                launcher.carried.update({key: s.store.next_out for key, s in gateway.sessions.items()})
            with gateway:
                gateway.drop_all("the scenario is over")  # so that the client need not wait to be let go
    return result
