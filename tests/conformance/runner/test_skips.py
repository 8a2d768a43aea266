"""What was not tested is said, and never counts as passed."""

import attrs
import pytest

from tests.conformance.harness import judge
from tests.conformance.runner.rig import ECHO, LOGOUT, client
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.conditions import Conditions, arrange, skipped
from whisperer_sim.conformance.reports.coverage import standings
from whisperer_sim.conformance.reports.skips import not_played
from whisperer_sim.conformance.results import Run
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load, parse


def run_of(*results, **others):
    return Run(results=results, profile="baseline", wire="fix", client=None, started=0, seconds=0, **others)


def test_the_last_line_counts_the_skips_and_names_their_flags(bench):
    bench.write(
        echo=f"{ECHO}send TestRequest TestReqID=next_ot\n",
        leave=LOGOUT,
        orders=f"session Orders\n{ECHO}",
        rfs=f"session RFS\n{ECHO}",
    )
    assert bench.run(".", "--session", "pricing,DropCopy", *client()) == 0
    assert bench.output.splitlines()[-2:] == [
        "Not judged, for want of a cue or an ability: LOGOUT-2.",
        "The client passed. 3 scenarios were not played: 2 need --session Orders,RFS; 1 needs --cues logout.",
    ]
    assert "Did you mean next_out?" in bench.output
    assert "56=clob.Pricing" in bench.read("report.json")


@pytest.mark.parametrize(
    ("cues", "profile", "sent"),
    [
        ("all", "current", False),
        ("all,later", "current", True),
        ("all", "2025", True),
        ("order", "2025", False),
    ],
)
def test_a_later_cue_is_sent_only_by_name_or_under_2025(tmp_path, cues, profile, sent):
    bundled = attrs.evolve(parse("cue later"), source=str(library.find_one("first-logon")))
    own = attrs.evolve(parse("cue mine"), source=str(tmp_path / "mine.scenario"))
    conditions = Conditions(cues=selection.parse_cues([cues], [bundled, own], profile))
    assert (skipped("bundled", bundled, conditions) is None) == sent
    assert (skipped("own", own, conditions) is None) == ("all" in cues)


def test_drop_copy_scenarios_that_are_left_out_are_counted():
    with_them, without = selection.select([], [], ["Orders", "drop-copy"]), selection.select([], [])
    count = len(with_them.scenarios) - len(without.scenarios)
    assert count and {skip.cause for skip in with_them.left_out} == {"checklist"}
    causes = f": {count} need --tag drop-copy; {len(with_them.left_out)} need --checklist maker or taker."
    assert not_played(run_of(left_out=without.left_out)).endswith(causes)


def test_a_mistyped_tag_or_session_type_is_named(bench):
    bench.write(other=ECHO.replace("quick", "quik"))
    (warning,) = selection.select([str(bench.folder)], ["quick"]).warnings
    assert "other.scenario" in warning and "Did you mean quick?" in warning
    for typed, words in (("Order", "mean Orders"), ("", "Choose from")):
        with pytest.raises(InputError, match=words):
            selection.parse_sessions([typed])


@pytest.mark.parametrize(
    ("rule", "statements", "verdict"),
    [
        ("ORDER-2", "wait 1s", "untested"),
        ("HB-3", "assume Heartbeat", "untested"),
        ("HB-3", "expect Heartbeat [HB-1]", "untested"),
        ("HB-3", "repeat 0: expect Heartbeat [HB-3]", "untested"),
        ("LOGOUT-3", "wait 1s", "untested"),
        ("LOGOUT-3", "logout\nexpect LogoutResponse [LOGOUT-1]", "pass"),
        ("HB-3", "send TestRequest TestReqID=a\nexpect Heartbeat TestReqID=a", "pass"),
        ("SYNC-9", "let n = next_out\ndisconnect\nexpect Logon NextExpectedMsgSeqNum=n", "pass"),
    ],
)
def test_a_rule_passes_only_if_it_could_have_been_broken(rule, statements, verdict):
    result = judge(f"checks {rule}\nexpect established\n{statements}")
    assert result.verdict == "pass"
    assert {s.rule.id: s.verdict for s in standings(run_of(result))}[rule] == verdict


@pytest.mark.parametrize(
    ("script", "spoken", "outcome"),
    [
        ("cue order", ("Pricing",), "needs --session Orders"),
        ("cue order", ("RFS", "DropCopy"), "needs --session Orders"),
        ("cue order", ("Pricing", "Orders"), "clob.Orders"),
        ("cue subscribe", None, "clob.Pricing"),
        ("cue request-quote", ("Orders", "Pricing"), "maker.Pricing"),
        ("cue request-quote\ncue accept-quote", ("Pricing",), "needs --session RFS"),
        ("cue make", ("RFS",), "taker.RFS"),
        ("expect NewOrderMultileg", ("Pricing", "RFS"), "maker.RFS"),
        ("expect NewOrderMultileg or Heartbeat", ("Pricing",), "clob.Pricing"),
        ("expect no NewOrderMultileg for 1s", ("Pricing",), "clob.Pricing"),
        ("send ExecutionReport", ("Pricing", "DropCopy"), "clob.DropCopy"),
        ("venue reject order", ("Pricing",), "needs --session Orders"),
        ("cue order\ncue subscribe", ("Pricing",), "clob.Pricing"),
        ("session Pricing\ncue order", None, "clob.Pricing"),
    ],
)
def test_a_scenario_that_names_no_session_gets_one_that_suits(script, spoken, outcome):
    scenario, conditions = parse(script), Conditions(cues=None, sessions=spoken)
    skip = skipped("own", scenario, conditions)
    assert (skip.reason if skip else arrange(scenario, conditions)[1].target) == outcome


def test_no_order_is_cued_on_pricing():
    scenario = load(library.find_one("order-unheard"))
    assert skipped("", scenario, Conditions(cues=None, sessions=("Pricing",))).skip.cause == "session"
