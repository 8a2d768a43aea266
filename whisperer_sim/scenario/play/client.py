"""What a script can ask of the client itself, apart from the wire, and how it outlives a restart."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs

from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.steps import Scenario, Step
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session

Reply: TypeAlias = Callable[[object], None]
"""Takes the client's answer to `state`: its line, or a mapping."""

_STATEMENTS = {"state": "expect state", "restart": "restart client"}


@attrs.frozen(kw_only=True)
class Controls:
    """Each is called inside a turn and must not block. What it is given is called later, outside a turn."""

    cue: Callable[[str], None] | None = None
    state: Callable[[Reply], None] | None = None
    restart: Callable[[Callable[[], None]], None] | None = None
    """Kills the client and starts it again. It calls back once the old one is dead."""

    def require(self, scenario: Scenario, advice: str = "") -> None:
        """Raises `InputError` if the scenario needs one that is missing. `advice` may name `{ability}`."""
        for ability in scenario.abilities:
            if ability in _STATEMENTS and getattr(self, ability) is None:
                advice = advice or (
                    "Here the gateway cannot reach the client's process. "
                    "Use `run --client COMMAND --abilities {ability}`, or the pytest fixture."
                )
                problem = f"{scenario.source} has `{_STATEMENTS[ability]}`."
                raise InputError(f"{problem} {advice.format(ability=ability)}")


class Restarts:
    """Has the client restarted, and keeps the time until its next Logon out of the script's deadlines."""

    def __init__(
        self,
        gateway: Gateway,
        controls: Controls,
        startup: float,
        *,
        wake: Callable[[], None],
        fail: Callable[[Step, str], None],
    ) -> None:
        self._gateway, self._controls, self._startup = gateway, controls, startup
        self._wake, self._fail = wake, fail
        self._sessions: list[Session] = []
        self._scheduled = self._killing = 0
        self._old_connection = 0
        self._since: float | None = None
        self._spent = 0.0
        self._overdue: Alarm | None = None

    @property
    def is_starting(self) -> bool:
        return self._since is not None

    @property
    def is_due(self) -> bool:
        """Whether a restart is to come, or not yet over."""
        return bool(self._scheduled or self._killing) or self.is_starting

    @property
    def old_one_lives(self) -> bool:
        connections = (session.connection for session in self._sessions)
        return bool(self._killing) or any(c and c.id <= self._old_connection for c in connections)

    @property
    def seconds(self) -> float:
        """How long the client has spent starting again."""
        return self._spent + (0 if self._since is None else self._gateway.clock.now - self._since)

    def after(self, seconds: float, step: Step, sessions: Sequence[Session]) -> None:
        def ring() -> None:
            self._scheduled -= 1
            self.now(step, sessions)

        self._scheduled += 1
        Alarm(self._gateway.alarms, ring).set(self._gateway.clock.now + seconds)

    def now(self, step: Step, sessions: Sequence[Session]) -> None:
        gateway, user = self._gateway, sessions[0].key.user
        self._sessions = list(sessions)
        self._old_connection = max((s.connection.id for s in sessions if s.connection), default=0)
        for session in gateway.sessions.values():
            if session.key.user == user:
                session.record(events.Fault("restart", "the client is killed, and started again"))

        def killed() -> None:
            with gateway:
                self._killing -= 1
                if all(session.is_away for session in sessions):  # the old one may have logged on at the last
                    self._begin_waiting(step)
                self._wake()

        self._killing += 1
        self._begin_waiting(step)
        assert self._controls.restart is not None
        self._controls.restart(killed)

    def _begin_waiting(self, step: Step) -> None:
        def overdue() -> None:
            what = "was still connected" if self.old_one_lives else "had not logged on"
            self._end_waiting()
            self._fail(step, f"the client {what} {self._startup:g} s after its restart")

        self._end_waiting()
        self._since, self._overdue = self._gateway.clock.now, Alarm(self._gateway.alarms, overdue)
        if self._startup < math.inf:
            self._overdue.set(self._since + self._startup)
        self._gateway.on_logon.append(self._logged_on)

    def _logged_on(self, session: Session, *_: object) -> None:
        if session in self._sessions:
            self._end_waiting()

    def _end_waiting(self) -> None:
        if self._overdue is not None:
            self._overdue.cancel()
            self._spent, self._since, self._overdue = self.seconds, None, None
            self._gateway.on_logon.remove(self._logged_on)
