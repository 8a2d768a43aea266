"""Plays scripts on live sessions, each carrying on from the one before."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from typing import Literal, TypeAlias

import attrs
import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.control import Refusal
from whisperer_sim.control.names import pick
from whisperer_sim.control.recording import Recording
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.expectation import Check
from whisperer_sim.scenario.play.joining import is_named, precondition, unsuited, without
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Type, Value
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import State

Verdict: TypeAlias = Literal["pass", "warn", "fail", "error", "skip"]

LOOK_BACK = 30.0
"""The age in seconds past which a message no longer counts as an early arrival."""
MOST_UNFINISHED = 100
MOST_KEPT = 1_000
_MOST_KEPT_CHARACTERS = 2 << 20
_MOST_REMARKS = 100
_LONG_SCRIPT = 1_000
_PASSIVE = (steps.Let, steps.Wait, steps.Repeat, steps.Cue)


@attrs.define(eq=False)
class Play:
    id: int
    player: Player
    wanted: str | None
    """The session as the request named it."""
    findings: list[events.Finding] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)

    @property
    def state(self) -> Literal["armed", "playing", "done"]:
        return "done" if self.player.finished.is_set() else "playing" if self.player.session else "armed"

    @property
    def verdict(self) -> Verdict | None:
        if self.state != "done":
            return None
        verdicts = {self.player.verdict, *(finding.severity for finding in self.findings)}
        if self.player.inapplicable and verdicts == {"pass"}:
            return "skip"
        order: tuple[Verdict, ...] = ("error", "fail", "warn", "pass")
        return next(verdict for verdict in order if verdict in verdicts)


@attrs.define(eq=False)
class Lane:
    """What one session's plays hand on to each other."""

    session: Session
    recording: Recording
    variables: dict[str, Value] = attrs.Factory(dict)
    types: dict[str, Type] = attrs.Factory(dict)
    last: Message | None = None
    cursor: int = 0
    established: int = -1
    """The journal's index of the latest establishment."""
    plays: list[Play] = attrs.Factory(list)

    def catch_up(self) -> None:
        for play in self.plays:
            if play.player.cursor > self.cursor:
                self.cursor, self.last = play.player.cursor, play.player.last
        self.plays = [play for play in self.plays if play.state != "done"]


def _types_set_by(scenarios: Iterable[steps.Scenario]) -> dict[str, Type]:
    return {s.name: s.value.type for each in scenarios for s in each.statements() if isinstance(s, steps.Let)}


def _first_active(scenario: steps.Scenario) -> object:
    return next((s for s in scenario.statements() if not isinstance(s, _PASSIVE)), None)


class Plays:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._ids = itertools.count(1)
        self._kept: dict[int, Play] = {}
        self._armed: list[Play] = []
        self.lanes: dict[SessionKey, Lane] = {}
        """The sessions that have logged on."""
        gateway.on_logon.append(self._logged_on)
        gateway.journal.subscribe(self._hear)

    def __getitem__(self, id: int) -> Play:
        if id not in self._kept:
            raise Refusal(404, f"There is no play {id}. The latest {MOST_KEPT:,} are kept, until a reset.")
        return self._kept[id]

    def unfinished(self) -> list[Play]:
        return [play for play in self._kept.values() if play.state != "done"]

    async def start(self, script: str, name: str | None) -> Play:
        """Returns once the statements before the first wait have taken effect, or are armed."""
        if key := pick(self.lanes, name):
            lane = self.lanes[key]
            types = {variable: lane.types[variable] for variable in lane.variables}
        else:
            types = _types_set_by(play.player.scenario for play in self._armed if play.wanted == name)
        read = functools.partial(parse, script, "script", rules=RULES, variables=types)
        # A long script takes a second to parse, which sessions must not wait for.
        scenario = await trio.to_thread.run_sync(read) if len(script) > _LONG_SCRIPT else read()
        if scenario.profiles and self._gateway.config.profile not in scenario.profiles:
            raise Refusal(409, f"The script is for --profile {' or '.join(scenario.profiles)}.")
        if len(self.unfinished()) >= MOST_UNFINISHED:
            raise Refusal(429, f"{MOST_UNFINISHED} plays are unfinished, which is the limit.")
        key = pick(self.lanes, name)
        if key and (why := unsuited(scenario, self.lanes[key].session, chosen=True)):
            raise Refusal(409, f"The script cannot be played on {key}: {why}.")
        play = Play(next(self._ids), Player(self._gateway, scenario), name)
        self._keep(play)
        if key is None:
            self._armed = [*(other for other in self._armed if other.state == "armed"), play]
        else:
            with self._gateway:
                self._carry_on(play, self.lanes[key])
        return play

    def _keep(self, play: Play) -> None:
        size = sum(len(other.player.scenario.text) for other in self._kept.values())
        for other in list(self._kept.values()):
            if len(self._kept) < MOST_KEPT and size < _MOST_KEPT_CHARACTERS:
                break
            if other.state == "done":
                size -= len(self._kept.pop(other.id).player.scenario.text)
        self._kept[play.id] = play

    def _carry_on(self, play: Play, lane: Lane) -> None:
        lane.catch_up()
        scenario, since = play.player.scenario, self._gateway.journal.count
        first = _first_active(scenario)
        opening = precondition(scenario) if lane.session.state is State.ESTABLISHED else None
        if opening is not None and self._still_holds(opening, play, lane):
            play.player = Player(self._gateway, without(scenario, opening))
            play.player.checks.append(
                Check(line=opening.line, statement=printable(opening.text), status="met", seen="established")
            )
            if first is opening.statement and not scenario.title:
                since = max(lane.established + 1, self._oldest_fresh())
        elif isinstance(first, steps.Expect) and not scenario.title:
            fresh = self._oldest_fresh()
            # With nothing recent to carry on from, `expect no` would blame what came before it.
            if first.never_for is None or lane.cursor >= max(fresh, 1):
                since = max(lane.cursor, fresh)
        elif first is None:
            since = lane.cursor
        self._begin(play, lane, since)

    def _still_holds(self, opening: steps.Step, play: Play, lane: Lane) -> bool:
        """After a fault, `expect established` asks for the recovery, so being established is not enough."""
        scenario = play.player.scenario
        checks_own_fault = opening is scenario.steps[-1] and _first_active(scenario) is not opening.statement
        if not checks_own_fault and (scenario.title or lane.cursor <= lane.established):
            return True
        play.notes.append(
            f"line {opening.line} waits for the session to be established again, as statements have been "
            "played on it since"
        )
        return False

    def _oldest_fresh(self) -> int:
        """The index just after the last event that is too old to count."""
        journal, oldest = self._gateway.journal, self._gateway.clock.now - LOOK_BACK
        return next((event.index for event in journal if event.time >= oldest), journal.count)

    def _begin(self, play: Play, lane: Lane, since: int) -> None:
        player = play.player
        player.variables, player.last = lane.variables, lane.last
        lane.types |= _types_set_by([player.scenario])
        lane.plays.append(play)
        lane.recording.add(player)
        player.start(lane.session, since=since)

    def _logged_on(self, session: Session, connected: events.Connected, _: Message) -> None:
        if session.key not in self.lanes:
            self.lanes[session.key] = Lane(session, Recording(session))
        for play in list(self._armed):
            fits = not unsuited(play.player.scenario, session, chosen=True)
            if fits and is_named(session.key, play.wanted) and play.state == "armed":
                self._begin(play, self.lanes[session.key], connected.index)
        self._armed = [play for play in self._armed if play.state == "armed"]

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Sent or event.session is None:
            return
        if (lane := self.lanes.get(event.session)) is None:
            return
        lane.recording.hear(event)
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            lane.established = event.index
        elif type(event) is events.Finding:
            for play in lane.plays:
                if play.state == "playing" and (
                    len(play.findings) < _MOST_REMARKS or event.severity == "fail"
                ):
                    play.findings[_MOST_REMARKS - 1 :] = [event]
        elif type(event) is events.Note and event.kind in ("info", "cue"):
            for play in lane.plays:
                is_check = play.player.checks and str(play.player.checks[-1]) == event.text
                if play.state == "playing" and not is_check and len(play.notes) < _MOST_REMARKS:
                    play.notes.append(f"cue {event.text}" if event.kind == "cue" else event.text)

    def stop(self, plays: Iterable[Play], why: str) -> None:
        with self._gateway:
            for play in plays:
                play.player.stop(why)

    def forget(self, *, keep_sessions: bool) -> None:
        self._kept.clear()
        self._armed.clear()
        self.lanes = {
            key: Lane(lane.session, Recording(lane.session), established=lane.established)
            for key, lane in self.lanes.items()
            if keep_sessions
        }
