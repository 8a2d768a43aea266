"""Numbers, durations, times and text in a scenario: parsed with their types, worked out when played."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Final, Literal, TypeAlias

import attrs

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.schema import Kind
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.scenario.syntax.scanner import Scanner
from whisperer_sim.scenario.syntax.vocabulary import all_fields

Type: TypeAlias = Literal["number", "duration", "time", "text", "minutes or millions"]
Value: TypeAlias = Decimal | str
"""Durations and times are in seconds."""
MINUTES_OR_MILLIONS: Final = "minutes or millions"
"""The type of `1M` until its use shows which it is. Its value is that of the minutes."""
Scope: TypeAlias = Callable[[str], Value]

BUILT_IN: dict[str, Type] = {
    "next_in": "number",
    "next_out": "number",
    "heartbeat": "duration",
    "maxtx": "duration",
    "grace": "duration",
    "reconnect": "duration",
    "now": "time",
    "now_us": "text",
    "now_ms": "text",
    "now_s": "text",
}

NUMBER = re.compile(
    r"(\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})(?:\s?(ms|s|m|k)\b|(?!\w|\.(?!\.)))", re.ASCII | re.IGNORECASE
)
NAME = re.compile(r"[A-Za-z_]\w*(?:\.\w+)?", re.ASCII)
_UNITS: dict[str, tuple[Type, Decimal]] = {
    "": ("number", Decimal(1)),
    "k": ("number", Decimal(1000)),
    "ms": ("duration", Decimal("0.001")),
    "s": ("duration", Decimal(1)),
    "m": (MINUTES_OR_MILLIONS, Decimal(60)),
}
_LONGEST_TEXT = 1 << 19
_MOST_TERMS = 64
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RESULTS: dict[tuple[Type, str, Type], Type] = {
    **{("number", sign, "number"): "number" for sign in "+-*/"},
    **{("duration", sign, "duration"): "duration" for sign in "+-"},
    **{("duration", sign, "number"): "duration" for sign in "*/"},
    **{("time", sign, "duration"): "time" for sign in "+-"},
    ("number", "*", "duration"): "duration",
    ("duration", "/", "duration"): "number",
    **{(MINUTES_OR_MILLIONS, sign, MINUTES_OR_MILLIONS): MINUTES_OR_MILLIONS for sign in "+-"},
    **{(MINUTES_OR_MILLIONS, sign, "number"): MINUTES_OR_MILLIONS for sign in "*/"},
    ("number", "*", MINUTES_OR_MILLIONS): MINUTES_OR_MILLIONS,
    (MINUTES_OR_MILLIONS, "/", MINUTES_OR_MILLIONS): "number",
    ("text", "+", "text"): "text",
    ("text", "+", "number"): "text",
    ("text", "*", "number"): "text",
}


@attrs.frozen
class Expression:
    type: Type
    value: Callable[[Scope], Value] = attrs.field(repr=False)
    constant: Value | None = None

    def as_duration(self) -> Expression:
        """Reads `1M` as a minute."""
        return attrs.evolve(self, type="duration") if self.type == MINUTES_OR_MILLIONS else self

    def as_quantity(self) -> Expression:
        """Reads `1M` as a million."""
        if self.type != MINUTES_OR_MILLIONS:
            return self

        def millions(scope: Scope) -> Decimal:
            return _plain(Decimal(self.value(scope)) * 1_000_000 / 60)

        return Expression("number", millions, None if self.constant is None else millions(no_scope))

    def text(self, scope: Scope) -> str:
        """As a field's value."""
        value = self.value(scope)
        if isinstance(value, str):
            return value
        if self.type != "time":
            return format(value, "f")
        if not 0 <= value < 1 << 33:
            raise InputError("That time is out of range.")
        return format_timestamp(int(value * 1_000_000_000))

    def seconds(self, scope: Scope) -> float:
        if not 0 <= (value := float(self.value(scope))) <= 1e7:
            raise InputError(f"A duration is from 0 to 10,000,000 s, and this one is {value:g} s.")
        return value

    def whole(self, scope: Scope, least: int = 0) -> int:
        value = Decimal(self.value(scope))
        if not least <= value < 10**18 or value != int(value):
            raise InputError(f"Expected a whole number from {least} up, of at most 18 digits, found {value}.")
        return int(value)


def literal(kind: Type, value: Value) -> Expression:
    return Expression(kind, lambda _: value, value)


def no_scope(name: str) -> Value:
    raise AssertionError(f"a constant does not look up {name}")


def _plain(number: Decimal) -> Decimal:
    """`1.5M` is 1500000, and not 1500000.0."""
    return Decimal(int(number)) if number == int(number) else number


def _apply(sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, str):
        tail = right if isinstance(right, str) else format(right, "f")
        if (len(left) * int(right) if sign == "*" else len(left) + len(tail)) > _LONGEST_TEXT:
            raise InputError(f"Text has at most {_LONGEST_TEXT:,} characters.")
        return left + tail if sign == "+" else left * min(max(int(right), 0), _LONGEST_TEXT)
    if sign == "/" and not right:
        raise InputError("This divides by zero.")
    result: Decimal = _ARITHMETIC[sign](left, right)
    if result and not -30 < result.adjusted() < 30:
        raise InputError("That number is out of range.")
    return result


class ExpressionParser:
    def __init__(self, scanner: Scanner, variables: Mapping[str, Type]) -> None:
        self._scanner = scanner
        self._variables = variables
        self._terms = 0

    def knows(self, name: str) -> bool:
        return name in self._variables or name.lower() in BUILT_IN or name.lower().startswith("last.")

    def parse(self) -> Expression:
        self._terms = 0
        return self._sum()

    def duration(self) -> Expression:
        at, expression = self._scanner.at, self.parse().as_duration()
        if expression.type != "duration" and expression.constant != 0:
            self._scanner.fail("Expected a duration, such as 250ms, 2s, heartbeat, maxtx or grace.", at)
        return self._checked(expression, at, expression.seconds)

    def count(self, least: int = 1) -> Expression:
        at, expression = self._scanner.at, self.parse()
        if expression.type != "number":
            self._scanner.fail("Expected a whole number.", at)
        return self._checked(expression, at, lambda scope: expression.whole(scope, least))

    def decimal(self, *, quantity: bool) -> Expression:
        at, expression = self._scanner.at, self.parse()
        expression = expression.as_quantity() if quantity else expression
        return expression if expression.type == "number" else self._scanner.fail("Expected a number.", at)

    def _checked(self, expression: Expression, at: int, check: Callable[[Scope], object]) -> Expression:
        if expression.constant is not None:
            try:
                check(no_scope)
            except InputError as error:
                self._scanner.fail(str(error), at)
        return expression

    def _sum(self) -> Expression:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Expression:
        return self._chain(self._term, "*", "/")

    def _chain(self, operand: Callable[[], Expression], *signs: str) -> Expression:
        left = operand()
        while True:
            at, sign = self._scanner.at, self._scanner.symbol(*signs)
            if sign is None:
                return left
            left = self._combine(left, sign, operand(), at)

    def _combine(self, left: Expression, sign: str, right: Expression, at: int) -> Expression:
        types = {left.type, right.type}
        if (left.type, sign, right.type) not in _RESULTS:  # the other side shows what a `1M` is
            if types & {"duration", "time"}:
                left, right = left.as_duration(), right.as_duration()
            elif "number" in types:
                left, right = left.as_quantity(), right.as_quantity()
        kind = _RESULTS.get((left.type, sign, right.type))
        if kind is None:
            self._scanner.fail(f"Cannot work out {left.type} {sign} {right.type}.", at)
        if left.constant is None or right.constant is None:
            return Expression(kind, lambda scope: _apply(sign, left.value(scope), right.value(scope)))
        try:
            return literal(kind, _apply(sign, left.constant, right.constant))
        except InputError as error:
            self._scanner.fail(str(error), at)

    def _term(self) -> Expression:
        scanner, at = self._scanner, self._scanner.at
        self._terms += 1
        if self._terms > _MOST_TERMS:
            scanner.fail(f"An expression has at most {_MOST_TERMS} terms.")
        if scanner.symbol("("):
            inner = self._sum()
            return inner if scanner.symbol(")") else scanner.expected("a closing bracket")
        if scanner.symbol("-"):
            return self._combine(literal("number", Decimal(-1)), "*", self._term(), at)
        if (text := scanner.string()) is not None:
            return literal("text", text)
        if number := scanner.match(NUMBER):
            unit = (number[2] or "").lower()
            kind, scale = _UNITS[unit]
            value = Decimal(number[1]) * scale if unit else Decimal(number[1])
            return literal(kind, _plain(value) if unit == "k" else value)
        scanner.offer([*BUILT_IN, *self._variables])
        name = scanner.peek(NAME)
        if not self.knows(name):
            scanner.expected("a number, a duration such as 2s or 250ms, quoted text or a variable")
        scanner.match(NAME)
        if name in self._variables:
            return Expression(self._variables[name], lambda scope: scope(name))
        if name.lower() in BUILT_IN:
            return Expression(BUILT_IN[name.lower()], lambda scope: scope(name.lower()))
        return self._last(name[5:], at)

    def _last(self, name: str, at: int) -> Expression:
        field = all_fields().get(name.lower())
        if field is None:
            names = [field.name for field in all_fields().values()]
            self._scanner.fail(f"No message has a field {name}.{suggestion(name, names)}", at)
        key = f"last.{field.name}"
        if field.kind not in (Kind.INT, Kind.DECIMAL) or field.values:
            return Expression("text", lambda scope: scope(key))
        return Expression("number", lambda scope: _number(key, scope(key)))


def _number(name: str, value: Value) -> Decimal:
    if isinstance(value, str) and not re.fullmatch(r"-?(\d{1,30}\.?\d{0,30}|\.\d{1,30})", value, re.ASCII):
        raise InputError(f"{name} is not a number.")
    return Decimal(value)
