"""`check`: reads scenarios, configurations, schemas and dictionaries without opening a port."""

from pathlib import Path

import click

from whisperer_sim.cli.shared.options import FILE, read_config
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load


def _summary(path: Path) -> str:
    if path.suffix.lower() == ".toml":
        from whisperer_sim.config.loader import config_from, read_tables

        config = config_from(read_tables(path), source=str(path))
        config.load_wires()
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


def _check_layouts(
    schema: Path | None, dictionary: Path | None, config: Path | None, profile: str | None
) -> bool:
    """Whether every scenario can be judged that does not itself name something unbound."""
    from whisperer_sim.cli.check_layout import LayoutCheck

    found = LayoutCheck(read_config(config, profile).load_wires(schema=schema, dictionary=dictionary))
    for line in found.lines():
        click.echo(printable(line))
    return not found.is_costly


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE]...", type=click.Path(readable=False))
@click.option("--schema", type=FILE, help="Try every message through your own SBE schema.")
@click.option("--dictionary", type=FILE, help="Try every message through your own QuickFIX XML dictionary.")
@click.option("--config", type=FILE, help="The TOML file with their [names] and [defaults].")
@click.option("--profile", metavar="NAME", help="The profile that they are for.  [default: baseline]")
def check(
    files: tuple[str, ...],
    schema: Path | None,
    dictionary: Path | None,
    config: Path | None,
    profile: str | None,
) -> int:
    """Check scenarios (files, folders or bundled names), *.toml configurations, and your own layouts.

    Exits with 2 for a file that cannot be used, and with 1 if a layout lacks something that matters.
    """
    if not (files or schema or dictionary):
        raise click.UsageError("Give a FILE, --schema or --dictionary.")
    if not (schema or dictionary) and (config or profile):
        raise click.UsageError("--config and --profile go with --schema or --dictionary.")
    sound = True
    for selector in files:
        try:
            for path in library.find(selector):
                sound &= _is_sound(path)
        except InputError as error:
            click.echo(error, err=True)
            sound = False
    bound = _check_layouts(schema, dictionary, config, profile) if schema or dictionary else True
    return 2 if not sound else 0 if bound else 1
