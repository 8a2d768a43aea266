"""Makes ids fit a layout that has a number or a few characters for them."""

from __future__ import annotations

import hashlib
import string
from typing import NamedTuple

from whisperer_sim.messages.message import to_bytes
from whisperer_sim.messages.schema import Field, Kind

ID_FIELDS = frozenset(
    {
        *("OrderID", "ExecID", "ExecRefID", "ClOrdID", "OrigClOrdID", "SecondaryClOrdID", "LinkID"),
        *("QuoteID", "QuoteEntryID", "QuoteReqID", "QuoteRespID", "MDReqID", "MDEntryID", "LegRefID"),
        *("BusinessRejectRefID", "SecurityReqID", "SecurityResponseID", "MarketReqID", "MarketReportID"),
    }
)
REFERS_TO = {"ExecRefID": "ExecID", "OrigClOrdID": "ClOrdID", "LinkID": "ClOrdID"}
"""These repeat another field's id, so they must spell it as that field does."""

_MOST_REMEMBERED = 200_000
_HIGHEST = 10**18 - 1  # fits a signed 64-bit integer too
_CHARACTERS = string.digits + string.ascii_letters  # QUOTE-4 allows no others


class Form(NamedTuple):
    """One of the two is 0."""

    highest: int
    length: int

    @property
    def may_repeat(self) -> bool:
        """Whether two ids in a few million are likely to come out the same."""
        return (self.highest or len(_CHARACTERS) ** self.length) < 1 << 46


def form_of(ours: Field, theirs: Field) -> Form | None:
    """None where the field has room for any id of ours."""
    if ours.name not in ID_FIELDS:
        return None
    if theirs.kind is Kind.INT:
        return Form(max(1, theirs.bounds[1]) if theirs.bounds else _HIGHEST, 0)
    narrow = theirs.max_length and theirs.max_length < (ours.max_length or 0)
    return Form(0, theirs.max_length or 0) if narrow else None


class Ids:
    """An id that does not fit goes out as a hash of itself, so every replay and every run spells it alike.

    The latest are remembered, to be read back when the peer names one.
    """

    def __init__(self) -> None:
        self._ours: dict[str, str] = {}
        self._older: dict[str, str] = {}

    def fit(self, ours: str, form: Form) -> str:
        highest, length = form
        data = to_bytes(ours)
        is_number = data.isdigit() and len(data) <= 20 and (ours == "0" or ours[0] != "0")
        if len(data) <= length or (highest and is_number and int(ours) <= highest):
            return ours
        if ours == "NONE" and highest:  # FIX's OrderID for an order that was never accepted
            return "0"
        number = int.from_bytes(hashlib.blake2b(data, digest_size=16).digest())
        if highest:
            theirs = str(1 + number % min(highest, _HIGHEST))
        else:
            base = len(_CHARACTERS)
            theirs = "".join([_CHARACTERS[number // base**place % base] for place in range(min(length, 20))])
        if len(self._ours) >= _MOST_REMEMBERED:
            self._older, self._ours = self._ours, {}
        self._ours[theirs] = ours
        return theirs

    def restore(self, theirs: str) -> str:
        return self._ours.get(theirs) or self._older.get(theirs, theirs)
