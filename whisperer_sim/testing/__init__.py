"""The gateway as a test fixture. The names below are the whole public interface.

Start at `harness.py`, which holds one test's gateway and hands its scripts to `scenario/play/`. `threaded.py`
and `asynchronous.py` are its two faces, and `plugin.py` makes the first a pytest fixture.
`reference_client.py` is a correct client to try either with.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from whisperer_sim.messages.errors import InputError
    from whisperer_sim.testing.asynchronous import AsyncWhisperer, open_whisperer
    from whisperer_sim.testing.options import Options
    from whisperer_sim.testing.records import Event, Failure, Finding, Message
    from whisperer_sim.testing.reference_client import ReferenceClient
    from whisperer_sim.testing.threaded import Whisperer

__all__ = [
    "AsyncWhisperer",
    "Event",
    "Failure",
    "Finding",
    "InputError",
    "Message",
    "Options",
    "ReferenceClient",
    "Whisperer",
    "open_whisperer",
]

# pytest imports this package in every run, wherever it is installed, so nothing loads until it is named.
_HOMES = {
    "AsyncWhisperer": "testing.asynchronous",
    "InputError": "messages.errors",
    "Options": "testing.options",
    "ReferenceClient": "testing.reference_client",
    "Whisperer": "testing.threaded",
    "open_whisperer": "testing.asynchronous",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"whisperer_sim.{_HOMES.get(name, 'testing.records')}"), name)

    def __dir__():
        return __all__
