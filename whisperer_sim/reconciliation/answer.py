"""Reads a client's answer to `state`."""

import json
import re
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

import attrs

from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.reconciliation.evidence import RULES, shown

PREFIX = "WHISPERER_STATE"
KEYS = tuple(RULES)
MOST_BYTES = 1 << 20
SIDES = ("bids", "offers")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,9})?", re.ASCII)
_MOST_DIGITS = 40  # either side of the point, so that no sum overflows and no message is endless

Levels: TypeAlias = dict[tuple[str, Decimal], Decimal]
"""The size at each side and price. Entries at one price are added up, as a client may do."""


class AnswerError(InputError):
    def __init__(self, problem: str) -> None:
        super().__init__(printable(f"the client's state {problem}"))


@attrs.frozen
class Answer:
    """None is a key that was left out."""

    position: dict[str, Decimal] | None = None
    open_orders: dict[str, Decimal] | None = None
    books: dict[str, Levels] | None = None
    quotes: frozenset[str] | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(key for key in KEYS if getattr(self, key) is not None)


def parse_answer(given: object) -> Answer:
    """From the line, with or without its prefix, or from a mapping. Raises `AnswerError`."""
    document = _object(_decode(given) if isinstance(given, (str, bytes, bytearray)) else given, "")
    for key in document:
        if key not in KEYS:
            raise AnswerError(f"has the unknown key {_quoted(key)}.{suggestion(key, KEYS)}".rstrip("."))
    return Answer(**{key: _READERS[key](value, key) for key, value in document.items()})


def _decode(line: str | bytes | bytearray) -> object:
    if len(line) > MOST_BYTES:
        raise AnswerError(f"is longer than {MOST_BYTES:,} bytes")
    try:
        text = (line if isinstance(line, str) else line.decode()).strip().removeprefix(PREFIX).strip()
        return json.loads(
            text, parse_float=_Literal, parse_int=_Literal, parse_constant=_Literal, object_pairs_hook=_unique
        )
    except UnicodeDecodeError as error:
        raise AnswerError(f"is not UTF-8 at byte {error.start + 1}") from None
    except json.JSONDecodeError as error:
        place = (
            f"at {_quoted(error.doc[error.pos :])}" if error.doc[error.pos :] else "at the end of the line"
        )
        raise AnswerError(f"is not JSON: {error.msg.removesuffix(' at').lower()} {place}") from None
    except RecursionError:
        raise AnswerError("is nested too deeply") from None


@attrs.frozen
class _Literal:
    """A JSON number as it was written."""

    text: str

    def __str__(self) -> str:
        return self.text


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise AnswerError(f"has the key {_quoted(key)} twice")
        found[key] = value
    return found


def _quoted(text: str) -> str:
    return f'"{shown(text)}"'


def _wrong(value: object, where: str, wanted: str) -> AnswerError:
    if isinstance(value, (Mapping, list, tuple)):
        seen = "an object" if isinstance(value, Mapping) else f"a list of {len(value)}"
    elif value is None or isinstance(value, bool):
        seen = json.dumps(value)
    elif isinstance(value, (_Literal, float, Decimal)):
        seen = shown(str(value))
    else:
        seen = _quoted(value) if isinstance(value, str) else f"a value of type {type(value).__name__}"
    return AnswerError(
        f"has {seen} for {where}, which must be {wanted}" if where else f"is {seen}, not {wanted}"
    )


def _object(value: object, where: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise _wrong(value, where, "an object")
    for key in value:
        if not isinstance(key, str):
            raise _wrong(key, f"a key of {where or 'the answer'}", "a string")
    return value


def _list(value: object, where: str) -> list[Any]:
    if not isinstance(value, (list, tuple, set, frozenset)):
        raise _wrong(value, where, "a list")
    return list(value)


def _number(value: object, where: str) -> Decimal:
    if isinstance(value, int) and not isinstance(value, bool):
        value = Decimal(value)
    if not isinstance(value, (str, _Literal, float, Decimal)) or not _NUMBER.fullmatch(str(value)):
        raise _wrong(value, where, "a decimal number")
    try:
        found = Decimal(str(value))
    except InvalidOperation:
        raise _wrong(value, where, "a decimal number") from None
    if not found:
        return Decimal(0)
    if abs(found.adjusted()) > _MOST_DIGITS:
        raise _wrong(value, where, f"a number with at most {_MOST_DIGITS} digits either side of the point")
    return found


def _amounts(value: object, where: str) -> dict[str, Decimal]:
    return {name: _number(each, f"{where} {_quoted(name)}") for name, each in _object(value, where).items()}


def _books(value: object, where: str) -> dict[str, Levels]:
    return {name: _book(each, f"{where} {_quoted(name)}") for name, each in _object(value, where).items()}


def _book(value: object, where: str) -> Levels:
    levels: Levels = {}
    for side, entries in _object(value, where).items():
        if side not in SIDES:
            raise AnswerError(f"has the key {_quoted(side)} in {where}, which takes bids and offers")
        for entry in _list(entries, f"the {side} of {where}"):
            place = f"one of the {side} of {where}"
            if not isinstance(entry, (list, tuple)) or len(entry) != 2:
                raise _wrong(entry, place, "a price and a size")
            price, size = (
                _number(entry[0], f"the price of {place}"),
                _number(entry[1], f"the size of {place}"),
            )
            if size < 0:
                raise _wrong(entry[1], f"the size of {place}", "zero or more")
            if size:
                levels[side, price] = levels.get((side, price), Decimal(0)) + size
    return levels


def _ids(value: object, where: str) -> frozenset[str]:
    ids = _list(value, where)
    for each in ids:
        if not isinstance(each, str):
            raise _wrong(each, f"one of its {where}", "a string")
    return frozenset(ids)


_READERS: dict[str, Callable[[object, str], Any]] = {
    "position": _amounts,
    "open_orders": _amounts,
    "books": _books,
    "quotes": _ids,
}
