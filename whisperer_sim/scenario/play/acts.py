"""Carries out the statements that make the gateway do something. They run inside a turn."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeAlias

from whisperer_sim.journal.events import Fault, Sent
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.compose import compose
from whisperer_sim.scenario.play.faults import SessionFaults
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.server.send_queue import Hangup
from whisperer_sim.server.session import Session
from whisperer_sim.session.transitions import LOGGED_ON
from whisperer_sim.venue.commands import Command

NoEffect: TypeAlias = str | Callable[[], str | None] | None
"""Why a statement had no effect, or None if it had one. For one that stays armed, a way to ask later."""

_ENDLESS = 1000  # so many failed logons are a guard against a client that asks unprompted, as it need not
_AWAY = "the client is not logged on"
_DROPPING = "it stands behind a drop of the connection"
_NEVER_MID_SESSION = {"Logon", "LogonResponse", "LogoutResponse"}
_RESEND_HEADER = {"MsgSeqNum", "PossDupFlag", "OrigSendingTime"}


def _unreachable(session: Session) -> str | None:
    if session.is_away or session.connection is None:
        return _AWAY
    return _DROPPING if session.connection.is_dropping else None


def send(session: Session, statement: steps.Send, scope: Scope) -> NoEffect:
    message = compose(statement.message, statement.terms, scope, session)
    seq = message.header.get("MsgSeqNum")
    stores = message.name in session.acceptor.persisted and seq is None
    if not stores and session.is_away:
        return _AWAY
    unwritten = None if stores else _unreachable(session)
    if not session.is_away:
        # A script's slip is an error of the script, not an ErrorReport to the client.
        sent = session.encoder.new(message, session.store.next_out, session.stamp)
        if message.name in _NEVER_MID_SESSION or message.header.keys() - _RESEND_HEADER:
            session.record(Fault("send", f"{message.name} is out of the ordinary", message))
        if seq is not None:
            if seq.isascii() and seq.isdigit() and len(seq) < 19:
                sent.seq = int(seq)
            else:
                sent.damage = "broken"
            session.write(sent)
            return unwritten
    session.send_or_store(message)
    new = message.fields.get("NewSeqNo", "")
    if new.isascii() and new.isdigit() and len(new) < 19 and int(new) > session.store.next_out:
        session.store.set_next_out(int(new))
    return unwritten


def send_raw(session: Session, statement: steps.SendRaw) -> NoEffect:
    if not (why := _unreachable(session)):
        session.queue([Sent("raw", 0, False, statement.data, Message("raw"), "broken")])
    return why


def act(session: Session, statement: steps.Act, scope: Scope) -> NoEffect:
    store, amount = session.store, statement.amount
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
            return SessionFaults.of(session).refuse_logons(amount.whole(scope), statement.text)
        case "stall reading" if amount:
            seconds = amount.seconds(scope)
            session.record(Fault("stall", f"nothing is read for {seconds:g} s", seconds=seconds))
            return SessionFaults.of(session).stall_reading(seconds)
        case "stop listening" if amount:
            seconds = amount.seconds(scope)
            session.record(
                Fault("stop listening", f"connections are refused for {seconds:g} s", None, seconds)
            )
            return SessionFaults.of(session).stop_listening(seconds)
        case "week ends":
            session.record(Fault("week ends", "the client is logged out and both numbers are reset"))
            session.end_week()
        case "clear faults":
            SessionFaults.of(session).clear()
        case "replay trades":
            return None if session.acceptor.replay_trades(session.key) else "there is no trade to replay"
        case "disconnect" | "disconnect reset" if session.connection is not None:
            reset = statement.words == "disconnect reset"
            session.record(Fault("disconnect", "the connection is " + ("reset" if reset else "dropped")))
            session.hang_up(Hangup("dropped by the scenario", reset=reset), at_once=True)
        case _ if session.is_away:
            return _AWAY
        case "logout":
            if session.state not in LOGGED_ON:
                return "a logout is already under way"
            unwritten = _unreachable(session)
            session.log_out(statement.text)
            return unwritten
        case "rival logon":
            session.record(Fault("rival", "another connection logs on to this session"))
            session.perform(session.machine.rival(session.clock.now))
    return None


def venue(session: Session, step: steps.Step, statement: steps.VenueAct, scope: Scope) -> NoEffect:
    arguments: dict[str, Any] = {}
    for name, kind, value in statement.arguments:
        read = {"duration": value.seconds, "count": value.whole}.get(kind, value.text)
        arguments[name] = read(scope)
    fields = {term.field.name: term.value.text(scope) for term in statement.terms if term.value}
    times = statement.times.whole(scope, 1) if statement.times else math.inf
    session.record(Fault("venue", re.split(r"(?i)venue\s+", step.text, maxsplit=1)[1]))
    command = Command(statement.words, arguments, fields, times)
    try:
        session.acceptor.command(session.key, command)
    except InputError as error:
        if not step.optional:
            raise
        return str(error)
    if statement.words == ("fail", "logons") and min(arguments.values()) >= _ENDLESS:
        return None
    return command.unused and (lambda: command.unused)
