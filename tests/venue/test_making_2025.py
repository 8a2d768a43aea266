"""What a taker venue asks of a maker client under the profile 2025, and what it holds it to."""

from decimal import Decimal

import pytest

from tests.venue.rig import Rig, column, names, pick
from whisperer_sim.messages.errors import InputError

FILL = "35=8|11=o|17=e|150=F|39=2"
LADDER = "35=i|131=r|117=q|296=1|302=1|295=3" + "".join(
    f"|299={name}|537={flags}|132={bid}|133={offer}|134={size}|135={size}"
    for name, flags, bid, offer, size in (
        ("wide", "Y Y", "1.08", "1.13", 300),
        ("best", "Y Y", "1.10", "1.11", 500),
        ("soft", "Y N", "1.09", "1.12", 100),
    )
)


def maker(session="RFS", profile="2025", **settings):
    return Rig("taker", profile=profile, **{"taker_interval": 0} | settings).log_on(f"taker.{session}")


def asked(profile="2025", **fields):
    client = maker(profile=profile)
    client.venue("request quote", {"QuoteReqID": "r", **fields})
    return client


def with_ladder(**settings):
    pricing = maker("Pricing", **settings)
    pricing.venue("request quote", {"QuoteReqID": "r"})
    pricing.send(LADDER)
    return pricing.rig.log_on("taker.Orders")


def swap_quote(flags, spots, near, far):
    return f"35=S|131=r|117=q|537={flags}|{spots}|555=2|609=SPT|{near}|609=FWD|{far}"


@pytest.mark.parametrize(
    ("symbol", "points", "accepted"),
    [
        ("EUR/USD", "19.3", True),
        ("EUR/USD", "0.00193", False),
        ("EUR/USD", "193", False),
        ("USD/INR", "19.3", True),
        ("USD/INR", "0.193", True),
        ("USD/INR", "0.00193", False),
    ],
)
def test_points_are_pips_whose_place_is_fixed_only_for_the_major_currencies(symbol, points, accepted):
    client = asked(Symbol=symbol, SecurityType="FWD", Side="1")
    assert (client.offer(f"35=S|131=r|117=q|537=N Y|133=1.08693|190=1.085|191={points}") == []) == accepted


def test_a_one_way_outright_gets_one_spot_rate():
    quote = "35=S|131=r|117=q|133=1.2|188=1.1|190=1.2"
    assert asked("current", Side="1").send(quote) == []
    assert "BidSpotRate(188) must be absent" in asked(Side="1").refused(quote).reason


@pytest.mark.parametrize(
    ("spots", "near", "far", "words"),
    [
        ("190=1.2", "684=1.2", "681=1.201|1067=10", None),
        ("188=1.1", "684=1.1", "681=1.101|1067=10", "must be OfferSpotRate(190)"),
        ("188=1.1|190=1.2", "684=1.2", "681=1.101|1067=10", "must equal OfferSpotRate(190) plus"),
        ("188=1.1|190=1.2", "684=1.2", "681=1.201|1067=10", "BidSpotRate(188) must be absent"),
    ],
)
def test_a_swap_is_built_on_its_near_legs_side_of_spot(spots, near, far, words):
    client, quote = asked(SecurityType="SWP", Side="1"), swap_quote("Y N", spots, near, far)
    if words:
        assert words in client.refused(quote).reason
    else:
        client.send(quote)
        (order,) = client.venue("send order")
        assert (order["Price"], *column(order["NoLegs"], "LegPrice")) == ("1.2", "1.2", "1.201")


@pytest.mark.parametrize(("flags", "near_side"), [("Y N", "1"), ("N Y", "2")])
def test_a_swaps_bid_is_its_near_offer_with_its_far_bid(flags, near_side):
    client = asked(SecurityType="SWP")
    client.send(
        swap_quote(flags, "188=1.1|190=1.2", "681=1.1|684=1.2", "681=1.201|684=1.102|1067=10|1068=20")
    )
    assert client.venue("send order")[0]["Side"] == near_side


def test_a_block_flags_both_sides_alike():
    quote = "35=S|131=r|117=q|537={}|555=3|609=SPT|684=1.1|609=FWD|684=1.2|609=FWD|684=1.3"
    client = asked(SecurityType="BLK")
    assert "alike" in client.refused(quote.format("N Y")).reason
    assert client.send(quote.format("Y Y")) == []


def test_a_forwards_order_has_spot_in_price_and_repeats_the_request():
    client = maker()
    client.venue("request combination", {"QuoteReqID": "r", "MiFID": "Y", "Account": "acme"}, number=25)
    client.send("35=S|131=r|117=q|537=N Y|133=1.08693|190=1.085|191=19.3")
    (order,) = client.venue("send order")
    (leg,) = order["NoLegs"]
    assert (*pick(order, "Price", "MiFID", "Account"), leg["LegPrice"]) == ("1.085", "Y", "acme", "1.08693")
    assert column(leg["NoLegAllocs"], "LegAllocQty") == ["700000", "500000", "-200000"]


@pytest.mark.parametrize("profile", ["baseline", "2025"])
def test_the_combinations_are_all_different(profile):
    client, seen = maker(profile=profile), set()
    for number in range(1, 91):
        (request,) = client.venue("request combination", number=number)
        first = request["NoLegs"][0]
        shares = list(map(Decimal, column(first["NoLegAllocs"], "LegAllocQty")))
        assert sum(shares) == Decimal(first["LegOrderQty"])
        seen.add((*pick(request, "SecurityType", "Side", "Currency"), len(shares), sum(shares)))
    assert len(seen) == 90


def test_a_batch_shares_a_link_id_and_ends_with_an_end_marker():
    sent = maker().venue("request batch", {"QuoteReqID": "r", "LinkID": "L"}, count=2)
    assert names(sent) == ["QuoteRequest", "QuoteRequest", "EndMarker"]
    assert [pick(one, "QuoteReqID", "LinkID") for one in sent] == [("r1", "L"), ("r2", "L"), (None, "L")]


def test_a_report_must_keep_the_orders_link_id():
    client = maker("Orders")
    assert client.venue("send order", {"ClOrdID": "o"})[0]["LinkID"] == "o"
    assert "LinkID must be the order's" in client.refused(f"{FILL}|21040=other").reason
    assert pick(client.send(FILL)[0], "LinkID", "ExecAckStatus", "IsSynthetic") == ("o", "1", None)


@pytest.mark.parametrize(("profile", "acks"), [("2025", ["2"]), ("current", [])])
def test_a_report_after_the_timeout_draws_one_rejected_ack(profile, acks):
    client = maker("Orders", profile)
    client.venue("send order", {"ClOrdID": "o"})
    assert names(client.wait(3)) == ["OrderTimeout"]
    assert column(client.send(FILL) + client.send(FILL), "ExecAckStatus") == acks
    assert not client.rig.fills


@pytest.mark.parametrize(("header", "acks"), [("", [("1", "Y")]), ("|43=Y|122=20240110-12:00:00", [])])
def test_the_gateway_makes_up_an_ack_but_not_for_a_resent_report(header, acks):
    client = maker("Orders", acks=False)
    client.venue("send order", {"ClOrdID": "o"})
    sent = client.send(FILL.replace("35=8", f"35=8{header}"))
    assert [pick(ack, "ExecAckStatus", "IsSynthetic") for ack in sent] == acks
    assert len(client.rig.fills) == 1


def test_the_venue_may_refuse_a_rejection_too():
    client = maker("Orders")
    client.venue("reject order", text="Unknown")
    client.venue("send order", {"ClOrdID": "o"})
    assert column(client.send("35=8|11=o|17=e|150=8|39=8"), "ExecAckStatus") == ["2"]


def test_a_sweep_is_one_order_for_each_tradeable_rung_best_first():
    orders = with_ladder()
    assert [pick(one, "Price", "OrderQty") for one in orders.venue("sweep")] == [
        ("1.11", "500"),
        ("1.13", "300"),
    ]
    with pytest.raises(InputError, match="no firm offer"):
        orders.venue("sweep")
    assert column(orders.venue("sweep", {"Side": "2"}), "Price") == ["1.10", "1.09", "1.08"]


def test_an_entry_expires_on_its_own():
    pricing = maker("Pricing")
    pricing.venue("request quote", {"QuoteReqID": "r"})
    pricing.send(
        "35=i|131=r|117=q|296=1|302=1|295=2|299=a|133=1.1|135=5|62=20240110-12:00:01|299=b|133=1.2|135=5"
    )
    pricing.wait(2)
    assert column(pricing.rig.log_on("taker.Orders").venue("sweep"), "Price") == ["1.2"]


def test_firm_making_reports_the_makers_own_side_and_sends_no_order():
    orders = with_ladder()
    (report,) = orders.venue("fill quote", {"Side": "1", "OrderQty": "400"})
    assert pick(report, "ExecType", "QuoteID", "Side", "LastQty", "LastPx") == ("F", "q", "2", "400", "1.11")
    assert orders.wait(5) == [] and len(orders.rig.fills) == 1


def test_a_firm_venue_trades_of_its_own_accord_until_the_ladder_is_used_up():
    assert names(with_ladder(firm_making=True, taker_interval=1).wait(30)) == ["ExecutionReport"] * 5
