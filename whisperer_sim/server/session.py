"""A session across its connections: numbers what is sent, and carries out the state machine's actions."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.settings import Config
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import LARGE_BYTES
from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.columns import FEWEST
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.series import Series
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.encoding.batches import encode_batch
from whisperer_sim.server.encoding.encoder import Encoder
from whisperer_sim.server.encoding.resends import resend, resend_all, stored_messages
from whisperer_sim.server.hooks import Faults
from whisperer_sim.server.send_queue import Batches, Hangup, Item
from whisperer_sim.server.turn import Turn
from whisperer_sim.server.writer import Writer
from whisperer_sim.session import actions
from whisperer_sim.session.accounts import Accounts, Refused
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import describe, refusal
from whisperer_sim.session.transitions import ESTABLISHED, State
from whisperer_sim.store.store import SessionStore
from whisperer_sim.wire.codec import Codec, Unencodable

if TYPE_CHECKING:
    from whisperer_sim.server.encoding.series import SeriesEncoder

_REPORT = "ExecutionReport"
_WEEK_ENDING = "week_ending"
_BACKLOG_PAGE = 200  # all at once, a long one would stall every session, and drop its client as a slow reader


def require_logon(message: Message) -> None:
    if message.name != "Logon":
        raise Refused("LOGON-1", f"the first message must be a Logon, received {describe(message)}")


class Session:
    machine: BaseMachine
    encoder: Encoder
    """Both belong to the latest connection, and exist once there has been one."""

    def __init__(
        self, turn: Turn, config: Config, acceptor: Acceptor, key: SessionKey, store: SessionStore
    ) -> None:
        self.turn, self.clock = turn, turn.clock
        self.config = config
        self.acceptor, self.port = acceptor, acceptor.port
        self.key = key
        self.store = store
        self.state = State.CLOSED
        self.connection: Writer | None = None
        self.heartbeat = 30
        """The HeartBtInt of the latest Logon."""
        self.wire = "fix"
        self.last_heartbeat: float | None = None
        self.faults: Faults | None = None
        self._series_encoder: SeriesEncoder | None = None
        self._gathers = False
        self._reports: list[Fields] = []
        """They have no numbers yet. Whatever else is to be queued sends them first."""
        self._delayed: Message | None = None
        self._week_ending = False
        self._has_backlog = True
        """Messages wait in the store for a number (SYNC-7, DC-3). A killed run may have left some."""
        self._backlog_alarm = Alarm(turn.alarms, self._release_backlog)
        self._prune_backlog()
        if store.has_flag(_WEEK_ENDING):  # a run was killed while it logged the client out
            self._start_week()

    @property
    def is_away(self) -> bool:
        return self.state in (State.CLOSED, State.AWAITING_LOGON)

    @property
    def takes_messages(self) -> bool:
        """Whether an application message can be given a number now."""
        return self.state is ESTABLISHED or (self.is_away and self.acceptor.numbers_while_away)

    @property
    def stamp(self) -> str:
        """The time, as this session's protocol writes it."""
        return self.clock.stamp[: self.acceptor.stamp_length]

    def record(self, event: events.Event) -> None:
        self.turn.journal.record(event, self.key, self.connection.id if self.connection else 0)

    def attach(self, connection: Writer, logon: Message, codec: Codec) -> None:
        self.machine = self.acceptor.machine(self.store)
        self.encoder = Encoder(logon, codec, self.acceptor.canonical)
        self._series_encoder = None
        self.machine.longest_test_id = self.encoder.longest_test_id(self.clock.stamp)
        self.connection, self.state = connection, State.AWAITING_LOGON
        connection.expires, connection.on_delivery = self.acceptor.expires, self._delivered
        if self.faults is not None:
            self.machine.timers.postpone(self.faults.stalled_until)

    def _delivered(self, seqs: list[range], wall: int) -> None:
        self.store.sent.expire(seqs, wall + 3 * (self.heartbeat or 30) * 1_000_000_000)

    def hang_up(self, hangup: Hangup, *, at_once: bool = False) -> None:
        if (connection := self.connection) is not None:
            self.detach()
            connection.hang_up(hangup, at_once=at_once)

    def detach(self) -> None:
        assert self.connection is not None
        self._send_reports()
        for item in self.faults.before_hanging_up() if self.faults else ():
            self.connection.send_queue.add(item)
        self.connection, self.state = None, State.CLOSED
        self._prune_backlog()
        self.acceptor.disconnected(self.key)
        if self._week_ending:
            self._start_week()

    def receive(self, message: Message) -> None:
        """Raises `Refused` if a fault has swallowed the Logon."""
        if self.state is not ESTABLISHED and self.state is State.AWAITING_LOGON:
            require_logon(message)
            if self.faults is not None and not self.faults.before_logon():
                return
        self.perform(self.machine.receive(message, self.clock.now))

    def receive_delayed(self, message: Message) -> None:
        self._delayed = message
        try:
            self.receive(message)
        finally:
            self._delayed = None

    def perform(self, todo: Iterable[actions.Action]) -> None:
        connection = self.connection
        assert connection is not None
        for action in todo:
            if self.connection is not connection and type(action) is not Message:
                continue  # a fault dropped it midway
            if type(action) is actions.Forward:  # by far the commonest, and `match` is slow
                if no := self.acceptor.forward(self.key, action.message):
                    self.perform(refusal(no.cause, action.message, no.reason, self.config.switches))
                continue
            match action:
                case Message():
                    self.send(action)
                case actions.Move():
                    self._move(action)
                case actions.Object():
                    self.record(
                        events.Objection(action.rule, action.text, action.effect, delayed=self._delayed)
                    )
                case actions.Replay():
                    last = self.store.next_out - 1
                    last = last if action.last is None else min(action.last, last)
                    connection.queue(Batches(self._replay(connection, self.encoder, action.first, last)))
                case actions.ResetOutbound():
                    self.store.set_next_out(1)
                    self.record(events.NumbersReset("ResetSeqNumFlag"))
                case actions.LeaveVenue():
                    self.acceptor.logging_out(self.key)
                case actions.Close():
                    self.hang_up(Hangup(action.reason, action.forced), at_once=action.forced)
        connection.touch()

    def _move(self, move: actions.Move) -> None:
        self.state = move.new
        self.record(events.StateChanged(move.old, move.new))
        if move.new is ESTABLISHED:
            self.last_heartbeat = self.clock.now
            self._release_backlog()
            self.acceptor.established(self.key)

    def deliver(self, message: Message) -> None:
        """An application message: sent now, held until the session is established, or kept for a replay."""
        if self.state is ESTABLISHED and not self._has_backlog:
            if self._gathers and message.name == _REPORT and not message.header:
                self._reports.append(message.fields)
            else:
                self.send(message)
        elif self.takes_messages and not self._has_backlog:
            self.send_or_store(message)
        elif not self.is_away or message.name in self.acceptor.persisted:
            self._has_backlog = True
            self.store.hold(message.name, self.acceptor.canonical.stored_form(message))

    @contextlib.contextmanager
    def gathering_reports(self) -> Iterator[None]:
        """Reports that are delivered one after another are encoded, stored and recorded together.

        That is so only if no fault is armed, and nobody could arm one or send something in between.
        """
        is_free = self.faults is None and self.connection is not None and not self.connection.is_dropping
        self._gathers = (
            is_free and _REPORT in self.acceptor.persisted and self.turn.journal.is_passive(self.key)
        )
        try:
            yield
        finally:
            self._gathers = False
            self._send_reports()

    def _send_reports(self) -> None:
        reports, self._reports = self._reports, []
        if len(reports) >= FEWEST:
            try:
                batch, stamp = Batch.of(_REPORT, reports), self.stamp
                if not batch.has_character("\x01"):  # a message's stored form has a rule for that
                    run = encode_batch(self.encoder, batch, self.store.next_out, stamp)
                    self.store.sent.keep_batch(run.seq, stamp.encode(), batch)
                    reports = []
                    self._queue_run(run)
            except Unencodable:
                pass
            except Exception as error:  # the venue has acted, so its reports must still go
                self.turn.crashed(error, self.key)
        for fields in reports:
            self.send(Message(_REPORT, fields))

    def _queue_run(self, run: events.Run) -> None:
        assert self.connection is not None
        self.store.set_next_out(run.seq + run.count)
        self.connection.queue(run)
        self.machine.timers.sent(self.clock.now)

    def deliver_series(self, series: Series) -> None:
        """The same as `deliver` for each. With no fault armed they are written and recorded together."""
        connection = self.connection
        if connection is None or self.state is not ESTABLISHED or connection.is_dropping:
            return
        if self._series_encoder is None:
            from whisperer_sim.server.encoding.series import SeriesEncoder

            self._series_encoder = SeriesEncoder(self.encoder)
        self._send_reports()
        seq, singly = self.store.next_out, self.faults is not None or self._has_backlog
        if not singly and (updates := self._series_encoder.encode(series, seq, self.clock.wall)):
            self._queue_run(updates)
            return
        for message in series:
            if self.connection is connection and not connection.is_dropping:
                self.deliver(message)

    def after_writing(self, action: Callable[[], None]) -> None:
        """Call it in a later turn, once the socket has taken nearly all that is queued. Not after a drop."""
        if self.connection is not None:
            self.connection.keep_pace()
            self.connection.queue(Batches(self._when_reached(Alarm(self.turn.alarms, action))))

    def send_or_store(self, message: Message) -> None:
        """With the client away, a persisted message is numbered and stored; others are dropped (SYNC-7)."""
        if not self.is_away:
            self.send(message)
        elif message.name in self.acceptor.persisted and (
            not self.faults or self.faults.before_numbering(message)
        ):
            seq, stamp = self.store.take_number(), self.stamp
            body = self.acceptor.canonical.stored_form(message)
            self.store.sent.keep(seq, message.name, stamp.encode(), body)
            self.record(events.Stored(Message(message.name, message.fields, {"MsgSeqNum": str(seq)})))
            if len(body) > LARGE_BYTES:
                self.turn.journal.weigh(len(body))

    def send(self, message: Message) -> None:
        if self._reports:
            self._send_reports()
        store, faults = self.store, self.faults
        if self.connection is None:  # a fault has just dropped it
            self.send_or_store(message)
            return
        if faults is not None and not faults.before_numbering(message):
            return
        acceptor, encoder, seq = self.acceptor, self.encoder, store.next_out
        stamp = self.clock.stamp[: acceptor.stamp_length]
        body = acceptor.canonical.stored_form(message) if message.name in acceptor.persisted else None
        try:
            if message.header or encoder.translates or (body is None and message.name != "Heartbeat"):
                sent = encoder.new(message, seq, stamp)
            else:
                sent = encoder.stamped(message, seq, stamp, body or acceptor.canonical.encode_body(message))
        except Unencodable as error:
            self.send(encoder.stand_in(message.name, error, stamp))
            return
        store.take_number()
        if body is not None:
            store.sent.keep(seq, message.name, stamp.encode(), body)
        self.write(sent)

    def write(self, sent: events.Sent) -> None:
        """Queue a message that has its number, past the faults."""
        connection = self.connection
        assert connection is not None
        if connection.is_dropping:  # no fault is spent on a message that will never be written
            self.record(events.Note(f"{sent.name} #{sent.seq} is not written: it stands behind the drop"))
        elif self.faults is None:
            connection.send_queue.add(sent)
            connection.touch()
            self.machine.timers.sent(self.clock.now)
        else:
            self.queue(self.faults.before_writing(sent, self.encoder.codec))

    def queue(self, items: Iterable[Item]) -> None:
        """Past numbers, store and faults."""
        if self.connection is not None:
            for item in items:
                self.connection.queue(item)
                if type(item) is events.Sent:
                    self.machine.timers.sent(self.clock.now)

    def log_out(self, text: str | None) -> None:
        if self.connection is not None:
            self.perform(self.machine.log_out(text, self.clock.now))

    def end_week(self) -> None:
        """Log the client out, and reset both numbers once it has gone (SESSION-2)."""
        self.acceptor.logging_out(self.key)
        if self.is_away:
            self._start_week()
        else:
            self._week_ending = True
            self.store.set_flag(_WEEK_ENDING, True)
            self.log_out("End of the trading week")

    def _start_week(self) -> None:
        self._week_ending = False
        self.store.set_flag(_WEEK_ENDING, False)
        self.store.reset()
        self.store.order_ids.forget()
        if self.acceptor.numbers_while_away:  # what is left would have had one of the old week's numbers
            self.store.discard_held()
        self.record(events.NumbersReset("week's end"))

    def take_over_backlog(self, other: SessionStore) -> None:
        self._has_backlog = True
        self.store.take_over_held(other)
        self._release_backlog()

    def _prune_backlog(self) -> None:
        """What is not persisted was meant for one connection alone."""
        if self._has_backlog:
            self.store.discard_held(keep=self.acceptor.persisted)
            self._release_backlog()

    def _release_backlog(self) -> None:
        """A page at a time, as fast as the client reads."""
        if not self._has_backlog or not self.takes_messages:
            return
        page = self.store.release(_BACKLOG_PAGE)
        self._has_backlog = len(page) == _BACKLOG_PAGE
        for name, body in page:
            self.send_or_store(self.acceptor.canonical.decode_body(name, body))
        if self._has_backlog and self.state is ESTABLISHED:
            self.queue([Batches(self._when_reached(self._backlog_alarm))])
        elif self._has_backlog:
            self._backlog_alarm.set(self.clock.now)

    def _when_reached(self, alarm: Alarm) -> Iterator[Sequence[Item]]:
        yield ()
        alarm.set(self.clock.now)

    def _replay(
        self, connection: Writer, encoder: Encoder, first: int, last: int
    ) -> Iterator[Sequence[Item]]:
        def past_faults(sent: events.Sent) -> Sequence[Item]:
            return [sent] if self.faults is None else self.faults.before_writing(sent, encoder.codec)

        def done() -> None:
            if self.connection is connection:
                self.perform(self.machine.replay_done(self.clock.now))

        for step in self.store.sent.replay(first, last, now=self.clock.wall):
            if isinstance(step, range):
                yield past_faults(encoder.gap_fill(step, self.stamp))
            elif self.faults is None:
                yield list(resend_all(encoder, step, self.stamp))
            else:  # one at a time, so that no fault is spent on a message behind a pause or a drop
                for message in stored_messages(encoder, step):
                    yield past_faults(resend(encoder, message, self.stamp))
        # Not here and now: what follows takes a number, and that has to be committed before it is written.
        self.turn.soon(done)


class Sessions(dict[SessionKey, Session]):
    def __init__(self, turn: Turn, config: Config) -> None:
        self.accounts = Accounts(config.users)
        self._turn, self._config = turn, config

    def open(self, key: SessionKey, acceptor: Acceptor) -> Session:
        """The session, with the numbers that the store has for it."""
        if key not in self:
            store = self._turn.store.session(key, **self.accounts.starting_numbers(key))
            self[key] = Session(self._turn, self._config, acceptor, key, store)
        return self[key]
