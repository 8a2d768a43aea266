"""Plays a scenario on the sessions of one client.

The player is no task. It moves inside the gateway's turn, right after the message that it waited for, so
the statements between two waits are one step and a run does not depend on how tasks are scheduled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Literal

import attrs
import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play import acts
from whisperer_sim.scenario.play.checks.expectation import Expectation, Timing
from whisperer_sim.scenario.play.checks.lookback import Lookback
from whisperer_sim.scenario.play.checks.matching import Matcher
from whisperer_sim.scenario.play.client import Controls, Restarts
from whisperer_sim.scenario.play.connection_faults import HOLD_POLL
from whisperer_sim.scenario.play.faults import ArmedFault, SessionFaults
from whisperer_sim.scenario.play.variables import look_up
from whisperer_sim.scenario.play.verdict import Outcome, check_of
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Scope, Value
from whisperer_sim.scenario.syntax.parser import MOST_STEPS
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.venue.refusals import NotReady
from whisperer_sim.wire.codec import Unencodable

if TYPE_CHECKING:
    from whisperer_sim.reconciliation.client_state import ClientState

_WHOLE_STEP = 2_000  # statements that are sure to be played in one turn
_BURST_POLL = 0.01
_SLICE = 200  # of a longer step: about 10 ms of sending


class Player(Outcome):
    """Call `start` and `stop` inside a turn."""

    def __init__(
        self,
        gateway: Gateway,
        scenario: steps.Scenario,
        *,
        timing: Timing | None = None,
        client: Controls | None = None,
    ) -> None:
        super().__init__()
        self.scenario = scenario
        self.variables: dict[str, Value] = {}
        self.last: Message | None = None
        """The message of the latest match."""
        self.cursor = 0
        """The journal's index just after the latest match."""
        self.step: steps.Step | None = None
        """The statement being played or waited on."""
        self.finished = trio.Event()
        self.on_finish: list[Callable[[], None]] = []
        self.ended = math.inf
        """When it finished."""
        self._gateway, self._first_step = gateway, scenario.steps[0]
        self._timing = timing or Timing()
        self._client = client or Controls()
        self._restarts = Restarts(
            gateway, self._client, self._timing.startup, wake=self._wake, fail=self._fail
        )
        self._client_state: ClientState | None = None
        self._alarm = Alarm(gateway.alarms, self._advance)
        self._script = self._play_all()
        self._seen: dict[SessionKey | None, Lookback] = {}
        self._called = False
        self._played = self._in_step = 0
        self._held: list[SessionFaults] = []
        self._expectation: Expectation | None = None

    @property
    def waits_in_vain(self) -> bool:
        """For a client that has exited. A `should` is left to run out, as it only warns."""
        expect = self.step and self.step.statement
        if any(session.connection is not None for session in self.sessions):  # more may lie unread
            return False
        if isinstance(expect, steps.Expect):
            return not (expect.only_warns or expect.never_for)
        return self._restarts.is_starting or (isinstance(expect, steps.ExpectState) and not expect.only_warns)

    @property
    def has_deadline(self) -> bool:
        """Whether the statement in hand says itself how long it takes."""
        if self.step is None or self.finished.is_set():
            return False
        if self._restarts.is_due:
            return True
        expect = self.step.statement
        return not isinstance(expect, steps.Expect) or bool(expect.within or expect.after or expect.never_for)

    def take_as_met(self, step: steps.Step) -> None:
        """Before the start: leave out an `expect established` that the session meets already."""
        self.scenario = attrs.evolve(
            self.scenario, steps=tuple(s for s in self.scenario.steps if s is not step)
        )
        self.checks.append(check_of(step, "met", "established"))

    def start(self, session: Session, *, since: int | None = None) -> None:
        """Each session's first `expect` looks from the journal's index `since`; by default, from now.

        Where the header names several, `session` is any of them. The others need not have logged on.
        """
        journal = self._gateway.journal
        self.cursor = journal.count if since is None else since
        for kind in self.scenario.sessions or [session.key.type]:
            key = session.key._replace(type=kind)
            self.sessions.append(each := self._gateway.sessions.open(key, session.acceptor))
            if each.is_away and each.last_heartbeat is None:
                each.heartbeat = session.heartbeat
            self._seen[key] = Lookback(each, journal, self.cursor)
            journal.subscribe(self._hear, key, runs=ignore)
        self._advance()

    def stop(self, why: str) -> None:
        """Cut the scenario short. Unless it has ended, that fails the statement in hand."""
        if self.finished.is_set():
            return
        if self._expectation is not None and not (
            self._expectation.negated or self._expectation.step.optional
        ):
            self._note(self._expectation.result(None, self._gateway.clock.now))
        if self.verdict != "fail":
            self._end_with(self.step or self._first_step, "failed", why)
        self._finish()

    def _hear(self, event: events.Event) -> None:
        if type(event) is events.Sent:
            return
        seen = self._seen[event.session]
        if seen.add_connection(event):
            self._advance()  # what follows `expect connect` comes before the Logon
        seen.add(event)
        self._wake()

    def _wake(self) -> None:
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
            self._fail(self.step, str(error))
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

    def _fail(self, step: steps.Step, seen: str) -> None:
        self._end_with(step, "failed", seen, self.scenario.checks)

    def _script_error(self, step: steps.Step, problem: str) -> None:
        self._end_with(step, "error", problem)

    def _end_with(
        self, step: steps.Step, status: Literal["failed", "error"], seen: str, rules: tuple[str, ...] = ()
    ) -> None:
        self._note(check_of(step, status, seen, rules))
        self._finish()

    def _finish(self) -> None:
        if self.finished.is_set():
            return
        self.finished.set()
        self.ended = self._gateway.clock.now
        self._alarm.cancel()
        for key, seen in self._seen.items():
            seen.clear()
            self._gateway.journal.unsubscribe(self._hear, key)
        if self._client_state is not None:
            self._client_state.close()
        self._let_in()
        for tell in self.on_finish:
            tell()
        if self.session and self.checks and not self.skipped and self.verdict in ("pass", "warn"):
            self.session.record(events.Note(self.scenario.title or self.scenario.source, "passed"))

    def _play_all(self) -> Iterator[float]:
        """Yields the time at which to be called again; an event calls it sooner."""
        yield from self._play(self.scenario.steps, self.sessions[0])
        self._let_in()
        while self._restarts.is_due:
            yield math.inf

    def _play(self, block: tuple[steps.Step, ...], usual: Session) -> Iterator[float]:
        clock, session = self._gateway.clock, usual

        def scope(name: str) -> Value:
            return look_up(name, self.variables, self.last, session, self._timing)

        for step in block:
            session = next(s for s in self.sessions if s.key.type == step.session) if step.session else usual
            self.step = step
            yield from self._pace(step)
            match statement := step.statement:
                case steps.Expect():
                    yield from self._expect(session, step, statement, scope)
                case steps.ExpectState():
                    yield from self._expect_state(step, statement, scope)
                case steps.ExpectRecovery():
                    yield from self._expect_recovery(step)
                case steps.Restart():
                    self._restarts.now(step, self.sessions)
                    while self._restarts.old_one_lives:
                        yield math.inf
                case steps.Wait() if statement.duration is None:
                    yield from self._wait_for_bursts([session])
                case steps.Wait() if statement.duration is not None:
                    yield from self._wait(clock.now + statement.duration.seconds(scope))
                case steps.Repeat():
                    for _ in range(statement.count.whole(scope) if statement.body else 0):
                        yield from self._play(statement.body, session)
                case steps.Let():
                    self.variables[statement.name] = statement.value.value(scope)
                case steps.Cue():
                    session.record(events.Note(statement.name, "cue"))
                    if self._client.cue is not None:
                        self._client.cue(statement.name)
                case steps.When():
                    self._arm(session, step, statement)
                case steps.Send():
                    self._acted(step, acts.send(session, statement, scope))
                case steps.SendRaw():
                    self._acted(step, acts.send_raw(session, statement))
                case steps.Act():
                    no_effect = acts.act(session, statement, scope)
                    # A client that was free to leave, and has, has done the drop's work.
                    if not (statement.words.startswith("disconnect") and self._seen[session.key].client_left):
                        self._acted(step, no_effect)
                case steps.VenueAct():
                    if statement.floods and self._client.state is not None:
                        self._gateway.follow(session.key.user)  # before the journal drops anything
                    self._acted(step, acts.venue(session, step, statement, scope))

    def _pace(self, step: steps.Step) -> Iterator[float]:
        """A huge step lets other sessions run. A client that is away still finds all of it in place."""
        self._played += 1
        self._in_step += 1
        if self._played > 2 * MOST_STEPS:
            raise InputError(f"A scenario plays at most {MOST_STEPS:,} statements, repeats included.")
        if self._held and isinstance(step.statement, steps.Judging | steps.Wait):
            self._let_in()
            yield from self._wait(self._gateway.clock.now + 2 * HOLD_POLL)
        elif self._in_step >= _WHOLE_STEP:
            self._held = [SessionFaults.of(session) for session in self.sessions if session.is_away]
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

    def _wait_for_bursts(self, sessions: list[Session]) -> Iterator[float]:
        market = self._gateway.venues.market
        while any((flood := market.flood(session.key)) and flood.is_bursting for session in sessions):
            yield self._gateway.clock.now + _BURST_POLL

    def _arm(self, session: Session, step: steps.Step, when: steps.When) -> None:
        variables, last = dict(self.variables), self.last

        def scope(name: str) -> Value:
            """Built-in names are read when the fault fires; the script's own keep their values of now."""
            return look_up(name, variables, last, session, self._timing)

        restart_after = when.restart_after.seconds(scope) if when.restart_after else None

        def on_fire() -> None:
            if restart_after is not None:
                self._restarts.after(restart_after, step, self.sessions)

        times = when.times.whole(scope, 1) if when.times else math.inf
        fault = ArmedFault(
            step, when, Matcher(when.pattern, scope), scope, times, self._script_error, on_fire
        )
        SessionFaults.of(session).arm(fault)
        self.faults = [*(other for other in self.faults if not (other.fired or other.lifted)), fault]

    def _expect(
        self, session: Session, step: steps.Step, expect: steps.Expect, scope: Scope
    ) -> Iterator[float]:
        clock, seen, restarts = self._gateway.clock, self._seen[session.key], self._restarts
        waiting = Expectation(
            step,
            expect,
            scope,
            timing=self._timing,
            now=clock.now,
            rules=self.scenario.checks,
            away=session.is_away,
            opening=self._played == 1,
        )
        self._expectation = waiting
        usual_deadline, starting = waiting.deadline, restarts.seconds
        while (match := seen.find(waiting)) is None and (
            clock.now < waiting.deadline or restarts.is_starting
        ):
            yield math.inf if restarts.is_starting else waiting.deadline
            waiting.deadline = usual_deadline + (restarts.seconds - starting)
        self._expectation = None
        seen.rewind()
        if match is not None:
            self.cursor = max(self.cursor, match.index + 1)
            if isinstance(match, events.Received):
                self.last = match.message
        check = waiting.result(match, clock.now)
        if expect.assumed and check.status != "met":
            self._does_not_apply(session, f"line {step.line} assumes {check.expected}")
        elif not step.optional:
            self._note(check)
        if check.status == "failed" or self.inapplicable:
            yield math.inf

    def _open_client_state(self) -> ClientState:
        from whisperer_sim.reconciliation.client_state import ClientState

        if followed := self._gateway.client_states.get(user := self.sessions[0].key.user):
            return followed
        self._client_state = self._client_state or ClientState(self._gateway.journal, user)
        return self._client_state

    def _expect_recovery(self, step: steps.Step) -> Iterator[float]:
        from whisperer_sim.scenario.play.checks.recovery import Recovery

        recovery = Recovery(self._gateway, self._open_client_state(), self._restarts, self.sessions)
        outcome = yield from recovery.play(step, self._timing)
        if isinstance(outcome, str):
            self._does_not_apply(self.sessions[0], outcome)
        else:
            self._note(outcome)
        if isinstance(outcome, str) or outcome.status == "failed":
            yield math.inf

    def _expect_state(self, step: steps.Step, expect: steps.ExpectState, scope: Scope) -> Iterator[float]:
        from whisperer_sim.scenario.play.checks.state import StateExpectation

        assert self._client.state is not None
        yield from self._wait_for_bursts(self.sessions)
        waiting = StateExpectation(
            self._gateway, self._open_client_state(), self._restarts, ask=self._client.state, wake=self._wake
        )
        check = yield from waiting.play(step, expect, scope, self._timing, self.scenario.checks)
        self._note_keys(waiting.judged, waiting.left_out)
        if check.status == "met":
            self.sessions[0].record(events.Note(f"the client's state has {check.seen}"))
        self._note(check)
        if check.status == "failed":
            yield math.inf
