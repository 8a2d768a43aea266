"""The turn: one step of the gateway, which never waits, and ends in one commit and then the writes."""

import contextlib
import traceback
from collections import deque
from collections.abc import Callable

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.journal import Journal
from whisperer_sim.server.clock import Alarms, Clock
from whisperer_sim.store.database import StoreError
from whisperer_sim.store.store import Store


class Turn:
    """Every change happens inside `with turn:`.

    Entering it sets the clock. Leaving it commits the store and only then writes, so that nothing reaches
    a socket before its number is committed, and all that one read produces goes out in one send.
    """

    def __init__(self, store: Store, *, journal_events: int | None, stop: Callable[[], None]) -> None:
        """`stop` is called if the store fails."""
        self.store = store
        self.clock = Clock()
        self.alarms = Alarms()
        self.journal = Journal(self.clock, limit=journal_events)
        self.failure: StoreError | None = None
        self._stop = stop
        self._soon: deque[Callable[[], None]] = deque()
        self._writes: dict[Callable[[], None], None] = {}
        self.after_commit: Callable[[Callable[[], None]], None] = self._writes.setdefault
        """Call that once at the end of this turn, however often it is asked for."""

    def __enter__(self) -> None:
        self.clock.tick()

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        try:
            if isinstance(error, StoreError):
                raise error
            while self.failure is None:
                self.run_soon()
                self.store.commit()
                if not self._writes:
                    break
                self._write()
        except StoreError as failure:
            self.failure = self.failure or failure
            self._stop()
        return isinstance(error, StoreError)

    def _write(self) -> None:
        for write in list(self._writes):
            if self.store.has_changes:  # one write ended a connection, say, and the venue told another
                return
            del self._writes[write]
            write()

    def time_to_spare(self) -> float:
        return self.alarms.next_due - self.clock.now

    def soon(self, call: Callable[[], None]) -> None:
        """Call it in this turn, once the message in hand has been dealt with."""
        self._soon.append(call)

    def run_soon(self) -> None:
        while self._soon:
            self.guarded(self._soon.popleft())

    def guarded(self, call: Callable[[], None]) -> None:
        """An error of ours is recorded, and the turn goes on."""
        try:
            call()
        except Exception as error:
            self.crashed(error)

    def crashed(self, error: Exception, session: SessionKey | None = None, connection: int = 0) -> None:
        """Record an error of ours. The store's is raised again, as it ends the gateway."""
        if isinstance(error, StoreError):
            raise error
        note = Note("".join(traceback.format_exception(error)), "crash")
        with contextlib.suppress(Exception):  # a journal's reader may be what is broken
            self.journal.record(note, session, connection)

    async def run_alarms(self) -> None:
        while True:
            await self.alarms.wait_due()
            with self:
                for alarm in self.alarms.due(self.clock.now):
                    self.guarded(alarm.ring)
