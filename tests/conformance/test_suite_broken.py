"""Proof that the checks can fail: each broken client is caught, and on the right rule."""

import pytest

from tests.conformance.clients.broken.table import all_bugs
from tests.conformance.harness import judge, story
from tests.conformance.suite_support import APPLICATION, SCENARIOS
from whisperer_sim.conformance.rules import RULES

BUGS = [bug for bug in all_bugs() if not APPLICATION.keys() >= set(bug.scenarios)]
CASES = [
    pytest.param(bug, scenario, wire, id=f"{bug.name}-{scenario}-{bug.profile}-{wire}")
    for bug in BUGS
    for scenario in bug.scenarios
    for wire in bug.wires
]


@pytest.mark.parametrize(("bug", "scenario", "wire"), CASES)
def test_a_broken_client_is_caught_on_its_rule_and_no_other(bug, scenario, wire):
    result = judge(scenario, wire=wire, profile=bug.profile, **bug.parts)
    assert result.verdict == bug.verdict, story(result)
    assert result.broken(bug.verdict) - bug.also == {bug.rule}, story(result)


def test_every_rule_that_binds_a_client_has_a_broken_client():
    binding = {rule.id for rule in RULES.values() if rule.binds_client}
    assert {bug.rule for bug in all_bugs()} == binding


def test_every_scenario_catches_a_broken_client():
    catching = {scenario for bug in all_bugs() for scenario in bug.scenarios}
    assert catching == set(SCENARIOS)
