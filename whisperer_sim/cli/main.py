"""The `whisperer-sim` command: finds the subcommand, and turns errors into exit codes."""

import gc
import importlib
import sys
import traceback
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import click

from whisperer_sim.cli.shared.output import guard_streams
from whisperer_sim.messages.errors import InputError, suggestion

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


class _Entry(NamedTuple):
    module: str
    """Imported only when the command is used, which keeps start-up and `--help` quick."""
    summary: str
    example: str


_PURPOSES = {
    "Test a client": {
        "demo": _Entry("demo", "See faults played and bugs caught, with no client of your own.", ""),
        "run": _Entry(
            "run.command",
            "Play the scenarios against your client.",
            '--client "./my-client" --html report.html',
        ),
        "explore": _Entry(
            "explore", "Search for bugs with generated scenarios.", '--client "./my-client" --cues all'
        ),
        "load": _Entry(
            "load",
            "Find the rate of book updates that a client sustains.",
            '--client "./my-client" --cues all',
        ),
    },
    "Run a gateway": {
        "serve": _Entry("serve", "Run the gateway.", "--profile 2025 --control-port 9879"),
        "console": _Entry("console", "Watch sessions and inject faults by hand.", "--port 9878"),
        "ctl": _Entry("ctl", "Play statements on a running gateway.", '--control-port 9879 "skip 3"'),
        "client": _Entry("client", "Run the reference client.", "--port 9878 --target clob.Pricing"),
    },
    "Work with scenarios": {
        "list": _Entry("listing", "List scenarios, and what each needs of a client.", "gaps"),
        "show": _Entry("show", "Print a bundled scenario, to read or to copy.", "gaps/gap"),
        "check": _Entry("check", "Find mistakes in scenarios, configurations and layouts.", "mine.scenario"),
    },
    "Read the wire": {
        "decode": _Entry("decode", "Explain a FIX log or an SBE capture, field by field.", "session.log"),
        "dictionary": _Entry("definitions", "Print the stand-in QuickFIX dictionary.", "--profile 2025"),
        "schema": _Entry("definitions", "Print the stand-in SBE schema.", "--profile 2025"),
    },
}
_COMMANDS = {name: entry for entries in _PURPOSES.values() for name, entry in entries.items()}


def _example(name: str) -> str:
    return f"$ whisperer-sim {name} {_COMMANDS[name].example}".rstrip()


class _Formatter(click.HelpFormatter):
    """Breaks no line at a hyphen, which would cut a flag or a cue in two."""

    _HYPHEN = "\N{NON-BREAKING HYPHEN}"

    def write_text(self, text: str) -> None:
        super().write_text(text.replace("-", self._HYPHEN))

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        super().write_dl(
            [(term, text.replace("-", self._HYPHEN)) for term, text in rows], col_max, col_spacing
        )

    def getvalue(self) -> str:
        return super().getvalue().replace(self._HYPHEN, "-")


class _Context(click.Context):
    formatter_class = _Formatter

    def get_help(self) -> str:
        return f"{super().get_help()}\n\nExample:\n  {_example(self.command.name or '')}"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            if ctx.resilient_parsing:  # a shell is completing the line
                return None
            raise click.UsageError(f"There is no command {name!r}.{suggestion(name, _COMMANDS)}")
        module = importlib.import_module(f"whisperer_sim.cli.{_COMMANDS[name].module}")
        command = next(c for c in vars(module).values() if isinstance(c, click.Command) and c.name == name)
        command.context_class = _Context
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for purpose, entries in _PURPOSES.items():
            with formatter.section(purpose):
                for name, entry in entries.items():
                    formatter.write(f"  {name:12}{entry.summary}\n  {'':14}{_example(name)}\n")

    def shell_complete(self, ctx: click.Context, incomplete: str) -> "list[CompletionItem]":
        from click.shell_completion import CompletionItem

        names = [name for name in _COMMANDS if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [*(CompletionItem(name, help=_COMMANDS[name].summary) for name in names), *options]


@click.group(
    epilog="`whisperer-sim COMMAND --help` lists a command's options.",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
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
