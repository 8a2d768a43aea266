"""The gateway: its sessions, its connections, and the turn in which they change."""

from __future__ import annotations

import contextlib
import errno
import itertools
import ssl
import traceback
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.settings import Config
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.message import Message
from whisperer_sim.server import sockets
from whisperer_sim.server.clock import Alarms, Clock
from whisperer_sim.server.connection import Connection
from whisperer_sim.server.dialect import Dialect, Whisperer
from whisperer_sim.server.listener import Listener, Port
from whisperer_sim.server.outbox import Hangup
from whisperer_sim.server.session import Session
from whisperer_sim.server.tasks import background
from whisperer_sim.server.tls import TlsStream
from whisperer_sim.server.venues import Venues
from whisperer_sim.server.week import Week
from whisperer_sim.session.accounts import Accounts
from whisperer_sim.store.database import StoreError
from whisperer_sim.store.store import Store
from whisperer_sim.wire.catalogue import Wires, load_wires
from whisperer_sim.wire.codec import Unencodable

_SHUTDOWN_SECONDS = 2.0


class Gateway:
    """Every change happens in a turn, `with gateway:`, which never waits.

    Entering it sets the clock. Leaving it commits the store and only then writes, so that nothing reaches
    a socket before its number is committed, and all that one read produces goes out in one send.
    """

    def __init__(self, nursery: trio.Nursery, config: Config, store: Store, wires: Wires) -> None:
        self.config = config
        self.store = store
        self.wires = wires
        self.clock = Clock()
        self.alarms = Alarms()
        self.journal = Journal(self.clock, limit=config.limits.journal_events)
        self.accounts = Accounts(config.users)
        self.sessions: dict[SessionKey, Session] = {}
        self.on_logon: list[Callable[[Session, events.Connected, Message], None]] = []
        """Called for each authenticated Logon, before the session sees it."""
        self.failure: StoreError | None = None
        self._nursery = nursery
        self._ids = itertools.count(1)
        self._connections: set[Connection] = set()
        self._pending: dict[Connection, None] = {}
        self._touched: dict[Connection, None] = {}
        self._soon: deque[Callable[[], None]] = deque()
        self._listeners: list[trio.CancelScope] = []
        self._ports: defaultdict[Dialect, Port] = defaultdict(Port)
        self._last_warning = -float("inf")
        self.venues = Venues(self)
        self.week = Week(self)
        self.whisperer = Whisperer(self)

    def __enter__(self) -> None:
        self.clock.tick()

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        try:
            if isinstance(error, StoreError):
                raise error
            while self.failure is None:
                self.run_soon()
                self.store.commit()
                if not self._touched:
                    break
                self._flush()
        except StoreError as failure:
            self._fail(failure)
        return isinstance(error, StoreError)

    def _flush(self) -> None:
        for connection in list(self._touched):
            if self.store.has_changes:  # one flush ended a connection, say, and the venue told another
                return
            del self._touched[connection]
            self.guarded(connection.flush, connection)

    def _fail(self, failure: StoreError) -> None:
        self.failure = self.failure or failure
        self._nursery.cancel_scope.cancel()

    def touch(self, connection: Connection) -> None:
        """Have the connection flushed at the end of this turn."""
        self._touched[connection] = None

    def soon(self, call: Callable[[], None]) -> None:
        """Call it in this turn, once the message in hand has been dealt with."""
        self._soon.append(call)

    def run_soon(self) -> None:
        while self._soon:
            self.guarded(self._soon.popleft())

    def guarded(self, call: Callable[[], None], connection: Connection | None = None) -> None:
        """An error of ours costs the connection that met it, and no other."""
        try:
            call()
        except StoreError:
            raise
        except Exception as error:
            self.crashed(error, connection)

    def crashed(self, error: Exception, connection: Connection | None) -> None:
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, StoreError):
            raise error
        if isinstance(error, Unencodable) and connection is not None:
            # A user's schema can be too narrow even for a gap fill or an ErrorReport.
            connection.evict(f"the client's wire cannot carry what the session has to send: {error}")
            return
        note = events.Note("".join(traceback.format_exception(error)), "crash")
        with contextlib.suppress(Exception):  # a journal's reader may be what is broken
            if connection is None:
                self.journal.record(note, None)
            else:
                self.journal.record(note, connection.connected.session, connection.id)
        if connection is not None:
            with contextlib.suppress(Exception):
                connection.end("gateway", "internal error", forced=True)

    def session(self, key: SessionKey, dialect: Dialect) -> Session:
        if key not in self.sessions:
            store = self.store.session(key, **self.accounts.starting_numbers(key))
            self.sessions[key] = Session(self, dialect, self._ports[dialect], key, store)
        return self.sessions[key]

    def admitted(self, connection: Connection, session: Session, logon: Message) -> None:
        self._pending.pop(connection, None)
        for listener in list(self.on_logon):
            listener(session, connection.connected, logon)

    def ended(self, connection: Connection) -> None:
        self._pending.pop(connection, None)
        self._connections.discard(connection)

    def accept(
        self,
        stream: trio.abc.Stream,
        peer: tuple[str, int] = ("memory", 0),
        local: tuple[str, int] = ("memory", 0),
        *,
        dialect: Dialect | None = None,
    ) -> None:
        """Serve a client on any stream."""
        with self:
            if len(self._pending) >= (most := self.config.limits.pending_connections):
                # The oldest goes, so that idle sockets cannot lock out a client that means to log on.
                next(iter(self._pending)).evict(
                    f"{most} connections have not yet logged on, which is the limit"
                )
            connected = events.Connected(peer, local)
            self.journal.record(connected, None, next(self._ids))
            connection = Connection(self, dialect or self.whisperer, stream, connected)
            self._connections.add(connection)
            self._pending[connection] = None
            self._nursery.start_soon(connection.run)

    def connect_in_memory(self, *, dialect: Dialect | None = None) -> trio.abc.HalfCloseableStream:
        """The client's end of a new connection that needs no socket, and so works on a mock clock."""
        from trio.testing import memory_stream_pair

        if not self._ports[dialect or self.whisperer].is_open:
            raise ConnectionRefusedError(errno.ECONNREFUSED, "Connection refused")
        ours, theirs = memory_stream_pair()
        self.accept(ours, dialect=dialect)
        return theirs

    def listen(
        self, host: str, port: int, *, dialect: Dialect | None = None, tls: ssl.SSLContext | None = None
    ) -> int:
        """Start accepting, and return the port. Raises `InputError`."""
        listener = Listener(host, port)
        self.serve(listener, dialect=dialect, tls=tls, lent=False)
        return listener.port

    def serve(
        self,
        listener: Listener,
        *,
        dialect: Dialect | None = None,
        tls: ssl.SSLContext | None = None,
        lent: bool = True,
    ) -> None:
        """Accept from a listener. One that is `lent` outlives the gateway, and is left listening."""
        scope, port = trio.CancelScope(), self._ports[dialect or self.whisperer]

        def accepted(tcp: sockets.TcpStream, peer: tuple[str, int], local: tuple[str, int]) -> None:
            self.accept(TlsStream(tcp, tls) if tls else tcp, peer, local, dialect=dialect)

        async def run() -> None:
            try:
                with scope:
                    await listener.accept_forever(accepted, self._exhausted)
            finally:
                port.listeners.remove(listener)
                listener.resume() if lent else listener.close()

        port.listeners.append(listener)
        self._listeners.append(scope)
        self._nursery.start_soon(run)

    def _exhausted(self, cause: str) -> None:
        with self:
            if self.clock.now > self._last_warning + 10:
                self._last_warning = self.clock.now
                self.journal.record(events.Objection("LIMIT", f"cannot accept: {cause}", "warning"), None)
            for idle in list(itertools.islice(self._pending, 64)):
                if self.clock.now > idle.connected.time + 1:
                    idle.evict(f"it has not logged on, and others cannot be accepted: {cause}")

    async def run_alarms(self) -> None:
        while True:
            await self.alarms.wait_due()
            with self:
                for alarm in self.alarms.due(self.clock.now):
                    self.guarded(alarm.ring)

    async def shut_down(self) -> None:
        """Stop listening, log every client out, and give them a moment to answer."""
        for scope in self._listeners:
            scope.cancel()
        with self:
            for connection in list(self._connections):
                if connection.session is not None and not connection.session.is_away:
                    connection.session.log_out("The gateway is shutting down")
                else:
                    connection.hang_up(Hangup("shutting down"), at_once=True)
        with trio.move_on_after(_SHUTDOWN_SECONDS):
            while self._connections:
                await trio.sleep(0.01)
        with self:
            self.drop_all("shutting down")

    def drop_all(self, reason: str) -> None:
        for connection in list(self._connections):
            connection.end("gateway", reason)


@contextlib.asynccontextmanager
async def open_gateway(
    config: Config | None = None, *, store: Path | None = None, wires: Wires | None = None
) -> AsyncIterator[Gateway]:
    """Leaving the block drops every connection. If the store fails, the block ends with `StoreError`."""
    with contextlib.closing(Store(store)) as opened:
        async with background() as nursery:
            gateway = Gateway(nursery, config or Config(), opened, wires or load_wires())
            with gateway:
                gateway.week.check()
            nursery.start_soon(gateway.run_alarms)
            yield gateway
        if gateway.failure is not None:
            raise gateway.failure
        opened.commit()
