"""Books and quotes, from hand-written messages, and when a client may be asked."""

import math

import pytest

from tests.reconciliation.tape import Tape
from whisperer_sim.reconciliation.check import StateCheck

REFRESH = "35=X|262=m|55=EUR/USD"
SNAPSHOT = f"{REFRESH}|21003=Y|268=2|279=0|269=0|278=a|270=1.1|271=10|279=0|269=1|278=b|270=1.2|271=20"
BOOK = {"EUR/USD": {"bids": [["1.1", "10"]], "offers": [["1.2", "20"]]}}
QUOTE = "35=S|131=r|117=Q1|55=EUR/USD|133=1.2|135=1000000|62=20260105-12:00:05"


@pytest.fixture
def tape():
    return Tape()


@pytest.fixture
def feed(tape):
    line = tape.session("clob.Pricing")
    line.client("35=V|262=m|263=1|55=EUR/USD")
    line.gateway(SNAPSHOT)
    return line


@pytest.fixture
def stream(tape):
    line = tape.session("maker.RFS")
    line.client("35=R|131=r|55=EUR/USD|555=1|609=SPT")
    line.gateway(QUOTE)
    return line


def test_updates_apply_in_order_and_entries_at_one_price_may_be_added_up(tape, feed):
    assert tape.view("books") == BOOK
    feed.gateway(
        f"{REFRESH}|268=3|279=2|269=1|278=b|279=1|269=0|278=a|271=15|279=0|269=0|278=c|270=1.10|271=5"
    )
    assert tape.wrong(books={"EUR/USD": {"bids": [[1.1, 20]]}}) == []
    assert tape.wrong(books={"EUR/USD": {"bids": [[1.1, 5], [1.1, 15]], "offers": [[1.2, 20]]}}) == [
        "books EUR/USD: expected nothing offered at 1.2, has 20 offered at 1.2; a Delete was sent as #3"
    ]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (f"{REFRESH}|21003=Y|21004=Y|268=1|279=0|269=J", "EmptyBook was sent as #3"),
        ("35=f|55=EUR/USD|326=2", "a halt was sent as #3"),
        ("35=CB|926=2", "LoggedOff was sent as #3"),
        ("35=Y|262=m", "MarketDataRequestReject was sent as #3"),
        (None, "the connection to clob.Pricing ended"),
    ],
)
def test_what_ends_a_book(tape, feed, message, reason):
    feed.gateway(message) if message else feed.drop()
    assert tape.wrong(books={"EUR/USD": {"bids": [], "offers": []}}) == []
    assert tape.wrong(books=BOOK) == [
        f"books EUR/USD: expected no book, has 10 bid at 1.1 and 20 offered at 1.2; {reason}"
    ]


def test_a_book_is_demanded_again_after_a_halt_but_not_after_a_logoff(tape, feed):
    for message in ("35=f|55=EUR/USD|326=2", "35=f|55=EUR/USD|326=3", SNAPSHOT):
        feed.gateway(message)
    assert tape.wrong(books={}) and not tape.wrong(books=BOOK)
    feed.gateway("35=CB|926=2")
    feed.gateway(SNAPSHOT)
    assert tape.wrong(books=BOOK) and not tape.wrong(books={})


def test_a_client_is_asked_after_the_news_has_settled_and_may_trail_a_moving_book(tape, feed):
    check = StateCheck(tape.client_state, now=100.0)
    assert check.ready_at == 101.0
    tape.wait(0.5)
    feed.gateway(f"{REFRESH}|268=1|279=2|269=1|278=b")
    tape.wait(0.5)
    assert check.ready_at == 101.0 and not tape.wrong(check, books=BOOK)
    tape.wait(0.6)
    assert tape.wrong(check, books=BOOK)
    feed.gateway("35=0", lost=True)
    assert check.ready_at == math.inf


@pytest.mark.parametrize(
    ("message", "standing"),
    [
        ("35=0", ["Q1"]),
        ("35=S|131=r|117=Q2|133=1.3", ["Q2"]),
        ("35=S|131=r|117=Q2|537=0|133=1.3", []),
        ("35=S|131=r|117=Q2|133=1.3|135=0", []),
        ("35=i|131=r|117=Q2", []),
        ("35=Z|131=r", []),
        ("35=Z|131=other|117=Q9", ["Q1"]),
        ("35=AJ|131=r", []),
        ("35=CB|926=2", []),
    ],
)
def test_what_ends_a_quote(tape, stream, message, standing):
    stream.gateway(message)
    assert [each for each in ([], ["Q1"], ["Q2"]) if not tape.wrong(quotes=each)] == [standing]


def test_a_quote_expires(tape, stream):
    tape.wait(5.25)
    assert tape.wrong(quotes=[]) == []
    assert tape.wrong(quotes=["Q1"]) == [
        "quotes Q1: expected no such quote, has it; Quote was sent as #2; "
        "its ValidUntilTime had passed by 0.250 s"
    ]


def test_a_quote_that_is_dealt_on_may_be_listed_until_the_fill(tape, stream):
    stream.client("35=AB|11=o1|55=EUR/USD|40=D|117=Q1|555=1|609=SPT|624=1|685=5")
    assert not tape.wrong(quotes=[]) and not tape.wrong(quotes=["Q1"])
    stream.gateway("35=8|11=o1|17=E1|150=F|39=2|32=5")
    assert tape.wrong(quotes=["Q1"])


def test_a_ladder_is_named_by_its_own_id_or_a_firm_rungs(tape, stream):
    stream.gateway("35=i|131=r|117=L|295=2|299=a|133=1.2|135=5|299=b|133=1.3|135=0")
    assert [each for each in (["L"], ["a"], ["b"], []) if not tape.wrong(quotes=each)] == [["L"], ["a"]]
