"""`dictionary` and `schema`: the message definitions, for users' engines and code generators."""

import click

from whisperer_sim.config.profiles import PROFILES, profile_named
from whisperer_sim.messages.standin import LayoutName, standin, standin_xml

profile_option = click.option(
    "--profile",
    "layout",
    metavar="NAME",
    default="baseline",
    show_default=True,
    callback=lambda _context, _option, name: profile_named(name)[1].layout,
    help=f"Whose layout to use: one of {', '.join(PROFILES)}.",
)
"""Gives the command the profile's layout."""


@click.command()
@click.option("--drop-copy", is_flag=True, help="The FIX 4.4 drop-copy server's dictionary.")
@profile_option
def dictionary(drop_copy: bool, layout: LayoutName) -> None:
    """Print the QuickFIX XML dictionary."""
    from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
    from whisperer_sim.messages.xml.quickfix import export_dictionary

    if drop_copy:
        click.echo(export_dictionary(drop_copy_schema(layout), begin_string=BEGIN_STRING), nl=False)
    else:
        click.echo(export_dictionary(standin(layout)), nl=False)


@click.command()
@profile_option
def schema(layout: LayoutName) -> None:
    """Print the stand-in SBE schema."""
    click.echo(standin_xml(layout).read_bytes(), nl=False)
