"""FIX in a user's own dictionary: their tags, types and codes on the wire, and our names inside."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Fields, Message, Side
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.wire.binding import (
    ESSENTIALS,
    IMPLIED,
    Binding,
    by_name,
    find,
    placeholder,
    plain,
    unbound_text,
)
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Corruption, Decoder
from whisperer_sim.wire.fix.codec import FixCodec

_IGNORED = "has fields that are ignored, and sent only with a default"
_HEADER_TAGS = frozenset(field.tag for field in HEADER.values())


@attrs.define
class _Translation:
    """Turns one level of a message from our values to theirs and back."""

    ours: dict[str, Field | Group] = attrs.Factory(dict)
    groups: dict[str, _Translation] = attrs.Factory(dict)
    codes: dict[str, dict[str, str]] = attrs.Factory(dict)
    """Their code by our text, for each field in which the two may differ."""
    texts: dict[str, dict[str, str]] = attrs.Factory(dict)
    presets: Fields = attrs.Factory(dict)
    supplied: Fields = attrs.Factory(dict)

    def outward(self, fields: Fields) -> Fields:
        out = self.presets.copy()
        for name, value in fields.items():
            if name in self.groups:
                out[name] = [self.groups[name].outward(entry) for entry in value]
            elif name in self.codes:
                out[name] = self.codes[name].get(value, value)
            elif name in self.ours or name.isdigit():
                out[name] = value
        return out

    def inward(self, fields: Fields) -> Fields:
        out = copy.deepcopy(self.supplied) if self.supplied else {}
        for name, value in fields.items():
            ours = self.ours.get(name)
            if isinstance(ours, Group):
                out[name] = [self.groups[name].inward(entry) for entry in value]
            elif ours and name in self.texts:
                out[name] = self.texts[name].get(value) or unbound_text(ours, value)
            elif ours:
                out[name] = ours.aliases.get(value, value)
        return out


class _Binder:
    def __init__(self, dictionary: Dictionary, binding: Binding) -> None:
        self._dictionary = dictionary
        self._binding = binding
        self._theirs = by_name(dictionary.messages)
        self._bound = {
            name: theirs
            for name in standin().messages
            if (theirs := find(name, self._theirs) or self._request_of(name))
        }
        self.msg_types = {standin().messages[name].msg_type: m.msg_type for name, m in self._bound.items()}
        self._header = [member for member in dictionary.header if member.tag not in _HEADER_TAGS]
        binding.note(f"the header {_IGNORED}", [member.name for member in self._header])
        self.translations: dict[str, _Translation] = {}

    def _request_of(self, name: str) -> MessageType | None:
        """A dictionary has one message for each MsgType, so its Logon is our LogonResponse too."""
        return find(name.removesuffix("Response"), self._theirs) if name in SESSION_MESSAGES else None

    def schema(self) -> Schema:
        """Their messages under our names, and ours where they have none."""
        taken = {message.msg_type: message for message in self._dictionary.messages}
        messages, kept, lost = {}, [], []
        for name, ours in standin().messages.items():
            if name in self._bound:
                messages[name] = self._message(ours, self._bound[name])
            elif ours.msg_type not in taken:
                messages[name] = ours
                kept.append(name)
            elif name in ESSENTIALS:
                rival = taken[ours.msg_type].name
                raise InputError(
                    f"{self._binding.source}:{self._dictionary.lines[rival]}: the dictionary has no {name}, "
                    f"and {rival} has the MsgType {ours.msg_type} that ours needs."
                )
            else:
                lost.append(name)
        spare = [m.name for m in self._dictionary.messages if m not in self._bound.values()]
        kept = [name for name in kept if name not in SESSION_MESSAGES]
        self._binding.note("these messages are missing, so the stand-in's are used", kept)
        self._binding.note("these messages are missing, and others have their MsgTypes", lost)
        self._binding.note("these messages are not simulated", spare)
        return Schema(messages, standin().application_version)

    def _message(self, ours: MessageType, theirs: MessageType) -> MessageType:
        # Header fields that are theirs alone go first in the body, which on the wire is the same place.
        members = [*self._header, *(member for member in theirs.members if member.tag not in _HEADER_TAGS)]
        # The session is FIXT whatever the dictionary is, and a FIXT engine drops a Logon without this.
        version = ours.find("DefaultApplVerID")
        if version and (theirs.find(version.name) or any(m.tag == version.tag for m in members)):
            version = None
        bound, translation = self._level(
            ours.name, ours.name, ours.members, [*members, version] if version else members
        )
        if version:
            translation.supplied[version.name] = IMPLIED[version.name]
        lacking = [member.name for member in ours.members if member.name not in translation.ours]
        self._binding.check_essentials(ours.name, lacking, self._dictionary.lines[theirs.name])
        self.translations[ours.name] = translation
        return MessageType(ours.name, theirs.msg_type, bound)

    def _level(
        self, message: str, place: str, ours: Sequence[Field | Group], theirs: Sequence[Field | Group]
    ) -> tuple[tuple[Field | Group, ...], _Translation]:
        translation, wanted = _Translation(), by_name(ours)
        members: list[Field | Group] = []
        extra, unfilled = [], []
        for member in theirs:
            mine = wanted.get(plain(member.name))
            if isinstance(mine, Group) and isinstance(member, Group):
                member = self._group(message, f"{place}.{member.name}", mine, member, translation)
            elif isinstance(mine, Field) and isinstance(member, Field):
                self._match_values(mine, member, translation)
            else:
                extra += [] if member in self._header else [member.name]
                members.append(member)
                if not self._preset(message, member, translation) and member.required:
                    unfilled.append(member.name)
                continue
            translation.ours[mine.name] = wanted.pop(plain(member.name))
            members.append(attrs.evolve(member, name=mine.name))
        self._binding.note(f"{place} {_IGNORED}", extra)
        self._binding.note(f"{place} requires fields that have no default", unfilled)
        lacking = [member for member in ours if member.name not in translation.ours]
        translation.supplied = self._binding.supply(message, place, lacking)
        return tuple(members), translation

    def _group(self, message: str, place: str, ours: Group, theirs: Group, parent: _Translation) -> Group:
        members, entry = self._level(message, place, ours.members, theirs.members)
        # Without its first field, a reader could not tell where an entry starts.
        entry.presets.setdefault(members[0].name, placeholder(members[0]))
        parent.groups[ours.name] = entry
        return attrs.evolve(theirs, members=members)

    def _preset(self, message: str, theirs: Field | Group, translation: _Translation) -> bool:
        if isinstance(theirs, Group) or not (text := self._binding.default(message, theirs.name)):
            return False
        if "\x01" in text and theirs.kind is not Kind.DATA:
            raise InputError(f"{self._binding.source}: the default for {theirs.name} holds an SOH.")
        codes = (code for code, name in theirs.values.items() if plain(name) == plain(text))
        translation.presets[theirs.name] = next(codes, text)
        return True

    def _match_values(self, ours: Field, theirs: Field, translation: _Translation) -> None:
        if ours.name == "RefMsgType":
            codes = self.msg_types
        elif ours.values and theirs.values:
            codes = self._binding.match_values(ours, theirs.values)
        else:
            return
        translation.codes[ours.name] = codes
        translation.texts[ours.name] = {code: text for text, code in codes.items()}


class DictionaryCodec:
    name = "fix"
    names_logout_response = False

    def __init__(self, dictionary: Dictionary, binding: Binding) -> None:
        binder = _Binder(dictionary, binding)
        secrets = tuple(tag for tag, field in dictionary.fields.items() if is_secret(field.name))
        self._inner = FixCodec(binder.schema(), secret_tags=secrets)
        self._translations = binder.translations
        self._msg_types = binder.msg_types

    def recognises(self, start: bytes) -> bool | None:
        return self._inner.recognises(start)

    def decoder(self, sender: Side, *, max_bytes: int = MAX_MESSAGE_BYTES) -> Decoder:
        return _Decoder(self._inner.decoder(sender, max_bytes=max_bytes), self._translations)

    def encode(self, message: Message) -> bytes:
        translation, header = self._translations.get(message.name), message.header
        if header.get("MsgType") in self._msg_types:
            header = header | {"MsgType": self._msg_types[header["MsgType"]]}
        fields = translation.outward(message.fields) if translation else message.fields
        return self._inner.encode(Message(message.name, fields, header))

    def mask(self, raw: bytes) -> bytes:
        return self._inner.mask(raw)

    def corrupt(self, raw: bytes, what: Corruption) -> bytes:
        return self._inner.corrupt(raw, what)


@attrs.frozen
class _Decoder:
    _inner: Decoder
    _translations: dict[str, _Translation]

    @property
    def unfinished(self) -> bytes:
        return self._inner.unfinished

    def feed(self, data: bytes) -> Iterator[Message]:
        for message in self._inner.feed(data):
            if translation := self._translations.get(message.name):
                message.fields = translation.inward(message.fields)
                message.header["MsgType"] = standin().messages[message.name].msg_type
            yield message
