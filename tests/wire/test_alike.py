"""Messages that are read or written in columns are what they would be one by one, on every wire."""

import functools
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support import frame
from tests.wire.strategies import bodies, values
from tests.wire.support import OTHER_DICTIONARY, message, order
from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.columns import FEWEST
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.schema import Group, Kind
from whisperer_sim.messages.standin import standin, standin_xml
from whisperer_sim.messages.xml.quickfix import export_dictionary
from whisperer_sim.server.encoding.batches import encode_batch
from whisperer_sim.server.encoding.encoder import Encoder, resent
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Garbled, Unencodable
from whisperer_sim.wire.fix.codec import standin_fix

quick = settings(
    max_examples=6, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
LAYOUTS = ("original", "2025", "own")
NARROWER = {
    'name="OrderID" id="37" type="Id"': 'name="OrderID" id="37" type="uint64"',
    'name="Id" primitiveType="char" length="64"': 'name="Id" primitiveType="char" length="12"',
    "littleEndian": "bigEndian",
}
AWKWARD = ["", "x" * 70, "é" * 150, "a\x01b", "a\0b", "a b", "\udcff", "é", "-1", "1.5", "007", "Y", "9" * 30]
AWKWARD += [str(-(2**63)), str(2**63 - 1), str(2**64 - 1), "255", "-0", "1.", "%d"]
LOGON = Message("Logon", {}, {"SenderCompID": "zoë", "TargetCompID": "clob.Orders"})
every_codec = pytest.mark.parametrize("layout, wire", [(a, b) for a in LAYOUTS for b in ("fix", "sbe")])
FIRST, NOW = "20260101-00:00:00.000000001", "20260102-03:04:05.000000006"
REPORT = {
    "OrderID": "O1",
    "ClOrdID": "c",
    "ExecID": "E1",
    "ExecType": "F",
    "OrdStatus": "2",
    "Symbol": "EUR/USD",
    "Side": "1",
    "OrderQty": "5",
    "CumQty": "5",
    "LeavesQty": "0",
    "LastPx": "1.5",
    "TransactTime": NOW,
    "NoLegs": [{"LegSecurityType": "SPT", "LegSide": "1", "LegOrderQty": "5", "LegSettlDate": "20260105"}],
}


@functools.cache
def codec_and_schema(layout, wire):
    if layout != "own":
        wires = load_wires(layout=layout)
    else:
        text = standin_xml("2025").read_text()
        for old, new in NARROWER.items():
            assert old in text
            text = text.replace(old, new)
        with tempfile.TemporaryDirectory() as folder:
            (schema := Path(folder, "schema.xml")).write_text(text)
            wires = load_wires(schema=schema, dictionary=OTHER_DICTIONARY)
    return wires.fix if wire == "fix" else wires.sbe(), wires.canonical.schema


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except (Unencodable, Garbled) as error:
        return str(error)


def varied(fields, members, data, count, *, awkward=False):
    """So many bodies like this one: some of its values differ among them, and now and then its shape."""
    by_name, rows = {member.name: member for member in members}, [{} for _ in range(count)]
    for name, value in fields.items():
        member, way = by_name[name], data.draw(st.integers(0, 9))
        if isinstance(member, Group):
            entries = [varied(entry, member.members, data, count, awkward=awkward) for entry in value]
            column = [list(group) for group in zip(*entries, strict=True)]
            column = [group[:1] if way == 0 and place % 3 else group for place, group in enumerate(column)]
        elif way < 4:
            others = data.draw(st.lists(values(member), min_size=1, max_size=3))
            if awkward and way == 0:
                others.append(data.draw(st.sampled_from(AWKWARD)))
            column = [[value, *others][place % (len(others) + 1)] for place in range(count)]
        elif way == 4 and not member.values and member.kind in (Kind.STRING, Kind.INT, Kind.DECIMAL):
            column = [str(95 + place) for place in range(count)]
        else:
            column = [
                None if way == 5 and place % 2 and not member.required else value for place in range(count)
            ]
        for row, one in zip(rows, column, strict=False):
            if one is not None:
                row[name] = one
    return rows


def some_bodies(schema, name, data, **options):
    members = schema.messages[name].members
    some = data.draw(st.lists(st.sampled_from(members), min_size=3, max_size=8, unique=True))
    count = data.draw(st.sampled_from([FEWEST, 5 * FEWEST]))
    return varied(data.draw(bodies(tuple(some))), members, data, count, **options)


def assert_written_alike(codec, name, rows, seq=1, first_sent=""):
    encoder = Encoder(LOGON, codec, standin_fix())
    times = first_sent if isinstance(first_sent, list) else [first_sent] * len(rows)
    singly = [
        outcome(encoder.new, Message(name, row, resent(time) if time else {}), number, NOW)
        for number, (row, time) in enumerate(zip(rows, times, strict=True), seq)
    ]
    batch = Batch.of(name, rows)
    for one in (batch, Batch.from_json(name, batch.to_json())):
        run = outcome(encode_batch, encoder, one, seq, NOW, first_sent)
        if any(isinstance(sent, str) for sent in singly):
            assert isinstance(run, str)
        else:
            assert run.written.each() == run.source.write().each() == [sent.raw for sent in singly]


@every_codec
@settings(quick, max_examples=20)
@given(data=st.data(), name=st.sampled_from(["ExecutionReport", "Quote", "MassQuote", "NewOrderMultileg"]))
def test_a_batch_is_written_as_each_would_be(layout, wire, data, name):
    codec, schema = codec_and_schema(layout, wire)
    rows = some_bodies(schema, name, data, awkward=True)
    first_sent = data.draw(st.sampled_from(["", FIRST, [FIRST, NOW] * (len(rows) // 2)]))
    assert_written_alike(codec, name, rows, data.draw(st.sampled_from([1, 95, 2**32 - 9])), first_sent)


@every_codec
@pytest.mark.parametrize("name", ["ClOrdID", "OrderID", "LastPx", "Side", "TransactTime", "Text"])
def test_an_awkward_value_among_others_is_written_as_it_would_be_alone(layout, wire, name):
    codec, _ = codec_and_schema(layout, wire)
    for text in AWKWARD:
        usual = [REPORT | {name: REPORT.get(name, "x")}] * (FEWEST - 1)
        for rows in (usual, [REPORT | {name: str(number)} for number in range(FEWEST)]):
            assert_written_alike(codec, "ExecutionReport", [*rows, REPORT | {name: text}])


@pytest.mark.parametrize("texts", [["a", "bb", "é", "a\x01b"], ["a", "b"], ["a"]])
def test_a_data_field_has_its_own_length_in_each_message(tmp_path, texts):
    text = export_dictionary(standin("original")).replace(
        '<field number="58" name="Text" type="STRING" />',
        '<field number="5059" name="Text" type="DATA" /><field number="5058" name="TextLen" type="LENGTH" />',
    )
    text = text.replace('<field name="Text" ', '<field name="TextLen" required="N" /><field name="Text" ')
    (tmp_path / "own.xml").write_text(text)
    codec = load_wires(dictionary=tmp_path / "own.xml").fix
    rows = [REPORT | {"Text": one} for one in texts] * 4 * FEWEST
    assert b"\x015058=1\x015059=a\x01" in codec.encode(message("ExecutionReport", rows[0]))
    assert_written_alike(codec, "ExecutionReport", rows)


@every_codec
def test_reports_of_one_shape_are_written_together(layout, wire, monkeypatch):
    codec, _ = codec_and_schema(layout, wire)
    rows = [REPORT | {"ExecID": f"E{n}", "LastPx": f"1.{n}", "OrderQty": str(n + 1)} for n in range(20)]
    monkeypatch.setattr(codec, "encode", None)
    run = encode_batch(Encoder(LOGON, codec, standin_fix()), Batch.of("ExecutionReport", rows), 1, NOW)
    assert len(set(run.written.each())) == 20


def assert_read_alike(codec, raws):
    def read(chunks):
        decoder, found = codec.decoder("client"), []
        try:
            for chunk in chunks:
                for one in decoder.feed(chunk):
                    found.append((one.name, repr(one.fields), one.header, one.raw, one.flaws))
        except Garbled as error:
            return found, error.rule, error.text
        return found, decoder.unfinished

    with mock.patch("whisperer_sim.wire.fix.shapes._READINGS_PER_SHAPE", 1):  # FIX needs to know the shapes
        assert read(raws) == read([b"".join(raws)])


@every_codec
@settings(quick, max_examples=20)
@given(data=st.data(), name=st.sampled_from(["ExecutionReport", "MassQuote", "NewOrderMultileg", "Logon"]))
def test_many_messages_are_read_as_each_would_be(layout, wire, data, name):
    codec, schema = codec_and_schema(layout, wire)
    rows = some_bodies(schema, name, data)
    raws = [outcome(codec.encode, message(name, row, MsgSeqNum=str(seq))) for seq, row in enumerate(rows, 1)]
    assert_read_alike(codec, [raw for raw in raws if isinstance(raw, bytes)])


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(quick, max_examples=60)
@given(
    changes=st.lists(
        st.tuples(st.integers(0, 2000), st.sampled_from([0, 1, 49, 128, 255]), st.integers(1, 3)), max_size=4
    ),
    bend=st.sampled_from(
        [{}, {"version": "0"}, {"blockTrim": "70"}, {"blockPadding": "3"}, {"stringJunk": "Y"}]
    ),
)
def test_damaged_sbe_messages_are_read_as_each_would_be(layout, changes, bend):
    codec, _ = codec_and_schema(layout, "sbe")
    fields = order().fields
    raws = [
        bytearray(codec.encode(message("NewOrderMultileg", fields | {"ClOrdID": f"o{n}"}, **bend)))
        for n in range(4 * FEWEST)
    ]
    for at, byte, step in changes:
        for raw in raws[step::step]:
            raw[at % len(raw)] = byte
    assert_read_alike(codec, list(map(bytes, raws)))


@pytest.mark.parametrize("step", [1, 3, 20])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("|52=2026", "|52=x026"),
        ("|34=1", "|34=x"),
        ("35=AB", "35=AC"),
        ("35=AB", "35=??"),
        ("|49=a|", "|"),
        ("|49=a|", "|49=a|43=Y|122=never|"),
        ("20021=N N", "20021=Y N"),
        ("20021=N N", "20021=N ?"),
        ("609=SPT", "609=1"),
        ("55=EUR/USD|20021=N N|40=1", "40=1|55=EUR/USD|20021=N N"),
        ("|40=1", "|40=1|554=secret"),
    ],
)
def test_odd_fix_messages_are_read_as_each_would_be(old, new, step):
    text = (
        "35=AB|49=a|56=b|34=1{0}|52=20260101-00:00:00|11=o{0}|55=EUR/USD|20021=N N|40=1|555=1|609=SPT|624=1"
    )
    assert old in text
    texts = [(text if (1 + n) % step else text.replace(old, new)).format(n) for n in range(4 * FEWEST)]
    assert_read_alike(codec_and_schema("2025", "fix")[0], list(map(frame, texts)))


@pytest.mark.parametrize("layout, wire", [("original", "sbe"), ("2025", "sbe"), ("2025", "fix")])
def test_orders_of_one_shape_are_read_together_and_share_nothing(layout, wire):
    codec, _ = codec_and_schema(layout, wire)
    orders = [message("NewOrderMultileg", order().fields | {"ClOrdID": f"o{n}"}) for n in range(FEWEST)]
    assert_read_alike(codec, list(map(codec.encode, orders)))
    first, second, *_ = codec.decoder("client").feed(b"".join(map(codec.encode, orders)))
    assert first["Symbol"] is second["Symbol"]
    assert first["NoLegs"][0] == second["NoLegs"][0] and first["NoLegs"][0] is not second["NoLegs"][0]


@every_codec
def test_a_reader_that_stops_early_loses_nothing(layout, wire):
    codec, _ = codec_and_schema(layout, wire)
    decoder = codec.decoder("client")
    tests = [message("TestRequest", {"TestReqID": str(n)}) for n in range(2 * FEWEST)]
    first = next(decoder.feed(b"".join(map(codec.encode, tests))))
    assert [one.fields for one in (first, *decoder.feed(b""))] == [one.fields for one in tests]
