"""One subscription: what its client has been shown, and the updates that bring that level with the feed."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields
from whisperer_sim.venue.market_data.book_types import view_of
from whisperer_sim.venue.market_data.securities import Security
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.feed import BID, OFFER
from whisperer_sim.venue.pricing.statistics import Level

NEW, CHANGE, DELETE = "0", "1", "2"
EMPTY_BOOK = "J"


def _without_trailing_zeros(price: str) -> str:
    return price.rstrip("0").rstrip(".") if "." in price else price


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
        self._shown: dict[str, dict[str, Level]] = {BID: {}, OFFER: {}}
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

    def _catch_up(self, most: int | None = None) -> list[Fields]:
        """Deletes go first, so the client's book is never too deep along the way (MD-3)."""
        deletes: list[Fields] = []
        others: list[Fields] = []
        for side, shown in self._shown.items():
            levels = self._view(side, self._as_asked(self.feed.bids if side == BID else self.feed.offers))[
                :most
            ]
            wanted = self._shown[side] = {level.id: level for level in levels}
            deletes += [self._delete(level) for level in shown.values() if level.id not in wanted]
            others += [
                self._entry(level, shown.get(level.id)) for level in levels if shown.get(level.id) != level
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

    def _send(self, entries: list[Fields], *, snapshot: bool = False, gap: bool = False) -> None:
        fields: Fields = self._heading | {
            "IsSnapshot": "Y" if snapshot else "N",
            "GapDetected": "Y" if gap else "N",
        }
        fields["NoMDEntries"] = entries
        if snapshot and self._is_2025:
            fields |= self._security.passthru()
        self._participant.send("MarketDataIncrementalRefresh", fields)
