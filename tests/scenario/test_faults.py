"""What each act and fault puts on the wire."""

import re

import pytest
import trio

from tests.scenario.harness import SYNC, staged
from tests.support import frame

THREE = "send ErrorReport Text=a\nsend ErrorReport Text=b\nsend ErrorReport Text=c\n"


@pytest.mark.parametrize(
    ("fault", "written"),
    [
        ("ErrorReport: lose", ["U2#4", "U2#5"]),
        ("ErrorReport: lose 2 times", ["U2#5"]),
        ("any: lose always", []),
        ("ErrorReport Text=b: lose", ["U2#3", "U2#5"]),
        ("any MsgSeqNum=next_out+2: lose", ["U2#3", "U2#4"]),
        ("resent ErrorReport: lose", ["U2#3", "U2#4", "U2#5"]),
        ("ErrorReport: withhold", ["U2#3", "U2#4"]),
        ("ErrorReport: duplicate", ["U2#3", "U2#3", "U2#4", "U2#5"]),
        ("ErrorReport: swap", ["U2#4", "U2#3", "U2#5"]),
        ("ErrorReport: set MsgSeqNum=77", ["U2#77", "U2#4", "U2#5"]),
        ("ErrorReport: duplicate, set MsgType=ZZ", ["ZZ#3", "ZZ#3", "U2#4", "U2#5"]),
        ("ErrorReport Text=b: disconnect", ["U2#3"]),
    ],
)
async def test_numbers_written(clock, fault, written):
    async with staged(f"expect established\nwhen sending {fault}\n{THREE}") as stage:
        await stage.establish()
        assert stage.heads() == written
        assert stage.closed == fault.endswith("disconnect")


async def test_a_lost_message_is_replayed_and_a_withheld_one_is_not(clock):
    faults = "when sending any Text=a: lose\nwhen sending any Text=b: withhold\n"
    async with staged(f"expect established\n{faults}{THREE}disconnect") as stage:
        await stage.establish()
        await stage.log_on(3)
        assert re.findall(r"\|58=(\w)\|", stage.text()) == ["a", "c"]


async def test_a_counted_fault_goes_before_a_standing_one(clock):
    faults = "when sending any: duplicate always\nwhen sending ErrorReport: lose\n"
    async with staged(f"expect established\n{faults}send ErrorReport\nsend Heartbeat") as stage:
        await stage.establish()
        assert stage.heads() == ["0#4", "0#4"]


async def test_what_follows_a_delayed_message_waits_behind_it(clock):
    async with staged(f"expect established\nwhen sending any Text=b: delay 3s\n{THREE}") as stage:
        await stage.establish()
        assert stage.heads() == ["U2#3"]
        await trio.sleep(2.9)
        assert stage.heads() == []
        await trio.sleep(0.2)
        assert stage.heads() == ["U2#4", "U2#5"]


async def test_a_delayed_test_request_is_not_held_against_the_client(clock):
    async with staged("when sending LogonResponse: delay 2 * grace\nexpect established within 1m") as stage:
        await stage.log_on()
        await trio.sleep(32)
        assert stage.heads() == ["A#1", "1#2"]


@pytest.mark.parametrize(
    ("fault", "present", "absent"),
    [
        ('set Text="x y" 9999=z', "|58=x y|9999=z|", "58=a"),
        ("remove Subject", "|58=a|", "147="),
        ("remove SendingTime", "|34=3|1129=", "|52="),
        ('set SendingTime="noon"', "|52=noon|", "|52=2"),
        ("set PossDupFlag=Y", "|43=Y|", "|122="),
    ],
)
async def test_a_changed_message_has_the_right_length_and_sum(clock, fault, present, absent):
    async with staged(f"expect established\nwhen sending any: {fault}\nsend ErrorReport Text=a") as stage:
        await stage.establish()
        text = stage.text()
        assert present in text and absent not in text
        assert frame(text.split("|", 2)[2][:-7]).decode().replace("\x01", "|") == text


@pytest.mark.parametrize("part", ["checksum", "length", "magic"])
async def test_corruption_breaks_just_that_part(clock, part):
    async with staged(f"expect established\nwhen sending any: corrupt {part}\nsend Heartbeat") as stage:
        await stage.establish()
        text = stage.text()
        begin, length, body = text[:-7].split("|", 2)
        sound = {
            "magic": begin == "8=FIXT.1.1",
            "length": length == f"9={len(body)}",
            "checksum": int(text[-4:-1]) == sum(text[:-7].replace("|", "\x01").encode()) % 256,
        }
        assert [name for name, right in sound.items() if not right] == [part]


async def test_truncate_and_raw(clock):
    script = 'when sending any: truncate 12\nsend Heartbeat\nsend raw "a|\\xff"\nsend raw hex "4d 46"'
    async with staged(f"expect established\n{script}") as stage:
        await stage.establish()
        assert stage.text() == "8=FIXT.1.1|9a|\xffMF"


@pytest.mark.parametrize(("fault", "first"), [("split at 5", [5]), ("split", [1] * 50)])
async def test_split_writes_the_same_bytes_with_pauses(clock, fault, first):
    async with staged(f"expect established\nwhen sending any: {fault}\nsend Heartbeat") as stage:
        await stage.establish()
        await trio.sleep(1)
        times, parts = zip(*stage.writes[1:], strict=True)
        assert [len(part) for part in parts[: len(first)]] == first
        assert len(set(times)) == len(times) > 1
        assert stage.heads() == ["0#3"]


async def test_a_split_message_takes_half_a_second_at_most(clock, monkeypatch):
    monkeypatch.setattr("whisperer_sim.scenario.play.faults._PIECE_PAUSE", 0.04)  # as on a busy machine
    async with staged(
        "expect established\nwhen sending any: split always\nrepeat 2: send Heartbeat"
    ) as stage:
        await stage.establish()
        await trio.sleep(1.1)
        assert stage.heads() == ["0#3", "0#4"]
        assert [len(part) for _, part in stage.writes].count(1) >= 24


async def test_coalesce_holds_messages_for_one_write(clock):
    script = "expect established\nwhen sending any: coalesce 3\nrepeat 3\n  send Heartbeat\n  wait 1s"
    async with staged(script) as stage:
        await stage.establish()
        await trio.sleep(1.9)
        assert stage.heads() == []
        await trio.sleep(0.2)
        assert stage.heads() == ["0#3", "0#4", "0#5"] and len(stage.writes) == 2


async def test_faults_work_in_the_middle_of_a_replay(clock):
    async with staged(f"{THREE}when sending resent any Text=b: disconnect\nexpect established") as stage:
        await stage.log_on()
        assert stage.heads() == ["A#4", "U2#1"] and stage.closed
        await stage.log_on(2)
        assert stage.heads() == ["A#5", "U2#2", "U2#3", "4#4", "1#6"]


async def test_a_slow_replay_delays_each_message(clock):
    async with staged(f"{THREE}when sending resent ErrorReport: delay 1s always") as stage:
        await stage.log_on()
        await trio.sleep(2.5)
        assert stage.heads() == ["A#4", "U2#1", "U2#2"]


async def test_an_ignored_message_leaves_a_gap(clock):
    async with staged("when receiving TestRequest: ignore") as stage:
        await stage.establish()
        await stage.send("1", "112=x")
        assert stage.heads() == []
        await stage.send("0")
        assert "expected 3, received 4" in stage.text()


async def test_messages_wait_in_order_behind_one_that_is_received_late(clock):
    async with staged("when receiving TestRequest: delay 2s") as stage:
        await stage.establish()
        await stage.send("1", "112=x")
        await stage.send("1", "112=y")
        assert stage.heads() == []
        await trio.sleep(2.1)
        assert re.findall(r"112=(\w)", stage.text()) == ["x", "y"]


async def test_stall_reading(clock):
    async with staged("expect established\nstall reading 5s") as stage:
        await stage.establish()
        await stage.send("1", "112=x")
        await trio.sleep(4.9)
        assert stage.heads() == []
        await trio.sleep(0.2)
        assert stage.heads() == ["0#3"]


@pytest.mark.parametrize(
    ("script", "written"),
    [
        ("skip 3\nsend Heartbeat", ["0#6"]),
        ("set next_out = next_out - 1\nsend Heartbeat", ["0#2"]),
        ("send Heartbeat MsgSeqNum=1 PossDupFlag=Y\nsend Heartbeat", ["0#1", "0#3"]),
        ("send GapFill NewSeqNo=next_out + 4\nsend Heartbeat", ["4#3", "0#7"]),
        ('logout "bye"', ["5#3"]),
        ("rival logon", ["5#3"]),
        ("when sending any: lose always\nclear faults\nsend Heartbeat", ["0#3"]),
    ],
)
async def test_acts(clock, script, written):
    async with staged(f"expect established\n{script}") as stage:
        await stage.establish()
        assert stage.heads() == written


async def test_send_fills_in_what_is_required_and_builds_groups(clock):
    script = "send LogonResponse\nsend ExecutionReport ExecType=Trade Price=1.2300 LegSide=Buy LegSide=2"
    async with staged(f"expect established\n{script}") as stage:
        await stage.establish()
        text = stage.text()
        assert "|98=0|108=10|789=3|1137=9|" in text
        assert re.search(r"\|11=.+\|17=.+\|150=F\|44=1.2300\|555=2\|609=SPT\|624=1\|609=SPT\|624=2\|", text)


@pytest.mark.parametrize(("text", "refusal"), [("", []), ('"no"', ["5#1"])])
async def test_a_refused_logon_takes_no_number(clock, text, refusal):
    async with staged(f"refuse logons 1 {text}") as stage:
        await stage.log_on()
        assert stage.heads() == refusal and stage.closed
        stage.seq = 1
        await stage.log_on(1 + len(refusal))
        assert "|789=2|" in stage.text()


async def test_the_step_after_connect_comes_before_the_logon_is_acted_on(clock):
    script = "expect connect\ndisconnect\nexpect connect\nwhen sending LogonResponse: duplicate"
    async with staged(script) as stage:
        await stage.log_on()
        assert stage.heads() == [] and stage.closed
        await stage.log_on()
        assert stage.heads() == ["A#1", "A#1", "1#2"]


async def test_week_ends(clock):
    async with staged("expect established\nsend ErrorReport\nweek ends") as stage:
        await stage.establish()
        assert stage.heads() == ["U2#3", "5#4"]
        await stage.send("5")
        stage.seq = 1
        await stage.log_on()
        assert stage.heads() == ["A#1", "1#2"]
        await stage.send("0", SYNC)


async def test_no_fault_is_spent_on_a_message_behind_a_drop(autojump_clock):
    script = "expect established\nwhen sending ErrorReport: disconnect 2 times\nrepeat 2: send ErrorReport"
    async with staged(script) as stage:
        await stage.establish()
        assert stage.closed and stage.heads() == []
        await stage.log_on(3)
        assert stage.closed and stage.heads() == ["A#5"]
        await stage.log_on(3)
        assert stage.heads()[:3] == ["A#6", "U2#3", "U2#4"]


async def test_delayed_input_is_limited_by_its_size(autojump_clock):
    async with staged("expect established\nwhen receiving Heartbeat: delay 1m") as stage:
        await stage.establish()
        for _ in range(67):
            await stage.send("0", "112=" + "x" * 1_000_000)
        assert not stage.closed
        await stage.send("0", "112=" + "x" * 1_000_000)
        assert stage.closed
