"""A test's own `expect`. Unlike a script's, it needs no session, and watches them all."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

import attrs
import trio

from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.play.binding import is_named
from whisperer_sim.scenario.play.checks.expectation import Check, Expectation, Timing
from whisperer_sim.scenario.play.checks.matching import values_of
from whisperer_sim.scenario.play.variables import look_up
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Value, literal
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.testing.history import History
from whisperer_sim.testing.pauses import Pauses

_SOURCE = "<expect>"
_ARRIVING = {"connect", "Logon", "established"}


class _NoSession(Exception):
    """The statement uses a value, such as `heartbeat`, that only a Logon settles."""


def _written(name: str, value: object) -> str:
    if value is None:
        return "absent"
    if isinstance(value, bool):
        value = "Y" if value else "N"
    elif isinstance(value, int | float | Decimal):
        value = format(Decimal(str(value)), "f")
    elif not isinstance(value, str):
        raise InputError(f"{name} must be text, a number, True, False or None, not {value!r}.")
    return '"' + re.sub(r'["\\\n\r]', lambda found: f"\\x{ord(found[0]):02x}", value) + '"'


def _parse(text: str) -> steps.Expect:
    parsed = parse(text, _SOURCE, rules=RULES).steps
    if isinstance(parsed[0].statement, steps.ExpectState):
        raise InputError('For the state, write play("expect state", on_state=...) and then wait().')
    if isinstance(parsed[0].statement, steps.ExpectRecovery) or parsed[0].optional:
        raise InputError("Give `expect recovery` and `try` to play(), and then wait().")
    if len(parsed) > 1 or not isinstance(expect := parsed[0].statement, steps.Expect):
        raise InputError("expect() takes one statement. Give several to play().")
    return expect


def read_expectation(text: object, fields: Mapping[str, object]) -> tuple[steps.Step, steps.Expect]:
    if not isinstance(text, str):
        raise InputError(f'expect() takes text such as "Logon HeartBtInt=30", not {text!r}.')
    if "within" in fields:
        raise InputError('Give the time as timeout=2, or in the text: "Logon within 2s".')
    text = "expect " + re.sub(r"^expect\s+", "", text.strip())
    expect = _parse(text)
    if terms := " ".join(f"{name}={_written(name, value)}" for name, value in fields.items()):
        patterns = tuple(
            attrs.evolve(p, terms=p.terms + _parse(f"expect {p.event} {terms}").patterns[0].terms)
            for p in expect.patterns
        )
        text, expect = f"{text} {terms}", attrs.evolve(expect, patterns=patterns)
    return steps.Step(1, text, expect), expect


class Expecter:
    def __init__(
        self, gateway: Gateway, history: History, pauses: Pauses, timing: Timing, halt: Callable[[], None]
    ) -> None:
        """`halt` raises if the test is lost already, and more waiting would only delay the news."""
        self._gateway, self._history, self._timing, self._halt = gateway, history, timing, halt
        self._pauses = pauses
        self._matched: set[int] = set()
        self._last: events.Received | None = None

    def _look_up(self, name: str, wanted: str | None) -> Value:
        if name.startswith("last."):
            if self._last is None or not (values := values_of(self._last.message, name[5:])):
                raise InputError(f"The last message that expect() returned has no {name[5:]}.")
            return values[0]
        sessions = [session for key, session in self._history.sessions.items() if is_named(key, wanted)]
        if not sessions:
            raise _NoSession
        self._gateway.clock.tick()
        return look_up(name, {}, None, sessions[-1], self._timing)

    def _begin(
        self, step: steps.Step, expect: steps.Expect, wanted: str | None, timeout: float
    ) -> Expectation:
        def scope(name: str) -> Value:
            return self._look_up(name, wanted)

        timing = self._timing
        if expect.within is None and expect.never_for is None:
            window = timeout + (expect.after.seconds(scope) if expect.after else 0)
            expect = attrs.evolve(expect, within=literal("duration", Decimal(str(window))))
            timing = attrs.evolve(timing, slack=0)
        now = trio.current_time()
        return Expectation(step, expect, scope, timing=timing, now=now, rules=(), away=False, opening=False)

    def _candidates(self, start: int, wanted: str | None) -> Iterator[events.Event]:
        history = self._history
        for event in history.events[start:]:
            found = [event]
            if wanted and isinstance(event, events.Received) and event.message.name == "Logon":
                # Only now is it known whose connection this is.
                found[:0] = (
                    earlier
                    for earlier in history.events[:start]
                    if type(earlier) is events.Connected and earlier.connection == event.connection
                )
            for one in found:
                fresh = one.index >= history.cursors.get(one.session, 0) and one.index not in self._matched
                if fresh and is_named(one.session, wanted):
                    yield one

    def _find(self, waiting: Expectation, start: int, wanted: str | None) -> events.Event | None:
        for event in self._candidates(start, wanted):
            if event.time > waiting.deadline or (waiting.negated and event.time == waiting.deadline):
                break
            aborted_at = self._history.aborted.get(event.connection, event.index)
            if waiting.matches(event, answers_script=event.index <= aborted_at):
                return event
        return None

    def _nobody_to_watch(self, expect: steps.Expect, wanted: str | None) -> str | None:
        """Or a slip in the name, or a client that never started, would pass any `no ...`."""
        history = self._history
        if any(pattern.event in _ARRIVING for pattern in expect.patterns):
            return None
        if wanted is not None and not any(is_named(key, wanted) for key in history.sessions):
            return f"there was nothing to watch: no session {wanted!r} has logged on"
        if not any(type(event) is events.Connected for event in history.events):
            return "there was nothing to watch: no client has connected"
        return None

    async def wait(
        self, step: steps.Step, expect: steps.Expect, wanted: str | None, timeout: float
    ) -> tuple[Check, events.Event | None]:
        __tracebackhide__ = True
        history, deadline = self._history, trio.current_time() + timeout
        await history.catch_up()
        while True:
            try:
                waiting = self._begin(step, expect, wanted, timeout)
                break
            except _NoSession:
                self._halt()
                if trio.current_time() >= deadline:
                    seen = f"no client logged on in {timeout:g} s"
                    return Check(line=1, statement=step.text, status="failed", seen=seen), None
                await history.wait_change(deadline)
        first = start = min(history.cursors.get(key, 0) for key in (None, *history.sessions))
        while True:
            self._halt()
            match, start = self._find(waiting, start, wanted), len(history.events)
            if match is not None or trio.current_time() >= waiting.deadline:
                break
            await history.wait_change(waiting.deadline)
        if match is None and waiting.negated:
            if vacuous := self._nobody_to_watch(expect, wanted):
                return Check(line=1, statement=step.text, status="failed", seen=vacuous), None
            if self._pauses.doubt(waiting.deadline):
                # What the client sent in time may have lain unread until now.
                await history.catch_up()
                waiting.deadline = math.inf
                match = self._find(waiting, first, wanted)
        if match is not None and not waiting.negated:
            self._matched.add(match.index)
            for key in (match.session, None):
                history.cursors[key] = max(history.cursors.get(key, 0), match.index + 1)
            self._last = match if isinstance(match, events.Received) else self._last
        return waiting.result(match, trio.current_time()), match
