"""Each application scenario passes two different correct clients and catches a broken one."""

import re
import shlex
import subprocess

import pytest

from tests.conformance.clients.broken_traders import BROKEN, ONLY_WARNED, OTHER_CORRECT, POINTS_IN_PRICE_UNITS
from tests.conformance.harness import bundled, judge, story
from tests.support import COMMAND, ROOT
from whisperer_sim.client.reference import CUES
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load

NAMES = [
    name.rsplit("/", 1)[-1]
    for folder in ("venue", "market-data", "orders", "quotes", "maker")
    for name in bundled(folder)
]


def parsed(name):
    return load(library.find_one(name), rules=RULES)


def blamed(result, *severities):
    statuses = [severity + "ed" for severity in severities]
    by_script = {rule for check in result.checks if check.status in statuses for rule in check.rules}
    return by_script | {finding.rule for finding in result.findings if finding.severity in severities}


@pytest.mark.parametrize("name", NAMES)
def test_correct_clients_pass_on_every_profile_and_wire(name):
    """Each client meets every profile and both wires, and the two share the eight pairings."""
    for place, profile in enumerate(PROFILES):
        wires = ("fix", "sbe") if place % 2 else ("sbe", "fix")
        for wire, client in zip(wires, ({}, OTHER_CORRECT), strict=True):
            result = judge(name, profile=profile, wire=wire, **client)
            assert result.verdict == "pass", f"{profile} {wire}\n{story(result)}"


@pytest.mark.parametrize("name", NAMES)
def test_a_broken_client_fails_on_the_scenarios_rule(name):
    rule, client = BROKEN[name]
    verdict = "warn" if name in ONLY_WARNED else "fail"
    result = judge(name, **client)
    assert result.verdict == verdict, story(result)
    assert rule in blamed(result, verdict), story(result)
    assert rule in parsed(name).checks


def test_both_roles_pass_as_a_process_on_a_socket():
    names = ["fill-lost-in-gap", "deal-on-quote", "maker-resends-report"]
    client = ["--client", shlex.join([*COMMAND, "client"]), "--cues", "all"]
    relaxed = ["--heartbeat", "30", "--slack", "5", "--quiet"]
    run = subprocess.run(
        [*COMMAND, "run", *names, *client, *relaxed], capture_output=True, text=True, timeout=120
    )
    assert run.returncode == 0 and "3 passed" in run.stdout, run.stdout + run.stderr


def test_the_broken_clients_cover_every_scenario_and_rule():
    assert sorted(BROKEN) == sorted(NAMES)
    application = re.compile("VENUE|MD|QUOTE|ORDER")
    binding = {rule.id for rule in RULES.values() if rule.binds_client and application.match(rule.id)}
    failed = {rule for name, (rule, _) in BROKEN.items() if name not in ONLY_WARNED}
    assert {rule for rule in failed if application.match(rule)} == binding


def test_each_scenario_says_what_it_needs():
    for scenario in map(parsed, NAMES):
        assert scenario.session and scenario.venue and "application" in scenario.tags, scenario.source
        assert set(scenario.cues) <= set(CUES), scenario.source


def test_every_cue_is_documented():
    page = (ROOT / "docs" / "cues.md").read_text()
    assert sorted(re.findall(r"^\| `([a-z-]+)` \|", page, re.MULTILINE)) == sorted(CUES)


@pytest.mark.parametrize("name", ["maker-forward-points", "maker-swap-points"])
def test_points_in_price_units_only_warn(name):
    result = judge(name, **POINTS_IN_PRICE_UNITS)
    assert (result.verdict, blamed(result, "warn")) == ("warn", {"QUOTE-4"}), story(result)
