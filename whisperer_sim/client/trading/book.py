"""The book of one subscription."""

from whisperer_sim.messages.message import Fields, Message

_NEW, _CHANGE, _DELETE = "0", "1", "2"
_BID, _OFFER, _EMPTY_BOOK = "0", "1", "J"
_SIDE_OF = {_BID: _BID, _OFFER: _OFFER, "E": _BID, "F": _OFFER}
"""Implied prices are in the book. Trades, best prices and statistics are not."""


class Book:
    def __init__(self) -> None:
        self.entries: dict[str, Fields] = {}

    def on_refresh(self, refresh: Message) -> None:
        if refresh.get("IsSnapshot") == "Y":
            self.on_snapshot()
        for entry in refresh.get("NoMDEntries", ()):
            action, key = entry.get("MDUpdateAction"), self.key_of(entry)
            if entry.get("MDEntryType") == _EMPTY_BOOK:
                self.on_empty_book()
            elif action == _NEW and self.side_of(entry):
                self.add(key, entry)
            elif action == _CHANGE:
                self.change(key, entry)
            elif action == _DELETE:
                self.delete(key)

    def key_of(self, entry: Fields) -> str:
        """Several entries may have one price, so the price serves only where there is no id."""
        return entry.get("MDEntryID") or f"{entry.get('MDEntryType')} {entry.get('MDEntryPx')}"

    def side_of(self, entry: Fields) -> str | None:
        return _SIDE_OF.get(entry.get("MDEntryType", ""))

    def on_snapshot(self) -> None:
        self.clear()

    def on_empty_book(self) -> None:
        self.clear()

    def add(self, key: str, entry: Fields) -> None:
        self.entries[key] = entry

    def change(self, key: str, entry: Fields) -> None:
        """It may give no more than its id and what has changed."""
        if key in self.entries:
            self.entries[key] = self.entries[key] | entry

    def delete(self, key: str) -> None:
        self.entries.pop(key, None)

    def clear(self) -> None:
        self.entries = {}

    def state(self) -> dict[str, list[list[str]]]:
        return {"bids": self.side(_BID), "offers": self.side(_OFFER)}

    def side(self, kind: str) -> list[list[str]]:
        return [
            [entry["MDEntryPx"], entry["MDEntrySize"]]
            for entry in self.entries.values()
            if self.side_of(entry) == kind and "MDEntryPx" in entry and "MDEntrySize" in entry
        ]
