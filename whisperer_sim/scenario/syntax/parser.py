"""Parses a whole scenario: its header, and its lines and blocks."""

import contextlib
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import attrs

from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.textfile import read_text
from whisperer_sim.scenario.syntax.expressions import Type
from whisperer_sim.scenario.syntax.scanner import Scanner, ScenarioError
from whisperer_sim.scenario.syntax.statements import StatementParser, rule_id
from whisperer_sim.scenario.syntax.steps import Repeat, Scenario, Send, Step, When
from whisperer_sim.scenario.syntax.typos import check_bare_words
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.wire.overrides import FIX_HEADER_KEYS, SBE_HEADER_KEYS

MOST_BYTES = 1 << 20
MOST_LINES = 10_000
MOST_STEPS = 1_000_000
"""With every `repeat` written out."""
_DEEPEST = 8
_MOST_MISTAKES = 100
_LET = re.compile(r"\blet\s+(\w+)", re.IGNORECASE)
_REPEAT = re.compile(r"\s*(on\s+\w+\s*:\s*)?repeat\b", re.IGNORECASE)
_MODELS = ("clob", "maker", "taker")
_SECONDS = re.compile(r"(\d{1,3})s?\b", re.ASCII)


class _Parser:
    def __init__(
        self, text: str, source: str, rules: Collection[str] | None, variables: dict[str, Type]
    ) -> None:
        lines = re.split(r"\r\n|\r|\n", text)
        if len(text) > MOST_BYTES or len(lines) > MOST_LINES + 1:
            raise InputError(
                f"{source}: a scenario has at most {MOST_LINES:,} lines and {MOST_BYTES:,} bytes."
            )
        self.scanners = [Scanner(line, source, number) for number, line in enumerate(lines, 1)]
        self._lines = [scanner for scanner in reversed(self.scanners) if not scanner.done]
        self._rules = rules
        self._variables = variables
        self.header: dict[str, Any] = {}
        self.errors: list[ScenarioError] = []
        self._spoiled: set[str] = set()
        """Words that an earlier mistake has left without a meaning. Lines with them are not blamed again."""

    def block(self, depth: int = 0, *, indented_past: int = -1) -> tuple[Step, ...]:
        """Stops before an `end`, or at a line that is not indented far enough."""
        block = []
        while self._lines and _indent(self._lines[-1]) > indented_past:
            if depth and self._lines[-1].peek().lower() == "end":
                break
            scanner = self._lines.pop()
            try:
                if scanner.peek().lower() == "end":
                    scanner.fail("This `end` has no `repeat`.")
                if depth or not self._header(scanner):
                    block.append(self._step(scanner, depth))
                scanner.finish()
            except ScenarioError as error:
                self._note(error, scanner.text)
        return tuple(block)

    def _note(self, error: ScenarioError, line: str) -> None:
        if self._spoiled.isdisjoint(re.findall(r"\w+", line)):
            self.errors.append(error)
        self._spoiled.update(name for name in _LET.findall(line) if name not in self._variables)
        if _REPEAT.match(line):
            self._spoiled.update(("end", "End", "END"))
        if len(self.errors) >= _MOST_MISTAKES:
            self._lines.clear()

    def warnings(self) -> tuple[str, ...]:
        found: list[str] = []
        for scanner in self.scanners:
            check_bare_words(scanner, self._variables)
            found += scanner.warnings
            if len(found) >= _MOST_MISTAKES:
                break
        return tuple(found)

    def _step(self, scanner: Scanner, depth: int) -> Step:
        start = scanner.at
        session = self._addressed(scanner) if scanner.accept("on") else None
        optional, parser = bool(scanner.accept("try")), StatementParser(scanner, self._variables, self._rules)
        statement = parser.parse_after_try() if optional else parser.parse()
        text = scanner.text[start : scanner.end_of_last]
        if isinstance(statement, Repeat):
            if depth >= _DEEPEST:
                scanner.fail(f"`repeat` nests at most {_DEEPEST} deep.", start)
            statement = attrs.evolve(statement, body=self._body(scanner, depth + 1))
        step = Step(scanner.line, text, statement, session, optional)
        if _size(step) > MOST_STEPS:
            scanner.fail(f"A scenario plays at most {MOST_STEPS:,} statements, repeats included.", start)
        return step

    def _addressed(self, scanner: Scanner) -> str:
        at, session = scanner.at, scanner.one_of(SESSION_TYPES, "a session type")
        if session not in (named := self.header.get("sessions", ())):
            wanted = " ".join([*(named or ["Orders"] * (session != "Orders")), session])
            scanner.fail(f"The header does not name this session. Write `session {wanted}` above.", at)
        return session if scanner.symbol(":") else scanner.expected("a colon and the statement")

    def _body(self, repeat: Scanner, depth: int) -> tuple[Step, ...]:
        """The rest of the line, or the indented lines that follow, or the lines up to `end`."""
        repeat.accept("times")
        repeat.symbol(":")
        if not repeat.done:
            return (self._step(repeat, depth),)
        indented = bool(self._lines) and _indent(self._lines[-1]) > _indent(repeat)
        body = self.block(depth, indented_past=_indent(repeat) if indented else -1)
        if self._lines and _indent(self._lines[-1]) >= _indent(repeat) and self._lines[-1].accept("end"):
            self._lines.pop().finish()
        elif not indented:
            repeat.fail("Indent the statements to repeat, or close them with `end`.", 0)
        return body

    def _header(self, scanner: Scanner) -> bool:
        at = scanner.at
        lists: dict[str, Callable[[], str]] = {
            "checks": lambda: rule_id(scanner, self._rules),
            "tags": lambda: scanner.word("a tag").lower(),
            "profiles": lambda: scanner.one_of(PROFILES, "a profile"),
            "wires": lambda: scanner.one_of(["fix", "sbe"], "a wire"),
        }
        word = scanner.accept("scenario", "session", "venue", "heartbeat", *lists)
        value: object
        if word in lists:
            values = [*self.header.get(word, ()), lists[word]()]
            while scanner.symbol(",") or not scanner.done:
                values.append(lists[word]())
            self.header[word] = tuple(dict.fromkeys(values))
            return True
        if word == "scenario":
            word, value = "title", scanner.string() or scanner.expected("the scenario's title in quotes")
        elif word == "session":
            word, value = "sessions", _session_types(scanner)
        elif word == "heartbeat":
            seconds = scanner.match(_SECONDS)
            value = (
                int(seconds[1])
                if seconds and int(seconds[1]) <= 300
                else scanner.fail("Expected 0 to 300.", at)
            )
        elif word is None or (value := scanner.accept(*_MODELS)) is None:
            scanner.advance(at)
            return False
        if word in self.header:
            scanner.fail("The header says this twice. A file holds one scenario.", at)
        self.header[word] = value
        return True


def _session_types(scanner: Scanner) -> tuple[str, ...]:
    types: list[str] = []
    while not types or scanner.symbol(",") or not scanner.done:
        at, kind = scanner.at, scanner.one_of([*SESSION_TYPES, DROP_COPY_SERVER], "a session type")
        if kind in types:
            scanner.fail("The header names this session twice.", at)
        types.append(kind)
        if len(types) > 1 and DROP_COPY_SERVER in types:
            scanner.fail(
                "The FIX 4.4 server has a port of its own, and goes alone. Did you mean DropCopy?", at
            )
    return tuple(types)


def _indent(scanner: Scanner) -> int:
    text = scanner.text.expandtabs(4)
    return len(text) - len(text.lstrip())


def _size(step: Step) -> int:
    if not isinstance(repeat := step.statement, Repeat):
        return 1
    return int(1 if repeat.count.constant is None else repeat.count.constant) * max(
        1, sum(map(_size, repeat.body))
    )


def parse(
    text: str,
    source: str = "<scenario>",
    *,
    rules: Collection[str] | None = None,
    variables: Mapping[str, Type] | None = None,
) -> Scenario:
    """Raises `InputError`, with every mistake. `rules` are the ids that exist, and `variables` those set."""
    parser = _Parser(text, source, rules, dict(variables or {}))
    body = parser.block()
    if parser.errors:
        first, *others = sorted(parser.errors, key=lambda error: error.line)
        first.others = [*map(str, others), *parser.warnings()]
        raise first
    if not body:
        raise ScenarioError(source, 1, 1, "There is no statement to play.")
    scenario = Scenario(source=source, text=text, steps=body, warnings=parser.warnings(), **parser.header)
    for session in scenario.sessions:
        if (venue := scenario.venue) and session in SESSION_TYPES and session not in CLIENT_SENDS[venue]:
            raise ScenarioError(source, 1, 1, f"A {venue} venue has no {session} session.")
    return attrs.evolve(scenario, wires=scenario.wires or _wires_needed(scenario))


def _wires_needed(scenario: Scenario) -> tuple[str, ...]:
    """The one wire that can carry what the scenario sends, if there is just one."""
    sends = [statement for statement in scenario.statements() if isinstance(statement, Send)]
    effects = [effect for s in scenario.statements() if isinstance(s, When) for effect in s.effects]
    names = {
        term.field.name for terms in [s.terms for s in sends] + [e.terms for e in effects] for term in terms
    }
    if not names.isdisjoint(SBE_HEADER_KEYS):
        return ("sbe",)
    fix_only = any(name.isdigit() or name in FIX_HEADER_KEYS for name in names) or any(
        effect.corruption == "checksum" for effect in effects
    )
    return ("fix",) if fix_only or any(send.message in ("ResendRequest", "Reject") for send in sends) else ()


def load(path: Path, *, rules: Collection[str] | None = None) -> Scenario:
    return parse(read_text(path, limit=2 * MOST_BYTES), str(path), rules=rules)


def completions(line: str, variables: Mapping[str, Type] | None = None) -> list[str]:
    """The words that could take the place of the line's last, perhaps unfinished, word."""
    stem = re.sub(r"[\w-]*$", "", line)
    scanner = Scanner(stem, "", 1)
    with contextlib.suppress(InputError):
        StatementParser(scanner, dict(variables or {}), None).parse()
    started = line[len(stem) :].lower()
    return [word for word in dict.fromkeys(scanner.offered(len(stem))) if word.lower().startswith(started)]
