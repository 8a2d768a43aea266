"""`run`: tests a client against scenarios, and reports."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import click

from whisperer_sim.cli.run.interruption import interruptible
from whisperer_sim.cli.run.last_failed import LastFailed
from whisperer_sim.cli.run.options import run_options, selected
from whisperer_sim.cli.run.progress import Progress, show
from whisperer_sim.cli.run.setup import Setup
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.known_failures import read_known_failures, with_failures
from whisperer_sim.conformance.reports import files, terminal
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.textfile import read_text
from whisperer_sim.scenario.syntax.steps import Scenario

_BASELINE = "write-known-failures"


@click.command()
@run_options
def run(**options: Any) -> int:
    """Test a client against the bundled scenarios, or those named.

    COMMAND finds the gateway in WHISPERER_HOST, _PORT, _USERNAME, _PASSWORD, _TARGET, _TARGETS, _HEARTBEAT,
    _WIRE and _STATE_DIR, or through {host}, {port} and so on. Without --client, you run the client yourself.
    """
    whole, scenarios = selected(options)
    setup = Setup.take(options, whole.scenarios)
    conditions, jobs, notes = setup.conditions, setup.jobs, list[str]()
    record = LastFailed(conditions.config.profile, conditions.wire, options["checklist"])
    if options["last_failed"]:
        scenarios, notes = _last_failed(record, scenarios, options)
        whole = selection.Selection(whole.scenarios | scenarios, (), whole.warnings)
    known = frozenset[str]()
    if options["known_failures"]:
        known, slips = read_known_failures(options["known_failures"], whole.scenarios)
        notes += slips
    paths = {kind: options[kind] for kind in files.FORMATS if options[kind]}
    inputs = [*setup.inputs, *(Path(scenario.source) for scenario in whole.scenarios.values())]
    files.check_paths(paths, [*inputs, *filter(None, [options["known_failures"]])])
    if baseline := options["write_known_failures"]:  # it may be the file that is read
        files.check_paths({**paths, _BASELINE: baseline}, inputs)
    listed = read_text(baseline) if baseline and baseline.is_file() else ""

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
        played = setup.play(lambda: runner.run(scenarios), interruption, strict=options["strict"])
        done = attrs.evolve(
            played,
            results=tuple(_results(runner, scenarios, known)),
            notes=(*whole.warnings, *notes),
            left_out=whole.left_out,
            checklist=options["checklist"],
            last_failed=options["last_failed"],
        )
        done = attrs.evolve(done, notes=(*done.notes, *record.update(done)))
        refusals = files.write_reports(done, paths)
        if baseline and any(result.logged_on for result in done.results):
            refusals += files.write(_BASELINE, baseline, with_failures(listed, done))
    if played.stopped and not done.signal and not any(result.verdict != "skip" for result in done.results):
        raise InputError(played.stopped)
    show(terminal.summary(done))
    if refusals:
        raise InputError("\n".join(refusals))
    return done.exit_code


def _last_failed(
    record: LastFailed, chosen: Mapping[str, Scenario], options: Mapping[str, Any]
) -> tuple[dict[str, Scenario], list[str]]:
    """All that are on record, or those of them that the other options choose. With notes."""
    paths, notes = record.read()
    if not (options["selectors"] or options["tags"] or options["shard"] or options["checklist"]):
        here = Path.cwd().resolve()
        short = [path.relative_to(here) if path.is_relative_to(here) else path for path in paths]
        return selection.load_all(list(map(str, short))), notes
    wanted = {path.resolve() for path in paths}
    scenarios = {name: s for name, s in chosen.items() if Path(s.source).resolve() in wanted}
    if not scenarios:
        raise InputError("--last-failed: no selected scenario failed last time. Nothing was played.")
    return scenarios, []


def _results(runner: Runner, scenarios: Mapping[str, Scenario], known: frozenset[str]) -> Iterator[Result]:
    for name, scenario in scenarios.items():
        result = runner.results.get(name) or Result(
            name=name, scenario=scenario, verdict="skip", reason="not run, as the run ended early"
        )
        yield attrs.evolve(result, known_failure=name in known)
