"""The flags with which `run` would play one scenario again as this command does."""

from collections.abc import Sequence

import click
from click.core import ParameterSource

from whisperer_sim.cli.run.options import client_options, session_option
from whisperer_sim.cli.shared.options import gateway_options, stacked, tls_options
from whisperer_sim.messages.secrets import mask_text


@click.command()
@stacked(client_options, session_option, gateway_options, tls_options)
def _deciding() -> None:
    """It has the options that decide how a scenario is played."""


def flags_to_repeat(context: click.Context, passwords: Sequence[str]) -> tuple[str, ...]:
    """Those that the user gave, with secrets masked."""
    repeated = {"strict", "checklist", *(option.name for option in _deciding.params)} - {"jobs"}
    words = []
    for option in context.command.params:
        name = option.name or ""
        if name not in repeated or context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        value = context.params[name]
        if isinstance(value, bool):
            words.append(option.opts[0])
            continue
        values = value if isinstance(value, tuple) else (value,)
        for each in [",".join(values)] if name == "sessions" else values:
            text = str(each).removesuffix(".0") if isinstance(each, float) else str(each)
            words += [option.opts[0], mask_text(text, passwords=passwords) if name == "client" else text]
    return tuple(words)
