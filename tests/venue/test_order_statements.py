"""The statements that drive one order, and the requests that a scenario holds."""

import pytest

from tests.venue.rig import column, leg, order, pick
from tests.venue.test_orders import RESTING, cancel, replace, trader
from whisperer_sim.venue.refusals import NotReady

REPORT = ("ClOrdID", "ExecType", "OrdStatus", "LeavesQty")


def shown(messages):
    return [pick(message, *REPORT) for message in messages]


def test_one_order_is_filled_in_parts_at_given_prices():
    client = trader()
    client.send(order("o1", RESTING))
    client.send(order("o2", RESTING))
    (part,) = client.venue("fill order", {"LastQty": "250000", "LastPx": "1.08997"})
    assert pick(part, *REPORT, "LastPx") == ("o2", "F", "1", "750000", "1.08997")
    with pytest.raises(NotReady, match="only 750000"):
        client.venue("fill order", {"LastQty": "750001"})
    (rest,) = client.venue("fill order")
    assert pick(rest, *REPORT, "LastPx", "AvgPx") == ("o2", "F", "2", "0", "1.0900", "1.0899925")
    assert shown(client.venue("fill")) == [("o1", "F", "2", "0")]


@pytest.mark.parametrize("name", ["o1", "o2", "c1"])
@pytest.mark.parametrize(("words", "status"), [("cancel order", "4"), ("expire order", "C")])
def test_an_order_goes_by_any_id_of_its_chain(name, words, status):
    client = trader()
    client.send(order("o1", RESTING))
    client.send(replace("o2"))
    client.venue("reject cancel")
    client.send(cancel("c1", "o2"))
    client.send(order("other", RESTING))
    assert shown(client.venue(words, {"ClOrdID": name})) == [("o2", status, status, "0")]


def test_a_rested_order_ignores_the_market_even_once_replaced():
    client = trader()
    client.venue("rest order")
    assert column(client.send(order("o1")), "ExecType") == ["0"]
    assert column(client.send(replace("o2", "40=2|44=2")), "ExecType") == ["5"]
    assert client.pin("1", "1") == []
    assert shown(client.venue("fill order")) == [("o2", "F", "2", "0")]


def test_a_report_goes_again_or_new_with_poss_resend():
    client = trader()
    new, fill = client.send(order("o1"))
    client.send(order("o2", RESTING))
    for wanted, first in [({"ExecType": "F"}, fill), ({"ExecID": new["ExecID"]}, new)]:
        (again,) = client.venue("resend report", wanted)
        assert (again.fields, again.header, first.header) == (first.fields, {"PossResend": "Y"}, {})
    assert len(client.rig.fills) == 1
    (fresh,) = client.venue("fill order", {"PossResend": "Y"})
    assert pick(fresh, "ClOrdID", "PossResend") == ("o2", "Y")


@pytest.mark.parametrize(("words", "answers"), [("release", ["0", "F"]), ("refuse", ["8"])])
@pytest.mark.parametrize(("switch", "pending"), [("on", ["A"]), ("off", [])])
def test_a_held_order_is_pending_or_unanswered(words, answers, switch, pending):
    client = trader()
    client.venue(f"pending-reports {switch}")
    client.venue("hold order")
    assert column(client.send(order()), "ExecType") == pending
    assert client.wait(60) == []
    assert column(client.venue(words), "ExecType") == answers
    with pytest.raises(NotReady):
        client.venue("fill")


def test_a_part_fill_crosses_a_pending_cancel():
    client = trader(pending_reports=True)
    client.send(order("o1", RESTING))
    client.venue("hold cancel")
    assert shown(client.send(cancel())) == [("c1", "6", "6", "1000000")]
    assert pick(client.send(cancel("c2"))[0], "CxlRejReason", "OrdStatus") == ("3", "6")
    assert shown(client.venue("fill order", {"LastQty": "300000"})) == [("o1", "F", "6", "700000")]
    assert client.rig.fills[0].report["OrdStatus"] == "1"
    (done,) = client.venue("release", {"ClOrdID": "c1"})
    assert pick(done, *REPORT, "OrigClOrdID", "CumQty") == ("c1", "4", "4", "0", "o1", "300000")


@pytest.mark.parametrize("words", ["release", "refuse"])
@pytest.mark.parametrize(("kind", "request_text"), [("cancel", cancel()), ("replace", replace("c1"))])
def test_a_whole_fill_makes_a_held_request_too_late(words, kind, request_text):
    client = trader()
    client.send(order("o1", RESTING))
    client.venue(f"hold {kind}")
    assert client.send(request_text) == []
    assert shown(client.venue("fill order", {"ClOrdID": "c1"})) == [("o1", "F", "2", "0")]
    (reject,) = client.venue(words)
    assert pick(reject, "ClOrdID", "CxlRejReason", "OrdStatus") == ("c1", "0", "2")


@pytest.mark.parametrize(
    ("filled", "answer"), [("300000", ("5", "1", "200000")), ("500000", (None, "1", None))]
)
def test_a_held_replace_counts_what_traded_meanwhile(filled, answer):
    client = trader(pending_reports=True)
    client.send(order("o1", RESTING))
    client.venue("hold replace")
    client.send(replace("o2", RESTING, leg(quantity="500000")))
    client.venue("fill order", {"LastQty": filled})
    assert shown(client.venue("release")) == [("o2", *answer)]


def test_cancel_on_disconnect_is_switched_for_one_session():
    client = trader()
    other = client.rig.log_on("clob.Orders", "bob")
    client.venue("cancel-on-disconnect on")
    for one in (client, other):
        one.send(order("o1", RESTING))
    assert (column(client.disconnect(), "ExecType"), other.disconnect()) == (["4"], [])
