"""Plays one scenario against one client, on a gateway of its own, and reaches the verdict."""

from __future__ import annotations

from collections.abc import Callable

import trio

from whisperer_sim.client.settings import Settings
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.clients import Launcher, RunningClient
from whisperer_sim.conformance.conditions import Conditions, arrange, cue_use, skipped
from whisperer_sim.conformance.exits import Exits
from whisperer_sim.conformance.monitors.base import number
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.conformance.results import Result, Skip
from whisperer_sim.conformance.unbound import NotJudged, unbound_in_exchange
from whisperer_sim.dropcopy.port import DropCopy
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.binding import Script, Scripts, ruled_out
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.play.client import Controls
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.play.verdict import Verdict, verdict_of
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.gateway import Gateway, open_gateway
from whisperer_sim.server.session import Session
from whisperer_sim.server.tasks import background

__all__ = ["Conditions", "play"]

_LINGER = 0.2  # what the client sends in answer to the last step is judged too
_LAST_WORDS = 0.3
_DYING = 0.5  # from a crashing client's socket closing to its process ending
_NEXT_SESSION_BY_HAND = 2.0  # a client that is up already opens its sessions together
_MOST_FINDINGS = 100


class _ScenarioRun:
    def __init__(
        self,
        gateway: Gateway,
        scenario: Scenario,
        conditions: Conditions,
        settings: Settings,
        carried: dict[SessionKey, int] | None,
        on_began: Callable[[], None],
        player: Callable[..., Player],
    ) -> None:
        self._gateway, self._scenario, self._conditions = gateway, scenario, conditions
        self._settings, self._carried, self._on_began = settings, carried, on_began
        self._make_player = player
        self.running = RunningClient(scenario.abilities)
        self._exits = Exits(self.running)
        self._scripts = Scripts(gateway, on_logon=self._logged_on)
        self._findings: list[events.Finding] = []
        self._our_errors: list[str] = []
        self._player: Player | None = None
        self._verdict: Verdict = "pass"
        """What the client's logon or exit comes to, apart from the script and the monitors."""
        self._reason = ""
        self._skip: Skip | None = None
        self._awaiting_logon = trio.CancelScope()
        self._logons: dict[SessionKey, str | None] = {}
        """Each session that has logged on, and why the scenario is not for it."""
        self._connected = self._hung_up = False
        gateway.journal.subscribe(self._hear, runs=ignore)

    @property
    def _has_begun(self) -> bool:
        return self._player is not None or self._verdict != "pass" or bool(self._our_errors)

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Sent:
            return
        self._exits.hear(event)
        if type(event) is events.Finding:
            # Counted apart, so that no number of warnings can crowd out a failure.
            if sum(other.severity == event.severity for other in self._findings) < _MOST_FINDINGS:
                self._findings.append(event)
            if event.severity == "fail" and not self._has_begun:
                self._decide("fail", "the client did not manage to log on")
        elif type(event) is events.Note and event.kind == "crash":
            self._our_errors.append(event.text)
            self._awaiting_logon.cancel()
        elif type(event) is events.Connected:
            self._connected, self._hung_up = True, False
        elif type(event) is events.Disconnected:
            self._hung_up = event.by == "client"
            if not self._has_begun and event.reason.endswith("unfinished message"):
                self._blame_framing(event)

    def _blame_framing(self, end: events.Disconnected) -> None:
        """The gateway objects to nothing while it waits for the rest of a Logon."""
        rule, suspects = ("WIRE-1", "that it closes with a three-digit CheckSum(10) and a separator")
        if self._conditions.wire == "sbe":
            rule, suspects = "WIRE-8", "messageLength"
        text = f"the first message never ended ({end.reason}). Check {suspects}"
        self._gateway.journal.record(
            events.Finding(rule, "fail", text, False, end.index), None, end.connection
        )

    def _decide(self, verdict: Verdict, reason: str, skip: Skip | None = None) -> None:
        """Only a graver verdict takes the place of an earlier one."""
        if verdict_of((), (), self._verdict, verdict) != self._verdict:
            self._verdict, self._reason, self._skip = verdict, reason, skip or self._skip
        self._awaiting_logon.cancel()

    def _logged_on(self, session: Session, logon: Message) -> None:
        scenario, wire = self._scenario, self._conditions.wire
        if session.wire != wire and not self._has_begun:
            self._decide("fail", f"the client logged on over {session.wire}, and the run is --wire {wire}")
        if session.wire != wire or session.key in self._logons:
            return
        if self._carried is not None:
            _adopt_numbers(session, logon, self._carried.get(session.key))
        if not self._logons:
            self._on_began()
        why = self._logons[session.key] = ruled_out(self._gateway, scenario, session)
        if self._has_begun:
            return
        if why:  # it may open the right one next
            wait = self._conditions.timing.reconnect if self._carried is None else _NEXT_SESSION_BY_HAND
            self._awaiting_logon.deadline = self._gateway.clock.now + wait
        elif scenario.heartbeat not in (None, session.heartbeat):
            words = (
                f"needs HeartBtInt {scenario.heartbeat}, and the client logged on with {session.heartbeat}"
            )
            self._decide("skip", words, Skip("heartbeat"))
        else:
            client = Controls(cue=self.running.cue, state=self.running.ask_state, restart=self._restart)
            self._player = self._make_player(
                self._gateway, scenario, timing=self._conditions.timing, client=client
            )
            self._scripts.arm(Script(self._player))
            self._awaiting_logon.cancel()

    def _restart(self, killed: Callable[[], None]) -> None:
        if self._exits.crashed(self._player):  # or the restart would hide it
            self._decide("fail", self._exits.words())
        self.running.restart(killed)

    def _never_began(self) -> None:
        if not self._logons:
            what = "connected but did not log on" if self._connected else "did not connect"
            self._decide("fail", f"the client {what} within {self._conditions.timing.startup:g} s")
            return
        key, why = next(iter(self._logons.items()))
        if self._carried is not None:  # nothing told it which to open
            self._decide("skip", f"the client logged on to {key.target}, and {why}", Skip("other-session"))
        else:
            told = self._settings.target
            words = f"not played: the client was told to log on to {told}, and chose {key.target}"
            self._decide("warn", words, Skip("other-session"))

    async def _follow_exits(self) -> None:
        running = self.running
        while True:
            await (exited := running.exited).wait()
            await trio.sleep(_LAST_WORDS if self._player else 0.05)
            if (player := self._player) is None:
                self._exited_before_logon()
                return
            while exited is running.exited:  # until a restart
                if not player.finished.is_set() and (self._exits.crashed(player) or player.waits_in_vain):
                    self._decide("fail", self._exits.words())
                    with self._gateway:
                        player.stop(self._exits.words())
                await trio.sleep(0.05)

    def _exited_before_logon(self) -> None:
        # No rule makes a client offer HeartBtInt 0.
        if self._scenario.heartbeat == 0 and not (self._connected or self._exits.crashed(None)):
            self._decide("skip", "the client would not start with HeartBtInt 0", Skip("heartbeat"))
        else:
            where = f" to {self._settings.target}" if self._logons else ""
            self._decide("fail", f"{self._exits.words()} before it logged on{where}")

    async def play(self) -> None:
        async with background() as nursery:
            nursery.start_soon(self._follow_exits)
            with self._awaiting_logon:
                if not self._logons:
                    self._awaiting_logon.deadline = trio.current_time() + self._conditions.timing.startup
                await trio.sleep_forever()
            if self._player is not None:
                await self._player.finished.wait()
                await trio.sleep(_LINGER)
            elif not self._has_begun:
                self._never_began()

    async def judge_exit(self) -> None:
        """A crash at the last step must not pass because the process was slow to die."""
        running, player = self.running, self._player
        gone = self._hung_up or (player is not None and any(s.is_away for s in player.sessions))
        if self._carried is None and self._verdict != "fail" and (gone or running.output.has_traceback):
            with trio.move_on_after(_DYING):
                await running.exited.wait()
        if self._exits.crashed(player):
            self._decide("fail", self._exits.words())
        elif running.output.has_traceback:
            self._decide("warn", "the client printed a traceback, and went on")

    def _unbound(
        self, judged: tuple[events.Event, ...], checks: list[Check], verdict: Verdict
    ) -> NotJudged | None:
        if self._settings.is_drop_copy:
            return None
        errors, conditions = [str(check) for check in checks if check.status == "error"], self._conditions
        failed = verdict in ("warn", "fail")
        return unbound_in_exchange(judged, errors, conditions.wires, conditions.wire, failed=failed)

    def result(self, name: str, judged: tuple[events.Event, ...], seconds: float) -> Result:
        player, reason, skip = self._player, self._reason, self._skip
        checks = [*player.checks, *player.without_effect()] if player else []
        verdict = verdict_of(checks, self._findings, self._verdict, player.verdict if player else "pass")
        if self._our_errors:
            verdict, reason = "error", f"internal error: {self._our_errors[0]}"
        elif unbound := self._unbound(judged, checks, verdict):
            (reason, skip), verdict = unbound, "skip"
            checks, self._findings = [], []
        elif error := next((check for check in checks if check.status == "error"), None):
            reason = f"the scenario cannot be played: {error}"
        elif verdict == "skip" and player and player.skipped:
            reason, skip = player.skipped, Skip("assume" if player.inapplicable else "state-keys")
        return Result(
            name=name,
            scenario=self._scenario,
            verdict=verdict,
            reason=reason,
            skip=skip if verdict in ("skip", "warn") else None,
            not_judged=tuple(key for key, given in player.state_keys.items() if not given) if player else (),
            checks=tuple(checks),
            findings=tuple(self._findings),
            events=judged,
            output=self.running.output.text([user.password for user in self._gateway.config.users]),
            seconds=seconds,
            logged_on=bool(self._logons),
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
    player: Callable[..., Player] = Player,
) -> Result:
    """`on_began` is called once the client has logged on. Raises `InputError` if it cannot be started."""
    if result := skipped(name, scenario, conditions):
        return result
    config, settings = arrange(scenario, conditions)
    started = trio.current_time()
    async with open_gateway(config, wires=conditions.wires) as gateway:
        on_gateway(gateway)
        run = _ScenarioRun(gateway, scenario, conditions, settings, launcher.carried, on_began, player)
        cues = cue_use(scenario, conditions, by_hand=launcher.carried is not None)
        monitors = Monitors(gateway.journal, config.switches, slack=conditions.timing.slack, cues=cues)
        with gateway:
            acceptor: Acceptor = DropCopy(gateway) if settings.is_drop_copy else gateway.whisperer
        async with launcher.launch(gateway, acceptor, settings, run.running):
            await run.play()
            with gateway:
                monitors.stop(gateway.clock.now)
            judged, seconds = tuple(gateway.journal), trio.current_time() - started
            await run.judge_exit()
            result = run.result(name, judged, seconds)
            if launcher.carried is not None:
                launcher.carried.update({key: s.store.next_out for key, s in gateway.sessions.items()})
            with gateway:
                gateway.drop_all("the scenario is over")  # so that the client need not wait to be let go
    return result
