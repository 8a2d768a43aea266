"""Market data under the profile 2025. Requests and expected updates are written by hand, as FIX text."""

import pytest

from tests.conformance.harness import judge, story
from tests.venue.rig import Rig, column, names, pick, quote_request
from whisperer_sim.config.venues import Instrument
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message

HEADER = {"MsgSeqNum": "1", "SendingTime": "20240110-12:00:00.000", "SenderCompID": "g", "TargetCompID": "c"}


def on_the_wire(client, message):
    return (
        client.rig.wires.fix.encode(Message(message.name, message.fields, HEADER))
        .decode()
        .replace("\x01", "|")
    )


def entries(client, messages):
    """From NoMDEntries to the end of that group."""
    text = on_the_wire(client, messages[0])
    return text[text.index("|268=") + 1 : text.rindex("|10=")].partition("|20073=")[0]


def subscribed(terms="", *, book=(("bid", "1.1", "3000000"), ("offer", "1.2", "1000000"))):
    """With the book's entries alone."""
    client = Rig("clob", profile="2025", book_depth=1).log_on("clob.Pricing")
    client.pin("1", "2")
    for side, price, size in book:
        client.venue(f"add {side}", symbol="EUR/USD", price=price, quantity=size)
    for side in ("bid", "offer"):
        client.venue(f"delete {side}", symbol="EUR/USD", level=1 + sum(one[0] == side for one in book))
    return client, client.send(f"35=V|262=m|55=EUR/USD|{terms}")


def test_a_change_and_a_delete_have_only_the_id_and_what_changed():
    client, (snapshot, marker) = subscribed()
    bid = snapshot["NoMDEntries"][0]["MDEntryID"]
    change = {"symbol": "EUR/USD", "level": 1, "quantity": "5"}
    assert pick(marker, "RefMsgType") == ("X",)
    assert entries(client, client.venue("change bid", **change)) == f"268=1|279=1|278={bid}|271=5"
    assert (
        entries(client, client.venue("change bid", **change, price="1.15000"))
        == f"268=1|279=1|278={bid}|270=1.15"
    )
    assert entries(client, client.venue("delete bid", symbol="EUR/USD", level=1)) == f"268=1|279=2|278={bid}"


def test_a_statistic_is_new_once_and_outlasts_a_gap():
    client, _ = subscribed()
    high = client.venue("session high", symbol="EUR/USD", price="1.3")
    assert entries(client, high) == "268=1|279=0|278=MF:TSHP|269=7|270=1.3"
    gap, snapshot, _ = client.venue("gap feed")
    assert entries(client, [gap]) == "268=1|279=0|278=MF:EB|269=J"
    assert "|21010=Y Y|" in on_the_wire(client, gap)
    assert column(snapshot["NoMDEntries"], "MDEntryType") == ["0", "1"]
    (trade,) = client.venue("print paid", symbol="EUR/USD", price="1.4", quantity="7")
    name = trade["NoMDEntries"][0]["MDEntryID"]
    assert entries(client, [trade]) == (
        f"268=3|279=0|278={name}|269=p|270=1.4|271=7|21026=1|21027=TradeID|21028={name}"
        "|279=1|278=MF:TSHP|270=1.4|279=0|278=MF:TSLP|269=8|270=1.4"
    )


@pytest.mark.parametrize(("terms", "types"), [("", set("01bo2pg78")), ("267=2|269=0|269=2", set("02"))])
def test_ticks_bring_the_types_that_were_asked_for(terms, types):
    client = Rig("clob", profile="2025").log_on("clob.Pricing")
    client.send(f"35=V|262=m|55=EUR/USD|{terms}")
    seen = {entry.get("MDEntryType") for update in client.wait(30) for entry in update["NoMDEntries"]}
    assert seen == {*types, None}


BOOK = (("bid", "1.1", "3000000"), ("bid", "1.1", "500000"), ("bid", "1.05", "1000000"))


@pytest.mark.parametrize(
    ("terms", "wanted"),
    [
        ("1021=2", "268=2|279=0|278=B1|269=0|270=1.1|271=3500000|279=0|278=B2|269=0|270=1.05|271=1000000"),
        (
            "1021=3|264=1",
            "268=3|279=0|278=1|269=0|270=1.1|271=1000000|279=0|278=2|269=0|270=1.1|271=2000000"
            "|279=0|278=3|269=0|270=1.1|271=500000",
        ),
        (
            "1021=100|711=3|879=4000000|879=3500000|879=9000000",
            "268=2|279=0|278=B1|269=0|270=1.1|271=3500000|279=0|278=B2|269=0|270=1.05|271=4000000",
        ),
    ],
)
def test_each_type_of_book(terms, wanted):
    client, answer = subscribed(terms, book=BOOK)
    assert entries(client, answer) == wanted
    assert f"|{terms.partition('|')[0]}|" in on_the_wire(client, answer[0])


def test_an_amended_order_gets_a_new_id():
    client, _ = subscribed("1021=3", book=BOOK)
    amended = client.venue("change bid", symbol="EUR/USD", level=3, quantity="9")
    assert entries(client, amended) == "268=2|279=2|278=4|279=0|278=5|269=0|270=1.05|271=9"


def test_a_partial_snapshot_is_completed_by_the_next_update():
    client, _ = subscribed(book=BOOK)
    assert len(client.venue("gap feed", depth=1)[1]["NoMDEntries"]) == 1
    (update,) = client.venue("delete bid", symbol="EUR/USD", level=3)
    assert [pick(entry, "MDUpdateAction", "MDEntrySize") for entry in update["NoMDEntries"]] == [
        ("0", "500000")
    ]


def test_a_held_subscription_gets_nothing_until_the_snapshot():
    client = Rig("clob", profile="2025").log_on("clob.Pricing")
    client.venue("hold subscription")
    assert client.send("35=V|262=m|55=EUR/USD") + client.wait(300) == []
    assert client.venue("snapshot")[0]["IsSnapshot"] == "Y"
    assert client.wait(1)


def ndf_venue():
    return Rig("clob", profile="2025", instruments=(Instrument("USD/INR", security_group="ASIA"),))


def test_an_ndf_is_listed_and_its_request_copies_the_status():
    client = ndf_venue().connect("clob.Pricing")
    _, spot, off_sef, on_sef, marker = client.send("35=BE|924=1")
    assert (spot["SecurityType"], off_sef.get("SEF"), marker.name) == ("SPT", None, "EndMarker")
    status = on_the_wire(client, on_sef)
    assert "|55=USD/INR|167=NDF|1151=ASIA|20021=Y N N N N N|587=M1|326=17|969=0.001|231=1|110=1|" in status
    assert "|64=20240212|" in status
    assert "|611=20240208|675=USD|20073=1|20074=MFSecurityID|20075=USDINRNDFM1SEF|" in status
    request = (
        "35=V|262=m|264=1|55=USD/INR|167=NDF|1151=ASIA|20021=Y N N N N|587=M1|20073=1|20074=Desk|20075=7"
    )
    snapshot, _ = client.send(request)
    assert pick(snapshot, "SecurityType", "LegSettlType", "SEF", "SecurityGroup") == (
        "NDF",
        "M1",
        "Y",
        "ASIA",
    )
    # 83.195 and 83.205, with 2% a year for 31 days
    assert column(snapshot["NoMDEntries"], "MDEntryPx") == ["83.338", "83.348"]


@pytest.mark.parametrize(
    ("terms", "text"),
    [
        ("167=NDF|587=M1", "SecurityType=NDF LegSettlType=M1 SecurityGroup=ASIA"),
        ("167=NDF|1151=ASIA|587=M2", "must copy a SecurityStatus"),
        ("1151=ASIA|20021=Y", "must copy a SecurityStatus"),
        ("1151=ASIA|711=1|879=5", "must be FullAmount"),
        ("1021=100|1151=ASIA|711=1|879=-5", "a positive quantity"),
    ],
)
def test_a_request_for_no_listed_book_is_rejected(terms, text):
    (answer,) = ndf_venue().log_on("clob.Pricing").send(f"35=V|262=m|55=USD/INR|{terms}")
    assert answer.name == "MarketDataRequestReject" and text in answer["Text"]


def test_a_date_roll_is_flagged_and_has_no_end_marker():
    told = ndf_venue().log_on("clob.Pricing").venue("end day")
    assert names(told) == ["SecurityStatus"] * 3 + ["UserNotification"]
    assert column(told[:3], "SecurityTradingEvent") == ["100"] * 3


@pytest.mark.parametrize(
    ("first", "ending"),
    [("35=V|262=r1|55=EUR/USD", "35=V|262=r1|263=2|55=EUR/USD"), (quote_request(), "35=AJ|131=r1")],
)
def test_users_share_a_request_only_on_the_same_terms(first, ending):
    rig = Rig(profile="2025")
    alice, bob, carol = (rig.log_on("both.Pricing", name) for name in ("alice", "bob", "carol"))
    other = first.replace("EUR", "GBP")
    assert names(alice.send(first)) == names(bob.send(first)) != []
    for user in (alice, bob):
        assert "with a different" in carol.refused(other).reason
        user.send(ending)
    assert carol.send(other)[0]["Symbol"] == "GBP/USD"


def test_a_released_profile_has_none_of_it():
    client = Rig("clob", profile="current").connect("clob.Pricing")
    assert set(column(client.send("35=BE|924=1")[1:-1], "SecurityType")) == {"SPT"}
    updates = client.send("35=V|262=m|55=EUR/USD") + client.wait(10)
    assert {entry["MDEntryType"] for update in updates for entry in update["NoMDEntries"]} == {"0", "1"}
    with pytest.raises(InputError, match="profile 2025"):
        client.venue("print trade", symbol="EUR/USD", price="1.1")


@pytest.mark.parametrize("wire", ["fix", "sbe"])
def test_a_scenario_can_give_one_venues_quirks(wire):
    script = """scenario "Sizes in contracts, an extra on an entry, and an EndMarker after an update"
        session Pricing
        venue clob
        venue quiet
        when sending SecurityStatus: set ContractMultiplier=100000 always
        expect established
        cue venue-logon
        cue subscribe
        expect MarketDataRequest
        when sending MarketDataIncrementalRefresh: set EntryPassthruKey=NumberOfOrders EntryPassthruValue=3
        venue change bid EUR/USD 1 12
        send EndMarker
        expect state books
        """
    result = judge(script, profile="2025", wire=wire)
    assert result.verdict == "pass", story(result)
    assert "ContractMultiplier=100000" in story(result) and "EntryPassthruKey=NumberOfOrders" in story(result)
