"""Gives each script a session, and starts it when its turn comes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import attrs

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.play.verdict import Verdict, verdict_of
from whisperer_sim.scenario.syntax.expressions import Value
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import State

_MOST_REMARKS = 100


def is_named(key: SessionKey | None, name: str | None) -> bool:
    """A name is `user@venue.type`, or a part of that. No name fits every session."""
    if name is None:
        return True
    return key is not None and name in (str(key), key.target, f"{key.user}@{key.venue}", *key)


def ruled_out(gateway: Gateway, scenario: Scenario, session: Session, *, chosen: bool = False) -> str | None:
    """Why the header rules the session out. Loose statements suit a `chosen` drop-copy session too."""
    key = session.key
    if scenario.sessions:
        if key.type not in scenario.sessions:
            return f"it is for {' and '.join(scenario.sessions)} sessions"
    elif key.type == DROP_COPY_SERVER and (scenario.title or not chosen):
        return "it is for Whisperer sessions"
    if scenario.wires and session.wire not in scenario.wires:
        return f"it is for the {scenario.wires[0].upper()} wire"
    if scenario.venue and key.venue:
        model = gateway.venues.market.model(key.venue)
        if model != scenario.venue and (model != "any" or scenario.venue == "taker"):
            return f"it is for a {scenario.venue} venue"
    return None


@attrs.define(eq=False)
class Script:
    """A player, which session it is for, and what was seen while it played."""

    player: Player
    wanted: str | None = None
    """The session as the user named it."""
    chosen: bool = False
    """See `ruled_out`."""
    any_heartbeat: bool = False
    session: Session | None = None
    passed_over: str = ""
    """Why the latest session to log on did not suit it."""
    findings: list[events.Finding] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)

    @property
    def state(self) -> Literal["armed", "playing", "done"]:
        return "done" if self.player.finished.is_set() else "playing" if self.player.session else "armed"

    @property
    def failed(self) -> bool:
        return self.player.verdict in ("fail", "error")

    @property
    def verdict(self) -> Verdict | None:
        return verdict_of((), self.findings, self.player.verdict) if self.state == "done" else None

    def hear(self, event: events.Finding | events.Note) -> None:
        if isinstance(event, events.Finding):
            if len(self.findings) < _MOST_REMARKS or event.severity == "fail":
                self.findings[_MOST_REMARKS - 1 :] = [event]
        elif event.kind in ("info", "cue") and len(self.notes) < _MOST_REMARKS:
            is_check = self.player.checks and str(self.player.checks[-1]) == event.text
            if not is_check:
                self.notes.append(f"cue {event.text}" if event.kind == "cue" else event.text)


@attrs.define(eq=False)
class Progress:
    """How far one session's scripts have got, which is where the next one carries on."""

    session: Session
    established: int = -1
    """The journal's index of the latest establishment."""
    cursor: int = 0
    """The journal's index just after the latest match."""
    last: Message | None = None
    variables: dict[str, Value] = attrs.Factory(dict)
    scripts: list[Script] = attrs.Factory(list)
    """Those that wait for their turn or are playing."""


LookBack: TypeAlias = Callable[[Script, Progress], int | None]
"""The journal's index from which a script that joins a session looks, or None for now."""


class Scripts:
    """All the scripts of one gateway. One that starts at a Logon looks from that connection's start."""

    def __init__(
        self,
        gateway: Gateway,
        *,
        look_back: LookBack = lambda *_: None,
        in_turn: bool = False,
        share_variables: bool = False,
        on_logon: Callable[[Session, Message], None] = lambda *_: None,
        on_start: Callable[[Script, Progress], None] = lambda *_: None,
    ) -> None:
        """`in_turn`: a session plays one at a time, and none after one that failed.

        `on_logon` is called before any script is given the session, and `on_start` before each first step.
        """
        self._gateway, self._look_back = gateway, look_back
        self._in_turn, self._share_variables = in_turn, share_variables
        self._on_logon, self._on_start = on_logon, on_start
        self._armed: list[Script] = []
        self.progress: dict[SessionKey, Progress] = {}
        """Of each session that has logged on."""
        gateway.on_logon.append(self._logged_on)

    def armed(self) -> Iterator[Script]:
        """Those that wait for a session."""
        return (script for script in self._armed if script.state == "armed")

    def unsuited(self, script: Script, session: Session) -> str | None:
        scenario = script.player.scenario
        why = ruled_out(self._gateway, scenario, session, chosen=script.chosen)
        if not is_named(session.key, script.wanted):
            why = f"it is for session {script.wanted!r}"
        elif not (why or script.any_heartbeat) and scenario.heartbeat not in (None, session.heartbeat):
            why = f"it needs HeartBtInt {scenario.heartbeat}"
        if why:
            script.passed_over = printable(f"{session.key} logged on, but {why}")
        return why

    def arm(self, script: Script) -> None:
        """Play it on the next suitable session to log on, before the gateway acts on that Logon."""
        self._armed = [*self.armed(), script]

    def play(self, script: Script, session: Session) -> None:
        """Play it on a session that has logged on. Call this outside a turn."""
        with self._gateway:
            self._gateway.guarded(lambda: self._start_due(self._bind(script, session)))

    def forget(self, *, keep_sessions: bool) -> None:
        self._armed.clear()
        for key, old in list(self.progress.items()):
            if keep_sessions:
                self.progress[key] = Progress(old.session, old.established)
            else:
                del self.progress[key]
                self._gateway.journal.unsubscribe(self._hear, key)

    def _progress_of(self, session: Session) -> Progress:
        if session.key not in self.progress:
            self.progress[session.key] = Progress(session)
            self._gateway.journal.subscribe(self._hear, session.key, runs=ignore)
        return self.progress[session.key]

    def _bind(self, script: Script, session: Session) -> Progress:
        script.session, progress = session, self._progress_of(session)
        progress.scripts.append(script)
        script.player.on_finish.append(lambda: self._gateway.soon(lambda: self._start_due(progress)))
        return progress

    def _logged_on(self, session: Session, connected: events.Connected, logon: Message) -> None:
        progress = self._progress_of(session)
        self._on_logon(session, logon)
        for script in list(self.armed()):
            if not self.unsuited(script, session):
                self._armed.remove(script)
                self._bind(script, session)
        self._start_due(progress, connected.index)

    def _start_due(self, progress: Progress, connected: int | None = None) -> None:
        for script in list(progress.scripts):
            player = script.player
            if script.state == "armed":
                if self._share_variables:
                    player.variables, player.last = progress.variables, progress.last
                since = connected
                if len(player.scenario.sessions) > 1:
                    self._take_established_as_met(player, progress.session.key)
                elif connected is None:
                    since = self._look_back(script, progress)
                self._on_start(script, progress)
                player.start(progress.session, since=since)
            if player.cursor > progress.cursor:
                progress.cursor, progress.last = player.cursor, player.last
            if self._in_turn and (script.state == "playing" or script.failed):
                return
            if script.state == "done":
                progress.scripts.remove(script)

    def _take_established_as_met(self, player: Player, key: SessionKey) -> None:
        """A script for several sessions does not look back, and some of them may be established already."""
        for step in player.scenario.openings():
            session = self._gateway.sessions.get(
                key._replace(type=step.session or player.scenario.sessions[0])
            )
            if session is not None and session.state is State.ESTABLISHED:
                player.take_as_met(step)

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Sent or type(event) is events.Received or event.session is None:
            return
        progress = self.progress[event.session]
        if type(event) is events.StateChanged and event.new is State.ESTABLISHED:
            progress.established = event.index
        elif isinstance(event, events.Finding | events.Note):
            for script in progress.scripts:
                if script.state == "playing":
                    script.hear(event)
