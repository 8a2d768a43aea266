"""Reads one line of a scenario word by word, and words its errors."""

import re
from collections.abc import Iterable
from typing import NoReturn

from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.message import MASK, to_bytes, to_text

_SPACE = re.compile(r"[\s\u200b\ufeff]*(?:#.*)?")
_WORD = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)
_NUMBERED = re.compile(r"\d[\w-]*", re.ASCII)  # a name such as the profile 2025
_TOKEN = re.compile(r"[\w.-]+|\S")
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{2})|(.?))")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "\\": "\\", '"': '"', "'": "'"}
# Word processors and chat programs curl quotes, and nothing else could be meant by them here.
_CLOSERS = {
    '"': '"',
    "'": "'",
    "\u201c": '\u201d\u201c"',
    "\u201d": '\u201d"',
    "\u201e": "\u201c\u201d",
    "\u2018": "\u2019",
}


def _located(source: str, line: int, column: int, problem: str, text: str) -> str:
    message = f"{source}:{line}:{column}: {printable(problem)}"
    if text and column < 200:
        before = printable(text[: column - 1].replace("\t", " "))
        shown = printable(text[:240].replace("\t", " "))
        message += f"\n    {shown}\n    {' ' * len(before)}^"
    return message


class ScenarioError(InputError):
    """The attributes are those of the first mistake. The text lists the others too."""

    def __init__(self, source: str, line: int, column: int, problem: str, text: str = "") -> None:
        self.source, self.line, self.column, self.problem = source, line, column, printable(problem)
        self.others: list[str] = []
        super().__init__(_located(source, line, column, problem, text))

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self.others])


class Scanner:
    def __init__(self, text: str, source: str, line: int) -> None:
        self.text, self.source, self.line = text, source, line
        self.at = 0
        self._offered: dict[int, list[Iterable[str]]] = {}
        """The words that would have fitted at each offset: for suggestions, and for completion."""
        self.warnings: list[str] = []
        self.bare_words: list[tuple[int, str]] = []
        """Each unquoted word that was taken as text, with its offset."""
        self.advance(0)

    def advance(self, to: int) -> None:
        self.end_of_last = to
        space = _SPACE.match(self.text, to)
        self.at = space.end() if space else to

    @property
    def done(self) -> bool:
        return self.at >= len(self.text)

    def offer(self, words: Iterable[str], *, only: bool = False) -> None:
        """They are not gone through until somebody asks, which for a sound line is never."""
        self._offered[self.at] = [words] if only else [*self._offered.get(self.at, ()), words]

    def offered(self, at: int) -> list[str]:
        words = [word for offer in self._offered.get(at, ()) for word in offer]
        self._offered[at] = [words]
        return words

    def peek(self, pattern: re.Pattern[str] = _WORD) -> str:
        found = pattern.match(self.text, self.at)
        return found[0] if found else ""

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.advance(found.end())
        return found

    def accept(self, *words: str) -> str | None:
        """Take the next word if it is one of these, in any letter case."""
        self.offer(words)
        seen = (self.peek() or self.peek(_NUMBERED)).lower()
        word = next((word for word in words if word.lower() == seen), None)
        if word is not None:
            self.advance(self.at + len(seen))
        return word

    def one_of(self, words: Iterable[str], what: str) -> str:
        return self.accept(*words) or self.expected(what)

    def symbol(self, *symbols: str) -> str | None:
        symbol = next((symbol for symbol in symbols if self.text.startswith(symbol, self.at)), None)
        if symbol is not None:
            self.advance(self.at + len(symbol))
        return symbol

    def word(self, what: str) -> str:
        found = self.match(_WORD)
        return found[0] if found else self.expected(what)

    def string(self) -> str | None:
        """Quoted text. `\\xNN` is one byte, whether or not it makes UTF-8."""
        closers = _CLOSERS.get(self.text[self.at : self.at + 1])
        if closers is None:
            return None
        end = self.at + 1
        while end < len(self.text) and self.text[end] not in closers:
            end += 2 if self.text[end] == "\\" else 1
        if end >= len(self.text):
            self.fail("This quote is never closed.")
        value = _ESCAPE.sub(self._unescape, self.text[self.at + 1 : end])
        self.advance(end + 1)
        try:
            return to_text(to_bytes(value))  # escaped bytes that make UTF-8 equal the same bytes off the wire
        except UnicodeEncodeError:
            self.fail("This text is not valid Unicode.")

    def _unescape(self, escape: re.Match[str]) -> str:
        if escape[1]:
            return bytes.fromhex(escape[1]).decode("ascii", "surrogateescape")
        return _ESCAPES.get(escape[2]) or self.fail(
            f"Unknown escape {escape[0]}. Write \\\\ for a backslash."
        )

    def finish(self) -> None:
        if not self.done:
            self.expected("the end of the line")

    def expected(self, what: str) -> NoReturn:
        seen = self.peek(_TOKEN)[:40]
        found = f"found {seen!r}" if seen else "but the line ends"
        self.fail(f"Expected {what}, {found}.{suggestion(seen, self.offered(self.at), most=80)}")

    def hide_rest(self) -> None:
        """Keep what is not yet read out of any error's excerpt."""
        self.text = self.text[: self.at] + MASK

    def warn(self, problem: str, at: int) -> None:
        self.warnings.append(_located(self.source, self.line, at + 1, f"warning: {problem}", ""))

    def fail(self, problem: str, at: int | None = None) -> NoReturn:
        raise ScenarioError(self.source, self.line, (self.at if at is None else at) + 1, problem, self.text)
