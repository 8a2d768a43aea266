"""One `expect` or `should` while it waits, and how it turned out."""

from __future__ import annotations

from collections import Counter
from typing import Literal

import attrs

from whisperer_sim.journal import events
from whisperer_sim.journal.narration import narrate, printable
from whisperer_sim.scenario.play.checks.matching import Matcher
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.scenario.syntax.steps import Expect, Step

_NEEDS_CONNECTING = {"connect", "Logon", "established"}


@attrs.frozen(kw_only=True)
class Timing:
    slack: float = 0.25
    """Added to every deadline, for the noise of a shared machine."""
    reconnect: float = 10.0
    """How long a client may take to connect again."""
    startup: float = 20.0
    """How long it may take from its start, or a restart, to its Logon."""
    patience: float = 0.0
    """The least that an `expect` with no `within` waits: long where a person drives the client."""


@attrs.frozen(kw_only=True)
class Check:
    """A statement's result. Its texts are printable."""

    line: int
    statement: str
    status: Literal["met", "warned", "failed", "error"]
    rules: tuple[str, ...] = ()
    expected: str = ""
    seen: str = ""
    nearest: str = ""
    margin: float | None = None
    """Seconds to spare before the deadline."""
    timed_out: bool = False
    event: int | None = None
    """The journal's index of the event that decided it."""
    evidence: tuple[int, ...] = ()
    """The indexes of other events that its failure rests on."""
    how: str = ""
    """How an `expect` was missed, with no value or time, so that it reads the same in any scenario."""

    def __str__(self) -> str:
        detail = f"expected {self.expected}, saw {self.seen}" if self.expected else self.seen
        nearest = f"; nearest miss: {self.nearest}" if self.nearest else ""
        return f"line {self.line}: {self.statement}: {detail}{nearest}"


def _words(event: events.Event) -> str:
    _, title, detail = narrate(event)
    return f"{title} {detail[:300]}".strip()


def _kind(event: events.Event) -> str:
    if isinstance(event, events.Received):
        return f"{'resent ' * event.message.poss_dup}{event.message.name}"
    return "a disconnect" if isinstance(event, events.Disconnected) else "a connection"


def _without_value(difference: str) -> str:
    if difference.endswith("too early") and difference.startswith("it "):
        return "too early"
    subject, _, rest = difference.partition(" ")
    return difference if subject == "it" or rest == "is absent" else f"{subject} is wrong"


class Expectation:
    def __init__(
        self,
        step: Step,
        expect: Expect,
        scope: Scope,
        *,
        timing: Timing,
        now: float,
        rules: tuple[str, ...],
        away: bool,
        opening: bool,
    ) -> None:
        """`away`: the client is not logged on. `opening`: the scenario has done nothing to it yet."""
        self._away, self._opening = away, opening
        self.step = step
        self._expect = expect
        self._rules = rules
        self._matchers = [Matcher(pattern, scope) for pattern in expect.patterns]
        self.negated = expect.never_for is not None
        self._start = now
        self._earliest = now + expect.after.seconds(scope) if expect.after else -float("inf")
        if expect.never_for is not None:
            self._window = expect.never_for.seconds(scope)
        elif expect.within is not None:
            self._window = expect.within.seconds(scope) + timing.slack
        else:
            connecting = any(pattern.event in _NEEDS_CONNECTING for pattern in expect.patterns)
            usual = 2 * float(scope("grace")) + (float(scope("reconnect")) if connecting else 0)
            self._window = max(0, self._earliest - now) + max(usual, timing.patience) + timing.slack
        self.deadline = now + self._window
        self._others: Counter[str] = Counter()
        self._nearest: tuple[list[str], events.Event] | None = None

    def matches(self, event: events.Event, *, answers_script: bool) -> bool:
        for matcher in self._matchers:
            differences = matcher.compare(event, negated=self.negated, answers_script=answers_script)
            if differences is None:
                continue
            if event.time < self._earliest:
                differences = [*differences, f"it came {self._earliest - event.time:.3f} s too early"]
            if not differences:
                return True
            if self._nearest is None or len(differences) < len(self._nearest[0]):
                self._nearest = differences, event
        if isinstance(event, events.Received):
            self._others[event.message.name] += 1
        elif isinstance(event, events.Disconnected):
            self._others[f"disconnect by the {event.by}"] += 1
        return False

    def result(self, match: events.Event | None, now: float) -> Check:
        """With no match, as of `now`: at the deadline, or when the scenario is cut short."""
        wanted = printable(" or ".join(map(str, self._matchers)))
        check = Check(
            line=self.step.line, statement=printable(self.step.text), status="met", rules=self._blame()
        )
        missed: Literal["warned", "failed"] = "warned" if self._expect.only_warns else "failed"
        if self.negated:
            check = attrs.evolve(check, expected=f"no {wanted} for {self._window:g} s", seen="none")
            if match is None:
                return check
            seen = f"{_words(match)} after {max(0, match.time - self._start):.3f} s"
            how = f"{_kind(match)} where none is allowed"
            return attrs.evolve(check, status=missed, seen=seen, event=match.index, how=how)
        check = attrs.evolve(check, expected=f"{wanted} within {self._window:g} s")
        if match is not None:
            margin = self.deadline - max(match.time, self._start)
            return attrs.evolve(check, seen=_words(match), margin=margin, event=match.index)
        others = ", ".join(f"{count} x {name}" for name, count in self._others.most_common(6))
        seen = (f"only {others}" if others else "nothing") + f" in {now - self._start:.3g} s"
        check = attrs.evolve(check, status=missed, seen=seen, timed_out=True)
        if self._nearest is None:
            names = dict.fromkeys(" ".join(filter(None, (p.age, p.event))) for p in self._expect.patterns)
            return attrs.evolve(check, how=f"no {' or '.join(names)} came")
        differences, event = self._nearest
        nearest = f"{narrate(event).title}, but {printable(' and '.join(differences))}"
        how = f"{_kind(event)} came, but {' and '.join(map(_without_value, differences))}"
        return attrs.evolve(check, nearest=nearest, event=event.index, how=how)

    def _blame(self) -> tuple[str, ...]:
        """A client that never gets as far as the scenario's subject has not broken the scenario's rules."""
        if self._expect.rule:
            return (self._expect.rule,)
        events_wanted = {pattern.event for pattern in self._expect.patterns}
        if self.negated or self._nearest or not events_wanted <= _NEEDS_CONNECTING:
            return self._rules
        if self._away and not self._others["Logon"]:
            return ("LOGON-9",)
        return ("SYNC-4",) if self._opening else self._rules
