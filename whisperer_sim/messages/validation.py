"""Checks a message's fields against the schema."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from datetime import date
from typing import Any

from whisperer_sim.messages.message import Fields, Flaw, Message, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.secrets import SECRETS, mask_text
from whisperer_sim.messages.timestamps import parse_timestamp

_INT = re.compile(r"-?0{0,30}\d{1,18}", re.ASCII)
_DECIMAL = re.compile(r"-?(?:\d+\.?\d*|\.\d+)", re.ASCII)
_MANTISSA_DIGITS = 18  # always fits SBE's int64


def _is_decimal(text: str) -> bool:
    if len(text) <= _MANTISSA_DIGITS:
        return _DECIMAL.fullmatch(text) is not None
    return (
        len(text) < 64
        and _DECIMAL.fullmatch(text) is not None
        and len(text.replace(".", "").lstrip("-0")) <= _MANTISSA_DIGITS
    )


def _is_date(text: str) -> bool:
    try:
        return len(text) == 8 and text.isdigit() and 1970 <= date.fromisoformat(text).year <= 2148
    except ValueError:
        return False


def _is_timestamp(text: str) -> bool:
    nanoseconds = parse_timestamp(text)
    return nanoseconds is not None and 0 <= nanoseconds < 1 << 63


def fits(most: int, text: str) -> bool:
    """Whether every wire can carry the text in a field of that many bytes."""
    return (
        0 < len(text if text.isascii() else to_bytes(text)) <= most and "\0" not in text and "\1" not in text
    )


def requirement(field: Field) -> tuple[Callable[[str], object], str]:
    """A test of the field's text, and what it asks for in words."""
    if field.values:
        return field.values.__contains__, "one of " + ", ".join(field.values)
    match field.kind:
        case Kind.INT if field.bounds:
            low, high = field.bounds
            return lambda text: _INT.fullmatch(text) and low <= int(text) <= high, f"from {low} to {high}"
        case Kind.INT:
            return _INT.fullmatch, "a whole number"
        case Kind.DECIMAL:
            return _is_decimal, f"a decimal of at most {_MANTISSA_DIGITS} digits"
        case Kind.BOOLEAN:
            return {"Y", "N"}.__contains__, "Y or N"
        case Kind.TIMESTAMP:
            return _is_timestamp, "YYYYMMDD-HH:MM:SS with 0, 3, 6 or 9 fractional digits, from 1970 to 2261"
        case Kind.DATE:
            return _is_date, "a date as YYYYMMDD, from 1970 to 2148"
    if most := field.max_length:
        return functools.partial(fits, most), f"1 to {most} bytes with no NUL or SOH"
    return bool, "not empty"


def quoted(value: str, most: int = 60) -> str:
    """A client's value, fit to stand in a Text."""
    value = mask_text(value[: most + 200])
    return "'" + (value if len(value) <= most else value[:most] + "...").replace("\x01", "|") + "'"


class _Checks:
    """The checks for one level: a message's body, or a group's entry."""

    def __init__(self, members: tuple[Field | Group, ...]) -> None:
        self.members = {member.name: member for member in members}
        self.required = [member for member in members if member.required]
        self.groups = {m.name: _Checks(m.members) for m in members if isinstance(m, Group)}
        self._passed: Fields = {}
        """Each field's last valid value. Most are the same in the next message, and need no test."""
        self.tests: dict[str, Callable[[Any], object]] = {
            m.name: requirement(m)[0] for m in members if isinstance(m, Field)
        }

    def first_flaw(self, fields: Fields) -> Flaw | None:
        tests, passed = self.tests, self._passed
        for name, value in fields.items():
            if passed.get(name) == value:
                continue
            if name in tests:
                if not tests[name](value):
                    return self._bad_value(name, value)
                if name not in SECRETS:
                    passed[name] = value
            elif name in self.groups:
                for number, entry in enumerate(value, 1):
                    if flaw := self.groups[name].first_flaw(entry):
                        place = f"in entry {number} of {self.members[name].label}"
                        return Flaw(flaw.kind, flaw.field, f"{place}, {flaw.text}")
                self._note_valid(name, value)
        for member in self.required:
            if not fields.get(member.name):
                return Flaw("missing", member.name, f"required field {member.label} is missing")
        return None

    def _note_valid(self, name: str, entries: list[Fields]) -> None:
        """A copy of a lone, flat entry, as most orders have one leg, and many the same as the last."""
        if len(entries) == 1 and self.groups[name].groups.keys().isdisjoint(entries[0]):
            self._passed[name] = [entries[0].copy()]

    def _bad_value(self, name: str, value: str) -> Flaw:
        field = self.members[name]
        assert isinstance(field, Field)
        seen = "" if name in SECRETS else f", received {quoted(value)}"
        return Flaw("value", name, f"{field.label} must be {requirement(field)[1]}{seen}")


@functools.cache
def _checks(message_type: MessageType) -> _Checks:
    return _Checks(message_type.members)


def first_flaw(message_type: MessageType, message: Message) -> Flaw | None:
    """The first reason to refuse the message. An unknown tag (WIRE-7) or a field out of order is none."""
    for flaw in message.flaws:
        if flaw.kind not in ("unknown", "order"):
            return flaw
    return _checks(message_type).first_flaw(message.fields)


def warnings(message: Message) -> list[str]:
    """What the decoder noticed that is no reason to refuse the message."""
    tags = [flaw.field for flaw in message.flaws if flaw.kind == "unknown"]
    unknown = [f"unknown tags were ignored: {', '.join(tags)}"] if tags else []
    return unknown + [flaw.text for flaw in message.flaws if flaw.kind == "order"]
