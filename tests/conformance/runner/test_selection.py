"""Choosing scenarios, shards and cues, and reading the client's command."""

import subprocess

import pytest

from tests.conformance.runner.rig import ECHO, LOGOUT
from tests.support import COMMAND
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.known_failures import read_known_failures
from whisperer_sim.conformance.processes import Command
from whisperer_sim.messages.errors import InputError


@pytest.fixture(scope="module")
def plain():
    return selection.select([], []).scenarios


def test_drop_copy_is_left_out_until_it_is_asked_for(plain):
    drop_copy = selection.select([], ["drop-copy"]).scenarios
    assert {scenario.session for scenario in drop_copy.values()} == {"drop-copy"}
    checklist = selection.load_all(["checklist"])
    assert sorted([*plain, *drop_copy, *checklist]) == sorted(selection.load_all([]))
    name = next(iter(drop_copy))
    assert list(selection.select([name], []).scenarios) == [name]


@pytest.mark.parametrize("count", [1, 2, 7])
def test_shards_are_even_and_partition_exactly_in_any_order(plain, count):
    shards = [selection.shard(plain, f"{index}/{count}") for index in range(1, count + 1)]
    assert sorted(name for shard in shards for name in shard) == sorted(plain)
    assert max(map(len, shards)) - min(map(len, shards)) <= 1
    assert selection.shard(dict(reversed(plain.items())), f"1/{count}").keys() == shards[0].keys()


def test_a_scenario_named_twice_is_played_once():
    assert list(selection.select(["gaps/gap", "scenarios/gaps/gap.scenario"], []).scenarios) == ["gaps/gap"]


def test_cues_are_a_list_or_all():
    assert selection.parse_cues(["Logout, cancel", "order"], [], "current") == {"logout", "cancel", "order"}
    assert selection.parse_cues(["all"], [], "2025") is None
    assert selection.parse_cues([], [], "2025") == frozenset()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda _: selection.parse_cues(["logot"], [], "2025"), "Did you mean logout?"),
        (lambda _: selection.select(["gaps/gap"], ["hedline"]), "Did you mean headline?"),
        (lambda plain: selection.shard(plain, "0/2"), "I from 1 to N"),
        (lambda plain: selection.shard(plain, "3/2"), "I from 1 to N"),
        (lambda plain: selection.shard(plain, "9999/9999"), "is empty"),
        (lambda _: Command("engine {prot}"), "Did you mean port?"),
        (lambda _: Command("engine 'open"), "cannot be split"),
        (lambda _: Command("cd build && ./engine"), "not run by a shell"),
        (lambda _: Command(" "), "is empty"),
    ],
)
def test_a_slip_is_named(plain, call, said):
    with pytest.raises(InputError) as error:
        call(plain)
    assert said in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_known_failures_take_the_names_that_people_write(tmp_path, encoding):
    text = "scenarios\\gaps\\gap.scenario\r\n\r\n  only # why\r\n#off\r\ntwice\r\n"
    (tmp_path / "known").write_text(text, encoding, newline="")
    known, notes = read_known_failures(tmp_path / "known", ["a/only", "a/twice", "b/twice"])
    assert known == {"gaps/gap", "a/only"}
    assert notes == [f"{tmp_path / 'known'}:5: twice is ambiguous. Write a/twice or b/twice."]


def test_list_gives_a_line_for_each_scenario(bench):
    bench.write(echo=ECHO, leave=LOGOUT)

    def listed(*arguments):
        return subprocess.check_output([*COMMAND, "list", ".", *arguments], cwd=bench.folder, text=True)

    assert listed().splitlines() == [
        "echo   Echoes a TestReqID  rules: HB-3  tags: quick",
        "leave  Logs out when told to  rules: LOGOUT-2  cues: logout",
    ]
    assert listed("--tag", "quick") == "echo  Echoes a TestReqID  rules: HB-3  tags: quick\n"
