"""Every report keeps the messages that a failure rests on, however much routine follows them."""

import json

import pytest

from tests.conformance.harness import judge, story
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.conformance.reports import terminal
from whisperer_sim.conformance.reports.failure import failure_text
from whisperer_sim.conformance.reports.formats import html_report, json_report
from whisperer_sim.conformance.reports.layout import plain
from whisperer_sim.conformance.results import Run

FLOOD = (
    "repeat 120\nsend ErrorReport Subject=VenueSeqNumError Text=noise\nsend TestRequest TestReqID=t\nend\n"
)
LOST = f"""expect established
{FLOOD}
when sending ErrorReport Text=needle: lose
send ErrorReport Subject=VenueSeqNumError Text=needle
disconnect
expect established
{FLOOD}
wait 20s
expect Logout within 5s
"""
FILL_IN_REPLAY = """session Orders
venue clob
venue quiet
expect established
cue venue-logon
wait 1s
cue limit-order
expect NewOrderMultileg
wait 1s
when sending ExecutionReport ExecType=Trade: disconnect
venue fill
expect established
wait 20s
expect state position
"""


class IgnoresResentReports(Trader):
    def receive(self, message):
        if not (message.name == "ExecutionReport" and message.poss_dup):
            super().receive(message)


def reports(result):
    assert result.verdict == "fail", story(result)
    run = Run(results=(result,), profile="baseline", wire="fix", client=None, started=0, seconds=1)
    rows = json.loads(json_report.render(run))["scenarios"][0]["transcript"]
    causes, _, scenarios = html_report.render(run).partition('<section id="scenarios">')
    as_json = "\n".join(f"{row['title']} {row['detail']}" for row in rows)
    return plain(terminal.summary(run)), failure_text(result), causes, scenarios, as_json


@pytest.fixture(scope="module")
def ignored_fill():
    return judge(FILL_IN_REPLAY, application=IgnoresResentReports)


def test_a_lost_message_and_its_resend_outlast_the_floods_around_them():
    for report in reports(judge(LOST)):
        assert "fault lose" in report
        assert [line for line in report.splitlines() if "Text=needle" in line and "PossDupFlag=Y" in line]
        assert report.count("Text=noise") < 120


def test_a_replayed_fill_is_marked_and_the_heartbeats_after_it_are_folded(ignored_fill):
    text = failure_text(ignored_fill)
    marked = [line for line in text.splitlines() if line.startswith("  >")]
    assert [line for line in marked if "G->C ExecutionReport" in line and "PossDupFlag=Y" in line], text
    assert len([line for line in text.splitlines() if "Heartbeat #" in line and "TestReqID" not in line]) < 4


def test_every_report_words_the_difference_in_state(ignored_fill):
    for report in reports(ignored_fill):
        assert "position EUR/USD: expected" in report
        assert "ExecType=Trade" in report
