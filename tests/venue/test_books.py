"""MD-1 to MD-5."""

import math

import pytest

from tests.venue.rig import SPOT, Rig, column, names, pick
from whisperer_sim.config.venues import Instrument

SUBSCRIBE = "35=V|262=m|55=EUR/USD"


def subscribed(terms="264=2", **settings):
    client = Rig("clob", **settings).log_on("clob.Pricing")
    (snapshot,) = client.send(f"{SUBSCRIBE}|{terms}")
    return client, snapshot


def test_the_security_list_follows_the_logon():
    rig = Rig("clob", instruments=(Instrument("EUR/USD"), Instrument("USD/CAD")))
    _, *statuses = rig.connect("clob.Pricing").send("35=BE|924=1")
    assert [pick(status, "Symbol", "SettlDate") for status in statuses] == [
        ("EUR/USD", SPOT),
        ("USD/CAD", "20240111"),
    ]
    assert rig.market.deadline == math.inf


def test_an_end_marker_follows_even_an_empty_list():
    client = Rig("maker", profile="current", instruments=()).connect("maker.Pricing")
    assert names(client.send("35=BE|924=1")) == ["UserNotification", "EndMarker"]


def test_a_snapshot_then_increments():
    client, snapshot = subscribed()
    assert snapshot["IsSnapshot"] == "Y"
    assert column(snapshot["NoMDEntries"], "MDEntryPx") == ["1.08495", "1.08494", "1.08505", "1.08506"]
    assert column(client.wait(1), "IsSnapshot") == ["N", "N"]


def test_one_side_once():
    client, snapshot = subscribed("263=0|267=1|269=1")
    assert column(snapshot["NoMDEntries"], "MDEntryType") == ["1"] * 10
    assert client.rig.market.deadline == math.inf


@pytest.mark.parametrize(
    ("text", "reason", "field"),
    [
        ("35=V|262=x|55=XXX/YYY", "0", "Symbol(55)"),
        ("35=V|262=x|55=EUR/USD|167=SWP", "0", "SecurityType(167)"),
        (SUBSCRIBE, "1", "MDReqID(262)"),
        ("35=V|262=x|55=EUR/USD|264=-1", "5", "MarketDepth(264)"),
        ("35=V|262=x|55=EUR/USD|267=1|269=J", "8", "MDEntryType(269)"),
        ("35=V|262=x|55=EUR/USD|263=2", None, "MDReqID(262)"),
        ("35=V|262=x|55=EUR/USD", "2", "1 subscriptions"),
    ],
)
def test_an_invalid_request_is_rejected_at_once(text, reason, field):
    client, _ = subscribed(max_streams=1)
    (reject,) = client.send(text)
    assert (reject.name, reject.get("MDReqRejReason")) == ("MarketDataRequestReject", reason)
    assert field in reject["Text"]


def test_an_entry_is_deleted_before_the_one_that_displaces_it():
    client, _ = subscribed("264=2|267=1|269=0")
    (update,) = client.pin("1.08496", "1.08505")
    entries = [pick(entry, "MDUpdateAction", "MDEntryPx") for entry in update["NoMDEntries"]]
    assert entries == [("2", "1.08494"), ("0", "1.08496")]
    assert client.rig.market.deadline == math.inf


def test_a_gap_empties_the_book_and_sends_it_afresh():
    client, snapshot = subscribed()
    gap, fresh = client.venue("gap feed")
    assert pick(gap, "IsSnapshot", "GapDetected") == ("Y", "Y")
    assert column(gap["NoMDEntries"], "MDEntryType") == ["J"]
    assert fresh.fields == snapshot.fields


@pytest.mark.parametrize(
    "ending",
    [
        lambda client: client.send(f"{SUBSCRIBE}|263=2"),
        lambda client: client.disconnect(),
        lambda client: client.send("35=BE|924=2"),
        lambda client: client.venue("quiet"),
    ],
)
def test_the_ticks_end(ending):
    client, _ = subscribed()
    ending(client)
    assert client.rig.market.deadline == math.inf


def test_a_quiet_session_follows_only_what_a_scenario_does():
    alice, _ = subscribed()
    bob = alice.rig.log_on("clob.Pricing", "bob")
    bob.send(SUBSCRIBE)
    alice.venue("quiet")
    assert alice.wait(2) == []
    assert len(bob.read()) == 4
    assert len(alice.pin()) == 1


def test_a_halt_empties_the_book_until_trading_resumes():
    client, _ = subscribed()
    status, update = client.venue("halt", symbol="EUR/USD")
    assert status["SecurityTradingStatus"] == "2"
    assert column(update["NoMDEntries"], "MDUpdateAction") == ["2"] * 4
    assert client.wait(5) == []
    status, update = client.venue("resume", symbol="EUR/USD")
    assert status["SecurityTradingStatus"] == "3"
    assert column(update["NoMDEntries"], "MDUpdateAction") == ["0"] * 4
    assert client.wait(1)


def test_a_subscriber_hears_of_the_date_roll():
    client = Rig(start="20240110-21:59:59").log_on("clob.Pricing")
    client.send(SUBSCRIBE)
    statuses = [message for message in client.wait(3) if message.name == "SecurityStatus"]
    assert column(statuses, "TradeDate") == ["20240111"] * 8


def test_a_scenario_rejects_or_ignores_a_subscription():
    client = Rig().log_on("clob.Pricing")
    client.venue("reject subscription", text="Not entitled")
    client.venue("stay silent")
    assert column(client.send(SUBSCRIBE), "Text") == ["Not entitled"]
    assert client.send(SUBSCRIBE) == []
    assert column(client.send(SUBSCRIBE), "IsSnapshot") == ["Y"]
