"""`run`: tests a client against scenarios, and reports."""

from __future__ import annotations

import contextlib
import gc
import math
import signal
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import click
import trio

from whisperer_sim.cli.options import GatewayOptions
from whisperer_sim.cli.run.options import run_options, selected
from whisperer_sim.cli.run.progress import Progress, show
from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.clients import ByHand, Launcher
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.pacing import default_jobs
from whisperer_sim.conformance.process_tree import adopting_orphans
from whisperer_sim.conformance.processes import Command
from whisperer_sim.conformance.reports import files, terminal
from whisperer_sim.conformance.reports.layout import line
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.secrets import mask_text
from whisperer_sim.scenario.play.autoplay import BY_HAND
from whisperer_sim.scenario.play.expectation import Timing
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.listener import Listener

_INPUTS = ("config", "schema", "dictionary", "known_failures")


@click.command()
@run_options
def run(**options: Any) -> int:
    """Test a client against the bundled scenarios, or those named.

    COMMAND finds the gateway in WHISPERER_HOST, _PORT, _USERNAME, _PASSWORD, _TARGET, _TARGETS, _HEARTBEAT,
    _WIRE and _STATE_DIR, or through {host}, {port} and so on. Without --client, you run the client yourself.
    """
    inputs = [options[name] for name in _INPUTS if options[name]]
    gateway = GatewayOptions.take(options)
    whole, scenarios = selected(options)
    everything = whole.scenarios
    conditions, jobs = _conditions(gateway, options, everything), _jobs(options)
    command = None if options["client"] is None else Command(options["client"], port=options["port"] or 0)
    known, notes = frozenset[str](), list[str]()
    if options["known_failures"]:
        known, notes = selection.read_known_failures(options["known_failures"], everything)
    paths = {kind: options[kind] for kind in files.FORMATS if options[kind]}
    files.check_paths(paths, [*inputs, *(Path(scenario.source) for scenario in everything.values())])

    with contextlib.ExitStack() as stack:
        interruption = stack.enter_context(_interruptible())
        progress = Progress(len(scenarios), known, quiet=options["quiet"])
        stack.callback(progress.close)
        launcher: Launcher = command or _by_hand(stack, gateway.host, options["port"], progress)

        def on_start(name: str) -> None:
            progress.started(name)
            if command is None:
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
            client=options["client"]
            and mask_text(options["client"], passwords=[u.password for u in gateway.config.users]),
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


def _conditions(
    gateway: GatewayOptions, options: dict[str, Any], scenarios: Mapping[str, Scenario]
) -> Conditions:
    by_hand = options["client"] is None
    timing = BY_HAND if by_hand else Timing()
    return Conditions(
        config=gateway.config,
        wires=gateway.wires,
        host=gateway.host,
        wire=options["wire"],
        cues=selection.parse_cues(options["cues"], scenarios.values(), gateway.config.profile),
        abilities=selection.parse_abilities(options["abilities"], by_hand=by_hand),
        sessions=options["sessions"],
        timing=attrs.evolve(
            timing,
            slack=options["slack"],
            reconnect=options["reconnect"] or timing.reconnect,
            startup=options["startup"] or (math.inf if by_hand else timing.startup),
        ),
        heartbeat=options["heartbeat"],
    )


def _jobs(options: dict[str, Any]) -> int:
    if options["client"] is not None and not options["port"]:
        return int(options["jobs"] or default_jobs())
    if options["jobs"] not in (None, 1):
        raise InputError(
            "--jobs above 1 needs --client and no --port: one port serves one scenario at a time."
        )
    return 1


def _by_hand(stack: contextlib.ExitStack, host: str, port: int | None, progress: Progress) -> ByHand:
    listener = Listener(host, Settings().port if port is None else port)
    return ByHand(stack.enter_context(contextlib.closing(listener)), progress.tell)


@attrs.define
class _Interruption:
    signal: int = 0
    cancel: Callable[[], None] = lambda: None


@contextlib.contextmanager
def _interruptible() -> Iterator[_Interruption]:
    """It outlasts the event loop, so that a second Ctrl-C cannot cut the clean-up or the reports short."""
    interruption = _Interruption()

    def handle(number: int, _: object) -> None:
        interruption.signal = interruption.signal or number
        with contextlib.suppress(trio.RunFinishedError):
            interruption.cancel()

    before = {
        number: signal.signal(number, handle)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
        if (number := getattr(signal, name, None))
        and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN)  # under nohup
    }
    try:
        yield interruption
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def _play(runner: Runner, scenarios: Mapping[str, Scenario], interruption: _Interruption) -> str:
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
