"""What a layout has no place for, what that costs, and whether a scenario depends on it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import attrs

from whisperer_sim.messages.errors import nearest
from whisperer_sim.messages.message import UNKNOWN, Fields, Flaw, Message
from whisperer_sim.messages.schema import Field, Group

_VITAL = frozenset(
    {
        *("Price", "TimeInForce", "OrigClOrdID", "ExecRefID", "NewOrderMultileg.QuoteID"),
        *("MassQuote.QuoteReqID", "QuoteCancel.QuoteReqID"),
        *("ExecType", "OrdStatus", "NoLegs", "LegSide", "LegOrderQty", "LegLastQty", "LegLastPx"),
        *("NoQuoteEntries", "BidPx", "OfferPx", "BidSize", "OfferSize", "LegBidPx", "LegOfferPx"),
        *("NoMDEntries", "MDEntryType", "MDEntryID", "MDEntryPx", "MDEntrySize", "IsSnapshot"),
        *("SubscriptionRequestType", "BusinessRejectRefID", "ExecAckStatus"),
    }
)
_SIGNIFICANT = frozenset(
    {
        *("Symbol", "Currency", "LegCurrency", "ValidUntilTime", "EntryValidUntilTime"),
        *("NoPartyIDs", "PartyID", "NoEntryPassthruFields", "EntryPassthruValue", "SecurityTradingStatus"),
    }
)
"""Many flows do without these. Where one was lost, a pass stands, but a failure may be the layout's."""


def is_significant(member: Field | Group) -> bool:
    return member.name in _SIGNIFICANT


def is_vital(member: Field | Group, message: str = "") -> bool:
    """Whether a message means something else without it."""
    return member.required or member.name in _VITAL or f"{message}.{member.name}" in _VITAL


@attrs.frozen
class Unbound:
    """A message of ours, one of its fields, or one of that field's values."""

    message: str
    field: str = ""
    value: str = ""
    """As FIX text."""
    value_name: str = ""
    vital: bool = attrs.field(default=True, kw_only=True)
    significant: bool = attrs.field(default=False, kw_only=True)
    spare: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """Their names in that place that nothing of ours took."""
    expected: bool = attrs.field(default=False, kw_only=True)
    """The profile's own stand-in lacks it too."""
    inside: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """A group's members, which are lost with it."""
    required: bool = attrs.field(default=False, kw_only=True)

    @property
    def key(self) -> str:
        """Its key in `[names]`."""
        return f"{self.field}.{self.value_name}" if self.value else self.field or self.message

    @property
    def likeliest(self) -> str:
        """Their name that is most like ours: a hint for a person, never a binding."""
        name = self.value_name or self.field or self.message
        return nearest(name, self.spare, cutoff=0.75) or (self.spare[0] if len(self.spare) == 1 else "")

    @property
    def entry(self) -> str:
        return f'"{self.key}" = ""' if self.value else f'{self.key} = ""'


class Use(NamedTuple):
    """Something that a scenario names. A value is FIX text."""

    message: str
    field: str = ""
    value: str = ""


def _values(fields: Fields) -> Iterator[tuple[str, str]]:
    for name, value in fields.items():
        yield name, value if isinstance(value, str) else ""
        for entry in value if isinstance(value, list) else ():
            yield from _values(entry)


class UnboundNames:
    """All that one wire's layout has no place for."""

    def __init__(
        self,
        source: str,
        items: Iterable[Unbound],
        in_entries: Mapping[tuple[str, str], str],
        *,
        is_own_file: bool,
    ) -> None:
        self.source = source
        self.items = tuple(items)
        self.in_entries = in_entries
        """By message and field of its body: the field of its entries that carries it, and outranks it."""
        self.is_own_file = is_own_file
        self._by_use = {
            Use(item.message, field, item.value): item
            for item in self.items
            for field in (item.field, *item.inside)
        }
        self._by_message: dict[str, list[Unbound]] = {}
        for item in (item for item in self.items if not item.expected):
            self._by_message.setdefault(item.message, []).append(item)

    def _that_matter(self, message: str, failed: bool) -> list[Unbound]:
        return [i for i in self._by_message.get(message, ()) if i.vital or (failed and i.significant)]

    def named(self, use: Use) -> Unbound | None:
        """What a scenario that names this would miss."""
        found = self._by_use.get
        return found(Use(use.message)) or found(Use(use.message, use.field)) or found(use)

    def in_sent(self, message: Message, *, failed: bool = False) -> Unbound | None:
        """What the message lost on its way out, if the client could not do without it."""
        if items := self._that_matter(message.name, failed):
            values = set(_values(message.header | message.fields))
            names = {name for name, _ in values}
            for item in items:
                if (item.field, item.value) in values if item.value else item.field in {"", *names}:
                    return item
        return None

    def in_received(self, message: Message, flaw: Flaw | None, *, failed: bool = False) -> Unbound | None:
        """What the client may have said in the message, and we could not read. `flaw` is its first."""
        if message.name == UNKNOWN:
            return next((item for item in self.items if not item.field and item.spare), None)
        for item in self._that_matter(message.name, failed):
            # With nothing to spare in its layout, the client cannot have said it.
            if not item.value and (item.spare or item.required or not item.field):
                return item
        if flaw is None or flaw.kind != "value":
            return None
        values = [i for i in self.items if (i.message, i.field) == (message.name, flaw.field) and i.value]
        said = {value for name, value in _values(message.fields) if name == flaw.field}
        return next((item for item in values if item.likeliest in said), values[0] if values else None)

    def behind(self, refusal: str) -> Unbound | None:
        """What a codec missed, when this was its reason for not writing a message."""
        words = set(re.findall(r"\w+", refusal))
        for item in self.items:
            is_value = item.field in words and not words.isdisjoint((item.value, item.value_name))
            if item.message in words and (is_value or not item.field):
                return item
        return None

    def reason(self, item: Unbound) -> str:
        """Why a scenario that depends on it is not judged, and what to do."""
        what = f"{item.key} in {item.message}" if item.field else f"the message {item.message}"
        if item.expected:
            return f"this profile's layout has no {what}"
        return f"{self.source} has no place for {what}; add {item.entry} to [names], with its name there"
