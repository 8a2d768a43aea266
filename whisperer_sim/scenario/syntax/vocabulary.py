"""The names of messages, fields and cues that a scenario may use."""

import functools

from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, walk
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.wire.overrides import FIX_HEADER_KEYS, SBE_HEADER_KEYS

ANY = "any"
ALIASES = {"SequenceReset": "SequenceResetGapFill", "GapFill": "SequenceResetGapFill"}

NEVER_FROM_CLIENT = frozenset(
    {
        "LogonResponse",
        "ErrorReport",
        "UserNotification",
        "SecurityStatus",
        "SecurityDefinition",
        "MarketDefinition",
        "EndMarker",
        "MarketDataRequestReject",
        "MarketDataIncrementalRefresh",
        "OrderCancelReject",
        "OrderTimeout",
        "TradeCaptureReport",
    }
)
"""`expect no ErrorReport` could never fail, so the parser refuses it."""

FIRST_CUES = (
    "logout",
    "new-week",
    "venue-logon",
    "venue-logon-again",
    "venue-logoff",
    "order",
    "limit-order",
    "replace",
    "cancel",
    "subscribe",
    "request-quote",
    "accept-quote",
    "make",
    "make-forwards",
)
"""What `--cues all` promises under every profile. Adapters rely on it, so it never grows."""

LATER_CUES = (
    "subscribe-ndf",
    "request-basket",
    *("make-products", "make-blocks", "make-regulated", "make-firm"),
    *("credit-on", "credit-off", "reasons-currenex", "reasons-fxall"),
    *("indicative-bid", "indicative-offer", "expiring-quotes", "withdraw-quotes", "end-streams"),
)
"""Sent only when `--cues` names them, or by `--cues all` under the profile 2025."""

CUES = (*FIRST_CUES, *LATER_CUES)
"""The standard cues, which the reference client obeys."""

HEADER_FIELDS = {name: field for name, field in HEADER.items() if name != "BodyLength"} | {
    name: Field(name, 0) for name in FIX_HEADER_KEYS | SBE_HEADER_KEYS
}


@functools.cache
def message_types() -> dict[str, MessageType]:
    return {**drop_copy_schema("2025").messages, **vocabulary().messages}


def _as_field(member: Field | Group) -> Field:
    """A group's name stands for how many entries it has."""
    return member if isinstance(member, Field) else Field(member.name, member.tag, Kind.INT)


@functools.cache
def fields_of(message: str) -> dict[str, Field]:
    """By name in lower case and by tag, the header's included."""
    types = message_types().values() if message == ANY else [message_types()[message]]
    fields = [*HEADER_FIELDS.values(), *(_as_field(m) for kind in types for m in walk(kind.members))]
    # A tag that only the 2025 layout has stays a bare number, which any layout can send.
    original = {**drop_copy_schema().messages, **standin().messages}
    tags = {member.tag for kind in types for member in walk(original[kind.name].members)}
    by_tag = {str(f.tag): f for f in fields if f.tag in tags or (f.tag and f.name in HEADER_FIELDS)}
    return by_tag | {field.name.lower(): field for field in fields}


def all_fields() -> dict[str, Field]:
    return fields_of(ANY)


def is_quantity(field: Field) -> bool:
    return field.kind is Kind.DECIMAL and field.name.endswith(("Qty", "Size", "Vol"))
