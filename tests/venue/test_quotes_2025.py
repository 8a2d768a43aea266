"""The quotes that a venue makes under the profile 2025, and a taker's orders on them."""

from decimal import Decimal

import pytest

from tests.venue.rig import Rig, column, leg, legs, names, pick, quote_request
from whisperer_sim.messages.message import Message

BANK = "453=1|452=73|448=BANK"
FILLED, MISSED, REJECTED = ["0", "2"], ["0", "4"], ["8"]


def taker(session="RFS", profile="2025", **settings):
    client = Rig("maker", profile=profile, **settings).log_on(f"maker.{session}")
    client.pin()
    return client


def swap(near_side, far_side, near="1000000", far="1000000"):
    return leg(near_side, near), leg(far_side, far, "M1", "FWD")


def deal(client, quote, terms, *entries, name="o1"):
    text = f"35=AB|11={name}|55=EUR/USD|40=D|117={quote}|{terms}|{legs(*entries)}"
    return client.send(text)


def on_the_wire(client, message):
    header = {"MsgSeqNum": "1", "SendingTime": "20240110-12:00:00", "SenderCompID": "g", "TargetCompID": "c"}
    return (
        client.rig.wires.fix.encode(Message(message.name, message.fields, header))
        .decode()
        .replace("\x01", "|")
    )


@pytest.mark.parametrize(
    ("entries", "spots", "flags"),
    [
        ([leg("1", tenor="M1", kind="FWD")], (None, "1.1002"), "N Y"),
        ([leg("1", currency="USD")], ("1.1000", None), "Y N"),
        (swap("1", "2"), (None, "1.1002"), "Y N"),
        (swap("2", "1"), ("1.1000", None), "N Y"),
        (swap("1", "2", far="1000001"), ("1.1000", None), "Y N"),
        (swap("1", "2", near="1000001"), (None, "1.1002"), "Y N"),
        (swap("7", "7"), ("1.1000", "1.1002"), "Y Y"),
        (
            [leg("1"), leg("2", "3000000", "W1", "FWD"), leg("1", tenor="M1", kind="FWD")],
            ("1.1000", None),
            "Y Y",
        ),
    ],
)
def test_spot_has_the_side_that_the_deal_implies(entries, spots, flags):
    client = taker()
    (quote,) = client.send(quote_request("r", *entries, terms=BANK))
    assert pick(quote, "BidSpotRate", "OfferSpotRate") == spots
    assert f"|537={flags}|" in on_the_wire(client, quote)
    rates = {
        Decimal(each[f"Leg{way}Px"]) - Decimal(each[f"Leg{way}ForwardPoints"]) / 10_000
        for each in quote["NoLegs"]
        for way in ("Bid", "Offer")
        if f"Leg{way}Px" in each
    }
    assert rates == {Decimal(spot) for spot in spots if spot}


def test_a_two_way_block_is_refused_only_under_2025():
    request = quote_request("r", leg("7"), leg("7", tenor="W1", kind="FWD"), terms="167=BLK")
    assert names(taker(profile="current").send(request)) == ["Quote"]
    assert "each leg of a block" in taker().send(request)[0]["Text"]


@pytest.mark.parametrize(
    ("price", "leg_price", "statuses", "words"),
    [
        ("44=1.1002", "|566=1.10221", FILLED, ""),
        ("", "|566=1.10221", REJECTED, "must have Price(44)"),
        ("44=1.1002", "", REJECTED, "LegPrice(566)"),
        ("44=1.10221", "|566=1.10221", REJECTED, "the quote's spot rate, 1.1002"),
        ("44=1.1002", "|566=1.1002", MISSED, "does not reach"),
    ],
)
def test_a_quoted_order_gives_the_spot_rate_and_the_all_in_price(price, leg_price, statuses, words):
    client, forward = taker(), leg("1", tenor="M1", kind="FWD")
    (quote,) = client.send(quote_request("r", forward, terms=BANK))
    leg_price = leg_price.replace("1.10221", quote["OfferPx"])
    reports = deal(client, quote["QuoteID"], price.replace("1.10221", quote["OfferPx"]), forward + leg_price)
    assert column(reports, "OrdStatus") == statuses
    assert words in reports[-1].get("Text", "")


def test_a_side_that_is_not_tradeable_keeps_its_size_and_cannot_be_dealt_on():
    client = taker()
    client.send(quote_request("r", terms=BANK))
    (quote,) = client.venue("indicative offer")
    assert "|537=Y N|132=1.1000|133=1.1002|134=1000000|135=1000000|" in on_the_wire(client, quote)
    assert (
        column(deal(client, quote["QuoteID"], "44=1.1002", leg("1") + "|566=1.1002"), "OrdStatus") == MISSED
    )
    sale = deal(client, quote["QuoteID"], "44=1.1", leg("2") + "|566=1.1", name="o2")
    assert column(sale, "OrdStatus") == FILLED


def test_the_original_layout_marks_one_side_indicative_by_its_size():
    client = taker(profile="baseline")
    client.send(quote_request())
    assert pick(client.venue("indicative bid")[0], "BidSize", "OfferSize", "QuoteType") == (
        "0",
        "1000000",
        "1",
    )


@pytest.mark.parametrize(
    ("parties", "providers"),
    [("", ["BNKB", "BNKC", "BNKA"]), ("453=3|452=73|448=X|452=3|448=me|452=73|448=Y", ["Y", "X"])],
)
def test_a_basket_has_an_entry_for_each_provider_best_first(parties, providers):
    client = taker()
    (basket,) = client.send(quote_request("r", leg("1"), terms=parties))
    entries = basket["NoQuoteEntries"]
    assert [entry["NoEntryPassthruFields"][0]["EntryPassthruValue"] for entry in entries] == providers
    assert column(entries, "OfferPx") == ["1.1002", "1.10022", "1.10024"][: len(providers)]
    assert f"|21027=ExecutionVenue|21028={providers[0]}|" in on_the_wire(client, basket)

    def order(name, party):
        return deal(client, basket["QuoteID"], f"44=1.10022|{party}", leg("1") + "|566=1.10022", name=name)

    for name, party in (("none", ""), ("stranger", BANK)):
        (report,) = order(name, party)
        assert report["OrdStatus"] == "8" and "PartyRole(452)=73" in report["Text"]
    assert order("second", f"453=1|452=73|448={providers[1]}")[-1]["LastPx"] == "1.10022"
    assert client.pin("1.2", "1.3") == [], "the deal ended the stream"


def test_a_basket_for_a_swap_has_a_quote_set_for_each_leg_which_flags_its_own_side():
    client = taker(providers=("A", "B"))
    (basket,) = client.send(quote_request("r", *swap("1", "2")))
    text = on_the_wire(client, basket)
    near, far = text.split("|302=")[1:]
    assert "|296=2|" in text and near.count("|537=N Y|") == far.count("|537=Y N|") == 2
    best = [
        entry
        for entry in basket["NoQuoteEntries"]
        if entry["QuoteEntryID"] == near.split("|299=")[1].split("|")[0]
    ]
    priced = [
        f"{one}|566={price}" for one, price in zip(swap("1", "2"), ("1.1002", best[1]["BidPx"]), strict=True)
    ]
    assert (
        column(deal(client, basket["QuoteID"], "44=1.1002|453=1|452=73|448=B", *priced), "OrdStatus")
        == FILLED
    )


@pytest.mark.parametrize(("profile", "again"), [("2025", "4"), ("current", "2")])
def test_a_sweep_uses_each_rung_up(profile, again):
    pricing = taker("Pricing", profile)
    orders = pricing.rig.log_on("maker.Orders")
    (ladder,) = pricing.send(quote_request())

    def take(name, side, price):
        entry = f"{leg(side)}|566={price}"
        return pick(
            deal(orders, ladder["QuoteID"], f"44={price}", entry, name=name)[-1], "OrdStatus", "LastPx"
        )

    assert take("best", "1", "1.1002") == ("2", "1.1002")
    assert take("again", "1", "1.1002")[0] == again
    assert take("bid", "2", "1.1000") == ("2", "1.1000")
    if profile == "2025":
        assert take("next", "1", "1.10022") == ("2", "1.10022")
        assert ladder["ValidUntilTime"].startswith("2099")


def test_an_rfq_is_one_quote_that_only_the_dealer_replaces():
    client = Rig("maker", profile="2025", rfq=True, quote_lifetime=5).log_on("maker.RFS")
    (first,) = client.send(quote_request("r", terms=BANK))
    assert first["ValidUntilTime"].startswith("20240110-12:00:05")
    assert client.wait(3) + client.pin() == []
    assert column(client.venue("replace quotes"), "OfferPx") == ["1.1002"]
    assert names(client.venue("cancel quotes")) == ["QuoteCancel"]


@pytest.mark.parametrize(("quantity", "shares"), [("100", ("150", "-50")), ("0", ("50", "-50"))])
def test_allocations_may_be_negative_and_net_to_zero(quantity, shares):
    entry = leg("1", quantity) + "{}|670=2" + "".join(f"|671=F{n}|673={one}" for n, one in enumerate(shares))
    request = quote_request("r", entry.format(""), terms=BANK)
    assert "must be positive" in taker(profile="current").refused(request).reason
    client = taker()
    (quote,) = client.send(request)
    assert quote["OfferIsTradeable"] == "Y"
    (filled,) = deal(client, quote["QuoteID"], "44=1.1002", entry.format("|566=1.1002"))[-1]["NoLegs"]
    assert filled["LegLastQty"] == quantity
    assert tuple(column(filled["NoLegAllocs"], "LegAllocQty")) == shares


def test_a_leg_of_zero_needs_allocations_that_cancel_out():
    client = taker()
    assert "must be positive" in client.refused(quote_request("r", leg("1", "0"))).reason
    (response,) = client.send(quote_request("r", leg("1", "0") + "|670=2|671=A|673=5|671=B|673=-4"))
    assert "must add up" in response["Text"]


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (leg(kind="FWD", tenor="EOM0"), {"LegSettlDate": "20240131"}),
        (leg(kind="FWD", tenor="Y30"), {"LegSettlDate": "20540112"}),
        (leg(kind="FUT", tenor="M3"), {"LegSettlDate": "20240412"}),
        (leg(kind="FTO", tenor="M3") + "|21052=M1", {"TimeOptionStartDate": "20240212"}),
        (leg(kind="FTO", tenor="M3") + "|21052=BKN|21053=20240301", {"TimeOptionStartDate": "20240301"}),
        (leg(kind="FTO", tenor="M3") + "|21052=BKN", None),
        (leg(kind="FTO", tenor="M1") + "|21052=M2", None),
        (leg(kind="BAT"), {"LegSettlDate": "20240112"}),
    ],
)
def test_the_further_products_and_tenors(entry, expected):
    (answer,) = taker().send(quote_request("r", entry, terms=BANK))
    if expected is None:
        assert "TimeOptionStartDate must be" in answer["Text"]
    else:
        assert expected.items() <= answer["NoLegs"][0].items()


def test_a_quote_repeats_the_regulatory_fields_of_its_request():
    client = taker()
    entry = leg() + "|21033=1|21034=LegMiFIDISIN|21035=EZ1"
    (quote,) = client.send(
        quote_request("r", entry, terms=f"20021=N N Y|{BANK}") + "|21030=1|21031=K|21032=V"
    )
    text = on_the_wire(client, quote)
    assert "|20021=N N Y N N N|" in text and "|21034=LegMiFIDISIN|21035=EZ1|21030=1|21031=K|21032=V|" in text
