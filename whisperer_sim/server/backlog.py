"""A session's messages that wait for a number (SYNC-7, DC-3)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from whisperer_sim.messages.message import Message
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.outbox import Item, Stream
from whisperer_sim.session.transitions import State
from whisperer_sim.store.store import SessionStore

if TYPE_CHECKING:
    from whisperer_sim.server.session import Session

_PAGE = 200


class Backlog:
    """It goes out a page at a time, as fast as the client reads.

    All at once, a long one would stall every session, and have its client dropped as a slow reader.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._store = session.store
        self._dialect = session.dialect
        self._alarm = Alarm(session.gateway.alarms, self.release)
        self.is_empty = False  # a run that was killed may have left messages waiting

    def hold(self, message: Message) -> None:
        self.is_empty = False
        self._store.hold(message.name, self._dialect.canonical.stored_form(message))

    def take_over(self, other: SessionStore) -> None:
        self.is_empty = False
        self._store.take_over_held(other)
        self.release()

    def client_left(self) -> None:
        """What is not persisted was meant for that connection alone."""
        if not self.is_empty:
            self._store.discard_held(keep=self._dialect.persisted)
            self.release()

    def week_ended(self) -> None:
        """What is left would have had one of the old week's numbers."""
        if self._dialect.numbers_while_away:
            self._store.discard_held()

    def release(self) -> None:
        """Start or go on, if the session can number messages now."""
        session = self._session
        if self.is_empty or not session.takes_messages:
            return
        page = self._store.release(_PAGE)
        self.is_empty = len(page) < _PAGE
        for name, body in page:
            session.send_or_store(self._dialect.canonical.decode_body(name, body))
        if self.is_empty:
            return
        if session.connection is not None and session.state is State.ESTABLISHED:
            session.connection.queue(Stream(self._go_on_when_reached()))
        else:
            self._alarm.set(session.gateway.clock.now)

    def _go_on_when_reached(self) -> Iterator[Sequence[Item]]:
        yield ()
        self._alarm.set(self._session.gateway.clock.now)
