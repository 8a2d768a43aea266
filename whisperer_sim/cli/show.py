"""`show`: prints a scenario, to read or to copy."""

import sys

import click

from whisperer_sim.cli.shared.completion import scenario_names
from whisperer_sim.conformance.reports.problems import printable_lines
from whisperer_sim.messages.textfile import read_text
from whisperer_sim.scenario import library


@click.command()
@click.argument("name", shell_complete=scenario_names)
def show(name: str) -> None:
    """Print a bundled scenario, to read or to copy.

    NAME is as `list` gives it, with or without its folder.
    """
    text = read_text(library.find_one(name))
    sys.stdout.write("\n".join([*printable_lines(text), ""]) if sys.stdout.isatty() else text)
