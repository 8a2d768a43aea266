"""What a shell offers for an argument that names a scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from whisperer_sim.scenario import library

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


def scenario_names(ctx: click.Context, parameter: click.Parameter, incomplete: str) -> list[CompletionItem]:
    """Bundled folders, and then the scenarios in one. Where none fits, the shell offers files."""
    from click.shell_completion import CompletionItem

    fitting = [name for name in library.bundled() if name.startswith(incomplete)]
    folders = list(dict.fromkeys(name.partition("/")[0] for name in fitting))
    names = fitting if len(folders) == 1 else folders
    return [CompletionItem(name) for name in names] or [CompletionItem(incomplete, type="file")]
