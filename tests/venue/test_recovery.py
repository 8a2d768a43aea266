"""Open orders and positions across a restart."""

import contextlib
import random
from decimal import Decimal

import pytest

from tests.venue.rig import WEDNESDAY, Client, Rig, column, leg, order, pick, quote_request
from tests.venue.test_orders import cancel, replace
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.venues import Instrument
from whisperer_sim.store.store import Store
from whisperer_sim.venue.refusals import NotReady

RESTING = "40=2|44=1.0"


@pytest.fixture
def start(tmp_path):
    """Each call ends the run before it, with only what was committed, and begins another."""
    with contextlib.ExitStack() as runs:

        def start(at=WEDNESDAY, target="any.Orders", **settings):
            runs.close()
            store = runs.enter_context(contextlib.closing(Store(tmp_path / "store")))
            runs.callback(store.commit)
            rig = Rig("any", store=store, run=store.run, start=at, **settings)
            client = Client(rig, SessionKey("alice", *target.split(".")))
            rig.route(rig.market.restore(client.key, store.session(client.key).open_orders()))
            client.missed = client.read()
            client.positions = store.session(client.key).positions
            return client

        yield start


def logged_on(client):
    client.reconnect()
    client.send("35=BE|924=1")
    return client


def test_a_replaced_and_part_filled_order_goes_on(start):
    client = logged_on(start())
    (new,) = client.send(order("o1", f"{RESTING}|1=\udcff", leg(kind="FWD", tenor="M1")))
    client.venue("fill order", {"LastQty": "100", "LastPx": "0.9"})
    client.send(replace("o2", f"{RESTING}|1=\udcff", leg(kind="FWD", tenor="M1", quantity="200")))
    start()
    client = logged_on(start())
    assert pick(client.send(cancel("c1", "o1"))[0], "CxlRejReason", "OrdStatus") == ("0", "1")
    (fill,) = client.pin("0.5", "0.5")
    assert pick(fill, "ClOrdID", "CumQty", "AvgPx", "Account") == ("o2", "200", "0.95", "\udcff")
    assert pick(fill, "OrderID", "SettlDate") == pick(new, "OrderID", "SettlDate")
    client = start()
    assert (client.positions, client.rig.market.open_orders(client.key)) == ({"EUR/USD": 200}, [])


def test_it_can_be_replaced_and_cancelled(start):
    logged_on(start()).send(order("o1", RESTING))
    assert column(logged_on(start()).send(replace("o2", RESTING)), "ExecType") == ["5"]
    assert column(logged_on(start()).send(cancel("c1", "o2")), "ExecType") == ["4"]
    assert start().wait(100_000) == []


def test_an_order_expires_while_the_simulator_is_down(start):
    client = logged_on(start())
    for name, terms in [("day", ""), ("gtc", "|59=1"), ("gtd", "|59=6|432=20240111")]:
        client.send(order(name, RESTING + terms))
    for at, name in [("20240111-12:00:00", "day"), ("20240112-12:00:00", "gtd")]:
        assert [pick(one, "ClOrdID", "ExecType") for one in start(at).wait(1)] == [(name, "C")]


def test_what_a_scenario_holds_is_still_held(start):
    client = logged_on(start())
    client.venue("pending-reports on")
    client.venue("rest order")
    client.venue("fill after", duration=10)
    client.venue("hold cancel")
    for text in (order("o1"), order("o2"), cancel("c1", "o1")):
        client.send(text)
    client = start("20240110-12:00:05")
    assert client.wait(4) == []
    assert column(client.wait(2), "ClOrdID") == ["o2"]
    assert column(client.venue("fill order", {"LastQty": "1"}), "OrdStatus") == ["6"]
    assert [pick(one, "ClOrdID", "ExecType") for one in start().venue("release")] == [("c1", "4")]


def test_a_quoted_order_keeps_its_price(start):
    client = logged_on(start(target="any.RFS"))
    client.pin("1.5", "1.6")
    (quote,) = client.send(quote_request())
    client.venue("stay silent")
    client.send(order("o1", f"40=D|117={quote['QuoteID']}"))
    assert column(start(target="any.RFS").venue("fill"), "LastPx") == [None, "1.6"]


@pytest.mark.parametrize(
    ("statement", "settings", "text"),
    [
        ("cancel-on-disconnect on", {}, "Cancelled on disconnect"),
        ("quiet", {"instruments": (Instrument("GBP/USD"),)}, "EUR/USD is no longer traded here"),
    ],
)
def test_an_order_that_cannot_stay_is_cancelled_once(start, statement, settings, text):
    client = logged_on(start())
    client.send(order("o1", RESTING))
    client.venue(statement)
    assert [pick(one, "ExecType", "Text") for one in start(**settings).missed] == [("4", text)]
    client = start()
    assert (client.missed, client.rig.market.open_orders(client.key)) == ([], [])


def test_a_position_is_in_the_first_currency_and_from_the_client_s_side(start):
    client = logged_on(start())
    client.pin("1.25", "1.6")
    client.send(order("o1", "40=1", leg("1", "1000")))
    client.send(order("o2", "40=1", leg("2", "300.5")))
    client.send(order("o3", "40=1", leg("1", "500", currency="USD")))
    client.send(order("o4", "40=1", leg("1", "70"), leg("2", "60", "M1", "FWD")))
    assert start().positions == {"EUR/USD": Decimal("309.5")}
    maker = Rig().log_on("taker.Orders")
    (asked,) = maker.venue("send order", {"Side": "1", "OrderQty": "7"})
    maker.send(f"35=8|11={asked['ClOrdID']}|17=e|39=2")
    assert maker.rig.store.session(maker.key).positions == {"EUR/USD": -7}


def test_an_order_that_fills_at_once_is_never_saved(start, monkeypatch):
    client, saved = logged_on(start()), []
    monkeypatch.setattr(
        client.rig.store.session(client.key), "save_order", lambda name, _: saved.append(name)
    )
    client.send(order("o1"))
    client.send(order("o2", RESTING))
    assert saved == ["o2"]


@pytest.mark.parametrize("seed", range(8))
def test_a_restart_at_any_point_finds_the_orders_as_they_were(start, seed):
    chance, client = random.Random(seed), logged_on(start())
    statements = [
        "rest order",
        "hold order",
        "hold cancel",
        "hold replace",
        "stay silent",
        "release",
        "refuse",
    ]
    statements += ["fill order", "cancel order", "pending-reports on", "release"]

    def standing():
        return {one.cl_ord_id: one.summary() for one in client.rig.market.open_orders(client.key)}

    for step in range(120):
        name, target = f"o{step}", chance.choice([*standing(), "none"])
        terms, move = chance.choice([RESTING, RESTING, "40=1"]), chance.randrange(10)
        if move < 4:
            requests = [order(name, terms), cancel(name, target), replace(name, terms, original=target)]
            client.send(requests[move % 3])
        elif move < 9:
            with contextlib.suppress(NotReady):
                client.venue(
                    *(("fill order", {"LastQty": "7"}) if move == 4 else (chance.choice(statements),))
                )
        else:
            before = standing(), dict(client.positions)
            client = logged_on(start())
            assert (standing(), client.positions) == before
