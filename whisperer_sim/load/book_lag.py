"""Measures how far a client's book is behind its session, which no TestRequest can show."""

from collections.abc import Callable, Generator
from typing import Literal, NamedTuple

from whisperer_sim.reconciliation.answer import AnswerError, parse_answer
from whisperer_sim.reconciliation.client_state import ClientState
from whisperer_sim.scenario.play.client import Reply
from whisperer_sim.server.gateway import Gateway

_ASK_AGAIN = 0.02  # after a wrong answer
_UNANSWERED = 1.0


class BookLag(NamedTuple):
    seconds: float
    end: Literal["right", "stands still", "still changing"]


class BookLagMeter:
    """Asks for the book until it is right. Nothing more is sent meanwhile, so any answer will do."""

    def __init__(
        self,
        gateway: Gateway,
        client_state: ClientState,
        *,
        ask: Callable[[Reply], None],
        wake: Callable[[], None],
    ) -> None:
        self._gateway, self._client_state = gateway, client_state
        self._ask, self._wake = ask, wake
        self._answers: list[object] = []

    def measure(self, *, longest_still: float, longest: float) -> Generator[float, None, BookLag | None]:
        """None for an answer that has no books or cannot be read, about which `expect state` says more."""
        clock, books = self._gateway.clock, None
        began = changed = next_question = clock.now
        self._answers.clear()
        while clock.now < min(changed + longest_still, began + longest):
            if clock.now >= next_question:
                self._ask(self._reply)
                next_question = clock.now + _UNANSWERED
            yield next_question
            if self._answers:
                try:
                    before, books = books, parse_answer(self._answers.pop()).books
                except AnswerError:
                    return None
                if books is None:
                    return None
                if not any(self._client_state.expected().books.differences(books)):
                    return BookLag(clock.now - began, "right")
                changed = changed if books == before else clock.now
                next_question = clock.now + _ASK_AGAIN
        is_still = clock.now >= changed + longest_still
        return BookLag(clock.now - began, "stands still" if is_still else "still changing")

    def _reply(self, given: object) -> None:
        with self._gateway:
            self._answers[:] = [given]
            self._wake()
