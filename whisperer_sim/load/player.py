"""Plays the load: a scenario whose statements are repeated, at rates that depend on how the client does."""

import functools
import math
from collections.abc import Callable, Generator, Iterator
from decimal import Decimal
from typing import Any, NoReturn

import attrs

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.load.book_lag import BookLag, BookLagMeter
from whisperer_sim.load.lag import LagMeter
from whisperer_sim.load.search import Limit, next_rate
from whisperer_sim.load.steps import Step
from whisperer_sim.messages.validation import quoted
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.session.transitions import State
from whisperer_sim.venue.refusals import NotReady

_HEADER = ('scenario "Sustains a rate of book updates"', "session Pricing", "venue clob")
_QUIET, _ESTABLISHED = "venue quiet", "expect established within reconnect"
_ONE_EACH, _START, _STOP = "venue burst 1", "venue rate each", "venue rate 0"
_BOOK = "expect state books within 5s"
_CUES = ("venue-logon", "subscribe")

_POLL = 0.05
_VENUE_LOGON_READ = 0.25  # a client may drop a cue that comes before it has read the UserNotification
_UPDATES_PER_TEST = 20  # so that answering takes little of the client's time
_LEAST_PERIOD = 0.01
_LEAST_TESTS = 8
_CATCH_UP = 20.0
_PROBES = 6
_STILL = 5.0  # a wrong book that does not change for so long is taken to stay wrong
_BOOK_LAGS_PER_STEP = 8  # so that a client's usual delay can hide only a small overload
_MOST_OVERSHOOT = 3  # a step may offer about so many times the rate of the last


def scenario_for(conditions: Conditions) -> Scenario:
    """It has only the statements that this client can take."""
    cues = [f"cue {cue}" for cue in _CUES if conditions.cues is None or cue in conditions.cues]
    state = [_BOOK] if "state" in conditions.abilities else []
    lines = (*_HEADER, _QUIET, _ESTABLISHED, *cues, _ONE_EACH, _START, _STOP, *state)
    return parse("\n".join(lines), "load", rules=RULES, variables={"each": "number"})


@attrs.define(kw_only=True)
class Ramp:
    """What is asked, and what has been found so far. It is sound after a cancellation."""

    step_seconds: float = 1.5
    min_rate: int = 0
    on_rate: Callable[[int], None] = lambda _: None
    on_step: Callable[[Step], None] = lambda _: None
    memory: Callable[[], int] = lambda: 0
    """Gives the client's."""
    heartbeat: int = 0
    """The client's HeartBtInt."""
    steps: list[Step] = attrs.Factory(list)
    limit: Limit | None = None
    """Set once the search is over."""
    problem: str = ""
    """What the client did that ended the search, where no statement or monitor says it."""


class LoadPlayer(Player):
    def __init__(self, ramp: Ramp, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._ramp = ramp
        self._statements = {step.text: step for step in self.scenario.steps}
        self._meter: LagMeter | None = None
        self._unreported: Step | None = None
        self._at_venue_since = math.inf
        self._usual_book_lag = 0.0
        self._refusal = self._ending = ""
        self.on_finish.append(self._report_step)

    def _say(self, statement: str) -> Iterator[float]:
        if statement in self._statements:
            yield from self._play((self._statements[statement],), self.sessions[0])

    def _play_all(self) -> Iterator[float]:
        ramp, journal = self._ramp, self._gateway.journal
        yield from self._say(_QUIET)
        yield from self._say(_ESTABLISHED)
        journal.subscribe(self._follow, self.sessions[0].key, runs=ignore)
        ramp.heartbeat = self.sessions[0].heartbeat
        yield from self._await_subscription()
        yield from self._find_usual_book_lag()
        while isinstance(choice := next_rate(ramp.steps, ramp.min_rate), int):
            ramp.on_rate(choice)
            yield from self._play_step(choice)
            if self.state_keys.get("books", True):
                yield from self._say(_BOOK)
            if self.state_keys.get("books"):
                ramp.steps[-1].book = "right"
            self._report_step()
        self._require_session("after the last step")
        ramp.limit = choice

    def _follow(self, event: events.Event) -> None:
        match event:
            case events.Received() if event.message.name == "Heartbeat" and self._meter:
                self._meter.hear(event)
            case events.Sent(name="UserNotification") if event.message.get("UserStatus") == "1":
                self._at_venue_since = event.time
            case events.Sent(name="MarketDataRequestReject" | "ErrorReport" | "BusinessMessageReject"):
                self._refusal = f"{event.name}: {event.message.get('Text', 'no reason')}"
            case events.Received() if event.message.name == "Logout" and not self._ending:
                text = event.message.get("Text")
                self._ending = "the client logged out" + (f", saying {quoted(text, 200)}" if text else "")
            case events.StateChanged(old=State.ESTABLISHED):
                self._ending = self._ending or "a Logout was sent"
            case events.Disconnected():
                self._ending = self._ending or event.reason or f"the {event.by} closed the connection"

    def _report_step(self) -> None:
        if (step := self._unreported) is not None:
            if any(
                c.statement == _BOOK and c.status == "failed" and "STATE-3" in c.rules for c in self.checks
            ):
                step.book = "wrong"
            self._unreported = None
            self._ramp.on_step(step)

    def _give_up(self, problem: str) -> NoReturn:
        self._ramp.problem = problem
        raise NotReady(problem)

    def _require_session(self, when: str) -> None:
        """Another connection will not do: it starts with a new book and no backlog."""
        if self._ending:
            self._give_up(f"the session ended {when}: {self._ending}")

    @property
    def _produced(self) -> int:
        flood = self._gateway.venues.market.flood(self.sessions[0].key)
        return flood.produced if flood else 0

    @property
    def _is_subscribed(self) -> bool:
        flood = self._gateway.venues.market.flood(self.sessions[0].key)
        return flood is not None and flood.has_takers

    def _await_subscription(self) -> Iterator[float]:
        clock, seconds, cued = self._gateway.clock, self._timing.reconnect, False
        deadline = clock.now + seconds
        yield from self._say("cue venue-logon")
        while not self._is_subscribed:
            self._require_session("before the client subscribed")
            if not cued and clock.now >= self._at_venue_since + _VENUE_LOGON_READ:
                cued, deadline = True, clock.now + seconds
                yield from self._say("cue subscribe")
            if clock.now >= deadline:
                what = "subscribe to a book" if cued else "log on to the venue"
                missing = [cue for cue in _CUES[cued:] if cue not in self.scenario.cues]
                advice = f". It must do so by itself, or obey --cues {','.join(missing)}" if missing else ""
                refusal = self._refusal and f". It was sent {self._refusal}"
                self._give_up(f"the client did not {what} within {seconds:g} s{refusal or advice}")
            yield clock.now + _POLL

    def _play_step(self, rate: int) -> Iterator[float]:
        clock, when = self._gateway.clock, f"at {rate:,} updates a second"
        self._require_session("between two steps")
        if not self._is_subscribed:
            self._give_up("the client ended its subscription")
        before = self._produced
        yield from self._say(_ONE_EACH)  # which counts the subscriptions that take updates
        self.variables["each"] = Decimal(math.ceil(rate / (self._produced - before)))
        meter = self._meter = LagMeter(self.sessions[0])
        step = self._unreported = Step(rate=rate, seconds=0, updates=0, lags=meter.lags, finished=False)
        step.usual_book_lag = self._usual_book_lag
        self._ramp.steps.append(step)
        yield from self._say(_START)
        yield from self._hold(step, meter)
        self._require_session(when)
        yield from self._say(_STOP)
        deadline = clock.now + _CATCH_UP
        while not meter.is_level:
            self._require_session(when)
            if clock.now >= deadline:
                self._give_up(f"the client had not caught up {_CATCH_UP:g} s after the step {when}")
            yield deadline
        if lag := (yield from self._book_lag(max(_STILL, _MOST_OVERSHOOT * step.seconds), when)):
            step.book_lag = lag.seconds
        step.finished, step.memory = True, self._ramp.memory()

    @functools.cached_property
    def _book_meter(self) -> BookLagMeter:
        assert self._client.state is not None
        return BookLagMeter(self._gateway, self._open_client_state(), ask=self._client.state, wake=self._wake)

    def _book_lag(self, longest_still: float, when: str) -> Generator[float, None, BookLag | None]:
        if _BOOK not in self._statements or not self.state_keys.get("books", True):
            return None
        longest = longest_still + _CATCH_UP
        lag = yield from self._book_meter.measure(longest_still=longest_still, longest=longest)
        self._require_session(when)
        if lag and lag.end == "still changing":
            self._give_up(f"the client's book was still changing after {longest:.0f} s, {when}")
        return lag

    def _find_usual_book_lag(self) -> Iterator[float]:
        """The longest that a single update takes. The first is left out, as it may meet cold code."""
        for probe in range(1 + _PROBES if _BOOK in self._statements else 0):
            yield from self._say(_ONE_EACH)
            lag = yield from self._book_lag(_STILL, "before the first step")
            yield from self._wait_for_bursts(self.sessions)
            if lag is None or lag.end != "right":
                return
            self._usual_book_lag = max(self._usual_book_lag, lag.seconds if probe else 0)

    def _hold(self, step: Step, meter: LagMeter) -> Iterator[float]:
        """It stops early, so that finding a client's limit does not cost it the session."""
        clock, session, before = self._gateway.clock, self.sessions[0], self._produced
        period = max(_LEAST_PERIOD, _UPDATES_PER_TEST / step.rate)
        least = max(_LEAST_TESTS * period, _BOOK_LAGS_PER_STEP * min(MAXTX, step.usual_book_lag))
        end = meter.began + max(self._ramp.step_seconds, least)
        most_lag, most_bytes = (
            min(MAXTX, grace(session.heartbeat) / 4),
            session.config.limits.queued_bytes / 2,
        )
        while clock.now < end and not step.cut_short:
            due = min(end, clock.now + period)
            yield from self._wait(due)
            step.seconds, step.updates = clock.now - meter.began, self._produced - before
            step.our_lateness = max(step.our_lateness, clock.now - due)
            if self._ending or (writer := session.connection) is None:
                return
            waiting = writer.send_queue.size + writer.unwritten
            step.cut_short = meter.longest_wait > most_lag or (writer.unwritten > 0 and waiting > most_bytes)
            meter.ask()
