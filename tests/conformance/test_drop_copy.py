"""No sound FIX 4.4 client fails a drop-copy scenario, and the monitors need no script.

Each scenario meets one sound client, and its neighbour the next. FULL_MATRIX=1 plays them all.
"""

import os

import pytest

from tests.conformance.clients import sound_drop_copy
from tests.conformance.clients.broken.drop_copy.gaps import AsksOneTooHigh, SkipsGaps, rejects
from tests.conformance.clients.broken.drop_copy.liveness import NeverBeats
from tests.conformance.clients.broken.drop_copy.resets import AsksOnceAndWaits
from tests.conformance.clients.broken.drop_copy.serving import FillsOneShort, IgnoresResendRequests
from tests.conformance.harness import bundled, judge, story
from whisperer_sim.client.fix44 import Blotter, Fix44Engine

SCENARIOS = [name.rpartition("/")[2] for name in bundled("drop-copy")]
SOUND = [Fix44Engine, *sound_drop_copy.ALL]
# A client that resets at each Logon is sound only where that loses no trade.
LOSES_A_TRADE_IN_A_DROP = {
    "trade-lost-in-a-drop",
    "interrupted-resend",
    "dc-drop-after-gap-fill",
    "dc-drop-before-replay",
    "dc-first-logon-replay",
    "dc-half-a-message",
    "dc-no-replay-after-logon",
    "dc-refused-logon",
}
CASES = [
    pytest.param(name, engine, id=f"{name}-{engine.__name__}")
    for place, name in enumerate(SCENARIOS)
    for engine in (SOUND if os.environ.get("FULL_MATRIX") else [SOUND[place % len(SOUND)]])
    if not (engine is sound_drop_copy.Resets and name in LOSES_A_TRADE_IN_A_DROP)
]


def script(text, **parts):
    return judge(f'scenario "t"\nchecks DC-1\nsession drop-copy\nexpect established\n{text}\n', **parts)


@pytest.mark.parametrize(("name", "engine"), CASES)
def test_a_sound_client_passes(name, engine):
    result = judge(name, engine=engine)
    assert result.verdict == "pass", story(result)
    assert result.seconds < 20  # on the mock clock


def test_the_reference_client_picks_fix_44_and_books_each_trade_once():
    blotters = []

    def blotter(engine):
        blotters.append(Blotter(engine))
        return blotters[-1]

    trades = {"two-lost-trades": 4, "interrupted-resend": 4, "operator-replay": 2, "garbled-trade": 2}
    for name, count in trades.items():
        assert judge(name, application=blotter).verdict == "pass"
        assert len(blotters[-1].trades) == count, name


def test_the_reference_client_asks_again_when_the_resend_is_lost_too():
    result = script(
        "when sending TradeCaptureReport: lose 2 times\nvenue trade\nsend Heartbeat\n"
        "expect ResendRequest BeginSeqNo=2\nexpect ResendRequest BeginSeqNo=2"
    )
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize(("price", "verdict"), [("1.1", "fail"), ('"cheap"', "pass")])
def test_only_an_invalid_report_may_be_rejected(price, verdict):
    result = script(f"send TradeCaptureReport LastPx={price}\nexpect Reject", engine=rejects("ExecID"))
    assert result.verdict == verdict, story(result)


class FillsWhateverIsAsked(Fix44Engine):
    def on_resend_request(self, request):
        if (first := int(request["BeginSeqNo"])) > self.next_out:
            self.gap_fill(first, self.next_out)
        super().on_resend_request(request)


def test_nonsense_in_answer_to_an_impossible_range_is_not_held_against_later_messages():
    text = "send ResendRequest BeginSeqNo=500 EndSeqNo=0\nwait maxtx\ndisconnect\nexpect established"
    result = script(text, engine=FillsWhateverIsAsked)
    assert result.verdict == "pass", story(result)


class DeafAfterAGap(Fix44Engine):
    def answer(self, request):
        if not self.asked_from:
            super().answer(request)


class MuteAfterAGap(NeverBeats):
    def beat(self):
        (NeverBeats if self.asked_from else Fix44Engine).beat(self)

    def answer(self, request):
        pass


GAP = "skip 2\nsend Heartbeat\nwait maxtx\n"


@pytest.mark.parametrize(
    ("text", "engine", "rule", "words"),
    [
        (GAP, SkipsGaps, "DC-1", "number 2 never reached the client"),
        (GAP, AsksOneTooHigh, "DC-1", "only one from 3 to 4"),
        (GAP + "send TestRequest TestReqID=x", DeafAfterAGap, "HB-3", "after the gap was mended"),
        (
            f"when sending resent any: lose always\n{GAP}wait 12s",
            AsksOnceAndWaits,
            "WAIT-2",
            "ask again or leave",
        ),
        (GAP, MuteAfterAGap, "HB-1", "gap or no gap"),
        ("send ResendRequest BeginSeqNo=1 EndSeqNo=0", IgnoresResendRequests, "DC-1", "of 1 to 1"),
        ("wait grace\nsend ResendRequest BeginSeqNo=1 EndSeqNo=0", FillsOneShort, "DC-1", "of 2 to 2"),
    ],
)
def test_the_monitors_need_no_expect(text, engine, rule, words):
    text += "\nwait 2 * grace"
    assert script(text).verdict == "pass"
    result = script(text, engine=engine)
    assert any(f.rule == rule and f.severity == "fail" and words in f.text for f in result.findings), story(
        result
    )


def test_a_test_request_behind_an_unserved_resend_request_may_go_unanswered():
    """The kill costs the client a report that was written whole, so only its request shows the gap."""
    result = judge("""
        session drop-copy
        expect established
        wait maxtx
        when receiving ResendRequest: delay 300ms
        when sending resent TradeCaptureReport: lose
        venue trade
        venue trade
        restart client
        expect established
        send TestRequest TestReqID=first
        expect ResendRequest
        send TestRequest TestReqID=second
        wait 2 * grace
        expect state position
    """)
    assert result.verdict == "pass", story(result)
