"""When an `expect` is met, and when it is not."""

import pytest
import trio

from tests.scenario.harness import staged
from whisperer_sim.journal.events import Stored


async def verdict(script, *moves, slack=0):
    """A move is seconds to wait, `close`, or a message's type and fields."""
    async with staged(f"checks HB-3\nexpect established\n{script}", slack) as stage:
        await stage.establish()
        for move in moves:
            if move == "close":
                await stage.stream.aclose()
            else:
                await (stage.send(*move.split("|")) if isinstance(move, str) else trio.sleep(move))
        await stage.player.finished.wait()
        return stage.player


@pytest.mark.parametrize(
    ("script", "moves", "expected"),
    [
        ("expect TestRequest within 2s", (1.9, "1"), "pass"),
        ("expect TestRequest within 2s", (2.1, "1"), "fail"),
        ("should TestRequest within 2s", (), "warn"),
        ("expect TestRequest or Heartbeat within 1s", ("0",), "pass"),
        ("expect any within 1s", ("0",), "pass"),
        ("expect resent any within 1s", ("0",), "fail"),
        ("wait 3s\nexpect TestRequest within 1s", ("1",), "pass"),
        ("expect TestRequest\nexpect TestRequest within 1s", ("1",), "fail"),
        ("expect Heartbeat\nexpect TestRequest within 1s", ("1", "0"), "fail"),
        ("should Logout within 1s\nexpect TestRequest within 1s", ("1",), "warn"),
        ("expect TestRequest after 2s within 3s", (1, "1"), "fail"),
        ("expect TestRequest after 2s within 3s", (1, "1", 1.5, "1"), "pass"),
        ("expect no TestRequest for 2s", (1.9, "1"), "fail"),
        ("expect no TestRequest for 2s", (2.1, "1"), "pass"),
        ("wait 1s\nexpect no TestRequest for 1s", ("1",), "fail"),
        ("expect no Logout or TestRequest for 2s", ("1",), "fail"),
        ("expect TestRequest TestReqID=a within 1s", ("1|112=b",), "fail"),
        ("expect TestRequest TestReqID!=a within 1s", ("1|112=b",), "pass"),
        ("expect TestRequest TestReqID=absent within 1s", ("1|112=b",), "fail"),
        ("expect TestRequest TestReqID=present within 1s", ("1|112=b",), "pass"),
        ("expect TestRequest MsgSeqNum>=next_in PossDupFlag=N within 1s", ("1",), "pass"),
        ("expect TestRequest MsgSeqNum>next_in within 1s", ("1",), "fail"),
        ("expect TestRequest\nexpect Heartbeat TestReqID=last.TestReqID", ("1|112=q", "0|112=q"), "pass"),
        (
            "expect NewOrderMultileg Price=1.5 LegSide=Sell NoLegs=2",
            ("AB|44=1.50|555=2|609=1|609=1|624=2",),
            "pass",
        ),
        ("expect NewOrderMultileg Price=1.5 within 1s", ("AB|44=NaN",), "fail"),
        ("expect disconnect within 1s", ("close",), "pass"),
        ("expect no disconnect for 1s", ("close",), "fail"),
        ("disconnect\nexpect no disconnect for 1s", (), "pass"),
        ("logout\nexpect Logout\nexpect disconnect", ("5",), "pass"),
        ("logout\nexpect disconnect by client within 1s", ("5",), "fail"),
        ("expect LogoutResponse within 1s", ("5",), "fail"),
        # The gateway gives up on a silent client: that is neither the client's Logout nor its disconnect.
        ("expect disconnect within 1m", (), "fail"),
        ("expect disconnect by gateway within 1m", (), "pass"),
        ("expect no disconnect for 1m", (), "fail"),
        ("expect Logout within 1m", (23, "5"), "fail"),
        ("set next_out = next_out - 9", (), "error"),
        ("wait 1s / (next_in - next_in)", (), "error"),
        ("venue fill", (), "fail"),
        ("let id = last.ClOrdID", (), "error"),
    ],
)
async def test_verdict(clock, script, moves, expected):
    assert (await verdict(script, *moves)).verdict == expected


async def test_slack_lengthens_a_deadline_but_does_not_shorten_a_ban(clock):
    assert (await verdict("expect TestRequest within 1s", 1.4, "1", slack=0.5)).checks[
        -1
    ].margin == pytest.approx(0.1)
    assert (await verdict("expect no TestRequest for 1s", 0.9, "1", slack=0.5)).verdict == "fail"


async def test_a_failure_says_what_was_expected_what_was_seen_and_the_nearest_miss(clock):
    player = await verdict("expect TestRequest TestReqID=a within 2s\nsend Heartbeat", "0", "1|112=\x1b[b")
    assert str(player.checks[-1]) == (
        "line 3: expect TestRequest TestReqID=a within 2s: expected TestRequest TestReqID=a within 2 s, "
        "saw only 1 x Heartbeat, 1 x TestRequest in 2 s; "
        "nearest miss: TestRequest #4, but TestReqID is \\x1b[b"
    )
    assert player.session.store.next_out == 4  # the answer to the TestRequest, and nothing after the failure


@pytest.mark.parametrize(
    ("script", "rules"),
    [
        ("expect TestRequest within 1s", ("HB-3",)),
        ("expect TestRequest within 1s [HB-2]", ("HB-2",)),
        ("disconnect\nexpect Logon", ("LOGON-9",)),
    ],
)
async def test_the_rule_that_is_blamed(clock, script, rules):
    assert (await verdict(script)).checks[-1].rules == rules


async def test_a_fault_that_never_fired_is_reported(clock):
    player = await verdict("when sending Quote: lose\nwhen sending any: lose\nsend Heartbeat")
    assert [check.line for check in player.without_effect()] == [3]


async def test_a_standing_fault_that_was_cleared_is_not(clock):
    player = await verdict("when sending Quote: lose\nwhen sending Quote: lose always\nclear faults")
    assert [check.line for check in player.without_effect()] == [3]


@pytest.mark.parametrize(("moves", "applies"), [(("1",), True), ((), False)])
async def test_an_unmet_assumption_ends_the_script_without_blame(clock, moves, applies):
    player = await verdict("assume TestRequest within 1s\nexpect Logout within 1s", *moves)
    assert (player.verdict, player.inapplicable is None) == ("fail" if applies else "skip", applies)


async def test_cues_come_in_their_turn(clock):
    async with staged("expect established\ncue logout\nexpect Logout\ncue order") as stage:
        await stage.establish()
        assert stage.cues == ["logout"]


@pytest.mark.parametrize(("wanted", "verdict"), [(3, "fail"), (9, "pass")])
async def test_the_look_back_is_limited_by_size(autojump_clock, monkeypatch, wanted, verdict):
    monkeypatch.setattr("whisperer_sim.scenario.play.checks.lookback._MOST_BYTES", 3000)
    async with staged(f"wait 1s\nexpect Heartbeat MsgSeqNum={wanted} within 1s") as stage:
        await stage.establish()
        for _ in range(8):
            await stage.send("0", "112=" + "x" * 900)
        await stage.player.finished.wait()
        assert stage.player.verdict == verdict


@pytest.mark.parametrize("opening", ["", "expect established\ndisconnect\n"])
async def test_a_long_step_gives_way_and_is_whole_before_the_logon(opening, autojump_clock):
    script = f"{opening}repeat 2500: send ExecutionReport\nexpect Logon\nsend Logout"
    async with staged(script) as stage:
        if opening:
            await stage.establish()
        await stage.log_on(expected=3 if opening else 1)
        stored = [event for event in stage.gateway.journal if isinstance(event, Stored)]
        assert 0 < len(stored) <= 2000
        assert stage.heads() == []
        await stage.player.finished.wait()
        await trio.sleep(0.1)
        heads = stage.heads()
        assert heads[0] == f"A#{2503 if opening else 2501}"
        assert sum(head.startswith("8#") for head in heads) == 2500
        assert stage.player.verdict == "pass"
