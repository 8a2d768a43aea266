"""The gateway's options, which several commands share."""

import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import attrs
import click

from whisperer_sim.config.profiles import PROFILES, profile_named
from whisperer_sim.config.settings import Config
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.transport.sockets import is_loopback
from whisperer_sim.wire.catalogue import Wires

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)
PORT = click.IntRange(0, 65535)


def stacked(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def gateway_options(command: F) -> F:
    """Adds the options that `GatewayOptions.take` removes again from the command's arguments."""
    return stacked(
        click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on."),
        click.option("--open", "open_", is_flag=True, help="Accept any credentials beyond loopback too."),
        click.option("--config", type=FILE, help="A TOML file of switches, venues, users and limits."),
        click.option("--profile", metavar="NAME", help=f"One of {', '.join(PROFILES)}.  [default: baseline]"),
        click.option("--switch", "switches", multiple=True, metavar="NAME=VALUE", help="Set one switch."),
        click.option("--schema", type=FILE, help="Your own SBE schema."),
        click.option("--dictionary", type=FILE, help="Your own QuickFIX XML dictionary."),
        click.option("--seed", type=int, help="Makes the venues' prices and ids repeatable."),
    )(command)


def tls_options(command: F) -> F:
    return stacked(
        click.option("--tls-cert", type=FILE, help="Speak TLS, with this PEM certificate chain."),
        click.option("--tls-key", type=FILE, help="Its PEM key.  [default: in the certificate's file]"),
    )(command)


def take_tls(options: dict[str, Any]) -> ssl.SSLContext | None:
    certificate, key = options.pop("tls_cert"), options.pop("tls_key")
    if certificate is None:
        if key is not None:
            raise InputError("--tls-key needs --tls-cert.")
        return None
    from whisperer_sim.server.transport.tls import server_context

    return server_context(certificate, key)


@attrs.frozen
class GatewayOptions:
    host: str
    config: Config
    wires: Wires

    @classmethod
    def take(cls, options: dict[str, Any]) -> "GatewayOptions":
        """Reads every file, so that a mistake shows before any port opens."""
        config = read_config(options.pop("config"), options.pop("profile"), options.pop("switches"))
        if (seed := options.pop("seed")) is not None:
            config = attrs.evolve(config, seed=seed)
        host = options.pop("host")
        if not (options.pop("open_") or config.users or is_loopback(host)):
            raise InputError(
                f"With no users configured, anyone who can reach {host or 'this machine'} could log on. "
                "Add [[users]] to a --config file, or pass --open."
            )
        wires = config.load_wires(schema=options.pop("schema"), dictionary=options.pop("dictionary"))
        for note in wires.notes:
            click.echo(note, err=True)
        return cls(host, config, wires)


def read_config(path: Path | None, profile: str | None, switches: tuple[str, ...] = ()) -> Config:
    name, profile_switches = profile_named(profile or "baseline")
    if path is None and not switches:
        return Config(profile=name, switches=profile_switches)
    from whisperer_sim.config.loader import config_from, read_tables

    config = Config(profile=name, switches=profile_switches)
    if path is not None:
        config = config_from(read_tables(path), source=str(path), profile=profile)
    values = attrs.asdict(config.switches)
    for switch in switches:
        key, equals, value = switch.partition("=")
        if not equals:
            raise InputError(f"--switch takes NAME=VALUE, found {switch!r}.")
        values[key.replace("-", "_")] = {"true": True, "false": False}.get(value.lower(), value)
    return attrs.evolve(config, switches=config_from({"switches": values}, source="--switch").switches)
