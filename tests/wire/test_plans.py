"""The short cuts of every wire give what the plain way gives."""

import functools
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.wire.strategies import bodies, values
from tests.wire.support import OTHER_DICTIONARY, message, order
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.schema import Group
from whisperer_sim.messages.standin import standin_xml
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Garbled, Unencodable
from whisperer_sim.wire.plans import Plans
from whisperer_sim.wire.sbe.body import Body
from whisperer_sim.wire.sbe.record import Record

quick = settings(
    max_examples=6, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
LAYOUTS = ("original", "2025", "own")
NARROWER = {
    'name="OrderID" id="37" type="Id"': 'name="OrderID" id="37" type="uint64"',
    'name="Id" primitiveType="char" length="64"': 'name="Id" primitiveType="char" length="12"',
    "littleEndian": "bigEndian",
}
AWKWARD = ["", "x" * 70, "a\x01b", "a\0b", "\udcff", "é", "-1", "1.5", "Y", "9" * 30]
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


def variants(fields, members, data):
    """The same body with one thing changed, at every place in turn."""
    by_name = {member.name: member for member in members}
    spare = [member for member in members if member.name not in fields and not isinstance(member, Group)]
    added = {spare[0].name: data.draw(values(spare[0]))} if spare else {"9999": "1"}
    yield fields | added
    for name, value in fields.items():
        rest = {key: fields[key] for key in fields if key != name}
        yield from (rest, rest | added)
        if isinstance(value, list):
            yield from (fields | {name: []}, fields | {name: value + value[:1]})
            for entry in variants(value[0], by_name[name].members, data):
                yield fields | {name: [entry, *value[1:]]}
        else:
            for other in (data.draw(values(by_name[name])), data.draw(st.sampled_from(AWKWARD))):
                yield fields | {name: other}


def fresh_plans(codec, name):
    shared = codec.plans(name)
    return Plans(shared.write_plainly, shared._lay_out)


@every_codec
@quick
@given(data=st.data(), name=st.sampled_from(["ExecutionReport", "Quote", "MassQuote", "NewOrderMultileg"]))
def test_a_plan_writes_what_the_plain_way_writes(layout, wire, data, name):
    codec, schema = codec_and_schema(layout, wire)
    members = schema.messages[name].members
    some = data.draw(st.lists(st.sampled_from(members), min_size=3, max_size=8, unique=True))
    fields = data.draw(bodies(tuple(some)))
    if isinstance(plans := outcome(fresh_plans, codec, name), str):
        return
    if isinstance(outcome(plans.write_plainly, fields), bytes):
        plans.learn(fields)
    for other in (fields, *variants(fields, members, data)):
        assert outcome(plans.write, other) == outcome(plans.write_plainly, other)


@every_codec
@settings(quick, max_examples=4)
@given(data=st.data())
def test_a_report_that_repeats_gets_a_plan_that_holds(layout, wire, data):
    codec, schema = codec_and_schema(layout, wire)
    plans = fresh_plans(codec, "ExecutionReport")
    plain = plans.write_plainly
    for _ in range(100):
        plans.write(REPORT)
    plans.write_plainly = None
    assert plans.write(REPORT | {"ExecID": "E2"}) == plain(REPORT | {"ExecID": "E2"})
    plans.write_plainly = plain
    for other in variants(REPORT, schema.messages["ExecutionReport"].members, data):
        assert outcome(plans.write, other) == outcome(plain, other)


@every_codec
@quick
@given(seqs=st.lists(st.integers(1, 1 << 65) | st.integers(1, 1 << 16), min_size=2, max_size=4))
def test_a_stamped_body_is_the_same_bytes_as_an_encoded_message(layout, wire, seqs):
    codec, schema = codec_and_schema(layout, wire)
    stamper, name = codec.stamper("clob.Orders", "zoë"), "ExecutionReport"
    for seq, now in zip(seqs, (NOW, NOW, FIRST, NOW), strict=False):
        header = {"SenderCompID": "clob.Orders", "TargetCompID": "zoë", "MsgSeqNum": str(seq)}
        header |= {"SendingTime": now, "CstmApplVerID": schema.application_version}
        new = Message(name, REPORT, header)
        body = codec.encode_body(new)
        assert outcome(stamper.stamp, name, seq, now.encode(), body) == outcome(codec.encode, new)
        again = Message(name, REPORT, header | {"PossDupFlag": "Y", "OrigSendingTime": FIRST})
        restamped = outcome(stamper.restamp, [(seq, name, FIRST.encode(), body)], now.encode())
        wanted = outcome(codec.encode, again)
        assert stamper.can_restamp(name) and restamped in (wanted, [wanted])


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(quick, max_examples=40)
@given(changes=st.lists(st.tuples(st.integers(0, 2000), st.sampled_from([0, 1, 49, 255])), max_size=20))
def test_an_sbe_message_reads_the_same_whatever_came_before(layout, changes):
    codec, _ = codec_and_schema(layout, "sbe")
    raws = [codec.encode(one) for one in (order(), message("ExecutionReport", REPORT))]
    for at, byte in changes:
        raw = bytearray(raws[-2])
        raw[at % len(raw)] = byte
        raws.append(bytes(raw))

    def read(raw):
        return [
            (m.name, list(m.fields.items()), m.header, m.flaws) for m in codec.decoder("client").feed(raw)
        ]

    quickly = [outcome(read, raw) for raw in raws]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Record, "fields", Record.read_all)
        patch.setattr(Body, "_newest", 1 << 64)  # so that every group is read by itself
        assert [outcome(read, raw) for raw in raws] == quickly
