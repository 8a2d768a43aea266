"""The `decode` command."""

import sys
from pathlib import Path

import click

from whisperer_sim.cli.definitions import profile_option
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.standin import LayoutName
from whisperer_sim.messages.textfile import read_bytes
from whisperer_sim.messages.xml.dictionary import load_dictionary
from whisperer_sim.messages.xml.sbe_schema import load_layout
from whisperer_sim.wire.explain.entry import Unread
from whisperer_sim.wire.explain.explainer import MAX_CAPTURE_BYTES, Explainer

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--schema", type=_PATH, metavar="XML", help="Your SBE schema, in place of the stand-in.")
@click.option("--dictionary", type=_PATH, metavar="XML", help="Your QuickFIX dictionary, for its names.")
@profile_option
def decode(file: Path, schema: Path | None, dictionary: Path | None, layout: LayoutName) -> None:
    """Explain a FIX log or an SBE capture, field by field.

    FILE may be - for standard input. Exits with 1 if a message is bad or was not read, and with 2 if there
    is none.
    """
    explainer = Explainer(
        layout=load_layout(schema) if schema else None,
        dictionary=load_dictionary(dictionary) if dictionary else None,
        standin=layout,
    )
    total = bad = 0
    unread = []
    for entry in explainer.explain(_read(file)):
        if isinstance(entry, Unread):
            unread.append(entry.line)
            continue
        total += 1
        bad += bool(entry.problems)
        _print("\n".join(entry.lines()) + "\n")
    if not total:
        raise InputError(
            f"{file}: found no message{_unread(unread)}. FIX starts with 8=FIXT.1.1 or 8=FIX.4.4 and then a "
            "separator; SBE needs its --profile, or --schema for a layout of your own."
        )
    _print(f"{total} message{'s' * (total != 1)}, {bad} bad{_unread(unread)}")
    if bad or unread:
        sys.exit(1)


def _unread(lines: list[int]) -> str:
    lines = sorted(set(lines))
    if len(lines) == 1:
        return f"; 1 line looks like FIX and was not read: line {lines[0]}"
    shown = ", ".join(map(str, lines[:10])) + ", ..." * (len(lines) > 10)
    return f"; {len(lines)} lines look like FIX and were not read: lines {shown}" if lines else ""


def _read(file: Path) -> bytes:
    if str(file) != "-":
        return read_bytes(file, limit=MAX_CAPTURE_BYTES)
    data = sys.stdin.buffer.read(MAX_CAPTURE_BYTES + 1)
    if len(data) > MAX_CAPTURE_BYTES:
        raise InputError(f"the input is larger than the limit of {MAX_CAPTURE_BYTES:,} bytes.")
    return data


def _print(text: str) -> None:
    # A console's code page may lack a character that a client sent.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
