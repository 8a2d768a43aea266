"""A maker client against a taker venue: QUOTE-4 and ORDER-4."""

import math

import pytest

from tests.venue.rig import Rig, column, names, pick
from whisperer_sim.config.venues import PRODUCTS
from whisperer_sim.messages.errors import InputError
from whisperer_sim.session.error_reports import Cause

TWO_WAY = "132=1.10|133=1.12"


def making(kind="RFS", **settings):
    return Rig("taker", **{"taker_interval": 0, **settings}).log_on(f"taker.{kind}")


def asked(kind="RFS", **fields):
    client = making(kind)
    client.venue("request quote", {"QuoteReqID": "r1", **fields})
    return client


def ordered():
    client = making("Orders")
    client.venue("send order", {"ClOrdID": "o1", "Price": "1.25"})
    return client


def answer(status="2", more=""):
    return f"35=8|11=o1|17=e1|39={status}|{more}"


def test_an_rfs_flow_runs_by_itself():
    client = Rig().log_on("taker.RFS")
    (request,) = client.wait(3)
    client.send(f"35=S|131={request['QuoteReqID']}|117=q1|{TWO_WAY}")
    (order,) = client.wait(1)
    assert pick(order, "OrdType", "QuoteID") == ("D", "q1")
    assert order["Price"] == {"1": "1.12", "2": "1.10"}[order["Side"]]
    assert names(client.send(f"35=8|11={order['ClOrdID']}|17=e1|150=F")) == ["ExecutionAck"]
    assert names(client.wait(1)) == ["QuoteRequest"]


def test_ladders_are_asked_for_once_and_dealt_on_the_orders_session():
    rig = Rig()
    prices = rig.log_on("taker.Pricing")
    requests = prices.wait(30)
    assert len(set(column(requests, "Symbol"))) == len(requests) == 8
    prices.send(
        "35=i|55=EUR/USD|117=q1|295=2|299=a|132=1.1|133=1.2|134=0|135=0|299=b|132=1.0|133=1.3|134=500|135=500"
    )
    (order,) = rig.log_on("taker.Orders").wait(1)
    assert pick(order, "QuoteID", "OrderQty") == ("q1", "500")
    assert order["Price"] in ("1.0", "1.3")


@pytest.mark.parametrize(
    "ending", [lambda c: c.venue("quiet"), lambda c: c.disconnect(), lambda c: c.log_out()]
)
def test_the_venue_stops_acting(ending):
    client = Rig().log_on("taker.Orders")
    ending(client)
    assert client.rig.market.deadline == math.inf


def test_the_venue_acts_again_after_a_reconnection_one_order_at_a_time():
    client = making("Orders", taker_interval=0.3, taker_products=("NDS",))
    client.disconnect()
    client.reconnect()
    order, timeout = client.wait(2.35)
    assert (order["SecurityType"], timeout.name) == ("NDS", "OrderTimeout")


@pytest.mark.parametrize("product", PRODUCTS)
def test_every_product_is_requested_quoted_and_filled(product):
    client = making()
    (request,) = client.venue("request quote", {"SecurityType": product, "QuoteReqID": "r1"})
    entries = "|".join(f"609={leg['LegSecurityType']}|681=1.10|684=1.12" for leg in request["NoLegs"])
    client.send(f"35=S|131=r1|117=q1|555={len(request['NoLegs'])}|{entries}")
    (order,) = client.venue("send order", {"ClOrdID": "o1", "LegSide": "2"})
    sold = [leg["LegSide"] == "2" for leg in order["NoLegs"]]
    assert sold == ([True, False] if product in ("SWP", "NDS") else [True] * len(sold))
    client.send(answer())
    (fill,) = client.rig.fills
    assert column(fill.report["NoLegs"], "LegLastPx") == ["1.10" if sells else "1.12" for sells in sold]


@pytest.mark.parametrize(
    ("request_fields", "quote", "field"),
    [
        *[({}, f"117=q{mark}1|{TWO_WAY}", "QuoteID(117)") for mark in "¬~`_!*,-:=[]/#<>"],
        ({"LegSide": "1"}, f"117=q1|{TWO_WAY}", "BidPx(132)"),
        ({"LegSide": "1", "LegCurrency": "USD"}, f"117=q1|{TWO_WAY}", "OfferPx(133)"),
        ({"LegSide": "2"}, "117=q1|555=1|609=SPT|681=1.1|684=1.2", "LegOfferPx(684)"),
        ({}, "117=q1|132=1.1|188=1.2", "BidSpotRate(188)"),
        ({}, "117=q1|132=1.1|555=1|609=SPT|681=1.2", "LegBidPx(681)"),
        ({"LegSettlType": "M1"}, "117=q1|133=1.1030|190=1.1|191=0.002", "OfferForwardPoints(191)"),
        ({"SecurityType": "SWP"}, f"117=q1|{TWO_WAY}", "NoLegs(555)"),
        (
            {"SecurityType": "SWP"},
            "117=q1|188=1.1|555=2|609=1|681=1.1|609=2|681=1.2|1067=0.2",
            "LegBidPx(681)",
        ),
    ],
)
def test_the_maker_checks(request_fields, quote, field):
    refusal = asked(**request_fields).refused(f"35=S|131=r1|{quote}")
    assert refusal.cause is Cause.BAD_VALUE
    assert field in refusal.reason
    assert refusal.reason.endswith("(QUOTE-4)")


@pytest.mark.parametrize(
    ("symbol", "prices", "pips", "wrong"),
    [
        ("EUR/USD", "132=1.0869300|188=1.08500", "19.3", "193"),
        ("USD/JPY", "132=149.807|188=150", "-19.3", "-1930"),
    ],
)
def test_points_are_in_the_pair_s_own_pips(symbol, prices, pips, wrong):
    client = asked(Symbol=symbol, LegSettlType="M1")
    assert "in pips of" in client.refused(f"35=S|131=r1|117=q1|{prices}|189={wrong}").reason
    assert client.send(f"35=S|131=r1|117=q2|{prices}|189={pips}") == []


def test_a_one_way_swap_may_use_one_spot_rate():
    client = asked(SecurityType="SWP", LegSide="1")
    client.send("35=S|131=r1|117=q1|190=1.10|555=2|609=SPT|684=1.1000|609=FWD|681=1.1025|1067=25")
    (order,) = client.venue("send order")
    assert column(order["NoLegs"], "LegPrice") == ["1.1000", "1.1025"]


def test_a_quote_id_is_used_once_but_may_be_resent():
    client = asked()
    client.send(f"35=S|131=r1|117=q1|{TWO_WAY}")
    assert client.send(f"35=S|43=Y|131=r1|117=q1|{TWO_WAY}") == []
    assert "unique" in client.refused(f"35=S|131=r1|117=q1|{TWO_WAY}").reason


@pytest.mark.parametrize(
    ("quote", "field"),
    [
        (f"131=other|{TWO_WAY}", "QuoteReqID(131)"),
        (f"131=r1|55=GBP/USD|{TWO_WAY}", "Symbol(55)"),
        ("131=r1", "BidPx(132) or OfferPx(133)"),
        ("131=r1|132=-1", "BidPx(132)"),
        ("131=r1|132=1|134=-1", "BidSize(134)"),
    ],
)
def test_a_senseless_quote_is_refused(quote, field):
    assert field in asked().refused(f"35=S|117=q1|{quote}").reason


@pytest.mark.parametrize(
    "death",
    [
        lambda client: client.send("35=Z|131=r1"),
        lambda client: client.send("35=Z|117=q1"),
        lambda client: client.send("35=Z|298=4"),
        lambda client: client.send("35=AG|131=r1"),
        lambda client: client.send("35=AJ|131=r1"),
        lambda client: client.send(f"35=S|131=r1|117=q2|{TWO_WAY}|134=0|135=0"),
        lambda client: client.wait(5),
        lambda client: client.venue("cancel quotes"),
        lambda client: client.venue("send order"),
    ],
)
def test_the_venue_deals_on_no_dead_quote(death):
    client = asked()
    client.send(f"35=S|131=r1|117=q1|{TWO_WAY}|62=20240110-12:00:05")
    death(client)
    with pytest.raises(InputError, match="no firm quote"):
        client.venue("send order")


def test_an_empty_mass_quote_withdraws_the_ladder():
    prices = asked("Pricing")
    orders = prices.rig.log_on("taker.Orders")
    prices.send(f"35=i|131=r1|117=q1|295=1|299=a|{TWO_WAY}")
    assert column(orders.venue("send order"), "OrdType") == ["D"]
    prices.send("35=i|131=r1|117=q2")
    assert column(orders.venue("send order"), "OrdType") == ["2"]


def test_a_request_times_out_and_a_quote_that_crosses_that_is_no_fault():
    client = asked()
    assert column(client.wait(60), "QuoteRespType") == ["8"]
    assert client.send(f"35=S|131=r1|117=q1|{TWO_WAY}") == []


def test_a_scenario_rejects_a_quote():
    client = asked()
    client.venue("reject quote", text="Off market")
    (response,) = client.send(f"35=S|131=r1|117=q1|{TWO_WAY}")
    assert (response.name, response["Text"]) == ("QuoteResponse", "Off market")


def test_a_fill_is_acknowledged_and_copied_once():
    client = ordered()
    copies = client.rig.log_on("taker.DropCopy")
    assert client.send(answer("0")) == []
    (ack,) = client.send(answer("2", "37=mine|31=1.24"))
    assert pick(ack, "ClOrdID", "ExecID", "ExecAckStatus") == ("o1", "e1", "1")
    assert client.send(answer("2", "43=Y")) + client.wait(5) == []
    assert client.refused(answer()).reason.endswith("(ORDER-4)")
    (copy,) = copies.read()
    assert pick(copy, "OrderID", "ExecID", "LastPx", "LastQty") == ("mine", "e1", "1.24", "1000000")
    assert len(client.rig.fills) == 1


def test_a_rejection_is_acknowledged_and_is_no_fill():
    client = ordered()
    assert names(client.send(answer("8"))) == ["ExecutionAck"]
    assert client.rig.fills == []


def test_a_late_answer_gets_a_timeout_and_does_not_trade():
    client = ordered()
    assert client.wait(1.9) == []
    assert names(client.wait(0.2)) == ["OrderTimeout"]
    assert (client.send(answer()), client.rig.fills) == ([], [])


def test_an_answer_is_late_even_before_the_timer_has_run():
    client = ordered()
    client.rig.clock.now += 3
    assert names(client.send(answer()) + client.wait(1)) == ["OrderTimeout"]


def test_an_answer_resent_after_a_drop_counts():
    client = ordered()
    client.disconnect()
    assert names(client.send(answer("2", "43=Y"))) == ["ExecutionAck"]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        (answer("1"), "OrdStatus(39)"),
        (answer("2", "32=5"), "LastQty(32)"),
        ("35=8|11=o1|17=e1", "OrdStatus(39)"),
        ("35=8|11=other|17=e1|39=2", "ClOrdID(11)"),
    ],
)
def test_a_wrong_answer_leaves_the_order_waiting(text, field):
    client = ordered()
    assert field in client.refused(text).reason
    assert names(client.send(answer())) == ["ExecutionAck"]


@pytest.mark.parametrize(("words", "acks", "fills"), [("reject order", ["2"], 0), ("stay silent", [], 1)])
def test_a_scenario_overrides_the_acknowledgement(words, acks, fills):
    client = ordered()
    client.venue(words)
    assert column(client.send(answer()) + client.wait(5), "ExecAckStatus") == acks
    assert len(client.rig.fills) == fills
