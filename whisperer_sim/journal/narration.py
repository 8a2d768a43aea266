"""Puts an event into words, for the tape, transcripts and reports."""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from whisperer_sim.journal import events
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import UNKNOWN, Fields, Message, to_text
from whisperer_sim.messages.schema import Field, Schema, walk
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.messages.vocabulary import vocabulary

# Control characters, line separators, direction overrides, and the stand-ins for bytes that are not UTF-8.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_LONGEST_VALUE = 2000
_SHOWN_HEADER = ("PossDupFlag", "OrigSendingTime", "PossResend")


class Line(NamedTuple):
    """Every part is printable: a client's text cannot steer a terminal or break a line."""

    kind: Literal["in", "out", "state", "fault", "problem", "warning", "note", "passed"]
    title: str
    detail: str


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    if 0xDC80 <= code <= 0xDCFF:
        code -= 0xDC00
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(_escape, text)


@functools.cache
def _value_names(schema: Schema) -> dict[str, Mapping[str, str]]:
    fields = [*HEADER.values(), *(m for kind in schema.messages.values() for m in walk(kind.members))]
    names = {field.name: field.values for field in fields if isinstance(field, Field)}
    return names | {"EncryptMethod": {}}


def _value_name(field: str, value: str) -> str:
    names = _value_names(standin()).get(field)
    # The whole vocabulary is loaded only once something is seen that the original layout lacks.
    if names is None or (names and value not in names):
        names = _value_names(vocabulary()).get(field, {})
    return names.get(value, value)


def _pairs(fields: Fields) -> Iterator[str]:
    for name, value in fields.items():
        if isinstance(value, list):
            yield f"{name}=[{'; '.join(' '.join(_pairs(entry)) for entry in value)}]"
        else:
            value = _value_name(name, value)
            if len(value) > _LONGEST_VALUE:
                value = f"{value[:_LONGEST_VALUE]}... ({len(value)} characters)"
            yield f'{name}="{value}"' if " " in value or not value else f"{name}={value}"


def title_of(message: Message) -> str:
    name = f"35={message.header.get('MsgType', '?')[:20]}" if message.name == UNKNOWN else message.name
    return f"{name} #{message.header['MsgSeqNum']}" if "MsgSeqNum" in message.header else name


def fields_of(message: Message) -> str:
    shown = ("SenderCompID", "TargetCompID") if message.name == "Logon" else _SHOWN_HEADER
    header = {name: message.header[name] for name in shown if name in message.header}
    return " ".join(_pairs(header | message.fields))


def _raw(raw: bytes) -> str:
    return to_text(raw[:300]).replace("\x01", "|") + ("..." if len(raw) > 300 else "")


def _line(event: events.Event) -> Line:
    match event:
        case events.Received(message=message):
            return Line("in", title_of(message), fields_of(message))
        case events.Sent(name="raw", raw=raw):
            return Line("out", "raw bytes", _raw(raw))
        case events.Sent(damage=damage):
            message = event.message
            return Line("out", title_of(message) + (f" ({damage})" if damage else ""), fields_of(message))
        case events.Stored(message=message):
            return Line("note", f"stored {title_of(message)}", fields_of(message))
        case events.Connected(peer=(host, port)):
            return Line("state", "connected", f"from {host}:{port}" if port else "")
        case events.Disconnected():
            return Line("state", f"disconnected by the {event.by}", event.reason and f"({event.reason})")
        case events.StateChanged():
            return Line("state", event.new.value, "")
        case events.NumbersReset():
            return Line("state", "numbers reset", event.reason)
        case events.Objection(effect=effect):
            detail = f"{event.text}: {_raw(event.raw)}" if event.raw else event.text
            return Line("warning" if effect == "warning" else "problem", f"{effect} {event.rule}", detail)
        case events.Fault():
            return Line("fault", f"fault {event.kind}", event.text)
        case events.Finding(severity=severity):
            return Line(
                "warning" if severity == "warn" else "problem", f"{severity.upper()} {event.rule}", event.text
            )
        case events.Note(kind="failed" | "crash"):
            return Line("problem", "internal error" if event.kind == "crash" else "failed", event.text)
        case events.Note(kind="passed"):
            return Line("passed", "passed", event.text)
        case events.Note():
            return Line("note", "cue" if event.kind == "cue" else "note", event.text)
    raise TypeError(f"no words for {type(event).__name__}")


def narrate(event: events.Event) -> Line:
    kind, title, detail = _line(event)
    return Line(kind, printable(title), printable(detail))


ARROWS = {"in": "C->G", "out": "G->C", "state": "----", "note": "    ", "passed": "    "}
"""Who sent it, client or gateway. What went wrong has none."""


def clock_time(event: events.Event) -> str:
    """UTC, to the millisecond."""
    return format_timestamp(event.wall, 3)[9:]


def party(event: events.Event) -> str:
    if event.session is not None:
        return printable(str(event.session))
    return f"connection {event.connection}" if event.connection else "gateway"


def plain_line(event: events.Event) -> str:
    kind, title, detail = narrate(event)
    return f"{clock_time(event)} {party(event)} {ARROWS.get(kind, '!!!!')} {title} {detail}".rstrip()


def wire_text(event: events.Event) -> str:
    """A message's bytes: FIX with `|` for SOH, and SBE in hexadecimal. Empty for other events."""
    raw = event.message.raw if isinstance(event, events.Received) else b""
    if isinstance(event, events.Sent):
        raw = event.raw
    return printable(to_text(raw).replace("\x01", "|")) if raw.startswith(b"8=") else raw.hex()


def transcript_lines(event: events.Event) -> str:
    wire = wire_text(event)
    return f"{plain_line(event)}\n    {wire}\n" if wire else f"{plain_line(event)}\n"
