"""`ctl`: plays statements on a running gateway, through its control port."""

import sys
import time

import click

from whisperer_sim.control import TOKEN_VARIABLE, Json
from whisperer_sim.control.remote import Remote
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.textfile import decode_text

_EXIT_CODES = {"pass": 0, "warn": 0, "fail": 1, "error": 2, "skip": 2}


@click.command()
@click.argument("statements", nargs=-1, required=True, metavar="STATEMENT...")
@click.option("--control-port", type=click.IntRange(1, 65535), required=True, help="As given to `serve`.")
@click.option("--control-host", default="127.0.0.1", show_default=True, help="Where `serve` runs.")
@click.option("--control-token", envvar=TOKEN_VARIABLE, show_envvar=True, help="As given to `serve`.")
@click.option("--session", metavar="NAME", help="user@venue.type, or a part.  [default: the only one]")
@click.option(
    "--timeout",
    type=click.FloatRange(0),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for a client that has not logged on yet.",
)
def ctl(
    statements: tuple[str, ...],
    control_port: int,
    control_host: str,
    control_token: str | None,
    session: str | None,
    timeout: float,
) -> int:
    """Play statements on a running `serve --control-port`, and wait for the verdict.

    Each argument is one line of a scenario; `-` reads the lines from standard input.
    The one word `orders` lists open orders and positions instead.
    """
    remote = Remote(control_host, control_port, control_token)
    if statements == ("orders",):
        from whisperer_sim.control.order_table import order_table  # it would slow every other call

        click.echo(order_table(remote, session, 10_000))
        return 0
    script = "\n".join(_standard_input() if line == "-" else line for line in statements)
    try:
        play = remote.call("POST", "plays", {"script": script, "session": session, "wait": 0})
    except InputError as error:
        if str(error).startswith("script:") and len(statements) == len(script.split()) > 1:
            raise InputError(f"{error}\nEach argument is one line: put a statement in quotes.") from None
        raise
    if play["state"] == "armed" and not play["expects"]:
        _show_notes(play)
        click.echo(f"armed: plays when {play['session'] or 'a client'} logs on")
        return 0
    path, deadline = f"plays/{play['id']}", time.monotonic() + timeout
    try:
        while play["state"] != "done":
            if play["state"] == "armed" and time.monotonic() >= deadline:
                remote.call("DELETE", path)
                click.echo(f"fail: {play['session'] or 'the client'} did not log on within {timeout:g} s")
                return 1
            play = remote.call("GET", path, wait=0.25 if play["state"] == "armed" else 30)
    except KeyboardInterrupt:
        remote.call("DELETE", path)
        raise
    _report(play)
    return _EXIT_CODES[play["verdict"]]


def _standard_input() -> str:
    return decode_text(sys.stdin.buffer.read(), "standard input")


def _report(play: Json) -> None:
    for check in play["checks"]:
        click.echo(f"{check['status']}: {check['text']}")
    for finding in play["findings"]:
        click.echo(f"{finding['title']}: {finding['detail']}")
    _show_notes(play)
    click.echo(f"{play['verdict']}: {play['session']}" if play["session"] else play["verdict"])


def _show_notes(play: Json) -> None:
    for note in play["notes"]:
        click.echo(f"note: {note}")
