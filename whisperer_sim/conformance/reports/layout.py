"""Lines of styled text, which wrap on a terminal and stay whole, for grep, elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

VERDICT_STYLES = {"pass": "green", "warn": "yellow", "fail": "red", "skip": "dim", "error": "magenta"}
KIND_STYLES = {
    "in": "cyan",
    "out": "green",
    "state": "blue",
    "fault": "bold yellow",
    "problem": "bold red",
    "warning": "yellow",
    "note": "magenta",
    "passed": "green",
    "fold": "dim italic",
}


class Line(NamedTuple):
    """Built from parts and never from markup, so a client's text stays text."""

    head: Text
    body: Text
    """Wraps under its own start."""
    wraps: bool = True
    """False for a command, which has to stay one line to be copied."""


def line(*body: str | tuple[str, str] | Text, head: str | Text = "") -> Line:
    return Line(Text.assemble(head), Text.assemble(*body))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def badge(word: str, verdict: str) -> Text:
    return Text(f"{word.upper():<5}", f"bold {VERDICT_STYLES[verdict]}") + Text(" ")


def plain(lines: Iterable[Line]) -> str:
    return "".join(f"{head.plain}{body.plain}".rstrip() + "\n" for head, body, _ in lines)


def wrapped(lines: Iterable[Line], console: Console) -> Text:
    rows = []
    for head, body, wraps in lines:
        parts = list(body.wrap(console, max(20, console.width - head.cell_len))) if wraps else [body]
        for number, part in enumerate(parts):
            part.rstrip()
            rows.append(Text.assemble(" " * head.cell_len if number else head, part))
    return Text("\n").join(rows)


def for_console(lines: Iterable[Line], console: Console) -> str:
    if not console.is_terminal:
        return plain(lines)
    with console.capture() as capture:
        console.print(wrapped(lines, console), soft_wrap=True)
    return capture.get()
