"""Plays one `expect state`: asks the client what it believes, until it is right or the time is up.

A right answer proves little if the client has not yet dealt with all that it was sent. So it is asked only
when nothing is in flight, it has answered a TestRequest that stands behind everything else, and it has had
MaxTx to book what it read. It must then be right twice running.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeAlias

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.reconciliation.answer import KEYS, PREFIX, Answer, AnswerError, parse_answer
from whisperer_sim.reconciliation.check import Outcome, StateCheck
from whisperer_sim.reconciliation.client_state import ClientState
from whisperer_sim.reconciliation.evidence import RULES
from whisperer_sim.scenario.play.checks.expectation import Check, Timing
from whisperer_sim.scenario.play.checks.lookback import STATE_PROBE
from whisperer_sim.scenario.play.client import Reply, Restarts
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.scenario.syntax.steps import ExpectState, Step
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.session.transitions import State

_POLL = 0.05
_ASK_AGAIN = 0.25  # after a wrong answer
_CONFIRM = 0.4  # longer than a slow client takes from one booking to the next
_UNANSWERED = 2.0  # before a question is repeated
_AFTER_FLOOD = 15.0  # a slow client may take so long over what its socket holds
_MOST_SHOWN = 5
_STILL_CHANGING = ". Its answers were still changing, so it may be behind and not wrong"

_Moment: TypeAlias = tuple[float, int]


class StateExpectation:
    def __init__(
        self,
        gateway: Gateway,
        client_state: ClientState,
        restarts: Restarts,
        *,
        ask: Callable[[Reply], None],
        wake: Callable[[], None],
    ) -> None:
        if not client_state.complete:
            raise InputError("The journal has dropped events that the state rests on. Raise journal_events.")
        self._gateway, self._client_state, self._restarts = gateway, client_state, restarts
        self._ask_client, self._wake = ask, wake
        self._answers: deque[tuple[_Moment, _Moment, object]] = deque()
        self._asked_at: float | None = None
        """The latest question, while it has no answer."""
        self._probes: dict[SessionKey, tuple[int, str]] = {}
        """The connection and TestReqID of each TestRequest that awaits its Heartbeat."""
        self.judged: tuple[str, ...] = ()
        self.left_out: tuple[str, ...] = ()

    def play(
        self, step: Step, expect: ExpectState, scope: Scope, timing: Timing, rules: tuple[str, ...]
    ) -> Generator[float, None, Check]:
        """Yields the time at which to go on. `rules` are the header's."""
        state = StateCheck(self._client_state, expect.keys, now=self._gateway.clock.now)
        self._client_state.watchers.append(self._hear)
        try:
            outcome, seen = yield from self._ask_until_settled(state, expect, scope, timing)
        finally:
            self._client_state.watchers.remove(self._hear)
            state.close()
        if outcome is not None:
            self.judged, self.left_out = outcome.judged, outcome.left_out
        keys = ", ".join(expect.keys or KEYS)
        check = Check(
            line=step.line,
            statement=printable(step.text),
            status="warned" if expect.only_warns else "failed",
            expected=f"a {PREFIX} line with {keys}",
            seen=seen,
        )
        named = (expect.rule,) if expect.rule else ()
        if outcome is None:
            return attrs.evolve(check, timed_out=True)
        check = attrs.evolve(check, expected=f"what the gateway has told the client ({keys})")
        if outcome.differences:
            blamed = dict.fromkeys((*(d.rule for d in outcome.differences), *(named or _others(rules))))
            cause = max(outcome.differences[0].events, default=None)
            cited = {index for each in outcome.differences[:_MOST_SHOWN] for index in each.events}
            return attrs.evolve(check, rules=tuple(blamed), event=cause, evidence=tuple(sorted(cited)))
        at_stake = (*(RULES[key] for key in self.judged), *(named or _others(rules))) if self.judged else ()
        return attrs.evolve(check, status="met", rules=tuple(dict.fromkeys(at_stake)))

    def _ask_until_settled(
        self, state: StateCheck, expect: ExpectState, scope: Scope, timing: Timing
    ) -> Generator[float, None, tuple[Outcome | None, str]]:
        """The last outcome, or None if no answer could be judged, and what was seen."""
        clock, restarts = self._gateway.clock, self._restarts
        usual = MAXTX + max(2 * float(scope("grace")), timing.patience)
        window = (expect.within.seconds(scope) if expect.within else usual) + timing.slack
        start, for_recovery = clock.now - restarts.seconds, 0.0
        agreed: Outcome | None = None
        wrong: Outcome | None = None
        last_answer, last_asked = Answer(), -math.inf
        settled_since, next_question = math.inf, 0.0
        while True:
            now, in_flight = clock.now, state.in_flight
            if in_flight and not expect.within:
                for_recovery = max(for_recovery, float(scope("reconnect")))
            deadline = start + restarts.seconds + window + for_recovery
            if restarts.is_due or (in_flight and now < deadline):
                agreed, settled_since, self._asked_at = None, math.inf, None
            elif settled_since == math.inf:
                settled_since = now
                self._probe()

            while self._answers:
                asked, answered, given = self._answers.popleft()
                self._asked_at = None
                if asked[0] < max(settled_since, next_question):
                    continue  # it answers an earlier question
                try:
                    answer = parse_answer(given)
                except AnswerError as error:
                    return None, str(error)
                outcome = state.judge(answer, asked=asked, answered=answered)
                if outcome.differences and now >= deadline:
                    is_late = answer != last_answer and self._client_state.changed_at < last_asked
                    return outcome, _differences(outcome, in_flight) + _STILL_CHANGING * is_late
                if not outcome.differences and (outcome == agreed or not outcome.judged):
                    return outcome, _agreement(outcome)
                if agreed is not None and now >= deadline:
                    return None, "the client's state kept changing its keys"
                agreed, wrong = (None, outcome) if outcome.differences else (outcome, None)
                last_answer, last_asked = answer, asked[0]
                next_question = now + (_CONFIRM if agreed else _ASK_AGAIN)

            if self._asked_at is not None and now >= max(deadline, self._asked_at + MAXTX + timing.slack):
                if wrong is not None:
                    return wrong, _differences(wrong, in_flight) + "; then it stopped answering"
                return (
                    None,
                    f"no {PREFIX} line in {now - start - restarts.seconds:.3g} s. Is the output flushed?",
                )
            has_read_all = not self._probes or now >= deadline
            has_settled = now >= settled_since and (in_flight or now >= state.ready_at)
            unanswered = self._asked_at is not None and now < self._asked_at + _UNANSWERED
            if has_read_all and has_settled and now >= next_question and not unanswered:
                self._ask()
            yield now + _POLL

    def _ask(self) -> None:
        gateway, clock = self._gateway, self._gateway.clock
        asked = clock.now, clock.wall

        def reply(given: object) -> None:
            with gateway:
                self._answers.append((asked, (clock.now, clock.wall), given))
                self._wake()

        self._asked_at = clock.now
        self._ask_client(reply)

    def _probe(self) -> None:
        """Not where a fault is armed, which was meant for the script's own messages.

        Nor behind a flood of prices, where a slow client would be blamed for a question of our own.
        """
        self._probes.clear()
        for key, session in self._gateway.sessions.items():
            flood = self._gateway.venues.market.flood(key) if key.type == "Pricing" else None
            if flood and flood.produced_at > self._gateway.clock.now - _AFTER_FLOOD:
                continue
            if (
                key.user == self._client_state.user
                and session.state is State.ESTABLISHED
                and not session.faults
            ):
                assert session.connection is not None
                self._probes[key] = (
                    session.connection.id,
                    (test_id := f"{STATE_PROBE}{session.store.next_out}"),
                )
                session.send(Message("TestRequest", {"TestReqID": test_id}))

    def _hear(self, event: events.Event) -> None:
        if event.session in self._probes:
            connection, test_id = self._probes[event.session]
            answers = type(event) is events.Received and event.message.get("TestReqID") == test_id
            if answers or (type(event) is events.Disconnected and event.connection == connection):
                del self._probes[event.session]


def _others(rules: tuple[str, ...]) -> list[str]:
    """A key's own rule is at stake only if that key is."""
    return [rule for rule in rules if rule not in RULES.values()]


def _differences(outcome: Outcome, in_flight: str) -> str:
    texts = [difference.text for difference in outcome.differences]
    more = [f"{len(texts) - _MOST_SHOWN} more differences"] if len(texts) > _MOST_SHOWN else []
    return ". ".join([*texts[:_MOST_SHOWN], *more, *([f"Also, {printable(in_flight)}"] if in_flight else [])])


def _agreement(outcome: Outcome) -> str:
    right = [f"the right {', '.join(outcome.judged)}"] if outcome.judged else []
    left_out = [f"no {', '.join(outcome.left_out)}, so that is not judged"] if outcome.left_out else []
    return "; ".join([*right, *left_out])
