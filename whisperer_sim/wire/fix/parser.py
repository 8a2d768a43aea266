"""Reads the fields of one framed FIX message, with its groups and data fields."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs

from whisperer_sim.messages.fixt import DATA_LENGTHS, HEADER, length_field
from whisperer_sim.messages.message import UNKNOWN, Fields, Flaw, Message, to_bytes
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, walk
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted, requirement
from whisperer_sim.wire.codec import MAX_GROUP_ENTRIES, Garbled
from whisperer_sim.wire.fix.shapes import Shapes

_MOST_FLAWS = 8
_FRAMING = {"8": "BeginString", "9": "BodyLength", "10": "CheckSum"}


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


@attrs.define
class _OpenGroup:
    group: Group
    declared: int
    entries: list[Fields]


class Parser:
    """Parses one message type. FIX lets a tag stand in only one place of a message, so one table serves."""

    def __init__(self, message_type: MessageType | None) -> None:
        self._name = message_type.name if message_type else UNKNOWN
        self._slots = {
            str(length.tag): _Slot(_Role.LENGTH, length.name, None, length, str(tag))
            for tag, length in DATA_LENGTHS.items()
        }
        self._add(message_type.members if message_type else (), None)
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
        if known := self._shapes.read(body):
            _check_times(known[0], raw)
            return Message(self._name, known[1], known[0], raw)
        return self._read_fields(body, raw)

    def _read_fields(self, body: str, raw: bytes) -> Message:
        slots, plain, in_header = self._slots, _Role.PLAIN, _Role.HEADER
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
                reading = _Reading(slots, fields, raw)
            reading.take(pair, tag, value, slot, pairs)
            target, owner = reading.target, reading.owner
        _check_header(header, raw)
        message = Message(self._name, fields, header, raw, reading.finish() if reading else ())
        if not message.flaws and not (reading and reading.has_data):
            self._shapes.learn(body, message)
        return message


def _check_header(header: dict[str, str], raw: bytes) -> None:
    for name in ("MsgType", "MsgSeqNum", "SenderCompID", "TargetCompID", "SendingTime"):
        if name not in header:
            raise Garbled("WIRE-1", f"required header field {HEADER[name].label} is missing", raw)
    seq = header["MsgSeqNum"]
    if not (seq.isascii() and seq.isdigit() and (len(seq) <= 18 or requirement(HEADER["MsgSeqNum"])[0](seq))):
        raise Garbled("WIRE-1", f"MsgSeqNum(34) must be 1 to 18 digits, received {quoted(seq)}", raw)
    _check_times(header, raw)
    if (flag := header.get("PossDupFlag", "N")) not in ("Y", "N"):
        raise Garbled("WIRE-1", f"PossDupFlag(43) must be Y or N, received {quoted(flag)}", raw)


def _check_times(header: dict[str, str], raw: bytes) -> None:
    for name in ("SendingTime", "OrigSendingTime"):
        if name in header and parse_timestamp(header[name]) is None:
            wanted = requirement(HEADER[name])[1]
            text = f"{HEADER[name].label} must be {wanted}, received {quoted(header[name])}"
            raise Garbled("WIRE-3", text, raw)


class _Reading:
    """Everything off the fast path: groups, data fields and flaws."""

    def __init__(self, slots: Mapping[str, _Slot], fields: Fields, raw: bytes) -> None:
        self._slots = slots
        self._fields = fields
        self._raw = raw
        self._open: list[_OpenGroup] = []
        self._flaws: list[Flaw] = []
        self._unknown: list[Flaw] = []
        self.has_data = False
        self.target = fields
        self.owner: Group | None = None

    def take(self, pair: str, tag: str, value: str, slot: _Slot | None, rest: Iterator[str]) -> None:
        if len(tag) == len(pair) or not (slot or (tag.isascii() and tag.isdigit() and tag[0] != "0")):
            # The text is left out: after a stray SOH it could be the tail of a password.
            raise Garbled("WIRE-2", "a field is not of the form tag=value", self._raw)
        if slot is not None and slot.role is _Role.LENGTH:
            tag, value = slot.data_tag, self._read_data(slot, value, rest)
            slot, self.has_data = self._slots.get(tag), True
        elif slot is not None and isinstance(slot.member, Field) and slot.member.kind is Kind.DATA:
            raise Garbled("WIRE-2", f"{slot.member.label} must follow its length field", self._raw)
        if slot is None:
            if tag in _FRAMING:
                raise Garbled("WIRE-1", f"{_FRAMING[tag]}({tag}) stands inside the body", self._raw)
            if len(self._unknown) < _MOST_FLAWS:
                self._unknown.append(Flaw("unknown", tag[:20], f"unknown tag {tag[:20]} was ignored"))
        elif slot.role is _Role.HEADER:
            problem = "appears twice" if value else "has no value"
            raise Garbled("WIRE-1", f"header field {slot.member.label} {problem}", self._raw)
        else:
            self._place(slot, value)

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
            self._flaw(Flaw("value", name, f"{member.label} appears twice"))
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
