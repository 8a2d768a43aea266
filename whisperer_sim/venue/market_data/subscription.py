"""One subscription: what its client has been shown, and the updates that bring that level with the feed."""

import functools
from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.series import Row, Series
from whisperer_sim.venue.market_data.book_types import view_of
from whisperer_sim.venue.market_data.securities import Security
from whisperer_sim.venue.market_data.updates import Book, Updates
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.port import DeliverSeries
from whisperer_sim.venue.pricing.feed import BID, OFFER
from whisperer_sim.venue.pricing.statistics import Level

NEW, CHANGE, DELETE = "0", "1", "2"
EMPTY_BOOK = "J"
_REFRESH = "MarketDataIncrementalRefresh"


def _without_trailing_zeros(price: str) -> str:
    return price.rstrip("0").rstrip(".") if "." in price else price


def _copy(book: Book) -> Book:
    return {side: levels.copy() for side, levels in book.items()}


class Subscription:
    def __init__(self, participant: Participant, request: Fields, book_type: str | None) -> None:
        state = participant.state
        self.feed = state.feed(request["Symbol"])
        self.snapshot_due = False
        """Whether the next change goes out as a snapshot."""
        self.held = False
        """Nothing is sent until a scenario asks for the snapshot."""
        self._participant = participant
        self._security = Security.named_in(request)
        self._is_2025 = state.switches.layout == "2025"
        self._sparse = state.switches.book_entries == "sparse"
        self._heading = {"MDReqID": request["MDReqID"], "Symbol": self.feed.symbol, "SecurityType": "SPT"}
        if self._is_2025:
            self._heading |= self._security.identity() | ({"MDBookType": book_type} if book_type else {})
        self._types = {entry["MDEntryType"] for entry in request.get("NoMDEntryTypes", ())}
        """Empty for all."""
        bands = {Decimal(band["UnderlyingQty"]) for band in request.get("NoUnderlyings", ())}
        depth = int(request.get("MarketDepth", 0)) or None
        self._view = view_of(book_type, depth, sorted(bands or map(Decimal, state.config.ladder)))
        self._book_type = book_type
        self._updates: Updates | None = None
        self._is_flooded = False
        """Whether the latest updates were those of a burst or a rate."""
        self._shown: Book = {BID: {}, OFFER: {}}
        self._statistics: dict[str, Level] = {}
        self._last_trade = self.feed.statistics.last_trade

    @property
    def quiet(self) -> bool:
        return self._participant.quiet

    def send_snapshot(self, most: int | None = None) -> None:
        """With `most`, it has only so many entries on each side, and the next update brings the rest."""
        self.snapshot_due = self.held = False
        self._shown = {BID: {}, OFFER: {}}
        self._send((self._catch_up(most) or self._empty_book()) + self._outside_the_book(), snapshot=True)
        state = self._participant.state
        if state.switches.snapshot_end_marker:
            state.send(self._participant.key, "EndMarker", {"RefMsgType": "X"})

    def send_gap(self, most: int | None = None) -> None:
        self._send(self._empty_book(), snapshot=True, gap=True)
        self.send_snapshot(most)

    def refresh(self) -> None:
        if self.snapshot_due:
            self.send_snapshot()
        elif not self.held and (entries := self._catch_up() + self._outside_the_book()):
            self._send(entries)

    def send_updates(self, count: int) -> int:
        """For a burst or a rate. Returns how many there were: none while there is no book."""
        participant, state = self._participant, self._participant.state
        if self._updates is None:
            random = state.random(f"{self._security.symbol} updates")
            self._updates = Updates(self._book_type, random, self._renewal)
        updates = self._updates
        self._is_flooded = self._is_flooded or updates.start(self._shown)
        if not self._is_flooded:
            return 0
        singly = min(count, updates.first_turns_left)
        for _ in range(singly):
            state.send(participant.key, _REFRESH, updates.one(self._shown, state.time.stamp))
        if count > singly:
            before = _copy(self._shown)
            shapes, numbers = updates.many(self._shown, count - singly)
            summary = functools.partial(self._summary, before, _copy(self._shown))
            series = Series(_REFRESH, count - singly, shapes, numbers, {"time": state.time.wall}, summary)
            state.out.append(DeliverSeries(participant.key, series))
        return count

    def _renewal(self, old: Level, new: Level, replaces: bool, row: Row) -> Fields:
        entries = [self._delete(old), self._entry(new, None)] if replaces else [self._entry(new, old)]
        return self._fields(entries) | {"TransactTime": row["time"]}

    def _summary(self, before: Book, after: Book) -> Message:
        return Message(_REFRESH, self._fields(self._between(before, after)))

    def _catch_up(self, most: int | None = None) -> list[Fields]:
        before, self._is_flooded = self._shown, False
        self._shown = {
            side: {level.id: level for level in self._view(side, self._as_asked(levels))[:most]}
            for side, levels in ((BID, self.feed.bids), (OFFER, self.feed.offers))
        }
        return self._between(before, self._shown)

    def _between(self, before: Book, after: Book) -> list[Fields]:
        """Deletes go first, so the client's book is never too deep along the way (MD-3)."""
        deletes: list[Fields] = []
        others: list[Fields] = []
        for side, shown in before.items():
            wanted = after[side]
            deletes += [self._delete(level) for level in shown.values() if level.id not in wanted]
            others += [
                self._entry(one, shown.get(one.id)) for one in wanted.values() if shown.get(one.id) != one
            ]
        return deletes + others

    def _outside_the_book(self) -> list[Fields]:
        """A statistic is New only once: it outlasts a snapshot and an EmptyBook."""
        statistics, entries = self.feed.statistics, []
        if (trade := statistics.last_trade) is not None and trade != self._last_trade:
            self._last_trade = trade
            passthru = {
                "NoEntryPassthruFields": [{"EntryPassthruKey": "TradeID", "EntryPassthruValue": trade.id}]
            }
            entries += [self._entry(one, None) | passthru for one in self._as_asked([trade])]
        for level in self._as_asked(list(statistics.values.values())):
            if (before := self._statistics.get(level.id)) != level:
                self._statistics[level.id] = level
                entries.append(self._entry(level, before))
        return entries

    def _as_asked(self, levels: list[Level]) -> list[Level]:
        """Those of the types in the request, at all-in prices for its tenor."""
        if self._types:
            levels = [level for level in levels if level.type in self._types]
        if days := self._security.days_from_spot(self.feed):
            levels = [one._replace(price=text(self.feed.all_in(Decimal(one.price), days))) for one in levels]
        if self._sparse:
            levels = [one._replace(price=_without_trailing_zeros(one.price)) for one in levels]
        return levels

    def _entry(self, level: Level, before: Level | None) -> Fields:
        """A New, or the Change from what it was before."""
        entry = {
            "MDUpdateAction": CHANGE if before else NEW,
            "MDEntryType": level.type,
            "MDEntryID": level.id,
            "MDEntryPx": level.price,
            "MDEntrySize": level.size,
        }
        if before and self._sparse:
            if self._is_2025:  # the original layout requires it
                del entry["MDEntryType"]
            if before.price == level.price:
                del entry["MDEntryPx"]
            if before.size == level.size:
                del entry["MDEntrySize"]
        if not level.size:
            entry.pop("MDEntrySize", None)
        return entry

    def _delete(self, level: Level) -> Fields:
        entry = self._entry(level, level) | {"MDUpdateAction": DELETE}
        entry.pop("MDEntrySize", None)
        return entry

    def _empty_book(self) -> list[Fields]:
        entry = {"MDUpdateAction": NEW, "MDEntryType": EMPTY_BOOK}
        return [entry | {"MDEntryID": "MF:EB"} if self._is_2025 else entry]

    def _fields(self, entries: list[Fields], *, snapshot: bool = False, gap: bool = False) -> Fields:
        flags = {"IsSnapshot": "Y" if snapshot else "N", "GapDetected": "Y" if gap else "N"}
        fields: Fields = {**self._heading, **flags, "NoMDEntries": entries}
        return fields | self._security.passthru() if snapshot and self._is_2025 else fields

    def _send(self, entries: list[Fields], *, snapshot: bool = False, gap: bool = False) -> None:
        self._participant.send(_REFRESH, self._fields(entries, snapshot=snapshot, gap=gap))
