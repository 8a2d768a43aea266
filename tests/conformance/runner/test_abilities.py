"""`--abilities`, from the real command against real processes."""

import re
import shlex

import pytest

from tests.conformance.runner.rig import ECHO, client, is_running
from tests.support import COMMAND, ROOT
from whisperer_sim.conformance.output import Output
from whisperer_sim.conformance.selection import parse_abilities
from whisperer_sim.messages.errors import InputError

STATE = "expect established\nexpect state position books\n"
RESTART = "expect established\nrestart client\nexpect Logon\n"


def test_the_manuals_examples_pass_the_reference_client(bench):
    examples = re.findall(
        r"```scenario\n(.*?)```", (ROOT / "docs/reference/abilities.md").read_text(), re.DOTALL
    )
    names = ["state", "restart", "sessions"]
    bench.write(**dict(zip(names, examples, strict=True)))
    reference = ["--client", shlex.join([*COMMAND, "client"]), "--cues", "all"]
    assert (
        bench.run(*(f"{name}.scenario" for name in names), *reference, "--abilities", "all", "--strict") == 0
    ), bench.output
    assert bench.verdicts == dict.fromkeys(names, "pass")
    assert {rule["id"]: rule["verdict"] for rule in bench.report["rules"]}["STATE-1"] == "pass"


def test_the_state_is_found_among_logs_and_a_missing_key_or_ability_is_reported(bench):
    bench.write(state=STATE, restart=RESTART, echo=ECHO)
    assert bench.run(".", *client(), "--abilities", "state") == 0, bench.output
    assert bench.verdicts == {"echo": "pass", "restart": "skip", "state": "pass"}
    assert [scenario["not_judged"] for scenario in bench.report["scenarios"]] == [[], [], ["books"]]
    rules = {rule["id"]: rule["verdict"] for rule in bench.report["rules"]}
    assert (rules["STATE-1"], rules["STATE-3"]) == ("pass", "untested")
    assert "state leaves them out: books." in " ".join(bench.output.split())
    assert "needs --abilities restart" in bench.output


def test_a_restart_kills_the_whole_family_and_shows_that_numbers_were_not_kept(bench):
    bench.write(restart=RESTART)
    assert bench.run("restart.scenario", *client("family"), "--abilities", "restart") == 1
    (scenario,) = bench.report["scenarios"]
    assert scenario["reason"] == ""
    assert "MsgSeqNum too low" in bench.output
    first, second = bench.starts[-2:]
    assert first[0] == second[0]
    assert not any(map(is_running, first[1:] + second[1:]))


async def test_each_state_line_answers_the_oldest_question():
    output, answers = Output(), []
    feed = output.reader()
    feed(b"WHISPERER_STATE unasked\n")
    output.questions.extend(lambda line, n=n: answers.append((n, line[:18])) for n in range(3))
    feed(b"about to print WHISPERER_STATE now\nWHISPERER_STATE_DIR=/x\nWHISPERER_STATE 1\n12:00 WHISPERER_ST")
    feed(b"ATE {}\nWHISPERER_STATE ")
    for _ in range(40):
        feed(b"x" * (1 << 16))
    assert answers == [(0, b"WHISPERER_STATE 1"), (1, b"WHISPERER_STATE {}"), (2, b"WHISPERER_STATE xx")]


def test_the_list_of_abilities():
    assert parse_abilities([], by_hand=False) == set()
    assert parse_abilities(["State,restart"], by_hand=False) == {"state", "restart"}
    assert parse_abilities(["all"], by_hand=True) == {"sessions"}
    with pytest.raises(InputError, match="needs --client"):
        parse_abilities(["state"], by_hand=True)
    with pytest.raises(InputError, match="Did you mean restart"):
        parse_abilities(["restrat"], by_hand=False)
