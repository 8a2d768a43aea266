"""Parses one statement."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any

import attrs

from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.message import to_bytes
from whisperer_sim.reconciliation.answer import KEYS
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.expressions import (
    BUILT_IN,
    MINUTES_OR_MILLIONS,
    Expression,
    ExpressionParser,
    Type,
    literal,
)
from whisperer_sim.scenario.syntax.scanner import Scanner
from whisperer_sim.scenario.syntax.terms import field_name, message_name, no_such_message, terms
from whisperer_sim.scenario.syntax.typos import cue_name
from whisperer_sim.scenario.syntax.vocabulary import ALIASES, ANY, NEVER_FROM_CLIENT, message_types
from whisperer_sim.venue.commands import FORMS, Form, Parameter

RULE = re.compile(r"[A-Za-z]+-\d+")
_VARIABLE = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_SYMBOL = re.compile(r"[A-Za-z0-9][\w/.-]*", re.ASCII)
_TIMES_NEXT = re.compile(r"\w+\s+times?\b", re.IGNORECASE)
_ONCE = literal("number", Decimal(1))
_AT_ONCE = literal("duration", Decimal(0))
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


def rule_id(scanner: Scanner, rules: Collection[str] | None) -> str:
    at, found = scanner.at, scanner.match(RULE)
    if found is None:
        scanner.expected("a rule's id, such as SYNC-9")
    rule = found[0].upper()
    if rules is not None and rule not in rules:
        scanner.fail(f"There is no rule {rule[:40]}.{suggestion(rule, rules)}", at)
    return rule


class StatementParser:
    def __init__(self, scanner: Scanner, variables: dict[str, Type], rules: Collection[str] | None) -> None:
        self._scanner = scanner
        self._variables = variables
        self._rules = rules
        self._expressions = ExpressionParser(scanner, variables)

    def parse(self) -> steps.Statement:
        scanner, values = self._scanner, self._expressions
        parsers: dict[str, Callable[[], steps.Statement]] = {
            "expect": lambda: (
                steps.ExpectRecovery() if scanner.accept("recovery") else self._check(only_warns=False)
            ),
            "should": lambda: self._check(only_warns=True),
            "assume": lambda: attrs.evolve(self._expect(only_warns=True), assumed=True),
            "wait": self._wait,
            "let": self._let,
            "repeat": lambda: steps.Repeat(values.count(0)),
            "cue": lambda: steps.Cue(cue_name(scanner)),
            "send": self._send,
            "skip": lambda: steps.Act("skip", values.count()),
            "set": self._set,
            "logout": lambda: steps.Act("logout", text=self._last_text()),
            "disconnect": lambda: steps.Act("disconnect reset" if scanner.accept("reset") else "disconnect"),
            "rival": lambda: steps.Act(f"rival {scanner.one_of(['logon'], 'logon')}"),
            "refuse": self._refuse,
            "stall": lambda: steps.Act(f"stall {scanner.one_of(['reading'], 'reading')}", values.duration()),
            "stop": lambda: steps.Act(
                f"stop {scanner.one_of(['listening'], 'listening')}", values.duration()
            ),
            "week": lambda: steps.Act(f"week {scanner.one_of(['ends'], 'ends')}"),
            "clear": lambda: steps.Act(f"clear {scanner.one_of(['faults'], 'faults')}"),
            "replay": lambda: steps.Act(f"replay {scanner.one_of(['trades'], 'trades')}"),
            "restart": self._restart,
            "venue": self._venue,
            "when": self._when,
        }
        return parsers[scanner.one_of(parsers, "a statement")]()

    def parse_after_try(self) -> steps.Statement:
        at, statement = self._scanner.at, self.parse()
        if isinstance(statement, steps.Expect) and not (statement.only_warns or statement.never_for):
            return attrs.evolve(statement, only_warns=True)
        if not isinstance(statement, steps.When | steps.Send | steps.SendRaw | steps.Act | steps.VenueAct):
            self._scanner.fail("`try` goes before an act, a fault, or an `expect` of an event.", at)
        return statement

    def _text(self) -> str | None:
        at, text = self._scanner.at, self._scanner.string()
        if text and "\x01" in text:
            self._scanner.fail("A text cannot hold SOH.", at)
        return text

    def _last_text(self) -> str | None:
        text = self._text()
        return self._scanner.expected("text in quotes") if text is None and not self._scanner.done else text

    def _check(self, *, only_warns: bool) -> steps.Expect | steps.ExpectState:
        scanner = self._scanner
        if not scanner.accept("state"):
            return self._expect(only_warns=only_warns)
        keys = []
        while scanner.peek().lower() not in ("", "within") or scanner.done:
            scanner.offer([*KEYS, "within"])
            if scanner.done:
                break
            keys.append(scanner.one_of(KEYS, "a key of the client's state"))
            scanner.symbol(",")
        within = self._expressions.duration() if scanner.accept("within") else None
        return steps.ExpectState(tuple(dict.fromkeys(keys)), only_warns, within, self._rule())

    def _restart(self) -> steps.Restart:
        self._scanner.one_of(["client"], "client")
        return steps.Restart()

    def _expect(self, *, only_warns: bool) -> steps.Expect:
        scanner, duration = self._scanner, self._expressions.duration
        never = scanner.accept("no", "not")
        patterns = [self._event()]
        while scanner.accept("or"):
            patterns.append(self._event())
        after = within = never_for = None
        if never:
            scanner.one_of(["for"], "`for` and how long")
            at, never_for = scanner.at, duration()
            if never_for.constant == 0:
                scanner.fail("A ban of no length could never fail.", at)
        else:
            after = duration() if scanner.accept("after") else None
            if scanner.accept("within"):
                at, within = scanner.at, duration()
                limits = (after and after.constant, within.constant)
                if (
                    isinstance(limits[0], Decimal)
                    and isinstance(limits[1], Decimal)
                    and limits[0] >= limits[1]
                ):
                    scanner.fail(
                        "This could never be met: `after` and `within` count from the same time.", at
                    )
        return steps.Expect(tuple(patterns), only_warns, after, within, never_for, self._rule())

    def _rule(self) -> str | None:
        if not self._scanner.symbol("["):
            return None
        rule = rule_id(self._scanner, self._rules)
        return rule if self._scanner.symbol("]") else self._scanner.expected("]")

    def _event(self) -> steps.Pattern:
        scanner = self._scanner
        event = scanner.accept("connect", "established", "disconnect")
        if event is None:
            return self._pattern(from_client=True)
        by: Any = None
        if event == "disconnect" and scanner.accept("by"):
            by = scanner.one_of(["client", "gateway"], "client or gateway")
        return steps.Pattern(event, by=by)

    def _pattern(self, *, from_client: bool) -> steps.Pattern:
        scanner = self._scanner
        widened = scanner.accept(ANY)
        age: Any = scanner.accept("new", "resent")
        widened = widened or scanner.accept(ANY)
        at, name = scanner.at, scanner.accept(*message_types(), *ALIASES)
        if name is None and not widened and not (age and scanner.text.startswith(":", at)):
            no_such_message(scanner)
        name = ALIASES.get(name or ANY, name or ANY)
        if from_client and name in NEVER_FROM_CLIENT:
            scanner.fail(f"A client never sends {name}; this statement is about what the client sends.", at)
        if not from_client and name == "Logon":
            scanner.fail("The gateway sends no Logon. Did you mean LogonResponse?", at)
        age = age or scanner.accept("new", "resent")
        conditions = terms(scanner, self._expressions, name, comparing=True)
        age = age or scanner.accept("new", "resent")
        return steps.Pattern(name, conditions, age)

    def _let(self) -> steps.Let:
        scanner = self._scanner
        at, name = scanner.at, scanner.match(_VARIABLE)
        if name is None:
            scanner.expected("the variable's name")
        if name[0].lower() in _RESERVED:
            scanner.fail(f"{name[0]} is built in. Choose another name.", at)
        if not scanner.symbol("="):
            scanner.expected("=")
        value = self._expressions.parse()
        before = self._variables.get(name[0])
        if before in ("duration", "number"):
            value = value.as_duration() if before == "duration" else value.as_quantity()
        if before not in (None, value.type) and (before, value.type) != (MINUTES_OR_MILLIONS, "duration"):
            if before == MINUTES_OR_MILLIONS:
                scanner.fail(f"{name[0]} could be minutes or millions. Set it first as 1000k, not 1M.", at)
            scanner.fail(f"{name[0]} is already a {before}.", at)
        self._variables[name[0]] = value.type
        return steps.Let(name[0], value)

    def _send(self) -> steps.Send | steps.SendRaw:
        scanner = self._scanner
        name = message_name(scanner, "raw")
        if name != "raw":
            return steps.Send(name, terms(scanner, self._expressions, name, comparing=False))
        in_hex = scanner.accept("hex")
        at, text = scanner.at, scanner.string()
        if not text:
            scanner.fail('Expected the bytes in quotes, such as "8=FIXT.1.1|9=5|", or hex "4d46".', at)
        try:
            return steps.SendRaw(bytes.fromhex(text) if in_hex else to_bytes(text.replace("|", "\x01")))
        except ValueError:
            scanner.fail("Expected pairs of hexadecimal digits.", at)

    def _set(self) -> steps.Act:
        number = self._scanner.one_of(["next_in", "next_out"], "next_in or next_out")
        if not self._scanner.symbol("="):
            self._scanner.expected("=")
        return steps.Act(f"set {number}", self._expressions.count())

    def _refuse(self) -> steps.Act:
        self._scanner.one_of(["logons", "logon"], "logons")
        return steps.Act("refuse logons", self._expressions.count(0), self._last_text())

    def _times(self) -> Expression | None:
        scanner = self._scanner
        if scanner.accept("always"):
            return None
        if scanner.accept("once") or not scanner.peek(_TIMES_NEXT):
            return _ONCE
        count = self._expressions.count()
        scanner.accept("times", "time")
        return count

    def _when(self) -> steps.When:
        scanner = self._scanner
        sending = scanner.one_of(["sending", "receiving"], "sending or receiving") == "sending"
        pattern = self._pattern(from_client=not sending)
        if not scanner.symbol(":"):
            scanner.expected("a colon and the fault")
        at, effects, restart_after = scanner.at, list[steps.Effect](), None
        while not (effects or restart_after) or scanner.symbol(","):
            if restart_after is None and scanner.accept("restart"):
                self._restart()
                restart_after = self._expressions.duration() if scanner.accept("after") else _AT_ONCE
            else:
                effects.append(self._effect(pattern.event, sending=sending))
        if len(effects) > 1 and (alone := _ENDS_MESSAGE.intersection(e.kind for e in effects)):
            scanner.fail(f"`{min(alone)}` cannot be combined with another fault.", at)
        return steps.When(sending, pattern, tuple(effects), self._times(), restart_after)

    def _effect(self, message: str, *, sending: bool) -> steps.Effect:
        scanner, values = self._scanner, self._expressions
        kind = scanner.one_of(_OUTBOUND if sending else ("ignore", "delay"), "a fault")
        match kind:
            case "delay":
                return steps.Effect(kind, self._range())
            case "truncate" | "coalesce":
                return steps.Effect(kind, (values.count(),))
            case "split" if scanner.accept("at"):
                return steps.Effect(kind, (values.count(-(1 << 20)),))
            case "set":
                changes = terms(scanner, values, message, comparing=False)
                return steps.Effect(kind, terms=changes or scanner.expected("Field=value"))
            case "remove":
                return steps.Effect(
                    kind, terms=(steps.Term(field_name(scanner, message, any_tag=False), "=", None),)
                )
            case "corrupt":
                part: Any = scanner.one_of(["checksum", "length", "magic"], "what to corrupt")
                return steps.Effect(kind, corruption=part)
        return steps.Effect(kind)

    def _range(self) -> tuple[Expression, ...]:
        at, least = self._scanner.at, self._expressions.duration()
        if not self._scanner.symbol(".."):
            return (least,)
        most = self._expressions.duration()
        low, high = least.constant, most.constant
        if isinstance(low, Decimal) and isinstance(high, Decimal) and low > high:
            self._scanner.fail("A range goes from the shorter delay to the longer.", at)
        return least, most

    def _wait(self) -> steps.Wait:
        if self._scanner.accept("for"):
            self._scanner.one_of(["burst"], "'burst'")
            return steps.Wait(None)
        return steps.Wait(self._expressions.duration())

    def _venue(self) -> steps.VenueAct:
        scanner, form = self._scanner, self._form()
        arguments = []
        for parameter in form.parameters:
            omitted = (
                scanner.done or scanner.peek(_TIMES_NEXT) or scanner.peek().lower() in ("always", "once")
            )
            if parameter.optional and omitted:
                break
            arguments.append((parameter.name, parameter.kind, self._argument(parameter)))
        at = scanner.at
        fields = terms(scanner, self._expressions, form.message, comparing=False) if form.message else ()
        if form.fields:
            scanner.offer([f"{name}=" for name in form.fields], only=True)
            if others := [term.field.name for term in fields if term.field.name not in form.fields]:
                scanner.fail(f"This takes {', '.join(form.fields)}, and no {others[0]}.", at)
        return steps.VenueAct(form.words, tuple(arguments), fields, self._times() if form.repeats else _ONCE)

    def _form(self) -> Form:
        words: tuple[str, ...] = ()
        while True:
            longer = [
                form.words for form in FORMS if form.words[: len(words)] == words and form.words != words
            ]
            word = self._scanner.accept(*dict.fromkeys(other[len(words)] for other in longer))
            if word is None:
                form = next((form for form in FORMS if form.words == words), None)
                return form or self._scanner.expected("what the venue does")
            words = (*words, word)

    def _argument(self, parameter: Parameter) -> Expression:
        scanner, values, kind = self._scanner, self._expressions, parameter.kind
        if kind == "duration":
            return values.duration()
        if kind == "count":
            return values.count(0)
        if kind == "decimal":
            return values.decimal(quantity=parameter.name in ("quantity", "size"))
        if (text := self._text()) is not None:
            return literal("text", text)
        symbol = scanner.match(_SYMBOL) if kind == "symbol" else None
        if symbol is None:
            scanner.expected("a symbol, such as EUR/USD" if kind == "symbol" else "text in quotes")
        return literal("text", symbol[0].upper())
