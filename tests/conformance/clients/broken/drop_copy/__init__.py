"""Broken FIX 4.4 clients. They go in the same table as the others."""

import functools

from tests.conformance.clients.broken import table
from whisperer_sim.client.fix44 import Fix44Engine

breaks = functools.partial(table.breaks, wires=table.FIX)


def on_fix44(bug, base=Fix44Engine):
    """A broken Whisperer client's bug, in a FIX 4.4 client."""
    return type(bug.__name__, (bug, base), {})
