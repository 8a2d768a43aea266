"""All that has happened on a test's gateway, and waiting for more."""

import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session

_QUIET_TICKS = 8  # a connection that is yet to be accepted is read five ticks later
_MOST_TICKS = 2_000


def session_name(name: object) -> str | None:
    if name is None or (isinstance(name, str) and name):
        return name
    raise InputError(f'session must be a name such as "alice" or "clob.Orders", not {name!r}.')


class History:
    """Unlike the journal it forgets nothing, so an event's index is its place in `events`."""

    def __init__(self, gateway: Gateway) -> None:
        self.started = gateway.clock.now
        self.events = list(gateway.journal)
        self.findings: list[events.Finding] = []
        self.crashes: list[str] = []
        self.aborted: dict[int, int] = {}
        """For each connection that the gateway aborted, the index at which it did."""
        self.sessions: dict[SessionKey, Session] = {}
        """Those that have logged on, the latest last."""
        self.cursors: dict[SessionKey | None, int] = {}
        """For each session, the index just after the test's latest match."""
        self._changed = trio.lowlevel.ParkingLot()
        gateway.journal.subscribe(self._hear)
        gateway.on_logon.append(lambda session, *_: self._logged_on(session))

    def _logged_on(self, session: Session) -> None:
        self.sessions.pop(session.key, None)
        self.sessions[session.key] = session

    def _hear(self, event: events.Event) -> None:
        self.events.append(event)
        if type(event) is events.Finding:
            self.findings.append(event)
        elif type(event) is events.Note and event.kind == "crash":
            self.crashes.append(event.text)
        elif type(event) is events.Objection and event.effect == "aborted":
            self.aborted.setdefault(event.connection, event.index)
        self.notify()

    def notify(self) -> None:
        if self._changed:
            self._changed.unpark_all()

    async def wait_change(self, deadline: float) -> None:
        with trio.move_on_at(deadline):
            await self._changed.park()

    async def catch_up(self) -> None:
        """Let the gateway read what the client has already written. No time needs to pass for it."""
        quiet = 0
        for _ in range(_MOST_TICKS):
            count = len(self.events)
            await trio.lowlevel.checkpoint()
            quiet = quiet + 1 if len(self.events) == count else 0
            if quiet == _QUIET_TICKS:
                return
