"""`try` and `expect recovery`, which keep a script fair when it cannot know where the client is."""

import pytest

from tests.conformance.clients import sound_sessions
from tests.conformance.harness import judge, story
from whisperer_sim.client.engine import Engine
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.syntax.parser import parse

OPENING = "session Orders\nvenue clob\nexpect established\n"


@pytest.mark.parametrize(
    ("statement", "plain"),
    [
        ("venue fill order", "fail"),
        ("venue delete bid EUR/USD 99", "error"),
        ("venue reject order", "warn"),
        ("when sending ErrorReport: lose", "warn"),
        ("refuse logons 1", "warn"),
        ("expect Logout within 1s", "fail"),
    ],
)
def test_what_finds_nothing_is_held_against_nobody_after_try(statement, plain):
    assert judge(f"{OPENING}{statement}\n").verdict == plain
    result = judge(f"{OPENING}try {statement}\n")
    assert (result.verdict, len(result.checks)) == ("pass", 1), story(result)


def test_the_transcript_says_why_a_try_did_nothing():
    assert "line 4: Cannot do 'venue fill order'" in story(judge(f"{OPENING}try venue fill order\n"))


@pytest.mark.parametrize(
    "statement", ["wait 1s", "cue order", "expect state", "expect recovery", "expect no Logout for 1s"]
)
def test_try_cannot_switch_off_a_check(statement):
    with pytest.raises(InputError, match="`try` goes before an act"):
        parse(f"try {statement}\n")


@pytest.mark.parametrize("engine", [Engine, sound_sessions.Patient, sound_sessions.Jittery])
def test_recovery_outlasts_every_fault(engine):
    faults = "when sending new ErrorReport: lose\nwhen sending resent ErrorReport: disconnect 4 times\n"
    result = judge(f"{OPENING}{faults}send ErrorReport\nexpect recovery\n", engine=engine)
    assert result.verdict == "pass", story(result)
    assert sum(type(event) is events.Connected for event in result.events) == 6


class NeverReturns(Engine):
    def closed(self):
        super().closed()
        self.finished = True


class StopsAtAGap(Engine):
    def on_wrong_number(self, message):
        self.silence_at = float("inf")


class DeafOnceReady(Engine):
    def on_test_request(self, message):
        if not self.answered_test:
            super().on_test_request(message)


@pytest.mark.parametrize(
    ("engine", "fault", "rule"),
    [(NeverReturns, "disconnect", "LOGON-9"), (DeafOnceReady, "wait 1s", "HB-3")],
)
def test_a_client_that_does_not_recover_fails(engine, fault, rule):
    result = judge(f"{OPENING}{fault}\nexpect recovery\n", engine=engine)
    assert (result.checks[-1].status, result.checks[-1].rules) == ("failed", (rule,)), story(result)


def test_a_client_that_sits_on_a_gap_fails():
    result = judge(f"{OPENING}skip 1\nsend Heartbeat\nexpect recovery\n", engine=StopsAtAGap)
    assert result.checks[-1].rules == ("WAIT-2",), story(result)


@pytest.mark.parametrize("fault", ["logout", 'refuse logons 1 "No"\ndisconnect'])
def test_a_client_that_is_sent_away_may_stay_away(fault):
    result = judge(f"{OPENING}{fault}\nexpect recovery\n", engine=sound_sessions.StaysAwayWhenSentAway)
    assert result.verdict == "skip", story(result)


def test_being_sent_away_excuses_nothing_once_the_client_is_back():
    class ReturnsOnce(Engine):
        def closed(self):
            self.finished = self.logon_seq > 1
            super().closed()

    result = judge(f"{OPENING}logout\nexpect recovery\ndisconnect\nexpect recovery\n", engine=ReturnsOnce)
    assert result.broken() == {"LOGON-9"}, story(result)
