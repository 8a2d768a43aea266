"""QUOTE-1 to QUOTE-3, with the venue as the maker."""

import math
from decimal import Decimal

import pytest

from tests.support import shared_file
from tests.venue.rig import Rig, column, leg, names, order, parse, pick, quote_request


def taking(kind="RFS", **settings):
    return Rig("maker", **settings).log_on(f"maker.{kind}")


def deal(quote_id, *entries, cl_ord_id="o1", terms=""):
    return order(cl_ord_id, f"40=D|117={quote_id}|{terms}", *entries)


def test_the_vendors_example_draws_a_quote():
    header = ("8", "9", "10", "34", "49", "52", "56")
    pairs = [
        pair
        for pair in shared_file("vendor/example-quote-request.log").read_text().strip().split("|")
        if pair.split("=")[0] not in header
    ]
    client = taking()
    client.rig.route(client.rig.market.receive(client.key, parse("|".join(pairs))))
    (quote,) = client.read()
    assert (quote.name, quote["SecurityType"], quote["OfferSize"]) == ("Quote", "SPT", "1000000")


@pytest.mark.parametrize(
    ("entry", "prices"),
    [
        (leg("7"), ("1.1000", "1.1002")),
        ("609=1|587=28", ("1.1000", "1.1002")),
        (leg("1"), (None, "1.1002")),
        (leg("2"), ("1.1000", None)),
        (leg("1", currency="USD"), ("1.1000", None)),
    ],
)
def test_a_quote_goes_the_ways_that_were_asked(entry, prices):
    client = taking()
    client.pin()
    (quote,) = client.send(quote_request("r1", entry))
    assert pick(quote, "BidPx", "OfferPx") == pick(quote["NoLegs"][0], "LegBidPx", "LegOfferPx") == prices


def test_a_deal_fills_at_the_quote_and_ends_the_stream():
    client = taking()
    client.send(quote_request())
    quote = client.wait(2)[-1]
    _, trade = client.send(deal(quote["QuoteID"], leg("2")))
    assert pick(trade, "LastPx", "QuoteReqID") == (quote["BidPx"], "r1")
    assert client.rig.market.deadline == math.inf
    assert column(client.send(deal(quote["QuoteID"], cl_ord_id="o2")), "OrdRejReason") == ["8"]


def test_a_swap_is_quoted_and_dealt_leg_by_leg():
    client = taking()
    (quote,) = client.send(quote_request("r1", leg("7"), leg("7", tenor="M3"), terms="167=SWP"))
    for entry in quote["NoLegs"]:
        for way in ("Bid", "Offer"):
            total = Decimal(quote[f"{way}SpotRate"]) + Decimal(entry[f"Leg{way}ForwardPoints"]) / 10_000
            assert total == Decimal(entry[f"Leg{way}Px"])
    _, trade = client.send(deal(quote["QuoteID"], leg("1"), leg("2", tenor="M3")))
    near, far = quote["NoLegs"]
    assert column(trade["NoLegs"], "LegLastPx") == [near["LegOfferPx"], far["LegBidPx"]]


@pytest.mark.parametrize(
    ("death", "sent"),
    [
        (lambda client: client.pin(), ["Quote"]),
        (lambda client: client.wait(5), []),
        (lambda client: client.wait(10), ["QuoteResponse"]),
        (lambda client: client.venue("cancel quotes"), ["QuoteCancel"]),
        (lambda client: client.send("35=AJ|131=r1"), []),
        (lambda client: client.disconnect() + client.reconnect(), []),
        (
            lambda c: c.venue("halt", symbol="EUR/USD") + c.venue("resume", symbol="EUR/USD"),
            ["QuoteCancel", "Quote"],
        ),
    ],
)
def test_an_order_on_a_dead_quote_is_rejected(death, sent):
    client = taking(tick_interval=0, quote_lifetime=5, rfs_timeout=10)
    (quote,) = client.send(quote_request())
    assert quote["ValidUntilTime"] == "20240110-12:00:05.000000000"
    assert names(death(client)) == sent
    assert column(client.send(deal(quote["QuoteID"])), "OrdRejReason") == ["8"]


@pytest.mark.parametrize(
    ("entry", "terms", "words"),
    [
        (leg("2"), "", "no firm bid"),
        (leg(quantity="1000001"), "", "no firm offer"),
        (leg(tenor="W1"), "", "LegSettlDate(588)"),
        (leg("2", currency="USD"), "", "LegCurrency(556)"),
        (leg(), "44=1.0", "Price(44)"),
    ],
)
def test_an_order_keeps_to_the_quotes_terms(entry, terms, words):
    client = taking()
    (quote,) = client.send(quote_request("r1", leg("1")))
    (report,) = client.send(deal(quote["QuoteID"], entry, terms=terms))
    assert report["OrdStatus"] == "8"
    assert words in report["Text"]
    assert client.send(deal(quote["QuoteID"], cl_ord_id="o2"))[-1]["OrdStatus"] == "2"


def test_an_rfs_quote_is_its_own_sessions():
    client = taking()
    (quote,) = client.send(quote_request())
    assert column(client.rig.log_on("maker.RFS", "bob").send(deal(quote["QuoteID"])), "OrdStatus") == ["8"]


def test_a_request_may_end_sooner_than_the_venue_would():
    client = taking()
    client.send(quote_request(terms="126=20240110-12:00:02"))
    assert pick(client.wait(9)[-1], "QuoteRespType", "TransactTime") == ("8", "20240110-12:00:02.000000000")


@pytest.mark.parametrize(
    ("profile", "name"), [("baseline", "QuoteRequestReject"), ("current", "QuoteResponse")]
)
def test_refusals_follow_the_profile(profile, name):
    client = taking(profile=profile, max_streams=1)
    client.venue("reject quote", text="No credit")
    answers = client.send(quote_request("r0")) + client.send(quote_request("r0", symbol="XXX/YYY"))
    client.send(quote_request("r1"))
    answers += client.send(quote_request("r1")) + client.send(quote_request("r2"))
    assert names(answers) == [name] * 4
    for answer, words in zip(answers, ["No credit", "Symbol(55)", "QuoteReqID(131)", "1 quote"], strict=True):
        assert words in answer["Text"]


def test_resends_and_late_responses_are_ignored_but_not_strangers():
    client = taking()
    client.send(quote_request())
    assert (
        client.send(quote_request(terms="43=Y")) + client.send("35=AJ|131=r1") + client.send("35=AJ|131=r1")
        == []
    )
    assert "QuoteReqID(131)" in client.refused("35=AJ|131=other").reason


def test_a_ladder_is_whole_and_is_dealt_on_the_orders_session():
    prices = taking("Pricing")
    orders = prices.rig.log_on("maker.Orders")
    ladders = prices.send(quote_request()) + prices.wait(1)
    assert [column(ladder["NoQuoteEntries"], "BidSize") for ladder in ladders] == [
        ["1000000", "3000000", "5000000", "10000000"]
    ] * 3
    ladder = ladders[-1]
    rungs = ladder["NoQuoteEntries"]
    assert column(rungs, "OfferPx") == sorted(set(column(rungs, "OfferPx")))
    assert orders.send(deal(ladder["QuoteID"], leg(quantity="2000000")))[1]["LastPx"] == rungs[1]["OfferPx"]
    assert orders.send(deal(rungs[3]["QuoteEntryID"], cl_ord_id="o2"))[1]["LastPx"] == rungs[3]["OfferPx"]
    assert column(orders.send(deal(ladders[0]["QuoteID"], cl_ord_id="o3")), "OrdStatus") == ["8"]


def test_an_indicative_ladder_has_no_size_and_cannot_be_dealt():
    prices = taking("Pricing")
    (ladder,) = prices.send(quote_request(terms="537=0"))
    assert set(column(ladder["NoQuoteEntries"], "OfferSize")) == {"0"}
    assert column(prices.rig.log_on("maker.Orders").send(deal(ladder["QuoteID"])), "OrdStatus") == ["8"]


def test_a_ladder_follows_the_date_roll():
    prices = taking("Pricing", start="20240110-21:59:59")
    prices.send(quote_request())
    assert prices.wait(2)[-1]["SettlDate"] == "20240115"
