"""Proof that the checks can fail: each broken client is caught, and on the right rule."""

import pytest

from tests.conformance.clients.broken import (  # noqa: F401 (fill BUGS)
    clocks,
    fix_parsing,
    framing,
    liveness,
    logon,
    recovery,
    sbe_parsing,
    waiting,
)
from tests.conformance.clients.broken.drop_copy import gaps, parsing, resets, serving  # noqa: F401
from tests.conformance.clients.broken.drop_copy import liveness as fix44_liveness  # noqa: F401
from tests.conformance.clients.broken.table import BUGS
from tests.conformance.harness import bundled, story
from tests.conformance.suite_support import SESSION_SCENARIOS, play
from whisperer_sim.conformance.rules import RULES

CASES = [
    pytest.param(bug, scenario, wire, id=f"{bug.engine.__name__}-{scenario}-{bug.profile}-{wire}")
    for bug in BUGS
    for scenario in bug.scenarios
    for wire in bug.wires
]


@pytest.mark.parametrize(("bug", "scenario", "wire"), CASES)
def test_a_broken_client_is_caught_on_its_rule_and_no_other(bug, scenario, wire):
    result = play(scenario, bug.engine, wire=wire, profile=bug.profile)
    assert result.verdict == bug.verdict, story(result)
    assert result.broken(bug.verdict) - bug.also == {bug.rule}, story(result)


def test_every_session_rule_that_binds_a_client_has_a_broken_client():
    elsewhere = ("VENUE", "MD", "QUOTE", "ORDER", "STATE")
    binding = {rule.id for rule in RULES.values() if rule.binds_client and not rule.id.startswith(elsewhere)}
    assert {bug.rule for bug in BUGS} == binding


def test_every_scenario_catches_a_broken_client():
    catching = {scenario for bug in BUGS for scenario in bug.scenarios}
    assert catching == {name.rpartition("/")[2] for name in (*SESSION_SCENARIOS, *bundled("drop-copy"))}
