"""Plays a scenario on one session.

The player is no task. It moves inside the gateway's turn, right after the message that it waited for, so
the statements between two waits are one step and a run does not depend on how tasks are scheduled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Literal

import attrs
import trio

from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play import acts
from whisperer_sim.scenario.play.connection_faults import HOLD_POLL
from whisperer_sim.scenario.play.expectation import Check, Expectation, Timing
from whisperer_sim.scenario.play.faults import ArmedFault, FaultBoard
from whisperer_sim.scenario.play.lookback import Lookback
from whisperer_sim.scenario.play.matching import Matcher
from whisperer_sim.scenario.play.names import look_up
from whisperer_sim.scenario.play.verdict import Verdict, verdict_of
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Value
from whisperer_sim.scenario.syntax.parser import MOST_STEPS
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.venue.refusals import NotReady
from whisperer_sim.wire.codec import Unencodable

_WHOLE_STEP = 2_000  # statements that are sure to be played in one turn
_SLICE = 200  # of a longer step: about 10 ms of sending
_MOST_CHECKS = 1_000


def _check(
    step: steps.Step,
    status: Literal["met", "warned", "failed", "error"],
    seen: str,
    rules: tuple[str, ...] = (),
) -> Check:
    return Check(
        line=step.line, statement=printable(step.text), status=status, rules=rules, seen=printable(seen)
    )


class Player:
    """Call `start` and `stop` inside a turn."""

    def __init__(
        self,
        gateway: Gateway,
        scenario: steps.Scenario,
        *,
        timing: Timing | None = None,
        on_cue: Callable[[str], None] | None = None,
    ) -> None:
        self.scenario = scenario
        self.session: Session | None = None
        self.variables: dict[str, Value] = {}
        self.checks: list[Check] = []
        self.faults: list[ArmedFault] = []
        self.last: Message | None = None
        """The message of the latest match."""
        self.cursor = 0
        """The journal's index just after the latest match."""
        self.step: steps.Step | None = None
        """The statement being played or waited on."""
        self.inapplicable: str | None = None
        """Why the script ended at an `assume`."""
        self.finished = trio.Event()
        self.on_finish: list[Callable[[], None]] = []
        self.ended = math.inf
        """When it finished."""
        self._gateway = gateway
        self._timing = timing or Timing()
        self._on_cue = on_cue
        self._alarm = Alarm(gateway.alarms, self._advance)
        self._script: Iterator[float] = iter(())
        self._seen = Lookback()
        self._pending: dict[int, tuple[steps.Step, Callable[[], str | None]]] = {}
        """By line, the acts that take effect only when something meets them."""
        self._client_left = False
        self._called = False
        self._played = self._in_step = 0
        self._held: list[FaultBoard] = []
        self._expectation: Expectation | None = None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks, (), "skip" if self.inapplicable else "pass")

    @property
    def waits_in_vain(self) -> bool:
        """For a client that has exited. A `should` is left to run out, as it only warns."""
        statement = self.step and self.step.statement
        unread = any(session.connection is not None for session in self.sessions)
        return isinstance(statement, steps.Expect) and not (
            statement.only_warns or statement.never_for or unread
        )

    @property
    def sessions(self) -> list[Session]:
        return [self.session] if self.session else []

    def awaited(self, event: events.Event) -> bool:
        return any(check.event == event.index and check.status == "met" for check in self.checks)

    @property
    def has_deadline(self) -> bool:
        """Whether the statement in hand says itself how long it takes."""
        if self.step is None or self.finished.is_set():
            return False
        expect = self.step.statement
        return not isinstance(expect, steps.Expect) or bool(expect.within or expect.after or expect.never_for)

    def take_as_met(self, step: steps.Step) -> None:
        """Before the start: leave out an `expect established` that the session meets already."""
        self.scenario = attrs.evolve(
            self.scenario, steps=tuple(s for s in self.scenario.steps if s is not step)
        )
        self.checks.append(_check(step, "met", "established"))

    def start(self, session: Session, *, since: int | None = None) -> None:
        """The first `expect` looks from the journal's index `since`; by default, from now."""
        journal = self._gateway.journal
        self.session, self.cursor = session, journal.count if since is None else since
        history = [event for event in journal.since(self.cursor) if event.session == session.key]
        logged_on = {event.connection for event in history if type(event) is events.Received}
        for event in history:
            if type(event) is not events.Connected or event.connection in logged_on:
                self._seen.add(event)
        if session.connection is not None and not session.is_away:
            self._seen.connection = session.connection.id
        journal.subscribe(self._hear, session.key)
        self._script = self._play(self.scenario.steps)
        self._advance()

    def stop(self, why: str) -> None:
        """Cut the scenario short. Unless it has ended, that fails the statement in hand."""
        if self.finished.is_set():
            return
        if self._expectation is not None and not self._expectation.negated:
            self._note(self._expectation.result(None, self._gateway.clock.now))
        if self.verdict != "fail":
            self._end_with(self.step or self.scenario.steps[0], "failed", why)
        self._finish()

    def without_effect(self) -> list[Check]:
        """A warning for each thing that is still to take effect: the script did not test what it meant to."""
        if self.inapplicable or self.verdict in ("fail", "error"):
            return []
        waiting = [(f.step, "this fault never fired") for f in self.faults if not (f.fired or f.lifted)]
        waiting += [(step, why) for step, ask in self._pending.values() if (why := ask())]
        return [_check(step, "warned", why) for step, why in waiting]

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Sent:
            return
        if type(event) is events.Disconnected:
            self._client_left = event.by == "client" or not event.reason.startswith("dropped")
        elif type(event) is events.Received and event.message.name == "Logon":
            # Only its Logon shows whose a connection is. What follows `expect connect` still comes first.
            self._client_left, connection = False, self.session and self.session.connection
            if connection and event.connection > self._seen.connection:
                self._seen.add(connection.connected)
                self._advance()
        self._seen.add(event)
        if not self._called and not self.finished.is_set():
            self._called = True
            self._gateway.soon(self._advance)

    def _advance(self) -> None:
        self._called, self._in_step = False, 0
        if self.finished.is_set():
            return
        try:
            deadline = next(self._script, None)
        except NotReady as error:  # the client has not done what the statement builds on
            assert self.step is not None
            self._end_with(self.step, "failed", str(error), self.scenario.checks)
        except (InputError, Unencodable) as error:
            assert self.step is not None
            self._script_error(self.step, str(error))
        except Exception:
            assert self.step is not None
            self._script_error(self.step, "internal error")
            raise
        else:
            if deadline is None or self.inapplicable or self.verdict in ("fail", "error"):
                self._finish()
            else:
                self._alarm.set(deadline)

    def _script_error(self, step: steps.Step, problem: str) -> None:
        self._end_with(step, "error", problem)

    def _end_with(
        self, step: steps.Step, status: Literal["failed", "error"], seen: str, rules: tuple[str, ...] = ()
    ) -> None:
        self._note(_check(step, status, seen, rules))
        self._finish()

    def _note(self, check: Check) -> None:
        if check.status in ("failed", "error") or len(self.checks) < _MOST_CHECKS:
            self.checks.append(check)
        elif check.status == "warned":
            self.checks[-1] = check
        if check.status != "met" and self.session is not None:
            self.session.record(events.Note(str(check), "info" if check.status == "warned" else "failed"))

    def _finish(self) -> None:
        if self.finished.is_set():
            return
        self.finished.set()
        self.ended = self._gateway.clock.now
        self._alarm.cancel()
        self._seen.clear()
        self._let_in()
        for tell in self.on_finish:
            tell()
        if self.session is None:
            return
        self._gateway.journal.unsubscribe(self._hear, self.session.key)
        if self.checks and not self.inapplicable and self.verdict in ("pass", "warn"):
            self.session.record(events.Note(self.scenario.title or self.scenario.source, "passed"))

    def _scope(self, name: str) -> Value:
        assert self.session is not None
        return look_up(name, self.variables, self.last, self.session, self._timing)

    def _play(self, block: tuple[steps.Step, ...]) -> Iterator[float]:
        """Yields the time at which to be called again; an event calls it sooner."""
        session, scope, clock = self.session, self._scope, self._gateway.clock
        assert session is not None
        for step in block:
            self.step = step
            yield from self._pace(step)
            match statement := step.statement:
                case steps.Expect():
                    yield from self._expect(step, statement)
                case steps.Wait():
                    yield from self._wait(clock.now + statement.duration.seconds(scope))
                case steps.Repeat():
                    for _ in range(statement.count.whole(scope) if statement.body else 0):
                        yield from self._play(statement.body)
                case steps.Let():
                    self.variables[statement.name] = statement.value.value(scope)
                case steps.Cue():
                    session.record(events.Note(statement.name, "cue"))
                    if self._on_cue is not None:
                        self._on_cue(statement.name)
                case steps.When():
                    self._arm(session, step, statement)
                case steps.Send():
                    self._acted(step, acts.send(session, statement, scope))
                case steps.SendRaw():
                    self._acted(step, acts.send_raw(session, statement))
                case steps.Act():
                    # A client that was free to leave, and has, has done the drop's work.
                    if not (statement.words.startswith("disconnect") and self._client_left):
                        self._acted(step, acts.act(session, statement, scope))
                case steps.VenueAct():
                    self._acted(step, acts.venue(session, step, statement, scope))

    def _acted(self, step: steps.Step, no_effect: str | Callable[[], str | None] | None) -> None:
        if callable(no_effect):
            self._pending[step.line] = step, no_effect
        elif no_effect and (check := _check(step, "warned", no_effect)) not in self.checks:
            self._note(check)

    def _pace(self, step: steps.Step) -> Iterator[float]:
        """A huge step lets other sessions run. A client that is away still finds all of it in place."""
        self._played += 1
        self._in_step += 1
        if self._played > 2 * MOST_STEPS:
            raise InputError(f"A scenario plays at most {MOST_STEPS:,} statements, repeats included.")
        if self._held and isinstance(step.statement, steps.Expect | steps.Wait):
            self._let_in()
            yield from self._wait(self._gateway.clock.now + 2 * HOLD_POLL)
        elif self._in_step >= _WHOLE_STEP:
            self._held = [FaultBoard.of(session) for session in self.sessions if session.is_away]
            for faults in self._held:
                faults.hold_input(True)
            yield from self._wait(self._gateway.clock.now + 1e-6)
            self._in_step = _WHOLE_STEP - _SLICE

    def _let_in(self) -> None:
        while self._held:
            self._held.pop().hold_input(False)

    def _wait(self, until: float) -> Iterator[float]:
        while self._gateway.clock.now < until:
            yield until

    def _arm(self, session: Session, step: steps.Step, when: steps.When) -> None:
        variables, last = dict(self.variables), self.last

        def scope(name: str) -> Value:
            """Built-in names are read when the fault fires; the script's own keep their values of now."""
            return look_up(name, variables, last, session, self._timing)

        times = when.times.whole(scope, 1) if when.times else math.inf
        fault = ArmedFault(step, when, Matcher(when.pattern, scope), scope, times, self._script_error)
        FaultBoard.of(session).arm(fault)
        self.faults = [*(other for other in self.faults if not (other.fired or other.lifted)), fault]

    def _expect(self, step: steps.Step, expect: steps.Expect) -> Iterator[float]:
        clock, seen = self._gateway.clock, self._seen
        assert self.session is not None
        waiting = Expectation(
            step,
            expect,
            self._scope,
            timing=self._timing,
            now=clock.now,
            rules=self.scenario.checks,
            away=self.session.is_away,
            opening=self._played == 1,
        )
        self._expectation = waiting
        while (match := seen.find(waiting)) is None and clock.now < waiting.deadline:
            yield waiting.deadline
        self._expectation = None
        seen.rewind()
        if match is not None:
            self.cursor = max(self.cursor, match.index + 1)
            if isinstance(match, events.Received):
                self.last = match.message
        check = waiting.result(match, clock.now)
        if expect.assumed and check.status != "met":
            self.inapplicable = f"line {step.line} assumes {check.expected}, which the protocol leaves open"
            self.session.record(events.Note(f"the scenario ends here: {self.inapplicable}"))
        else:
            self._note(check)
        if check.status == "failed" or self.inapplicable:
            yield math.inf
