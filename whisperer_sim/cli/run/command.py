"""`run`: tests a client against scenarios, and reports."""

from __future__ import annotations

import contextlib
import gc
import signal
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import click
import trio

from whisperer_sim.cli.run.interruption import Interruption, interruptible
from whisperer_sim.cli.run.options import run_options, selected
from whisperer_sim.cli.run.progress import Progress, show
from whisperer_sim.cli.run.setup import Setup
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.process_tree import adopting_orphans
from whisperer_sim.conformance.reports import files, terminal
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.steps import Scenario


@click.command()
@run_options
def run(**options: Any) -> int:
    """Test a client against the bundled scenarios, or those named.

    COMMAND finds the gateway in WHISPERER_HOST, _PORT, _USERNAME, _PASSWORD, _TARGET, _TARGETS, _HEARTBEAT,
    _WIRE and _STATE_DIR, or through {host}, {port} and so on. Without --client, you run the client yourself.
    """
    whole, scenarios = selected(options)
    everything = whole.scenarios
    setup = Setup.take(options, everything)
    conditions, jobs = setup.conditions, setup.jobs
    inputs = [*setup.inputs, *filter(None, [options["known_failures"]])]
    known, notes = frozenset[str](), list[str]()
    if options["known_failures"]:
        known, notes = selection.read_known_failures(options["known_failures"], everything)
    paths = {kind: options[kind] for kind in files.FORMATS if options[kind]}
    files.check_paths(paths, [*inputs, *(Path(scenario.source) for scenario in everything.values())])

    with contextlib.ExitStack() as stack:
        interruption = stack.enter_context(interruptible())
        progress = Progress(len(scenarios), known, quiet=options["quiet"])
        stack.callback(progress.close)
        launcher = setup.launcher(stack, progress.tell)

        def on_start(name: str) -> None:
            progress.started(name)
            if setup.command is None:
                progress.say(
                    line((printable(name), "bold"), "  ", printable(scenarios[name].title), head="NEXT  ")
                )

        if not options["quiet"]:
            count = terminal.counted(len(scenarios), "scenario")
            about = f"profile {conditions.config.profile}, wire {conditions.wire}, {jobs} at a time"
            progress.say(line((count, "bold"), f", {about}"))
        runner = Runner(launcher, conditions, jobs=jobs, on_start=on_start, on_result=progress.finished)
        started, clock = time.time_ns(), time.monotonic()
        gc.freeze()  # a full collection of all that was loaded would make the event loop late
        with adopting_orphans():
            stopped = trio.run(_play, runner, scenarios, interruption)
        done = Run(
            results=tuple(_results(runner, scenarios, known)),
            profile=conditions.config.profile,
            wire=conditions.wire,
            client=setup.client,
            flags=setup.flags,
            started=started,
            seconds=time.monotonic() - clock,
            strict=options["strict"],
            stopped=stopped,
            signal=interruption.signal if stopped else 0,
            notes=(*whole.warnings, *notes),
            left_out=whole.left_out,
        )
        refusals = files.write_reports(done, paths)
    if stopped and not done.signal and not any(result.verdict != "skip" for result in done.results):
        raise InputError(stopped)
    show(terminal.summary(done))
    if refusals:
        raise InputError("\n".join(refusals))
    return done.exit_code


async def _play(runner: Runner, scenarios: Mapping[str, Scenario], interruption: Interruption) -> str:
    """Why it ended early, if it did."""
    token = trio.lowlevel.current_trio_token()
    with trio.CancelScope() as scope:
        interruption.cancel = lambda: token.run_sync_soon(scope.cancel)
        if not interruption.signal:
            try:
                await runner.run(scenarios)
            except InputError as error:
                return str(error)
    return f"it was interrupted by {signal.Signals(interruption.signal).name}." if interruption.signal else ""


def _results(runner: Runner, scenarios: Mapping[str, Scenario], known: frozenset[str]) -> Iterator[Result]:
    for name, scenario in scenarios.items():
        result = runner.results.get(name) or Result(
            name=name, scenario=scenario, verdict="skip", reason="not run, as the run ended early"
        )
        yield attrs.evolve(result, known_failure=name in known)
