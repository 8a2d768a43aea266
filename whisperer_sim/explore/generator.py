"""Draws cases with Hypothesis.

A case has few kinds of move and fault, and many of each, so that the same few things meet in every order.
Each of its rounds does some business, breaks the session while that is unfinished, and lets the venue go on.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

import attrs
import hypothesis
from hypothesis import strategies

from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.explore.case import RECOVERY, Case, Part
from whisperer_sim.explore.faults import BREAKS, IN_RECOVERY, ON_A_MOVE, Fault
from whisperer_sim.explore.moves import LOST_WITH_CONNECTION, NO_BUSINESS, ROLES, TRADE_REPORTS, Move, Role
from whisperer_sim.messages.errors import InputError

T = TypeVar("T")
Weighted = TypeVar("Weighted", Move, Fault)

_ROUNDS = 3  # more than one spreads the cost of starting the client
_CHOICE = re.compile(r"\{([^{}]*)\}")
_NEVER_IN_VAIN = ("cue ", "wait ", "skip ", "restart ", "send ErrorReport")
_TOGETHER = (
    ("clob", "Orders", "DropCopy"),
    ("clob", "Orders", "Pricing"),
    ("maker", "Orders", "Pricing"),
    ("taker", "Orders", "Pricing"),
)
_NEVER_ALONE = ("maker", "Orders")  # its orders are on the ladders of Pricing
_WEIGHTS = {("clob", "Orders"): 8, ("maker", "RFS"): 2, ("taker", "Orders"): 2, ("clob", "Pricing"): 2}


@attrs.frozen
class Subject:
    """The sessions that a case is played on."""

    venue: str | None
    roles: dict[str, Role]
    """By session type."""
    weight: int = 1


def subjects(conditions: Conditions) -> list[Subject]:
    """Those that the client has declared enough for. Raises `InputError` if there is none."""
    types = conditions.sessions or SESSION_TYPES

    def obeys(cue: str) -> bool:
        return conditions.cues is None or cue in conditions.cues

    roles = {
        (venue, kind): role
        for (venue, kind), role in ROLES.items()
        if kind in types and obeys("venue-logon") and (not role.cues or any(map(obeys, role.cues)))
    }
    found = [
        Subject(key[0], {key[1]: role}, _WEIGHTS.get(key, 1))
        for key, role in roles.items()
        if key != _NEVER_ALONE
    ]
    if "sessions" in conditions.abilities:
        for venue, *kinds in _TOGETHER:
            if all((venue, kind) in roles for kind in kinds):
                found.append(Subject(venue, {kind: roles[venue, kind] for kind in kinds}))
    for kind in conditions.sessions or ["Orders"]:
        if kind == DROP_COPY_SERVER:
            found += [Subject(None, {kind: TRADE_REPORTS}, 4)] if conditions.wire == "fix" else []
        elif not any(kind in subject.roles for subject in found):
            found.append(Subject(None, {kind: NO_BUSINESS}, 2))
    if not found:
        raise InputError("The drop-copy server speaks only FIX. Leave out --wire sbe.")
    return found


@attrs.define
class _Session:
    prefix: str
    role: Role
    moves: list[Move]
    """All that the client has the cues for."""
    favourites: list[Move]
    standing: set[str] = attrs.Factory(set)


class _Writer:
    """Writes one case."""

    def __init__(self, draw: strategies.DrawFn, conditions: Conditions) -> None:
        self._draw, self._conditions = draw, conditions
        self._subject = self._pick([each for each in subjects(conditions) for _ in range(each.weight)])
        self._sessions = [
            self._session(place, *each) for place, each in enumerate(self._subject.roles.items())
        ]
        self._breaks, self._on_a_move, self._in_recovery = (
            self._some([fault for fault in faults if self._suits(fault)])
            for faults in (BREAKS, ON_A_MOVE, IN_RECOVERY)
        )
        self._parts: list[Part] = []

    def case(self) -> Case:
        venue, first = self._subject.venue, self._sessions[0]
        header = [f"session {' '.join(self._subject.roles)}", *([f"venue {venue}"] if venue else [])]
        opening = [f"{session.prefix}venue quiet" for session in self._sessions if venue]
        opening += [f"{session.prefix}expect established" for session in self._sessions]
        for setting in first.role.settings:
            if self._one_in(3):
                self._write(first, [setting])
        rounds = tuple(self._round() for _ in range(_ROUNDS))
        return Case(
            header=tuple(header),
            opening=(*opening, *first.role.opening),
            rounds=rounds,
            checks_state="state" in self._conditions.abilities,
        )

    def _pick(self, options: Sequence[T]) -> T:
        # Hypothesis mixes in constants from whichever modules are loaded, but none below 100.
        return options[self._draw(strategies.integers(0, len(options) - 1))]

    def _one_in(self, count: int) -> bool:
        return self._pick(range(count)) == count - 1

    def _weighted(self, options: Sequence[Weighted]) -> Weighted:
        return self._pick([each for each in options for _ in range(each.weight)])

    def _some(self, options: list[Weighted]) -> list[Weighted]:
        """About half of them. The weightier are kept more often."""
        return [each for each in options if not self._one_in(each.weight + 1)] or options

    def _suits(self, fault: Fault) -> bool:
        server = DROP_COPY_SERVER if DROP_COPY_SERVER in self._subject.roles else "whisperer"
        return fault.server in ("", server)

    def _session(self, place: int, kind: str, role: Role) -> _Session:
        cues, layout = self._conditions.cues, self._conditions.config.switches.layout
        moves = [m for m in role.moves if (cues is None or m.cues <= cues) and m.layout in ("", layout)]
        return _Session(f"on {kind}: " if place else "", role, moves, self._some(moves))

    def _write(self, session: _Session, statements: list[str], request: str = "any") -> None:
        for statement in statements:
            text = _CHOICE.sub(lambda found: self._pick(found[1].split("|")), statement)
            if "NEWS" in text:
                text = text.replace("NEWS", self._pick(session.role.news))
            text = text.replace("REQUEST", request)
            if "restart" not in self._conditions.abilities and "restart client" in text:
                instead = "ignore" if text.startswith("when receiving") else "disconnect"
                text = re.sub("restart client.*", instead, text)
            if self._conditions.wire == "sbe":
                text = text.replace("corrupt checksum", "corrupt magic")
            prefix = "" if text.startswith(("cue ", "wait ", "restart ")) else session.prefix
            self._parts.append((prefix + ("" if text.startswith(_NEVER_IN_VAIN) else "try ") + text,))

    def _round(self) -> tuple[Part, ...]:
        self._log_on()
        for _ in range(self._pick([1, 2, 2])):
            session = self._pick(self._sessions)
            self._business(self._pick([1, 2, 3]))
            self._incident(session)
            if self._one_in(4):  # before the client is over the first
                self._write(session, ["wait {100ms|250ms|500ms}"])
                self._incident(self._pick(self._sessions))
            self._log_on(RECOVERY)
        self._business(self._pick([0, 1, 2]))
        parts, self._parts = self._parts, []
        return tuple(parts)

    def _log_on(self, *first: str) -> None:
        """The client is back first, or two of these cues could wait for it and make it ask twice."""
        if self._subject.venue:
            self._parts += [(*first, "cue venue-logon"), ("wait 150ms",)]
        elif first:
            self._parts.append(first)

    def _business(self, count: int) -> None:
        for _ in range(count):
            session = self._pick(self._sessions)
            self._move(session, self._prepared(session))

    def _prepared(self, session: _Session) -> Move:
        """A move, after whatever it needs."""
        move = self._weighted(session.favourites)
        self._provide(session, move.needs)
        return move

    def _provide(self, session: _Session, need: str) -> None:
        providers = [move for move in session.moves if need in move.gives.split()]
        if providers and need not in session.standing:
            provider = self._weighted([m for m in providers if m in session.favourites] or providers)
            self._provide(session, provider.needs)
            self._move(session, provider)

    def _move(self, session: _Session, move: Move) -> None:
        self._write(session, move.statements)
        session.standing = (session.standing - {*move.ends.split()}) | {*move.gives.split()}

    def _incident(self, session: _Session) -> None:
        move = self._prepared(session) if self._one_in(2) else None
        for _ in range(self._pick([0, 1, 1, 2])):
            self._write(session, self._weighted(self._in_recovery).statements)
        if move is not None:
            faults = [f for f in self._on_a_move if move.request or "REQUEST" not in f.script]
            self._write(session, self._weighted(faults or ON_A_MOVE[:1]).statements, move.request or "any")
            self._move(session, move)
        if move is None or self._one_in(3):
            self._write(session, self._weighted(self._breaks).statements)
            session.standing -= LOST_WITH_CONNECTION
        for _ in range(self._pick([0, 1, 2, 3])):
            self._meanwhile(session)
        session.standing -= LOST_WITH_CONNECTION

    def _meanwhile(self, session: _Session) -> None:
        """Mostly what the venue does while the client is away, and now and then a cue that has to wait."""
        with_cues = self._one_in(5)
        possible = [
            move
            for move in session.favourites
            if move.needs in ("", *session.standing) and (with_cues or not move.request)
        ]
        if possible:
            self._move(session, self._weighted(possible))


@strategies.composite
def _cases(draw: strategies.DrawFn, conditions: Conditions) -> Case:
    return _Writer(draw, conditions).case()


def generate(conditions: Conditions, seed: int, number: int) -> Case:
    """It depends on nothing but the arguments."""
    drawn: list[Case] = []

    @hypothesis.seed(f"{seed} {number}")
    @hypothesis.settings(
        max_examples=2,  # the first is always the simplest
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(_cases(conditions))
    def keep(case: Case) -> None:
        drawn.append(case)

    keep()
    return drawn[-1]


def cases(conditions: Conditions, seed: int) -> Iterator[Case]:
    return (generate(conditions, seed, number) for number in itertools.count(1))
