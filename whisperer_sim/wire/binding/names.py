"""What a layout may call our messages, fields and values: the user's `[names]`, and the names we know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.schema import Field, Schema, walk

Path: TypeAlias = tuple[str, ...]

# The vendor's names and the FIX standard's, where they differ from ours.
_KNOWN = {
    "SequenceResetGapFill": "SequenceReset",
    "ExecutionAck": "ExecutionAcknowledgement ExecutionAcknowledgment",
    "OrderCancelReplaceRequest": "MultilegOrderCancelReplaceRequest MultilegOrderCancelReplace",
    "EntryValidUntilTime": "ValidUntilTime",
    "PossDupFlag": "PossDup",
}
_PRODUCTS = {"SPT": "Spot FXSpot", "FWD": "Forward Outright FXFwd", "NDF": "FXNDF", "SWP": "Swap FXSwap"}
_PRODUCTS |= {"NDS": "FXNDS", "BLK": "Block"}
_TENORS = {"SPT": "Spot", "TOD": "Today", "TOM": "Tomorrow", "BKN": "Broken BrokenDate"}
_SIDES = {"TwoWay": "Undisclosed Both"}
_STATES = {"Canceled": "Cancelled", "Replaced": "Replace", "PartiallyFilled": "PartFilled"}
_KNOWN_VALUES = {
    "SessionType": {"Pricing": "MarketData", "Orders": "Order Trading", "RFS": "RequestForStream"},
    "EncryptMethod": {"None": "NoneOther Unencrypted"},
    "UserRequestType": {"LogOnUser": "LogOn LogIn", "LogOffUser": "LogOff LogOut"},
    "UserStatus": {"LoggedOn": "LoggedIn", "LoggedOff": "NotLoggedIn LoggedOut"},
    "TimeInForce": {
        "GoodTillCancel": "GTC GoodTillCanceled GoodTillCancelled GoodTilCancel",
        "ImmediateOrCancel": "IOC",
        "FillOrKill": "FOK",
        "GoodTillDate": "GTD GoodTilDate",
        "GFT": "GoodForTime",
        "GFA": "GoodForAuction",
        "AMO": "AtTheOpening AtMarketOpen",
        "AMC": "AtTheClose AtMarketClose",
    },
    "OrdType": {
        "Market": "MKT",
        "Limit": "LMT",
        "PreviouslyQuoted": "Quoted",
        "IfTouched": "MarketIfTouched",
        "MarketLimit": "MarketWithLeftOverAsLimit",
    },
    "ExecType": _STATES,
    "OrdStatus": _STATES,
    "ExecAckStatus": {"DontKnow": "Rejected Don", "Received": "ReceivedNotYetProcessed"},
    "MDEntryType": {"Offer": "Ask"},
    "MDUpdateAction": {"New": "Add"},
    "SubscriptionRequestType": {
        "SnapshotAndUpdates": "SnapshotPlusUpdates Subscribe",
        "DisablePreviousSnapshot": "DisablePreviousSnapshotPlusUpdateRequest Unsubscribe",
    },
    "QuoteRespType": {"Hit": "HitLift"},
    "QuoteType": {"Tradeable": "Tradable"},
    "Side": _SIDES,
    "LegSide": _SIDES,
    "SecurityType": _PRODUCTS,
    "LegSecurityType": _PRODUCTS,
    "LegSettlType": _TENORS,
    "TimeOptionStartTenor": _TENORS,
}


def plain(name: str) -> str:
    """A name without what styles differ in: LOG_ON_USER is LogOnUser."""
    return name.replace("_", "").replace(" ", "").lower()


def usual_names(ours: str) -> list[str]:
    """In plain form, the likeliest first. SBE schemas often say Legs where FIX names the counter, NoLegs."""
    group = [ours[2:]] if ours.startswith("No") and ours[2:3].isupper() else []
    return [plain(name) for name in (ours, *_KNOWN.get(ours, "").split(), *group)]


def usual_value_names(field: str, ours: str) -> list[str]:
    return [plain(name) for name in (ours, *_KNOWN_VALUES.get(field, {}).get(ours, "").split())]


def _entries(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    """TOML reads a dotted key without quotes as a table in a table."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _entries(value, f"{prefix}{key}.")
            continue
        theirs = list(value) if isinstance(value, (list, tuple)) else [value]
        if not all(isinstance(name, str) for name in theirs):
            raise InputError(f"[names] {prefix}{key}: expected a name in quotes, or a list of them.")
        yield prefix + key, [str(name) for name in theirs if name]


class Names:
    """The `[names]` table. A key is `Message`, `Field`, `Message.Field` or `Field.Value`, in our names."""

    def __init__(self, table: Mapping[str, object] = {}) -> None:
        self._entries = {plain(key): (key, theirs) for key, theirs in _entries(table)}
        self._used: set[str] = set()

    def check(self, schema: Schema, others: tuple[Field, ...]) -> None:
        """Raises `InputError` for a key that is no name of ours. `others` may stand in any message."""
        keys: list[str] = []
        for message in schema.messages.values():
            keys.append(message.name)
            for member in (*walk(message.members), *others):
                keys += member.name, f"{message.name}.{member.name}"
                if isinstance(member, Field):
                    keys += [f"{member.name}.{value}" for value in member.values.values()]
        known = set(map(plain, keys))
        for key, _ in (entry for name, entry in self._entries.items() if name not in known):
            raise InputError(
                f"[names] {key[:80]}: the name on the left must be a message, field or value of the "
                f"simulator's.{suggestion(key, dict.fromkeys(keys))}"
            )

    def given(self, *keys: str) -> list[tuple[str, str]]:
        """Each entry's key and their name, for these keys in this order."""
        if not self._entries:
            return []
        entries = (self._entries[name] for name in map(plain, keys) if name in self._entries)
        return [(key, name) for key, theirs in entries for name in theirs]

    def positions(self, theirs: str) -> set[int]:
        """The places, from 1, at which entries such as `Flags.2` point into their FIX list of Y and N."""
        paths = [path_of(name) for _, names in self._entries.values() for name in names]
        ends = [path[-1] for path in paths if path[-2:-1] == (plain(theirs),)]
        return {int(end) for end in ends if end.isascii() and end.isdigit() and len(end) < 3} - {0}

    def use(self, key: str) -> None:
        self._used.add(key)

    @property
    def unused(self) -> list[str]:
        return [key for key, theirs in self._entries.values() if theirs and key not in self._used]


def path_of(name: str) -> Path:
    return tuple(plain(name).split("."))
