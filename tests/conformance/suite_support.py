"""The bundled scenarios by kind, and how to play one against a variant of the reference client."""

from tests.conformance import harness
from tests.conformance.clients.broken.table import parts_of
from whisperer_sim.conformance.selection import load_all

_BUNDLED = load_all([])
SCENARIOS = {name.rpartition("/")[2]: scenario for name, scenario in _BUNDLED.items()}
APPLICATION = {name: scenario for name, scenario in SCENARIOS.items() if "application" in scenario.tags}
SESSION_SCENARIOS = [
    name
    for name, scenario in _BUNDLED.items()
    if "application" not in scenario.tags and scenario.session != "drop-copy"
]


def play(scenario, variant, **conditions):
    """`variant` is an `Engine`, which may name the `client` that runs it."""
    return harness.judge(scenario, **parts_of(variant), **conditions)
