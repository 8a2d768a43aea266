"""The layout of the profile 2025, and the one vocabulary that it and the original layout are bound to."""

import pytest
from click.testing import CliRunner

from tests.server.peer import running
from tests.support import shared_file
from tests.wire.support import NOW, fix, message, read_one
from whisperer_sim.cli.decode import decode
from whisperer_sim.cli.definitions import dictionary, schema
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.schema import Field, Group, Kind, walk
from whisperer_sim.messages.standin import standin, standin_xml
from whisperer_sim.messages.validation import first_flaw, warnings
from whisperer_sim.messages.vocabulary import dropped_in_2025, vocabulary
from whisperer_sim.wire.binding.equivalents import IN_ENTRIES
from whisperer_sim.wire.catalogue import load_wires

OLD, NEW = load_wires(), load_wires(layout="2025")
HEADER = f"49=alice|56=qa.360t.RFS|34=7|52={NOW}"
ORDER = "11=c|55=EUR/USD|40=1|555=1|609=SPT|624=2|556=EUR|685=5"
both_wires = pytest.mark.parametrize("codec", [NEW.fix, NEW.sbe()], ids=["fix", "sbe"])
SAMPLES = {Kind.BOOLEAN: "Y", Kind.TIMESTAMP: NOW, Kind.DATE: "20240229", Kind.DECIMAL: "1.50"}


def full(name, members):
    """A value for everything that the 2025 layout has, with two entries in each group."""
    return {
        m.name: [full(name, m.members)] * 2
        if isinstance(m, Group)
        else [*m.values][-1]
        if m.values
        else SAMPLES.get(m.kind, "9")
        for m in members
        if (name, m.name) not in dropped_in_2025() or m.name in IN_ENTRIES
    }


def refusal(read):
    flaw = first_flaw(vocabulary().messages[read.name], read)
    return flaw and flaw.text


@both_wires
@pytest.mark.parametrize("name", [name for name, m in vocabulary().messages.items() if m.find("NoHops")])
def test_all_that_the_vocabulary_says_comes_back_from_the_wire_and_the_store(codec, name):
    sent = message(name, full(name, vocabulary().messages[name].members))
    assert NEW.canonical.decode_body(name, NEW.canonical.stored_form(sent)).fields == sent.fields
    read = read_one(codec, codec.encode(sent))
    unsaid = {item.field for item in NEW.unbound["fix"].items if item.message == name}
    assert unsaid <= {field for kind, field in dropped_in_2025() if kind == name}
    read.fields.pop("QuoteType", None)
    assert (read.fields, read.flaws) == ({n: v for n, v in sent.fields.items() if n not in unsaid}, ())


def test_the_vocabulary_keeps_every_original_name_tag_and_value_and_has_each_once():
    for name, original in standin().messages.items():
        members = list(walk(vocabulary().messages[name].members))
        assert len({m.name for m in members}) == len({m.tag for m in members}) == len(members)
        for member in walk(original.members):
            kept = vocabulary().messages[name].find(member.name)
            assert kept.tag == member.tag
            assert not isinstance(member, Field) or member.values.items() <= kept.values.items()


def test_a_report_has_its_side_and_quantities_on_the_leg_alone():
    fields = {"ClOrdID": "c", "ExecID": "e", "ExecType": "D", "Side": "1", "OrderQty": "5", "Currency": "EUR"}
    fields |= {"CumQty": "2", "LeavesQty": "3", "LastQty": "2", "OrdRejReason": "99", "IsSynthetic": "Y"}
    fields |= {"StopPx": "1.1", "MiFID": "Y", "SEF": "Y", "NoHops": [{"HopRefID": "4"}]}
    body = "627=1|630=4|20004=Y|11=c|17=e|150=D|20021=Y N Y N N N|21041=1|168=19700101-00:00:00|99=1.1"
    leg = "555=1|609=SPT|624=1|556=EUR|685=5|1418=2|21005=2|21006=3"
    raw = fix(f"35=8|{HEADER}|{body}|{leg}|")
    assert NEW.fix.encode(message("ExecutionReport", fields)) == raw
    read = read_one(NEW.fix, raw).fields
    assert read.pop("NoLegs") and fields.pop("OrdRejReason") and read == fields


def test_a_ladder_is_nested_by_leg_and_each_entry_flags_its_sides():
    entries = [
        {"QuoteEntryID": "a", "BidPx": "1.1", "BidSpotRate": "1.0", "OfferPx": "1.2", "OfferSize": "0"},
        {"QuoteEntryID": "b", "OfferPx": "1.3", "QuoteSetID": "2"},
    ]
    sent = message("MassQuote", {"QuoteID": "q", "ValidUntilTime": NOW, "NoQuoteEntries": entries})
    near = f"302=1|295=1|299=a|537=Y N|132=1.1|133=1.2|135=0|62={NOW}|21042=1|188=1.0"
    far = f"302=2|295=1|299=b|537=N Y|133=1.3|62={NOW}"
    assert NEW.fix.encode(sent) == fix(f"35=i|{HEADER}|20004=N|117=q|20021=N N N N N N|296=2|{near}|{far}|")


@both_wires
def test_a_later_field_of_a_has_group_comes_back_alone(codec):
    sent = message("ExecutionReport", {"ClOrdID": "c", "ExecID": "e", "ExpireTime": NOW})
    assert read_one(codec, codec.encode(sent)).fields == sent.fields


@both_wires
def test_an_indicative_quote_stays_indicative(codec):
    sent = message("Quote", {"QuoteReqID": "r", "QuoteID": "q", "BidPx": "1", "QuoteType": "0"})
    read = read_one(codec, codec.encode(sent))
    assert (read["QuoteType"], read["BidIsTradeable"], read["OfferIsTradeable"]) == ("0", "N", "N")


@pytest.mark.parametrize(
    ("body", "refused", "warned"),
    [
        (ORDER, None, None),
        (f"20004=N N|{ORDER}".replace("40=", "20021=N N N N N N N Y|40="), None, None),
        (f"20004=y|{ORDER}", "TradingFlags(20004) must be Y and N with spaces between, received 'y'", None),
        (ORDER.replace("40=1", "40=1|54=1|38=5"), None, "unknown tags were ignored: 54, 38"),
        (ORDER.replace("|624=2", ""), "required field LegSide(624) is missing", None),
        (ORDER.replace("11=c|55=EUR/USD", "55=EUR/USD|11=c"), None, "ClOrdID(11) should come before Symbol"),
        (f"{ORDER}|670=1|671=a|21054=1|611=20240229", "HasLegNDFFields(21054) must come before NoLeg", None),
        (f"{ORDER}|21054=2|611=20240229|611=20240301", "HasLegNDFFields(21054) must have one entry", None),
    ],
)
def test_what_a_clients_order_draws(body, refused, warned):
    [read] = NEW.fix.decoder("client").feed(fix(f"35=AB|{HEADER}|{body}|"))
    assert refused in refusal(read) if refused else refusal(read) is None
    assert warnings(read)[0].startswith(warned) if warned else warnings(read) == []


def test_the_vendors_quote_request_is_accepted():
    line = shared_file("vendor/example-quote-request.log").read_text().strip()
    [read] = NEW.fix.decoder("client").feed(fix(line[line.index("35=R") : line.rindex("10=")]))
    assert (refusal(read), warnings(read)) == (None, ["unknown tags were ignored: 20003, 2115"])
    assert (read["Side"], read["SecurityType"], read["NoLegs"][0]["LegSettlType"]) == ("1", "SPT", "SPT")


def test_the_original_layout_neither_sends_nor_takes_what_2025_adds():
    plain = {"ClOrdID": "c", "ExecID": "e"}
    for codec in (OLD.fix, OLD.sbe()):
        added = message("ExecutionReport", plain | {"LinkID": "l", "IsSynthetic": "Y", "NoHops": [{}]})
        assert codec.encode(added) == codec.encode(message("ExecutionReport", plain))
    read = read_one(OLD.fix, fix(f"35=AB|{HEADER}|{ORDER.replace('40=1', '40=3|21040=l')}|"))
    assert (
        "OrdType(40) must be one of 1, 2, D"
        in first_flaw(OLD.canonical.schema.messages[read.name], read).text
    )
    assert warnings(read) == ["unknown tags were ignored: 21040"]


def test_the_exports_bind_as_a_users_own_files_to_the_same_bytes(tmp_path):
    (tmp_path / "fix.xml").write_text(CliRunner().invoke(dictionary, ["--profile", "2025"]).output)
    assert CliRunner().invoke(schema, ["--profile", "2025"]).output == standin_xml("2025").read_text()
    own = load_wires(schema=standin_xml("2025"), dictionary=tmp_path / "fix.xml", layout="2025")
    assert own.notes == ()
    for name in ("MassQuote", "ExecutionReport", "OrderCancelReplaceRequest", "MarketDataIncrementalRefresh"):
        sent = message(name, full(name, vocabulary().messages[name].members))
        assert (own.fix.encode(sent), own.sbe().encode(sent)) == (
            NEW.fix.encode(sent),
            NEW.sbe().encode(sent),
        )


@pytest.mark.parametrize(
    ("codec", "line"),
    [(NEW.fix, "MDFlags(21010) Y N (IsSnapshot)"), (NEW.sbe(), "MDFlags(21010) IsSnapshot")],
)
def test_decode_names_the_flags(codec, line):
    raw = codec.encode(message("MarketDataIncrementalRefresh", {"IsSnapshot": "Y"}))
    result = CliRunner().invoke(decode, ["-", "--profile", "2025"], input=raw)
    assert (result.exit_code, line in " ".join(result.output.split())) == (0, True)


async def test_a_store_is_replayed_in_the_layout_of_the_profile_that_opens_it(autojump_clock, tmp_path):
    """Each run leaves a report undelivered, and the next one, under the other layout, replays it."""
    peer, replayed = None, []
    for profile in ("current", "2025", "current"):
        async with running(store=tmp_path / "store", profile=profile) as rig:
            peer = await rig.peer(after=peer).establish()
            replayed += [one for one in peer.replay if one[35] == "8"]
            await peer.drop()
            [session] = rig.gateway.sessions.values()
            with rig.gateway:
                report = {"ClOrdID": "c", "ExecID": "e", "Side": "2", "LinkID": "l"}
                session.send_or_store(Message("ExecutionReport", report))
    assert [sorted({54, 624, 21040} & set(one)) for one in replayed] == [[624], [54]]


def test_a_set_given_by_its_tag_is_written_once_and_in_its_place():
    refresh = read_one(NEW.fix, fix(f"35=X|{HEADER}|262=m|55=EUR/USD|21010=Y N|268=1|279=2|278=a|"))
    plain = NEW.fix.encode(refresh)
    refresh.fields["21010"] = "N N Y"
    body = slice(plain.index(b"\x0135="), -7)
    assert b"21010=Y N\x01" in plain
    assert NEW.fix.encode(refresh)[body] == plain[body].replace(b"21010=Y N", b"21010=N N Y")
