"""One message, the same whichever wire it travels on."""

import enum
from typing import Any, Literal, TypeAlias

import attrs

Fields: TypeAlias = dict[str, Any]
"""Values by field name. A value is its FIX text, so a decimal keeps its written precision; a repeating
group is a list of `Fields` under its counter's name (``NoLegs``). An absent field is null."""

Side: TypeAlias = Literal["client", "gateway"]

UNKNOWN = "Unknown"
"""The name of a message whose type the schema lacks."""

MASK = "***"


def to_text(data: bytes | bytearray) -> str:
    """Read wire bytes as text, such that `to_bytes` gives the same bytes back, UTF-8 or not."""
    return data.decode("utf-8", "surrogateescape")


def to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


class RejectReason(enum.StrEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG = "0"
    REQUIRED_TAG_MISSING = "1"
    TAG_NOT_IN_MESSAGE = "2"
    NO_VALUE = "4"
    VALUE_OUT_OF_RANGE = "5"
    WRONG_FORMAT = "6"
    COMP_ID = "9"
    SENDING_TIME = "10"
    INVALID_MSG_TYPE = "11"
    TAG_TWICE = "13"
    TAG_OUT_OF_ORDER = "14"


@attrs.frozen
class Flaw:
    """Something wrong with a message that could still be parsed."""

    kind: Literal["missing", "value", "group", "unknown", "order"]
    field: str
    text: str
    reason: RejectReason | None = None
    """What a FIX Reject would say, where only the decoder can tell."""


@attrs.define
class Message:
    name: str
    fields: Fields = attrs.Factory(dict)
    header: dict[str, str] = attrs.Factory(dict)
    """By FIX name on every wire: MsgSeqNum, SendingTime, PossDupFlag, TargetCompID and so on."""
    raw: bytes = attrs.field(default=b"", eq=False, repr=False)
    """The bytes it was decoded from."""
    flaws: tuple[Flaw, ...] = attrs.field(default=(), eq=False, repr=False)
    """What the decoder noticed."""

    @property
    def seq(self) -> int:
        return int(self.header["MsgSeqNum"])

    @property
    def poss_dup(self) -> bool:
        return self.header.get("PossDupFlag") == "Y"

    def __getitem__(self, name: str) -> Any:
        return self.fields[name] if name in self.fields else self.header[name]

    def __contains__(self, name: str) -> bool:
        return name in self.fields or name in self.header

    def get(self, name: str, default: Any = None) -> Any:
        return self.fields[name] if name in self.fields else self.header.get(name, default)
