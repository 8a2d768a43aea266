"""The FIX 4.4 drop-copy server, DC-1 to DC-4."""

import re

import pytest
import trio

from tests.server.peer import order, running
from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey


async def trade(rig, user="alice", **terms):
    trader = await rig.peer("bank.Orders", user).log_on_to_venue("108=0")
    await trader.send(order(**terms))
    return await trader.find("150=F")


@pytest.mark.parametrize("change", ["108=1", "108=61", "554="])
async def test_a_bad_logon_is_refused_and_takes_nobodys_reports(rig, autojump_clock, change):
    fill, stranger = await trade(rig), rig.fix44("typo")
    await stranger.logon(change)
    assert f"({change[:3]})" in (await stranger.expect("35=5"))[58]
    await (await rig.fix44().establish()).expect(f"35=AE|17={fill[17]}")


@pytest.mark.parametrize(
    "legs",
    [
        "555=1|609=SPT|624=2|685=1000",
        "555=1|609=FWD|624=2|685=1000",
        "555=1|609=NDF|624=2|685=1000",
        *(f"167={kind}|555=2|609={kind}|624=2|685=1000|609={kind}|624=1|685=1000" for kind in ("SWP", "NDS")),
        *(f"167={kind}|555=2|609={kind}|624=2|685=1000|609={kind}|624=2|685=5" for kind in ("BLK", "NDB")),
    ],
)
async def test_a_fill_of_each_product_is_reported(rig, autojump_clock, legs):
    office = await rig.fix44().establish()
    fill = await trade(rig, legs=legs)
    report = await office.expect(
        f"35=AE|49=MF|56=office|150=F|17={fill[17]}|39=2|570=N|55=EUR/USD|167=FOR|31={fill[31]}|32=1000|"
        f"75={fill[75]}|64={fill[588]}|552=1|54=2|37={fill[37]}|11=o1|1=alice|15=EUR|120=USD|448=bank|447=D"
    )
    assert re.fullmatch(r"\d{8}-\d\d:\d\d:\d\d\.\d{3}", report[60]) and report[571]


async def test_a_maker_clients_fill_is_reported(rig, autojump_clock):
    office, maker = await rig.fix44().establish(), await rig.peer("taker.Orders").log_on_to_venue()
    asked = await maker.find("35=AB")
    await maker.send(f"35=8|11={asked[11]}|17=mine|39=2")
    await office.expect(f"35=AE|17=mine|11={asked[11]}|32={asked[685]}|31={asked[44]}")


async def test_a_resend_request_replays_reports_and_fills_the_rest(rig, autojump_clock):
    office = await rig.fix44().establish()
    await trade(rig)
    first = await office.expect("35=AE|34=2")
    await office.ping()
    await office.send("35=2|7=1|16=0", "35=2|7=2|16=2")
    again = await office.expect("35=4|34=1|36=2|123=Y|43=Y", f"35=AE|34=2|43=Y|122={first[52]}")
    await office.expect("35=4|34=3|36=4", "35=AE|34=2")
    assert again.body == first.body
    await office.ping()


async def test_a_gap_draws_one_resend_request(rig, autojump_clock):
    office = await rig.fix44().establish()
    office.next_out = 5
    await office.send("35=0", "35=0")
    await office.expect("35=2|7=2|16=0")
    await office.send("35=4|123=Y|36=7", seq=2, resent=True)
    await office.ping()


async def test_a_garbled_message_is_passed_over_and_a_low_number_aborts(rig, autojump_clock):
    office = await rig.fix44().establish()
    await office.stream.send_all(office.wire("35=1|112=a", seq=2).replace(b"=a", b"=b"))
    await office.ping()
    office.next_out = 1
    await office.send("35=0")
    start = trio.current_time()
    await office.expect_abort("expected 3, received 1")
    assert trio.current_time() == start


async def test_a_silent_client_is_tested_and_logged_out(rig, autojump_clock):
    await (await rig.fix44().establish("108=2")).expect("35=0", "35=1", "35=0", "35=5")


async def test_unsent_reports_outlast_a_restart_and_a_reset(autojump_clock, tmp_path):
    async with running(drop_copy=True, store=tmp_path / "store") as rig:
        await (await rig.fix44().establish()).drop()
    async with running(drop_copy=True, store=tmp_path / "store") as rig:
        await (await rig.fix44("other").establish()).drop()
        fill = await trade(rig)
    async with running(drop_copy=True, store=tmp_path / "store") as rig:
        await (await rig.fix44().establish("141=Y")).expect(f"35=AE|34=2|43=|17={fill[17]}")


async def test_an_operators_replay_has_a_new_report_id_and_the_same_exec_id(rig, autojump_clock):
    office = await rig.fix44().establish()
    await trade(rig)
    first = await office.expect("35=AE")
    with rig.gateway:
        rig.drop_copy.replay_trades(SessionKey("office", "", DROP_COPY_SERVER))
    again = await office.expect(f"35=AE|34=3|97=Y|43=|570=Y|17={first[17]}")
    await office.send("35=2|7=3|16=3")
    await office.expect(f"35=AE|34=3|97=Y|43=Y|571={again[571]}")
    assert again[571] != first[571]


async def test_timestamps_have_the_milliseconds_of_fix_44(rig, autojump_clock):
    office = await rig.fix44().establish()
    await trade(rig)
    await office.send("35=2|7=1|16=0")
    messages = await office.until("35=AE|43=Y")
    stamps = [value for message in messages for tag, value in message.pairs if tag in (52, 122)]
    assert len(stamps) == 5 and all(re.fullmatch(r"\d{8}-[\d:]{8}\.\d{3}", stamp) for stamp in stamps)
