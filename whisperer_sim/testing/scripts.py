"""The scripts that a test plays: which session each gets, and when its turn comes."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs
import trio

from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.play.expectation import Timing
from whisperer_sim.scenario.play.joining import is_named, precondition, unsuited, without
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.parser import load, parse
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import State
from whisperer_sim.testing.history import History


def read_script(script: object, label: str) -> steps.Scenario:
    """Text, a path or a bundled name. A word that is a statement, such as `logout`, is that statement."""
    if isinstance(script, os.PathLike):
        return load(Path(script), rules=RULES)
    if not isinstance(script, str):
        raise InputError(f"A script is text, a path or a bundled name, not a {type(script).__name__}.")
    try:
        return parse(script, label, rules=RULES)
    except InputError:
        is_file = "\n" not in script and (script.endswith(library.SUFFIX) or os.path.isfile(script))
        if not is_file and len(script.split()) != 1:
            raise
    return load(library.find_one(script.strip()), rules=RULES)


@attrs.define(eq=False)
class Script:
    scenario: steps.Scenario
    wanted: str | None
    on_cue: Callable[[str], None] | None
    session: Session | None = None
    player: Player | None = None
    passed_over: str = ""
    """Why the latest session to log on did not suit it."""
    ended: float | None = None

    @property
    def failed(self) -> bool:
        return self.player is not None and self.player.verdict in ("fail", "error")

    @property
    def running(self) -> Player | None:
        return self.player if self.player and not self.player.finished.is_set() else None

    @property
    def has_deadline(self) -> bool:
        """Whether the statement in hand says itself how long it takes."""
        step = self.running.step if self.running else None
        if step is None or not isinstance(expect := step.statement, steps.Expect):
            return step is not None
        return bool(expect.within or expect.after or expect.never_for)

    def suits(self, session: Session) -> bool:
        why = unsuited(self.scenario, session, chosen=self.wanted is not None)
        if not is_named(session.key, self.wanted):
            why = f"it is for session {self.wanted!r}"
        if why:
            self.passed_over = printable(f"{session.key} logged on, but {why}")
        return not why


def _opens_by_expecting(scenario: steps.Scenario) -> bool:
    first = next((s for s in scenario.statements() if not isinstance(s, steps.Let | steps.Repeat)), None)
    return isinstance(first, steps.Expect) and first.never_for is None


class Scripts:
    """Those on one session play one after the other."""

    def __init__(self, gateway: Gateway, history: History, nursery: trio.Nursery, timing: Timing) -> None:
        self._gateway, self._history, self._nursery, self._timing = gateway, history, nursery, timing
        self._all: list[Script] = []
        gateway.on_logon.append(lambda session, connected, _: self._logged_on(session, connected))
        gateway.journal.subscribe(self._hear)

    def __iter__(self) -> Iterator[Script]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def add(self, script: Script) -> None:
        profiles = script.scenario.profiles
        if profiles and self._gateway.config.profile not in profiles:
            raise InputError(f"{script.scenario.source} is for profile {' or '.join(profiles)}.")
        suitable = [session for session in self._history.sessions.values() if script.suits(session)]
        live = [session for session in suitable if not session.is_away]
        if len(live) > 1:
            names = printable(", ".join(str(session.key) for session in live))
            raise InputError(f"Several sessions are logged on: {names}. Choose one with session=.")
        script.session = (live or suitable)[-1] if suitable else None
        self._all.append(script)
        self._turn()

    def _logged_on(self, session: Session, connected: events.Connected) -> None:
        for script in self._all:
            if script.session is None and script.suits(session):
                script.session = session
        self._start_due(connected)

    def _hear(self, event: events.Event) -> None:
        # A script that ends on a match hands over before the gateway reads the next message.
        if type(event) is events.Note and event.kind == "passed":
            self._gateway.soon(self._start_due)

    def _turn(self) -> None:
        with self._gateway:
            self._gateway.guarded(self._start_due)

    async def _follow(self, script: Script, player: Player) -> None:
        await player.finished.wait()
        script.ended = trio.current_time()
        self._turn()
        self._history.notify()

    def _start_due(self, logging_on: events.Connected | None = None) -> None:
        latest: dict[Session, Script] = {}
        for script in self._all:
            if (session := script.session) is None:
                continue
            before = latest.get(session)
            if script.player is None:
                if before is not None and (before.running or before.failed):
                    continue
                matched = before.player.cursor if before and before.player else 0
                self._start(script, session, matched, logging_on)
            latest[session] = script

    def _start(
        self, script: Script, session: Session, matched: int, logging_on: events.Connected | None
    ) -> None:
        """Only an opening `expect` looks back: the past cannot answer anything that a script does."""
        scenario, opening, since = script.scenario, precondition(script.scenario), None
        if opening is scenario.steps[-1]:  # with nothing to follow, it is what the script checks
            opening = None
        if opening is not None and session.state is State.ESTABLISHED:
            scenario, opening = without(scenario, opening), None
            matched = max(matched, self._history.established[session.key])
        if logging_on is not None and logging_on.session == session.key:
            since = logging_on.index
        elif opening is None and _opens_by_expecting(scenario):
            since = max(matched, self._history.cursors.get(session.key, 0))
        script.player = Player(self._gateway, scenario, timing=self._timing, on_cue=script.on_cue)
        self._nursery.start_soon(self._follow, script, script.player)
        script.player.start(session, since=since)
