"""The record of everything that happened, which expectations, monitors, tapes and reports read."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal.events import Event, Run
from whisperer_sim.messages.message import Fields, Message

Reader: TypeAlias = Callable[[Event], None]

LARGE_BYTES = 4 << 10
_MOST_LARGE_BYTES = 32 << 20
_ENTRY_BYTES = 250


def _entries(fields: Fields) -> int:
    return sum(len(group) + sum(map(_entries, group)) for group in fields.values() if type(group) is list)


def weight(message: Message) -> int:
    """Roughly its memory. A group's entry takes far more of that than of the wire."""
    size = len(message.raw)
    return size + _ENTRY_BYTES * _entries(message.fields) if size > 1024 else size


def ignore(run: Run) -> None:
    """The `runs` of a reader that has no use for what is sent."""


class _Clock(Protocol):
    now: float
    wall: int


class Journal:
    def __init__(self, clock: _Clock, *, limit: int | None) -> None:
        self._clock = clock
        self._limit = limit
        self._events: deque[Event] = deque(maxlen=limit)
        self._readers: dict[SessionKey | None, tuple[Reader, ...]] = {None: ()}
        self._run_readers: dict[Reader, Callable[[Run], None]] = {}
        self._passive: set[Reader] = set()
        self._backlog: deque[Event] = deque()
        self._busy = False
        self._large: deque[tuple[int, int]] = deque()
        self._large_bytes = 0
        self.count = 0
        """How many events there have been, which is the next one's index."""

    def subscribe(
        self,
        reader: Reader,
        session: SessionKey | None = None,
        *,
        runs: Callable[[Run], None] | None = None,
        passive: bool = False,
    ) -> None:
        """Call the reader with each event from now on, or each of one session's. It must not block.

        `runs`, if given, gets what `record_run` records, in one call. A `passive` reader never acts on the
        gateway while it reads.
        """
        if passive:
            self._passive.add(reader)
        if runs is not None:
            self._run_readers[reader] = runs
        self._readers[session] = (*self._readers.get(session, ()), reader)

    def unsubscribe(self, reader: Reader, session: SessionKey | None = None) -> None:
        self._readers[session] = tuple(other for other in self._readers[session] if other != reader)
        self._run_readers.pop(reader, None)
        self._passive.discard(reader)

    def record(self, event: Event, session: SessionKey | None, connection: int = 0) -> None:
        event.session, event.connection, event.index = session, connection, self.count
        event.time, event.wall = self._clock.now, self._clock.wall
        self.count += 1
        self._events.append(event)
        if self._busy:  # a reader recorded it: the others must first hear of what caused it
            self._backlog.append(event)
            return
        self._tell(event)

    def _tell(self, event: Event) -> None:
        self._busy = True
        try:
            while True:
                for reader in self._readers[None]:
                    reader(event)
                if len(self._readers) > 1 and event.session is not None:
                    for reader in self._readers.get(event.session, ()):
                        reader(event)
                if not self._backlog:
                    return
                event = self._backlog.popleft()
        finally:
            self._busy = False

    def is_passive(self, session: SessionKey) -> bool:
        """Whether all who read of that session are, so that nobody acts between two of its messages."""
        return self._passive.issuperset(self._readers[None] + self._readers.get(session, ()))

    def record_run(self, run: Run, session: SessionKey | None, connection: int) -> None:
        """Not for a reader."""
        run.session, run.connection, run.index = session, connection, self.count
        run.time, run.wall = self._clock.now, self._clock.wall
        self.count += run.count
        self._events.append(run)
        if self._limit is not None:
            while len(self._events) > 1 and self._events[1].index <= self.count - self._limit:
                self._events.popleft()
        self._busy = True
        try:
            for reader in (*self._readers[None], *(self._readers.get(session, ()) if session else ())):
                if reader in self._run_readers:
                    self._run_readers[reader](run)
                    continue
                for sent in run.each():
                    reader(sent)
        finally:
            self._busy, run.written = False, None
        if self._backlog:
            self._tell(self._backlog.popleft())

    def weigh(self, size: int) -> None:
        """The latest event holds a large message. A count of events alone would not bound the memory."""
        self._large.append((self.count, size))
        self._large_bytes += size
        while self._large_bytes > _MOST_LARGE_BYTES:
            after, oldest = self._large.popleft()
            self._large_bytes -= oldest
            while self._events and self._events[0].index < after:
                self._events.popleft()

    def __iter__(self) -> Iterator[Event]:
        return iter(self.since(0))

    def since(self, index: int) -> list[Event]:
        """The events from that index on, as far as the limit has kept them."""
        index = index if self._limit is None else max(index, self.count - self._limit)
        found: list[Event] = []
        for event in reversed(self._events):
            if type(event) is Run:
                if event.index + event.count > index:
                    found += reversed(event.each()[max(0, index - event.index) :])
            elif event.index >= index:
                found.append(event)
            if event.index <= index:
                break
        return found[::-1]

    def clear(self) -> None:
        self._events.clear()
