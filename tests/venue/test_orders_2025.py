"""A taker's orders and their reports under the profile 2025. The market stands at 1.1000 / 1.1002."""

import contextlib
from decimal import Decimal

import pytest

from tests.venue.rig import WEDNESDAY, Client, Rig, column, leg, order, pick, quote_request
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.store.store import Store
from whisperer_sim.venue.commands import FORMS
from whisperer_sim.venue.refusals import NotReady

RESTING = "40=2|44=1.0"
REASONS = vocabulary().messages["ExecutionReport"].find("ExecRestatementReason").values


def extended(fields, effective="19700101-00:00:00"):
    return f"21041=1|168={effective}|{fields}"


def replace(terms, new="o2", old="o1", *entries):
    return order(new, terms, *entries).replace("35=AB", f"35=AC|41={old}")


def states(reports):
    return " ".join(report["ExecType"] + report["OrdStatus"] for report in reports)


def position(client):
    return client.rig.store.session(client.key).positions.get("EUR/USD", 0)


def taker(target="any.Orders", **settings):
    client = Rig("any", profile="2025", **settings).log_on(target)
    client.pin()
    return client


@pytest.fixture
def client():
    return taker()


@pytest.mark.parametrize(
    ("terms", "side", "short", "reached", "price"),
    [
        (f"40=3|{extended('99=1.2')}", "1", ("1.1997", "1.1999"), ("1.2", "1.2002"), "1.2002"),
        (f"40=3|{extended('99=1.0')}", "2", ("1.0001", "1.0003"), ("1.0", "1.0002"), "1.0"),
        (f"40=J|{extended('99=1.0')}", "1", ("0.9999", "1.0001"), ("0.99", "0.9902"), "0.9902"),
        (f"40=J|{extended('99=1.2')}", "2", ("1.1999", "1.2001"), ("1.21", "1.2102"), "1.21"),
        (f"40=4|44=1.21|{extended('99=1.2')}", "1", ("1.3", "1.3002"), ("1.1", "1.1002"), "1.21"),
        ("40=2|44=1.0|389=0.01", "1", ("1.01", "1.0102"), ("1.005", "1.0052"), "1.0052"),
        ("40=P|211=-5|836=2", "1", ("1.2", "1.2002"), ("1.19", "1.1902"), "1.19995"),
        ("40=P|211=10|836=1", "2", ("0.9998", "1.0"), ("1.01", "1.0102"), "1.001"),
        ("40=P|44=1.15|211=0", "1", ("1.2", "1.2002"), ("1.14", "1.1402"), "1.15"),
    ],
)
def test_an_order_waits_for_its_price(client, terms, side, short, reached, price):
    assert states(client.send(order("o1", terms, leg(side)))) == "00"
    assert client.pin(*short) == []
    (fill,) = client.pin(*reached)
    assert (fill["OrdStatus"], Decimal(fill["LastPx"])) == ("2", Decimal(price))


def test_what_a_market_limit_order_leaves_is_limited_to_its_first_price(client):
    client.venue("part-fill", quantity="400")
    assert states(client.send(order("o1", "40=K"))) == "00 F1"
    client.pin("1.3", "1.3002")
    assert column(client.venue("fill"), "LastPx") == ["1.1002"]


@pytest.mark.parametrize(
    ("terms", "seconds", "ending"),
    [
        (f"{RESTING}|59=A|1629=30", 30, "CC"),
        (f"{RESTING}|59=0|1629=30", 30, "CC"),
        (f"{RESTING}|59=A|1629=30|21041=1|168=20240110-12:01:00", 90, "CC"),
        (f"{RESTING}|59=6|{extended('126=20240112-12:00:00')}", 48 * 3600, "CC"),
        (f"{RESTING}|59=1", 10 * 3600, "CC"),
        ("40=1|21041=1|168=20240110-12:00:05", 5, "F2"),
        (f"{RESTING}|59=3|21041=1|168=20240110-12:00:05", 5, "44"),
        ("40=1|59=B", 60, "F2"),
        (f"{RESTING}|59=B", 60, "CC"),
        ("40=1|59=7", 10 * 3600, "F2"),
        (f"{RESTING}|59=2", 10 * 3600, "CC"),
    ],
)
def test_an_order_waits_for_its_time(client, terms, seconds, ending):
    assert states(client.send(order("o1", terms))) == "00"
    assert client.wait(seconds - 0.01) == []
    assert states(client.wait(0.02)) == ending


def test_the_end_of_the_day_holds_the_closing_auction_and_spares_a_dated_order(client):
    for name, terms in [("a", "40=1|59=7"), ("b", f"{RESTING}|59=1"), ("c", f"{RESTING}|59=A|1629=999999")]:
        client.send(order(name, terms))
    *reports, _logged_off = client.venue("end day")
    assert (column(reports, "ClOrdID"), states(reports)) == (["a", "b"], "F2 CC")


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("40=3", "StopPx(99) is required"),
        (f"40=4|{extended('99=1.2')}", "Price(44) is required"),
        (f"40=J|{extended('99=-1')}", "StopPx(99) must"),
        ("40=P", "PegOffsetValue(211) is required"),
        ("40=P|211=99999999999999999", "PegOffsetValue(211) must"),
        ("40=1|59=6", "ExpireTime(126) is required"),
        ("40=1|59=A", "ExposureDuration(1629) is required"),
        ("40=1|59=A|1629=0", "1 second or more"),
        (f"40=1|59=3|{extended('126=20250101-00:00:00')}", "ExpireTime(126) must be left out"),
        ("40=1|59=1|1629=5", "ExposureDuration(1629) must be left out"),
        ("40=1|110=1000001", "MinQty(110) must"),
        (f"40=1|{extended('210=-1')}", "MaxShow(210) must"),
    ],
)
def test_terms_that_do_not_fit_are_refused(client, terms, words):
    assert words in client.refused(order("o1", terms)).reason


@pytest.mark.parametrize("terms", [extended("126=20240110-11:00:00"), "21041=1|168=20240120-12:00:00"])
def test_an_order_that_could_never_work_is_rejected(client, terms):
    assert states(client.send(order("o1", f"40=1|{terms}"))) == "88"


@pytest.mark.parametrize(
    ("shown", "fills"),
    [("400000", ["400000", "400000", "200000"]), ("0", ["1000000"]), ("1", ["1"] * 99 + ["999901"])],
)
def test_an_iceberg_fills_in_parts(client, shown, fills):
    assert column(client.send(order("o1", f"40=1|{extended(f'210={shown}')}"))[1:], "LastQty") == fills


def test_no_fill_is_below_min_qty(client):
    client.venue("part-fill", times=2, quantity="400")
    assert states(client.send(order("o1", "40=1|59=3|110=500"))) == "00 44"
    assert states(client.send(order("o2", f"{RESTING}|110=400"))) == "00 F1"
    with pytest.raises(NotReady, match="MinQty of 400"):
        client.venue("fill order", {"LastQty": "399"})


def test_a_client_suspends_and_releases(client):
    client.send(order("o1", RESTING))
    assert states(client.send(replace(f"{RESTING}|18=S"))) == "50 99"
    assert client.pin("0.9", "0.9002") == client.venue("fill") == []
    assert states(client.send(replace(RESTING, "o3", "o2"))) == "59"
    assert states(client.send(replace(f"{RESTING}|18=q", "o4", "o3"))) == "50 F2"


@pytest.mark.parametrize("reason", REASONS, ids=REASONS.get)
def test_each_reason_of_a_restatement(client, reason):
    client.send(order("o1", RESTING))
    client.venue("fill order", {"LastQty": "100"})
    if reason == "101":
        client.venue("suspend order")
    (report,) = client.venue("restate order", {"ExecRestatementReason": reason})
    status = {"100": "9", **dict.fromkeys(("1", "2", "3", "4", "99", "101"), "1")}.get(reason, "4")
    assert pick(report, "ExecType", "OrdStatus", "ExecRestatementReason") == ("D", status, reason)
    assert report["LeavesQty"] == ("0" if status == "4" else "999900")
    assert states(client.pin("0.9", "0.9002")) == ("F2" if status == "1" else "")


def test_an_amended_order_works_on_its_new_terms(client):
    client.send(order("o1", RESTING))
    restated, fill = client.venue("amend order", {"Price": "1.2", "LegOrderQty": "500"})
    assert pick(restated, "ExecRestatementReason", "Price", "LeavesQty") == ("3", "1.2", "500")
    assert pick(fill, "LastQty", "LastPx") == ("500", "1.1002")


@pytest.mark.parametrize(
    ("act", "reason"), [("drop", "12"), ("log out", "13"), ("log off", "13"), ("venue", "9")]
)
def test_a_cancel_that_was_not_asked_for_is_restated(act, reason):
    client = taker(cancel_on_disconnect=True)
    client.send(order("o1", RESTING))
    sent = {
        "drop": client.disconnect,
        "log out": lambda: client.log_out() + client.disconnect(),
        "log off": lambda: client.send("35=BE|924=2"),
        "venue": lambda: client.venue("cancel order"),
    }[act]()
    (report,) = (message for message in sent if message.name == "ExecutionReport")
    assert pick(report, "ExecType", "OrdStatus", "ExecRestatementReason") == ("D", "4", reason)


@pytest.mark.parametrize(("lifetime", "ending"), [("59=3", "44"), ("59=4", "44"), ("", "44"), ("59=0", "CC")])
def test_a_quoted_order_that_misses_is_not_rejected(lifetime, ending):
    client = taker("any.RFS")
    (quote,) = client.send(quote_request())
    client.pin("1.2", "1.2002")
    terms = f"40=D|44=1.1002|117={quote['QuoteID']}|{lifetime}"
    reports = client.send(order("o1", terms, f"{leg()}|566=1.1002"))
    assert (states(reports), column(reports, "IsSynthetic")) == (f"00 {ending}", ["Y", None])


def test_a_bust_reopens_an_open_order_and_reaches_the_drop_copy(client):
    office = client.rig.log_on("any.DropCopy", "office")
    client.send(order("o1", RESTING))
    (first,) = client.venue("fill order", {"LastQty": "300", "LastPx": "0.9"})
    client.venue("fill order", {"LastQty": "100", "LastPx": "0.8"})
    client.send(replace(RESTING))
    (bust,) = client.venue("bust trade", {"ExecID": first["ExecID"]})
    assert pick(bust, "ExecType", "ExecRefID", "ClOrdID", "LastQty") == ("H", first["ExecID"], "o2", "300")
    assert pick(bust["NoLegs"][0], "LegCumQty", "LegLeavesQty", "LegAvgPx") == ("100", "999900", "0.8")
    assert (office.read()[-1]["ExecID"], position(client)) == (bust["ExecID"], 100)
    with pytest.raises(NotReady, match="no such fill"):
        client.venue("bust trade", {"ExecID": first["ExecID"]})


def test_a_fill_is_picked_by_its_quantity(client):
    client.send(order("o1", RESTING))
    (first,) = client.venue("fill order", {"LastQty": "300"})
    client.venue("fill order", {"LastQty": "100"})
    (corrected,) = client.venue("correct trade", {"LastQty": "300", "LegLastQty": "200"})
    assert (corrected["ExecRefID"], position(client)) == (first["ExecID"], 300)
    with pytest.raises(NotReady, match="no such fill"):
        client.venue("bust trade", {"LastQty": "300"})


def test_a_correction_then_a_bust_of_a_filled_order(client):
    client.send(order("o1", "40=1", leg(currency="USD", quantity="1100")))
    (corrected,) = client.venue("correct trade", {"LegLastPx": "1.25"})
    assert (states([corrected]), corrected["AvgPx"], position(client)) == ("G2", "1.25", -880)
    assert corrected["NoLegs"][0]["LegCalculatedCcyLastQty"] == "-880.00"
    assert (states(client.venue("calculate trade", {"LegLastPx": "2"})), position(client)) == ("BB", -880)
    (bust,) = client.venue("bust trade")
    assert pick(bust, "OrdStatus", "CumQty", "LeavesQty", "ExecRefID") == (
        "4",
        "0",
        "0",
        corrected["ExecRefID"],
    )
    assert position(client) == 0


def test_a_pending_match_changes_nothing(client):
    client.send(order("o1", RESTING))
    (match,) = client.venue("pending-match", {"LastQty": "400"})
    assert (states([match]), match["CumQty"], match["NoLegs"][0]["LegLastQty"]) == ("P1", "0", "400")
    assert (position(client), client.rig.fills) == (0, [])


def test_a_part_fill_is_shared_among_the_allocations(client):
    client.send(order("o1", RESTING, f"{leg(quantity='900')}|670=2|671=a|673=1200|671=b|673=-300"))
    (fill,) = client.venue("fill order", {"LastQty": "100", "LastPx": "0.98765"})
    shares = [
        pick(each, "LegAllocQty", "LegAllocCalculatedCcyQty") for each in fill["NoLegs"][0]["NoLegAllocs"]
    ]
    assert shares == [("133.33", "-131.68"), ("-33.33", "32.92")]
    assert fill["NoLegs"][0]["LegCalculatedCcyLastQty"] == "-98.77"
    (ended,) = client.venue("expire order")
    assert column(ended["NoLegs"][0]["NoLegAllocs"], "LegAllocQty") == ["1200", "-300"]


def test_link_id_ties_an_orders_messages(client):
    assert column(client.send(order("o1", RESTING)) + client.send(replace(RESTING)), "LinkID") == ["o1", "o1"]
    (reject,) = client.send("35=F|11=c1|41=o2|21040=other|55=EUR/USD")
    assert (reject.name, reject["LinkID"]) == ("OrderCancelReject", "o1")
    assert states(client.send("35=F|11=c2|41=o2|21040=o1|55=EUR/USD")) == "44"
    assert "LinkID must be the order's, o1" in client.refused("35=BN|11=o2|21040=other").reason


def test_the_quirks_of_single_venues(client):
    client.venue("rest order")
    client.send(order("fok", "40=1|59=4"))
    assert states(client.venue("fill order", {"LastQty": "5"}) + client.venue("fill order")) == "F1 F2"
    client.send(order("o1", RESTING))
    client.venue("fill order", {"LastQty": "5"})
    client.venue("hold replace")
    client.send(replace(RESTING))
    cancelled, reject = client.venue("cancel order") + client.venue("release")
    assert (states([cancelled]), reject.name, reject["OrdStatus"]) == ("D4", "OrderCancelReject", "4")


@pytest.mark.parametrize("form", [form for form in FORMS if form.needs_2025], ids=lambda form: form.words[0])
def test_a_statement_of_2025_says_so_under_another_profile(form):
    with pytest.raises(InputError, match="use the profile 2025"):
        Rig(profile="current").log_on("any.Orders").venue(" ".join(form.words))


@pytest.fixture
def restart(tmp_path):
    with contextlib.ExitStack() as runs:

        def restart(at=WEDNESDAY, profile="2025"):
            runs.close()
            store = runs.enter_context(contextlib.closing(Store(tmp_path / "store")))
            runs.callback(store.commit)
            rig = Rig("any", profile=profile, store=store, run=store.run, start=at, tick_interval=0)
            client = Client(rig, SessionKey("alice", "any", "Orders"))
            rig.route(rig.market.restore(client.key, store.session(client.key).open_orders()))
            client.missed = client.wait(0)
            client.reconnect()
            client.send("35=BE|924=1")
            return client

        yield restart


def test_conditions_outlast_a_restart(restart):
    client = restart()
    client.send(order("stop", f"40=3|{extended('99=1.5')}"))
    client.send(order("triggered", f"40=4|44=1.05|{extended('99=1.06')}"))
    client.send(order("suspended", "40=1|18=S"))
    client.send(order("later", "40=1|21041=1|168=20240110-12:00:20"))
    client.send(order("timed", f"{RESTING}|59=A|1629=30"))
    client.send(order("missed", "40=1|59=A|1629=1|21041=1|168=20240110-12:00:01"))
    client = restart("20240110-12:00:10")
    assert [pick(report, "ClOrdID", "ExecType") for report in client.missed] == [("missed", "C")]
    assert column(client.pin("1.04", "1.0402"), "ClOrdID") == ["triggered"]
    assert column(client.wait(10.1), "ClOrdID") == ["later"]
    assert column(client.wait(10), "ClOrdID") == ["timed"]
    assert column(client.pin("1.6", "1.6002"), "ClOrdID") == ["stop"]
    assert states(client.venue("release order")) == "D0 F2"


def test_another_profile_cancels_what_its_layout_cannot_tell(restart):
    client = restart()
    client.send(order("stop", f"40=3|{extended('99=1.5')}"))
    client.send(order("plain", RESTING))
    client = restart(profile="current")
    assert [pick(report, "ClOrdID", "ExecType", "OrdType") for report in client.missed] == [
        ("stop", "4", None)
    ]
    client.venue("fill order", {"LastQty": "5", "LastPx": "0.9"})
    assert column(restart().venue("fill order", {"LastQty": "5", "LastPx": "0.8"}), "AvgPx") == ["0.85"]
