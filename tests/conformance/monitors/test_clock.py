"""Local time fails a client, and a clock that is merely wrong warns."""

import pytest

from tests.conformance.clients.broken.clocks import SendsInLocalTime, shifted
from tests.conformance.harness import judge, story
from whisperer_sim.client.engine import Engine

HOUR = 3600


@pytest.mark.parametrize(
    ("offset", "verdict", "words"),
    [
        (5, "pass", ""),
        (45, "warn", "45 s ahead of UTC"),
        (-600, "warn", "600 s behind UTC"),
        (HOUR, "fail", "UTC+01:00"),
        (HOUR + 40, "fail", "UTC+01:00"),
        (-3 * HOUR - 1800, "fail", "UTC-03:30"),
        (5 * HOUR + 2700, "fail", "UTC+05:45"),
        (14 * HOUR, "fail", "UTC+14:00"),
        (24 * HOUR, "warn", "86400 s ahead of UTC"),
    ],
)
def test_sending_time(offset, verdict, words):
    result = judge("first-logon", engine=type("Offset", (SendsInLocalTime,), {"offset": offset}))
    assert result.verdict == verdict, story(result)
    assert [words in finding.text for finding in result.findings] == [True] * (verdict != "pass")


def test_local_time_on_application_messages_alone():
    class Desk(Engine):
        def emit(self, message):
            if message.name == "NewOrderMultileg":
                message.header["SendingTime"] = shifted(self.time.stamp, HOUR)
            super().emit(message)

    result = judge("utc-in-an-order", engine=Desk)
    assert result.broken("fail") == {"WIRE-3"}, story(result)


def test_an_order_that_is_truly_an_hour_old_is_resent_in_utc():
    script = """
expect established
cue venue-logon
cue order
expect NewOrderMultileg
let order = last.MsgSeqNum
wait 60m
disconnect
set next_in = order
expect resent NewOrderMultileg within 15s
"""
    result = judge(script, heartbeat=300)
    assert result.verdict == "pass", story(result)
