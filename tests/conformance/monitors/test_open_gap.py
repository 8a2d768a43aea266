"""A client that stays in a gap is caught in any scenario, and one that has no gap is not."""

import math

import pytest

from tests.conformance.clients.broken.waiting import SitsInAGap
from tests.conformance.clients.sound_sessions import Buffers, Waits
from tests.conformance.harness import judge, story

REPORT = "send ErrorReport Subject=VenueSeqNumError"


class SitsAfterGarbage(SitsInAGap, Waits):
    pass


def findings(engine, *lines):
    result = judge("\n".join(["expect established", *lines, "wait 20s"]), engine=engine)
    assert result.verdict != "error", story(result)
    return [(finding.rule, finding.severity) for finding in result.findings]


@pytest.mark.parametrize(
    ("lines", "severities"),
    [
        pytest.param(["when sending ErrorReport: lose", REPORT], ["fail"], id="a report is lost"),
        pytest.param(["when sending ErrorReport: corrupt checksum", REPORT], ["fail"], id="garbled"),
        pytest.param(["skip 3", REPORT], ["fail"], id="a report is above the gap"),
        pytest.param(["skip 3"], ["warn"], id="only Heartbeats are held up"),
        pytest.param(["skip 3", "wait 10s", REPORT], ["warn", "fail"], id="and then a report"),
    ],
)
def test_staying_in_a_gap(lines, severities):
    assert findings(SitsAfterGarbage, *lines) == [("WAIT-2", severity) for severity in severities]
    assert findings(Waits, *lines) == []


class NeverLeaves(SitsInAGap):
    def log_out(self, text):
        self.give_up_at = self.sync_due = math.inf


def test_a_hole_in_a_replay_is_a_gap():
    hole = ["disconnect", REPORT, REPORT, "when sending resent ErrorReport: lose"]
    assert findings(NeverLeaves, *hole, "when sending Logout: delay 1m") == [("WAIT-2", "fail")]


def test_a_gap_that_closes_is_forgotten():
    assert findings(Buffers, "when sending ErrorReport: swap", REPORT, REPORT) == []
