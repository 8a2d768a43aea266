"""Reads the fields of one framed FIX message, with its groups and data fields."""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from whisperer_sim.messages.columns import each
from whisperer_sim.messages.fixt import DATA_LENGTHS, HEADER, length_field
from whisperer_sim.messages.message import UNKNOWN, Fields, Flaw, Message, RejectReason, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, walk
from whisperer_sim.messages.validation import quoted
from whisperer_sim.wire.codec import MAX_GROUP_ENTRIES, Garbled
from whisperer_sim.wire.fix.header import TIMES, check_number, header_flaws, time_flaw
from whisperer_sim.wire.fix.shapes import Shapes

_MOST_FLAWS = 8
_FRAMING = {"8": "BeginString", "9": "BodyLength", "10": "CheckSum"}
_WHOLE_NUMBER = re.compile(r"-?[0-9]+")
# Signature, SecureData, XmlData and the hops may stand in any message, and mean nothing to us.
_PASSED_OVER = frozenset({"89", "91", "213", "627", "628", "629", "630"})


class _Role(enum.Enum):
    PLAIN = enum.auto()  # stored as it is: the fast path
    HEADER = enum.auto()
    OTHER = enum.auto()  # starts a group or an entry, or has aliases
    LENGTH = enum.auto()


class _Slot(NamedTuple):
    role: _Role
    name: str
    owner: Group | None
    member: Field | Group
    data_tag: str = ""


_LENGTH_SLOTS = {
    str(length.tag): _Slot(_Role.LENGTH, length.name, None, length, str(tag))
    for tag, length in DATA_LENGTHS.items()
}


@attrs.define
class _OpenGroup:
    group: Group
    declared: int
    entries: list[Fields]


class Parser:
    """Parses one message type. FIX lets a tag stand in only one place of a message, so one table serves."""

    def __init__(self, message_type: MessageType | None, *, rejects: bool = False) -> None:
        """With `rejects`, what a Reject can answer is a flaw. A Logon is never answered by one."""
        self._name = message_type.name if message_type else UNKNOWN
        self._rejects = rejects and self._name != "Logon"
        self._slots: dict[str, _Slot] = {}
        self._add(message_type.members if message_type else (), None)
        # A user's dictionary may have put either tag of a standard pair to another use.
        free = {tag: slot for tag, slot in _LENGTH_SLOTS.items() if slot.data_tag not in self._slots}
        self._slots = free | self._slots
        self._slots |= {str(f.tag): _Slot(_Role.HEADER, f.name, None, f) for f in list(HEADER.values())[2:]}
        self._shapes = Shapes({m.name: m for m in walk(message_type.members if message_type else ())})

    def _add(self, members: tuple[Field | Group, ...], owner: Group | None) -> None:
        for member in members:
            role = _Role.OTHER
            if isinstance(member, Group):
                self._add(member.members, member)
            elif member.kind is Kind.DATA:
                length = length_field(member)
                self._slots[str(length.tag)] = _Slot(
                    _Role.LENGTH, length.name, owner, length, str(member.tag)
                )
            elif not member.aliases and not (owner and member is members[0]):
                role = _Role.PLAIN
            self._slots[str(member.tag)] = _Slot(role, member.name, owner, member)

    def parse(self, body: str, raw: bytes) -> Message:
        """`body` runs from the MsgType field to the last value, without the final SOH."""
        if (known := self._shapes.read(body)) and time_flaw(known[0]) is None:
            return Message(self._name, known[1], known[0], raw)
        return self._read_fields(body, raw)

    def parse_alike(self, bodies: Sequence[str]) -> Message | None:
        """In columns, and with no `raw`. None unless `parse` would take its short cut. Raises `LookedAt`."""
        if (known := self._shapes.read_alike(bodies)) is None:
            return None
        header, fields = known
        times = ({name: text} for name in TIMES if name in header for text in set(each(header[name])))
        return None if any(map(time_flaw, times)) else Message(self._name, fields, header)

    def _read_fields(self, body: str, raw: bytes) -> Message:
        slots, plain = self._slots, _Role.PLAIN
        in_header = None if self._rejects else _Role.HEADER  # for a Reject, its place counts too
        header: dict[str, str] = {}
        fields: Fields = {}
        target, owner = fields, None
        reading = None
        pairs = iter(body.split("\x01"))
        for pair in pairs:
            tag, _, value = pair.partition("=")
            slot = slots.get(tag)
            if slot is not None and value:
                role, name, slot_owner, _, _ = slot
                if role is plain:
                    if slot_owner is owner and name not in target:
                        target[name] = value
                        continue
                elif role is in_header and name not in header:
                    header[name] = value
                    continue
            if reading is None:
                reading = _Reading(self._name, slots, header, fields, raw, rejects=self._rejects)
            reading.take(pair, tag, value, slot, pairs)
            target, owner = reading.target, reading.owner
        flaws = reading.finish() if reading else ()
        check_number(header, raw, aborts=self._rejects)
        for flaw in list(header_flaws(header)):
            if not self._rejects:
                is_time = flaw.field.endswith("Time") and flaw.kind == "value"
                raise Garbled("WIRE-3" if is_time else "WIRE-1", flaw.text, raw)
            header.setdefault(flaw.field, "")  # every reader may count on the required fields
            flaws = (*flaws, flaw)
        message = Message(self._name, fields, header, raw, flaws)
        if not flaws and not (reading and reading.is_irregular):
            self._shapes.learn(body, message)
        return message


class _Reading:
    """Everything off the fast path: groups, data fields and flaws."""

    def __init__(
        self,
        name: str,
        slots: Mapping[str, _Slot],
        header: dict[str, str],
        fields: Fields,
        raw: bytes,
        *,
        rejects: bool,
    ) -> None:
        self._name = name
        self._slots = slots
        self._header = header
        self._rejects = rejects
        self._in_body = False
        self._fields = fields
        self._raw = raw
        self._open: list[_OpenGroup] = []
        self._flaws: list[Flaw] = []
        self._unknown: list[Flaw] = []
        self.is_irregular = False
        """It has a data field or a tag that was passed over, so no shape can be learnt from it."""
        self.target = fields
        self.owner: Group | None = None

    def take(self, pair: str, tag: str, value: str, slot: _Slot | None, rest: Iterator[str]) -> None:
        if len(tag) == len(pair) or not (slot or self._is_tag(tag)):
            # The text is left out: after a stray SOH it could be the tail of a password.
            raise Garbled("WIRE-2", "a field is not of the form tag=value", self._raw)
        if slot is not None and slot.role is _Role.LENGTH:
            tag, value = slot.data_tag, self._read_data(slot, value, rest)
            slot, self.is_irregular = self._slots.get(tag), True
        elif slot is not None and isinstance(slot.member, Field) and slot.member.kind is Kind.DATA:
            raise Garbled("WIRE-2", f"{slot.member.label} must follow its length field", self._raw)
        if slot is None:
            self._take_unknown(tag)
        elif slot.role is _Role.HEADER:
            self._take_header(slot, value)
        else:
            self._place(slot, value)

    def _is_tag(self, tag: str) -> bool:
        return _WHOLE_NUMBER.fullmatch(tag) is not None and (self._rejects or tag[0] not in "-0")

    def _take_unknown(self, tag: str) -> None:
        if tag in _FRAMING:
            raise Garbled("WIRE-1", f"{_FRAMING[tag]}({tag}) stands inside the body", self._raw)
        self.is_irregular, tag = True, tag[:20]
        if tag in _PASSED_OVER:
            return
        self._in_body = True
        if not self._rejects:
            if len(self._unknown) < _MOST_FLAWS:
                self._unknown.append(Flaw("unknown", tag, f"unknown tag {tag} was ignored"))
        elif self._name != UNKNOWN:
            text = f"tag {tag} is not part of this message"
            self._flaw(Flaw("value", tag, text, RejectReason.TAG_NOT_IN_MESSAGE))

    def _take_header(self, slot: _Slot, value: str) -> None:
        if not value:
            problem, reason = "has no value", RejectReason.NO_VALUE
        elif slot.name in self._header:
            problem, reason = "appears twice", RejectReason.TAG_TWICE
        else:
            self._header[slot.name] = value
            if not (self._in_body or self._fields):
                return
            problem, reason = "stands after a field of the body", RejectReason.TAG_OUT_OF_ORDER
        text = f"header field {slot.member.label} {problem}"
        if not self._rejects:
            raise Garbled("WIRE-1", text, self._raw)
        self._flaw(Flaw("value", slot.name, text, reason))

    def _read_data(self, length: _Slot, declared: str, rest: Iterator[str]) -> str:
        """Join up the pieces that splitting at SOH made of a data field."""
        tag, _, first = next(rest, "").partition("=")
        label = length.member.label
        if tag != length.data_tag or not (declared.isascii() and declared.isdigit() and len(declared) < 19):
            raise Garbled("WIRE-2", f"{label} must be a number followed by tag {length.data_tag}", self._raw)
        pieces, missing = [first], int(declared) - len(to_bytes(first))
        while missing > 0 and (piece := next(rest, None)) is not None:
            pieces.append(piece)
            missing -= len(to_bytes(piece)) + 1
        if missing:
            raise Garbled("WIRE-2", f"{label} is {declared}, which is not the length of its data", self._raw)
        return "\x01".join(pieces)

    def _place(self, slot: _Slot, value: str) -> None:
        _, name, owner, member, _ = slot
        if owner is not self.owner:
            if owner is not None and not any(entry.group is owner for entry in self._open):
                self._flaw(Flaw("group", name, f"{member.label} stands outside its group {owner.label}"))
                return
            while self.owner is not owner:
                self._close()
        if owner is not None:
            entries = self._open[-1].entries
            if member is owner.members[0]:
                self.target = {}
                entries.append(self.target)
            elif not entries or name in self.target:
                first = owner.members[0]
                text = f"each entry of {owner.label} must start with {first.label}, received {member.label}"
                self._flaw(Flaw("group", first.name, text))
                return
        if name in self.target:
            self._flaw(Flaw("value", name, f"{member.label} appears twice", RejectReason.TAG_TWICE))
        elif isinstance(member, Field):
            self.target[name] = member.aliases.get(value, value)
        else:
            self._start_group(member, value)

    def _start_group(self, group: Group, count: str) -> None:
        declared = int(count) if count.isascii() and count.isdigit() and len(count) < 19 else -1
        if not 0 <= declared <= MAX_GROUP_ENTRIES:
            text = f"{group.label} must be from 0 to {MAX_GROUP_ENTRIES}, received {quoted(count)}"
            self._flaw(Flaw("group", group.name, text))
        opened = _OpenGroup(group, declared, [])
        if declared:
            self.target[group.name] = opened.entries
        self._open.append(opened)
        # Until the first entry starts, every name counts as taken, which keeps it off the fast path.
        self.owner, self.target = group, _NO_ENTRY

    def _close(self) -> None:
        closed = self._open.pop()
        if len(closed.entries) != closed.declared:
            text = f"{closed.group.label} is {closed.declared}, but {len(closed.entries)} entries follow"
            self._flaw(Flaw("group", closed.group.name, text))
        if self._open:
            self.owner, self.target = self._open[-1].group, self._open[-1].entries[-1]
        else:
            self.owner, self.target = None, self._fields

    def _flaw(self, flaw: Flaw) -> None:
        if len(self._flaws) < _MOST_FLAWS:
            self._flaws.append(flaw)

    def finish(self) -> tuple[Flaw, ...]:
        while self._open:
            self._close()
        return (*self._flaws, *self._unknown)


class _Full(dict[str, str]):
    def __contains__(self, name: object) -> bool:
        return True


_NO_ENTRY = _Full()
