"""`dictionary` and `schema`: the message definitions, for users' engines and code generators."""

import click


@click.command()
@click.option("--drop-copy", is_flag=True, help="The FIX 4.4 drop-copy server's dictionary.")
def dictionary(drop_copy: bool) -> None:
    """Print the QuickFIX XML dictionary."""
    from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
    from whisperer_sim.messages.standin import standin
    from whisperer_sim.messages.xml.quickfix import export_dictionary

    if drop_copy:
        click.echo(export_dictionary(drop_copy_schema(), begin_string=BEGIN_STRING), nl=False)
    else:
        click.echo(export_dictionary(standin()), nl=False)


@click.command()
def schema() -> None:
    """Print the stand-in SBE schema."""
    from whisperer_sim.messages.standin import STANDIN_XML

    click.echo(STANDIN_XML.read_bytes(), nl=False)
