"""A licensed user's files that differ plausibly from ours: what binds, what needs `[names]`, and the cost."""

import sys
import tomllib
from pathlib import Path

import pytest
import trio.testing
from click.testing import CliRunner

from tests.wire.support import NOW, fix, logon, message, order, read_one
from whisperer_sim.cli.check import check
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.loader import config_from
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.conditions import skipped
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.standin import standin, standin_xml
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.messages.xml.quickfix import export_dictionary
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Unencodable

STOCK = Path(sys.prefix, "share", "quickfix", "FIX50SP2.xml")
HEADER = f"49=alice|56=qa.360t.RFS|34=7|52={NOW}"
LIFETIMES = ("Day", "GoodTillCancel", "ImmediateOrCancel", "FillOrKill", "GoodTillDate")
REPORT = {"ClOrdID": "c", "OrderID": "O1ABCDEFGH1234", "ExecID": "E1ABCDEFGH1235"}
RENAMED = ('<field name="Symbol"', '<field name="CurrencyPair"')


@pytest.fixture
def own(tmp_path):
    """Writes a stand-in's schema, or its dictionary, with each old text replaced by the new one after it."""

    def write(*edits, layout="original", wire="sbe"):
        text = standin_xml(layout).read_text() if wire == "sbe" else export_dictionary(standin(layout))
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / f"own-{wire}.xml").write_text(text)
        return path

    return write


def lifetimes(*names):
    """Edits that give TimeInForce these names, numbered from 0."""
    pairs = enumerate(zip(LIFETIMES, "01346", names, strict=True))
    return [text for code, (ours, old, new) in pairs for text in (f'"{ours}">{old}<', f'"{new}">{code}<')]


def with_lifetime(text):
    sent = order()
    sent.fields["TimeInForce"] = text
    return sent


def judge(script, *, schema, client_names=None, **tables):
    """The client has the right `[names]`, whatever the gateway was told."""
    config = config_from({"seed": 1, **tables}, source="test")
    theirs = load_wires(schema=schema, names=client_names or config.names, layout=config.switches.layout)
    conditions = Conditions(config=config, wires=config.load_wires(schema=schema), wire="sbe", cues=None)
    launcher = InProcess(lambda settings, _: ReferenceClient(settings, theirs), memory=True)
    clock = trio.testing.MockClock(autojump_threshold=0)
    return trio.run(play, "test", parse(script), launcher, conditions, clock=clock)


TRADE = (
    "expect established\ncue venue-logon\nexpect UserRequest\ncue order\nexpect NewOrderMultileg\nwait 1s\n"
)


def test_the_usual_abbreviations_bind_by_meaning_and_not_by_code(own):
    wires = load_wires(schema=own(*lifetimes("DAY", "GTC", "IOC", "FOK", "GTD")))
    raw = load_wires().sbe().encode(with_lifetime("3"))  # their 3 is FOK
    assert (wires.notes, read_one(wires.sbe(), raw)["TimeInForce"]) == ((), "4")
    assert wires.sbe().encode(with_lifetime("4")) == raw


def test_a_value_under_an_unknown_name_is_never_guessed_and_an_entry_binds_it(own):
    schema = own(*lifetimes("DAY", "GTC", "NOW", "ALL", "UNTIL"))
    raw, codec = load_wires().sbe().encode(with_lifetime("3")), load_wires(schema=schema).sbe()
    assert first_flaw(standin().messages["NewOrderMultileg"], read_one(codec, raw)).field == "TimeInForce"
    with pytest.raises(Unencodable):
        codec.encode(with_lifetime("3"))
    names = tomllib.loads('TimeInForce.FillOrKill = "ALL"')
    assert read_one(load_wires(schema=schema, names=names).sbe(), raw)["TimeInForce"] == "4"


def test_on_fix_our_code_is_not_sent_where_it_means_something_else(own):
    path = own('description="ImmediateOrCancel"', 'description="ALL"', wire="fix")
    with pytest.raises(Unencodable, match="no value ImmediateOrCancel for TimeInForce"):
        load_wires(dictionary=path).fix.encode(with_lifetime("3"))


def test_a_bare_number_under_another_id_needs_its_codes(own):
    schema = own('name="TimeInForce" id="59" type="TimeInForce"', 'name="TimeInForce" id="7" type="uint8"')
    assert "TimeInForce lacks the values: Day" in "".join(load_wires(schema=schema).notes)
    codec = load_wires(schema=schema, names={"TimeInForce.FillOrKill": "51"}).sbe()
    assert codec.encode(with_lifetime("4")) == load_wires().sbe().encode(with_lifetime("3"))


def test_one_table_names_a_message_and_a_field_for_both_wires(own):
    schema = own(*RENAMED, '"NewOrderMultileg"', '"Deal"')
    dictionary = own('name="Symbol"', 'name="Pair"', '"NewOrderMultileg"', '"Deal"', wire="fix")
    names = {"Symbol": ["CurrencyPair", "Pair"], "NewOrderMultileg": "Deal"}
    wires = load_wires(schema=schema, dictionary=dictionary, names=names)
    assert not [note for note in wires.notes if "lacks" in note or "missing" in note]
    assert wires.sbe().encode(order()) == load_wires().sbe().encode(order())
    assert wires.fix.encode(order()) == load_wires().fix.encode(order())


def test_a_path_leads_into_a_group_and_to_a_flag(own):
    path = own('name="LegSymbol"', 'name="Pair"', 'name="MDFlags"', 'name="Bits"', layout="2025", wire="fix")
    names = {"NewOrderMultileg.Symbol": "NoLegs.Pair", "GapDetected": "Bits.1", "IsSnapshot": "Bits.3"}
    codec = load_wires(dictionary=path, names=names).fix
    raw = codec.encode(order())
    assert (raw.count(b"\x01600=EUR/USD"), b"\x0155=" in raw, read_one(codec, raw)["Symbol"]) == (
        2,
        False,
        "EUR/USD",
    )
    assert b"\x0121010=N N Y\x01" in codec.encode(
        message("MarketDataIncrementalRefresh", {"IsSnapshot": "Y"})
    )


@pytest.mark.skipif(not STOCK.exists(), reason="quickfix-py has no wheel for this platform")
def test_the_stock_dictionary_has_symbol_and_ladders_inside_groups():
    codec = load_wires(dictionary=STOCK).fix
    request = read_one(codec, fix(f"35=V|{HEADER}|262=m|263=1|264=0|267=1|269=0|146=1|55=USD/JPY|"))
    assert (request["Symbol"], request.flaws) == ("USD/JPY", ())
    two = read_one(codec, fix(f"35=V|{HEADER}|262=m|263=1|264=0|146=2|55=USD/JPY|55=EUR/USD|"))
    assert [flaw.text for flaw in two.flaws] == ["NoRelatedSym(146) must have one entry, received 2"]
    entries = [{"QuoteEntryID": "a", "BidPx": "1.1"}, {"QuoteEntryID": "b", "BidPx": "1.0"}]
    ladder = message("MassQuote", {"QuoteID": "q", "Symbol": "EUR/USD", "NoQuoteEntries": entries})
    raw = fix(f"35=i|{HEADER}|117=q|296=1|302=1|295=2|299=a|55=EUR/USD|132=1.1|299=b|55=EUR/USD|132=1.0|")
    assert (codec.encode(ladder), read_one(codec, raw).fields) == (raw, ladder.fields)


@pytest.mark.skipif(not STOCK.exists(), reason="quickfix-py has no wheel for this platform")
@pytest.mark.parametrize("first", ["EUR/USD", "[N/A]", "-"])
def test_the_stock_dictionarys_legs_start_with_a_symbol_that_the_venue_takes(first):
    codec = load_wires(dictionary=STOCK).fix
    head = f"35=AB|{HEADER}|11=c|55=EUR/USD|555=1"
    seen = read_one(codec, fix(f"{head}|600={first}|609=SPT|624=1|685=5|40=1|"))
    assert (seen["NoLegs"][0].get("LegSymbol", "EUR/USD"), seen.flaws) == ("EUR/USD", ())
    assert b"\x01555=1\x01600=EUR/USD\x01" in codec.encode(message(seen.name, seen.fields))


@pytest.mark.skipif(not STOCK.exists(), reason="quickfix-py has no wheel for this platform")
def test_a_leg_may_name_its_product_as_the_stock_dictionarys_body_does():
    legs = "555=2|600=EUR/USD|609=FXSPOT|600=EUR/USD|609=FWD"
    seen = read_one(load_wires(dictionary=STOCK).fix, fix(f"35=AB|{HEADER}|11=c|55=EUR/USD|{legs}|40=1|"))
    assert [leg["LegSecurityType"] for leg in seen["NoLegs"]] == ["SPT", "FWD"]


def test_a_nested_ladder_has_its_prices_and_flags_under_an_older_profile():
    codec = load_wires(schema=standin_xml("2025")).sbe()
    entry = {"QuoteEntryID": "a", "BidPx": "1.1", "BidSpotRate": "1.0"}
    raw = codec.encode(message("MassQuote", {"QuoteID": "q", "NoQuoteEntries": [entry]}))
    wanted = entry | {"QuoteSetID": "1", "BidIsTradeable": "Y", "OfferIsTradeable": "N"}
    assert read_one(load_wires(layout="2025").sbe(), raw)["NoQuoteEntries"] == [wanted]


NUMERIC = ('name="OrderID" id="37" type="Id"', 'name="OrderID" id="37" type="uint64"')
NUMERIC += ('name="ExecID" id="17" type="Id"', 'name="ExecID" id="17" type="uint64"')
SHORT = ('name="Id" primitiveType="char" length="64"', 'name="Id" primitiveType="char" length="12"')


@pytest.mark.parametrize(("edits", "fits"), [(NUMERIC, str.isdigit), (SHORT, lambda text: len(text) == 12)])
def test_ids_fit_their_types_both_ways_and_alike_in_every_run(own, edits, fits):
    schema = own(*edits, layout="2025")
    gateway, restarted, client = (load_wires(schema=schema, layout="2025").sbe() for _ in range(3))
    sent = message("ExecutionReport", REPORT | {"ExecRefID": REPORT["ExecID"]})
    assert gateway.encode(sent) == gateway.encode(sent) == restarted.encode(sent)
    seen = read_one(client, gateway.encode(sent))
    assert fits(seen["OrderID"]) and fits(seen["ExecID"])
    assert seen["OrderID"] != seen["ExecID"] == seen["ExecRefID"]
    ack = client.encode(message("ExecutionAck", {name: seen[name] for name in REPORT}))
    assert read_one(gateway, ack).fields == REPORT


def test_a_fix_dictionarys_numeric_id_is_a_number(own):
    codec = load_wires(
        dictionary=own('name="ExecID" type="STRING"', 'name="ExecID" type="INT"', wire="fix")
    ).fix
    raw = codec.encode(message("ExecutionReport", REPORT))
    assert read_one(load_wires().fix, raw)["ExecID"].isdigit() and read_one(codec, raw).fields == REPORT


@pytest.mark.parametrize("edits", [NUMERIC, SHORT])
def test_the_reference_client_trades_with_narrow_ids(own, edits):
    result = judge(TRADE, schema=own(*edits))
    sent = [event.name for event in result.events if type(event).__name__ == "Sent"]
    assert (result.verdict, sent.count("ExecutionReport"), "ErrorReport" in sent) == ("pass", 2, False)


def test_other_names_for_every_session_type_are_refused_at_the_start(own):
    names = {
        "SessionType.Pricing": "A",
        "SessionType.Orders": "B",
        "SessionType.RFS": "C",
        "SessionType.DropCopy": "D",
    }
    schema = own(
        *(t for key, new in names.items() for t in (f'Value name="{key[12:]}"', f'Value name="{new}"'))
    )
    with pytest.raises(InputError, match=r'\[names\] in the configuration: "SessionType.Pricing" = ""'):
        load_wires(schema=schema)
    assert load_wires(schema=schema, names=names).sbe().encode(logon()) == load_wires().sbe().encode(logon())
    result = judge("expect established\n", schema=schema, names={"SessionType.RFS": "C"})
    assert (result.verdict, '"SessionType.Orders" = ""' in result.reason) == ("skip", True)


@pytest.mark.parametrize(
    ("script", "verdict"),
    [
        (TRADE, "skip"),
        ("expect no NewOrderMultileg Symbol=X for 1s\n", "skip"),
        ("expect established\n", "pass"),
    ],
)
def test_a_scenario_that_needs_an_unbound_field_is_not_judged_and_names_the_entry(own, script, verdict):
    schema, names = own(*RENAMED), {"Symbol": "CurrencyPair"}
    result = judge(script, schema=schema, client_names=names)
    assert (result.verdict, 'add Symbol = "" to [names]' in result.reason) == (verdict, verdict == "skip")
    assert judge(script, schema=schema, names=names).verdict == "pass"


@pytest.mark.parametrize(("then", "verdict"), [("", "pass"), ("expect Logout within 1s\n", "skip")])
def test_a_lost_currency_leaves_a_pass_standing_but_not_a_failure(own, then, verdict):
    schema = own('name="LegCurrency"', 'name="Dealt"', 'field name="Currency"', 'field name="Dealt"')
    result = judge(TRADE + then, schema=schema)
    assert (result.verdict, 'Currency = "" to [names]' in result.reason) == (verdict, verdict == "skip")
    assert judge(TRADE + then, schema=own()).verdict == ("fail" if then else "pass")


@pytest.mark.parametrize(("ours", "entry"), [("Market", "OrdType.Market"), ("Trade", "ExecType.Trade")])
def test_nor_is_one_in_which_either_side_needs_an_unbound_value(own, ours, entry):
    result = judge(TRADE, schema=own(f'Value name="{ours}"', 'Value name="X"'), client_names={entry: "X"})
    assert (result.verdict, result.findings, f'"{entry}" = ""' in result.reason) == ("skip", (), True)


@pytest.mark.parametrize(
    ("profile", "line", "reason"),
    [
        ("current", "send ExecutionReport LinkID=a", "only the 2025 layout has LinkID in ExecutionReport"),
        ("current", "expect no NewOrderMultileg OrdType=Stop for 1s", "only the 2025 layout has OrdType=3"),
        ("current", "send ErrorReport 21040=a", ""),
        ("2025", "expect no ExecutionReport OrdRejReason=Other for 1s", "layout has no OrdRejReason"),
        ("2025", "when sending ExecutionReport: set CumQty=1", "CumQty travels as LegCumQty"),
    ],
)
def test_nor_one_that_the_profiles_own_layout_cannot_say(profile, line, reason):
    result = skipped(
        "test", parse(f"{line}\n"), Conditions(config=config_from({"profile": profile}, source="t"))
    )
    assert reason in result.reason if reason else result is None


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"Symbl": "X"}, "Did you mean Symbol"),
        ({"Symbol": 5}, "expected a name"),
        ({"FOK": "X"}, "on the left"),
    ],
)
def test_a_bad_entry_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        load_wires(names=names)


def test_check_says_what_is_unbound_and_prints_a_table_that_mends_it(own, tmp_path):
    schema = own(*RENAMED, '"FillOrKill"', '"ALL"')
    result = CliRunner().invoke(check, ["--schema", str(schema)], standalone_mode=False)
    assert (result.return_value, "unbound field Symbol: " in result.output) == (1, True)
    table = result.output[result.output.index("[names]") :]
    assert table.splitlines()[1:] == [
        'Symbol = ""  # perhaps CurrencyPair',
        '"TimeInForce.FillOrKill" = ""  # perhaps ALL',
    ]
    (config := tmp_path / "names.toml").write_text(
        table.replace('""', '"CurrencyPair"', 1).replace('""', '"ALL"')
    )
    result = CliRunner().invoke(
        check, ["--schema", str(schema), "--config", str(config)], standalone_mode=False
    )
    assert (result.return_value, result.output) == (
        0,
        f"{schema}: 33 of 33 messages came back unchanged; unbound names: 0\n",
    )


def test_check_finds_a_type_that_is_too_narrow(own):
    schema = own(
        'name="Symbol" primitiveType="char" length="32"', 'name="Symbol" primitiveType="char" length="6"'
    )
    result = CliRunner().invoke(check, ["--schema", str(schema)], standalone_mode=False)
    assert (result.return_value, "Quote.Symbol must be at most 6 bytes" in result.output) == (1, True)
    assert (
        "cannot carry a message: on SBE, ExecutionReport.Symbol"
        in judge("expect established\nsend ExecutionReport Symbol=EUR/USD\nwait 1s\n", schema=schema).reason
    )
