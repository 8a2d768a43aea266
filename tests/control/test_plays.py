"""What one play hands on to the next."""

import attrs
import pytest
import trio

from tests.control.rig import open_desk
from whisperer_sim.client.engine import Engine
from whisperer_sim.config.settings import Config, Limits
from whisperer_sim.control import Refusal
from whisperer_sim.control.plays import MOST_KEPT, MOST_UNFINISHED
from whisperer_sim.control.reading import Filter, read_journal
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.carrying_on import LOOK_BACK

PROBE, ANSWER = "send TestRequest TestReqID=a", "expect Heartbeat TestReqID=a within 1s"


async def test_an_early_arrival_counts_once(autojump_clock):
    async with open_desk() as desk:
        await desk.join(heartbeat=30)
        await desk.play(PROBE)
        await trio.sleep(LOOK_BACK - 1)
        await desk.play("let unrelated = 1")
        assert await desk.verdict(ANSWER) == "pass"
        assert await desk.verdict(ANSWER) == "fail"


async def test_a_stale_message_does_not_pass(autojump_clock):
    async with open_desk() as desk:
        await desk.join()
        await desk.play(PROBE)
        await trio.sleep(LOOK_BACK + 1)
        assert await desk.verdict(ANSWER) == "fail"


@pytest.mark.parametrize("scripts", [["skip 1", ANSWER], ["let x = 1\nclear faults\n" + ANSWER]])
async def test_what_came_before_an_act_is_no_answer_to_it(autojump_clock, scripts):
    async with open_desk() as desk:
        await desk.join(heartbeat=30)
        await desk.play(PROBE)
        await trio.sleep(1)
        assert [await desk.verdict(script) for script in scripts][-1] == "fail"


async def test_expect_no_sees_an_early_answer_but_not_the_logon(autojump_clock):
    async with open_desk() as desk:
        await desk.join(heartbeat=30)
        assert await desk.verdict("expect no Heartbeat for 1s") == "pass"
        await desk.play(PROBE)
        await trio.sleep(1)
        assert await desk.verdict("expect no Heartbeat for 1s") == "fail"


async def test_expect_established_holds_for_a_live_session_until_it_is_disturbed(autojump_clock):
    async with open_desk() as desk:
        await desk.join(heartbeat=300)
        await trio.sleep(2 * LOOK_BACK)
        assert await desk.verdict("expect established within 1s") == "pass"
        await desk.play("skip 3")
        assert await desk.verdict("expect established within 1s") == "fail"
        assert await desk.verdict('scenario "whole"\nexpect established\ndisconnect\nexpect Logon') == "pass"


async def test_a_scenario_that_prepares_before_its_precondition_joins_a_live_session(autojump_clock):
    async with open_desk() as desk:
        await desk.join(heartbeat=300)
        await trio.sleep(2 * LOOK_BACK)
        prepared = "venue quiet\nwhen sending ErrorReport: lose\nexpect established within 1s"
        assert await desk.verdict(f"{prepared}\n{PROBE}\n{ANSWER}") == "pass"
        assert await desk.verdict(f'scenario "whole"\n{prepared}\n{PROBE}\n{ANSWER}') == "pass"
        recovery = await desk.play(f'scenario "whole"\n{prepared}')
        assert recovery.verdict == "fail" and "established again" in recovery.notes[0]
        with pytest.raises(Refusal, match="needs HeartBtInt 0"):
            await desk.play("heartbeat 0\nskip 1")


async def test_a_missed_assume_is_no_pass(autojump_clock):
    async with open_desk() as desk:
        await desk.join()
        assert await desk.verdict(f"assume established\n{PROBE}\n{ANSWER}") == "pass"
        assert await desk.verdict("assume Logout within 1s\nexpect Logon") == "skip"
        assert await desk.verdict("should Logout within 1s\nassume Logout within 1s") == "warn"


async def test_variables_and_the_last_match_carry_over_on_their_own_session_only(autojump_clock):
    async with open_desk() as desk:
        await desk.join(username="alice")
        await desk.join(username="bob")
        for script in ("let lost = next_out", "skip 3", "expect Logon NextExpectedMsgSeqNum=lost"):
            assert await desk.verdict(script, "alice") == "pass"
        assert await desk.verdict("let asked = last.NextExpectedMsgSeqNum", "alice") == "pass"
        alice, bob = (each.variables for each in desk.plays.progress.values())
        assert alice["asked"] == alice["lost"] and not bob


async def test_a_play_that_is_armed_takes_effect_before_the_logon_is_answered(autojump_clock):
    async with open_desk() as desk:
        await desk.plays.start("let n = 7", "bob")
        play = await desk.plays.start("skip n", "bob")
        await desk.join(username="alice", heartbeat=30)
        assert play.state == "armed"
        await desk.join(username="bob", heartbeat=30)
        alice, bob = (each.session.store.next_out for each in desk.plays.progress.values())
        assert play.verdict == "pass" and bob == alice + 7


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        (None, 409, "Name one: alice@clob.Orders, bob@clob.Orders."),
        ("Orders", 409, "2 sessions match 'Orders'"),
        ("alcie", 404, "Did you mean alice?"),
    ],
)
async def test_a_name_must_fit_one_session(autojump_clock, name, status, words):
    async with open_desk() as desk:
        await desk.join(username="alice")
        await desk.join(username="bob")
        with pytest.raises(Refusal, match=words) as refused:
            await desk.plays.start("skip 1", name)
        assert refused.value.status == status
        assert (await desk.plays.start("skip 1", "carol@clob.Orders")).state == "armed"


class Asker(Engine):
    def on_test_request(self, message):
        super().on_test_request(message)
        if message.get("TestReqID") == "a":
            self.send(Message("ResendRequest", {"BeginSeqNo": "1", "EndSeqNo": "0"}))


async def test_a_broken_rule_fails_the_play_and_outlives_the_journal(autojump_clock):
    async with open_desk(Config(limits=attrs.evolve(Limits(), journal_events=20))) as desk:
        await desk.join(Asker)
        assert await desk.verdict(PROBE + "\nwait 30s") == "fail"
        page = await read_journal(desk.gateway.journal, 0, Filter(types=frozenset({"finding"})), 10, 0)
        assert not page.items and page.missed == desk.gateway.journal.count - 20
        assert "WIRE-6" in [finding.rule for finding in desk.controller.findings]


async def test_plays_are_bounded(autojump_clock):
    async with open_desk() as desk:
        await desk.join(heartbeat=0)
        first = await desk.plays.start("wait 60m", None)
        second = await desk.play("let x = 1")
        for _ in range(MOST_KEPT):
            await desk.play("let x = 1")
        assert desk.plays[first.id] is first
        with pytest.raises(Refusal, match="no play"):
            desk.plays[second.id]
        for _ in range(MOST_UNFINISHED - 1):
            await desk.plays.start("wait 60m", None)
        with pytest.raises(Refusal, match="the limit"):
            await desk.plays.start("wait 60m", None)


async def test_reset_reaches_sessions_that_only_the_store_knows(autojump_clock, tmp_path):
    async with open_desk(store=tmp_path / "db") as desk:
        await desk.join()
    async with open_desk(store=tmp_path / "db") as desk:
        desk.controller.reset(keep_sessions=False)
        await desk.join()
        assert await desk.verdict("expect established within 1s") == "pass"
        assert not desk.controller.findings
