"""Clients with one bug each in the market data of the profile 2025."""

import contextlib
import functools
import re

from tests.conformance.clients.broken import table
from tests.conformance.clients.broken.trading.shortcuts import hearing
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.ndf_book import NdfBook
from whisperer_sim.client.trading.prices import Prices
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message

breaks = functools.partial(table.breaks, profile="2025")


def needs(field, action):
    def on_refresh(self, refresh):
        entries = [one for one in refresh["NoMDEntries"] if one["MDUpdateAction"] != action or field in one]
        Book.on_refresh(self, Message(refresh.name, refresh.fields | {"NoMDEntries": entries}))

    return type(f"Needs{field}OnAction{action}", (Book,), {"on_refresh": on_refresh})


for lacking in (
    ("MDEntryType", "1"),
    ("MDEntryPx", "1"),
    ("MDEntrySize", "1"),
    ("MDEntryType", "2"),
    ("MDEntryPx", "2"),
):
    breaks("MD-2", "book-sparse-entries")(needs(*lacking))


def reading(name, sides):
    def side_of(self, entry):
        return sides.get(entry.get("MDEntryType"), Book.side_of(self, entry))

    return type(name, (Book,), {"side_of": side_of})


breaks("MD-2", "book-trades")(reading("TakesATradeForALevel", {"2": "1"}))
breaks("MD-2", "book-trades")(reading("TakesPaidAndGivenForLevels", {"p": "1", "g": "0"}))
breaks("MD-2", "book-statistics")(reading("TakesBestPricesForLevels", {"b": "0", "o": "1"}))
breaks("MD-2", "book-implied")(reading("LeavesOutImpliedPrices", {"E": None, "F": None}))


@breaks("MD-2", "book-statistics")
class AddsAnUnknownChangeAsABid(Book):
    def change(self, key, entry):
        self.entries.setdefault(key, {"MDEntryType": "0"})
        super().change(key, entry)


@breaks("MD-2", "book-price-depth", "book-order-depth")
class HasOneEntryForEachPrice(Book):
    """It finds an entry by its id, but stores it under its price."""

    def add(self, key, entry):
        super().add(key, entry)
        self.displace_others(key)

    def change(self, key, entry):
        super().change(key, entry)
        self.displace_others(key)

    def displace_others(self, key):
        price = self.entries.get(key, {}).get("MDEntryPx")
        self.entries = {
            name: one for name, one in self.entries.items() if name == key or one["MDEntryPx"] != price
        }


@breaks("MD-4", "book-partial-snapshot")
class WaitsForAFullSnapshot(Book):
    def on_refresh(self, refresh):
        if refresh.get("IsSnapshot") != "Y" or len(refresh["NoMDEntries"]) in (1, 20):
            super().on_refresh(refresh)


@breaks("MD-4", "book-snapshot-with-gap-flag")
class KnowsASnapshotByAllItsFlags(Book):
    def on_refresh(self, refresh):
        if refresh.get("GapDetected") == "Y":
            refresh.fields.pop("IsSnapshot", None)
        super().on_refresh(refresh)


@breaks("MD-4", "book-longer-flag-list", wires=table.FIX)
class ComparesTheWholeFlagList(Engine):
    def feed(self, data):
        self.has_longer_list = re.search(b"\x0121010=. . ", data)
        super().feed(data)

    def accept(self, message):
        if self.has_longer_list:
            message.fields.pop("IsSnapshot", None)
        super().accept(message)


@breaks("MD-2", "book-statistics")
class StopsAtAnUnknownChange(Book):
    def on_refresh(self, refresh):
        with contextlib.suppress(KeyError):
            super().on_refresh(refresh)

    def change(self, key, entry):
        self.entries[key] |= entry


def _subscribe_again(self, _marker):
    if self.prices.subscription is not None and len(self.seen) < 3:
        self.seen.append(self.prices.subscription)
        self.prices.end_subscription()
        self.engine.later(0.5, self.prices.subscribe)


class _Counting(Trader):
    def __init__(self, engine):
        super().__init__(engine)
        self.seen = []


breaks("MD-1", "subscription-end-marker")(hearing("EndMarker", _subscribe_again, _Counting))


@breaks("MD-2", "subscription-slow-start")
class GivesUpOnASilentSubscription(Prices):
    def subscribe(self):
        self.asked = self._sender.wall()
        super().subscribe()

    def on_market_data(self, message):
        if self.book.entries or self._sender.wall() - self.asked < 3e9:
            super().on_market_data(message)


@breaks("MD-1", "subscription-ndf")
class LeavesOutTheSefFlag(NdfBook):
    def identity(self, status):
        return {name: value for name, value in super().identity(status).items() if name != "SEF"}


@breaks("MD-2", "subscription-ndf")
class MixesItsBooks(Trader):
    def __init__(self, engine):
        super().__init__(engine)
        self.ndf_book.book = self.prices.book


@breaks("MD-1", "security-date-roll")
class WaitsForAnEndMarkerAfterEachStatus(Prices):
    def receive(self, message):
        super().receive(message)
        if message.name in ("SecurityStatus", "EndMarker"):
            self.halted = message.name == "SecurityStatus"
