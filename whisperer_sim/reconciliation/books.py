"""The books that a client may act on (STATE-3)."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Fields
from whisperer_sim.reconciliation.answer import SIDES, Levels
from whisperer_sim.reconciliation.evidence import (
    Citation,
    Difference,
    Entry,
    amount,
    difference,
    number,
    plain,
    remember,
    unfounded,
)

_SIDE_OF = dict(zip(("0", "1", "E", "F"), SIDES * 2, strict=True))
"""The MDEntryTypes that are levels of a book, implied or not. An entry of any other type lies outside it."""
_CHANGE, _DELETE, _EMPTY_BOOK = "1", "2", "J"
_SNAPSHOT_ONLY, _UNSUBSCRIBE, _DUPLICATE_ID = "0", "2", "1"
_MOST = 2_000  # of books, and of one book's entries: above the venue's own limits
_MOST_LISTED = 3


class _Level(NamedTuple):
    side: str
    price: Decimal
    size: Decimal
    cause: Citation
    sure: bool
    """False after a Change to an entry that was never added, which a client may take or pass over."""


@attrs.define(eq=False)
class _Book:
    symbol: str
    asked_for: bool = True
    optional: bool = False
    """A client may hold it, or none."""
    once: bool = False
    repeats: int = 0
    """Requests that used its MDReqID again, and have not been refused yet."""
    entries: dict[str, _Level] = attrs.Factory(dict)
    removed: dict[tuple[str, Decimal], Citation] = attrs.Factory(dict)
    cleared: Citation | None = None

    def apply(self, entry: Entry) -> None:
        message = entry.message
        if message.get("IsSnapshot") == "Y":
            self._clear(entry.cite("a snapshot"))
        for change in message.get("NoMDEntries", ()):
            if change.get("MDEntryType") == _EMPTY_BOOK:
                self._clear(entry.cite("EmptyBook"))
            else:
                self._change(change, entry)
        self.optional &= bool(self.entries)

    def _clear(self, cause: Citation) -> None:
        self.entries, self.removed, self.cleared, self.optional = {}, {}, cause, False

    def _change(self, change: Fields, entry: Entry) -> None:
        """What a Change or a Delete leaves out stays as it was."""
        action, kind = change.get("MDUpdateAction"), change.get("MDEntryType")
        if kind is not None and kind not in _SIDE_OF:
            return
        price, size = number(change.get("MDEntryPx")), number(change.get("MDEntrySize"))
        key = change.get("MDEntryID") or f"{kind} {price and plain(price)}"
        cause = entry.cite({_CHANGE: "a Change", _DELETE: "a Delete"}.get(action or "", "a New"))
        side, sure = _SIDE_OF.get(kind or ""), action != _CHANGE
        if old := self.entries.pop(key, None):
            remember(self.removed, (old.side, old.price), cause, _MOST)
            if action == _CHANGE:
                side, sure = side or old.side, old.sure
                price, size = old.price if price is None else price, old.size if size is None else size
        if action != _DELETE and side and price is not None and size is not None:
            remember(self.entries, key, _Level(side, price, size, cause, sure), _MOST)


class _Choice(NamedTuple):
    entries: tuple[_Level, ...]
    removed: Mapping[tuple[str, Decimal], Citation]
    cleared: Citation | None

    def levels(self) -> Levels:
        levels: Levels = {}
        for side, price, size, _, _ in self.entries:
            if size > 0:
                levels[side, price] = levels.get((side, price), Decimal(0)) + size
        return levels

    def cause(self, level: tuple[str, Decimal]) -> Citation | None:
        standing = (each.cause for each in self.entries if (each.side, each.price) == level)
        return next(standing, None) or self.removed.get(level) or self.cleared


def _unequal(one: Levels, other: Levels) -> list[tuple[str, Decimal]]:
    return sorted(level for level in {*one, *other} if one.get(level) != other.get(level))


def _words(levels: Levels, wrong: list[tuple[str, Decimal]]) -> str:
    if not levels:
        return "no book"
    listed = [
        f"{amount(levels[side, price]) if (side, price) in levels else 'nothing'} "
        f"{'bid' if side == 'bids' else 'offered'} at {price:f}"
        for side, price in wrong[:_MOST_LISTED]
    ]
    more = len(wrong) - _MOST_LISTED
    return " and ".join(listed) + (f" (and {more} more)" if more > 0 else "")


@attrs.frozen
class ExpectedBooks:
    choices: Mapping[str, list[_Choice]]
    """For each symbol, the books that a sound client may hold. The first is the likeliest."""

    def differences(self, answer: Mapping[str, Levels]) -> Iterator[Difference]:
        for symbol in sorted({*self.choices, *answer}):
            has, choices = answer.get(symbol, {}), self.choices.get(symbol) or [_Choice((), {}, None)]
            wrong, nearest = min(
                ((_unequal(c.levels(), has), c) for c in choices), key=lambda pair: len(pair[0])
            )
            if wrong:
                causes = dict.fromkeys(filter(None, map(nearest.cause, wrong[:_MOST_LISTED])))
                reasons = sorted(causes) or unfounded("no such entry was sent")
                yield difference(
                    "books", symbol, _words(nearest.levels(), wrong), _words(has, wrong), reasons
                )

    def view(self) -> dict[str, dict[str, list[list[str]]]]:
        books = {symbol: choices[0].levels() for symbol, choices in sorted(self.choices.items())}
        return {
            symbol: {
                side: [
                    [f"{price:f}", plain(size)]
                    for (way, price), size in sorted(levels.items(), reverse=side == "bids")
                    if way == side
                ]
                for side in SIDES
            }
            for symbol, levels in books.items()
            if levels
        }


class Books:
    def __init__(self) -> None:
        self._books: dict[tuple[SessionKey, str], _Book] = {}
        self._ended: dict[tuple[SessionKey, str], None] = {}
        self._endings: dict[str, Citation] = {}
        """Why each symbol last lost a book."""

    def expected(
        self, halts: Mapping[tuple[SessionKey, str], Citation], cannot_deal: Collection[str]
    ) -> ExpectedBooks:
        """`cannot_deal` has the venues where the client's Orders session is down."""
        choices: dict[str, list[_Choice]] = {}
        needed: dict[str, list[_Choice]] = {}
        endings = dict(self._endings)
        for (session, _), book in sorted(self._books.items(), key=lambda item: not item[1].asked_for):
            if halt := halts.get((session, book.symbol)):
                endings[book.symbol] = halt
                continue
            whole = _Choice(tuple(book.entries.values()), book.removed, book.cleared)
            sure = whole._replace(entries=tuple(each for each in whole.entries if each.sure))
            choices.setdefault(book.symbol, []).extend((sure, whole))
            if book.asked_for and not (book.optional or book.once or session.venue in cannot_deal):
                needed.setdefault(book.symbol, []).append(sure)
        for symbol in {*choices, *endings}:
            books = needed.get(symbol, [])
            if len(books) != 1:  # with none it may have no book, and several it may merge
                merged = tuple(each for book in books for each in book.entries)
                choices.setdefault(symbol, []).append(_Choice(merged, {}, endings.get(symbol)))
        return ExpectedBooks(choices)

    def requested(self, entry: Entry) -> None:
        request = entry.message
        key, kind = (entry.session, request.get("MDReqID", "")), request.get("SubscriptionRequestType")
        if kind == _UNSUBSCRIBE:
            self._end(key, entry.cite("the request to unsubscribe"))
        elif key not in self._books or self._books[key].once:
            self._ended.pop(key, None)
            remember(self._books, key, _Book(request.get("Symbol", ""), once=kind == _SNAPSHOT_ONLY), _MOST)
        else:
            self._books[key].repeats += 1

    def refused(self, entry: Entry, request_id: str) -> None:
        key = entry.session, request_id
        book = self._books.get(key)
        # The 2025 layout has no code for the reason.
        if (
            book is not None
            and book.cleared
            and (book.repeats or entry.message.get("MDReqRejReason") == _DUPLICATE_ID)
        ):
            book.repeats = max(0, book.repeats - 1)
            book.optional = True  # it refuses a second request with the same id
        else:
            self._end(key, entry.cite())

    def updated(self, entry: Entry) -> None:
        session, symbol = entry.session, entry.message.get("Symbol", "")
        key = session, entry.message.get("MDReqID", "")
        if key in self._ended:
            return
        others = [book for (at, _), book in self._books.items() if at == session and book.symbol == symbol]
        if key not in self._books:
            # Nobody asked for it, so a client may pass it over, or take it by its Symbol.
            entries = dict(others[0].entries) if others else {}
            remember(self._books, key, _Book(symbol, asked_for=False, entries=entries), _MOST)
        for book in {self._books[key], *(book for book in others if not book.asked_for)}:
            book.apply(entry)

    def halted(self, session: SessionKey, symbol: str) -> None:
        """A client may throw its book away at a halt, so it needs none until the venue starts afresh."""
        for (at, _), book in self._books.items():
            if at == session and book.symbol == symbol:
                book.optional = bool(book.entries)

    def end_all(self, session: SessionKey, cause: Citation) -> None:
        for key in [key for key in self._books if key[0] == session]:
            self._end(key, cause)

    def _end(self, key: tuple[SessionKey, str], cause: Citation) -> None:
        if book := self._books.pop(key, None):
            remember(self._endings, book.symbol, cause, _MOST)
            remember(self._ended, key, None, _MOST)
