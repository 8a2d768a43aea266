"""A parsed scenario."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import attrs

from whisperer_sim.messages.schema import Field
from whisperer_sim.scenario.syntax.expressions import Expression
from whisperer_sim.wire.codec import Corruption

ABILITIES = ("state", "restart", "sessions")


@attrs.frozen
class Term:
    """`Field=value`, or in a pattern another comparison. No value means `absent`."""

    field: Field
    sign: str
    value: Expression | None


@attrs.frozen
class Pattern:
    """A message's name, `any`, `connect`, `established` or `disconnect`, and what it must hold."""

    event: str
    terms: tuple[Term, ...] = ()
    age: Literal["new", "resent"] | None = None
    by: Literal["client", "gateway"] | None = None


@attrs.frozen
class Effect:
    """What a fault does to a message."""

    kind: str
    amounts: tuple[Expression, ...] = ()
    terms: tuple[Term, ...] = ()
    corruption: Corruption | None = None


@attrs.frozen
class Expect:
    patterns: tuple[Pattern, ...]
    only_warns: bool = False
    after: Expression | None = None
    within: Expression | None = None
    never_for: Expression | None = None
    rule: str | None = None
    assumed: bool = False
    """The client is free not to do this, and then the rest of the scenario does not apply to it."""


@attrs.frozen
class ExpectState:
    keys: tuple[str, ...] = ()
    """None named means all."""
    only_warns: bool = False
    within: Expression | None = None
    rule: str | None = None


@attrs.frozen
class ExpectRecovery:
    pass


@attrs.frozen
class Restart:
    pass


@attrs.frozen
class Wait:
    duration: Expression | None
    """None for `wait for burst`."""


@attrs.frozen
class Let:
    name: str
    value: Expression


@attrs.frozen
class Repeat:
    count: Expression
    body: tuple[Step, ...] = ()


@attrs.frozen
class Cue:
    name: str


@attrs.frozen
class Send:
    message: str
    terms: tuple[Term, ...]


@attrs.frozen
class SendRaw:
    data: bytes


@attrs.frozen
class Act:
    """A statement that is its words, perhaps with an amount or a text: `skip 3`, `logout "bye"`."""

    words: str
    amount: Expression | None = None
    text: str | None = None


@attrs.frozen
class When:
    sending: bool
    pattern: Pattern
    effects: tuple[Effect, ...]
    times: Expression | None
    """None for always."""
    restart_after: Expression | None = None
    """With it, `effects` may be empty."""


@attrs.frozen
class VenueAct:
    words: tuple[str, ...]
    arguments: tuple[tuple[str, str, Expression], ...]
    """Each parameter's name, kind and value."""
    terms: tuple[Term, ...]
    times: Expression | None

    @property
    def floods(self) -> bool:
        return self.words in (("burst",), ("rate",))


Judging = Expect | ExpectState | ExpectRecovery
Statement = Judging | Restart | Wait | Let | Repeat | Cue | Send | SendRaw | Act | When | VenueAct


@attrs.frozen
class Step:
    line: int
    text: str
    statement: Statement
    session: str | None = None
    """The type that `on` names. None is the scenario's first."""
    optional: bool = False
    """It follows `try`: if it finds nothing to act on, or waits in vain, that is held against nobody."""


@attrs.frozen(kw_only=True)
class Scenario:
    source: str
    """The file's path, or a word for where the text came from."""
    text: str = attrs.field(repr=False)
    title: str = ""
    checks: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    """Their types. None named means any one."""
    venue: str | None = None
    profiles: tuple[str, ...] = ()
    wires: tuple[str, ...] = ()
    heartbeat: int | None = None
    """The HeartBtInt that `run` tells the client to use."""
    steps: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()
    """Probable slips in the text, one line each, with their places. It plays as written all the same."""

    def statements(self) -> Iterator[Statement]:
        pending = list(reversed(self.steps))
        while pending:
            statement = pending.pop().statement
            yield statement
            if isinstance(statement, Repeat):
                pending += reversed(statement.body)

    def openings(self) -> Iterator[Step]:
        """Each session's opening `expect established`. What may precede it cannot cause a new Logon."""
        seen = set()
        for step in self.steps:
            if isinstance(expect := step.statement, Expect):
                plain = expect.patterns == (Pattern("established"),) and not (
                    expect.never_for or expect.after
                )
                if not plain or (step.session or self.session) in seen:
                    return
                seen.add(step.session or self.session)
                yield step
            elif not isinstance(step.statement, When | Let | VenueAct):
                return

    @property
    def session(self) -> str | None:
        return self.sessions[0] if self.sessions else None

    @property
    def abilities(self) -> tuple[str, ...]:
        """What it needs of the client beyond cues, in the order of `ABILITIES`."""
        statements = list(self.statements())
        needs = (
            any(isinstance(s, ExpectState) for s in statements),
            any(isinstance(s, Restart) or (isinstance(s, When) and s.restart_after) for s in statements),
            len(self.sessions) > 1,
        )
        return tuple(ability for ability, needed in zip(ABILITIES, needs, strict=True) if needed)

    @property
    def cues(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s.name for s in self.statements() if isinstance(s, Cue)))
