"""No sound client fails a session scenario, and the scenarios keep their conventions.

Each scenario meets a few of the combinations of client, profile, wire and interval, and its neighbours meet
the next few. FULL_MATRIX=1 plays them all.
"""

import itertools
import math
import os

import pytest

from tests.conformance.clients import sound_sessions
from tests.conformance.harness import story
from tests.conformance.suite_support import SESSION_SCENARIOS, play
from whisperer_sim.client.engine import Engine
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal import events
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load

SCENARIOS = {name: load(library.find_one(name), rules=RULES) for name in SESSION_SCENARIOS}
FULL = bool(os.environ.get("FULL_MATRIX"))


def matrix(engines, heartbeats, each):
    for place, (name, scenario) in enumerate(SCENARIOS.items()):
        fitting = [
            pytest.param(
                name, engine, profile, wire, beat, id=f"{name}-{engine.__name__}-{profile}-{wire}-{beat}"
            )
            for wire, beat, engine, profile in itertools.product(
                scenario.wires or ("fix", "sbe"), heartbeats, engines, scenario.profiles or PROFILES
            )
            if profile in getattr(engine, "profiles", PROFILES)
        ]
        stride = len(fitting) // each + 1
        yield from fitting if FULL else (fitting[(place + n * stride) % len(fitting)] for n in range(each))


CASES = [
    *matrix([Engine], (1, 5), each=1),
    *matrix(sound_sessions.ALL if FULL else sound_sessions.MIXED, (1,), each=2),
]


@pytest.mark.parametrize(("name", "engine", "profile", "wire", "heartbeat"), CASES)
def test_a_sound_client_passes(name, engine, profile, wire, heartbeat):
    result = play(name, engine, profile=profile, wire=wire, heartbeat=heartbeat)
    sent_away = all(f"\n{words}" in SCENARIOS[name].text for words in ("logout ", "assume connect"))
    stayed_away = sent_away and issubclass(engine, sound_sessions.StaysAwayWhenSentAway)
    assert result.verdict == ("skip" if stayed_away else "pass"), story(result)


@pytest.mark.parametrize("name", [name for name, scenario in SCENARIOS.items() if "volume" in scenario.tags])
def test_volume_is_no_test_of_speed(name):
    result = play(name, sound_sessions.SavesEachNumber)
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize("name", ["no-replay", "replay-stops"])
def test_an_answer_that_is_stuck_behind_a_replay_is_not_timed(name):
    result = play(name, sound_sessions.WaitsOutAReplay, profile="fix-2020")
    assert result.verdict == "pass", story(result)


def test_an_answer_is_timed_again_once_the_replay_has_ended():
    class NeverGivesUp(Engine):
        def give_up(self):
            self.give_up_at = math.inf

    stored = "expect established\nwait maxtx / 2\ndisconnect\nsend ErrorReport Subject=VenueSeqNumError\n"
    unanswered = "when sending Heartbeat TestReqID=present: withhold always\nwait 3 * grace"
    assert "HB-4" in play(stored + unanswered, NeverGivesUp).broken("fail")


def test_repeated_drops_leave_room_for_a_long_fixed_delay():
    class Slow(sound_sessions.Unhurried):
        pause = 9

    result = play("nine-drops", Slow)
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if "/refused-" in name])
def test_a_refusal_is_for_the_numbers_that_the_name_gives(name):
    result = play(name, Engine)
    refusal = next(event for event in result.events if isinstance(event, events.Objection))
    assert refusal.rule == "LOGON-4"
    assert ("MsgSeqNum too low" in refusal.text) == ("34-low" in name)
    assert ("(789) too high" in refusal.text) == ("789-high" in name)


def test_every_scenario_has_a_name_and_title_of_its_own_and_names_its_rules():
    assert all(scenario.title and scenario.checks and scenario.tags for scenario in SCENARIOS.values())
    assert len({scenario.title for scenario in SCENARIOS.values()}) == len(SCENARIOS)
    stems = [path.stem for path in library.files_in(library.bundled_folder())]
    assert len(set(stems)) == len(stems)


def test_a_client_that_obeys_no_cue_gets_most_of_the_suite():
    usual = [
        scenario
        for scenario in SCENARIOS.values()
        if "fix" in (scenario.wires or ["fix"]) and "baseline" in (scenario.profiles or ["baseline"])
    ]
    assert len([scenario for scenario in usual if not scenario.cues]) >= 100
