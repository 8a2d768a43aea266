"""Which of a journal's events a failure rests on, and which are routine."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence

from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.checks.lookback import STATE_PROBE
from whisperer_sim.session.transitions import State

_MOST_OF_A_KIND = 24  # beyond that it is a flood, and its ends stand for it
_ENDS = 3
_ID = re.compile(r"ID(?:\(\d+\))?(?:=| ')([^\s']+)")


def label(event: events.Event) -> str:
    """Its kind, for counting."""
    match event:
        case events.Sent():
            return " ".join(filter(None, (event.damage, event.resent and "resent", event.name)))  # type: ignore[arg-type]
        case events.Received(message=message):
            return f"{'resent ' * message.poss_dup}{message.name}"
        case events.Stored(message=message):
            return f"stored {message.name}"
        case events.Fault():
            return f"fault {event.kind}"
    return "state change" if type(event) is events.StateChanged else type(event).__name__.lower()


def _message(event: events.Event) -> Message | None:
    if type(event) is events.Sent:
        return None if event.name == "raw" else event.message
    return event.message if isinstance(event, events.Received | events.Stored) else None


def is_routine(event: events.Event) -> bool:
    """Whether it only keeps a session alive."""
    if type(event) is events.StateChanged:
        return event.new is not State.ESTABLISHED
    if label(event) not in ("Heartbeat", "TestRequest") or (message := _message(event)) is None:
        return False
    test_id = message.get("TestReqID")
    return message.name == "Heartbeat" if test_id is None else test_id.startswith(STATE_PROBE)


def ends_of_floods(happened: Iterable[events.Event], most: int = _MOST_OF_A_KIND) -> set[int]:
    """The indexes of all, but for the middle of any kind that has more than `most`."""
    kinds: dict[str, list[int]] = defaultdict(list)
    for event in happened:
        kinds[label(event)].append(event.index)
    ends = (alike if len(alike) <= most else alike[:_ENDS] + alike[-_ENDS:] for alike in kinds.values())
    return {index for indexes in ends for index in indexes}


def _number(event: events.Event) -> tuple[object, str, int] | None:
    if type(event) is events.Sent:
        return event.session, event.name, event.seq
    message = event.subject if type(event) is events.Fault else getattr(event, "message", None)
    number = message.header.get("MsgSeqNum", "") if message is not None else ""
    if message is None or not (number.isascii() and number.isdigit() and len(number) < 20):
        return None
    return event.session, message.name, int(number)


def _unusual(happened: Sequence[events.Event]) -> Iterator[events.Event]:
    """Faults, cues, and whatever was damaged, kept for a replay or replayed."""
    for event in happened:
        match event:
            case events.Fault() | events.Stored() | events.Note(kind="cue"):
                yield event
            case events.Sent() if event.resent or event.damage or event.name == "raw":
                yield event
            case events.Received(message=message) if message.poss_dup:
                yield event


def _touched(happened: Sequence[events.Event], faults: set[int]) -> Iterator[int]:
    """The messages that those faults acted on, as first sent and as resent."""
    numbers = {_number(e) for e in happened if type(e) is events.Fault and e.index in faults} - {None}
    unnumbered: set[tuple[object, str]] = set()  # a `send` is recorded before it has a number
    for event in happened:
        if type(event) is events.Fault:
            if event.kind == "send" and event.subject is not None and event.index in faults:
                unnumbered.add((event.session, event.subject.name))
        elif type(event) is events.Sent and (event.session, event.name) in unnumbered:
            unnumbered.remove((event.session, event.name))
            yield event.index
        elif numbers and _number(event) in numbers:
            yield event.index


def _named(happened: Sequence[events.Event], texts: Iterable[str]) -> Iterator[events.Event]:
    """The messages with an id that the failure's words name."""
    if ids := {found for text in texts for found in _ID.findall(text)}:
        for event in happened:
            fields = message.fields if (message := _message(event)) is not None else {}
            if any(name.endswith("ID") and type(v) is str and v in ids for name, v in fields.items()):
                yield event


def provoking(happened: Sequence[events.Event], cited: Container[int]) -> Iterator[tuple[int, int]]:
    """Each cited objection to a message that could be parsed, with that message."""
    latest: dict[int, int] = {}
    for event in happened:
        if type(event) is events.Received:
            latest[event.connection] = event.index
        elif type(event) is events.Objection and event.index in cited:
            about = None if event.raw else latest.get(event.connection)
            if about is not None:
                yield event.index, about


def evidence(happened: Sequence[events.Event], cited: Iterable[int], texts: Iterable[str]) -> set[int]:
    """The indexes that no report may fold away, given those that the failures cite and their words."""
    kept = set(cited)
    last = max(kept, default=happened[-1].index if happened else 0)
    before = [event for event in happened if event.index <= last]
    kept |= {*dict(provoking(before, kept)).values(), *ends_of_floods(_unusual(before))}
    return kept | {*_touched(before, kept), *ends_of_floods(_named(before, texts))}
