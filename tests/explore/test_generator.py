import subprocess
import sys

import attrs
import pytest

from tests.conformance.harness import judge, story
from tests.explore.evidence import conditions, sound_trial
from whisperer_sim.conformance.conditions import Conditions, skipped
from whisperer_sim.explore import faults, moves
from whisperer_sim.explore.generator import generate, subjects
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.parser import parse


def test_a_seed_gives_the_same_case_in_another_process_with_other_modules(tmp_path):
    script = (
        "from whisperer_sim.conformance.conditions import Conditions\n"
        "from whisperer_sim.explore.generator import generate\n"
        "print(generate(Conditions(cues=None), 7, 3).text(), end='')"
    )
    there = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    here = {
        (seed, number): generate(Conditions(cues=None), seed, number) for seed in (7, 8) for number in (3, 4)
    }
    assert there.stdout == here[7, 3].text(), there.stderr
    assert len(set(here.values())) == 4


def test_every_choice_is_small_enough_to_be_repeatable():
    tables = [role.moves for role in moves.ROLES.values()] + [
        faults.BREAKS,
        faults.ON_A_MOVE,
        faults.IN_RECOVERY,
    ]
    assert max(sum(each.weight for each in table) for table in [*tables, subjects(conditions())]) < 100


@pytest.mark.parametrize(
    "declared",
    [
        {},
        {"cues": frozenset({"venue-logon", "order"}), "wire": "sbe"},
        {"cues": frozenset({"venue-logon", "cancel", "make"}), "abilities": frozenset({"restart"})},
        {"cues": None, "sessions": ("RFS", "drop-copy"), "abilities": frozenset({"state", "sessions"})},
        {"sessions": ("Pricing",), "abilities": frozenset({"state"})},
    ],
)
def test_a_case_uses_only_what_the_client_declared(declared):
    given = Conditions(**declared)
    for number in range(6):
        scenario = parse(generate(given, 1, number).text())
        assert (skipped("case", scenario, given), scenario.warnings) == (None, ())


def test_every_session_type_is_a_subject_and_the_drop_copy_server_when_asked():
    everywhere = {kind for subject in subjects(conditions()) for kind in subject.roles}
    assert everywhere == {"Orders", "Pricing", "RFS", "DropCopy"}
    assert [list(subject.roles) for subject in subjects(conditions("drop-copy"))] == [["drop-copy"]]
    with pytest.raises(InputError, match="only FIX"):
        subjects(attrs.evolve(conditions("drop-copy"), wire="sbe"))


@pytest.mark.parametrize("number", range(1, 9))
def test_a_sound_client_is_not_accused(number):
    who, result = sound_trial(number)
    assert result.verdict in ("pass", "skip"), f"{who}\n{story(result)}"


@pytest.mark.parametrize("every", [2, 3])
def test_a_case_stays_fair_when_parts_are_left_out(every):
    case = generate(conditions("Orders"), 1, every)
    result = judge(case.without(case.places[::every]).text())
    assert result.verdict == "pass", story(result)
