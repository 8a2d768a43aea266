"""`run`: tests a client against scenarios."""

import time
from typing import Any

import click
import trio

from whisperer_sim.cli.options import FILE, GatewayOptions, gateway_options
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.processes import Command
from whisperer_sim.conformance.reports import json_report
from whisperer_sim.conformance.results import Run
from whisperer_sim.conformance.runner import Runner, default_jobs
from whisperer_sim.conformance.trial import Conditions
from whisperer_sim.scenario.expectation import Timing
from whisperer_sim.session.narration import plain_line


@click.command()
@click.argument("selectors", nargs=-1)
@click.option("--client", required=True)
@click.option("--cues", multiple=True)
@click.option("--tag", "tags", multiple=True)
@click.option("--wire", type=click.Choice(["fix", "sbe"]), default="fix")
@click.option("--jobs", type=click.IntRange(1))
@click.option("--slack", type=float, default=0.25)
@click.option("--heartbeat", type=int, default=1)
@click.option("--startup", type=float, default=20)
@click.option("--reconnect", type=float, default=10)
@click.option("--json", type=FILE)
@gateway_options
def run(**options: Any) -> int:
    """Test a client."""
    gateway = GatewayOptions.take(options)
    scenarios = selection.select(options["selectors"], options["tags"])
    conditions = Conditions(
        config=gateway.config,
        wires=gateway.wires,
        wire=options["wire"],
        cues=selection.parse_cues(options["cues"], scenarios.values()),
        timing=Timing(slack=options["slack"], reconnect=options["reconnect"]),
        heartbeat=options["heartbeat"],
        startup=options["startup"],
    )

    async def play() -> Runner:
        runner = Runner(Command(options["client"]), conditions, jobs=options["jobs"] or default_jobs())
        await runner.run(list(scenarios.items()))
        return runner

    started = time.time_ns()
    results = tuple(result for _, result in sorted(trio.run(play).results.items()))
    done = Run(
        results=results,
        profile=gateway.config.profile,
        wire=conditions.wire,
        client=options["client"],
        started=started,
        seconds=(time.time_ns() - started) / 1e9,
    )
    for result in results:
        click.echo(f"{result.verdict} {result.name} {result.reason}")
        if result.verdict in ("fail", "error"):
            click.echo("\n".join([*map(plain_line, result.events[-40:]), result.output]))
    click.echo(dict(done.counts))
    if options["json"]:
        options["json"].write_text(json_report.render(done))
    return done.exit_code
