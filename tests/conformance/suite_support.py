"""The session scenarios, and how to play one against a variant of the reference client."""

from tests.conformance import harness
from whisperer_sim.client.reference import ReferenceClient

_OTHER_SUITES = {"venue", "market-data", "orders", "quotes", "maker", "drop-copy"}
SESSION_SCENARIOS = [name for name in harness.bundled() if name.split("/")[0] not in _OTHER_SUITES]


def play(scenario, variant, **conditions):
    """`variant` is an `Engine`, which may name the `client` that runs it."""
    client = getattr(variant, "client", ReferenceClient)
    return harness.judge(scenario, client=client, engine=variant, **conditions)
