"""The quotes of a burst or a rate. They repeat a stream's latest quotes under new ids."""

import functools
from collections.abc import Iterable, Sequence

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.series import Row, Series, Shape
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.venue.venue_state import VenueState

_TIMES = ("TransactTime", "ValidUntilTime")


def _ids_in(quote: Fields) -> list[str]:
    """A rung has one id in the entries of all its legs."""
    rungs = dict.fromkeys(entry["QuoteEntryID"] for entry in quote.get("NoQuoteEntries", ()))
    return [*rungs, quote["QuoteID"]]


def _repeated(quote: Fields, stem: str, row: Row) -> Fields:
    """The row has each of the quote's times under its name, and a new number under each of its ids."""
    fields = quote | {name: row[name] for name in _TIMES if name in quote}
    fields["QuoteID"] = stem + row[quote["QuoteID"]]
    if "NoQuoteEntries" in quote:
        fields["NoQuoteEntries"] = [
            entry | {"QuoteEntryID": stem + row[entry["QuoteEntryID"]]} for entry in quote["NoQuoteEntries"]
        ]
    return fields


def _terms(quote: Fields) -> Fields:
    """The quote with no times, and with its ids' places for ids."""
    places = {one: f"id {place}" for place, one in enumerate(_ids_in(quote))}
    return _repeated(quote, "", places | dict.fromkeys(_TIMES, ""))


def _each_id(stem: str, columns: Iterable[Sequence[int]]) -> list[str]:
    return [f"{stem}{number}" for numbers in zip(*columns, strict=True) for number in numbers]


class Repeats:
    """Of one stream."""

    def __init__(self, state: VenueState) -> None:
        self._state = state
        self._stem = state.id_stem("Q")
        self._known: list[tuple[Fields, Shape]] = []

    def of(self, quotes: Sequence[Message], count: int) -> Series:
        """The quotes take turns. They are of one moment, and differ only in their rungs' providers."""
        self._known = [(terms, self._shape(terms)) for terms in (_terms(quote.fields) for quote in quotes)]
        first, shapes = quotes[0], [shape for _, shape in self._known]
        numbers = {name: self._state.new_id_numbers(count) for name in _ids_in(self._known[0][0])}
        times = {name: parse_timestamp(first[name]) or 0 for name in _TIMES if name in first.fields}
        last = first.fields | {name: str(column[-1]) for name, column in numbers.items()}
        return Series(
            first.name,
            count,
            shapes,
            dict(numbers),
            times,
            summary=lambda: Message(first.name, shapes[(count - 1) % len(shapes)](last)),
            quote_ids=functools.partial(_each_id, self._stem, numbers.values()),
        )

    def _shape(self, terms: Fields) -> Shape:
        """While the price stands it is the old one, for which the wire has a template already."""
        old = (shape for known, shape in self._known if known == terms)
        return next(old, functools.partial(_repeated, terms, self._stem))
