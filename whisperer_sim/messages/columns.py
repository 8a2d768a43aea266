"""Many messages of one shape as a single message, with a `Column` wherever their values differ.

The ordinary rules then run once for them all, so working in columns adds no rule of its own. A rule may move
a column about, but not look at it. Where one tries to, `in_parts` runs it again on each set of messages that
agree in that column.
"""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, repeat
from operator import setitem
from typing import Any, NamedTuple, NoReturn, TypeVar

from whisperer_sim.messages.message import Fields, to_bytes

FEWEST = 8
"""Fewer messages are dealt with sooner one by one."""

_Result = TypeVar("_Result")


class LookedAt(Exception):
    """A rule needs to know something in which the messages differ."""

    def __init__(self, keys: Iterable[Hashable]) -> None:
        """One key for each message. The rule can go on with those whose keys are equal."""
        self.keys = keys


class Digits(NamedTuple):
    """Decimals with one count of places, without their points."""

    numbers: Sequence[int]
    places: int
    least: int
    most: int


class Column:
    """One field's text in each of the messages. They are not all the same.

    Several fields may share one, so its other forms are worked out only once.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        self.texts = texts

    @cached_property
    def words(self) -> str | None:
        """The texts with spaces between. None if one has a space itself."""
        joined = " ".join(self.texts)
        return joined if joined.count(" ") < len(self.texts) else None

    @cached_property
    def encoded(self) -> list[bytes]:
        return list(map(to_bytes, self.texts)) if self.words is None else to_bytes(self.words).split(b" ")

    @cached_property
    def width(self) -> int | None:
        """Each text's length, if they are ASCII words and as long as each other, as ids mostly are."""
        words, spaces, width = self.words or "", len(self.encoded) - 1, len(self.encoded[0])
        is_even = len(words) == spaces * (width + 1) + width and words[width :: width + 1] == " " * spaces
        return width if is_even and words.isascii() else None

    @cached_property
    def most_bytes(self) -> int:
        return self.width or max(map(len, self.encoded))

    @cached_property
    def digits(self) -> Digits | None:
        """None unless all are short decimals, with as many places as each other."""
        words = self.words or ""
        places = len(words.partition(" ")[0].partition(".")[2])
        number = rf"-?\d{{1,18}}\.\d{{{places}}}" if places else r"-?\d{1,18}"
        if places > 18 or not re.fullmatch(f"{number}(?: {number})*", words, re.ASCII):
            return None
        numbers = list(map(int, words.replace(".", "").split()))
        return Digits(numbers, places, min(numbers), max(numbers))

    def has(self, character: str) -> bool:
        """Whether any text has it. It is no space."""
        return character in (self.words or "".join(self.texts))

    def _looked_at(self, *_: object) -> NoReturn:
        raise LookedAt(self.texts)

    __bool__ = __eq__ = __hash__ = __len__ = __str__ = __getattr__ = _looked_at


class Words(Column):
    words: str

    def __init__(self, words: str) -> None:
        self.words = words

    @cached_property
    def texts(self) -> Sequence[str]:  # type: ignore[override]
        return self.words.split(" ")


class Numbers(Words):
    """Whole numbers that rise, which spares a binary wire their text."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self.numbers = numbers
        self.digits = Digits(numbers, 0, numbers[0], numbers[-1])

    @cached_property
    def words(self) -> str:  # type: ignore[override]
        return ("%d " * len(self.numbers) % tuple(self.numbers))[:-1]


def are_equal(values: Sequence[object]) -> bool:
    return values[0] == values[-1] and values.count(values[0]) == len(values)


def require_equal(keys: Sequence[Hashable]) -> None:
    if not are_equal(keys):
        raise LookedAt(keys)


def value_of(texts: Sequence[str]) -> Any:
    """The text that they share, or else their column."""
    return texts[0] if are_equal(texts) else Column(texts)


def each(value: str | Column) -> Sequence[str]:
    return value.texts if isinstance(value, Column) else (value,)


def applied(function: Callable[..., str], value: Any, *more: object) -> Any:
    """For a rule that turns one text into another, whatever it is."""
    if isinstance(value, Column):
        return value_of(list(map(function, value.texts, *map(repeat, more))))
    return function(value, *more)


def gathered(rows: Sequence[Fields]) -> Fields:
    """The rows in columns, sharing no dictionary or list with them.

    Raises `LookedAt` unless they have the same fields in the same order, and groups of the same sizes.
    """
    require_equal(list(map(len, rows)))
    fields = rows[0].copy()
    if list(chain.from_iterable(rows)) != list(fields) * len(rows):
        raise LookedAt(map(tuple, rows))
    cells, width = list(chain.from_iterable(map(dict.values, rows))), len(fields)
    for at, name in enumerate(fields):
        is_shared = are_equal(values := cells[at::width])
        if type(values[0]) is not list:
            fields[name] = values[0] if is_shared else Column(values)
        elif is_shared:
            fields[name] = [selected(entry, ()) for entry in values[0]]
        else:
            require_equal(list(map(len, values)))
            fields[name] = list(map(gathered, zip(*values, strict=True)))
    return fields


def rows_of(fields: Fields, count: int) -> list[Fields]:
    """The reverse of `gathered`. The rows share no dictionary or list."""
    rows = list(map(dict.copy, repeat(fields, count)))
    for name, value in fields.items():
        if type(value) is list:
            entries = [rows_of(entry, count) for entry in value]
            groups = map(list, zip(*entries, strict=True) if entries else repeat(()))
            deque(map(setitem, rows, repeat(name), groups), 0)
        elif isinstance(value, Column):
            deque(map(setitem, rows, repeat(name), value.texts), 0)
    return rows


def selected(fields: Fields, places: Sequence[int]) -> Fields:
    """The same for only these of the messages."""

    def select(column: Column) -> object:
        if isinstance(column, Numbers) and len(places) > 1:
            return Numbers(picked(column.numbers, places))
        return value_of(picked(column.texts, places))

    return replaced(fields, Column, select)


def replaced(fields: Fields, kind: type[_Result], replace: Callable[[_Result], object]) -> Fields:
    """A copy, with something else for each value of that kind."""
    fields = fields.copy()
    for name, value in fields.items():
        if type(value) is not str:
            fields[name] = (
                replace(value) if isinstance(value, kind) else [replaced(one, kind, replace) for one in value]
            )
    return fields


def picked(values: Sequence[_Result], places: Sequence[int]) -> Sequence[_Result]:
    if isinstance(places, range):
        return values[places.start : places.stop : places.step]
    return list(map(values.__getitem__, places))


def in_parts(count: int, rule: Callable[[Sequence[int]], _Result]) -> Iterator[tuple[Sequence[int], _Result]]:
    """Sets of places that cover so many messages, each with what the rule makes of the messages there."""
    waiting: list[Sequence[int]] = [range(count)]
    splits_left = 2 + count // (2 * FEWEST)  # so that no mix of messages costs much more than one by one
    while waiting:
        places = waiting.pop()
        if len(places) >= FEWEST and splits_left:
            try:
                result = rule(places)
            except LookedAt as looked:
                splits_left -= 1
                waiting += _split(places, looked.keys)
                continue
            except TypeError:  # how `str`'s own methods refuse a column
                pass
            else:
                yield places, result
                continue
        for place in places:
            yield [place], rule([place])


def _split(places: Sequence[int], keys: Iterable[Hashable]) -> Iterator[Sequence[int]]:
    parts: defaultdict[Hashable, list[int]] = defaultdict(list)
    deque(map(list.append, map(parts.__getitem__, keys), places), 0)
    return map(as_range, parts.values())


def as_range(places: list[int]) -> Sequence[int]:
    """Where they are evenly spaced, as an order's two reports make them."""
    even = range(places[0], places[-1] + 1, places[1] - places[0] if len(places) > 1 else 1)
    return even if len(even) == len(places) and list(even) == places else places


def in_order(count: int, parts: Iterable[tuple[Sequence[int], Sequence[_Result]]]) -> list[_Result]:
    """One result for each message, from those of each set of places."""
    results: list[Any] = [None] * count
    for places, part in parts:
        if isinstance(places, range):
            results[places.start : places.stop : places.step] = part
        else:
            deque(map(results.__setitem__, places, part), 0)
    return results
