"""What the options of `play_options` come to: the conditions, and how the client is reached."""

from __future__ import annotations

import contextlib
import gc
import math
import ssl
import time
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import click
import trio

from whisperer_sim.cli.run.again import flags_to_repeat
from whisperer_sim.cli.run.interruption import Interruption, until_interrupted
from whisperer_sim.cli.shared.options import GatewayOptions, take_tls
from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.clients import ByHand, Launcher
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.pacing import default_jobs
from whisperer_sim.conformance.process_tree import adopting_orphans
from whisperer_sim.conformance.processes import Command
from whisperer_sim.conformance.results import Run
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.secrets import mask_text
from whisperer_sim.scenario.play.autoplay import BY_HAND
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.transport.listener import Listener

_INPUTS = ("config", "schema", "dictionary", "tls_cert", "tls_key")


@attrs.frozen(kw_only=True)
class Setup:
    conditions: Conditions
    jobs: int
    command: Command | None
    """None where the user runs the client."""
    client: str | None
    """The command as a report shows it, with secrets masked."""
    flags: tuple[str, ...]
    """For `Run.flags`."""
    inputs: tuple[Path, ...]
    """The files that the options name, which no report may overwrite."""
    _port: int | None
    _tls: ssl.SSLContext | None

    @classmethod
    def take(cls, options: dict[str, Any], scenarios: Mapping[str, Scenario]) -> Setup:
        """Reads every file, so that a mistake shows before any port opens. `scenarios` may add cues."""
        inputs = tuple(options[name] for name in _INPUTS if options[name])
        gateway, tls, client = GatewayOptions.take(options), take_tls(options), options["client"]
        passwords = [user.password for user in gateway.config.users]
        return cls(
            conditions=_conditions(gateway, options, scenarios),
            jobs=_jobs(options),
            command=None if client is None else Command(client, port=options["port"] or 0, tls=tls),
            client=client and mask_text(client, passwords=passwords),
            flags=flags_to_repeat(click.get_current_context(), passwords),
            inputs=inputs,
            port=options["port"],
            tls=tls,
        )

    def launcher(self, stack: contextlib.ExitStack, tell: Callable[[str], None]) -> Launcher:
        """Without --client, a port stays open for as long as `stack`, and `tell` speaks to the user."""
        if self.command is not None:
            return self.command
        listener = Listener(self.conditions.host, Settings().port if self._port is None else self._port)
        return ByHand(stack.enter_context(contextlib.closing(listener)), tell, self._tls)

    def play(self, work: Callable[[], Awaitable[None]], interruption: Interruption, *, strict: bool) -> Run:
        """Runs `work` until it ends or is interrupted. The caller adds the results."""
        started, clock = time.time_ns(), time.monotonic()
        gc.freeze()  # a full collection of all that was loaded would make the event loop late
        with adopting_orphans():
            stopped = trio.run(until_interrupted, work, interruption)
        return Run(
            results=(),
            profile=self.conditions.config.profile,
            wire=self.conditions.wire,
            client=self.client,
            flags=self.flags,
            started=started,
            seconds=time.monotonic() - clock,
            strict=strict,
            stopped=stopped,
            signal=interruption.signal if stopped else 0,
        )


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
