"""The session-level cases of the FIX 4.4 standard, with hand-written bytes."""

import pytest
import trio

from tests.support import frame

HEAD = "34=2|49=office|56=MF|52={now}"
PAST, FUTURE = "20010203-04:05:06", "20990203-04:05:06"


@pytest.fixture
async def office(rig):
    return await rig.fix44().establish()


async def write(office, text, begin="FIX.4.4"):
    """`text` is the whole message from MsgType on. It has the number 2."""
    await office.stream.send_all(frame(text.format(now=office.time), begin))
    office.next_out = 3


@pytest.mark.parametrize(
    ("text", "tag", "reason"),
    [
        ("35=0|34=2|49=office|52={now}", 56, 1),
        ("35=0|34=2|56=MF|52={now}", 49, 1),
        ("35=0|34=2|49=office|56=MF", 52, 1),
        ("35=0|34=2|49=office|56=|52={now}", 56, 4),
        ("35=0|34=2|49=office|56=MF|52=", 52, 4),
        ("35=0|34=2|49=office|56=MF|52=noon", 52, 6),
        (f"35=|{HEAD}", 35, 4),
        (f"35=0|{HEAD}|115=", 115, 4),
        (f"35=0|{HEAD}|43=maybe", 43, 6),
        (f"35=0|{HEAD}|43=Y", 122, 1),
        (f"35=0|{HEAD}|49=office", 49, 13),
        (f"35=1|112=a|{HEAD}", 34, 14),
        (f"35=D|11=a|{HEAD}", 34, 14),
        (f"35=0|{HEAD}|999=a", 999, 0),
        (f"35=0|{HEAD}|0=a", 0, 0),
        (f"35=0|{HEAD}|-7=a", -7, 0),
        (f"35=0|{HEAD}|6000=a", 6000, 0),
        (f"35=0|{HEAD}|55=EUR/USD", 55, 2),
        (f"35=1|{HEAD}", 112, 1),
        (f"35=1|{HEAD}|112=", 112, 4),
        (f"35=1|{HEAD}|112=a|112=b", 112, 13),
        (f"35=2|{HEAD}|7=1", 16, 1),
        (f"35=2|{HEAD}|7=one|16=0", 7, 6),
        (f"35=2|{HEAD}|7=99|16=0", 7, 5),
        (f"35=2|{HEAD}|7=1|16=-1", 16, 5),
        (f"35=4|{HEAD}|123=Y|36=2", 36, 5),
        (f"35=3|{HEAD}", 45, 1),
        (f"35=?|{HEAD}", 35, 11),
    ],
)
async def test_a_flawed_message_takes_its_number_and_draws_a_reject(
    office, autojump_clock, text, tag, reason
):
    await write(office, text)
    assert (await office.expect(f"35=3|45=2|371={tag}|373={reason}"))[58]
    await office.ping()


async def test_a_flaw_is_seen_in_a_shape_that_the_parser_has_learnt(office, autojump_clock):
    await office.send(*["35=0"] * 120)
    await office.stream.send_all(frame("35=0|34=122|49=office|56=MF|52=noon", "FIX.4.4"))
    await office.expect("35=3|45=122|371=52|373=6")


@pytest.mark.parametrize(
    "text",
    [
        "35=0|50=desk|142=LDN|57=a|143=b|115=c|116=d|144=e|128=f|129=g|145=h|347=UTF-8|369=1|97=N",
        f"35=0|627=2|628=hub|629={PAST}|630=1|628=other",
        "35=0|90=3|91=a|b|212=4|213=<a/>|112=x|93=3|89=c|d",
        "35=3|45=1|371=98|372=A|373=5|58=no|354=3|355=a|b",
        "35=j|45=1|372=AE|380=0|354=1|355=a",
    ],
)
async def test_every_field_that_fix_44_allows_is_taken(rig, office, autojump_clock, text):
    await office.send(*[text] * 120)
    await office.ping()
    assert not rig.objections


async def test_a_logon_may_have_every_field_of_fix_44(rig, autojump_clock):
    office = rig.fix44()
    await office.send("35=A|98=0|108=30|95=3|96=a|b|383=9999|384=2|372=AE|385=R|372=j|385=S|464=N|554=secret")
    await office.expect("35=A")
    assert not rig.objections


@pytest.mark.parametrize("kind", ["D", "AE", "BH", "U1"])
async def test_a_valid_type_that_is_not_served_draws_a_business_reject(office, autojump_clock, kind):
    await office.send(f"35={kind}|11=x")
    await office.expect(f"35=j|45=2|372={kind}|380=3")
    await office.ping()


async def test_a_reject_goes_back_through_the_hub(office, autojump_clock):
    await office.send("35=1|115=fund|116=desk|144=LDN", "35=1|128=fund")
    await office.expect("35=3|128=fund|129=desk|145=LDN|115=", "35=3|115=fund|128=")


@pytest.mark.parametrize(
    ("text", "tag", "reason"),
    [
        ("35=0|34=2|49=other|56=MF|52={now}", 49, 9),
        ("35=0|34=2|49=office|56=other|52={now}", 56, 9),
        (f"35=0|34=2|49=office|56=MF|52={PAST}", 52, 10),
        (f"35=0|34=2|49=office|56=MF|52={FUTURE}", 52, 10),
        (f"35=0|{HEAD}|43=Y|122={FUTURE}", 122, 10),
        (f"35=0|34=1|49=office|56=MF|52={{now}}|43=Y|122={FUTURE}", 122, 10),
    ],
)
async def test_a_wrong_party_or_time_ends_the_session_within_two_seconds(
    office, autojump_clock, text, tag, reason
):
    await write(office, text)
    await office.expect(f"35=3|371={tag}|373={reason}", "35=5")
    start = trio.current_time()
    await office.expect_close()
    assert trio.current_time() - start == pytest.approx(2)


async def test_a_logon_from_a_wrong_clock_is_refused(rig, autojump_clock):
    office = rig.fix44()
    await write(office, f"35=A|34=1|49=office|56=MF|52={PAST}|98=0|108=30|554=secret")
    assert "behind UTC" in (await office.expect("35=5"))[58]
    await office.expect_close()


@pytest.mark.parametrize(
    ("text", "begin", "words"),
    [(f"35=0|{HEAD}", "FIX.4.2", "8=FIX.4.2"), ("35=0|49=office|56=MF|52={now}", "FIX.4.4", "MsgSeqNum(34)")],
)
async def test_another_version_or_no_number_draws_a_logout(office, autojump_clock, text, begin, words):
    for byte in frame(text.format(now=office.time), begin)[: 10 if begin == "FIX.4.2" else None]:
        await office.stream.send_all(bytes([byte]))
        await trio.sleep(0.001)
    assert words in (await office.expect("35=5"))[58]
    await office.expect_close()


@pytest.mark.parametrize(("text", "begin"), [(f"35=0|{HEAD}", "JUNK"), (f"35=0|{HEAD}|5x=a", "FIX.4.4")])
async def test_a_garbled_message_takes_no_number(office, autojump_clock, text, begin):
    await write(office, text, begin)
    office.next_out = 2
    await office.ping()


async def test_a_duplicate_needs_its_first_time_and_takes_no_number(office, autojump_clock):
    await office.send("35=0", seq=1, resent=True)
    await office.send("35=0|43=Y", seq=1)
    await office.expect("35=3|45=1|371=122|373=1")
    await office.ping()


async def test_a_reset_moves_the_number_only_forward_whatever_its_own_number(office, autojump_clock):
    await office.send("35=4|36=20", seq=0)
    await office.send("35=4|123=N|36=19", seq=77)
    await office.expect("35=3|45=77|371=36|373=5")
    office.next_out = 20
    await office.ping()


async def test_a_logon_with_the_reset_flag_restarts_a_live_session(office, autojump_clock):
    await office.ping()
    office.next_out = 1
    await office.logon("141=Y")
    await office.expect("35=A|34=1|141=Y")
    await office.send("35=1|112=again")
    await office.expect("35=0|34=2|112=again")


@pytest.mark.parametrize("change", ["", "141=Y"])
async def test_any_other_second_logon_ends_the_session(office, autojump_clock, change):
    await office.logon(change)
    await office.expect_abort()


async def test_a_resend_request_that_stays_unanswered_is_repeated(office, autojump_clock):
    office.next_out = 5
    await office.send("35=0")
    await office.expect("35=2|7=2|16=0")
    for _ in range(2):
        await trio.sleep(16)
        await office.send("35=0")
    await office.expect("35=0", "35=2|7=2|16=0")


async def test_a_resend_request_whose_answer_was_garbled_is_repeated(office, autojump_clock):
    office.next_out = 5
    await office.send("35=0")
    await office.expect("35=2|7=2|16=0")
    await office.stream.send_all(office.wire("35=4|123=Y|36=6", seq=2, resent=True).replace(b"36=6", b"36=7"))
    await office.send("35=0")
    await office.expect("35=2|7=2|16=0")


async def test_an_answer_with_a_hole_is_asked_for_again_at_once_but_not_for_ever(office, autojump_clock):
    office.next_out = 5
    await office.send("35=0")
    await office.expect("35=2|7=2|16=0")
    await office.send("35=4|123=Y|36=6", seq=3, resent=True)
    await office.expect("35=2|7=2|16=0")
    await office.send("35=4|123=Y|36=6", seq=3, resent=True)
    await office.expect_silence(1)


async def test_a_test_request_above_a_gap_is_answered_once_the_gap_is_mended(office, autojump_clock):
    office.next_out = 5
    await office.send("35=1|112=early")
    await office.expect("35=2|7=2|16=0")
    await office.send("35=4|123=Y|36=6", seq=2, resent=True)
    await office.expect("35=0|112=early")


async def test_a_client_has_ten_seconds_to_close_after_its_logout(office, autojump_clock):
    await office.send("35=5")
    await office.expect("35=5")
    start = trio.current_time()
    await office.expect_close()
    assert trio.current_time() - start == pytest.approx(10)


async def test_every_logout_has_a_text(rig, office, autojump_clock):
    await office.send("35=5")
    assert (await office.expect("35=5"))[58]
    other = await rig.fix44("other").establish()
    with rig.gateway:
        next(s for key, s in rig.gateway.sessions.items() if key.user == "other").log_out(None)
    assert (await other.expect("35=5"))[58]
