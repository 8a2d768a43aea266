"""Each application scenario passes sound clients, and catches the broken ones that name it.

A scenario meets two of the combinations of sound client, profile and wire, and its neighbours meet the next
ones. A broken client plays on one wire. FULL_MATRIX=1 plays them all.
"""

import itertools
import os
import re
import shlex
import subprocess

import pytest

from tests.conformance.clients.broken.table import all_bugs
from tests.conformance.clients.sound_traders import EAGER, SOUND_TRADERS
from tests.conformance.harness import judge, story
from tests.conformance.suite_support import APPLICATION
from tests.support import COMMAND, ROOT
from whisperer_sim.client.reference import CUES
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.conformance.rules import RULES

FULL = bool(os.environ.get("FULL_MATRIX"))
SOUND = {"reference": {}, "eager": EAGER, **SOUND_TRADERS}
BUGS = [bug for bug in all_bugs() if APPLICATION.keys() >= set(bug.scenarios)]
ON_WHISPERER = {name: scenario for name, scenario in APPLICATION.items() if scenario.session != "drop-copy"}
"""The sound clients of the FIX 4.4 server play in test_drop_copy.py."""


def sound_cases():
    for place, (name, scenario) in enumerate(ON_WHISPERER.items()):
        wires, profiles = scenario.wires or ("fix", "sbe"), scenario.profiles or PROFILES
        fitting = list(itertools.product([name], wires, profiles, SOUND))
        stride = len(fitting) // 2 + 1
        yield from fitting if FULL else (fitting[(place + n * stride) % len(fitting)] for n in range(2))


def broken_cases():
    pairs = [(bug, name) for bug in BUGS for name in bug.scenarios]
    for place, (bug, name) in enumerate(pairs):
        wires = ["fix"] if name not in ON_WHISPERER else APPLICATION[name].wires or bug.wires
        for wire in wires if FULL else [wires[place % len(wires)]]:
            yield pytest.param(bug, name, wire, id=f"{name}-{bug.name}-{wire}")


@pytest.mark.parametrize(("name", "wire", "profile", "client"), list(sound_cases()))
def test_a_sound_client_passes(name, wire, profile, client):
    result = judge(name, profile=profile, wire=wire, **SOUND[client])
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize(("bug", "name", "wire"), list(broken_cases()))
def test_a_broken_client_is_caught_on_its_rule(bug, name, wire):
    result = judge(name, profile=bug.profile, wire=wire, **bug.parts)
    assert result.verdict == bug.verdict, story(result)
    assert bug.rule in result.broken(bug.verdict), story(result)
    named = [getattr(statement, "rule", None) for statement in APPLICATION[name].statements()]
    assert bug.rule in (*APPLICATION[name].checks, *named)


def test_both_roles_pass_as_a_process_on_a_socket():
    names = ["fill-lost-in-gap", "deal-on-quote", "maker-resends-report"]
    client = ["--client", shlex.join([*COMMAND, "client"]), "--cues", "all"]
    relaxed = ["--heartbeat", "30", "--slack", "5", "--quiet"]
    run = subprocess.run(
        [*COMMAND, "run", *names, *client, *relaxed], capture_output=True, text=True, timeout=120
    )
    assert run.returncode == 0 and "3 passed" in run.stdout, run.stdout + run.stderr


def test_every_application_rule_that_binds_a_client_has_a_broken_client():
    application = re.compile("VENUE|MD|QUOTE|ORDER")
    binding = {rule.id for rule in RULES.values() if rule.binds_client and application.match(rule.id)}
    assert {bug.rule for bug in BUGS if bug.verdict == "fail" and application.match(bug.rule)} == binding


def test_each_scenario_says_what_it_needs():
    for scenario in ON_WHISPERER.values():
        assert scenario.session and scenario.venue, scenario.source
        assert set(scenario.cues) <= set(CUES), scenario.source


def test_every_cue_is_documented():
    page = (ROOT / "docs/reference/cues.md").read_text()
    assert sorted(re.findall(r"^\| `([a-z-]+)` \|", page, re.MULTILINE)) == sorted(CUES)
