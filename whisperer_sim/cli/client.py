"""`client`: the reference client, as a process that `run` or a person drives."""

import functools
import json
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import trio
from click.core import ParameterSource

from whisperer_sim.cli.shared.options import FILE, F, read_config
from whisperer_sim.client.reference import CUES, ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.wire.catalogue import Wires


def _setting(name: str, kind: Any, help: str) -> Callable[[F], F]:
    default, variable = getattr(Settings(), name), f"WHISPERER_{name.upper()}"
    return click.option(
        f"--{name.replace('_', '-')}",
        type=kind,
        default=default,
        envvar=variable,
        show_default=True,
        help=help,
    )


@click.command(
    epilog=f"It obeys these cues, one a line on standard input: {', '.join(CUES)}. "
    "It answers the line `state` with what it believes."
)
@_setting("host", str, "The gateway's address.")
@_setting("port", click.IntRange(1, 65535), "The gateway's port.")
@_setting("username", str, "Also its SenderCompID.")
@_setting("password", str, "Sent in the Logon.")
@_setting("target", str, "<venue>.<type>; with no dot, the FIX 4.4 drop-copy server.")
@_setting("targets", str, "Several targets with commas between, to open a session to each.")
@_setting("state_dir", str, "A folder for its numbers, fills and orders. With none it stores nothing.")
@_setting("heartbeat", click.IntRange(0, 300), "HeartBtInt, in seconds.")
@_setting("wire", click.Choice(["fix", "sbe"], case_sensitive=False), "The encoding.")
@_setting("profile", str, "The gateway's profile, which gives the layout.")
@click.option("--config", type=FILE, help="A TOML file, for its [names] and [defaults].")
@click.option("--schema", type=FILE, help="Your own SBE schema.")
@click.option("--dictionary", type=FILE, help="Your own QuickFIX XML dictionary.")
def client(config: Path | None, schema: Path | None, dictionary: Path | None, **settings: Any) -> None:
    """Run the reference client. WHISPERER_HOST, WHISPERER_PORT and so on set its options too."""
    source = click.get_current_context().get_parameter_source
    flagged = (
        source("target") is ParameterSource.COMMANDLINE and source("targets") is ParameterSource.ENVIRONMENT
    )
    if flagged and settings["target"] not in Settings(**settings).all_targets:
        settings["targets"] = ""  # a flag outranks a variable
    wires = read_config(config, settings["profile"]).load_wires(schema=schema, dictionary=dictionary)
    trio.run(_run, Settings(**settings), wires)


async def _run(settings: Settings, wires: Wires) -> None:
    reference, token = ReferenceClient(settings, wires), trio.lowlevel.current_trio_token()

    def obey(line: str) -> None:
        if line == "state":
            click.echo(f"WHISPERER_STATE {json.dumps(reference.state())}")
        else:
            reference.cue(line)

    def read_cues() -> None:
        # Unbuffered: a thread blocked in sys.stdin holds a lock that the interpreter needs to exit.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:
            for line in lines:
                token.run_sync_soon(obey, line.decode(errors="replace").strip().lower())

    threading.Thread(target=read_cues, daemon=True).start()
    await reference.run(functools.partial(_connect, settings))


async def _connect(settings: Settings) -> trio.SocketStream:
    try:
        return await trio.open_tcp_stream(settings.host, settings.port)
    except OSError:
        click.echo(f"Nothing answers on {settings.host}:{settings.port}; trying again.", err=True)
        raise
