"""The quotes that a client may deal on (STATE-4)."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.reconciliation.evidence import (
    Citation,
    Difference,
    Entry,
    difference,
    number,
    remember,
    unfounded,
)

_INDICATIVE = "0"
_FOR_SYMBOL, _ALL = "1", "4"
_MOST_STREAMS = 2_000  # above the venue's own limit
_MOST_DEAD = 10_000


@attrs.frozen
class _Quote:
    ids: tuple[str, ...]
    """Its QuoteID, and the QuoteEntryID of each firm rung. A client may list any of them."""
    until: float
    """In nanoseconds since the epoch."""
    cause: Citation
    optional: bool
    sure_until: float
    """Earlier than `until` where its entries expire one by one."""


@attrs.define(eq=False)
class _Stream:
    symbol: str
    asked_for: bool
    quote: _Quote | None = None
    orders: set[str] = attrs.Factory(set)
    """The ClOrdIDs of the orders on it, if a deal ends it."""


def _is_firm(rung: Fields) -> bool:
    """With several legs, a flag covers one side of one leg together with the other side of the next."""
    legs = rung.get("NoLegs", ())
    flags = {way: rung.get(f"{way}IsTradeable") != "N" for way in ("Bid", "Offer")}
    return any(
        (f"{way}Px" in rung or any(f"Leg{way}Px" in leg for leg in legs))
        and number(rung.get(f"{way}Size")) != 0
        and (any(flags.values()) if len(legs) > 1 else flags[way])
        for way in ("Bid", "Offer")
    )


def _firm_ids(quote: Message) -> tuple[str, ...]:
    if quote.get("QuoteType") == _INDICATIVE or "QuoteID" not in quote:
        return ()
    rungs = [rung for rung in quote.get("NoQuoteEntries", [quote.fields]) if _is_firm(rung)]
    return (
        (quote["QuoteID"], *(rung["QuoteEntryID"] for rung in rungs if "QuoteEntryID" in rung))
        if rungs
        else ()
    )


def _expiries(quote: Message) -> list[float]:
    written = [rung.get("EntryValidUntilTime", "") for rung in quote.get("NoQuoteEntries", ())]
    times = map(parse_timestamp, written if any(written) else [quote.get("ValidUntilTime", "")])
    return [math.inf if time is None else time for time in times]


@attrs.frozen
class ExpectedQuotes:
    standing: tuple[_Quote, ...]
    dead: Mapping[str, tuple[Citation, ...]]

    def differences(self, answer: Collection[str], asked: int, answered: int) -> Iterator[Difference]:
        """A quote that expires between the two times, on the wall clock, may be listed or not."""
        unclaimed = set(answer)
        for quote in self.standing:
            listed = unclaimed.intersection(quote.ids)
            unclaimed -= listed
            if listed and quote.until <= asked:
                expiry = unfounded(f"its ValidUntilTime had passed by {(asked - quote.until) / 1e9:.3f} s")
                yield difference("quotes", min(listed), "no such quote", "it", [quote.cause, *expiry])
            elif not listed and not quote.optional and quote.sure_until > answered:
                yield difference("quotes", quote.ids[0], "it to stand", "no such quote", [quote.cause])
        for quote_id in sorted(unclaimed):
            reasons = self.dead.get(quote_id) or unfounded("no quote with that id was sent")
            yield difference("quotes", quote_id, "no such quote", "it", reasons)

    def view(self, wall: int) -> list[str]:
        return sorted(quote.ids[0] for quote in self.standing if quote.until > wall and not quote.optional)


class Quotes:
    def __init__(self) -> None:
        self._streams: dict[tuple[SessionKey, str], _Stream] = {}
        self._ended: dict[tuple[SessionKey, str], Citation] = {}
        self._dead: dict[str, tuple[Citation, ...]] = {}

    def expected(self, cannot_deal: Collection[str]) -> ExpectedQuotes:
        """`cannot_deal` has the venues where the client's Orders session is down."""
        standing = tuple(
            attrs.evolve(stream.quote, optional=True)
            if session.type == "Pricing" and session.venue in cannot_deal
            else stream.quote
            for (session, _), stream in self._streams.items()
            if stream.quote is not None
        )
        return ExpectedQuotes(standing, self._dead)

    def _of(self, session: SessionKey) -> list[tuple[str, _Stream]]:
        return [(name, stream) for (at, name), stream in self._streams.items() if at == session]

    def _withdraw(self, stream: _Stream, cause: Citation) -> None:
        if (quote := stream.quote) is not None:
            stream.quote = None
            for quote_id in quote.ids:
                remember(self._dead, quote_id, (quote.cause, cause), _MOST_DEAD)

    def _doubt(self, stream: _Stream) -> None:
        stream.quote = stream.quote and attrs.evolve(stream.quote, optional=True)

    def requested(self, entry: Entry, *, by_client: bool) -> None:
        key = entry.session, entry.message.get("QuoteReqID", "")
        if key not in self._streams:
            self._ended.pop(key, None)
            remember(self._streams, key, _Stream(entry.message.get("Symbol", ""), by_client), _MOST_STREAMS)

    def quoted(self, entry: Entry) -> None:
        """A maker's own quote, like one that nobody asked for, may be listed or not."""
        message = entry.message
        symbol = message.get("Symbol", "")
        by_symbol = (name for name, stream in self._of(entry.session) if stream.symbol == symbol)
        key = entry.session, message.get("QuoteReqID") or next(by_symbol, symbol)
        quote_id, ids = message.get("QuoteID", ""), _firm_ids(message)
        if key in self._ended:
            remember(self._dead, quote_id, (self._ended[key], entry.cite()), _MOST_DEAD)
            return
        stream = self._streams.get(key) or _Stream(symbol, asked_for=False)
        remember(self._streams, key, stream, _MOST_STREAMS)
        self._withdraw(stream, entry.cite(f"the next {message.name}"))
        if ids:
            ends = _expiries(message)
            stream.quote = _Quote(ids, max(ends), entry.cite(), not stream.asked_for, min(ends))
        else:
            remember(self._dead, quote_id, (entry.cite(f"a {message.name} with no firm price"),), _MOST_DEAD)

    def replaced(self, entry: Entry, ids: Iterable[str]) -> None:
        """The entry stands for the quotes with these ids."""
        cause = entry.cite()
        reasons = (cause._replace(words=f"{cause.words}, each in place of the last"),)
        for quote_id in ids:
            remember(self._dead, quote_id, reasons, _MOST_DEAD)

    def cancelled(self, entry: Entry) -> None:
        message = entry.message
        kind, request_id, quote_id = (message.get(n) for n in ("QuoteCancelType", "QuoteReqID", "QuoteID"))
        for name, stream in self._of(entry.session):
            by_symbol = kind == _FOR_SYMBOL or not (request_id or quote_id)
            if kind == _ALL or (stream.quote and quote_id in stream.quote.ids):
                self._withdraw(stream, entry.cite())
            elif name == request_id and quote_id:  # it names a quote that has been replaced
                self._doubt(stream)
            elif name == request_id or (by_symbol and message.get("Symbol", stream.symbol) == stream.symbol):
                self._withdraw(stream, entry.cite())

    def halted(self, entry: Entry) -> None:
        for _, stream in self._of(entry.session):
            if stream.symbol == entry.message.get("Symbol"):
                self._withdraw(stream, entry.cite("a halt"))

    def dealt_on(self, entry: Entry) -> None:
        """The order may yet be rejected, and a ladder outlasts a deal, so the client may keep the quote."""
        for (session, _), stream in self._streams.items():
            if stream.quote is not None and entry.message.get("QuoteID") in stream.quote.ids:
                self._doubt(stream)
                if session.type == "RFS":
                    stream.orders.add(entry.message.get("ClOrdID", ""))

    def traded(self, entry: Entry) -> None:
        """A deal ends an RFS stream (QUOTE-3)."""
        for name, stream in self._of(entry.session):
            if entry.message.get("ClOrdID") in stream.orders:
                self.end(entry.session, name, entry.cite("the deal's report"))

    def end(self, session: SessionKey, request_id: str, cause: Citation) -> None:
        if stream := self._streams.pop((session, request_id), None):
            self._withdraw(stream, cause)
            remember(self._ended, (session, request_id), cause, _MOST_DEAD)

    def end_all(self, session: SessionKey, cause: Citation) -> None:
        for name, _ in self._of(session):
            self.end(session, name, cause)
