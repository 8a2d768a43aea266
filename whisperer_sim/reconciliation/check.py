"""Judges the answers to one `expect state`: when a client may be asked, and whether it is right."""

import math
from collections import deque
from collections.abc import Collection, Iterator
from itertools import islice

import attrs

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.journal.events import Event
from whisperer_sim.reconciliation.answer import KEYS, Answer
from whisperer_sim.reconciliation.client_state import ClientState, Expected, is_routine
from whisperer_sim.reconciliation.evidence import Difference

_MOST_EARLIER = 200  # a second of the fastest feed that a client is asked to follow
_MOST_DIFFERENCES = 10  # for each key
_NEXT_TURN = 0.001  # what the present turn sends is not in the journal yet


@attrs.frozen
class Outcome:
    differences: tuple[Difference, ...]
    judged: tuple[str, ...]
    left_out: tuple[str, ...]


class StateCheck:
    """A client is asked only once the news has had `settle` to take effect.

    Asked sooner, one that books a resent fill twice could answer rightly just before it does. Prices never
    stand still, so they may be those of any moment in the `settle` before the question.
    """

    def __init__(
        self, client_state: ClientState, keys: Collection[str] = (), *, now: float, settle: float = MAXTX
    ) -> None:
        self._client_state = client_state
        self._keys = tuple(key for key in KEYS if key in keys) or KEYS
        self._start = self._seen = now
        self._settle = settle
        self._changed_at = client_state.changed_at
        self._earlier: deque[tuple[float, Expected]] = deque(maxlen=_MOST_EARLIER)
        """What was expected up to each moment."""
        client_state.watchers.append(self._before)

    def close(self) -> None:
        self._client_state.watchers.remove(self._before)

    @property
    def in_flight(self) -> str:
        return self._client_state.in_flight(self._keys)

    @property
    def ready_at(self) -> float:
        return math.inf if self.in_flight else max(self._changed_at + self._settle, self._start + _NEXT_TURN)

    def _before(self, event: Event) -> None:
        if self.in_flight:
            self._changed_at = event.time
            self._earlier.clear()
        elif is_routine(event):
            return
        elif event.time <= self._start:
            self._changed_at = event.time
        elif event.time > self._seen:
            self._earlier.append((event.time, self._client_state.expected()))
        self._seen = event.time

    def judge(self, answer: Answer, *, asked: tuple[float, int], answered: tuple[float, int]) -> Outcome:
        """Each moment is a time on trio's clock, and one on the wall clock."""
        present, differences = self._client_state.expected(), []
        judged = tuple(key for key in self._keys if key in answer.keys)
        for key in judged:
            since = asked[0] - (self._settle if key in ("books", "quotes") else 0)
            found = list(islice(_compare(present, answer, key, asked[1], answered[1]), _MOST_DIFFERENCES))
            earlier = (expected for until, expected in self._earlier if until > since)
            if found and all(any(_compare(each, answer, key, asked[1], answered[1])) for each in earlier):
                differences += found
        return Outcome(tuple(differences), judged, tuple(key for key in self._keys if key not in judged))


def _compare(expected: Expected, answer: Answer, key: str, asked: int, answered: int) -> Iterator[Difference]:
    match key:
        case "position":
            return expected.position.differences(answer.position or {})
        case "open_orders":
            return expected.open_orders.differences(answer.open_orders or {})
        case "books":
            return expected.books.differences(answer.books or {})
    return expected.quotes.differences(answer.quotes or (), asked, answered)
