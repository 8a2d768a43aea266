"""`console`: the tape, the sessions and a prompt on one screen, for a gateway of its own or a running one."""

import contextlib
import queue
import secrets
import sys
import threading
from collections.abc import Iterator
from typing import Any

import attrs
import click
import trio
from click.core import ParameterSource

from whisperer_sim.cli.shared.service import Service, service_options
from whisperer_sim.control.remote import Remote
from whisperer_sim.messages.errors import InputError


@click.command()
@click.option("--attach", is_flag=True, help="Join the `serve` at --control-port, and run no gateway.")
@service_options
@click.pass_context
def console(context: click.Context, /, attach: bool, **options: Any) -> int:
    """Watch sessions and inject faults by hand. Type `help` at its prompt.

    It runs a gateway, and takes the options of `serve`. With only --control-port, it joins the `serve`
    that has that port, if there is one.
    """
    others = [
        parameter.opts[0]
        for parameter in context.command.params
        if parameter.name in options
        and not parameter.name.startswith("control_")
        and context.get_parameter_source(parameter.name) is ParameterSource.COMMANDLINE
    ]
    port = options["control_port"]
    if attach and (others or not port):
        problem = f"runs no gateway, so {others[0]} has no use" if others else "needs --control-port"
        raise InputError(f"--attach {problem}.")
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("The console needs a terminal. In a script, use `serve --control-port` and `ctl`.")
    from whisperer_sim.console.screen import show

    remote = Remote(options["control_host"], port or 0, options["control_token"])
    if attach or (port and not others and _answers(remote)):
        remote.call("GET", "sessions", limit=1)
        show(remote, f"attached to {remote.address}", threading.Event())
        return 0
    service = Service.take(options)
    if service.control_port is None:  # the screen always works through the API, which is then its alone
        token = secrets.token_urlsafe()
        service = attrs.evolve(service, control_port=0, control_token=token, private_control=True)
    with _running(service) as (ports, ended):
        remote = Remote(service.control_host, ports["control_port"] or 0, service.control_token)
        show(remote, f"{service.gateway.host}:{ports['port']}  {service.gateway.config.profile}", ended)
    return 0


def _answers(remote: Remote) -> bool:
    with contextlib.suppress(InputError):
        return bool(remote.call("GET", "health"))
    return False


@contextlib.contextmanager
def _running(service: Service) -> Iterator[tuple[dict[str, int | None], threading.Event]]:
    """The gateway has a thread of its own, so that a slow terminal holds up no session."""
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    stop, ended = threading.Event(), threading.Event()

    async def serve() -> None:
        async with service.running(lambda _: contextlib.nullcontext()) as ports:
            news.put(ports)
            await trio.to_thread.run_sync(stop.wait, abandon_on_cancel=True)

    def run() -> None:
        try:
            news.put(trio.run(serve))
        except BaseException as error:
            news.put(error)
        ended.set()

    def next_news() -> Any:
        if isinstance(item := news.get(), BaseException):
            raise item
        return item

    threading.Thread(target=run, name="gateway", daemon=True).start()
    ports = next_news()
    try:
        yield ports, ended
    finally:
        stop.set()
        next_news()
