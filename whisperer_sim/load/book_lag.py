"""Measures how far a client's book is behind its session, which no TestRequest can show."""

import math
from collections.abc import Callable, Generator

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.reconciliation.answer import Answer, AnswerError, parse_answer
from whisperer_sim.reconciliation.books import ExpectedBooks
from whisperer_sim.scenario.play.client import Reply
from whisperer_sim.server.gateway import Gateway

_ASK_AGAIN = 0.03


class BookLagMeter:
    """For the end of one step, once the client has answered the last TestRequest.

    A queue of updates shows in one of two ways: the book goes on changing, or the first answer waits in that
    queue. A book that is published on a timer, or an adapter that is always slow to answer, shows neither.
    """

    def __init__(self, gateway: Gateway, ask: Callable[[Reply], None], wake: Callable[[], None]) -> None:
        self._gateway, self._clock = gateway, gateway.clock
        self._ask, self._wake = ask, wake

    def measure(self, expected: ExpectedBooks, patience: float) -> Generator[float, None, float | None]:
        """Infinite if it is still changing after `patience`. None where `expect state` has more to say."""
        clock, began = self._clock, self._clock.now
        deadline = began + patience
        answer = yield from self._answer(deadline)
        first_wait, changed = clock.now - began, began
        while answer is not None and any(expected.differences(answer.books or {})):
            if clock.now > max(changed, began + first_wait) + MAXTX:
                return None
            if clock.now > deadline:
                return math.inf
            again = clock.now + _ASK_AGAIN
            while clock.now < again:
                yield again
            before, answer = answer, (yield from self._answer(clock.now + patience))
            if answer and answer.books != before.books and any(expected.differences(answer.books or {})):
                changed = clock.now
        asked = clock.now
        if answer is None or (yield from self._answer(asked + patience)) is None:
            return None
        return max(changed - began, first_wait - (clock.now - asked))

    def _answer(self, deadline: float) -> Generator[float, None, Answer | None]:
        """None unless one comes in time, can be read, and has books."""
        replies: list[object] = []

        def reply(given: object) -> None:
            with self._gateway:
                replies.append(given)
                self._wake()

        self._ask(reply)
        while not replies and self._clock.now < deadline:
            yield deadline
        try:
            answer = parse_answer(replies[0]) if replies else None
        except AnswerError:
            return None
        return answer if answer and answer.books is not None else None
