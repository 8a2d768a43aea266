"""The drop-copy scenarios pass every client that FIX 4.4 allows, and each fails a broken one."""

import math

import pytest

from tests.conformance.harness import bundled, judge, story
from whisperer_sim.client.fix44 import Blotter, Fix44Engine
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.messages.message import Message

SCENARIOS = [name.removeprefix("drop-copy/") for name in bundled("drop-copy")]


def play(name, **parts):
    return judge(f"drop-copy/{name}", **parts)


def script(text, **parts):
    return judge(f'scenario "t"\nchecks DC-1\nsession drop-copy\nexpect established\n{text}\n', **parts)


# Right, with other habits than the reference client's.


class Queues(Fix44Engine):
    """Keeps what comes above a gap, and asks for each gap by its exact range as soon as it sees it."""

    def logon(self):
        self.queue, self.highest = {}, 0
        return super().logon()

    def on_gap(self, message):
        if message.name == "ResendRequest":
            self.on_resend_request(message)
        if (first := max(self.highest + 1, self.next_in)) < message.seq:
            self.write(Message("ResendRequest", {"BeginSeqNo": str(first), "EndSeqNo": str(message.seq - 1)}))
        self.highest = max(self.highest, message.seq)
        done = message.name in ("ResendRequest", "LogonResponse")
        self.queue[message.seq] = Message("Heartbeat", {}, message.header) if done else message

    def accept(self, message):
        super().accept(message)
        if self.next_in in self.queue:
            self.accept(self.queue.pop(self.next_in))


class AsksEachTime(Fix44Engine):
    def on_gap(self, message):
        self.asked_from = 0
        super().on_gap(message)


class FillsOneByOne(Fix44Engine):
    def gap_fill(self, first, after):
        for seq in range(first, after):
            super().gap_fill(seq, seq + 1)


class FillsPastTheEnd(Fix44Engine):
    def replay(self, first, last):
        super().replay(first, self.next_out - 1)


class HangsUpOnGarbage(Fix44Engine):
    def on_garbled(self):
        self.close()


class DropsASilentServer(Fix44Engine):
    def give_up(self):
        self.close()


class Resets(Fix44Engine):
    def open(self):
        self.next_in = self.next_out = 1
        super().open()

    def logon(self):
        logon = super().logon()
        logon.fields["ResetSeqNumFlag"] = "Y"
        return logon


LOSES_A_TRADE_IN_A_DROP = {"trade-lost-in-a-drop", "interrupted-resend"}
RIGHT = [
    Fix44Engine,
    Queues,
    AsksEachTime,
    FillsOneByOne,
    FillsPastTheEnd,
    HangsUpOnGarbage,
    DropsASilentServer,
]


@pytest.mark.parametrize("engine", [*RIGHT, Resets], ids=lambda engine: engine.__name__)
def test_a_right_client_passes(engine):
    for name in set(SCENARIOS) - (LOSES_A_TRADE_IN_A_DROP if engine is Resets else set()):
        result = play(name, engine=engine)
        assert result.verdict == "pass", f"{name}\n{story(result)}"
        assert result.seconds < 10, name  # on the mock clock


def test_the_reference_client_picks_fix_44_and_books_each_trade_once():
    blotters = []

    def blotter(engine):
        blotters.append(Blotter(engine))
        return blotters[-1]

    trades = {"two-lost-trades": 4, "interrupted-resend": 4, "operator-replay": 2, "garbled-trade": 2}
    for name, count in trades.items():
        assert play(name, application=blotter).verdict == "pass"
        assert len(blotters[-1].trades) == count, name


def test_the_reference_client_asks_again_when_the_resend_is_lost_too():
    result = script(
        "when sending TradeCaptureReport: lose 2 times\nvenue trade\nsend Heartbeat\n"
        "expect ResendRequest BeginSeqNo=2\nexpect ResendRequest BeginSeqNo=2"
    )
    assert result.verdict == "pass", story(result)


# Broken.


class SkipsGaps(Fix44Engine):
    def on_gap(self, message):
        self.next_in = message.seq
        self.accept(message)


class AsksOneTooHigh(Fix44Engine):
    def ask(self, first):
        self.next_in += 1
        super().ask(first + 1)


class AsksOnlyOnce(SkipsGaps):
    asked = False

    def on_gap(self, message):
        (SkipsGaps if self.asked else Fix44Engine).on_gap(self, message)
        self.asked = True


class ForgetsTheSecondGap(Queues):
    def on_gap(self, message):
        self.highest = message.seq - 1 if self.queue else 0
        super().on_gap(message)

    def accept(self, message):
        super().accept(message)
        if self.queue and message.poss_dup:
            self.next_in = min(self.queue)
            self.accept(self.queue.pop(self.next_in))


class TrustsTheLogon(Fix44Engine):
    def on_logon_response(self, response):
        self.next_in = response.seq
        super().on_logon_response(response)


class TrustsTheLogout(Fix44Engine):
    def on_gap(self, message):
        (SkipsGaps if message.name == "Logout" else Fix44Engine).on_gap(self, message)


class OneShortAfterAGapFill(Fix44Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) - 1


class OneOverAfterAGapFill(Fix44Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) + 1


class CountsGarbage(Fix44Engine):
    def on_garbled(self):
        self.next_in += 1
        super().on_garbled()


class NeverReturns(Fix44Engine):
    def closed(self):
        self.finished = True
        super().closed()


class ForgetsItsOwnNumber(Fix44Engine):
    def open(self):
        self.next_out = 1
        super().open()


class ForgetsTheServersNumber(Fix44Engine):
    def open(self):
        self.next_in = 1
        super().open()


class IgnoresResendRequests(Fix44Engine):
    def on_resend_request(self, request):
        pass


class ServesOnlyOpenRanges(Fix44Engine):
    def on_resend_request(self, request):
        if request["EndSeqNo"] == "0":
            super().on_resend_request(request)


class MendsItsOwnGapFirst(Fix44Engine):
    def on_gap(self, message):
        super().on_gap(Message("Heartbeat", {}, message.header))


class FillsOneShort(Fix44Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, after - 1)


class FillsOneOver(Fix44Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, after + 1)


class FillsWithoutPossDup(Fix44Engine):
    def emit(self, message):
        message.header.pop("PossDupFlag", None)
        super().emit(message)


class ResendsHeartbeats(Fix44Engine):
    def keeps(self, message):
        return message.name == "Heartbeat"


class IgnoresOldNumbers(Fix44Engine):
    def on_old_number(self, message):
        pass


class QuitsOnADuplicate(Fix44Engine):
    def on_old_number(self, message):
        self.on_wrong_number(message)


class DoesNotCountRejects(Fix44Engine):
    def accept(self, message):
        if message.name != "Reject":
            super().accept(message)


def rejects(flag):
    class Rejects(Fix44Engine):
        def accept(self, message):
            super().accept(message)
            if message.name == "TradeCaptureReport" and flag in message:
                self.write(Message("Reject", {"RefSeqNum": str(message.seq), "Text": "No."}))

    return Rejects


class NeverBeats(Fix44Engine):
    def beat(self):
        self.beat_at = math.inf

    def on_silence(self):
        self.silence_at = math.inf


class NeverTests(Fix44Engine):
    def on_silence(self):
        self.silence_at = math.inf


class NeverGivesUp(Fix44Engine):
    def give_up(self):
        self.give_up_at = math.inf


class HangsUpOnALogout(Fix44Engine):
    def on_logout(self, message):
        self.close()


class LeavesAtOnce(Fix44Engine):
    def log_out(self, text):
        super().log_out(text)
        self.close()


BROKEN = [
    ("trade-reports", rejects("ExecID"), "DC-2"),
    ("lost-trade", SkipsGaps, "DC-1"),
    ("lost-trade", AsksOneTooHigh, "DC-1"),
    ("lost-trade", rejects("PossDupFlag"), "DC-4"),
    ("two-lost-trades", ForgetsTheSecondGap, "DC-1"),
    ("lost-trade-then-another", AsksOnlyOnce, "DC-1"),
    ("gap-filled-numbers", OneShortAfterAGapFill, "DC-1"),
    ("gap-filled-numbers", OneOverAfterAGapFill, "DC-1"),
    ("garbled-trade", CountsGarbage, "DC-1"),
    ("trade-lost-in-a-drop", TrustsTheLogon, "DC-1"),
    ("trade-lost-in-a-drop", Resets, "DC-3"),
    ("interrupted-resend", TrustsTheLogon, "DC-4"),
    ("interrupted-resend", Resets, "DC-3"),
    ("trade-lost-before-logout", TrustsTheLogout, "DC-1"),
    ("trades-while-away", NeverReturns, "DC-3"),
    ("trade-resent-twice", QuitsOnADuplicate, "DC-4"),
    ("operator-replay", rejects("PossResend"), "DC-4"),
    ("numbers-outlast-a-drop", ForgetsItsOwnNumber, "DC-1"),
    ("numbers-outlast-a-drop", ForgetsTheServersNumber, "DC-1"),
    ("client-message-lost", IgnoresResendRequests, "DC-1"),
    ("client-message-lost", FillsOneShort, "DC-1"),
    ("client-message-lost", FillsOneOver, "DC-1"),
    ("client-message-lost", FillsWithoutPossDup, "DC-1"),
    ("client-message-lost-in-a-drop", IgnoresResendRequests, "DC-1"),
    ("client-message-lost-in-a-drop", ResendsHeartbeats, "DC-1"),
    ("closed-resend-range", ServesOnlyOpenRanges, "DC-1"),
    ("crossed-resend-requests", MendsItsOwnGapFirst, "DC-1"),
    ("server-number-too-low", IgnoresOldNumbers, "DC-1"),
    ("server-reject", DoesNotCountRejects, "DC-1"),
    ("idle-drop-copy", NeverBeats, "HB-1"),
    ("silent-drop-copy-server", NeverTests, "HB-2"),
    ("silent-drop-copy-server", NeverGivesUp, "HB-4"),
    ("drop-copy-server-logout", HangsUpOnALogout, "LOGOUT-1"),
    ("drop-copy-client-logout", LeavesAtOnce, "LOGOUT-2"),
]


@pytest.mark.parametrize(("name", "engine", "rule"), BROKEN)
def test_a_broken_client_fails(name, engine, rule):
    result = play(name, engine=engine)
    assert result.verdict == "fail" and rule in result.broken(), story(result)


def test_every_scenario_and_rule_has_a_broken_client():
    assert {name for name, _, _ in BROKEN} == set(SCENARIOS)
    binding = {id for id, rule in RULES.items() if id.startswith("DC-") and rule.binds_client}
    assert binding <= {rule for _, _, rule in BROKEN}


@pytest.mark.parametrize(("price", "verdict"), [("1.1", "fail"), ('"cheap"', "pass")])
def test_only_an_invalid_report_may_be_rejected(price, verdict):
    result = script(f"send TradeCaptureReport LastPx={price}\nexpect Reject", engine=rejects("ExecID"))
    assert result.verdict == verdict, story(result)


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
