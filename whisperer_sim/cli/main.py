"""The `whisperer-sim` command: finds the subcommand, and turns errors into exit codes."""

import gc
import importlib
import sys
import traceback

import click

from whisperer_sim.cli.output import guard_streams
from whisperer_sim.messages.errors import InputError, suggestion

# Each command's module is imported only when it runs, which keeps start-up short.
_COMMANDS = {
    "serve": "serve",
    "run": "run.command",
    "explore": "explore",
    "load": "load",
    "demo": "demo",
    "list": "listing",
    "show": "show",
    "console": "console",
    "ctl": "ctl",
    "check": "check",
    "decode": "decode",
    "client": "client",
    "dictionary": "definitions",
    "schema": "definitions",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command:
        if name not in _COMMANDS:
            raise click.UsageError(f"There is no command {name!r}.{suggestion(name, _COMMANDS)}")
        module = importlib.import_module(f"whisperer_sim.cli.{_COMMANDS[name]}")
        return next(c for c in vars(module).values() if isinstance(c, click.Command) and c.name == name)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="whisperer-sim")
def commands() -> None:
    """An unofficial test server that plays MarketFactory's Whisperer Feed Handler.

    Exit codes: 0 passed; 1 the client failed; 2 bad usage, a bad file, or nothing run; 3 our own error.
    """


def _run() -> int:
    try:
        code = commands.main(prog_name="whisperer-sim", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        return 2
    except (click.Abort, KeyboardInterrupt):
        return 130
    except SystemExit as leaving:
        code = leaving.code
    except Exception:
        click.echo(f"{traceback.format_exc()}This is an error in whisperer-sim. Please report it.", err=True)
        return 3
    return code if isinstance(code, int) else 0


def main() -> None:
    # Imports and messages leave few cycles, and searching for them as often as usual costs a tenth of
    # start-up and a fifth of an order's time. The middle generation is kept small: searching the objects
    # of 5,000 new sessions at once stops the event loop for most of a second.
    gc.set_threshold(100_000, 0, 8)
    output, code = guard_streams(), _run()
    sys.stdout.flush()
    if output.lost:
        click.echo(f"Error: cannot write to standard output: {output.lost}.", err=True)
    sys.exit(code or (2 if output.lost else 0))
