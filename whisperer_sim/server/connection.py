"""One client connection: its nursery, with the reader and the writer, and its timers."""

from __future__ import annotations

import functools
import math
from collections import deque
from typing import TYPE_CHECKING

import trio

from whisperer_sim.messages.message import Message, Side
from whisperer_sim.server.admission import admit, not_a_logon
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.envelope import Envelope
from whisperer_sim.server.link import READ_BYTES, STREAM_ERRORS, Link
from whisperer_sim.server.outbox import Hangup, Item, Outbox
from whisperer_sim.session import events
from whisperer_sim.session.accounts import Refused
from whisperer_sim.session.conversation import Conversation
from whisperer_sim.session.error_reports import Cause, describe, error_report
from whisperer_sim.session.transitions import State
from whisperer_sim.wire.codec import Codec, Decoder, Garbled
from whisperer_sim.wire.fix.codec import FixDecoder
from whisperer_sim.wire.secrets import has_secrets, masked

if TYPE_CHECKING:
    from whisperer_sim.server.dialect import Dialect
    from whisperer_sim.server.gateway import Gateway
    from whisperer_sim.server.session import Session

_LOGON_SECONDS = 10.0
_LOGON_BYTES = 64 << 10
_FLUSH_SECONDS = 2.0
_MOST_DELAYED = 100_000


class Connection:
    machine: Conversation
    envelope: Envelope
    """Both exist once the connection has a session."""

    def __init__(
        self, gateway: Gateway, dialect: Dialect, stream: trio.abc.Stream, connected: events.Connected
    ) -> None:
        self._gateway = gateway
        self._clock = gateway.clock
        self._dialect = dialect
        self._link = Link(stream)
        self._outbox = Outbox(self._record_sent)
        self._alarm = Alarm(gateway.alarms, functools.partial(gateway.guarded, self._wake, self))
        self._lifetime = trio.CancelScope()
        self._start = b""
        self._wire: tuple[Codec, Decoder] | None = None
        self._delayed: deque[tuple[float, Message]] = deque()
        self._stalled_until = -math.inf
        self._urgent: Hangup | None = None
        self._reading = True
        self._ended = False
        self._gentle = False
        self._expiring: list[int] | None = None
        self._logon_due = self._clock.now + _LOGON_SECONDS
        self.connected = connected
        self.id = connected.connection
        self.session: Session | None = None
        self._alarm.set(self._logon_due)

    async def run(self) -> None:
        try:
            with self._lifetime:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._read)
                    await self._link.run_writer(self._turn, self._stuck)
                    if self._ended:
                        nursery.cancel_scope.cancel()
            if self._gentle:
                await self._link.close_gently()
        except Exception as error:
            with self._gateway:
                self._gateway.crashed(error, self)
        finally:
            await trio.aclose_forcefully(self._link.stream)

    async def _read(self) -> None:
        gateway, receive = self._gateway, self._link.stream.receive_some
        reason = ""
        while True:
            try:
                data = await receive(READ_BYTES)
            except STREAM_ERRORS as error:
                data, reason = b"", str(error)
            if self._stalled_until > self._clock.now:
                while trio.current_time() < self._stalled_until:
                    await trio.sleep_until(self._stalled_until)
            with gateway:
                self._take(data, reason)
            if not data:
                return

    def catch_up(self) -> None:
        """Process what the socket already holds."""
        for _ in range(256):
            if not self._reading or self._stalled_until > self._clock.now:
                return
            if (data := self._link.read_nowait()) is None:
                return
            self._take(bytes(data), "")

    def _take(self, data: bytes | bytearray, reason: str) -> None:
        if not data:
            self._release_delayed(math.inf)
            self.end("client", reason)
            return
        if not self._reading:
            return
        if self._wire is None:
            data = self._start = self._start + data
            if (codec := self._dialect.codec_for(self._start)) is None:
                return
            self._start = b""
            self._wire = codec, codec.decoder("client", max_bytes=self._gateway.config.limits.message_bytes)
        while self._decode(bytes(data), *self._wire):
            data = b""

    def _decode(self, data: bytes, codec: Codec, decoder: Decoder) -> bool:
        """Whether it passed over a garbled message, and has to go on."""
        try:
            for message in decoder.feed(data):
                self._arrived(message, codec)
                self._gateway.run_soon()
                if not self._reading:
                    return False
            if self.session is None and len(decoder.unfinished) > _LOGON_BYTES:
                self._refuse(Refused("LOGON-1", f"no Logon in the first {_LOGON_BYTES} bytes"))
        except Garbled as error:
            if self.session is not None and self._dialect.skips_garbled and isinstance(decoder, FixDecoder):
                self._record(events.Objection(error.rule, error.text, "rejected", codec.mask(error.raw)))
                decoder.resynchronise()
                return True
            self._garbled(error, codec)
        return False

    def _garbled(self, error: Garbled, codec: Codec) -> None:
        self._record(events.Objection(error.rule, error.text, "closed", codec.mask(error.raw)))
        if error.aborts and self.session is not None:
            self.session.log_out(error.text)
        self.hang_up(Hangup("a message could not be parsed", forced=True))

    def _arrived(self, message: Message, codec: Codec) -> None:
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
        self._record(events.Received(masked(message, codec) if has_secrets(message) else message, codec.name))
        if session is None:
            assert refused is not None
            self._refuse(refused)
            return
        if message.flaws and (tags := [flaw.field for flaw in message.flaws if flaw.kind == "unknown"]):
            text = f"{describe(message)}: unknown tags were ignored: {', '.join(tags)}"
            self._record(events.Objection("WIRE-7", text, "warning"))
        delay = session.faults.after_reading(message) if session.faults is not None else 0
        if not delay and not self._delayed:
            self._process(session, message)
        elif len(self._delayed) >= _MOST_DELAYED:
            self._refuse(Refused("LIMIT", f"{_MOST_DELAYED} messages are waiting behind a delayed one"))
        elif delay != math.inf:
            self._delayed.append((self._clock.now + delay, message))
            self.machine.liveness.postpone(self._clock.now + delay)
            self._gateway.touch(self)

    def _join(self, logon: Message, codec: Codec) -> Session:
        session = admit(self._gateway, self._dialect, logon)
        if (
            (heartbeat := logon.get("HeartBtInt", "")).isascii()
            and heartbeat.isdigit()
            and len(heartbeat) < 9
        ):
            session.heartbeat = int(heartbeat)
        session.wire = codec.name
        self.machine = self._dialect.machine(session)
        self.envelope = Envelope(logon, codec, self._dialect.canonical)
        self.connected.session = session.key
        self._gateway.admitted(self, session, logon)
        self.session = session
        session.attach(self)
        self.stall_reading(session.stalled_until)
        if (
            self._gateway.config.switches.resendable == "three-heartbeats"
            and self._dialect.numbers_while_away
        ):
            self._expiring = []
        return session

    def _process(self, session: Session, message: Message) -> None:
        if session.state is State.AWAITING_LOGON:
            self._logon_due = math.inf
            if message.name != "Logon":  # a fault swallowed the Logon
                self._refuse(not_a_logon(message))
                return
            if session.logons_to_refuse:
                self._refuse_by_script(session)
                return
        session.perform(self.machine.receive(message, self._clock.now))

    def _refuse_by_script(self, session: Session) -> None:
        session.logons_to_refuse -= 1
        self._record(events.Fault("refuse", "the Logon is refused"))
        if session.refusal_text is None:
            self.hang_up(Hangup("Logon refused"))
        else:
            session.perform(self.machine.refuse(session.refusal_text))

    def _refuse(self, refused: Refused) -> None:
        self._record(events.Objection(refused.rule, refused.text, "closed"))
        self.hang_up(Hangup("refused", forced=True))

    def evict(self, why: str) -> None:
        self._record(events.Objection("LIMIT", why, "closed"))
        self.end("gateway", "refused", forced=True)

    def stall_reading(self, until: float) -> None:
        self._stalled_until = until
        self.machine.liveness.postpone(until)

    def _release_delayed(self, now: float) -> None:
        while self._reading and self.session and self._delayed and self._delayed[0][0] <= now:
            self._process(self.session, self._delayed.popleft()[1])

    def _wake(self) -> None:
        now = self._clock.now
        self._release_delayed(now)
        if self._reading and now >= self._logon_due and not self._delayed:
            self._refuse(Refused("LOGON-1", f"no Logon within {_LOGON_SECONDS:g} s"))
        if self._reading and self.session is not None:
            self.session.perform(self.machine.wake(now))
        self._gateway.touch(self)

    def replay_done(self) -> None:
        if self._reading and self.session is not None:
            self.session.perform(self.machine.replay_done(self._clock.now))

    def _record(self, event: events.Event) -> None:
        self._gateway.journal.record(event, self.session.key if self.session else None, self.id)

    def _record_sent(self, sent: events.Sent) -> None:
        if self._expiring is not None and sent.name in self._dialect.persisted and sent.damage != "broken":
            self._expiring.append(sent.seq)
        self._gateway.journal.record(sent, self.connected.session, self.id)

    def queue(self, item: Item) -> None:
        self._outbox.add(item)
        self._gateway.touch(self)
        if type(item) is events.Sent:
            self.machine.liveness.sent(self._clock.now)

    def flush(self) -> None:
        """Write what is queued. Only the gateway calls this, after its commit."""
        if self._ended:
            return
        now, outbox, link = self._clock.now, self._outbox, self._link
        if data := outbox.take(now, replay=not link.size):
            link.write(data, self._on_delivery() if self._expiring else None)
        if hangup := outbox.hangup or self._urgent:
            if hangup.reset:
                link.reset_on_close()
            self._gentle = not hangup.reset
            self.end("gateway", hangup.reason, forced=hangup.forced, flush=True)
            return
        if outbox.size + link.size > (most := self._gateway.config.limits.queued_bytes):
            self._too_slow(f"more than {most} bytes were waiting for it")
        if outbox.can_move(now):
            link.want_turn()
        deadline = math.inf
        if outbox.paused_until > now:
            deadline = outbox.paused_until
            self.machine.liveness.postpone(deadline)
        if self._reading:
            deadline = min(deadline, self._delayed[0][0] if self._delayed else self._logon_due)
            if self.session is not None:
                deadline = min(deadline, self.machine.liveness.deadline)
        self._alarm.set(deadline)

    def _on_delivery(self) -> functools.partial[None]:
        assert self.session is not None and self._expiring is not None
        seqs, self._expiring = self._expiring, []
        lifetime = 3 * (self.session.heartbeat or 30) * 1_000_000_000
        return functools.partial(self.session.ledger.expire, seqs, self._clock.wall + lifetime)

    def _turn(self) -> None:
        with self._gateway:
            self._gateway.touch(self)

    def _stuck(self, why: str) -> None:
        with self._gateway:
            self._too_slow(why)
        self._lifetime.cancel()

    def _too_slow(self, why: str) -> None:
        self._outbox.clear()
        self._link.drop_backlog()
        if self._reading and self.session is not None:
            text = f"The client reads too slowly and is dropped: {why}."
            self._record(events.Objection(Cause.SLOW_READER.rule, text, "closed"))
            self.session.send(error_report(Cause.SLOW_READER, text))
        self.hang_up(Hangup("the client reads too slowly", forced=True), at_once=True)

    def hang_up(self, hangup: Hangup, *, at_once: bool = False) -> None:
        """Close after what is queued; `at_once`, after only as much as can go without waiting."""
        self._let_go()
        self.queue(hangup)
        if at_once:
            self._urgent = hangup

    def _let_go(self) -> None:
        self._reading = False
        if (session := self.session) is not None and session.connection is self:
            for item in session.faults.before_hanging_up() if session.faults else ():
                self._outbox.add(item)
            session.detach()

    def end(self, by: Side, reason: str, *, forced: bool = False, flush: bool = False) -> None:
        if self._ended:
            return
        self._ended = True
        self._alarm.cancel()
        self._link.finish()
        self._lifetime.deadline = self._clock.now + (_FLUSH_SECONDS if flush else 0)
        self._gateway.ended(self)
        if (
            by == "client"
            and self._reading
            and (rest := self._wire[1].unfinished if self._wire else self._start)
        ):
            reason = f"{reason or 'closed'} after {len(rest)} bytes of an unfinished message"
        try:
            self._record(events.Disconnected(by, reason, forced))
        finally:
            self._let_go()
            self._outbox.clear()
            self._delayed.clear()
            if self.session is not None and self.session.last_connection is self:
                self.session.last_connection = None
