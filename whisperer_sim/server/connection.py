"""One client connection, from accept to close: its messages' way to a session, and its deadlines."""

import contextlib
import math
from collections.abc import Callable

import trio

from whisperer_sim.config.settings import Limits
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import LARGE_BYTES, weight
from whisperer_sim.messages.columns import FEWEST
from whisperer_sim.messages.message import Message, Side
from whisperer_sim.messages.validation import warnings
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.reader import Reader
from whisperer_sim.server.send_queue import Hangup
from whisperer_sim.server.session import Session, require_logon
from whisperer_sim.server.transport.sockets import STREAM_ERRORS
from whisperer_sim.server.turn import Turn
from whisperer_sim.server.writer import STUCK_SECONDS, Writer
from whisperer_sim.session.accounts import Refused
from whisperer_sim.session.error_reports import Cause, describe, error_report
from whisperer_sim.session.transitions import State
from whisperer_sim.wire.codec import Codec, Garbled, Unencodable
from whisperer_sim.wire.secrets import has_secrets, masked

_LOGON_SECONDS = 10.0
_LOGON_BYTES = 64 << 10
_FLUSH_SECONDS = 2.0
_CATCH_UP_READS = 256
_ONE_BY_ONE = contextlib.nullcontext()


class Connection:
    def __init__(
        self,
        turn: Turn,
        stream: trio.abc.Stream,
        connected: events.Connected,
        *,
        acceptor: Acceptor,
        limits: Limits,
        admit: Callable[["Connection", Message, Codec], Session],
        ended: Callable[["Connection"], None],
    ) -> None:
        """`admit` gives the session for a Logon, or raises `Refused`."""
        self.acceptor = acceptor
        self.connected = connected
        self.session: Session | None = None
        self._turn, self._clock = turn, turn.clock
        self._stream = stream
        self._reader = Reader(
            stream, acceptor.codec_for, message_bytes=limits.message_bytes, time_to_spare=turn.time_to_spare
        )
        self._writer = Writer(turn, stream, connected, self._flush)
        self._most_queued = limits.queued_bytes
        self._admit, self._tell_ended = admit, ended
        self._lifetime = trio.CancelScope()
        self._logon_due = self._clock.now + _LOGON_SECONDS
        self._late_reads = 0
        self._sitting_on_data = self._ended = self._gentle = False
        self._alarm = Alarm(turn.alarms, self._wake)
        self._alarm.set(self._logon_due)

    async def run(self) -> None:
        try:
            with self._lifetime:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._read)
                    if await self._writer.run():
                        with self._turn:
                            self._too_slow(f"it read too little for {STUCK_SECONDS:g} s", can_tell=False)
                    if self._ended:
                        nursery.cancel_scope.cancel()
            if self._gentle:
                await self._writer.close_gently()
        except Exception as error:
            with self._turn:
                self.crashed(error)
        finally:
            await trio.aclose_forcefully(self._stream)

    async def _read(self) -> None:
        reason = ""
        while True:
            try:
                data = await self._stream.receive_some(self._reader.wanted_bytes)
            except STREAM_ERRORS as error:
                data, reason = b"", str(error)
            if self.session is not None and self.session.faults is not None:
                self._sitting_on_data = True
                await self.session.faults.before_reading()
                self._sitting_on_data = False
            with self._turn:
                self._take(bytes(data), reason)
            if not data:
                return

    def _take(self, data: bytes, reason: str = "") -> None:
        if not data:
            self._closed_by_client(reason)
            return
        writer = self._writer
        while not writer.hung_up:
            messages, garbled = self._reader.decode(data)
            is_many = len(messages) >= FEWEST
            with self.session.gathering_reports() if is_many and self.session else _ONE_BY_ONE:
                for message in messages:
                    self._arrived(message, self._reader.codec)
                    self._turn.run_soon()
                    if writer.hung_up:
                        return
            if garbled is None:
                if self.session is None and len(self._reader.unfinished) > _LOGON_BYTES:
                    self._refuse(Refused("LOGON-1", f"no Logon in the first {_LOGON_BYTES} bytes"))
                return
            self._garbled(garbled)
            data = b""

    def _arrived(self, message: Message, codec: Codec) -> None:
        session, writer, refused = self.session, self._writer, None
        if session is None:
            try:
                require_logon(message)
                session = self.session = self._admit(self, message, codec)
                session.attach(writer, message, codec)
            except Refused as error:
                refused = error
        elif message.name == "Heartbeat":
            session.last_heartbeat = self._clock.now
        elif message.name == "Logout" and session.state is State.LOGOUT_SENT:
            message.name = "Logout" if codec.names_logout_response else "LogoutResponse"
        writer.record(
            events.Received(masked(message, codec) if has_secrets(message) else message, codec.name)
        )
        if (size := weight(message)) > LARGE_BYTES:
            self._turn.journal.weigh(size)
        if writer.hung_up:  # a scenario that watches the journal has done that
            return
        if session is None:
            assert refused is not None
            self._refuse(refused)
            return
        if message.flaws:
            for text in warnings(message):
                writer.record(events.Objection("WIRE-7", f"{describe(message)}: {text}", "warning"))
        try:
            if session.faults is None or session.faults.after_reading(message):
                session.receive(message)
            else:
                writer.touch()
        except Refused as error:
            self._refuse(error)

    def _garbled(self, error: Garbled) -> None:
        skip = self.session is not None and self.acceptor.skips_garbled and not error.aborts
        raw = self._reader.codec.mask(error.raw)
        self._writer.record(events.Objection(error.rule, error.text, "rejected" if skip else "closed", raw))
        if len(raw) > LARGE_BYTES:
            self._turn.journal.weigh(len(raw))
        if skip:
            self._reader.skip_garbled()
            assert self.session is not None
            self.session.machine.garbled()
            return
        if error.aborts and self.session is not None:
            self.session.log_out(error.text)
        self.hang_up(Hangup("a message could not be parsed", forced=True))

    def catch_up(self, reads: int = _CATCH_UP_READS) -> None:
        """Process what the socket already holds."""
        try:
            while reads and self._read_now():
                reads -= 1
        except Exception as error:
            self.crashed(error)

    def _read_now(self) -> bool:
        faults = self.session and self.session.faults
        stalled = self._sitting_on_data or (faults and faults.stalled_until > self._clock.now)
        if stalled or self._writer.hung_up or (data := self._reader.read_nowait()) is None:
            return False
        self._take(data)
        return True

    def _release_delayed(self, now: float) -> None:
        session = self.session
        try:
            while not self._writer.hung_up and session and session.faults:
                if (message := session.faults.release(now)) is None:
                    return
                session.receive_delayed(message)
        except Refused as error:
            self._refuse(error)

    def _next_due(self) -> float:
        """When a delayed message is to be released or, with none, when the wait for the Logon ends."""
        session = self.session
        if session is not None and session.faults is not None and session.faults.next_release != math.inf:
            return session.faults.next_release
        return self._logon_due if session is None or session.state is State.AWAITING_LOGON else math.inf

    def _is_overdue(self, now: float) -> bool:
        if self._writer.hung_up:
            return False
        return now >= self._next_due() or bool(self.session and now >= self.session.machine.timers.client_due)

    def _wake(self) -> None:
        now, writer = self._clock.now, self._writer
        writer.touch()
        try:
            self._release_delayed(now)
            # If we are the one that is late, what we wait for may be lying unread. It is read over several
            # turns, so that a flood does not hold up other sessions.
            if self._is_overdue(now) and self._late_reads < _CATCH_UP_READS and self._read_now():
                self._late_reads += 1
                if self._is_overdue(now):
                    return
            self._late_reads = 0
            if not writer.hung_up and now >= self._next_due():
                self._refuse(Refused("LOGON-1", f"no Logon within {_LOGON_SECONDS:g} s"))
            if not writer.hung_up and self.session is not None:
                self.session.perform(self.session.machine.wake(now))
        except Exception as error:
            self.crashed(error)

    def _flush(self) -> None:
        """Write what is queued, and set the alarm. The turn calls this after its commit."""
        if self._ended:
            return
        now, writer, queue = self._clock.now, self._writer, self._writer.send_queue
        try:
            if hangup := writer.flush(now):
                if hangup.reset:
                    writer.reset_on_close()
                self._gentle = not hangup.reset
                self.end("gateway", hangup.reason, forced=hangup.forced, flush=True)
                return
            # A replay or a burst waits for the client by itself. Counted, it could drop a slow client.
            if queue.size + writer.unwritten - queue.replayed - writer.paced > self._most_queued:
                why = f"more than {self._most_queued} bytes were waiting for it"
                self._too_slow(why, can_tell=queue.is_empty)
        except Exception as error:
            self.crashed(error)
            return
        deadline = queue.paused_until if queue.paused_until > now else math.inf
        if not writer.hung_up:
            if self.session is not None:
                timers = self.session.machine.timers
                if deadline != math.inf:
                    timers.postpone(deadline)
                deadline = min(deadline, timers.deadline)
            deadline = min(deadline, self._next_due())
        self._alarm.set(deadline)

    def _too_slow(self, why: str, *, can_tell: bool) -> None:
        """The report is written only where it follows on with no gap. Otherwise it waits for the replay."""
        session = None if self._writer.hung_up else self.session
        text = f"The client reads too slowly and is dropped: {why}."
        report = error_report(Cause.SLOW_READER, text)
        self._writer.send_queue.clear()
        if session is not None:
            self._writer.record(events.Objection(Cause.SLOW_READER.rule, text, "closed"))
            if can_tell and report.name in self.acceptor.persisted:
                session.send(report)
        self.hang_up(Hangup("the client reads too slowly", forced=True), at_once=True)
        if session is not None and not can_tell:
            session.send_or_store(report)

    def _refuse(self, refused: Refused) -> None:
        self._writer.record(events.Objection(refused.rule, refused.text, "closed"))
        self.hang_up(Hangup("refused", forced=True))

    def evict(self, why: str) -> None:
        self._writer.record(events.Objection("LIMIT", why, "closed"))
        self.end("gateway", "refused", forced=True)

    def crashed(self, error: Exception) -> None:
        """An error of ours costs the connection that met it, and no other."""
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, Unencodable):
            # A user's schema can be too narrow even for a gap fill or an ErrorReport.
            self.evict(f"the client's wire cannot carry what the session has to send: {error}")
            return
        self._turn.crashed(error, self.connected.session, self._writer.id)
        with contextlib.suppress(Exception):
            self.end("gateway", "internal error", forced=True)

    def hang_up(self, hangup: Hangup, *, at_once: bool = False) -> None:
        self._leave_session()
        self._writer.hang_up(hangup, at_once=at_once)

    def _leave_session(self) -> None:
        self._writer.hung_up = True
        if self.session is not None and self.session.connection is self._writer:
            self.session.detach()

    def _closed_by_client(self, reason: str) -> None:
        self._release_delayed(math.inf)
        if not self._writer.hung_up and (rest := self._reader.unfinished):
            reason = f"{reason or 'closed'} after {len(rest)} bytes of an unfinished message"
        self.end("client", reason)

    def end(self, by: Side, reason: str, *, forced: bool = False, flush: bool = False) -> None:
        if self._ended:
            return
        self._ended = True
        self._alarm.cancel()
        self._writer.finish()
        self._lifetime.deadline = self._clock.now + (_FLUSH_SECONDS if flush else 0)
        self._tell_ended(self)
        try:
            self._writer.record(events.Disconnected(by, reason, forced))
        finally:
            self._leave_session()
            self._writer.send_queue.clear()
