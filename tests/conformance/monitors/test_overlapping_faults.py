"""Faults that overlap, and must not be held against a sound client."""

import pytest

from tests.conformance.clients import sound_drop_copy
from tests.conformance.harness import judge, story
from whisperer_sim.client.fix44 import Fix44Engine

KILLED_BEFORE_READING = """session drop-copy
expect established
wait 100ms
{fault}
venue trade
restart client
expect recovery
"""


@pytest.mark.parametrize("engine", [Fix44Engine, sound_drop_copy.Queues])
@pytest.mark.parametrize("fault", ["", "when sending resent TradeCaptureReport: lose"])
def test_a_test_request_above_a_gap_that_only_the_client_knows_of(engine, fault):
    result = judge(KILLED_BEFORE_READING.format(fault=fault), engine=engine)
    assert result.verdict == "pass", story(result)


def test_a_refusal_of_a_delayed_message_is_about_that_message_and_not_the_latest():
    script = """session Orders
venue clob
expect established
cue venue-logon
wait 250ms
when receiving new NewOrderMultileg: ignore
when receiving resent NewOrderMultileg: delay 1500ms
venue drop link
cue order
expect NewOrderMultileg
wait 100ms
disconnect
expect recovery
"""
    result = judge(script)
    assert "rejected VENUE-2" in story(result)
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize(("session", "act"), [("Pricing", "request quote"), ("Orders", "send order")])
def test_a_maker_keeps_no_answer_from_a_logout_for_the_next_connection(session, act):
    opening = (
        f"session {session}\nvenue taker\nvenue quiet\nexpect established\ncue venue-logon\nwait 250ms\n"
    )
    logs_out = "when sending ErrorReport: duplicate\nsend ErrorReport\n"
    result = judge(f"{opening}{logs_out}venue {act}\nexpect recovery\nwait 3s\nexpect state\n")
    assert (result.verdict, "rejected VENUE-2" in story(result)) == ("pass", False), story(result)


def test_a_maker_is_not_held_to_a_refusal_that_expired_before_it_was_read():
    script = """session Orders
venue taker
venue quiet
expect established
cue venue-logon
wait 250ms
venue reject order
venue send order
expect ExecutionReport
restart client
stop listening 5s
expect recovery
expect state position
"""
    result = judge(script, profile="current")
    assert result.verdict == "pass", story(result)
    assert '"EUR/USD"' in result.output
