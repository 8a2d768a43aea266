"""One client connection: its life from accept to close, its way to a session, and its timers."""

from __future__ import annotations

import functools
import math
from collections import deque
from typing import TYPE_CHECKING

import trio

from whisperer_sim.journal import events
from whisperer_sim.journal.journal import LARGE_BYTES, weight
from whisperer_sim.messages.message import Message, Side
from whisperer_sim.server.admission import admit, not_a_logon
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.envelope import Envelope
from whisperer_sim.server.inlet import Inlet
from whisperer_sim.server.link import Link
from whisperer_sim.server.outbox import Hangup, Item
from whisperer_sim.server.outlet import Outlet
from whisperer_sim.session.accounts import Refused
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import describe
from whisperer_sim.session.transitions import State
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.secrets import has_secrets, masked

if TYPE_CHECKING:
    from whisperer_sim.server.dialect import Dialect
    from whisperer_sim.server.gateway import Gateway
    from whisperer_sim.server.session import Session

_LOGON_SECONDS = 10.0
_FLUSH_SECONDS = 2.0
_MOST_DELAYED = 100_000
_CATCH_UP_READS = 256


class Connection:
    machine: BaseMachine
    envelope: Envelope
    """Both exist once the connection has a session."""

    def __init__(
        self, gateway: Gateway, dialect: Dialect, stream: trio.abc.Stream, connected: events.Connected
    ) -> None:
        self._gateway = gateway
        self._clock = gateway.clock
        self._dialect = dialect
        self._link = Link(stream)
        self._inlet = Inlet(self, gateway, dialect, self._link)
        self._outlet = Outlet(self, gateway, self._link)
        self._outbox = self._outlet.outbox
        self._alarm = Alarm(gateway.alarms, functools.partial(gateway.guarded, self._wake, self))
        self._lifetime = trio.CancelScope()
        self._delayed: deque[tuple[float, Message, int]] = deque()
        self._delayed_bytes = 0
        self._late_reads = 0
        self._ended = False
        self._gentle = False
        self._logon_due = self._clock.now + _LOGON_SECONDS
        self.reading = True
        """False once nothing more that the client sends is acted on."""
        self.is_dropping = False
        """A hangup is queued, and nothing behind it will be written."""
        self.connected = connected
        self.id = connected.connection
        self.session: Session | None = None
        self._alarm.set(self._logon_due)

    async def run(self) -> None:
        try:
            with self._lifetime:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._inlet.run)
                    await self._outlet.run()
                    if self._ended:
                        nursery.cancel_scope.cancel()
            if self._gentle:
                await self._link.close_gently()
        except Exception as error:
            with self._gateway:
                self._gateway.crashed(error, self)
        finally:
            await trio.aclose_forcefully(self._link.stream)

    def record(self, event: events.Event) -> None:
        self._gateway.journal.record(event, self.session.key if self.session else None, self.id)

    def arrived(self, message: Message, codec: Codec) -> None:
        session, refused = self.session, None
        if session is None:
            try:
                session = self._join(message, codec)
            except Refused as error:
                refused = error
        elif message.name == "Heartbeat":
            session.last_heartbeat = self._clock.now
        elif (
            message.name == "Logout"
            and session.state is State.LOGOUT_SENT
            and not codec.names_logout_response
        ):
            message.name = "LogoutResponse"
        self.record(events.Received(masked(message, codec) if has_secrets(message) else message, codec.name))
        if (size := weight(message)) > LARGE_BYTES:
            self._gateway.journal.weigh(size)
        if not self.reading:  # a scenario that watches the journal has hung up
            return
        if session is None:
            assert refused is not None
            self.refuse(refused)
            return
        if message.flaws and (tags := [flaw.field for flaw in message.flaws if flaw.kind == "unknown"]):
            text = f"{describe(message)}: unknown tags were ignored: {', '.join(tags)}"
            self.record(events.Objection("WIRE-7", text, "warning"))
        delay = session.faults.after_reading(message) if session.faults is not None else 0
        if not delay and not self._delayed:
            self._process(session, message)
        elif delay != math.inf:
            self._delay(message, self._clock.now + delay, size)

    def _delay(self, message: Message, until: float, size: int) -> None:
        count, self._delayed_bytes = len(self._delayed), self._delayed_bytes + size
        if count >= _MOST_DELAYED or self._delayed_bytes > self._gateway.config.limits.queued_bytes:
            text = f"{count + 1} delayed messages of {self._delayed_bytes} bytes are over the limit"
            self.refuse(Refused("LIMIT", text))
            return
        self._delayed.append((until, message, size))
        self.machine.liveness.postpone(until)
        self._gateway.touch(self)

    def _join(self, logon: Message, codec: Codec) -> Session:
        session = admit(self._gateway, self._dialect, logon)
        heartbeat = logon.get("HeartBtInt", "")
        if heartbeat.isascii() and heartbeat.isdigit() and len(heartbeat) < 9:
            session.heartbeat = int(heartbeat)
        session.wire = codec.name
        self.machine = self._dialect.machine(session)
        self.envelope = Envelope(logon, codec, self._dialect.canonical)
        self.machine.longest_test_id = self.envelope.longest_test_id(self._clock.stamp)
        self.connected.session = session.key
        self._gateway.admitted(self, session, logon)
        self.session = session
        session.attach(self)
        self.stall_reading(session.stalled_until)
        self._outlet.expires = self._dialect.expires
        return session

    def _process(self, session: Session, message: Message) -> None:
        if session.state is State.AWAITING_LOGON:
            self._logon_due = math.inf
            if message.name != "Logon":  # a fault swallowed the Logon
                self.refuse(not_a_logon(message))
                return
            if session.logons_to_refuse:
                self._refuse_by_script(session)
                return
        session.perform(self.machine.receive(message, self._clock.now))

    def _refuse_by_script(self, session: Session) -> None:
        session.logons_to_refuse -= 1
        self.record(events.Fault("refuse", "the Logon is refused"))
        if session.refusal_text is None:
            self.hang_up(Hangup("Logon refused"))
        else:
            session.perform(self.machine.refuse(session.refusal_text))

    def refuse(self, refused: Refused) -> None:
        self.record(events.Objection(refused.rule, refused.text, "closed"))
        self.give_up("refused")

    def evict(self, why: str) -> None:
        self.record(events.Objection("LIMIT", why, "closed"))
        self.end("gateway", "refused", forced=True)

    def catch_up(self) -> None:
        """Process what the socket already holds."""
        self._gateway.guarded(self._read_all, self)

    def _read_all(self) -> None:
        for _ in range(_CATCH_UP_READS):
            if not self._inlet.read_now():
                return

    def stall_reading(self, until: float) -> None:
        self._inlet.stalled_until = until
        self.machine.liveness.postpone(until)

    def _release_delayed(self, now: float) -> None:
        while self.reading and self.session and self._delayed and self._delayed[0][0] <= now:
            _, message, size = self._delayed.popleft()
            self._delayed_bytes -= size
            self._process(self.session, message)

    def _is_overdue(self, now: float) -> bool:
        return now >= self._logon_due or (
            self.session is not None and now >= self.machine.liveness.client_due
        )

    def _wake(self) -> None:
        now = self._clock.now
        self._release_delayed(now)
        # If we are the one that is late, what we wait for may be lying unread. It is read over several
        # turns, so that a flood does not hold up other sessions.
        if self._is_overdue(now) and self._late_reads < _CATCH_UP_READS and self._inlet.read_now():
            self._late_reads += 1
            if self._is_overdue(now):
                self._gateway.touch(self)
                return
        self._late_reads = 0
        if self.reading and now >= self._logon_due and not self._delayed:
            self.refuse(Refused("LOGON-1", f"no Logon within {_LOGON_SECONDS:g} s"))
        if self.reading and self.session is not None:
            self.session.perform(self.machine.wake(now))
        self._gateway.touch(self)

    def replay_done(self) -> None:
        if self.reading and self.session is not None:
            self.session.perform(self.machine.replay_done(self._clock.now))

    def queue(self, item: Item) -> None:
        self._outbox.add(item)
        self._gateway.touch(self)
        if type(item) is events.Sent:
            self.machine.liveness.sent(self._clock.now)
        elif type(item) is Hangup:
            self.is_dropping = True

    def flush(self) -> None:
        """Write what is queued. Only the gateway calls this, after its commit."""
        if self._ended:
            return
        now = self._clock.now
        if hangup := self._outlet.flush(now):
            if hangup.reset:
                self._link.reset_on_close()
            self._gentle = not hangup.reset
            self.end("gateway", hangup.reason, forced=hangup.forced, flush=True)
            return
        deadline = math.inf
        if self._outbox.paused_until > now:
            deadline = self._outbox.paused_until
            self.machine.liveness.postpone(deadline)
        if self.reading:
            deadline = min(deadline, self._delayed[0][0] if self._delayed else self._logon_due)
            if self.session is not None:
                deadline = min(deadline, self.machine.liveness.deadline)
        self._alarm.set(deadline)

    def give_up(self, reason: str) -> None:
        self.hang_up(Hangup(reason, forced=True))

    def hang_up(self, hangup: Hangup, *, at_once: bool = False) -> None:
        """Close after what is queued; `at_once`, after only as much as can go without waiting."""
        self._let_go()
        self.queue(hangup)
        if at_once:
            self._outlet.urgent = hangup

    def _let_go(self) -> None:
        self.reading = False
        if (session := self.session) is not None and session.connection is self:
            for item in session.faults.before_hanging_up() if session.faults else ():
                self._outbox.add(item)
            session.detach()

    def closed_by_client(self, reason: str) -> None:
        self._release_delayed(math.inf)
        if self.reading and (rest := self._inlet.unfinished):
            reason = f"{reason or 'closed'} after {len(rest)} bytes of an unfinished message"
        self.end("client", reason)

    def end(self, by: Side, reason: str, *, forced: bool = False, flush: bool = False) -> None:
        if self._ended:
            return
        self._ended = True
        self._alarm.cancel()
        self._link.finish()
        self._lifetime.deadline = self._clock.now + (_FLUSH_SECONDS if flush else 0)
        self._gateway.ended(self)
        try:
            self.record(events.Disconnected(by, reason, forced))
        finally:
            self._let_go()
            self._outbox.clear()
            self._delayed.clear()
            if self.session is not None and self.session.last_connection is self:
                self.session.last_connection = None
