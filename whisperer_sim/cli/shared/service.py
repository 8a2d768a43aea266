"""A gateway with its ports and files, as `serve` and `console` both run it."""

from __future__ import annotations

import contextlib
import gc
import json
import os
import ssl
import sys
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import click

from whisperer_sim.cli.shared.options import (
    FILE,
    PORT,
    F,
    GatewayOptions,
    gateway_options,
    stacked,
    take_tls,
    tls_options,
)
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control import TOKEN_VARIABLE, check_token
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.gateway import Gateway, open_gateway
from whisperer_sim.server.transport.sockets import is_loopback

if TYPE_CHECKING:
    from whisperer_sim.scenario.syntax.steps import Scenario


def service_options(command: F) -> F:
    """Adds the options that `Service.take` reads."""
    option = click.option
    return stacked(
        option("--port", type=PORT, default=9878, show_default=True, help="0 picks a free port."),
        gateway_options,
        option("--store", type=FILE, help="Keep numbers and messages in this file.  [default: in memory]"),
        option("--scenario", metavar="FILE|NAME", help="Play this scenario once for each session."),
        option("--drop-copy-port", type=PORT, help="Also run the FIX 4.4 drop-copy server, on this port."),
        option("--control-port", type=PORT, help="Serve the HTTP control API on this port."),
        option("--control-host", default="127.0.0.1", show_default=True, help="The control API's address."),
        option(
            "--control-token",
            envvar=TOKEN_VARIABLE,
            show_envvar=True,
            help="The control API's bearer token, which it needs beyond loopback.",
        ),
        tls_options,
        option("--ready-file", type=FILE, help="Write the ports here as JSON, once listening."),
        option("--transcript", type=FILE, help="Write every event to this file."),
        option("--pcap", type=FILE, help="Write every message to this capture file, for Wireshark."),
    )(command)


@attrs.frozen(kw_only=True)
class Service:
    gateway: GatewayOptions
    port: int
    store: Path | None
    scenario: Scenario | None
    drop_copy_port: int | None
    control_port: int | None
    control_host: str
    control_token: str | None = attrs.field(repr=False)
    tls: ssl.SSLContext | None
    ready_file: Path | None
    transcript: Path | None
    pcap: Path | None
    private_control: bool = False
    """The control port is the console's own, and is not announced."""

    @classmethod
    def take(cls, options: dict[str, Any]) -> Service:
        """Reads every file, so that a mistake shows before any port opens."""
        gateway, selector = GatewayOptions.take(options), options.pop("scenario")
        _check_control(options["control_host"], options["control_port"], options["control_token"])
        _check_distinct({name: options[name] for name in ("store", "ready_file", "transcript", "pcap")})
        tls = take_tls(options)
        scenario = _scenario(selector, gateway) if selector else None
        return cls(gateway=gateway, scenario=scenario, tls=tls, **options)

    @contextlib.asynccontextmanager
    async def running(
        self, show: Callable[[Journal], contextlib.AbstractContextManager[None]]
    ) -> AsyncIterator[dict[str, int | None]]:
        """Yields the ports. `show` puts the journal before the user. Leaving logs the clients out."""
        _allow_many_sockets()
        config = self.gateway.config
        async with (
            open_gateway(config, store=self.store, wires=self.gateway.wires) as gateway,
            contextlib.AsyncExitStack() as stack,
        ):
            ports = self._listen(gateway)
            stack.enter_context(show(gateway.journal))
            monitors = Monitors(gateway.journal, config.switches)
            if self.scenario is None and self.control_port is None:
                gateway.venues.market.expect_no_statements()
            if self.scenario is not None:
                from whisperer_sim.scenario.play.autoplay import play_for_each_session

                play_for_each_session(gateway, self.scenario)
            if self.control_port is not None:
                from whisperer_sim.control.server import serve_control

                ports["control_port"] = await stack.enter_async_context(
                    serve_control(gateway, monitors, self.control_host, self.control_port, self.control_token)
                )
            # Only once every port is ours: a second `serve` by mistake must not empty the first one's files.
            self._open_files(gateway, stack)
            announced = ports | {"control_port": None} if self.private_control else ports
            with gateway:
                gateway.journal.record(Note(self._greeting(announced)), None)
            ready = stack.enter_context(contextlib.ExitStack())
            if self.ready_file:
                ready.enter_context(_ready_file(self.ready_file, announced))
            gc.freeze()  # what start-up made stays for good, and need not be searched for cycles
            yield ports
            ready.close()  # first, as the ports are about to close
            await gateway.shut_down()

    def _listen(self, gateway: Gateway) -> dict[str, int | None]:
        host = self.gateway.host
        port, drop_copy_port = gateway.listen(host, self.port, tls=self.tls), None
        if self.drop_copy_port is not None:
            from whisperer_sim.dropcopy.port import DropCopy

            with gateway:
                acceptor = DropCopy(gateway)
            drop_copy_port = gateway.listen(host, self.drop_copy_port, acceptor=acceptor, tls=self.tls)
        return {"port": port, "control_port": None, "drop_copy_port": drop_copy_port}

    def _open_files(self, gateway: Gateway, stack: contextlib.AsyncExitStack) -> None:
        if not (self.transcript or self.pcap):
            return
        from whisperer_sim.journal.files import write_pcap, write_transcript

        for path, write in ((self.transcript, write_transcript), (self.pcap, write_pcap)):
            if path and gateway.store.is_at(path):  # by a hard link, say
                raise InputError(f"{path}: this would overwrite the store. Name another file.")
            if path:
                stack.enter_context(write(gateway.journal, gateway.soon, path))

    def _greeting(self, ports: dict[str, int | None]) -> str:
        parts = [
            f"listening on {self.gateway.host}:{ports['port']}{' with TLS' if self.tls else ''}",
            f"profile {self.gateway.config.profile}",
            ports["drop_copy_port"] and f"drop copy on port {ports['drop_copy_port']}",
            ports["control_port"] and f"control on {self.control_host}:{ports['control_port']}",
        ]
        return ", ".join(str(part) for part in parts if part)


def _check_control(host: str, port: int | None, token: str | None) -> None:
    if port is not None:
        check_token(token)
    if not is_loopback(host) and port is None:
        raise InputError("--control-host needs --control-port.")
    if not is_loopback(host) and not token:
        raise InputError(
            f"Anyone who can reach {host or 'this machine'} could drive the gateway. "
            f"Pass --control-token, or set {TOKEN_VARIABLE}."
        )


def _check_distinct(outputs: dict[str, Path | None]) -> None:
    flags: dict[str, str] = {}
    for name, path in outputs.items():
        flag = f"--{name.replace('_', '-')}"
        if path and (path.is_file() or not path.exists()):
            other = flags.setdefault(os.path.realpath(path), flag)
            if other != flag:
                raise InputError(f"{other} and {flag} both name {path}, and one would overwrite the other.")


def _scenario(selector: str, gateway: GatewayOptions) -> Scenario:
    from whisperer_sim.conformance.rules import RULES
    from whisperer_sim.scenario.library import find_one
    from whisperer_sim.scenario.syntax.parser import load

    scenario = load(find_one(selector), rules=RULES)
    for warning in scenario.warnings:
        click.echo(warning, err=True)
    if scenario.profiles and gateway.config.profile not in scenario.profiles:
        raise InputError(f"{selector} is for --profile {' or '.join(scenario.profiles)}.")
    return scenario


def _allow_many_sockets() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


@contextlib.contextmanager
def _ready_file(path: Path, ports: dict[str, int | None]) -> Iterator[None]:
    """It comes by renaming, so that whoever polls for it never reads half, and it goes with the block."""
    text = json.dumps(ports) + "\n"
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with contextlib.ExitStack() as stack:
        try:
            if path.exists() and not path.is_file():
                from whisperer_sim.journal.files import Output

                output = Output(path)  # a pipe or /dev/stdout must not be replaced, or waited for
                output.write(text.encode())
                output.finish()
            else:
                draft.write_text(text)
                draft.replace(path)
                stack.callback(_remove_if_ours, path, path.stat())
        except OSError as error:
            raise InputError(f"{path}: cannot write the ready file: {error.strerror}.") from None
        yield


def _remove_if_ours(path: Path, written: os.stat_result) -> None:
    """A later `serve` may have put its own in the place."""
    with contextlib.suppress(OSError):
        if os.path.samestat(path.stat(), written):
            path.unlink()
