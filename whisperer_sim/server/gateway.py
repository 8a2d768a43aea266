"""The gateway: it owns the sessions and the connections, and takes each Logon to its session."""

import contextlib
import errno
import itertools
import ssl
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import TYPE_CHECKING

import trio

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.settings import Config
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.connection import Connection
from whisperer_sim.server.send_queue import Hangup
from whisperer_sim.server.session import Session, Sessions
from whisperer_sim.server.tasks import background
from whisperer_sim.server.transport.listener import Address, Listener
from whisperer_sim.server.transport.sockets import TcpStream
from whisperer_sim.server.transport.tls import TlsStream
from whisperer_sim.server.turn import Turn
from whisperer_sim.server.venues import Venues
from whisperer_sim.server.whisperer import Whisperer
from whisperer_sim.session.accounts import Refused
from whisperer_sim.session.transitions import State
from whisperer_sim.store.store import Store
from whisperer_sim.wire.catalogue import Wires
from whisperer_sim.wire.codec import Codec

if TYPE_CHECKING:
    from whisperer_sim.reconciliation.client_state import ClientState

_SHUTDOWN_SECONDS = 2.0
_LOOKED_AT_ON_ACCEPT = 8  # more than one client's sessions, and few enough to leave a crowd's logons fast


class Gateway:
    """Every change happens inside `with gateway:`, which is one `Turn`."""

    def __init__(self, nursery: trio.Nursery, config: Config, store: Store, wires: Wires) -> None:
        self.config, self.store, self.wires = config, store, wires
        turn = Turn(store, journal_events=config.limits.journal_events, stop=nursery.cancel_scope.cancel)
        self.turn, self.clock, self.alarms, self.journal = turn, turn.clock, turn.alarms, turn.journal
        self.soon, self.guarded = turn.soon, turn.guarded
        self.sessions = Sessions(turn, config)
        self.venues = Venues(turn, config, self.sessions, self.crashed)
        self.whisperer = Whisperer(turn, config, wires, self.sessions, self.venues)
        self.on_logon: list[Callable[[Session, events.Connected, Message], None]] = []
        """Called for each authenticated Logon, before the session sees it."""
        self.client_states: dict[str, ClientState] = {}
        """By user. See `follow`."""
        self._nursery = nursery
        self._ids = itertools.count(1)
        self._pending: dict[Connection, None] = {}
        """Those that have not logged on, oldest first."""
        self._admitted: dict[SessionKey, Connection] = {}
        """Each session's connection. It may still be writing out after the session has let go of it."""
        self._listeners: list[trio.CancelScope] = []
        self._last_warning = -float("inf")

    def __enter__(self) -> None:
        self.turn.__enter__()

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        return self.turn.__exit__(kind, error, trace)

    def accept(
        self,
        stream: trio.abc.Stream,
        peer: Address = ("memory", 0),
        local: Address = ("memory", 0),
        *,
        acceptor: Acceptor | None = None,
    ) -> None:
        """Serve a client on any stream."""
        # A client that reconnects at once has a last message and a close waiting, and those came first.
        with self:
            for earlier in list(itertools.islice(reversed(self._admitted.values()), _LOOKED_AT_ON_ACCEPT)):
                earlier.catch_up(reads=2)
        with self:
            if len(self._pending) >= (most := self.config.limits.pending_connections):
                # The oldest goes, so that idle sockets cannot lock out a client that means to log on.
                next(iter(self._pending)).evict(
                    f"{most} connections have not yet logged on, which is the limit"
                )
            connected = events.Connected(peer, local)
            self.journal.record(connected, None, next(self._ids))
            connection = Connection(
                self.turn,
                stream,
                connected,
                acceptor=acceptor or self.whisperer,
                limits=self.config.limits,
                admit=self._admit,
                ended=self._ended,
            )
            self._pending[connection] = None
            self._nursery.start_soon(connection.run)

    def _admit(self, connection: Connection, logon: Message, codec: Codec) -> Session:
        """The Logon's session, free of any earlier connection. Raises `Refused` (LOGON-2, LOGON-8)."""
        key = connection.acceptor.identify(logon)
        if key not in self.sessions and len(self.sessions) >= (most := self.config.limits.sessions):
            raise Refused("LIMIT", f"the gateway has {most} sessions, which is its limit")
        session = self.sessions.open(key, connection.acceptor)
        if earlier := self._admitted.get(key):
            earlier.catch_up()  # its end may be lying unread
            if not session.is_away and session.state is not State.LOGOUT_ANSWERED:
                session.perform(session.machine.rival(self.clock.now))
                number = earlier.connected.connection
                raise Refused("LOGON-8", f"{key} is already logged on, on connection {number}")
            earlier.end("gateway", "the client connected again")
        heartbeat = logon.get("HeartBtInt", "")
        if heartbeat.isascii() and heartbeat.isdigit() and len(heartbeat) < 9:
            session.heartbeat = int(heartbeat)
        session.wire = codec.name
        self._pending.pop(connection, None)
        self._admitted[key], connection.connected.session = connection, key
        for listener in list(self.on_logon):
            listener(session, connection.connected, logon)
        return session

    def _ended(self, connection: Connection) -> None:
        self._pending.pop(connection, None)
        if connection.connected.session is not None:
            del self._admitted[connection.connected.session]

    def crashed(self, error: Exception, session: SessionKey | None) -> None:
        """Record an error of ours, and drop the connection of the session that met it."""
        if session is not None and session in self._admitted:
            self._admitted[session].crashed(error)
        else:
            self.turn.crashed(error)

    def connect_in_memory(self, *, acceptor: Acceptor | None = None) -> trio.abc.HalfCloseableStream:
        """The client's end of a new connection that needs no socket, and so works on a mock clock."""
        from trio.testing import memory_stream_pair

        if not (acceptor or self.whisperer).port.is_open:
            raise ConnectionRefusedError(errno.ECONNREFUSED, "Connection refused")
        ours, theirs = memory_stream_pair()
        self.accept(ours, acceptor=acceptor)
        return theirs

    def listen(
        self, host: str, port: int, *, acceptor: Acceptor | None = None, tls: ssl.SSLContext | None = None
    ) -> int:
        """Start accepting, and return the port. Raises `InputError`."""
        listener = Listener(host, port)
        self.serve(listener, acceptor=acceptor, tls=tls, lent=False)
        return listener.port

    def serve(
        self,
        listener: Listener,
        *,
        acceptor: Acceptor | None = None,
        tls: ssl.SSLContext | None = None,
        lent: bool = True,
    ) -> None:
        """Accept from a listener. One that is `lent` outlives the gateway, and is left listening."""
        scope, port = trio.CancelScope(), (acceptor or self.whisperer).port

        def accepted(tcp: TcpStream, peer: Address, local: Address) -> None:
            self.accept(TlsStream(tcp, tls) if tls else tcp, peer, local, acceptor=acceptor)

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

    async def shut_down(self) -> None:
        """Stop listening, log every client out, and give them a moment to answer."""
        for scope in self._listeners:
            scope.cancel()
        with self:
            for connection in [*self._admitted.values(), *self._pending]:
                if connection.session is not None and not connection.session.is_away:
                    connection.session.log_out("The gateway is shutting down")
                else:
                    connection.hang_up(Hangup("shutting down"), at_once=True)
        with trio.move_on_after(_SHUTDOWN_SECONDS):
            while self._admitted or self._pending:
                await trio.sleep(0.01)
        with self:
            self.drop_all("shutting down")

    def follow(self, user: str) -> "ClientState":
        """What that user should believe, kept up until a reset, however many events the journal drops."""
        from whisperer_sim.reconciliation.client_state import ClientState

        if user not in self.client_states:
            self.client_states[user] = ClientState(self.journal, user)
        return self.client_states[user]

    def drop_all(self, reason: str) -> None:
        for connection in [*self._admitted.values(), *self._pending]:
            connection.end("gateway", reason)

    def reset(self) -> None:
        """Drop every connection and forget every session, with its numbers, messages and orders."""
        self.drop_all("reset")
        self.venues.market.reset()
        while self.client_states:
            self.client_states.popitem()[1].close()
        for name in self.store.names():
            store, numbers = (
                self.store.session(name),
                self.sessions.accounts.starting_numbers(SessionKey(*name)),
            )
            store.discard_held()
            store.reset()
            store.forget_trading()
            store.set_next_in(numbers.get("next_in", 1))
            store.set_next_out(numbers.get("next_out", 1))
        for acceptor in {session.acceptor for session in self.sessions.values()}:
            acceptor.forget()
        self.sessions.clear()


@contextlib.asynccontextmanager
async def open_gateway(
    config: Config | None = None, *, store: Path | None = None, wires: Wires | None = None
) -> AsyncIterator[Gateway]:
    """Leaving the block drops every connection. If the store fails, the block ends with `StoreError`."""
    with contextlib.closing(Store(store)) as opened:
        async with background() as nursery:
            config = config or Config()
            gateway = Gateway(nursery, config, opened, wires or config.load_wires())
            with gateway:
                gateway.venues.restore(gateway.whisperer)
                gateway.whisperer.check_week()
            nursery.start_soon(gateway.turn.run_alarms)
            yield gateway
        if gateway.turn.failure is not None:
            raise gateway.turn.failure
        opened.commit()
