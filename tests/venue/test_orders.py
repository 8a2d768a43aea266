"""ORDER-1 to ORDER-3, and ORDER-5."""

import math
from decimal import Decimal

import pytest

from tests.venue.rig import SPOT, Rig, column, leg, names, order, pick
from whisperer_sim.session.error_reports import Cause
from whisperer_sim.venue.recent import REMEMBERED

RESTING = "40=2|44=1.0900"
TOTALS = ("OrdStatus", "LastQty", "CumQty", "LeavesQty")


def trader(**settings):
    client = Rig("clob", **settings).log_on("clob.Orders")
    client.pin()
    return client


def cancel(cl_ord_id="c1", original="o1"):
    return f"35=F|11={cl_ord_id}|41={original}|55=EUR/USD"


def replace(cl_ord_id="o2", terms=RESTING, *entries, original="o1"):
    return order(cl_ord_id, f"41={original}|{terms}", *entries).replace("35=AB", "35=AC")


def test_a_market_order_is_new_then_filled_and_echoed():
    client = trader()
    entry = leg(quantity="1000000.50") + "|670=2|671=a|673=1000000|671=b|673=0.5"
    new, trade = client.send(order("o1", "40=1|1=fund|453=1|452=11|448=me", entry))
    assert pick(new, "ExecType", *TOTALS) == ("0", "0", None, "0", "1000000.50")
    assert pick(trade, "ExecType", *TOTALS) == ("F", "2", "1000000.50", "1000000.50", "0")
    assert pick(trade, "LastPx", "AvgPx", "SettlDate", "Account") == ("1.1002", "1.1002", SPOT, "fund")
    assert trade["NoPartyIDs"] == [{"PartyRole": "11", "PartyID": "me"}]
    assert column(trade["NoLegs"][0]["NoLegAllocs"], "LegAllocAccount") == ["a", "b"]
    assert new["OrderID"] == trade["OrderID"]
    assert [fill.report for fill in client.rig.fills] == [trade]
    assert client.rig.market.deadline == math.inf


def test_a_leg_takes_what_it_lacks_from_the_order():
    _, trade = trader().send(order("o1", "40=1|54=2|38=5.00000000", "609=1"))
    assert pick(trade, "SecurityType", "Currency", "LastQty", "LastPx") == (
        "SPT",
        "EUR",
        "5.00000000",
        "1.1000",
    )


@pytest.mark.parametrize(
    ("side", "currency", "price"),
    [("1", "EUR", "1.1002"), ("2", "EUR", "1.1000"), ("1", "USD", "1.1000"), ("2", "USD", "1.1002")],
)
def test_the_side_is_that_of_the_legs_currency(side, currency, price):
    assert trader().send(order("o1", "40=1", leg(side, currency=currency)))[1]["LastPx"] == price


@pytest.mark.parametrize(
    ("product", "entries", "dates"),
    [
        ("FWD", [leg(kind="FWD", tenor="M1")], ["20240212"]),
        ("FWD", [leg(kind="FWD", tenor="BKN") + "|588=20240305"], ["20240305"]),
        ("NDF", [leg(kind="NDF", tenor="W1")], ["20240119"]),
        ("SWP", [leg(tenor="TOM"), leg("2", kind="FWD", tenor="Y1")], ["20240111", "20250113"]),
        ("NDS", [leg(kind="NDF", tenor="W1"), leg("2", kind="NDF", tenor="W2")], ["20240119", "20240126"]),
        ("BLK", [leg(), leg("2", "7", "D1"), leg(tenor="TOD")], [SPOT, "20240115", "20240110"]),
    ],
)
def test_each_leg_has_its_date_and_adds_up(product, entries, dates):
    _, trade = trader().send(order("o1", "40=1", *entries))
    assert trade["SecurityType"] == product
    assert column(trade["NoLegs"], "LegSettlDate") == dates
    for entry in trade["NoLegs"]:
        assert Decimal(trade["LastSpotRate"]) + Decimal(entry["LegLastForwardPoints"]) / 10_000 == Decimal(
            entry["LegLastPx"]
        )
        assert entry["LegLastQty"] == entry["LegOrderQty"]
        assert ("LegMaturityDate" in entry) == product.startswith("ND")


@pytest.mark.parametrize(
    ("text", "cause", "field"),
    [
        (order("o1", "40=2"), Cause.MISSING_FIELD, "Price(44)"),
        (order("o1", "40=D"), Cause.MISSING_FIELD, "QuoteID(117)"),
        (order("o1", "40=1|59=6"), Cause.MISSING_FIELD, "ExpireTime(126)"),
        (order("o1", "40=1", "609=SPT|685=1"), Cause.MISSING_FIELD, "LegSide(624)"),
        (order("o1", "40=1", "609=SPT|624=1"), Cause.MISSING_FIELD, "LegOrderQty(685)"),
        (order("o1", "40=1", leg(tenor="BKN")), Cause.MISSING_FIELD, "LegSettlDate(588)"),
        (order("o1", "40=2|44=0"), Cause.BAD_VALUE, "Price(44)"),
        (order("o1", "40=1", leg("7")), Cause.BAD_VALUE, "LegSide(624)"),
        (order("o1", "40=1", leg(quantity="-1")), Cause.BAD_VALUE, "LegOrderQty(685)"),
        (order("o1", "40=1", leg(quantity="1.00001")), Cause.BAD_VALUE, "LegOrderQty(685)"),
        (order("o1", "40=1", leg() + "|670=1|671=a|673=0"), Cause.BAD_VALUE, "LegAllocQty(673)"),
        (order("o1", "40=1|167=SWP"), Cause.BAD_VALUE, "NoLegs(555)"),
    ],
)
def test_an_invalid_order_is_refused_and_keeps_its_id_free(text, cause, field):
    client = trader()
    refusal = client.refused(text)
    assert refusal.cause is cause
    assert field in refusal.reason
    assert column(client.send(order("o1")), "ExecType") == ["0", "F"]


@pytest.mark.parametrize(
    ("text", "reason", "field"),
    [
        (order(symbol="XXX/YYY"), "1", "Symbol(55)"),
        (order("o1", "40=1", leg() + "|600=GBP/USD"), "1", "LegSymbol(600)"),
        (order("o1", "40=1", leg(currency="JPY")), "11", "LegCurrency(556)"),
        (order("o1", "40=1", leg(quantity="9" * 18)), "3", "LegOrderQty(685)"),
        (order("o1", "40=1", leg() + "|670=1|671=a|673=5"), "14", "LegAllocQty(673)"),
        (order("o1", "40=1", leg(tenor="BKN") + "|588=20240109"), "11", "LegSettlDate(588)"),
        (order("o1", "40=1|167=SWP", leg(), leg(tenor="M1")), "11", "LegSide(624)"),
        (order("o1", "40=1|167=SWP", leg(tenor="M1"), leg("2")), "11", "LegSettlDate(588)"),
        (order("o1", "40=1|59=6|126=20240110-11:00:00.000000000"), "4", "ExpireTime(126)"),
        (order("o1", "40=D|117=nothing"), "8", "QuoteID(117)"),
    ],
)
def test_the_venue_rejects(text, reason, field):
    (report,) = trader().send(text)
    assert pick(report, "ExecType", "OrdStatus", "OrdRejReason", "LeavesQty") == ("8", "8", reason, "0")
    assert field in report["Text"]


def test_a_marketable_limit_gets_the_markets_price():
    assert trader().send(order("o1", "40=2|44=1.2"))[1]["LastPx"] == "1.1002"


@pytest.mark.parametrize("life", ["3", "4"])
def test_an_immediate_order_does_not_rest(life):
    assert column(trader().send(order("o1", f"{RESTING}|59={life}")), "OrdStatus") == ["0", "4"]


def test_a_resting_order_fills_when_crossed_with_the_client_away():
    client = trader()
    assert column(client.send(order("o1", RESTING)), "ExecType") == ["0"]
    assert client.disconnect() + client.pin("1.0899", "1.0901") == []
    (trade,) = client.pin("1.0800", "1.0802")
    assert pick(trade, "OrdStatus", "LastPx") == ("2", "1.0900")
    assert client.rig.market.deadline == math.inf


def test_a_resting_order_keeps_the_price_moving():
    client = Rig().log_on("clob.Orders")
    client.send(order("buy", "40=2|44=1.08500"))
    client.send(order("sell", "40=2|44=1.08500", leg("2")))
    assert "F" in column(client.wait(120), "ExecType")


@pytest.mark.parametrize(
    ("life", "seconds"),
    [("59=6|126=20240110-12:00:05.000000000", 5), ("59=0", 36000), ("59=6|432=20240111", 122400)],
)
def test_expiry(life, seconds):
    client = trader()
    client.send(order("o1", f"{RESTING}|{life}"))
    assert client.wait(seconds - 1) == []
    assert [pick(report, *TOTALS) for report in client.wait(1)] == [("C", None, "0", "0")]


def test_a_used_id_never_trades_again():
    client = trader()
    client.send(order())
    assert client.send(order("o1", "40=1|43=Y")) + client.send(order("o1", "40=1|97=Y")) == []
    assert column(client.send(order()), "OrdRejReason") == ["6"]
    assert client.send(cancel())[0]["OrdStatus"] == "2"
    assert column(client.send(order("unseen", "40=1|43=Y")), "ExecType") == ["0", "F"]


def test_cancel():
    client = trader()
    (new,) = client.send(order("o1", RESTING))
    (done,) = client.send(cancel())
    assert pick(done, "ExecType", "ClOrdID", "OrigClOrdID", "OrderID") == ("4", "c1", "o1", new["OrderID"])
    assert client.send(cancel() + "|43=Y") + client.pin("1.0", "1.0") == []


def test_a_refused_cancel_gives_the_orders_status():
    client = trader()
    client.send(order("filled"))
    client.send(order("o1", RESTING))
    client.venue("reject cancel")
    requests = [cancel("c1", "filled"), cancel("c2", "nothing"), cancel("c2"), cancel("c3")]
    answers = [pick(client.send(text)[0], "CxlRejReason", "OrdStatus") for text in requests]
    assert answers == [("0", "2"), ("1", "8"), ("6", "0"), ("99", "0")]


def test_a_replacement_keeps_the_fills_and_may_trade_at_once():
    client = trader()
    client.venue("part-fill", quantity="400000")
    new, _ = client.send(order("o1", RESTING))
    (too_small,) = client.send(replace("o2", RESTING, leg(quantity="400000")))
    assert pick(too_small, "CxlRejResponseTo", "OrdStatus") == ("2", "1")
    assert "LegSide(624)" in client.send(replace("o3", RESTING, leg("2")))[0]["Text"]
    replaced, trade = client.send(replace("o4", "40=2|44=1.2", leg(quantity="800000")))
    assert pick(replaced, "ExecType", "OrigClOrdID", *TOTALS) == ("5", "o1", "1", None, "400000", "400000")
    assert pick(trade, "ClOrdID", "OrderID", "AvgPx") == ("o4", new["OrderID"], "1.0951")
    assert client.send(cancel())[0]["OrdStatus"] == "2"


def test_pending_reports_come_first():
    client = trader(pending_reports=True)
    reports = client.send(order("o1", RESTING)) + client.send(replace()) + client.send(cancel("c1", "o2"))
    assert column(reports, "ExecType") == ["A", "0", "E", "5", "6", "4"]


@pytest.mark.parametrize(("setting", "statuses"), [(False, []), (True, ["4"])])
def test_cancel_on_disconnect(setting, statuses):
    client = trader(cancel_on_disconnect=setting)
    client.send(order("o1", RESTING))
    assert column(client.disconnect(), "OrdStatus") == statuses


@pytest.mark.parametrize(
    ("life", "after_new"),
    [
        ("0", [("1", "250000", "250000", "750000")]),
        ("3", [("1", "250000", "250000", "750000"), ("4", None, "250000", "0")]),
        ("4", [("4", None, "0", "0")]),
    ],
)
def test_the_rest_of_a_part_fill_follows_its_time_in_force(life, after_new):
    client = Rig().log_on("clob.Orders")
    client.venue("part-fill", quantity="250000")
    reports = client.send(order("o1", f"40=1|59={life}")) + client.wait(5)
    assert [pick(report, *TOTALS) for report in reports[1:]] == after_new


def test_a_swap_is_part_filled_in_proportion():
    client = trader()
    client.venue("part-fill", quantity="250000")
    _, part = client.send(order("o1", "40=1", leg(), leg("2", "2000000", "M1")))
    (rest,) = client.venue("fill")
    assert column(part["NoLegs"] + rest["NoLegs"], "LegLastQty") == [
        "250000",
        "500000.00",
        "750000",
        "1500000.00",
    ]


def test_a_late_fill_comes_with_the_client_away_unless_cancelled():
    client = trader()
    client.venue("fill after", duration=3.0, times=2)
    assert column(client.send(order("o1")) + client.send(order("o2")), "ExecType") == ["0", "0"]
    client.send(cancel())
    assert client.disconnect() + client.wait(2.9) == []
    assert [pick(report, "ClOrdID", "ExecType") for report in client.wait(0.2)] == [("o2", "F")]


def test_a_silent_order_is_held_until_filled():
    client = trader()
    client.venue("stay silent")
    assert client.send(order()) + client.wait(60) == []
    assert column(client.venue("fill"), "ExecType") == ["0", "F"]


def test_a_halt_rejects_new_orders_and_suspends_resting_ones():
    client = trader()
    client.send(order("o1", RESTING))
    client.venue("halt", symbol="EUR/USD")
    assert column(client.send(order("o2")), "OrdRejReason") == ["2"]
    assert client.pin("1.0", "1.0") == []
    assert column(client.venue("resume", symbol="EUR/USD"), "ExecType") == ["F"]


def test_open_and_finished_orders_are_bounded():
    client = trader(max_open_orders=1)
    for number in range(REMEMBERED + 1):
        client.offer(order(f"n{number}"))
    assert client.send(cancel("c1", "n0"))[0]["CxlRejReason"] == "1"
    assert column(client.send(order("n0")), "OrdRejReason") == ["6"]
    client.send(order("o1", RESTING))
    assert column(client.send(order("o2", RESTING)), "OrdRejReason") == ["3"]


def test_drop_copy_gets_every_fill_on_its_venue():
    rig = Rig()
    copies, elsewhere = rig.log_on("clob.DropCopy", "auditor"), rig.log_on("maker.DropCopy", "auditor")
    copies.disconnect()
    trades = [rig.log_on("clob.Orders", user).send(order())[1] for user in ("alice", "bob")]
    assert (copies.read(), elsewhere.read()) == (trades, [])
    copies.log_out()
    rig.log_on("clob.Orders", "carol").send(order())
    assert names(copies.read()) == []
