"""The options of `run`, in the groups that other commands share."""

import math
from typing import Any

import click

from whisperer_sim.cli.shared.completion import scenario_names
from whisperer_sim.cli.shared.options import FILE, PORT, F, gateway_options, stacked, tls_options
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.checklist.table import ROLES
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.steps import Scenario

_ONLY_FOR_SERVE = {
    "--store": "each scenario starts on an empty gateway",
    "--scenario": "name scenarios as arguments",
    "--drop-copy-port": "--tag drop-copy plays the drop-copy server, on the usual port",
    "--control-port": "only the scenario may steer its gateway",
    "--pcap": "--transcript keeps every message's bytes",
    "--ready-file": "choose the port with --port",
}


class _Seconds(click.FloatRange):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        seconds = float(super().convert(value, param, ctx))
        if not math.isfinite(seconds):
            self.fail(f"{value} is not a number of seconds.", param, ctx)
        return seconds


def _refuse(_: click.Context, option: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise InputError(f"{option.opts[0]} is for serve. In a run, {_ONLY_FOR_SERVE[option.opts[0]]}.")


def session_option(command: F) -> F:
    return click.option(
        "--session",
        "sessions",
        multiple=True,
        metavar="TYPE,...",
        callback=lambda _context, _option, lists: selection.parse_sessions(lists),
        help="The session types that the client speaks, such as Pricing,RFS.  [default: all]",
    )(command)


def selection_options(command: F) -> F:
    return stacked(
        click.argument("selectors", nargs=-1, metavar="[FILE|FOLDER|NAME]...", shell_complete=scenario_names),
        click.option(
            "--tag", "tags", multiple=True, metavar="TAG", help="Only those with any of these tags."
        ),
        click.option(
            "--checklist",
            type=click.Choice(ROLES, case_sensitive=False),
            help="Only those that rehearse the vendor's tests for this role.",
        ),
        session_option,
        click.option("--shard", metavar="I/N", help="Only part I of N, counted from 1."),
    )(command)


def selected(options: dict[str, Any]) -> tuple[selection.Selection, dict[str, Scenario]]:
    """The whole selection, and this shard of it."""
    whole, shard = (
        selection.select(options["selectors"], options["tags"], options["sessions"], options["checklist"]),
        options["shard"],
    )
    return whole, whole.scenarios if shard is None else selection.shard(whole.scenarios, shard)


def client_options(command: F) -> F:
    return stacked(
        click.option("--client", metavar="COMMAND", help="Starts your client, once for each scenario."),
        click.option("--cues", multiple=True, metavar="LIST", help="The cues that it obeys, or all."),
        click.option(
            "--abilities",
            multiple=True,
            metavar="LIST",
            help="What else it can do: state, restart, sessions, or all.",
        ),
        click.option(
            "--wire",
            type=click.Choice(["fix", "sbe"], case_sensitive=False),
            default="fix",
            show_default=True,
            help="The encoding that it speaks.",
        ),
        click.option(
            "--jobs",
            type=click.IntRange(1),
            metavar="N",
            help="Scenarios at once.  [default: 16 a core, to 32]",
        ),
        click.option(
            "--port", type=PORT, help="Play in turn on this port.  [default without --client: 9878]"
        ),
        click.option(
            "--heartbeat",
            type=click.IntRange(1, 300),
            default=1,
            show_default=True,
            metavar="SECONDS",
            help="The HeartBtInt that it is told to use.",
        ),
        click.option(
            "--slack", type=_Seconds(0), default=0.25, show_default=True, help="Added to every deadline."
        ),
        click.option(
            "--startup",
            type=_Seconds(0, min_open=True),
            help="How long it may take to log on.  [default: 20; without --client, no limit]",
        ),
        click.option(
            "--reconnect",
            type=_Seconds(0, min_open=True),
            help="How long it may take to connect again.  [default: 10; without --client, 60]",
        ),
    )(command)


def report_options(command: F) -> F:
    return stacked(
        click.option("--strict", is_flag=True, help="Fail on warnings, and on known failures that pass."),
        click.option("--junit", type=FILE, help="Write a JUnit XML report."),
        click.option("--json", type=FILE, help="Write a JSON report."),
        click.option("--html", type=FILE, help="Write an HTML report with sequence diagrams."),
        click.option("--transcript", type=FILE, help="Write every scenario's messages, with their bytes."),
        click.option("--quiet", is_flag=True, help="Show no progress, only the summary."),
    )(command)


def play_options(command: F) -> F:
    """All that `Setup.take` and the reports need, but for `session_option`."""
    return stacked(
        client_options,
        report_options,
        gateway_options,
        tls_options,
        *(click.option(name, hidden=True, expose_value=False, callback=_refuse) for name in _ONLY_FOR_SERVE),
    )(command)


def run_options(command: F) -> F:
    return stacked(
        selection_options,
        click.option("--known-failures", type=FILE, help="Scenarios that may fail, one name a line."),
        click.option("--write-known-failures", type=FILE, help="Add the failures to such a file."),
        click.option("--last-failed", is_flag=True, help="Play only what failed when it was last played."),
        play_options,
    )(command)
