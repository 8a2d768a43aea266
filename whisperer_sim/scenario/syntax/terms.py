"""Parses message names and their `Field=value` lists."""

import functools
import re
from decimal import Decimal
from typing import NoReturn

from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.schema import Field, Group, Kind
from whisperer_sim.messages.secrets import SECRETS
from whisperer_sim.messages.validation import requirement
from whisperer_sim.scenario.syntax.expressions import BUILT_IN, NAME, Expression, ExpressionParser, literal
from whisperer_sim.scenario.syntax.scanner import Scanner
from whisperer_sim.scenario.syntax.steps import Term
from whisperer_sim.scenario.syntax.vocabulary import ALIASES, ANY, fields_of, is_quantity, message_types

_FIELD = re.compile(r"\w+", re.ASCII)
_TERM = re.compile(r"\w+\s*(?:[!<>]?=|[<>])", re.ASCII)
# A colon inside a bare value is a timestamp's; one before a space or a letter ends a `when`.
_BARE = re.compile(r"(?:[^\s:,\[]|:(?=\d))+")
_DIGITS = re.compile(r"-?\d{1,20}(?:\.\d{1,20})?", re.ASCII)
_OPERATOR_NEXT = re.compile(r"\s+[-+*/]\s")
_TEXT_KINDS = (Kind.STRING, Kind.DATA, Kind.CHAR)
_TYPES: dict[Kind, tuple[str, ...]] = {
    **dict.fromkeys((Kind.STRING, Kind.DATA), ("number", "time")),
    **dict.fromkeys((Kind.INT, Kind.DECIMAL, Kind.CHAR, Kind.DATE), ("number",)),
    Kind.TIMESTAMP: ("time",),
    Kind.BOOLEAN: (),
}
_BOOLEANS = {"y": "Y", "true": "Y", "n": "N", "false": "N"}


def message_name(scanner: Scanner, *others: str) -> str:
    name = scanner.accept(*others, *message_types(), *ALIASES) or no_such_message(scanner)
    return ALIASES.get(name, name)


def no_such_message(scanner: Scanner) -> NoReturn:
    word = scanner.peek(_FIELD)
    if names := [name for name, kind in message_types().items() if kind.msg_type == word]:
        scanner.fail(f"A message goes by its name, not its MsgType. Did you mean {' or '.join(names)}?")
    scanner.expected("a message's name")


@functools.cache
def _field_names(message: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(field.name for field in fields_of(message).values()))


def field_name(scanner: Scanner, message: str, *, any_tag: bool) -> Field:
    """`any_tag` lets a number stand for a tag that the schema lacks."""
    fields, name = fields_of(message), scanner.peek(_FIELD)
    names = _field_names(message)
    scanner.offer(names)
    field = fields.get(name.lower())
    if field is None and any_tag and name.isdigit() and name[0] != "0" and len(name) < 10:
        field = Field(name, int(name))
    if field is None:
        if not name:
            scanner.expected("a field's name")
        owner = "No message has a" if message == ANY else f"{message} has no"
        scanner.fail(f"{owner} field {name[:40]}.{suggestion(name, names)}")
    scanner.match(_FIELD)
    return field


def terms(
    scanner: Scanner, expressions: ExpressionParser, message: str, *, comparing: bool
) -> tuple[Term, ...]:
    found = []
    while scanner.peek(_TERM):
        at, field = scanner.at, field_name(scanner, message, any_tag=not comparing)
        if not comparing and message != ANY and isinstance(message_types()[message].find(field.name), Group):
            scanner.fail(f"{field.name} counts itself: name the fields of its entries.", at)
        if comparing and not field.tag:
            scanner.fail(f"{field.name} can be set, but not compared.", at)
        sign = scanner.symbol(*(("!=", "<=", ">=", "==", "<", ">", "=") if comparing else ("=",)))
        sign = "=" if sign == "==" else sign or scanner.expected("=")
        if comparing and sign in ("=", "!=") and (word := scanner.accept("absent", "present")):
            found.append(Term(field, "=" if (word == "absent") == (sign == "=") else "!=", None))
        elif field.name in SECRETS:
            # The journal holds only the mask, so no comparison could hold; and a statement's text is shown.
            scanner.hide_rest()
            scanner.fail(f"{field.name} is masked: a scenario can only ask if it is `present` or `absent`.")
        else:
            found.append(Term(field, sign, _value(scanner, expressions, field, comparing=comparing)))
    scanner.offer(f"{field.name}=" for key, field in fields_of(message).items() if not key.isdigit())
    return tuple(found)


def _value(scanner: Scanner, expressions: ExpressionParser, field: Field, *, comparing: bool) -> Expression:
    at, bare = scanner.at, scanner.peek(_BARE)
    scanner.offer(field.values.values())
    if not bare or (scanner.peek(_TERM) and scanner.text[at - 1].isspace()):
        scanner.expected(f"a value for {field.name}")
    if not _is_bare_value(scanner, expressions, field, bare):
        expression = _typed(scanner, field, expressions.parse(), at)
        if isinstance(expression.constant, str):
            if field.kind is not Kind.DATA and "\x01" in expression.constant:
                scanner.fail("A value cannot hold SOH. Use `send raw` for that.", at)
            # Quotes let a scenario send what is invalid; to wait for it could only be a slip.
            if (text := _spelled(field, expression.constant)) is not None:
                return literal("text", text)
            if comparing and field.values:
                scanner.fail(_not_a_value(field, expression.constant), at)
            if comparing and field.kind not in _TEXT_KINDS:
                scanner.warn(f"No valid message matches this: {_not_a_value(field, expression.constant)}", at)
        return expression
    scanner.match(_BARE)
    text = _spelled(field, bare)
    out_of_range = _DIGITS.fullmatch(bare) and field.kind not in (Kind.BOOLEAN, Kind.TIMESTAMP, Kind.DATE)
    if text is None and (not out_of_range or (comparing and field.values)):
        scanner.fail(_not_a_value(field, bare), at)
    if field.kind in _TEXT_KINDS and not field.values:
        scanner.bare_words.append((at, bare))
    if _DIGITS.fullmatch(text or bare) and field.kind in (Kind.INT, Kind.DECIMAL) and not field.values:
        return literal("number", Decimal(bare))
    return literal("text", text or bare)


def _typed(scanner: Scanner, field: Field, value: Expression, at: int) -> Expression:
    """The value as the field's type reads it. Text fits any field, as it is how to send what is invalid."""
    value = value.as_quantity() if is_quantity(field) else value.as_duration()
    if value.type == "text" or value.type in _TYPES[field.kind]:
        return value
    if value.type == "duration" and field.name == "HeartBtInt":
        return value
    if field.kind in _TEXT_KINDS and not field.values:
        scanner.warn(f"{field.name} gets this duration's seconds. For the text itself, quote it.", at)
        return value
    wanted = "a time, such as now + 30s" if field.kind is Kind.TIMESTAMP else requirement(field)[1]
    hint = " M is a million only in a quantity." if re.search(r"\dM", scanner.text[at : scanner.at]) else ""
    return scanner.fail(f"{field.name} must be {wanted}, and this is a {value.type}.{hint}", at)


def _is_bare_value(scanner: Scanner, expressions: ExpressionParser, field: Field, bare: str) -> bool:
    """`EUR/USD` and `order-1` are values; `lost`, `next_out-1` and `2 * 3` are expressions."""
    if bare[0] in "\"'(\u201c\u201d\u201e\u2018" or expressions.knows(scanner.peek(NAME)):
        return False
    if _DIGITS.fullmatch(bare):
        return not _OPERATOR_NEXT.match(scanner.text, scanner.at + len(bare))
    return field.kind not in (Kind.INT, Kind.DECIMAL) or bool(field.values)


def _spelled(field: Field, text: str) -> str | None:
    """The FIX text of a valid value, which may be given by its name."""
    if field.kind is Kind.BOOLEAN:
        return _BOOLEANS.get(text.lower())
    if requirement(field)[0](text):
        return text
    by_name = {name.lower(): code for code, name in field.values.items()}
    return field.aliases.get(text) or by_name.get(text.lower())


def _not_a_value(field: Field, text: str) -> str:
    if field.values:
        return f"{text[:40]} is no value of {field.name}.{suggestion(text, field.values.values())}"
    return f"{field.name} must be {requirement(field)[1]}.{suggestion(text, BUILT_IN, most=0)}"
