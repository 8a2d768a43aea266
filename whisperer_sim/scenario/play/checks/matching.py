"""Matches messages and journal events against a scenario's patterns."""

import operator
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import attrs

from whisperer_sim.journal import events
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Kind
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.scenario.syntax.steps import Pattern
from whisperer_sim.scenario.syntax.vocabulary import ANY
from whisperer_sim.session.transitions import State

_ORDER = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _nested(fields: Fields, name: str) -> Iterator[str]:
    for key, value in fields.items():
        if key == name:
            yield str(len(value)) if isinstance(value, list) else value
        elif isinstance(value, list):
            for entry in value:
                yield from _nested(entry, name)


def values_of(message: Message, name: str) -> list[str]:
    """A field's values: several where it stands in a group's entries."""
    return [message.header[name]] if name in message.header else list(_nested(message.fields, name))


def _comparable(field: Field, text: str) -> Any:
    if field.kind is Kind.TIMESTAMP:
        return parse_timestamp(text)
    if field.kind not in (Kind.INT, Kind.DECIMAL):
        return text
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


@attrs.frozen
class _Condition:
    field: Field
    sign: str
    value: str | None

    def holds(self, message: Message) -> bool:
        seen = values_of(message, self.field.name)
        if self.value is None:
            return bool(seen) == (self.sign == "!=")
        if not seen and self.field.kind is Kind.BOOLEAN:
            seen = ["N"]
        if self.sign == "!=":
            return not any(self._compare("=", text, self.value) for text in seen)
        return any(self._compare(self.sign, text, self.value) for text in seen)

    def seen_in(self, message: Message) -> str:
        values = values_of(message, self.field.name)
        return ", ".join(self.field.values.get(value, value) for value in values)[:200] or "absent"

    def _compare(self, sign: str, seen: str, wanted: str) -> bool:
        left, right = _comparable(self.field, seen), _comparable(self.field, wanted)
        if left is None or right is None:
            return sign == "=" and seen == wanted
        return bool(_ORDER[sign](left, right))

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.field.name} {'absent' if self.sign == '=' else 'present'}"
        return f"{self.field.name}{self.sign}{self.field.values.get(self.value, self.value)[:200]}"


class Matcher:
    """A pattern with its values worked out."""

    def __init__(self, pattern: Pattern, scope: Scope) -> None:
        self.pattern = pattern
        self._conditions = [
            _Condition(term.field, term.sign, term.value.text(scope) if term.value else None)
            for term in pattern.terms
        ]

    def __str__(self) -> str:
        pattern = self.pattern
        name = "any message" if pattern.event == ANY else pattern.event
        words = [pattern.age, name, pattern.by and f"by the {pattern.by}", *map(str, self._conditions)]
        return " ".join(word for word in words if word)

    def is_named(self, name: str) -> bool:
        return self.pattern.event in (name, ANY)

    def differences(self, message: Message) -> list[str]:
        found = [
            f"{condition.field.name} is {condition.seen_in(message)}"
            for condition in self._conditions
            if not condition.holds(message)
        ]
        if self.pattern.age and message.poss_dup != (self.pattern.age == "resent"):
            found.append("it is resent" if message.poss_dup else "it has no PossDupFlag")
        return found

    def fits(self, message: Message) -> bool:
        return self.is_named(message.name) and not self.differences(message)

    def compare(self, event: events.Event, *, negated: bool, answers_script: bool) -> list[str] | None:
        """How the event differs from the pattern: empty for a match, None for another kind of event.

        `answers_script` says that the gateway's last Logout was no abort. Its answer then counts as a
        Logout too, as on FIX it is one; the answer to an abort must not pass for the client's own Logout.
        """
        wanted = self.pattern.event
        match event:
            case events.Received(message=message):
                if wanted == "Logout" and message.name == "LogoutResponse" and not negated:
                    return self.differences(message) if answers_script else ["it answers the gateway's abort"]
                return self.differences(message) if self.is_named(message.name) else None
            case events.Connected() if wanted == "connect":
                return []
            case events.StateChanged(new=State.ESTABLISHED) if wanted == "established":
                return []
            case events.Disconnected() if wanted == "disconnect":
                return self._compare_end(event, negated=negated)
        return None

    def _compare_end(self, end: events.Disconnected, *, negated: bool) -> list[str]:
        if self.pattern.by:
            matches = end.by == self.pattern.by
        else:
            # A client that the gateway gave up on has not disconnected, and a scripted drop is not its fault.
            matches = end.by == "client" or end.forced == negated
        return [] if matches else [f"it was the {end.by} that closed"]
