"""`load`: finds the highest rate of book updates that a client sustains."""

from __future__ import annotations

import contextlib
import importlib
import math
from typing import Any

import attrs
import click

from whisperer_sim.cli.run.interruption import interruptible
from whisperer_sim.cli.run.options import client_options
from whisperer_sim.cli.run.progress import Progress, show
from whisperer_sim.cli.run.setup import Setup
from whisperer_sim.cli.shared.options import FILE, gateway_options, tls_options
from whisperer_sim.conformance.process_tree import memory_of_children
from whisperer_sim.conformance.reports import files
from whisperer_sim.conformance.results import Result
from whisperer_sim.load import terminal
from whisperer_sim.load.player import Ramp
from whisperer_sim.load.results import Load, measure
from whisperer_sim.load.search import LADDER
from whisperer_sim.load.steps import Step
from whisperer_sim.messages.errors import InputError

_HEARTBEAT = 300  # longer than a run, or the verdict on Heartbeats would turn on the count of steps
_HELP = {
    "client": "Starts your client.",
    "abilities": "With state or all, its book is judged after each step.",
    "port": "The port to listen on.  [default without --client: 9878]",
    "reconnect": "How long it may take to subscribe.  [default: 10; without --client, 60]",
}
"""Where `run`'s words for an option do not fit."""


@click.command(context_settings={"default_map": {"heartbeat": _HEARTBEAT}})
@click.option(
    "--min-rate",
    type=click.IntRange(LADDER[0], LADDER[-1]),
    metavar="N",
    help="Fail unless it sustains N updates a second.",
)
@click.option(
    "--step-seconds",
    type=click.FloatRange(0.5, 600),
    metavar="N",
    default=Ramp().step_seconds,
    show_default=True,
    help="How long each rate is held.",
)
@client_options
@click.option("--strict", is_flag=True, help="Fail on warnings.")
@click.option("--json", type=FILE, help="Write a JSON report.")
@click.option("--html", type=FILE, help="Write an HTML report with a chart.")
@click.option("--quiet", is_flag=True, help="Show no progress, only the summary.")
@gateway_options
@tls_options
def load(**options: Any) -> int:
    """Find the highest rate of book updates that a client sustains.

    COMMAND finds the gateway as it does under `run`, and is started once. It logs on to the venue and
    subscribes, by itself or with --cues venue-logon,subscribe. With --abilities state its book is judged too.
    """
    if math.isnan(options["step_seconds"]):
        raise InputError("--step-seconds takes a number.")
    setup, quiet = Setup.take(options | {"jobs": 1, "sessions": None}, {}), options["quiet"]
    paths = {kind: options[kind] for kind in ("json", "html") if options[kind]}
    files.check_paths(paths, setup.inputs)
    ramp = Ramp(
        step_seconds=options["step_seconds"], min_rate=options["min_rate"] or 0, memory=memory_of_children
    )
    results: list[Result] = []
    with contextlib.ExitStack() as stack:
        interruption = stack.enter_context(interruptible())
        progress = Progress(None, frozenset(), quiet=quiet)
        stack.callback(progress.close)
        launcher = setup.launcher(stack, progress.tell)
        if not quiet:
            _follow(ramp, progress)

        async def work() -> None:
            results.append(await measure(launcher, setup.conditions, ramp))

        played = setup.play(work, interruption, strict=options["strict"])
        run = attrs.evolve(
            played,
            results=tuple(results),
            flags=(),
        )
        done, refusals = Load(run, ramp), []
        for kind, path in paths.items():
            report = importlib.import_module(f"whisperer_sim.load.{kind}_report")
            refusals += files.write(kind, path, report.render(done))
    if played.stopped and not run.signal:
        raise InputError(played.stopped)
    table = [terminal.heading(), *map(terminal.row, ramp.steps)] if quiet and ramp.steps else []
    show([*table, *terminal.summary(done)])
    if refusals:
        raise InputError("\n".join(refusals))
    return done.exit_code


load.params = [option for option in load.params if option.name != "jobs"]
for _option in load.params:
    if isinstance(_option, click.Option):
        _option.help = _HELP.get(_option.name or "", _option.help)


def _follow(ramp: Ramp, progress: Progress) -> None:
    def on_rate(rate: int) -> None:
        if not ramp.steps:
            progress.say(terminal.heading())
        progress.stands_at(len(ramp.steps), f"{rate:,} updates a second", failed=0)

    def on_step(step: Step) -> None:
        progress.say(terminal.row(step))

    ramp.on_rate, ramp.on_step = on_rate, on_step
    progress.stands_at(0, "waiting for the client to subscribe", failed=0)
