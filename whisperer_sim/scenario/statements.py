"""Parses one statement."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any

import attrs

from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.message import to_bytes
from whisperer_sim.scenario import steps
from whisperer_sim.scenario.cursor import Cursor
from whisperer_sim.scenario.expressions import BUILT_IN, Expression, ExpressionParser, Type, literal
from whisperer_sim.scenario.terms import field_name, message_name, no_such_message, terms
from whisperer_sim.scenario.vocabulary import ALIASES, ANY, NEVER_FROM_CLIENT, message_types
from whisperer_sim.venue.commands import FORMS, Form

RULE = re.compile(r"[A-Za-z]+-\d+")
_VARIABLE = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_SYMBOL = re.compile(r"[A-Za-z0-9][\w/.-]*", re.ASCII)
_TIMES_NEXT = re.compile(r"\w+\s+times?\b", re.IGNORECASE)
_ONCE = literal("number", Decimal(1))
_RESERVED = {*BUILT_IN, "last", "absent", "present"}
_ENDS_MESSAGE = {"lose", "withhold", "disconnect", "ignore"}
_OUTBOUND = (
    "lose",
    "withhold",
    "delay",
    "duplicate",
    "swap",
    "set",
    "remove",
    "corrupt",
    "truncate",
    "split",
    "coalesce",
    "disconnect",
)


def rule_id(cursor: Cursor, rules: Collection[str] | None) -> str:
    at, found = cursor.at, cursor.match(RULE)
    if found is None:
        cursor.expected("a rule's id, such as SYNC-9")
    rule = found[0].upper()
    if rules is not None and rule not in rules:
        cursor.fail(f"There is no rule {rule[:40]}.{suggestion(rule, rules)}", at)
    return rule


class StatementParser:
    def __init__(self, cursor: Cursor, variables: dict[str, Type], rules: Collection[str] | None) -> None:
        self._cursor = cursor
        self._variables = variables
        self._rules = rules
        self._expressions = ExpressionParser(cursor, variables)

    def parse(self) -> steps.Statement:
        cursor, values = self._cursor, self._expressions
        parsers: dict[str, Callable[[], steps.Statement]] = {
            "expect": lambda: self._expect(only_warns=False),
            "should": lambda: self._expect(only_warns=True),
            "assume": lambda: attrs.evolve(self._expect(only_warns=True), assumed=True),
            "wait": lambda: steps.Wait(values.duration()),
            "let": self._let,
            "repeat": lambda: steps.Repeat(values.count(0)),
            "cue": lambda: steps.Cue(cursor.word("the cue's name").lower()),
            "send": self._send,
            "skip": lambda: steps.Act("skip", values.count()),
            "set": self._set,
            "logout": lambda: steps.Act("logout", text=self._last_text()),
            "disconnect": lambda: steps.Act("disconnect reset" if cursor.accept("reset") else "disconnect"),
            "rival": lambda: steps.Act(f"rival {cursor.one_of(['logon'], 'logon')}"),
            "refuse": self._refuse,
            "stall": lambda: steps.Act(f"stall {cursor.one_of(['reading'], 'reading')}", values.duration()),
            "week": lambda: steps.Act(f"week {cursor.one_of(['ends'], 'ends')}"),
            "clear": lambda: steps.Act(f"clear {cursor.one_of(['faults'], 'faults')}"),
            "replay": lambda: steps.Act(f"replay {cursor.one_of(['trades'], 'trades')}"),
            "venue": self._venue,
            "when": self._when,
        }
        return parsers[cursor.one_of(parsers, "a statement")]()

    def _text(self) -> str | None:
        at, text = self._cursor.at, self._cursor.string()
        if text and "\x01" in text:
            self._cursor.fail("A text cannot hold SOH.", at)
        return text

    def _last_text(self) -> str | None:
        text = self._text()
        return self._cursor.expected("text in quotes") if text is None and not self._cursor.done else text

    def _expect(self, *, only_warns: bool) -> steps.Expect:
        cursor, duration = self._cursor, self._expressions.duration
        never = cursor.accept("no", "not")
        patterns = [self._event()]
        while cursor.accept("or"):
            patterns.append(self._event())
        after = within = never_for = None
        if never:
            cursor.one_of(["for"], "`for` and how long")
            at, never_for = cursor.at, duration()
            if never_for.constant == 0:
                cursor.fail("A ban of no length could never fail.", at)
        else:
            after = duration() if cursor.accept("after") else None
            if cursor.accept("within"):
                at, within = cursor.at, duration()
                limits = (after and after.constant, within.constant)
                if (
                    isinstance(limits[0], Decimal)
                    and isinstance(limits[1], Decimal)
                    and limits[0] >= limits[1]
                ):
                    cursor.fail("This could never be met: `after` and `within` count from the same time.", at)
        rule = None
        if cursor.symbol("["):
            rule = rule_id(cursor, self._rules)
            if not cursor.symbol("]"):
                cursor.expected("]")
        return steps.Expect(tuple(patterns), only_warns, after, within, never_for, rule)

    def _event(self) -> steps.Pattern:
        cursor = self._cursor
        event = cursor.accept("connect", "established", "disconnect")
        if event is None:
            return self._pattern(from_client=True)
        by: Any = None
        if event == "disconnect" and cursor.accept("by"):
            by = cursor.one_of(["client", "gateway"], "client or gateway")
        return steps.Pattern(event, by=by)

    def _pattern(self, *, from_client: bool) -> steps.Pattern:
        cursor = self._cursor
        widened = cursor.accept(ANY)
        age: Any = cursor.accept("new", "resent")
        widened = widened or cursor.accept(ANY)
        at, name = cursor.at, cursor.accept(*message_types(), *ALIASES)
        if name is None and not widened and not (age and cursor.text.startswith(":", at)):
            no_such_message(cursor)
        name = ALIASES.get(name or ANY, name or ANY)
        if from_client and name in NEVER_FROM_CLIENT:
            cursor.fail(f"A client never sends {name}; this statement is about what the client sends.", at)
        if not from_client and name == "Logon":
            cursor.fail("The gateway sends no Logon. Did you mean LogonResponse?", at)
        age = age or cursor.accept("new", "resent")
        conditions = terms(cursor, self._expressions, name, comparing=True)
        age = age or cursor.accept("new", "resent")
        return steps.Pattern(name, conditions, age)

    def _let(self) -> steps.Let:
        cursor = self._cursor
        at, name = cursor.at, cursor.match(_VARIABLE)
        if name is None:
            cursor.expected("the variable's name")
        if name[0].lower() in _RESERVED:
            cursor.fail(f"{name[0]} is built in. Choose another name.", at)
        if not cursor.symbol("="):
            cursor.expected("=")
        value = self._expressions.parse()
        if self._variables.setdefault(name[0], value.type) != value.type:
            cursor.fail(f"{name[0]} is already a {self._variables[name[0]]}.", at)
        return steps.Let(name[0], value)

    def _send(self) -> steps.Send | steps.SendRaw:
        cursor = self._cursor
        name = message_name(cursor, "raw")
        if name != "raw":
            return steps.Send(name, terms(cursor, self._expressions, name, comparing=False))
        in_hex = cursor.accept("hex")
        at, text = cursor.at, cursor.string()
        if not text:
            cursor.fail('Expected the bytes in quotes, such as "8=FIXT.1.1|9=5|", or hex "4d46".', at)
        try:
            return steps.SendRaw(bytes.fromhex(text) if in_hex else to_bytes(text.replace("|", "\x01")))
        except ValueError:
            cursor.fail("Expected pairs of hexadecimal digits.", at)

    def _set(self) -> steps.Act:
        number = self._cursor.one_of(["next_in", "next_out"], "next_in or next_out")
        if not self._cursor.symbol("="):
            self._cursor.expected("=")
        return steps.Act(f"set {number}", self._expressions.count())

    def _refuse(self) -> steps.Act:
        self._cursor.one_of(["logons", "logon"], "logons")
        return steps.Act("refuse logons", self._expressions.count(0), self._last_text())

    def _times(self) -> Expression | None:
        cursor = self._cursor
        if cursor.accept("always"):
            return None
        if cursor.accept("once") or not cursor.peek(_TIMES_NEXT):
            return _ONCE
        count = self._expressions.count()
        cursor.accept("times", "time")
        return count

    def _when(self) -> steps.When:
        cursor = self._cursor
        sending = cursor.one_of(["sending", "receiving"], "sending or receiving") == "sending"
        pattern = self._pattern(from_client=not sending)
        if not cursor.symbol(":"):
            cursor.expected("a colon and the fault")
        at, effects = cursor.at, [self._effect(pattern.event, sending=sending)]
        while cursor.symbol(","):
            effects.append(self._effect(pattern.event, sending=sending))
        if len(effects) > 1 and (alone := _ENDS_MESSAGE.intersection(e.kind for e in effects)):
            cursor.fail(f"`{min(alone)}` cannot be combined with another fault.", at)
        return steps.When(sending, pattern, tuple(effects), self._times())

    def _effect(self, message: str, *, sending: bool) -> steps.Effect:
        cursor, values = self._cursor, self._expressions
        kind = cursor.one_of(_OUTBOUND if sending else ("ignore", "delay"), "a fault")
        match kind:
            case "delay":
                return steps.Effect(kind, (values.duration(),))
            case "truncate" | "coalesce":
                return steps.Effect(kind, (values.count(),))
            case "split" if cursor.accept("at"):
                return steps.Effect(kind, (values.count(-(1 << 20)),))
            case "set":
                changes = terms(cursor, values, message, comparing=False)
                return steps.Effect(kind, terms=changes or cursor.expected("Field=value"))
            case "remove":
                return steps.Effect(
                    kind, terms=(steps.Term(field_name(cursor, message, any_tag=False), "=", None),)
                )
            case "corrupt":
                part: Any = cursor.one_of(["checksum", "length", "magic"], "what to corrupt")
                return steps.Effect(kind, corruption=part)
        return steps.Effect(kind)

    def _venue(self) -> steps.VenueAct:
        cursor, form = self._cursor, self._form()
        arguments = []
        for parameter in form.parameters:
            omitted = cursor.done or cursor.peek(_TIMES_NEXT) or cursor.peek().lower() in ("always", "once")
            if parameter.optional and omitted:
                break
            arguments.append((parameter.name, parameter.kind, self._argument(parameter.kind)))
        fields = terms(cursor, self._expressions, form.message, comparing=False) if form.message else ()
        return steps.VenueAct(form.words, tuple(arguments), fields, self._times() if form.repeats else _ONCE)

    def _form(self) -> Form:
        words: tuple[str, ...] = ()
        while True:
            longer = [
                form.words for form in FORMS if form.words[: len(words)] == words and form.words != words
            ]
            word = self._cursor.accept(*dict.fromkeys(other[len(words)] for other in longer))
            if word is None:
                form = next((form for form in FORMS if form.words == words), None)
                return form or self._cursor.expected("what the venue does")
            words = (*words, word)

    def _argument(self, kind: str) -> Expression:
        cursor, values = self._cursor, self._expressions
        if kind == "duration":
            return values.duration()
        if kind == "count":
            return values.count(0)
        if kind == "decimal":
            at, amount = cursor.at, values.parse()
            return amount if amount.type == "number" else cursor.fail("Expected a number.", at)
        if (text := self._text()) is not None:
            return literal("text", text)
        symbol = cursor.match(_SYMBOL) if kind == "symbol" else None
        if symbol is None:
            cursor.expected("a symbol, such as EUR/USD" if kind == "symbol" else "text in quotes")
        return literal("text", symbol[0].upper())
