"""`explore`: searches for a client's bugs with generated scenarios."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import click
import trio

from whisperer_sim.cli.run.interruption import interruptible
from whisperer_sim.cli.run.options import play_options, session_option
from whisperer_sim.cli.run.progress import Progress, show
from whisperer_sim.cli.run.setup import Setup
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.reports import files, terminal
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.explore import summary
from whisperer_sim.explore.case import Case
from whisperer_sim.explore.files import Folder
from whisperer_sim.explore.search import Bounds, Failure, Search
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.library import name_of
from whisperer_sim.server.tasks import background

_STORAGE = "HYPOTHESIS_STORAGE_DIRECTORY"
_A_WEEK = 7 * 24 * 60
_LOG_EVERY = 30  # seconds between lines of progress, where there is no terminal for a bar


@click.command()
@click.option(
    "--minutes",
    type=click.FloatRange(0, _A_WEEK, min_open=True),
    metavar="N",
    default=2,
    show_default=True,
    help="How long to search.",
)
@click.option("--cases", type=click.IntRange(1), metavar="N", help="Stop sooner, after this many cases.")
@click.option(
    "--shrink-minutes",
    type=click.FloatRange(0, _A_WEEK),
    metavar="N",
    default=5,
    show_default=True,
    help="How long shrinking may go on after the search.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    default="explored",
    show_default=True,
    help="Where the scenario of each failure is written.",
)
@session_option
@play_options
def explore(**options: Any) -> int:
    """Search for a client's bugs with generated scenarios.

    Each failure is played again, shrunk, and written to --out as a scenario for `run`. The same --seed gives
    the same cases; without it, one is drawn. COMMAND finds the gateway as it does under `run`.
    """
    if options["client"] is None:
        raise InputError("explore needs --client, as it starts the client anew for each case.")
    if math.isnan(options["minutes"] + options["shrink_minutes"]):
        raise InputError("--minutes and --shrink-minutes take a number.")
    if options["seed"] is None:
        options["seed"] = random.randrange(1_000_000)
    seed, setup = options["seed"], Setup.take(options, {})
    conditions = setup.conditions
    folder = Folder(options["out"], seed, setup.flags)
    paths = {kind: options[kind] for kind in files.FORMATS if options[kind]}
    files.check_paths(paths, setup.inputs)
    bounds = Bounds(
        jobs=setup.jobs,
        seconds=60 * options["minutes"],
        shrink_seconds=60 * options["shrink_minutes"],
        cases=options["cases"],
    )
    with contextlib.ExitStack() as stack:
        interruption = stack.enter_context(interruptible())
        cases = stack.enter_context(_generated(conditions, seed))
        progress = Progress(round(bounds.seconds), frozenset(), quiet=options["quiet"])
        stack.callback(progress.close)
        reporter = _Reporter(progress, folder, quiet=options["quiet"])
        about = f"profile {conditions.config.profile}, wire {conditions.wire}, {setup.jobs} at a time"
        reporter.say(f"Seed {seed}, {bounds.seconds:g} s, {about}")
        search = Search(
            Runner(setup.launcher(stack, progress.tell), conditions, jobs=setup.jobs),
            cases,
            bounds,
            strict=options["strict"],
            scenario_of=folder.scenario_of,
            on_failure=reporter.failed,
        )
        played = setup.play(lambda: reporter.follow(search, bounds), interruption, strict=options["strict"])
        done = attrs.evolve(
            played,
            results=tuple(_results(search, folder)),
            notes=tuple(_notes(search, folder, seed, conditions)),
        )
        refusals = [*folder.refusals.values(), *files.write_reports(done, paths)]
    if played.stopped and not done.signal and not search.played:
        raise InputError(played.stopped)
    show([*summary.coverage_table(search), *terminal.summary(done)])
    if refusals:
        raise InputError("\n".join(refusals))
    return done.exit_code


@contextlib.contextmanager
def _generated(conditions: Conditions, seed: int) -> Iterator[Iterator[Case]]:
    """Hypothesis chooses a folder for its caches when it first draws, and would take the current one."""
    before = os.environ.get(_STORAGE)
    with tempfile.TemporaryDirectory(prefix="whisperer-") as os.environ[_STORAGE]:
        try:
            from whisperer_sim.explore.generator import cases

            generated = cases(conditions, seed)
            first = next(generated)
        finally:  # the client may use Hypothesis too
            del os.environ[_STORAGE]
            os.environ.update({} if before is None else {_STORAGE: before})
        yield itertools.chain([first], generated)


class _Reporter:
    def __init__(self, progress: Progress, folder: Folder, *, quiet: bool) -> None:
        self._progress, self._folder, self._quiet = progress, folder, quiet
        self._told: set[tuple[int, str]] = set()

    def say(self, text: str) -> None:
        if not self._quiet:
            self._progress.say(line(text))

    def failed(self, failure: Failure) -> None:
        """Each step is written at once, so that nothing is lost however the search ends."""
        self._folder.keep(failure)
        if not self._quiet and (failure.number, failure.status) not in self._told:
            self._told.add((failure.number, failure.status))
            self._progress.say(summary.progress_line(failure))

    async def follow(self, search: Search, bounds: Bounds) -> None:
        async def show_progress() -> None:
            for second in itertools.count():
                failures = search.failures.values()
                sizes = [str(failure.case.size) for failure in failures if failure.status == "shrinking"]
                status = f"{terminal.counted(search.played, 'case')}, {search.coverage.faults.total()} faults"
                status += f"; shrinking, now at {', '.join(sizes)} statements" if sizes else ""
                if not search.is_searching:  # the bar is full, and its clock has stopped
                    status = f"{second} s, search over: {status}"
                self._progress.stands_at(min(second, round(bounds.seconds)), status, failed=len(failures))
                if second and not second % _LOG_EVERY and not sys.stdout.isatty():
                    self.say(f"{second} s: {status}" if search.is_searching else status)
                await trio.sleep_until(start + second + 1)

        start = trio.current_time()
        async with background() as nursery:
            nursery.start_soon(show_progress)
            await search.run()


def _results(search: Search, folder: Folder) -> Iterator[Result]:
    for failure in search.failures.values():
        scenario = folder.keep(failure)
        yield attrs.evolve(failure.result, name=name_of(Path(scenario.source)), scenario=scenario)
    for _, result in sorted(search.others.items()):
        if result.verdict in ("fail", "error"):  # the summary says how to play it again
            folder.write(result.scenario, result)
        yield result


def _notes(search: Search, folder: Folder, seed: int, conditions: Conditions) -> Iterator[str]:
    yield summary.covered(search, seed)
    for failure in search.failures.values():
        yield summary.outcome(failure, folder)
    if "state" not in conditions.abilities:
        yield "Only the wire was judged. With --abilities state, what the client believes is judged too."
