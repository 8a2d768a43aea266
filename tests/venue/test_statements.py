"""What the `venue ...` statements have in common, and how they fail."""

import math
from pathlib import Path

import pytest

from tests.venue.rig import Rig, column, order, pick, quote_request
from whisperer_sim.config.identity import SESSION_TYPES, SessionKey
from whisperer_sim.messages.errors import InputError
from whisperer_sim.venue.commands import FORMS, Command

SAMPLES = {"symbol": "EUR/USD", "decimal": "1.5", "count": 2, "duration": 0.5, "text": "Why"}
FIELDS = {
    **{f"{verb} order": {"ClOrdID": "o1"} for verb in ("suspend", "release")},
    "restate order": {"ClOrdID": "o1", "ExecRestatementReason": "1"},
    "amend order": {"ClOrdID": "o1", "Price": "0.6"},
    "pending-match": {"ClOrdID": "o1"},
    "correct trade": {"LegLastPx": "1.1"},
}


@pytest.mark.parametrize("form", FORMS, ids=lambda form: " ".join(form.words))
def test_every_form_works_somewhere_and_is_a_clear_error_elsewhere(form):
    arguments = {parameter.name: SAMPLES[parameter.kind] for parameter in form.parameters}
    if "bid" in form.words:
        arguments["price"] = "1.08"
    fields = FIELDS.get(" ".join(form.words))
    profile = "2025" if form.needs_2025 or form.words[0] == "business-reject" else "baseline"
    worked = 0
    for target in (f"{venue}.{kind}" for venue in ("both", "taker") for kind in SESSION_TYPES):
        client = Rig(profile=profile).log_on(target)
        opening = {"both.Pricing": "35=V|262=m|55=EUR/USD", "both.Orders": order("o1", "40=2|44=0.5")}
        if target in opening:
            client.send(opening[target])
            if form.needs_2025 and target == "both.Orders":
                client.send(order("filled"))
                if form.words[0] == "release":
                    client.venue("suspend order")
            client.venue("stay silent")
            client.send(quote_request() if "Pricing" in target else order("o2"))
        if target == "both.Pricing":
            client.send(quote_request("r2"))
        if target == "taker.Orders" and form.words in (("sweep",), ("fill", "quote")):
            pricing = client.rig.log_on("taker.Pricing")
            pricing.venue("request quote", {"QuoteReqID": "r"})
            pricing.send("35=i|131=r|117=q|295=1|299=e|133=1.1")
            client.venue("quiet")
        client.wait(1)
        try:
            client.venue(" ".join(form.words), fields, **arguments)
            worked += 1
        except InputError as error:
            assert target in str(error)
    assert worked


def test_the_manual_lists_every_form():
    pages = (
        Path(__file__).parents[2] / "docs/reference" / name
        for name in ("venue-statements.md", "profile-2025.md")
    )
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [form.words for form in FORMS if f"`{' '.join(form.words)}" not in manual] == []


def test_overrides_are_armed_before_the_logon_and_used_in_turn():
    rig = Rig()
    key = SessionKey("alice", "clob", "Orders")
    for text, times in [("always", math.inf), ("twice", 2)]:
        assert rig.market.run(key, Command(("reject",), {"text": text}, {}, times)) == []
    client = rig.log_on("clob.Orders")
    texts = [client.send(order(f"o{number}"))[0]["Text"] for number in range(4)]
    assert texts == ["twice", "twice", "always", "always"]
    assert column(rig.log_on("clob.Orders", "bob").send(order()), "ExecType") == ["0", "F"]


def test_an_override_waits_for_its_kind_of_request():
    client = Rig().log_on("clob.Orders")
    client.venue("reject replace")
    client.send(order("o1", "40=2|44=0.5"))
    (reject,) = client.send(order("o2", "41=o1|40=1").replace("35=AB", "35=AC"))
    assert (reject.name, reject["Text"]) == ("OrderCancelReject", "Rejected by the venue")


def test_fields_find_their_place():
    given = {"Symbol": "USD/JPY", "LegOrderQty": "5", "LegSettlDate": "20240301", "LegAllocAccount": "a"}
    (request,) = Rig().log_on("taker.RFS").venue("request quote", given)
    assert pick(request, "Symbol", "SecurityType", "Currency") == ("USD/JPY", "FWD", "USD")
    (leg,) = request["NoLegs"]
    assert pick(leg, "LegOrderQty", "LegSettlType", "NoLegAllocs") == ("5", "BKN", [{"LegAllocAccount": "a"}])


def test_a_trade_with_no_client_reaches_drop_copy():
    client = Rig().log_on("clob.DropCopy")
    (copy,) = client.venue("trade", {"ExecID": "e1", "LastQty": "250", "LastPx": "1.5", "Side": "2"})
    assert pick(copy, "ExecID", "OrdStatus", "CumQty", "AvgPx") == ("e1", "2", "250", "1.5")
    assert pick(copy["NoLegs"][0], "LegSide", "LegLastPx") == ("2", "1.5")
    (other,) = client.venue("trade")
    assert [fill.report["ExecID"] for fill in client.rig.fills] == ["e1", other["ExecID"]]


@pytest.mark.parametrize(
    ("target", "words", "arguments", "complaint"),
    [
        ("clob.Orders", "halts", {}, "Did you mean halt"),
        ("clob.Orders", "halt", {}, "needs a symbol"),
        ("clob.Orders", "halt", {"symbol": "EURUSD"}, "Did you mean EUR/USD"),
        ("clob.Orders", "price", {"symbol": "EUR/USD", "bid": "2", "offer": "1"}, "offer is below the bid"),
        ("clob.Orders", "price", {"symbol": "EUR/USD", "bid": "1e5"}, "bid must be above 0"),
        ("clob.Orders", "part-fill", {"quantity": "0"}, "must be positive"),
        ("clob.Orders", "retry", {"duration": 0.0}, "duration must be"),
        ("clob.Orders", "fail logons", {"count": -1}, "0 or more"),
        ("clob.Orders", "fill", {}, "no order is open"),
        ("clob.Orders", "fill order", {"fields": {"ClOrdID": "x"}}, "no order with ClOrdID 'x' is open"),
        ("clob.Orders", "fill order", {"fields": {"Side": "1"}}, "takes ClOrdID, LastQty"),
        ("clob.Orders", "fill order", {"fields": {"LastPx": "0"}}, "LastPx must be above 0"),
        ("clob.Orders", "release", {}, "no request is held"),
        ("clob.Orders", "resend report", {}, "no ExecutionReport has been sent"),
        ("clob.Pricing", "delete bid", {"symbol": "EUR/USD", "level": 11}, "the book has 10 bids"),
        ("clob.Pricing", "add bid", {"symbol": "EUR/USD", "price": "2"}, "would cross the offer"),
        ("maker.RFS", "empty ladder", {}, "sent on Pricing"),
        ("clob.Orders", "send order", {}, "needs a taker venue"),
        ("clob.Pricing", "gap feed", {}, "no subscription"),
        ("maker.Orders", "reject cancel", {}, "sends no cancel"),
        ("taker.RFS", "request quote", {"fields": {"Symbl": "x"}}, "Did you mean Symbol"),
        ("taker.RFS", "request quote", {"fields": {"SecurityType": "BOND"}}, "must be one of"),
        ("taker.RFS", "request quote", {"fields": {"Symbol": "XXX/YYY"}}, "not traded"),
        ("taker.Pricing", "request quote", {"fields": {"SecurityType": "SWP"}}, "needs an RFS session"),
        ("taker.Orders", "send order", {"fields": {"LegOrderQty": "0"}}, "must be positive"),
    ],
)
def test_what_cannot_be_done_says_why_and_sends_nothing(target, words, arguments, complaint):
    client = Rig().log_on(target)
    with pytest.raises(InputError, match=complaint):
        client.venue(words, **arguments)
    assert client.rig.market.tick() == []


def test_the_venue_sends_nothing_before_its_logon():
    with pytest.raises(InputError, match="not logged on"):
        Rig().connect("taker.RFS").venue("request quote")


def test_waiting_statements_are_listed():
    client = Rig().log_on("clob.Orders")
    client.venue("reject order", times=3)
    client.venue("fill after", duration=0.5, times=math.inf)
    client.send(order("o1"))
    assert client.rig.market.armed(client.key) == [
        "venue reject order (2 left)",
        "venue fill after 0.5s always",
    ]


def test_a_decision_is_unused_until_a_request_meets_it():
    client = Rig().connect("clob.Orders")
    commands = [
        Command(("fail", "logons"), {"count": 1}),
        Command(("reject", "cancel"), times=math.inf),
        Command(("reject", "order"), times=2),
        Command(("hold", "cancel"), times=math.inf),
    ]
    for command in commands:
        client.rig.market.run(client.key, command)
    assert [bool(command.unused) for command in commands] == [True, False, True, True]
    client.send("35=BE|924=1")
    client.wait(1)
    client.send(order())
    assert [command.unused for command in commands] == [None, None, None, "this decision was never used"]


def test_a_trade_sells_in_the_second_currency_at_any_digit():
    client = Rig().log_on("clob.DropCopy")
    client.pin("1.08497", "1.08503")
    (copy,) = client.venue("trade", {"Side": "2", "Currency": "USD", "LastQty": "500", "PossResend": "Y"})
    assert pick(copy, "Side", "Currency", "LastPx", "PossResend") == ("2", "USD", "1.08503", "Y")
    assert pick(copy["NoLegs"][0], "LegSide", "LegCurrency", "LegLastQty") == ("2", "USD", "500")
    assert client.venue("resend report")[0].fields == copy.fields


def test_a_reset_forgets_everything_but_the_ids_used():
    rig = Rig()
    client = rig.log_on("clob.Orders")
    client.venue("fill after", duration=1, times=2)
    before = client.send(order("o1"))
    client.venue("halt", symbol="EUR/USD")
    rig.market.reset()
    assert (client.state, rig.market.armed(client.key), client.wait(5)) == ("logged off", [], [])
    after = rig.log_on("clob.Orders").send(order("o2"))
    assert [report["ExecType"] for report in after] == ["0", "F"]
    assert before[0]["ExecID"] not in [report["ExecID"] for report in after]
