"""Binds our messages to a FIX dictionary, giving a schema for the codec and each message's translation."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Fields, Flaw
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema
from whisperer_sim.messages.validation import quoted
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.wire.binding.binding import ESSENTIALS, IMPLIED, Binding, placeholder, unbound_text
from whisperer_sim.wire.binding.equivalents import TRADEABLE
from whisperer_sim.wire.binding.matcher import Level, Matcher, Place
from whisperer_sim.wire.binding.names import plain
from whisperer_sim.wire.binding.translation import Step, Translation, Translator
from whisperer_sim.wire.binding.unbound import Unbound, is_vital
from whisperer_sim.wire.codec import Unencodable

_IGNORED = "has fields that are ignored, and sent only with a default"
_HEADER_TAGS = frozenset(field.tag for field in HEADER.values())
_NO_VALUE = ("-", "[N/A]")  # our placeholder, and the standard's
# A dictionary cannot name the flags in a list of Y and N, so the vendor's are known by the field's name.
_FLAG_LISTS = {
    "tradingflags": ("IsSynthetic",),
    "mdflags": ("IsSnapshot", "GapDetected"),
    "quotetype": tuple(TRADEABLE),
    "regulatorybodies": ("SEF", "EMIR", "MiFID", "SFTR", "MAS", "UKMiFID"),
}


class Binder:
    def __init__(self, ours: Schema, dictionary: Dictionary, binding: Binding) -> None:
        self._ours = ours
        self._dictionary = dictionary
        self._binding = binding
        theirs = {message.name: message for message in dictionary.messages}
        self._bound = {
            mine: theirs[name] for mine, name in binding.match_messages(ours.messages, [*theirs]).items()
        }
        # A dictionary has one message for each MsgType, so its Logon is our LogonResponse too.
        for request in {"Logon", "Logout"} & self._bound.keys():
            self._bound.setdefault(f"{request}Response", self._bound[request])
        self.msg_types = {ours.messages[name].msg_type: m.msg_type for name, m in self._bound.items()}
        self._header = [member for member in dictionary.header if member.tag not in _HEADER_TAGS]
        self._header_in_use: set[str] = set()
        self._with_flags = functools.cache(self._find_flags)
        self.translations: dict[str, Translation] = {}

    def schema(self) -> Schema:
        """Their messages under our names, and ours where they have none."""
        taken = {message.msg_type: message for message in self._dictionary.messages}
        messages, kept, lost = {}, [], []
        for name, ours in self._ours.messages.items():
            if name in self._bound:
                messages[name] = self._message(ours, self._bound[name])
            elif ours.msg_type not in taken:
                messages[name] = ours
                kept.append(name)
            elif name in ESSENTIALS:
                rival = taken[ours.msg_type].name
                raise InputError(
                    f"{self._binding.source}:{self._dictionary.lines[rival]}: the dictionary has no {name}, "
                    f"and {rival} has the MsgType {ours.msg_type} that ours needs. If they are the same, "
                    f'add {name} = "{rival}" under [names] in the configuration.'
                )
            else:
                lost.append(name)
        spare = tuple(m.name for m in self._dictionary.messages if m not in self._bound.values())
        kept = [name for name in kept if name not in SESSION_MESSAGES]
        note = self._binding.note
        self._binding.unbound += [Unbound(name, spare=spare) for name in kept if name not in ESSENTIALS]
        self._binding.unbound += [
            Unbound(n, spare=(taken[self._ours.messages[n].msg_type].name,)) for n in lost
        ]
        note(f"the header {_IGNORED}", [m.name for m in self._header if m.name not in self._header_in_use])
        note("these messages are missing, so the stand-in's are used", kept)
        note("these messages are missing, and others have their MsgTypes", lost)
        note("these messages are not simulated", spare)
        return Schema(messages, self._ours.application_version)

    def _message(self, ours: MessageType, theirs: MessageType) -> MessageType:
        # Header fields that are theirs alone go first in the body, which on the wire is the same place.
        members = [*self._header, *(member for member in theirs.members if member.tag not in _HEADER_TAGS)]
        # The session is FIXT whatever the dictionary is, and a FIXT engine drops a Logon without this.
        version = ours.find("DefaultApplVerID")
        if version and (theirs.find(version.name) or any(m.tag == version.tag for m in members)):
            version = None
        members += [version] if version else []
        matcher = Matcher(ours.name, self._binding, lambda _, field: not field.flags)
        level = matcher.match(ours.members, [self._with_flags(member) for member in members])
        if version:
            level.supplied[version.name] = IMPLIED[version.name]
        lacking = [member.name for member in level.lacking]
        self._binding.check_essentials(ours.name, lacking, self._dictionary.lines[theirs.name])
        self._header_in_use |= {p.theirs.name for p in level.places[: len(self._header)] if p.is_used}
        if not (ours.name == "LogonResponse" and theirs is self._bound.get("Logon")):
            self._note_extras(ours.name, ours.name, level.places[len(self._header) :])
        translator = Translator(self._binding, functools.partial(self._presets, ours.name), self._steps)
        if translation := translator.translation(level):
            self.translations[ours.name] = translation
        return MessageType(ours.name, theirs.msg_type, _members(level.places))

    def _find_flags(self, member: Field | Group) -> Field | Group:
        if isinstance(member, Group):
            members = tuple(map(self._with_flags, member.members))
            return member if members == member.members else attrs.evolve(member, members=members)
        is_list = member.kind is Kind.STRING and member.values.keys() <= {"Y", "N"}
        flags = list(member.flags or (_FLAG_LISTS.get(plain(member.name), ()) if is_list else ()))
        for position in self._binding.names.positions(member.name):
            flags += [""] * (position - len(flags))
            flags[position - 1] = str(position)
        return attrs.evolve(member, flags=tuple(flags)) if flags else member

    def _note_extras(self, message: str, label: str, places: list[Place]) -> None:
        extra = [place.theirs for place in places if not place.is_used]
        unfilled = [m.name for m in extra if m.required and not self._binding.default(message, m.name)]
        self._binding.note(f"{label} {_IGNORED}", [member.name for member in extra])
        self._binding.note(f"{label} requires fields that have no default", unfilled)
        for place in places:
            if place.members and place.is_used:
                self._note_extras(message, f"{label}.{place.theirs.name}", place.members)

    def _presets(self, message: str, group: Place | None, places: list[Place]) -> Fields:
        # Without its first field, a reader could not tell where an entry starts.
        starts_as_ours = group and isinstance(group.ours, Group) and places[0].ours is group.ours.members[0]
        presets = {}
        if group and not starts_as_ours and not places[0].flags:
            presets[places[0].key] = placeholder(places[0].theirs)
        for place in places:
            theirs = place.theirs
            if place.is_used or isinstance(theirs, Group):
                continue
            if text := self._binding.default(message, theirs.name):
                if "\x01" in text and theirs.kind is not Kind.DATA:
                    raise InputError(f"{self._binding.source}: the default for {theirs.name} holds an SOH.")
                codes = (code for code, name in theirs.values.items() if plain(name) == plain(text))
                presets[place.key] = next(codes, text)
        return presets

    def _steps(self, level: Level) -> Iterator[Step]:
        for place in level.bound:
            if place.flags:
                yield _flag_list(place)
            elif place.entries and _starts_with_optional_text(place):
                yield _entry_start(place.key, place.members[0].key)
            elif isinstance(place.ours, Field):
                codes = self.msg_types if place.key == "RefMsgType" else place.codes
                if codes is not None and not _is_unchanged(place.ours, codes):
                    yield _codes(place, place.ours, codes)
        yield from _leg_products(level)
        if ignored := frozenset(place.key for place in level.places if not place.is_used):
            yield _ignore(ignored)


def _is_unchanged(ours: Field, codes: dict[str, str] | None) -> bool:
    return codes is None or all(codes.get(text) == text for text in (*ours.values, *codes))


def _members(places: Iterable[Place]) -> tuple[Field | Group, ...]:
    """Their members, under the names by which the translation knows them."""
    members: list[Field | Group] = []
    for place in places:
        ours, theirs = place.ours, place.theirs
        if not place.is_used and place.key == theirs.name:
            members.append(theirs)
        elif isinstance(theirs, Group):
            members.append(attrs.evolve(theirs, name=place.key, members=_members(place.members)))
        else:
            aliases = ours.aliases if isinstance(ours, Field) and _is_unchanged(ours, place.codes) else {}
            members.append(attrs.evolve(theirs, name=place.key, aliases=aliases))
    return tuple(members)


def _starts_with_optional_text(group: Place) -> bool:
    first = group.members[0].ours
    if isinstance(group.ours, Group) and first is group.ours.members[0]:
        return False
    return isinstance(first, Field) and first.kind is Kind.STRING and not (first.required or first.values)


def _entry_start(group: str, first: str) -> Step:
    """A field that is there only because each entry must start with it, as LegSymbol in stock FIX."""

    def outward(fields: Fields) -> None:
        if symbol := fields.get("Symbol"):
            for entry in fields.get(group, ()):  # copies, made when the placeholder was put in
                if entry.get(first) == "-":
                    entry[first] = symbol

    def inward(fields: Fields, _: list[Flaw]) -> None:
        for entry in fields.get(group, ()):
            if entry.get(first) in _NO_VALUE:
                del entry[first]

    return Step(outward if first == "LegSymbol" else None, inward)


def _leg_products(level: Level) -> Iterator[Step]:
    """Stock FIX names no values for LegSecurityType and refers to SecurityType's, so those are read too."""
    bound = {place.key: place for place in level.bound}
    body, legs = bound.get("SecurityType"), bound.get("NoLegs")
    if not (body and body.codes and legs and legs.entries):
        return
    texts = {code: text for text, code in body.codes.items() if code not in body.codes}

    def inward(fields: Fields, _: list[Flaw]) -> None:
        for leg in fields.get("NoLegs", ()):
            if text := texts.get(leg.get("LegSecurityType", "")):
                leg["LegSecurityType"] = text

    if texts and any(leg.key == "LegSecurityType" and leg.codes is None for leg in legs.entries.bound):
        yield Step(inward=inward)


def _ignore(keys: frozenset[str]) -> Step:
    def inward(fields: Fields, _: list[Flaw]) -> None:
        for key in keys.intersection(fields):
            del fields[key]

    return Step(inward=inward)


def _codes(place: Place, ours: Field, codes: dict[str, str]) -> Step:
    name, texts = ours.name, {code: text for text, code in codes.items()}
    theirs = place.theirs.values if isinstance(place.theirs, Field) else {}
    # Our own code goes out for a value that they lack, unless they would read it as another.
    misleading = {text for text in ours.values if text not in codes and (text in theirs or not theirs)}

    def outward(fields: Fields) -> None:
        if (text := fields.get(name)) in misleading:
            if is_vital(ours):
                raise Unencodable(f"the FIX dictionary has no value {ours.values[text]} for {name}")
            del fields[name]
        elif text in codes:
            fields[name] = codes[text]

    def inward(fields: Fields, _: list[Flaw]) -> None:
        if (code := fields.get(name)) is not None:
            fields[name] = texts.get(code) or unbound_text(ours, code)

    return Step(outward, inward)


def _flag_list(place: Place) -> Step:
    """One field of Y and N with spaces between. Sets grow, so it is read at any length."""
    assert isinstance(place.theirs, Field)
    key, label = place.key, place.theirs.label
    names = [place.flags[bit].name if bit in place.flags else "" for bit in range(len(place.theirs.flags))]
    ours, all_clear = frozenset(names) - {""}, " ".join("N" * len(names))
    says_no = not ours.isdisjoint(TRADEABLE)

    def outward(fields: Fields) -> None:
        fields[key] = all_clear if ours.isdisjoint(fields) else " ".join([fields.get(n, "N") for n in names])

    def inward(fields: Fields, flaws: list[Flaw]) -> None:
        text = fields.pop(key, None)
        if text is None or (text == all_clear and not says_no):
            return
        letters = text.split(" ")
        if not set(letters) <= {"Y", "N"}:
            flaws.append(
                Flaw("value", key, f"{label} must be Y and N with spaces between, received {quoted(text)}")
            )
            return
        for name, letter in zip(names, letters + ["N"] * len(names), strict=False):
            if name and (letter == "Y" or says_no):
                fields[name] = letter

    return Step(outward, inward)
