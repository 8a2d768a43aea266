"""Carries out the statements that make the gateway do something. They run inside a turn."""

import math
from typing import Any

from whisperer_sim.journal.events import Fault, Note, Sent
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.compose import compose
from whisperer_sim.scenario.play.faults import FaultBoard
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.server.outbox import Hangup
from whisperer_sim.server.session import Session
from whisperer_sim.venue.commands import Command

_NEVER_MID_SESSION = {"Logon", "LogonResponse", "LogoutResponse"}
_RESEND_HEADER = {"MsgSeqNum", "PossDupFlag", "OrigSendingTime"}


def _is_away(session: Session, what: str) -> bool:
    if session.is_away:
        session.record(Note(f"{what} does nothing: the client is not logged on"))
    return session.is_away


def send(session: Session, statement: steps.Send, scope: Scope) -> None:
    message = compose(statement.message, statement.terms, scope, session)
    seq = message.header.get("MsgSeqNum")
    stores = message.name in session.dialect.persisted and seq is None
    if not stores and _is_away(session, f"send {message.name}"):
        return
    if session.connection is not None and not session.is_away:
        # A script's slip is an error of the script, not an ErrorReport to the client.
        sent = session.connection.envelope.new(message, session.store.next_out, session.stamp)
        if message.name in _NEVER_MID_SESSION or message.header.keys() - _RESEND_HEADER:
            session.record(Fault("send", f"{message.name} is out of the ordinary", message))
        if seq is not None:
            if seq.isascii() and seq.isdigit() and len(seq) < 19:
                sent.seq = int(seq)
            else:
                sent.damage = "broken"
            session.write(sent)
            return
    session.send_or_store(message)
    new = message.fields.get("NewSeqNo", "")
    if new.isascii() and new.isdigit() and len(new) < 19 and int(new) > session.store.next_out:
        session.store.set_next_out(int(new))


def send_raw(session: Session, statement: steps.SendRaw) -> None:
    if not _is_away(session, "send raw") and session.connection is not None:
        session.connection.queue(Sent("raw", 0, False, statement.data, Message("raw"), "broken"))


def act(session: Session, statement: steps.Act, scope: Scope) -> None:
    store, connection, amount = session.store, session.connection, statement.amount
    now = session.gateway.clock.now
    match statement.words:
        case "skip" if amount:
            first = store.next_out
            if (after := first + amount.whole(scope, 1)) >= 10**18:
                raise InputError("That skips past the largest sequence number.")
            store.set_next_out(after)
            session.record(Fault("skip", f"numbers {first} to {after - 1} are used up"))
        case "set next_in" if amount:
            old = store.next_in
            store.set_next_in(amount.whole(scope, 1))
            session.record(Fault("set next_in", f"from {old} to {store.next_in}"))
        case "set next_out" if amount:
            old = store.next_out
            store.set_next_out(amount.whole(scope, 1))
            session.record(Fault("set next_out", f"from {old} to {store.next_out}"))
        case "refuse logons" if amount:
            session.logons_to_refuse, session.refusal_text = amount.whole(scope), statement.text
        case "stall reading" if amount:
            seconds = amount.seconds(scope)
            session.stalled_until = now + seconds
            session.record(Fault("stall", f"nothing is read for {seconds:g} s", seconds=seconds))
            if connection is not None:
                connection.stall_reading(session.stalled_until)
        case "stop listening" if amount:
            seconds = amount.seconds(scope)
            FaultBoard.of(session).stop_listening(seconds)
            session.record(
                Fault("stop listening", f"connections are refused for {seconds:g} s", seconds=seconds)
            )
        case "week ends":
            session.record(Fault("week ends", "the client is logged out and both numbers are reset"))
            session.end_week()
        case "clear faults":
            FaultBoard.of(session).clear()
        case "replay trades":
            session.dialect.replay_trades(session)
        case "disconnect" | "disconnect reset" if connection is not None:
            reset = statement.words == "disconnect reset"
            session.record(Fault("disconnect", "the connection is " + ("reset" if reset else "dropped")))
            connection.hang_up(Hangup("dropped by the scenario", reset=reset), at_once=True)
        case words if _is_away(session, words) or connection is None:
            pass
        case "logout":
            session.log_out(statement.text)
        case "rival logon":
            session.record(Fault("rival", "another connection logs on to this session"))
            session.perform(connection.machine.rival(now))


def venue(session: Session, step: steps.Step, statement: steps.VenueAct, scope: Scope) -> None:
    arguments: dict[str, Any] = {}
    for name, kind, value in statement.arguments:
        read = {"duration": value.seconds, "count": value.whole}.get(kind, value.text)
        arguments[name] = read(scope)
    fields = {term.field.name: term.value.text(scope) for term in statement.terms if term.value}
    times = statement.times.whole(scope, 1) if statement.times else math.inf
    session.record(Fault("venue", step.text.split(None, 1)[1]))
    session.dialect.command(session, Command(statement.words, arguments, fields, times))
