"""Clients with one bug each in what they take a book to be."""

from decimal import Decimal

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import SKIPS_GAPS, deaf_to, hearing
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.prices import Prices
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


@breaks("MD-2", "book-new-entries")
class RoundsBookPrices(Book):
    def add(self, key, entry):
        super().add(key, entry | {"MDEntryPx": f"{Decimal(entry['MDEntryPx']):.4f}"})


@breaks("MD-2", "book-new-entries")
class CutsSizesToWholeUnits(Book):
    def add(self, key, entry):
        super().add(key, entry | {"MDEntrySize": entry["MDEntrySize"].partition(".")[0]})


@breaks("MD-2", "book-new-entries")
class ReadsOneEntryOfAnUpdate(Book):
    def on_refresh(self, refresh):
        if refresh.get("IsSnapshot") != "Y":
            refresh = Message(refresh.name, refresh.fields | {"NoMDEntries": refresh["NoMDEntries"][:1]})
        super().on_refresh(refresh)


@breaks("STATE-3", "book-new-entries")
class SwapsSides(Book):
    def side(self, kind):
        return super().side("1" if kind == "0" else "0")


@breaks("MD-2", "book-changes")
class AddsAChangeToTheSize(Book):
    def change(self, key, entry):
        size = Decimal(entry["MDEntrySize"]) + Decimal(self.entries[key]["MDEntrySize"])
        super().change(key, entry | {"MDEntrySize": str(size)})


@breaks("MD-2", "book-changes")
class ChangesOnlySizes(Book):
    def change(self, key, entry):
        super().change(key, {"MDEntrySize": entry["MDEntrySize"]})


@breaks("MD-2", "book-changes")
class TakesAChangeForTheWholeEntry(Book):
    change = Book.add


@breaks("MD-2", "book-deletes")
class IgnoresDeletes(Book):
    def delete(self, key):
        pass


@breaks("MD-2", "book-deletes")
class NeedsAPriceToDelete(Book):
    def key_of(self, entry):
        return (
            "none" if entry["MDUpdateAction"] == "2" and "MDEntryPx" not in entry else super().key_of(entry)
        )


@breaks("MD-3", "book-deletes")
class AddsBeforeItDeletes(Book):
    """It has room for ten on a side."""

    def on_refresh(self, refresh):
        entries = sorted(refresh["NoMDEntries"], key=lambda entry: entry["MDUpdateAction"])
        super().on_refresh(Message(refresh.name, refresh.fields | {"NoMDEntries": entries}))

    def add(self, key, entry):
        if len(self.side(entry["MDEntryType"])) < 10:
            super().add(key, entry)


@breaks("MD-2", "book-one-price-twice", "book-changes")
class KeysByPrice(Book):
    def key_of(self, entry):
        return f"{entry['MDEntryType']} {entry.get('MDEntryPx')}"


@breaks("MD-2", "book-one-price-twice")
class DeletesTheWholeLevel(Book):
    def delete(self, key):
        price = self.entries[key]["MDEntryPx"]
        self.entries = {name: each for name, each in self.entries.items() if each["MDEntryPx"] != price}


@breaks("MD-2", "book-snapshot-again")
class MergesSnapshots(Book):
    def on_snapshot(self):
        pass


@breaks("MD-2", "book-snapshot-again")
class ReadsOnlyTheFirstSnapshot(Book):
    def on_refresh(self, refresh):
        if refresh.get("IsSnapshot") != "Y" or not self.entries:
            super().on_refresh(refresh)


@breaks("MD-4", "book-emptied")
class IgnoresEmptyBook(Book):
    def on_empty_book(self):
        pass


breaks("MD-4", "book-emptied")(deaf_to("MarketDataIncrementalRefresh", GapDetected="Y"))
breaks("MD-4", "book-emptied")(
    hearing("MarketDataIncrementalRefresh", lambda self, _: self.prices.end_subscription(), GapDetected="Y")
)
breaks("MD-1", "book-halted")(deaf_to("SecurityStatus"))


@breaks("MD-1", "book-halted")
class HaltsEverySymbol(Prices):
    def receive(self, message):
        if message.name == "SecurityStatus":
            self.on_status(message)
        super().receive(message)


@breaks("MD-1", "book-halted", "book-resumed-while-away")
class StaysHalted(Prices):
    was_halted = False

    def on_status(self, status):
        super().on_status(status)
        self.halted = self.was_halted = self.halted or self.was_halted


@breaks("MD-5", "book-after-drop", "book-after-venue-logoff", "book-rejected")
class KeepsItsBook(Prices):
    def end_subscription(self):
        self.subscription = None


@breaks("MD-5", "book-after-drop")
class ClearsItsBookOnlyOnReturn(Trader):
    def disconnected(self):
        entries = self.prices.book.entries
        super().disconnected()
        self.prices.book.entries = entries

    def ready(self):
        self.prices.book.clear()
        super().ready()


@breaks("MD-5", "book-after-venue-logoff", "subscription-lifetime")
class KeepsPricesOverALogoff(Trader):
    def on_logged_off(self):
        self.venue = "logged off"
        self.want_venue(False)


@breaks("MD-5", "book-after-restart")
class RestoresItsPrices(Trader):
    def __init__(self, engine):
        super().__init__(engine)
        saved, prices = engine.store.load("prices"), self.prices
        prices.book.entries = saved.get("book", {})
        prices.quote = Message("Quote", saved["quote"]) if "quote" in saved else None

    def receive(self, message):
        super().receive(message)
        self.engine.store.put("prices", "book", self.prices.book.entries)
        self.engine.store.put("prices", "quote", self.prices.quote and self.prices.quote.fields)


@breaks("MD-2", "book-after-lost-update")
class PassesOnDuplicates(Engine):
    def receive(self, message):
        if message.poss_dup and message.seq < self.next_in and message.name != "SequenceResetGapFill":
            self.application.receive(message)
        else:
            super().receive(message)


breaks("SYNC-9", "book-after-lost-update")(SKIPS_GAPS)
breaks("MD-5", "book-rejected", "subscription-lifetime")(deaf_to("MarketDataRequestReject"))
breaks("MD-5", "book-rejected")(deaf_to("BusinessMessageReject"))


@breaks("MD-5", "subscription-lifetime")
class SubscribesOnEveryCue(Prices):
    def subscribe(self):
        self.subscription = None
        super().subscribe()
