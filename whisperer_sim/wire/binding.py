"""Matches our messages, fields and values with those of a user's schema or dictionary, by name."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.schema import Field, Group, Kind

ESSENTIALS = {
    "Logon": ("HeartBtInt", "NextExpectedMsgSeqNum", "Username", "Password", "VenueName", "SessionType"),
    "LogonResponse": ("NextExpectedMsgSeqNum",),
    "Logout": (),
    "LogoutResponse": (),
    "Heartbeat": ("TestReqID",),
    "TestRequest": ("TestReqID",),
    "SequenceResetGapFill": ("NewSeqNo",),
    "ErrorReport": (),
}
"""The messages and fields that a session cannot run without."""

IMPLIED = {"EncryptMethod": "0", "DefaultApplVerID": "9", "GapFillFlag": "Y"}
"""Fields with one right value, which a schema therefore has no need of."""

_PLACEHOLDERS = {
    Kind.INT: "0",
    Kind.DECIMAL: "0",
    Kind.BOOLEAN: "N",
    Kind.TIMESTAMP: "19700101-00:00:00",
    Kind.DATE: "19700101",
}
# The FIX standard's names, where the vendor's differ.
_SYNONYMS = {"SequenceResetGapFill": "SequenceReset", "ExecutionAck": "ExecutionAcknowledgement"}


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_N = TypeVar("_N", bound=_Named)


def plain(name: str) -> str:
    """A name without what styles differ in: LOG_ON_USER is LogOnUser."""
    return name.replace("_", "").replace(" ", "").lower()


def by_name(items: Iterable[_N]) -> dict[str, _N]:
    return {plain(item.name): item for item in reversed(list(items))}


def find(ours: str, theirs: Mapping[str, _N]) -> _N | None:
    """Their item of our name, from a `by_name` table."""
    found = theirs.get(plain(ours))
    return theirs.get(plain(_SYNONYMS[ours])) if found is None and ours in _SYNONYMS else found


def placeholder(member: Field | Group) -> Any:
    """A valid value that says nothing."""
    if isinstance(member, Group):
        return [{m.name: placeholder(m) for m in member.members if m.required}]
    if member.values:
        return next(iter(member.values))
    return str(member.bounds[0]) if member.bounds else _PLACEHOLDERS.get(member.kind, "-")


class Binding:
    """One file's binding: the user's defaults going in, and notes on what did not match coming out."""

    def __init__(self, source: str, defaults: Mapping[str, str] = {}) -> None:
        self.source = source
        self._defaults = {plain(name): value for name, value in defaults.items()}
        self.used_defaults: set[str] = set()
        self._notes: dict[str, None] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def note(self, text: str, names: Collection[str] | None = None) -> None:
        """Keep the text, once. With `names`, only if there are any, and with them after it."""
        if names is None:
            self._notes[f"{self.source}: {text}."] = None
        elif names:
            more = f" and {len(names) - 12} more" if len(names) > 12 else ""
            self.note(f"{text}: {', '.join(list(names)[:12])}{more}")

    def default(self, message: str, *names: str) -> str | None:
        """The default for the field that has one of these names. `Message.Field` outranks `Field`."""
        keys = [plain(key) for name in names for key in (f"{message}.{name}", name)]
        given = [key for key in keys if key in self._defaults]
        self.used_defaults.update(given)
        return self._defaults[given[0]] if given else None

    def check_essentials(self, message: str, lacking: Iterable[str], line: int) -> None:
        if needed := [name for name in lacking if name in ESSENTIALS.get(message, ())]:
            raise InputError(
                f"{self.source}:{line}: {message} has no usable {', '.join(needed)}, "
                "which a session cannot run without."
            )

    def supply(self, message: str, place: str, lacking: Sequence[Field | Group]) -> Fields:
        """What to read for our members that their file lacks, so that a correct peer is not faulted."""
        supplied: Fields = {}
        for member in lacking:
            value = self.default(message, member.name) if isinstance(member, Field) else None
            value = value or IMPLIED.get(member.name) or (placeholder(member) if member.required else None)
            if value:
                supplied[member.name] = value
        shown = [f"{name}={value}" if isinstance(value, str) else name for name, value in supplied.items()]
        self.note(f"{place} lacks these, so they are read as fixed values", shown)
        dropped = [member.name for member in lacking if member.name not in supplied]
        self.note(f"{place} lacks these, so they are never sent", dropped)
        return supplied

    def match_values(self, ours: Field, theirs: Mapping[str, str]) -> dict[str, str]:
        """Their code for each of our values that they have. `theirs` holds value names by code."""
        codes = {plain(name): code for code, name in theirs.items()}
        # A String enumeration has its names for codes, in a dictionary as it does for us.
        codes = {plain(code): code for code in theirs if not code.isdigit() and len(code) > 1} | codes
        matched = {text: codes[plain(name)] for text, name in ours.values.items() if plain(name) in codes}
        taken = set(matched.values())
        # A FIX code means the same under another name, unless the names show that they number differently.
        if all(text == code for text, code in matched.items()):
            same = [text for text in ours.values if text in theirs and text not in taken]
            matched |= {text: text for text in same}
            pairs = [f"{ours.values[text]} as {theirs[text]}" for text in same]
            self.note(f"{ours.name} has values that match by code and not by name", pairs)
        self.note(f"{ours.name} lacks the values", [n for t, n in ours.values.items() if t not in matched])
        return matched


def unbound_text(ours: Field, text: str) -> str:
    """The text for a value of theirs that is none of ours, such that validation refuses it."""
    return f"code {text}" if text in ours.values or text in ours.aliases else text
