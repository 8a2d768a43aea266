"""What a test is handed: plain values that do not change with the gateway's insides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from whisperer_sim.journal import events
from whisperer_sim.journal.narration import narrate, plain_line
from whisperer_sim.messages.errors import suggestion
from whisperer_sim.scenario.syntax.vocabulary import all_fields


class Failure(AssertionError):
    """An expectation or a script was not met, or the client broke a rule."""


class InternalError(RuntimeError):
    """Our own fault. It is no AssertionError, so that a test which expects a failure does not pass on it."""


class Message(Mapping[str, Any]):
    """Header and body, by field name or tag. A value is its FIX text, and a group is a list of dicts."""

    def __init__(self, name: str, fields: Mapping[str, Any] = {}, raw: bytes = b"") -> None:
        self.name = name
        self.raw = raw
        """The bytes on the wire, with passwords masked."""
        self._fields = fields

    def __getitem__(self, key: str | int) -> Any:
        name = str(key)
        if name not in self._fields and name.isdigit() and (field := all_fields().get(name)):
            name = field.name
        if name not in self._fields:
            raise KeyError(f"This {self.name} has no {name}.{suggestion(name, self._fields, most=30)}")
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __bool__(self) -> bool:
        """So that `assert whisperer.expect("established")` holds, though that has no fields."""
        return True

    def __repr__(self) -> str:
        return f"<{' '.join([self.name, *(f'{name}={value!r}' for name, value in self.items())])}>"


@attrs.frozen(kw_only=True)
class Event:
    """One entry of the journal."""

    kind: Literal["received", "sent", "state", "fault", "finding", "note"]
    """`received` is from the client, and `sent` is to it."""
    session: str | None
    """As `user@venue.type`."""
    time: float
    """Seconds since the gateway started, on its clock."""
    message: Message | None = attrs.field(repr=False)
    text: str
    """Its line of the transcript, for people: the wording may change."""


@attrs.frozen(kw_only=True)
class Finding:
    """A rule that the client broke."""

    rule: str
    severity: Literal["warn", "fail"]
    text: str
    session: str | None


def message_of(event: events.Event) -> Message | None:
    if not isinstance(event, events.Received | events.Sent):
        return None
    message = event.message
    raw = event.raw if isinstance(event, events.Sent) else message.raw
    return Message(message.name, message.header | message.fields, raw)


def _session(event: events.Event) -> str | None:
    return str(event.session) if event.session else None


def event_of(event: events.Event, started: float) -> Event:
    kinds: dict[str, Any] = {"in": "received", "out": "sent", "state": "state", "fault": "fault"}
    return Event(
        kind="finding" if isinstance(event, events.Finding) else kinds.get(narrate(event).kind, "note"),
        session=_session(event),
        time=event.time - started,
        message=message_of(event),
        text=plain_line(event),
    )


def finding_of(event: events.Finding) -> Finding:
    return Finding(rule=event.rule, severity=event.severity, text=event.text, session=_session(event))
