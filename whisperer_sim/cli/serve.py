"""`serve`: runs the gateway until it is told to stop."""

import contextlib
import json
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import trio

from whisperer_sim.cli.options import FILE, PORT, GatewayOptions, gateway_options
from whisperer_sim.conformance.monitors.watch import Monitors
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import Gateway, open_gateway
from whisperer_sim.session.events import Event, Note

if TYPE_CHECKING:
    from whisperer_sim.scenario.steps import Scenario


@click.command()
@click.option("--port", type=PORT, default=9878, show_default=True, help="0 picks a free port.")
@gateway_options
@click.option("--store", type=FILE, help="Keep numbers and messages in this file.  [default: in memory]")
@click.option("--scenario", metavar="FILE|NAME", help="Play this scenario once for each session.")
@click.option("--drop-copy-port", type=PORT, help="Also run the FIX 4.4 drop-copy server, on this port.")
@click.option("--ready-file", type=FILE, help="Write the ports here as JSON, once listening.")
@click.option("--transcript", type=FILE, help="Write every event to this file.")
@click.option("--quiet", is_flag=True, help="Show no tape.")
def serve(**options: Any) -> None:
    """Run the gateway. Ctrl-C logs its clients out and stops it."""
    gateway = GatewayOptions.take(options)
    scenario = _scenario(options["scenario"], gateway) if options["scenario"] else None
    _allow_many_sockets()
    trio.run(_serve, gateway, scenario, options)


def _scenario(selector: str, gateway: GatewayOptions) -> "Scenario":
    from whisperer_sim.conformance.rules import RULES
    from whisperer_sim.scenario.library import find_one
    from whisperer_sim.scenario.parser import load

    scenario = load(find_one(selector), rules=RULES)
    if scenario.profiles and gateway.config.profile not in scenario.profiles:
        raise InputError(f"{selector} is for --profile {' or '.join(scenario.profiles)}.")
    return scenario


def _allow_many_sockets() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


async def _serve(settings: GatewayOptions, scenario: "Scenario | None", options: dict[str, Any]) -> None:
    with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
        async with open_gateway(settings.config, store=options["store"], wires=settings.wires) as gateway:
            with contextlib.ExitStack() as stack:
                port, drop_copy_port = gateway.listen(settings.host, options["port"]), None
                if options["drop_copy_port"] is not None:
                    from whisperer_sim.server.dropcopy import DropCopy

                    with gateway:
                        dialect = DropCopy(gateway)
                    drop_copy_port = gateway.listen(settings.host, options["drop_copy_port"], dialect=dialect)
                _attach_readers(gateway, options, stack)
                Monitors(gateway.journal, settings.config.switches)
                if scenario is not None:
                    from whisperer_sim.scenario.autoplay import play_for_each_session

                    play_for_each_session(gateway, scenario)
                with gateway:
                    text = f"listening on {settings.host}:{port}, profile {settings.config.profile}"
                    text += f", drop copy on port {drop_copy_port}" if drop_copy_port else ""
                    gateway.journal.record(Note(text), None)
                if options["ready_file"]:
                    ports = {"port": port, "control_port": None, "drop_copy_port": drop_copy_port}
                    _write_ready_file(options["ready_file"], ports)
                await anext(signals)
                await gateway.shut_down()


def _attach_readers(gateway: Gateway, options: dict[str, Any], stack: contextlib.ExitStack) -> None:
    if options["quiet"]:
        gateway.journal.subscribe(_report_crash)
    else:
        from whisperer_sim.cli.tape import show_tape

        stack.enter_context(show_tape(gateway.journal))
    if options["transcript"]:
        from whisperer_sim.server.transcript import write_transcript

        stack.enter_context(write_transcript(gateway, options["transcript"]))


def _report_crash(event: Event) -> None:
    if type(event) is Note and event.kind == "crash":
        from whisperer_sim.session.narration import plain_line

        click.echo(plain_line(event), err=True)


def _write_ready_file(path: Path, ports: dict[str, int | None]) -> None:
    """By renaming, so that whoever polls for it never reads half."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.exists() and not path.is_file():  # a pipe or /dev/stdout must not be replaced
            path.write_text(json.dumps(ports) + "\n")
            return
        draft.write_text(json.dumps(ports) + "\n")
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the ready file: {error.strerror}.") from None
