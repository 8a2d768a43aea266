"""A session across its connections: numbers what is sent, and carries out the state machine's actions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.server.backlog import Backlog
from whisperer_sim.server.hooks import Faults
from whisperer_sim.server.listener import Port
from whisperer_sim.server.outbox import Hangup, Item, Run, Stream
from whisperer_sim.session import actions
from whisperer_sim.session.error_reports import Cause, refusal
from whisperer_sim.session.transitions import State
from whisperer_sim.store.store import SessionStore
from whisperer_sim.wire.codec import Unencodable

if TYPE_CHECKING:
    from whisperer_sim.server.connection import Connection
    from whisperer_sim.server.dialect import Dialect
    from whisperer_sim.server.envelope import Envelope
    from whisperer_sim.server.gateway import Gateway

_WEEK_ENDING = "week_ending"


class Session:
    def __init__(
        self, gateway: Gateway, dialect: Dialect, port: Port, key: SessionKey, store: SessionStore
    ) -> None:
        self.gateway = gateway
        self.dialect = dialect
        self.port = port
        self.clock = gateway.clock
        self.config = gateway.config
        self.key = key
        self.store = store
        self.state = State.CLOSED
        self.connection: Connection | None = None
        self.last_connection: Connection | None = None
        """It may still be writing out after the session has let go of it."""
        self.heartbeat = 30
        """The HeartBtInt of the latest Logon."""
        self.wire = "fix"
        self.last_heartbeat: float | None = None
        self.faults: Faults | None = None
        self.stalled_until = -math.inf
        self.logons_to_refuse = 0.0
        self.refusal_text: str | None = None
        self._week_ending = False
        self.backlog = Backlog(self)
        self.backlog.client_left()
        if store.has_flag(_WEEK_ENDING):  # a run was killed while it logged the client out
            self._start_week()

    @property
    def is_away(self) -> bool:
        return self.state in (State.CLOSED, State.AWAITING_LOGON)

    @property
    def takes_messages(self) -> bool:
        """Whether an application message can be given a number now."""
        return self.state is State.ESTABLISHED or (self.is_away and self.dialect.numbers_while_away)

    @property
    def stamp(self) -> str:
        """The time, as this session's protocol writes it."""
        return self.gateway.clock.stamp[: self.dialect.stamp_length]

    def record(self, event: events.Event) -> None:
        self.gateway.journal.record(event, self.key, self.connection.id if self.connection else 0)

    def attach(self, connection: Connection) -> None:
        self.connection = self.last_connection = connection
        self.state = State.AWAITING_LOGON

    def detach(self) -> None:
        self.connection, self.state = None, State.CLOSED
        self.backlog.client_left()
        self.dialect.disconnected(self)
        if self._week_ending:
            self._start_week()

    def deliver(self, message: Message) -> None:
        """An application message: sent now, held until the session is established, or kept for a replay."""
        if self.state is State.ESTABLISHED and self.backlog.is_empty:
            self.send(message)
        elif self.takes_messages and self.backlog.is_empty:
            self.send_or_store(message)
        elif not self.is_away or message.name in self.dialect.persisted:
            self.backlog.hold(message)

    def send_or_store(self, message: Message) -> None:
        """With the client away, a persisted message is numbered and stored; others are dropped (SYNC-7)."""
        if not self.is_away:
            self.send(message)
        elif message.name in self.dialect.persisted and (
            not self.faults or self.faults.before_numbering(message)
        ):
            seq, stamp = self.store.take_number(), self.stamp
            self.store.keep(seq, message.name, stamp.encode(), self.dialect.canonical.stored_form(message))
            self.record(events.Stored(Message(message.name, message.fields, {"MsgSeqNum": str(seq)})))

    def send(self, message: Message) -> None:
        connection, store, faults = self.connection, self.store, self.faults
        if connection is None:  # a fault has just dropped it
            self.send_or_store(message)
            return
        if faults is not None and not faults.before_numbering(message):
            return
        stamp = self.stamp
        body = self.dialect.canonical.stored_form(message) if message.name in self.dialect.persisted else None
        try:
            sent = connection.envelope.new(message, store.next_out, stamp, body)
        except Unencodable as error:
            self.send(connection.envelope.stand_in(message.name, error, stamp))
            return
        store.take_number()
        if body is not None:
            store.keep(sent.seq, message.name, stamp.encode(), body)
        self.write(sent)

    def write(self, sent: events.Sent) -> None:
        """Queue a message that has its number, past the faults."""
        connection = self.connection
        assert connection is not None
        if connection.is_dropping:  # no fault is spent on a message that will never be written
            self.record(events.Note(f"{sent.name} #{sent.seq} is not written: it stands behind the drop"))
        elif self.faults is None:
            connection.queue(sent)
        else:
            for item in self.faults.before_writing(sent, connection.envelope.codec):
                connection.queue(item)

    def refuse(self, cause: Cause, offender: Message, reason: str) -> None:
        self.perform(refusal(cause, offender, reason, self.gateway.config.switches))

    def log_out(self, text: str | None) -> None:
        if self.connection is not None:
            self.perform(self.connection.machine.log_out(text, self.gateway.clock.now))

    def end_week(self) -> None:
        """Log the client out, and reset both numbers once it has gone (SESSION-2)."""
        self.dialect.logging_out(self)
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
        self.backlog.week_ended()
        self.record(events.NumbersReset("week's end"))

    def perform(self, todo: Iterable[actions.Action]) -> None:
        connection = self.connection
        assert connection is not None
        for action in todo:
            if self.connection is not connection and type(action) is not Message:
                continue  # a fault dropped it midway
            match action:
                case actions.Forward():
                    self.dialect.forward(self, action.message)
                case Message():
                    self.send(action)
                case actions.Move():
                    self._move(action)
                case actions.Object():
                    self.record(events.Objection(action.rule, action.text, action.effect))
                case actions.Replay():
                    last = self.store.next_out - 1
                    last = last if action.last is None else min(action.last, last)
                    connection.queue(Stream(self._replay(connection, action.first, last)))
                case actions.ResetOutbound():
                    self.store.set_next_out(1)
                    self.record(events.NumbersReset("ResetSeqNumFlag"))
                case actions.LeaveVenue():
                    self.dialect.logging_out(self)
                case actions.Close():
                    connection.hang_up(Hangup(action.reason, action.forced), at_once=action.forced)
        self.gateway.touch(connection)

    def _move(self, move: actions.Move) -> None:
        self.state = move.new
        self.record(events.StateChanged(move.old, move.new))
        if move.new is State.ESTABLISHED:
            self.last_heartbeat = self.gateway.clock.now
            self.backlog.release()
            self.dialect.established(self)

    def _past_faults(self, sent: events.Sent, envelope: Envelope) -> Sequence[Item]:
        return [sent] if self.faults is None else self.faults.before_writing(sent, envelope.codec)

    def _replay(self, connection: Connection, first: int, last: int) -> Iterator[Sequence[Item]]:
        clock, envelope = self.gateway.clock, connection.envelope
        for step in self.store.replay(first, last, now=clock.wall):
            if isinstance(step, range):
                yield self._past_faults(envelope.gap_fill(step, self.stamp), envelope)
                continue
            # One at a time under faults, so that none is spent on a message behind a pause or a drop.
            while step and self.faults is not None:
                yield self._past_faults(envelope.again([step.pop(0)], self.stamp)[0], envelope)
            if step:
                yield [Run(envelope.again(step, self.stamp))]
        # Not here and now: what follows takes a number, and that has to be committed before it is written.
        self.gateway.soon(connection.replay_done)
