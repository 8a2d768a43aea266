"""Compiles the writing of a body, for the shapes that come again and again.

A shape is a set of fields, with the count of each group's entries and their own shapes. To compile one, the
ordinary translation and layout are run once on placeholders, so a plan has no rules of its own. A placeholder
cannot be looked at: where a rule tries to, the plan is made to hold for that field's present value alone.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any, NoReturn, TypeAlias, TypeVar

from whisperer_sim.messages.message import Fields
from whisperer_sim.wire.codec import Unencodable

# Compiling costs about 50 plain writings. Each plan waits this much longer, in case nothing ever repeats.
_WRITINGS_PER_PLAN = 100
_MOST_VALUES = 150
_MOST_OF_ONE_SIZE = 6

_Key = TypeVar("_Key")


class Unplannable(Exception):
    """The shape has to be written the plain way."""


class _LookedAt(Exception):
    """Its argument is the source of the field."""


class Value:
    """Stands for whatever its source, a Python expression, gives when the plan runs."""

    def __init__(self, plan: Plan, source: str, field: str = "") -> None:
        self.plan, self.source, self.field = plan, source, field or source

    def put(self, form: str, *helpers: object) -> Value:
        """The value of an expression, in which {0} is this value and {1}, {2} and so on are the helpers."""
        return Value(self.plan, form.format(self.source, *map(self.plan.name, helpers)), self.field)

    def _looked_at(self, *_: object) -> NoReturn:
        raise _LookedAt(self.field)

    __bool__ = __eq__ = __hash__ = __str__ = _looked_at


def applied(function: Callable[..., str], value: Any, *more: object) -> Any:
    """For a rule that turns one text into another, whatever it is: a plan calls it each time."""
    if isinstance(value, Value):
        return value.put("{1}({0}, *{2})", function, more)
    return function(value, *more)


class Plan:
    """The source of one function. Only field names, as literals, and our own words go into it."""

    def __init__(self, fields: Fields, fixed: set[str]) -> None:
        """`fixed` has the sources of the fields whose values are part of the shape."""
        self._fixed = fixed
        self._helpers: dict[str, Any] = {}
        self._lines: list[str] = []
        self._sources: list[tuple[str, str]] = []
        self.fields = self._placeholders("fields", fields)

    def name(self, helper: object) -> str:
        self._helpers[name := f"helper{len(self._helpers)}"] = helper
        return name

    def require(self, condition: str) -> None:
        self._lines.append(f"if not ({condition}): return None")

    def local(self, value: Value) -> Value:
        """The same value, worked out only once."""
        self._lines.append(f"{(name := f'value{len(self._lines)}')} = {value.source}")
        return Value(self, name, value.field)

    def _placeholders(self, variable: str, fields: Fields) -> Fields:
        # With the count right, a field that differs shows as a KeyError for the one that is missing.
        self.require(f"len({variable}) == {len(fields)}")
        found: Fields = {}
        for name, value in fields.items():
            source = f"{variable}[{name!r}]"
            if name.isdigit() or len(self._sources) + len(self._lines) > _MOST_VALUES:
                raise Unplannable
            if isinstance(value, list):
                entries = [f"entry{len(self._lines)}_{place}" for place in range(len(value))]
                self._lines.append(f"[{', '.join(entries)}] = {source}")
                found[name] = list(map(self._placeholders, entries, value))
            elif source in self._fixed:
                self.require(f"{source} == {self.name(value)}")
                found[name] = value
            else:
                self._sources.append((source, f"{name!r} in {variable}"))
                found[name] = Value(self, source)
        return found

    def joined(self, pieces: Iterable[Any], empty: str | bytes) -> Value:
        """Values and constants, end to end."""
        sources: list[str] = []
        for is_value, run in groupby(pieces, lambda piece: isinstance(piece, Value)):
            alike = list(run)
            sources += [piece.source for piece in alike] if is_value else [self.name(empty.join(alike))]
        return self.local(Value(self, f"{empty!r}.join([{', '.join(sources)}])"))

    def compile(self, result: Value) -> Callable[[Fields], bytes | None]:
        used = "\n".join([*self._lines, result.source])
        for source, is_present in self._sources:
            if source not in used:
                self.require(is_present)
        exec("\n ".join(["def write(fields):", *self._lines, f"return {result.source}"]), self._helpers)
        write: Callable[[Fields], bytes | None] = self._helpers["write"]
        return write


class Remembered(dict[_Key, bytes]):
    """A function's latest results. Most fields have few values, and looking one up needs no call."""

    def __init__(self, function: Callable[[_Key], bytes]) -> None:
        self._function = function

    def __missing__(self, key: _Key) -> bytes:
        if len(self) >= 256:
            self.clear()
        data = self[key] = self._function(key)
        return data


Pieces: TypeAlias = Iterator[str | bytes | Value]


class Plans:
    """Writes the bodies of one message type."""

    def __init__(self, plain: Callable[[Fields], bytes], lay_out: Callable[[Plan], Value]) -> None:
        """`lay_out` does with a plan's placeholders what `plain` does with values."""
        self.write_plainly, self._lay_out = plain, lay_out
        self._by_size: dict[int, list[Callable[[Fields], bytes | None]]] = {}
        self._wait = self._misses_left = _WRITINGS_PER_PLAN

    def write(self, fields: Fields) -> bytes:
        for plan in self._by_size.get(len(fields), ()):
            try:
                if (data := plan(fields)) is not None:
                    return data
            except (KeyError, ValueError, Unencodable):  # another shape, or for the plain way to put in words
                pass
        data = self.write_plainly(fields)
        self._misses_left -= 1
        if not self._misses_left:
            self._wait = self._misses_left = self._wait + _WRITINGS_PER_PLAN
            self.learn(fields)
        return data

    def learn(self, fields: Fields) -> bool:
        """False if the shape can have no plan."""
        fixed: set[str] = set()
        # The last two are how `str`'s own methods refuse a placeholder.
        with contextlib.suppress(Unplannable, TypeError, AttributeError):
            while True:
                try:
                    plan = Plan(fields, fixed)
                    write = plan.compile(self._lay_out(plan))
                except _LookedAt as looked:
                    fixed.add(looked.args[0])
                else:
                    older = self._by_size.get(len(fields), [])
                    self._by_size[len(fields)] = [write, *older[: _MOST_OF_ONE_SIZE - 1]]
                    return True
        return False
