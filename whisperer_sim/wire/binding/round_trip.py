"""Sends a sample of every message through a layout and back, to find what binding by name cannot show."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.wire.binding.ids import ID_FIELDS
from whisperer_sim.wire.binding.unbound import UnboundNames, Use
from whisperer_sim.wire.codec import Codec, Garbled, Unencodable

_TIME = "20250102-03:04:05"
_SAMPLES = {Kind.INT: "1", Kind.BOOLEAN: "Y", Kind.CHAR: "D", Kind.TIMESTAMP: _TIME, Kind.DATE: "20250106"}
_BY_ENDING = {"Symbol": "EUR/USD", "Currency": "EUR", "MsgType": "AB", "ApplVerID": "9"}
_QUANTITIES = ("Qty", "Size", "Vol", "Show", "Multiplier")


def _value(message: str, field: Field, unbound: UnboundNames) -> str | None:
    """One such as the venue would send."""
    if field.values:
        return next(
            (text for text in field.values if not unbound.named(Use(message, field.name, text))), None
        )
    if field.kind is Kind.DECIMAL:
        return (
            "5000000" if field.name.endswith(_QUANTITIES) else "19.3" if "Points" in field.name else "1.08501"
        )
    if field.name in ID_FIELDS:
        return "E1ABCDEFGH1234567"
    named = (text for ending, text in _BY_ENDING.items() if field.name.endswith(ending))
    return _SAMPLES.get(field.kind) or next(named, "abc")


def _sample(message: str, members: tuple[Field | Group, ...], unbound: UnboundNames) -> Fields:
    fields: Fields = {}
    for member in members:
        if unbound.named(Use(message, member.name)) or (message, member.name) == (
            "LogonResponse",
            "Username",
        ):
            continue
        if isinstance(member, Group):
            fields[member.name] = [_sample(message, member.members, unbound)]
        elif value := _value(message, member, unbound):
            fields[member.name] = value
    # The flags say what it does, and the two must agree.
    return fields | {"QuoteType": "1"} if "QuoteType" in fields and message == "Quote" else fields


def _is_same(sent: str, read: str) -> bool:
    try:
        return sent == read or Decimal(sent) == Decimal(read)
    except InvalidOperation:
        return sent == _TIME and parse_timestamp(read) == parse_timestamp(sent)


def _changes(sent: Fields, read: Fields) -> Iterator[str]:
    for name, value in sent.items():
        if name not in read:
            yield f"{name} is lost"
        elif isinstance(value, list):
            yield from _changes(value[0], read[name][0] if read[name] else {})
        elif not _is_same(value, read[name]):
            yield f"{name}={value} is read as {read[name]}"


def _problem(kind: MessageType, codec: Codec, unbound: UnboundNames) -> str:
    types = (
        t
        for t in ("Orders", "Pricing", "RFS", "DropCopy")
        if not unbound.named(Use("Logon", "SessionType", t))
    )
    header = {
        "SenderCompID": "abc",
        "TargetCompID": f"abc.{next(types)}",
        "MsgSeqNum": "1",
        "SendingTime": _TIME,
    }
    sent = Message(kind.name, _sample(kind.name, kind.members, unbound), header)
    try:
        [read] = codec.decoder("gateway" if kind.name == "LogonResponse" else "client").feed(
            codec.encode(sent)
        )
    except (Unencodable, Garbled) as error:
        return str(error)
    flaws = [flaw.text for flaw in read.flaws if flaw.kind != "order"]
    return "; ".join(flaws or _changes(sent.fields, read.fields))


def try_messages(schema: Schema, codec: Codec, unbound: UnboundNames) -> dict[str, str]:
    """What went wrong with each message that the layout has, or an empty text."""
    fix_only = {message.name for message in FIX_ONLY}
    return {
        name: _problem(kind, codec, unbound)
        for name, kind in schema.messages.items()
        if name not in fix_only and not unbound.named(Use(name))
    }
