"""The scripts that were sent to the control API, each under an id."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

import attrs
import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.control import Refusal
from whisperer_sim.control.names import pick
from whisperer_sim.control.recording import Recording
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.binding import Progress, Script, Scripts
from whisperer_sim.scenario.play.carrying_on import as_typed
from whisperer_sim.scenario.play.client import Controls
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Type
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session

MOST_UNFINISHED = 100
MOST_KEPT = 1_000
_MOST_KEPT_CHARACTERS = 2 << 20
_LONG_SCRIPT = 1_000


@attrs.define(eq=False)
class Play(Script):
    id: int = attrs.field(kw_only=True)


def _types_set_by(scripts: Iterable[Script]) -> dict[str, Type]:
    statements = (s for script in scripts for s in script.player.scenario.statements())
    return {s.name: s.value.type for s in statements if isinstance(s, steps.Let)}


class Plays:
    def __init__(self, gateway: Gateway) -> None:
        self.gateway = gateway
        self._ids = itertools.count(1)
        self._kept: dict[int, Play] = {}
        self._types: dict[SessionKey, dict[str, Type]] = {}
        self._scripts = Scripts(
            gateway,
            look_back=as_typed(gateway),
            share_variables=True,
            on_logon=self._logged_on,
            on_start=self._started,
        )
        self.progress = self._scripts.progress
        self.recordings: dict[SessionKey, Recording] = {}
        gateway.journal.subscribe(self._hear, runs=ignore)

    def __getitem__(self, id: int) -> Play:
        if id not in self._kept:
            raise Refusal(404, f"There is no play {id}. The latest {MOST_KEPT:,} are kept, until a reset.")
        return self._kept[id]

    def unfinished(self) -> list[Play]:
        return [play for play in self._kept.values() if play.state != "done"]

    def variable_types(self, key: SessionKey) -> dict[str, Type]:
        return {name: self._types[key][name] for name in self.progress[key].variables}

    async def start(self, script: str, name: str | None) -> Play:
        """Returns once the statements before the first wait have taken effect, or are armed."""
        if key := pick(self.progress, name):
            types = self.variable_types(key)
        else:
            types = _types_set_by(armed for armed in self._scripts.armed() if armed.wanted == name)
        read = functools.partial(parse, script, "script", rules=RULES, variables=types)
        # A long script takes a second to parse, which sessions must not wait for.
        scenario = await trio.to_thread.run_sync(read) if len(script) > _LONG_SCRIPT else read()
        if scenario.profiles and self.gateway.config.profile not in scenario.profiles:
            raise Refusal(409, f"The script is for --profile {' or '.join(scenario.profiles)}.")
        Controls().require(scenario)
        if len(self.unfinished()) >= MOST_UNFINISHED:
            raise Refusal(429, f"{MOST_UNFINISHED} plays are unfinished, which is the limit.")
        play = Play(Player(self.gateway, scenario), name, chosen=True, notes=list(scenario.warnings), id=0)
        key = pick(self.progress, name)
        if key and (why := self._scripts.unsuited(play, self.progress[key].session)):
            raise Refusal(409, f"The script cannot be played on {key}: {why}.")
        self._keep(play)
        if key is None:
            self._scripts.arm(play)
        else:
            self._scripts.play(play, self.progress[key].session)
        return play

    def _keep(self, play: Play) -> None:
        size = sum(len(other.player.scenario.text) for other in self._kept.values())
        for other in list(self._kept.values()):
            if len(self._kept) < MOST_KEPT and size < _MOST_KEPT_CHARACTERS:
                break
            if other.state == "done":
                size -= len(self._kept.pop(other.id).player.scenario.text)
        play.id = next(self._ids)
        self._kept[play.id] = play

    def _logged_on(self, session: Session, _: Message | None = None) -> None:
        if session.key not in self.recordings:
            self.recordings[session.key] = Recording(self.gateway, session)

    def _started(self, script: Script, progress: Progress) -> None:
        self._types.setdefault(progress.session.key, {}).update(_types_set_by([script]))
        self.recordings[progress.session.key].add(script.player)

    def _hear(self, event: events.Event) -> None:
        if type(event) is not events.Sent and event.session in self.recordings:
            self.recordings[event.session].hear(event)

    def stop(self, plays: Iterable[Play], why: str) -> None:
        with self.gateway:
            for play in plays:
                play.player.stop(why)

    def forget(self, *, keep_sessions: bool) -> None:
        self._kept, self._types, self.recordings = {}, {}, {}
        self._scripts.forget(keep_sessions=keep_sessions)
        for progress in self.progress.values():
            self._logged_on(progress.session)
