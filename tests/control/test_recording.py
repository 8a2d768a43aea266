"""What `save` writes passes with the client that it was recorded with, and fails a worse one."""

import re

import pytest
import trio
import trio.testing

from tests.conformance.harness import judge, story
from tests.control.rig import open_desk
from whisperer_sim.client.engine import Engine
from whisperer_sim.control import Refusal
from whisperer_sim.control.scenario_writer import write_scenario
from whisperer_sim.journal.events import Received


def by_hand(*actions, before=(), engine=None, heartbeat=5, target="clob.Orders"):
    """Text is typed, a number is a pause, None is `record`, and a set holds cues for the client."""

    async def record():
        async with open_desk() as desk:
            for script in before:
                await desk.plays.start(script, None)
            client = await desk.join(engine, heartbeat=heartbeat, target=target)
            await trio.sleep(101.3)
            (recording,) = desk.plays.recordings.values()
            for action in actions:
                if action is None:
                    recording.restart()
                elif isinstance(action, set):
                    for cue in action.copy().pop().split():
                        client.cue(cue)
                elif isinstance(action, str):
                    sent = [event.message for event in recording.events if isinstance(event, Received)]
                    values = {"next_out": recording.session.store.next_out, "id": sent[-1].get("ClOrdID")}
                    await desk.plays.start(action.format(**values), None)
                await trio.sleep(action if isinstance(action, int) else 0.7)
            return write_scenario(recording, "by hand")

    return trio.run(record, clock=trio.testing.MockClock(autojump_threshold=0))


class Skipper(Engine):
    def on_wrong_number(self, message):
        self.next_in = message.seq + 1


GAP = "expect Logon NextExpectedMsgSeqNum=missing [SYNC-9]"
LOSE = ("when sending ErrorReport: lose", "send ErrorReport Subject=VenueSeqNumError Text=x")


@pytest.mark.parametrize(
    ("actions", "line"),
    [
        (["skip 3", 20], GAP),
        (["skip 3"], GAP),
        (['let missing = "mine"', "skip 3", 20], "let missing_ = next_out"),
        (
            ["let n = 2", "logout", 5, None, "skip n", 20],
            "\n\nlet n = 2\nexpect established\nwait maxtx\nlet",
        ),
        (["skip 3", 20, "skip 1", "skip 1", "disconnect", 5], GAP),
        (["skip 3", 8, "expect Logon", "expect established"], GAP),
        ([*LOSE, "send Heartbeat", 20], GAP),
        (["\n".join([*LOSE, "disconnect", "expect established"]), 5], GAP),
        (["when sending Heartbeat: lose", 30], "expect Logon"),
        (["when sending Heartbeat: withhold 3 times", 30], "expect TestRequest"),
        (["when sending Heartbeat: duplicate", 30], "expect established"),
        (["when sending Heartbeat: split 2 times", 30], "wait 2 * heartbeat"),
        (['send TestRequest TestReqID="a \\"b\\" é"'], "expect Heartbeat TestReqID="),
        (["send TestRequest TestReqID=a", 3, "expect Heartbeat TestReqID=a"], "expect Heartbeat TestReqID=a"),
        (['logout "34=5"', 5], 'logout "34=5"\nexpect LogoutResponse'),
        (["when sending LogoutResponse: delay 1s", {"logout"}, 5], "cue logout\nexpect Logout"),
        (["send Heartbeat MsgSeqNum={next_out}", "skip 1", 5], "MsgSeqNum=(next_out)"),
        (["send Heartbeat MsgSeqNum=9 PossDupFlag=Y", 5], "MsgSeqNum=(next_out - "),
        (["repeat 2\n  send Heartbeat\n  wait 1s", 5], "repeat 2\n    send Heartbeat\n    wait 1s"),
        (["expect Logout within 1s", 2, "send Heartbeat"], "# Failed when played by hand: expect Logout"),
        (["rival logon", 10], "expect LogoutResponse\nexpect Logon"),
        (
            ["refuse logons 2", "disconnect", 10],
            "disconnect\nexpect Logon\nexpect established",
        ),
        ([{"venue-logon"}, "venue drop link", 10], "cue venue-logon\nexpect UserRequest"),
        ([{"venue-logon"}, "venue reject order", 5, {"order"}], "cue order\nexpect NewOrderMultileg"),
    ],
)
def test_it_replays(actions, line):
    script = by_hand(*actions)
    assert line in script
    assert not re.search(r"SeqNum=\d", script)
    result = judge(script)
    assert result.verdict == "pass", script + story(result)


LOG_ON = {"venue-logon"}


@pytest.mark.parametrize(
    ("target", "actions", "cues"),
    [
        ("clob.Orders", [LOG_ON, {"limit-order"}, "venue fill"], "limit-order"),
        ("clob.Orders", ["venue reject order", {"venue-logon order order"}], "order order"),
        (
            "clob.Orders",
            [LOG_ON, {"limit-order"}, {"replace"}, "venue reject cancel", {"cancel"}],
            "limit-order replace cancel",
        ),
        ("clob.Orders", [LOG_ON, {"limit-order"}, "venue cancel order ClOrdID={id}"], "limit-order"),
        ("clob.Orders", [LOG_ON, "cue order", "venue quiet", {"order"}], "order"),
        ("clob.Orders", [LOG_ON, "when sending ExecutionReport: split", {"order"}], "order"),
        ("clob.Orders", [LOG_ON, "expect NewOrderMultileg", {"order"}], "order"),
        ("clob.Orders", [LOG_ON, "venue drop link", 3, LOG_ON, {"order"}], "venue-logon order"),
        ("clob.Orders", [LOG_ON, "venue quiet", {"venue-logoff"}, LOG_ON], "venue-logoff venue-logon"),
        ("clob.Pricing", [LOG_ON, {"subscribe"}, "venue gap feed"], "subscribe"),
        ("bank.Pricing", [LOG_ON, {"request-quote"}, "venue cancel quotes"], "request-quote"),
        (
            "maker.RFS",
            [LOG_ON, {"request-quote"}, "venue reject order", {"accept-quote"}],
            "request-quote accept-quote",
        ),
        ("taker.RFS", [LOG_ON, "venue request quote Symbol=EUR/USD"], ""),
    ],
)
def test_the_recorded_client_is_cued_to_do_the_same(target, actions, cues):
    script = by_hand(*actions, target=target)
    role = ["make"] if target.startswith("taker") else []
    assert re.findall(r"^cue (.*)", script, re.MULTILINE) == [*role, "venue-logon", *cues.split()], script
    result = judge(script)
    assert result.verdict == "pass" and "Failed" not in script, script + story(result)


def test_what_was_armed_before_the_logon_stays_before_it():
    script = by_hand(before=["when sending LogonResponse: delay 500ms"])
    assert script.partition("\n\n")[2].startswith(
        "when sending LogonResponse: delay 500ms\nexpect established"
    )
    assert judge(script).verdict == "pass"


@pytest.mark.parametrize("recorded_with", [None, Skipper])
def test_the_script_itself_fails_a_client_that_skips_the_gap(recorded_with):
    result = judge(
        by_hand("skip 3", "send Heartbeat", 2, "disconnect", 5, engine=recorded_with), engine=Skipper
    )
    assert [check.statement for check in result.checks if check.status == "failed"] == [GAP], story(result)


def test_there_has_to_be_something_to_save():
    with pytest.raises(Refusal, match="Nothing has been played"):
        by_hand()


@pytest.mark.parametrize("start", ["", "repeat 2: "])
def test_what_a_missed_assume_cut_off_is_not_saved(start):
    script = by_hand("send Heartbeat", f"{start}assume Logout within 10ms\nskip 7")
    assert "skip 7" not in script
    assert all(line.startswith("#") for line in script.splitlines() if "assume" in line)
