"""`check`: parses scenario and configuration files without opening a port."""

from pathlib import Path

import click

from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load


def _summary(path: Path) -> str:
    if path.suffix.lower() == ".toml":
        from whisperer_sim.config.loader import config_from, read_tables

        config = config_from(read_tables(path), source=str(path))
        return f"profile {config.profile}, venues: {len(config.venues)}, users: {len(config.users)}"
    scenario = load(path, rules=RULES)
    for warning in scenario.warnings:
        click.echo(warning, err=True)
    title = f'"{scenario.title}", ' if scenario.title else ""
    warnings = f", warnings: {len(scenario.warnings)}" if scenario.warnings else ""
    return f"{title}statements: {sum(1 for _ in scenario.statements())}{warnings}"


def _is_sound(path: Path) -> bool:
    try:
        click.echo(printable(f"{path}: ok: {_summary(path)}"))
    except InputError as error:
        click.echo(error, err=True)
        return False
    return True


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
def check(files: tuple[str, ...]) -> int:
    """Check scenarios (files, folders or bundled names) and *.toml configurations."""
    sound = True
    for selector in files:
        try:
            for path in library.find(selector):
                sound &= _is_sound(path)
        except InputError as error:
            click.echo(error, err=True)
            sound = False
    return 0 if sound else 2
