"""Draws the console's session table and tape, as lines of ANSI text."""

import functools
import io

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from whisperer_sim.config.profiles import grace
from whisperer_sim.console.feed import Entry, Feed
from whisperer_sim.console.tape_style import styled_line
from whisperer_sim.control import Json
from whisperer_sim.control.order_table import trading_summary
from whisperer_sim.journal.narration import printable

MOST_ROWS = 6
_WIDE = 110
_MARGIN = 13
_INDENT = _MARGIN + 5
_OWN_STYLES = {"good": "bold green", "error": "bold red", "remark": "italic magenta", "script": "yellow"}


@functools.lru_cache(2)
def _console(width: int) -> Console:
    return Console(file=io.StringIO(), width=width, height=25, force_terminal=True, color_system="standard")


def _lines(renderable: RenderableType, width: int) -> list[str]:
    console = _console(width)
    with console.capture() as capture:
        console.print(renderable)
    return capture.get().removesuffix("\n").split("\n")


def _row(session: Json, *, chosen: bool) -> list[Text]:
    state, age, venue = session["state"], session["heartbeat_age"], session["venue_state"]
    late = age is not None and session["heartbeat"] and age > grace(session["heartbeat"])
    colour = {"established": "green", "closed": "red"}.get(state, "yellow")
    return [
        Text.assemble(("▸ " if chosen else "  ", "bold cyan"), (printable(session["name"]), "bold" * chosen)),
        Text(f"● {state}", colour),
        Text(str(session["next_in"]), "cyan"),
        Text(str(session["next_out"]), "green"),
        Text("-", "bright_black") if age is None else Text(f"{age:.1f}s", "yellow" if late else ""),
        Text(venue or "-", "green" if venue == "logged on" else "bright_black"),
    ]


def session_table(feed: Feed, width: int) -> list[str]:
    if not feed.sessions:
        return _lines(
            Text("  No client has logged on yet. Statements typed now wait for one.", "italic"), width
        )
    chosen, wide = feed.session, width >= _WIDE
    shown = feed.sessions[:MOST_ROWS]
    if chosen is not None and chosen not in shown:
        shown[-1] = chosen
    table = Table(box=None, header_style="bright_black", padding=(0, 1 + wide), pad_edge=False)
    table.add_column("  SESSION", no_wrap=True, max_width=max(12, width - 57) if not wide else 32)
    table.add_column("STATE", no_wrap=True, width=22 if wide else 15)
    for heading in ("NEXT IN", "NEXT OUT", "HEARTBEAT") if wide else ("IN", "OUT", "BEAT"):
        table.add_column(heading, justify="right", no_wrap=True, min_width=5)
    table.add_column("VENUE", no_wrap=True, width=10)
    for session in shown:
        table.add_row(*_row(session, chosen=session is chosen))
    heading, *rows = _lines(table, width)
    room = width - Text.from_ansi(heading).cell_len - 4 if wide else 0
    beside = room >= 20
    lines = [heading + ("    " + _lines(Text("ARMED", "bright_black"), room)[0] if beside else "")]
    for session, row in zip(shown, rows, strict=False):
        armed = Text(
            printable("; ".join(session["faults"][:20])), "yellow", no_wrap=True, overflow="ellipsis"
        )
        armed.truncate(room if beside else max(1, width - 10), overflow="ellipsis")
        if beside:
            lines.append(f"{row}    {_lines(armed, width)[0]}")
        else:
            lines += [row, *(_lines(Text("    armed ", "bright_black") + armed, width)[:1] if armed else ())]
        if summary := trading_summary(session):
            holds = Text.assemble(("    holds ", "bright_black"), summary, no_wrap=True, overflow="ellipsis")
            lines += _lines(holds, width)[:1]
    if (more := feed.session_count - len(shown)) > 0:
        lines += _lines(Text(f"  and {more:,} more", "bright_black"), width)
    return lines


@functools.lru_cache(2_000)
def _entry_lines(entry: Entry, width: int) -> list[str]:
    time = Text(f"{entry.time} ", "bright_black")
    if entry.line is not None:
        head, body = styled_line(entry.line).divide([_INDENT - _MARGIN])
    elif entry.style == "typed":
        head, body = Text.assemble((">>>>", "bold black on cyan"), " "), Text.assemble((entry.text, "bold"))
    elif entry.style == "table":
        time, head, body = Text(), Text("  "), Text(entry.text)
    elif entry.style == "help":
        time, head, body = Text(), Text("  "), Text(entry.text)
        body.highlight_regex(r"^\S.*?(?=  )|^  .*", "cyan")
    else:
        head = Text.assemble(("   │ " if entry.style == "script" else "     ", "bright_black"))
        time, body = Text(" " * _MARGIN), Text(entry.text, _OWN_STYLES.get(entry.style, ""))
    lead = Text.assemble(time, head)
    rows = body.wrap(_console(width), max(10, width - lead.cell_len))
    return _lines(lead + Text("\n" + " " * lead.cell_len).join(rows), max(width, _INDENT + 10))


@functools.lru_cache(100)
def rule(label: str, width: int) -> str:
    line = Text.assemble(("── " if label else "", "bright_black"), (label and f"{label} ", "bold"))
    line.append("─" * width, "bright_black")
    line.truncate(width)
    return _lines(line, width)[0]


def tape(feed: Feed, width: int, rows: int, *, until: int | None = None) -> list[str]:
    """The last rows, as far as the entry with that order. A rule names the session where it changes."""
    lines: list[str] = []
    later = ""
    for entry in feed.newest_first():
        if until is not None and entry.order > until:
            continue
        if len(lines) >= rows:
            break
        if entry.session and feed.session_count > 1:
            if later not in ("", entry.party):
                lines.append(rule(later, width))
            later = entry.party
        lines += reversed(_entry_lines(entry, width))
    return [rule(later, width), *lines[:rows][::-1]]
