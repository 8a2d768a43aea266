"""Builds and changes messages from a scenario's `Field=value` lists."""

import copy
from collections.abc import Iterable

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, walk
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.scenario.syntax.steps import Term
from whisperer_sim.scenario.syntax.vocabulary import HEADER_FIELDS
from whisperer_sim.server.session import Session
from whisperer_sim.session.logon import logon_response

_PLAIN = {Kind.INT: "1", Kind.DECIMAL: "1", Kind.BOOLEAN: "N", Kind.CHAR: "1"}


def _group_holding(members: Iterable[Field | Group], name: str) -> Group | None:
    groups = (member for member in members if isinstance(member, Group))
    return next((group for group in groups if any(m.name == name for m in walk(group.members))), None)


def _add(members: tuple[Field | Group, ...], fields: Fields, name: str, value: str) -> None:
    """A group's field goes into its last entry; naming the field again starts the next entry."""
    group = _group_holding(members, name)
    if group is None:
        fields[name] = value
        return
    entries = fields.setdefault(group.name, [{}])
    if name in entries[-1]:
        entries.append({})
    _add(group.members, entries[-1], name, value)


def _placeholder(field: Field, session: Session) -> str:
    stamp = session.stamp
    if field.values:
        return next(iter(field.values))
    if field.kind in (Kind.TIMESTAMP, Kind.DATE):
        return stamp if field.kind is Kind.TIMESTAMP else stamp[:8]
    if field.kind in _PLAIN:
        return _PLAIN[field.kind]
    if field.name.endswith(("Symbol", "Currency")):
        return "EUR/USD" if field.name.endswith("Symbol") else "EUR"
    if field.name == "RefMsgType":
        return "AB"
    return f"script-{session.turn.store.run}-{session.store.id}-{session.store.next_out}"[: field.max_length]


def _complete(
    members: tuple[Field | Group, ...], fields: Fields, session: Session, *, entry: bool = False
) -> None:
    for member in members:
        if isinstance(member, Group):
            for item in (
                fields.setdefault(member.name, [{}]) if member.required else fields.get(member.name, ())
            ):
                _complete(member.members, item, session, entry=True)
        elif member.name not in fields and (member.required or (entry and member is members[0])):
            fields[member.name] = _placeholder(member, session)


def _defaults(name: str, session: Session) -> Fields:
    if name in ("Logon", "LogonResponse"):
        return logon_response(session.key.user, session.heartbeat, session.store.next_in).fields
    if name == "SequenceResetGapFill":
        return {"GapFillFlag": "Y", "NewSeqNo": str(session.store.next_out + 1)}
    return {}


def compose(name: str, terms: Iterable[Term], scope: Scope, session: Session) -> Message:
    """The message, with a plausible value in each required field that the scenario leaves out."""
    message_type = session.acceptor.canonical.schema.messages.get(name)
    if message_type is None:
        raise InputError(f"Session {session.key} has no message {name}.")
    message = Message(name, _defaults(name, session))
    for term in terms:
        assert term.value is not None
        if term.field.name in HEADER_FIELDS:
            message.header[term.field.name] = term.value.text(scope)
        else:
            _add(message_type.members, message.fields, term.field.name, term.value.text(scope))
    if message.poss_dup:
        message.header.setdefault("OrigSendingTime", session.stamp)
    _complete(message_type.members, message.fields, session)
    return message


def _change(members: tuple[Field | Group, ...], fields: Fields, name: str, value: str | None) -> None:
    if group := _group_holding(members, name):
        for entry in fields.get(group.name, ()) if value is None else fields.setdefault(group.name, [{}]):
            _change(group.members, entry, name, value)
    elif value is None:
        fields.pop(name, None)
    elif not any(isinstance(member, Group) and member.name == name for member in members):
        fields[name] = value


def changed(message: Message, message_type: MessageType, terms: Iterable[Term], scope: Scope) -> Message:
    """A copy with fields set, in every entry of a group, or removed where a term has no value."""
    result = Message(message.name, copy.deepcopy(message.fields), dict(message.header))
    for term in terms:
        value = term.value.text(scope) if term.value else None
        if term.field.name not in HEADER_FIELDS:
            _change(message_type.members, result.fields, term.field.name, value)
        elif value is None:
            result.header.pop(term.field.name, None)
        else:
            result.header[term.field.name] = value
    return result
