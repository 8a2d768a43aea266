"""How the tape looks on a terminal."""

from rich.console import Console
from rich.text import Text

from whisperer_sim.journal.events import Event, Finding
from whisperer_sim.journal.narration import ARROWS, Line, clock_time, narrate, party

STYLES = {
    "in": "cyan",
    "out": "green",
    "state": "bold blue",
    "fault": "bold black on yellow",
    "problem": "bold white on red",
    "warning": "bold yellow",
    "note": "magenta",
    "passed": "bold green",
}
_DETAIL_STYLES = {"fault": "yellow", "problem": "red", "warning": "yellow"}
_INDENT = 18


def styled_line(line: Line) -> Text:
    """Built from parts and never from markup, so a client's text stays text."""
    kind, title, detail = line
    details = Text(detail, _DETAIL_STYLES.get(kind, ""))
    if kind in ("in", "out"):
        details.highlight_regex(r"\b[A-Z]\w+=", "dim")
    style = STYLES[kind]
    return Text.assemble((ARROWS.get(kind, "!!!!"), style), " ", (title, style), " ", details)


class Painter:
    """Names the session only when it changes, which leaves the width to the messages."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console()
        self._party = ""
        self._detail = ""

    def render(self, events: list[Event]) -> str:
        console = self._console
        with console.capture() as capture:
            for event in events:
                if (name := party(event)) != self._party:
                    self._party = name
                    console.rule(Text(name, "bold"), align="left", style="dim")
                line = narrate(event)
                repeats, self._detail = line.detail == self._detail, line.detail
                if repeats and isinstance(event, Finding):  # a verdict on the gateway's own objection
                    line = line._replace(detail="as above")
                self._print(Text.assemble((clock_time(event), "dim"), " ", styled_line(line)))
        return capture.get()

    def _print(self, line: Text) -> None:
        console = self._console
        line.rstrip()
        head, rest = line.divide([_INDENT])
        rows = rest.wrap(console, max(20, console.width - _INDENT))
        console.print(head + Text("\n" + " " * _INDENT).join(rows), soft_wrap=True)
