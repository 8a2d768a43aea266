"""One bug is one cause wherever it shows, and two bugs are two."""

import functools
import re

import attrs
import pytest

from tests.conformance.clients.broken.table import all_bugs
from tests.conformance.harness import judge
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.conformance.reports import advice
from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.reports.groups import failures, tally
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal.events import Finding
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.syntax.parser import parse


@functools.cache
def results_of(name, most=2):
    bugs = [bug for bug in all_bugs() if bug.name == name and bug.verdict == "fail"]
    return [
        attrs.evolve(judge(scenario, wire=bug.wires[0], profile=bug.profile, **bug.parts), name=scenario)
        for bug in bugs[:1]
        for scenario in bug.scenarios[:most]
    ]


def failed(name="a", script="expect Logon\n", **facts):
    return Result(
        name=name, scenario=parse(script, f"{name}.scenario"), verdict="fail", logged_on=True, **facts
    )


def finding(rule, text, index=1):
    found = Finding(rule, "fail", text)
    found.index = index
    return found


def state(seen):
    return failed(
        checks=(Check(line=1, statement="expect state", status="failed", rules=("STATE-1",), seen=seen),)
    )


@pytest.mark.parametrize("bug", ["SendsResendRequest", "NeverReplays", "ResendsWithout43"])
def test_one_bug_has_one_cause_in_different_scenarios(bug):
    first, second = results_of(bug)
    assert cause_of(first) == cause_of(second)


@pytest.mark.parametrize(
    "bugs",
    [
        ("IgnoresChecksum", "Asks789TooHigh"),
        ("HangsUpAfterLogout", "WaitsForever", "StaysAfterResponse"),
        ("ResendsWithout43", "ResendsWithout122", "RestampsResends", "ChangesResentBody"),
        ("ExpectsWholeMessages", "TakesPipeForSeparator", "HasSmallBuffer"),
    ],
)
def test_bugs_that_break_one_rule_in_different_ways_stay_apart(bugs):
    causes = [cause_of(results_of(bug, 1)[0]) for bug in bugs]
    assert len({cause.rule for cause in causes}) == 1
    assert len(set(causes)) == len(bugs), causes


class DealsOnlyOnItsOwnSession(Trader):
    def accept_quote(self):
        self.pricing = None
        super().accept_quote()


@pytest.mark.parametrize("name", ["deal-on-ladder", "ladder-after-pricing-drop", "ladder-after-venue-logoff"])
def test_a_client_that_never_deals_on_a_ladder_is_told_so(name):
    cause = cause_of(judge(name, application=DealsOnlyOnItsOwnSession))
    assert str(cause) == "QUOTE-2: it does not deal on a ladder that stands"
    assert "send the order on the Orders session" in cause.advice


def test_a_rule_without_advice_still_groups_and_quotes_the_rule(monkeypatch):
    monkeypatch.delitem(advice.table(), "ORDER-3")
    texts = (
        "OrderCancelRequest (35=F) with MsgSeqNum 7 has ClOrdID(11) 'first' after 0.25 s, for A-17",
        "OrderCancelRequest (35=F) with MsgSeqNum 120 has ClOrdID(11) 'it's' after 3 s, for b9",
    )
    (cause,) = {cause_of(failed(findings=(finding("ORDER-3", text),))) for text in texts}
    assert str(cause) == "ORDER-3: OrderCancelRequest has ClOrdID(11) '...' after N s, for N"
    assert RULES["ORDER-3"].text in cause.advice


def test_the_first_rule_broken_is_the_cause():
    assert (
        cause_of(failed(findings=(finding("HB-3", "late", 9), finding("WIRE-6", "early", 4)))).rule
        == "WIRE-6"
    )


@pytest.mark.parametrize(
    ("seen", "how"),
    [
        ("position EUR/USD: expected 1,000,000, has 0; a fill", "too small"),
        ("position EUR/USD: expected -1,000, has -2,000; a fill", "too large"),
        ("position EUR/USD: expected 1,000, has -1,000; a fill", "wrong side"),
        ("open_orders A1: expected no such open order, has 5 left; it ended", "keeps an order"),
        ("open_orders A1: expected 5 left, has no such open order; it is open", "lacks an order"),
        ("quotes Q1: expected it to stand, has no such quote; it was sent", "lacks a quote"),
    ],
)
def test_a_wrong_state_is_told_by_its_direction(seen, how):
    assert how in cause_of(state(seen)).how


def test_crashes_are_told_apart_by_their_error_and_not_by_its_values():
    def crash(error):
        output = f"Exception in thread main java.lang.{error}\n\tat Engine.read(Engine.java:12)\n"
        return cause_of(failed(reason="the client exited with code 1 after a traceback", output=output))

    assert crash("IndexOutOfBoundsException: 12") == crash("IndexOutOfBoundsException: 4096")
    assert crash("IndexOutOfBoundsException: 12") != crash("NullPointerException")


def test_groups_lead_with_the_commonest_and_its_shortest_scenario():
    slow, resends = finding("HB-1", "slow"), finding("WIRE-6", "ResendRequest", 0)
    results = (
        failed("alone", findings=(slow,)),
        failed("long", "expect Logon\n" * 3, findings=(resends,)),
        failed("muddled", findings=(resends, slow)),
        failed("my short", "expect Logon\n" * 2, findings=(resends,)),
        failed("excused", findings=(slow,), known_failure=True),
    )
    flags = ("--client", "engine {port}")
    groups = failures(Run(results=results, profile="", wire="", client="", started=0, seconds=0, flags=flags))
    assert tally(groups) == "4 failures, 2 causes"
    assert groups[0].command == "whisperer-sim run 'my short.scenario' --client 'engine {port}'"
    assert [result.name for result in groups[0].others] == ["long", "muddled"]


def test_the_shortest_scenario_counts_each_round_of_a_repeat():
    slow = (finding("HB-1", "slow"),)
    results = (
        failed("looped", "repeat 120\n  expect Logon\nend\n", findings=slow),
        failed("plain", "expect Logon\n" * 5, findings=slow),
    )
    (group,) = failures(Run(results=results, profile="", wire="", client="", started=0, seconds=0))
    assert group.shortest.name == "plain"


def test_every_rule_that_binds_a_client_has_advice_whose_patterns_compile():
    binding = {rule.id for rule in RULES.values() if rule.binds_client}
    assert binding <= advice.table().keys() <= {*RULES, advice.NO_RULE, advice.ANY_RULE}
    for entry in advice.table().values():
        for way in entry.get("ways", ()):
            assert way.keys() <= {"seen", "how", "change"}
            assert re.compile(way["seen"]).groups >= (r"\1" in way.get("how", ""))
