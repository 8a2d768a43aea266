"""The venue logon, and who may send what."""

import math

import pytest

from tests.venue.rig import Rig, column, names, order, pick, quote_request
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.standin import standin
from whisperer_sim.session.error_reports import Cause

LOG_ON, LOG_OFF = "35=BE|924=1", "35=BE|924=2"


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("clob.Pricing", "V"),
        ("clob.Orders", "AB AC F BN"),
        ("maker.Pricing", "R AJ"),
        ("maker.Orders", "AB BN"),
        ("maker.RFS", "R AJ AB BN"),
        ("taker.Pricing", "i Z AG AJ"),
        ("taker.Orders", "8"),
        ("taker.RFS", "S Z AG AJ 8"),
        ("other.Pricing", "V R AJ"),
        ("other.Orders", "AB AC F BN"),
        ("taker.DropCopy", ""),
    ],
)
@pytest.mark.parametrize(("profile", "everywhere"), [("baseline", "BE c BT"), ("current", "BE")])
def test_who_sends_what(target, expected, profile, everywhere):
    market, key = Rig(profile=profile).market, SessionKey("alice", *target.split("."))
    accepted = {kind.msg_type for kind in standin().messages.values() if market.accepts(key, kind.name)}
    assert accepted == {*expected.split(), *everywhere.split()}


def test_venues_with_and_without_configuration():
    market = Rig().market
    assert [market.model(name) for name in ("clob", "taker", "qa.360t")] == ["clob", "taker", "any"]
    assert not market.offers(SessionKey("alice", "clob", "RFS"))
    assert not market.knows("x" * 65)
    configured = Rig("maker").market
    assert configured.knows("maker")
    assert not configured.offers(SessionKey("alice", "clob", "Orders"))


def test_logon_and_logout_say_only_what_the_vendors_log_does():
    client = Rig().connect("qa-360t.RFS")
    (on,) = client.send(LOG_ON)
    assert on.fields == {"UserStatus": "1", "Text": "Venue Logon complete"}
    client.send(quote_request())
    (off,) = client.log_out()
    assert off.fields == {"UserStatus": "2", "Text": "Received a FIX logout message from the FIX venue."}
    assert client.log_out() == []
    assert client.rig.market.deadline == math.inf


def test_trading_needs_the_venue_logon():
    client = Rig().connect("clob.Orders")
    assert client.refused(order()).cause is Cause.VENUE_LOGGED_OFF
    client.send(LOG_ON)
    assert column(client.send(order()), "ExecType") == ["0", "F"]
    assert column(client.send(LOG_OFF), "UserStatus") == ["2"]
    assert client.refused(order("o2")).cause is Cause.VENUE_LOGGED_OFF


def test_a_logon_survives_a_drop_and_may_be_asked_for_once_on_each_connection():
    client = Rig().log_on("clob.Pricing")
    assert client.refused(LOG_ON).cause is Cause.VENUE_LOGGED_ON
    client.disconnect()
    client.reconnect()
    assert client.state == "logged on"
    assert names(client.send(LOG_ON)) == ["UserNotification"] + ["SecurityStatus"] * 8
    assert client.refused(LOG_ON).cause is Cause.VENUE_LOGGED_ON


def test_retry_then_back_off_then_start_again():
    client = Rig("clob", retry_interval=2, max_attempts=2, backoff_interval=10.5).connect("clob.Orders")
    client.venue("fail logons", count=3)
    (first,) = client.send(LOG_ON)
    assert pick(first, "Subject", "Text") == (
        "VenueLogonError",
        "Venue Logon failed, waiting 2s before retry.",
    )
    assert client.state == "logging on"
    assert client.refused(LOG_ON).cause is Cause.VENUE_LOGGED_ON
    assert client.refused(order()).cause is Cause.VENUE_LOGGED_OFF
    assert column(client.wait(2), "Text") == ["Venue Logon failed, waiting 10.5s before retry."]
    assert client.wait(10) == []
    assert column(client.wait(0.5), "Text") == [first["Text"]]
    assert column(client.wait(2), "UserStatus") == ["1"]


def test_a_log_off_request_ends_the_retries():
    client = Rig("clob", fail_logons=99).connect("clob.Orders")
    client.send(LOG_ON)
    assert column(client.send(LOG_OFF), "UserStatus") == ["2"]
    assert client.rig.market.deadline == math.inf


def test_retry_shortens_a_wait_that_has_begun():
    client = Rig("clob", fail_logons=2, retry_interval=60).connect("clob.Orders")
    client.send(LOG_ON)
    client.venue("retry", duration=0.05)
    assert column(client.wait(0.11), "Text") == [
        "Venue Logon failed, waiting 0.05s before retry.",
        "Venue Logon complete",
    ]


def test_the_variant_gives_up_after_five_attempts_a_minute_apart():
    rig = Rig("clob", give_up=True, fail_logons=99)
    client = rig.connect("clob.Orders")
    assert len(client.send(LOG_ON) + client.wait(239)) == 4
    assert not rig.logouts
    assert column(client.wait(1), "Subject") == ["VenueLogonError"]
    assert [logout.session for logout in rig.logouts] == [client.key]
    assert (client.state, rig.market.deadline) == ("logged off", math.inf)


def test_the_first_user_opens_a_link_and_the_last_closes_it():
    rig = Rig()
    alice = rig.log_on("clob.Orders")
    alice.venue("fail logons", count=1)
    bob = rig.log_on("clob.Orders", "bob")
    alice.send(LOG_OFF)
    assert len(bob.send(order())) == 2
    assert alice.read() == []
    bob.send(LOG_OFF)
    assert names(alice.send(LOG_ON)) == ["ErrorReport"]
    assert bob.send(LOG_ON) == []
    assert column(alice.wait(1) + bob.read(), "UserStatus") == ["1", "1"]


def test_a_dropped_link_logs_off_its_users_and_no_others():
    rig = Rig()
    alice, bob, prices = (
        rig.log_on("clob.Orders"),
        rig.log_on("clob.Orders", "bob"),
        rig.log_on("clob.Pricing"),
    )
    assert column(alice.venue("drop link") + bob.read(), "UserStatus") == ["2", "2"]
    assert prices.state == "logged on"
    assert column(alice.send(LOG_ON), "UserStatus") == ["1"]


@pytest.mark.parametrize(
    ("target", "profile"),
    [("taker.RFS", "baseline"), ("clob.DropCopy", "baseline"), ("clob.Pricing", "current")],
)
def test_the_only_place_is_held_while_its_user_is_connected(target, profile):
    rig = Rig(profile=profile)
    alice, bob = rig.log_on(target), rig.connect(target, "bob")
    assert bob.refused(LOG_ON).cause is Cause.VENUE_TAKEN
    alice.disconnect()
    bob.send(LOG_ON)
    assert (alice.state, bob.state) == ("logged off", "logged on")


def test_the_end_of_the_day_expires_day_orders_and_rolls_the_dates():
    rig = Rig()
    trader, prices = rig.log_on("clob.Orders"), rig.log_on("clob.Pricing")
    for cl_ord_id, life in [("day", "59=0"), ("gtc", "59=1"), ("gtd", "59=6|432=20240110")]:
        trader.send(order(cl_ord_id, f"40=2|44=0.5|{life}"))
    *expired, off = trader.venue("end day")
    assert [pick(report, "ClOrdID", "OrdStatus") for report in expired] == [("day", "C"), ("gtd", "C")]
    assert off["UserStatus"] == "2"
    *statuses, off = prices.read()
    assert pick(statuses[0], "TradeDate", "SettlDate") == ("20240111", "20240115")
    assert off["UserStatus"] == "2"


def test_daily_logoff_comes_at_five_in_new_york():
    client = Rig("clob", daily_logoff=True).log_on("clob.Orders")
    assert client.wait(10 * 3600 - 1) == []
    assert column(client.wait(1), "UserStatus") == ["2"]
    client.send(LOG_ON)
    assert client.send(order())[1]["TradeDate"] == "20240111"


def test_nothing_outlives_the_week():
    rig = Rig()
    trader, maker = rig.log_on("clob.Orders"), rig.log_on("taker.Orders")
    trader.send(order("gtc", "40=2|44=0.5|59=1"))
    maker.venue("send order")
    rig.route(rig.market.end_week())
    assert column(trader.read(), "OrdStatus") == ["C", None]
    assert names(maker.read()) == ["OrderTimeout", "UserNotification"]
    assert (trader.state, rig.market.deadline) == ("logged off", math.inf)


def test_definitions():
    client = Rig().log_on("maker.RFS")
    assert column(client.send("35=c|320=all"), "LastFragment") == ["N"] * 7 + ["Y"]
    (yen,) = client.send("35=c|320=one|55=USD/JPY")
    assert pick(yen, "SecurityReqID", "Currency", "MinPriceIncrement") == ("one", "USD", "0.001")
    assert column(client.send("35=c|55=XXX/YYY"), "SecurityResponseType") == ["6"]
    (market,) = client.send("35=BT|1393=m")
    assert pick(market, "MarketReqID", "MarketID") == ("m", "maker")
