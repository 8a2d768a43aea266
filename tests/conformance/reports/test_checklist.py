"""The checklist names scenarios that exist, and passes a test only on what was really played."""

import functools
import json
import os
import re
import time

import attrs
import pytest
import trio
import trio.testing

from tests.conformance.clients.broken.liveness import BeatsOnlyWhenIdle, NeverBeats
from tests.conformance.clients.broken.table import all_bugs
from tests.conformance.clients.broken.trading.shortcuts import setting
from tests.conformance.clients.broken.trading.venue_logon import LOGS_OUT_WITH_THE_VENUE_ON
from tests.conformance.harness import bundled
from tests.conformance.suite_support import SCENARIOS
from tests.support import ROOT
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance import selection
from whisperer_sim.conformance.checklist import table
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.reports import terminal
from whisperer_sim.conformance.reports.checklist import outcomes
from whisperer_sim.conformance.reports.formats import html_report, json_report
from whisperer_sim.conformance.reports.layout import plain
from whisperer_sim.conformance.results import Run
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.messages.timestamps import format_timestamp

selected = functools.cache(lambda role: selection.select([], [], None, role).scenarios)


def rehearse(role, *ids, profile="baseline", cues=None, abilities=("state", "restart"), **parts):
    """Plays the scenarios of those tests, or of all."""
    tests = [test for test in table.tests_for(role) if not ids or test.id in ids]
    names = {name for test in tests for name in (*test.scenarios, *test.optional)}
    config = Config(profile=profile, switches=PROFILES[profile], seed=1)
    conditions = Conditions(config=config, cues=cues, abilities=frozenset(abilities))
    launcher = InProcess(functools.partial(ReferenceClient, **parts), memory=True)
    results = tuple(
        trio.run(
            play, name, scenario, launcher, conditions, clock=trio.testing.MockClock(autojump_threshold=0)
        )
        for name, scenario in selected(role).items()
        if table.stem(name) in names
    )
    return Run(
        results=results, profile=profile, wire="fix", client=None, started=0, seconds=1, checklist=role
    )


def outcome(run, id):
    return next(each for each in outcomes(run) if each.test.id == id)


def test_every_row_of_the_vendors_has_scenarios_that_exist():
    rows = {"S": 16, "V": 6, "M": 19}
    vendors = [f"{part}{number}" for part, count in rows.items() for number in range(1, count + 1)]
    assert [test.id for test in table.tests_for("maker")] == vendors
    assert [test.id for test in table.tests_for("taker") if not test.is_ours] == vendors[:22]
    page = (ROOT / "docs/guides/checklist.md").read_text(encoding="utf-8")
    for test in (*table.tests_for("maker"), *table.tests_for("taker")):
        assert {*test.scenarios, *test.optional} <= SCENARIOS.keys(), test.id
        assert test.scenarios or test.optional
        assert f"| {test.id} | {test.title} |" in page


@pytest.mark.parametrize("role", table.ROLES)
def test_the_reference_client_passes_and_a_maker_needs_no_takers_session(role):
    """The suite's own tests play the rest as they are written. FULL_MATRIX=1 plays them here too."""
    some = ["S5", "S6", "S9", "V1", "V2", "V5", "V6"] if role == "maker" else ["S9"]
    ids = [test.id for test in table.tests_for(role)] if os.environ.get("FULL_MATRIX") else some
    run = rehearse(role, *ids, profile="2025")
    assert {id: outcome(run, id).status for id in ids} == dict.fromkeys(ids, "passed")
    for result in (r for r in run.results if role == "maker" and r.name != "logon/session-name"):
        assert {event.session.venue for event in result.events if event.session} <= {"taker"}, result.name


def test_a_test_with_an_unplayed_scenario_is_not_tested_and_names_its_flags():
    run = rehearse("taker", "S6", "V3", "S12", cues=frozenset(), abilities=())
    assert [outcome(run, id).status for id in ("S12", "S6", "V3", "S14")] == ["passed", *["not tested"] * 3]
    assert outcome(run, "S6").flags == "--cues venue-logon"
    assert re.fullmatch(r"--abilities state --cues venue-logon,[a-z,-]+", outcome(run, "V3").flags)
    assert outcome(run, "S14").why.startswith("left out by")
    assert "not the whole checklist" in terminal.conclusion(run)
    assert outcome(rehearse("maker", "M14"), "M14").flags == "--profile 2025"


def test_every_report_shows_a_failed_test_and_the_caveats():
    run = rehearse("taker", "S8", "S9", **LOGS_OUT_WITH_THE_VENUE_ON)
    report = json_report.render(run)
    tests = {test["id"]: test for test in json.loads(report)["checklist"]["tests"]}
    assert (tests["S8"]["status"], tests["S9"]["status"], run.exit_code) == ("passed", "failed", 1)
    assert tests["S9"]["scenarios"] == ["checklist/venue-logoff-before-logout"]
    for text in (plain(terminal.summary(run)), html_report.render(run), report):
        for words in ("only when no venue session is active", "while the venue is logged on", "are ours"):
            assert words in text
        assert "no certificate" in text
    manual = (ROOT / "docs/guides/checklist.md").read_text(encoding="utf-8")
    assert [key for key in tests["S9"] if f"`{key}`" not in manual] == []


def test_a_plain_run_leaves_out_what_only_the_checklist_asks():
    whole = selection.select([], ["application"])
    assert not [name for name in whole.scenarios if name.startswith("checklist/")]
    assert [skip.cause for skip in whole.left_out].count("checklist") == len(bundled("checklist"))
    assert len(selection.select(["no-second-venue-logoff"], []).scenarios) == 1


def test_a_warning_on_what_a_test_asks_for_fails_it():
    (bug,) = (bug for bug in all_bugs() if bug.name == "NeverTestsGateway")
    run = rehearse("taker", "S7", engine=bug.parts["engine"])
    assert not run.counts["fail"]
    assert (outcome(run, "S7").status, run.exit_code) == ("failed", 1)
    assert attrs.evolve(run, checklist=None).exit_code == 0


@pytest.mark.parametrize("profile", ["baseline", "current"])
def test_an_idle_clients_beat_is_judged_alike_under_either_reading(profile):
    for engine, status in ((None, "passed"), (BeatsOnlyWhenIdle, "passed"), (NeverBeats, "failed")):
        assert outcome(rehearse("taker", "S13", profile=profile, engine=engine), "S13").status == status


@pytest.mark.parametrize("message", ["Quote", "MassQuote", "ExecutionReport"])
def test_a_makers_transact_time_must_be_utc(message):
    local = format_timestamp(time.time_ns() + 2 * 3600 * 10**9)
    found = outcome(rehearse("maker", "S1", profile="2025", **setting(message, TransactTime=local)), "S1")
    assert (found.status, found.why) == ("failed", "WIRE-3: its TransactTime(60) is in local time")
