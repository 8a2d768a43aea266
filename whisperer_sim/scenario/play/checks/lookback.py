"""What the client has done since the latest match, which is where each `expect` starts to look."""

from collections import deque

from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal, weight
from whisperer_sim.scenario.play.checks.expectation import Expectation
from whisperer_sim.server.session import Session

STATE_PROBE = "before-state-"
"""Begins the TestReqID of what `expect state` sends. The answer is no business of any other statement."""

_MOST_EVENTS = 200_000
_MOST_BYTES = 64 << 20
_WATCHED = (events.Received, events.Connected, events.StateChanged, events.Disconnected)


class Lookback:
    """Beyond its limits it forgets the oldest."""

    def __init__(self, session: Session, journal: Journal, since: int) -> None:
        self._session = session
        # Each event, whether the gateway's last Logout was then no abort, and its weight.
        self._unread: deque[tuple[events.Event, bool, int]] = deque()
        self._passed: deque[tuple[events.Event, bool, int]] = deque()
        self._bytes = 0
        self._aborted = False
        self._connection = session.connection.id if session.connection else 0
        self.client_left = False
        """The latest connection has ended, and not because a script dropped it."""
        history = [event for event in journal.since(since) if event.session == session.key]
        logged_on = {event.connection for event in history if type(event) is events.Received}
        for event in history:
            if type(event) is not events.Connected or event.connection in logged_on:
                self.add(event)

    def add_connection(self, event: events.Event) -> bool:
        """Only its Logon shows whose a connection is, so it counts as made just before that."""
        connection = self._session.connection
        if type(event) is not events.Received or connection is None or event.connection == self._connection:
            return False
        self.add(connection.connected)
        return True

    def add(self, event: events.Event) -> None:
        if isinstance(event, events.Objection):
            self._aborted |= event.effect == "aborted"
        elif isinstance(event, _WATCHED):
            if isinstance(event, events.Connected):
                self._aborted, self.client_left, self._connection = False, False, event.connection
            elif isinstance(event, events.Disconnected):
                self.client_left = event.by == "client" or not event.reason.startswith("dropped")
            elif isinstance(event, events.Received) and event.message.get("TestReqID", "").startswith(
                STATE_PROBE
            ):
                return
            size = weight(event.message) if isinstance(event, events.Received) else 0
            while self._bytes > _MOST_BYTES or len(self._unread) + len(self._passed) >= _MOST_EVENTS:
                self._bytes -= (self._passed or self._unread).popleft()[2]
            self._unread.append((event, not self._aborted, size))
            self._bytes += size

    def find(self, waiting: Expectation) -> events.Event | None:
        """Go on from where the last call stopped. A match uses up everything as far as itself."""
        while self._unread:
            event, answers_script, _ = self._unread[0]
            if event.time >= waiting.deadline if waiting.negated else event.time > waiting.deadline:
                break
            self._passed.append(self._unread.popleft())
            if waiting.matches(event, answers_script=answers_script):
                self._bytes -= sum(size for _, _, size in self._passed)
                self._passed.clear()
                return event
        return None

    def rewind(self) -> None:
        """For the next `expect`, which also sees what this one passed over."""
        self._unread.extendleft(reversed(self._passed))
        self._passed.clear()

    def clear(self) -> None:
        self._unread.clear()
        self._passed.clear()
        self._bytes = 0
