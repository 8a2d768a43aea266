"""Our SBE bytes against those of others: the specification's examples, its XSD, and sbedecoder."""

import re
import struct

import pytest
from lxml import etree
from sbedecoder import SBESchema

from tests.support import shared_file
from tests.wire.support import NOW_NANOSECONDS, order
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.standin import STANDIN_XML
from whisperer_sim.messages.xml.logical import message_types
from whisperer_sim.messages.xml.sbe_schema import load_layout
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.explain.explainer import Explainer
from whisperer_sim.wire.sbe.codec import SbeCodec, standin_sbe

# The hex dumps and Examples.xml agree with each other, and are what is tested. The prose beside them has
# errata: its schema has id 100 where the bytes have 91; its table gives the order another TransactTime
# than the dump; and its table for the report has wrong bytes for OrderID, OrdStatus and Side.
EXAMPLES = [
    Message(
        "NewOrderSingle",
        {
            "ClOrdId": "ORD00001",
            "Account": "ACCT01",
            "Symbol": "GEM4",
            "Side": "1",
            "TransactTime": "20180427-20:31:22.122000000",
            "OrderQty": "7",
            "OrdType": "2",
            "Price": "99.610",
        },
    ),
    Message(
        "ExecutionReport",
        {
            "OrderID": "O0000001",
            "ExecID": "EXEC0000",
            "ExecType": "F",
            "OrdStatus": "1",
            "Symbol": "GEM4",
            "MaturityMonthYear.year": "2014",
            "MaturityMonthYear.month": "6",
            "Side": "1",
            "LeavesQty": "1",
            "CumQty": "6",
            "TradeDate": "20131011",
            "FillsGrp": [{"FillPx": "99.610", "FillQty": "2"}, {"FillPx": "99.620", "FillQty": "4"}],
        },
    ),
    Message(
        "BusinessMessageReject",
        {
            "BusinesRejectRefId": "ORD00001",
            "BusinessRejectReason": "6",
            "Text": "Not authorized to trade that instrument",
        },
    ),
]


def example_dumps() -> list[bytes]:
    """Each with its six bytes of Simple Open Framing Header."""
    text = shared_file("sbe/07Examples.md").read_text(encoding="utf-8")
    dumps = re.findall(r"^```\n(00 00 00 .*?)^```", text, re.MULTILINE | re.DOTALL)
    return [bytes.fromhex("".join(row.partition(":")[0] for row in dump.splitlines())) for dump in dumps]


@pytest.mark.parametrize("number", range(3))
def test_the_specifications_examples_are_read_and_written(number):
    layout = load_layout(shared_file("sbe/Examples.xml"))
    codec = SbeCodec(layout, message_types(layout), Binding(layout.source))
    raw, expected = example_dumps()[number][6:], EXAMPLES[number]
    read, cursor = codec.read(raw, codec.header.frame(raw))
    assert (read.name, read.fields, cursor.at) == (expected.name, expected.fields, len(raw))
    assert codec.encode(expected) == raw


def test_decode_explains_the_specifications_examples():
    explainer = Explainer(layout=load_layout(shared_file("sbe/Examples.xml")))
    entries = list(explainer.explain(b"".join(example_dumps())))
    assert [(entry.title, entry.problems) for entry in entries] == [(m.name, []) for m in EXAMPLES]


def test_the_standin_is_valid_against_the_xsd():
    xsd = etree.XMLSchema(etree.parse(shared_file("sbe/sbe.xsd")))
    assert xsd.validate(etree.parse(STANDIN_XML)), xsd.error_log


def test_sbedecoder_reads_an_order_with_nested_groups():
    raw = standin_sbe().encode(order(PossDupFlag="Y"))
    schema = SBESchema()
    schema.parse(str(STANDIN_XML))
    block_length, template_id = struct.unpack_from("<HH", raw, 8)
    read = schema.get_message_type(template_id)()
    # Its own sum of a block counts a character array as one byte.
    read.schema_block_length = block_length
    read.wrap(raw, 0)
    assert type(read).__name__ == "NewOrderMultileg"
    assert (read.message_start.value, read.message_length.value) == (1179469389, len(raw))
    assert (read.msg_seq_num.value, read.sending_time.value) == (7, NOW_NANOSECONDS)
    assert (read.cl_ord_id.value, read.symbol.value, read.ord_type.enumerant) == ("o-1", "EUR/USD", "Limit")
    assert (read.trading_flags.raw_value, read.price.raw_value) == (1, {"mantissa": 123000, "exponent": -5})
    legs = [
        (
            leg.leg_security_type.enumerant,
            leg.leg_order_qty.value,
            [allocation.leg_alloc_account.value for allocation in leg.groups],
        )
        for leg in read.no_legs.repeating_groups
    ]
    assert legs == [("SPT", 1000000, ["A", "B"]), ("FWD", pytest.approx(-0.05), [])]


def test_no_data_field_has_a_presence_which_the_reference_tool_refuses():
    assert etree.parse(STANDIN_XML).xpath("//data[@presence]") == []


def test_an_absent_decimal_has_the_exponent_0():
    null = bytes.fromhex("0000000000000080")
    raw = standin_sbe().encode(order())
    assert null + b"\0" in raw and null + b"\x80" not in raw
