"""The names of FIX tags, values and message types."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.fixt import DATA_LENGTHS, HEADER, length_field
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, walk
from whisperer_sim.messages.secrets import SECRET_TAGS, is_secret
from whisperer_sim.messages.standin import LayoutName, standin
from whisperer_sim.messages.xml.dictionary import Dictionary

# Standard tags that no message of ours has: the trailer's, and secrets that must be known to be masked.
_OTHERS = (
    Field("CheckSum", 10),
    *(
        Field(name, tag, Kind.STRING if tag == 925 else Kind.DATA)
        for tag, name in SECRET_TAGS.items()
        if tag != 554
    ),
)


def _depths(members: Iterable[Field | Group], depth: int = 0) -> Iterator[tuple[str, int]]:
    for member in members:
        yield str(member.tag), depth
        if isinstance(member, Group):
            yield from _depths(member.members, depth + 1)


class Glossary:
    """A user's dictionary outranks our schemas, which fill in what it lacks."""

    def __init__(self, dictionary: Dictionary | None = None, layout: LayoutName = "original") -> None:
        ours = [*standin(layout).messages.values(), *drop_copy_schema(layout).messages.values()]
        known = [*_OTHERS, *HEADER.values(), *(m for message in ours[::-1] for m in walk(message.members))]
        known += dictionary.fields.values() if dictionary else ()
        data = [member for member in known if isinstance(member, Field) and member.kind is Kind.DATA]
        lengths = {**DATA_LENGTHS, **{field.tag: length_field(field) for field in data}}
        self._members = {str(member.tag): member for member in (*lengths.values(), *known)}
        self.length_tags = {str(tag): str(length.tag) for tag, length in lengths.items()}
        """The tag that gives a data field's length, by the data field's tag."""
        self.secret_tags = tuple(sorted({member.tag for member in known if is_secret(member.name)}))
        self._messages: dict[str, MessageType] = {}
        for message in (*(dictionary.messages if dictionary else ()), *ours):
            self._messages.setdefault(message.msg_type, message)
        self._depths: dict[str, dict[str, int]] = {}

    def name(self, tag: str) -> str:
        return self._members[tag].name if tag in self._members else ""

    def meaning(self, tag: str, value: str) -> str:
        member = self._members.get(tag)
        if not isinstance(member, Field):
            return ""
        if member.name in ("MsgType", "RefMsgType"):
            return self.message_name(value)
        if member.flags:
            return " ".join(
                f for f, letter in zip(member.flags, value.split(" "), strict=False) if letter == "Y"
            )
        return member.values.get(value) or member.aliases.get(value, "")

    def message_name(self, msg_type: str) -> str:
        return self._messages[msg_type].name if msg_type in self._messages else ""

    def depths(self, msg_type: str) -> dict[str, int]:
        """How many groups deep each tag stands in that type of message."""
        if msg_type in self._messages and msg_type not in self._depths:
            self._depths[msg_type] = dict(_depths(self._messages[msg_type].members))
        return self._depths.get(msg_type, {})
