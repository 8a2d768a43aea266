"""The statements that cause one event in a book or a quote stream."""

import pytest

from tests.venue.rig import Rig, column, names, order, pick, quote_request

EUR = {"symbol": "EUR/USD"}


def quiet(target, request):
    client = Rig().log_on(target)
    client.venue("quiet")
    client.pin("1.08497", "1.08503")
    (first,) = client.send(request)
    return client, first


def entries(messages):
    (message,) = messages
    return [pick(entry, "MDUpdateAction", "MDEntryType", "MDEntryPx") for entry in message["NoMDEntries"]]


@pytest.mark.parametrize(
    ("depth", "words", "arguments", "expected"),
    [
        (0, "add bid", {"price": "1.08499"}, [("0", "0", "1.08499")]),
        (2, "add bid", {"price": "1.08499"}, [("2", "0", "1.08496"), ("0", "0", "1.08499")]),
        (0, "displace offer", {"price": "1.08501"}, [("2", "1", "1.08512"), ("0", "1", "1.08501")]),
        (0, "change offer", {"level": 2, "quantity": "7"}, [("1", "1", "1.08504")]),
        (0, "change bid", {"level": 1, "quantity": "7", "price": "1.08"}, [("1", "0", "1.08")]),
        (0, "delete bid", {"level": 1}, [("2", "0", "1.08497")]),
    ],
)
def test_one_entry_changes(depth, words, arguments, expected):
    client, _ = quiet("clob.Pricing", f"35=V|262=m|55=EUR/USD|264={depth}")
    assert entries(client.venue(words, **EUR, **arguments)) == expected
    assert client.wait(5) == []


def test_orders_deal_at_the_top_of_the_edited_book():
    client = Rig().log_on("clob.Orders")
    client.pin("1.08497", "1.08503")
    client.venue("delete offer", **EUR, level=1)
    assert client.send(order())[1]["LastPx"] == "1.08504"


def test_a_tick_moves_a_pinned_price_once():
    client, first = quiet("maker.RFS", quote_request())
    (second,) = client.venue("tick", **EUR)
    assert second["BidPx"] != first["BidPx"]
    assert client.wait(5) == []


def test_a_snapshot_recurs_or_alone_tells_of_a_new_price():
    client, first = quiet("clob.Pricing", "35=V|262=m|55=EUR/USD|264=1")
    assert client.venue("snapshot") == [first]
    moved = client.venue("snapshot", **EUR, bid="1.2", offer="1.3")
    assert (moved[0]["IsSnapshot"], entries(moved)) == ("Y", [("0", "0", "1.2"), ("0", "1", "1.3")])
    assert column(client.pin(), "IsSnapshot") == ["N"]


def test_a_replaced_quote_is_dead_and_its_successor_expires():
    client, first = quiet("maker.RFS", quote_request())
    client.venue("quote lifetime", duration=0.5)
    (second,) = client.venue("replace quotes")
    assert pick(second, "OfferPx", "ValidUntilTime") == ("1.08503", "20240110-12:00:00.500000000")
    assert column(client.send(order("o1", f"40=D|117={first['QuoteID']}")), "ExecType") == ["8"]
    assert client.wait(1) == []
    assert column(client.send(order("o2", f"40=D|117={second['QuoteID']}")), "ExecType") == ["8"]
    assert column(client.venue("end quotes"), "QuoteRespType") == ["8"]


@pytest.mark.parametrize(("words", "sizes"), [("empty ladder", []), ("indicative quotes", ["0"] * 4)])
def test_a_ladder_with_nothing_firm_cannot_be_dealt_on(words, sizes):
    client, first = quiet("maker.Pricing", quote_request())
    (ladder,) = sent = client.venue(words)
    assert (names(sent), column(ladder.get("NoQuoteEntries", []), "BidSize")) == (["MassQuote"], sizes)
    orders = client.rig.log_on("maker.Orders")
    for number, quote in enumerate((first, ladder)):
        assert column(orders.send(order(f"o{number}", f"40=D|117={quote['QuoteID']}")), "ExecType") == ["8"]
    (firm,) = client.venue("replace quotes")
    assert column(orders.send(order("o3", f"40=D|117={firm['QuoteID']}")), "ExecType") == ["0", "F"]
