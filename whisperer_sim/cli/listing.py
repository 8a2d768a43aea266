"""`list`: shows the scenarios that `run` would play."""

from collections.abc import Iterator, Mapping
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from whisperer_sim.cli.run.options import selected, selection_options
from whisperer_sim.cli.run.progress import show
from whisperer_sim.conformance.conditions import session_type
from whisperer_sim.conformance.reports.layout import Line, line
from whisperer_sim.conformance.reports.terminal import counted
from whisperer_sim.conformance.selection import tags_of
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.steps import Scenario

_SIDE_BY_SIDE = 120


def _facts(scenario: Scenario) -> Text:
    facts = (
        ("rules", scenario.checks, "cyan"),
        ("cues", scenario.cues, "yellow"),
        ("abilities", scenario.abilities, "yellow"),
        ("tags", tags_of(scenario), ""),
        ("session", scenario.sessions, "magenta"),
        ("profiles", scenario.profiles, "magenta"),
        ("wires", scenario.wires, "magenta"),
    )
    return Text("  ").join(
        Text.assemble((f"{label}: ", "dim"), (printable(" ".join(words)), style))
        for label, words, style in facts
        if words
    )


def _lines(scenarios: Mapping[str, Scenario], console: Console) -> Iterator[Line]:
    width = max(len(printable(name)) for name in scenarios) + 2
    for name, scenario in scenarios.items():
        head, title = Text(printable(name).ljust(width), "bold"), printable(scenario.title)
        if not console.is_terminal:  # one line each, for grep
            yield line(title, "  ", _facts(scenario), head=head)
        elif console.width >= max(_SIDE_BY_SIDE, 2 * width):
            yield line(title, "\n", _facts(scenario), head=head)
        else:
            yield line((printable(name), "bold"))
            yield line(title, "\n", _facts(scenario), head="    ")
    if console.is_terminal:
        yield line()
        yield line((counted(len(scenarios), "scenario"), "bold"))


@click.command("list")
@selection_options
def list_scenarios(**options: Any) -> int:
    """List scenarios with their rules, cues, abilities and tags.

    As in `run`, those for the drop-copy server are left out unless named or chosen with --tag drop-copy.
    """
    _, scenarios = selected(options)
    if spoken := options["sessions"]:
        scenarios = {
            name: s for name, s in scenarios.items() if {session_type(s, spoken), *s.sessions} <= {*spoken}
        }
        if not scenarios:
            raise InputError(f"No selected scenario is for --session {','.join(spoken)}.")
    show(_lines(scenarios, Console()))
    return 0
