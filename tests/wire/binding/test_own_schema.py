"""A user's own SBE schema, which shares nothing with the stand-in but names."""

import struct

import pytest

from tests.wire.support import NOW, NOW_NANOSECONDS, OTHER_SCHEMA, edited, logon, message, order, read_one
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import UNKNOWN
from whisperer_sim.messages.standin import STANDIN_XML, standin
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Garbled, Unencodable

wires = load_wires(schema=OTHER_SCHEMA)
codec = wires.sbe()


def frame(template, block, tail=b"", version=3):
    numbers = (22 + len(block) + len(tail), NOW_NANOSECONDS // 1000, 7)
    return struct.pack(">BHBBx2sHQI", len(block), template, 77, version, b"MF", *numbers) + block + tail


def test_the_standin_binds_to_itself_with_nothing_to_note():
    assert load_wires(schema=STANDIN_XML).notes == ()


def test_a_logon_is_laid_out_their_way_and_read_as_valid():
    block = (
        b"hunter2\0\0\0\0\0" + bytes.fromhex("00000009 72 ff 0000 0000001e 00") + b"alice".ljust(15, b"\0")
    )
    raw = frame(1003, block, b"\x07qa.360t\x00")
    assert codec.encode(logon()) == raw
    read = read_one(codec, raw)
    assert (read.fields, read.header) == (
        logon().fields | {"DefaultApplVerID": "9"},
        logon(MsgType="A").header,
    )
    assert codec.mask(raw) == raw.replace(b"hunter2\0\0\0\0\0", b"*" * 12)


def test_an_order_with_nested_groups_is_laid_out_their_way():
    null = bytes.fromhex("00 8000000000000000")
    block = bytes.fromhex("0001e078 00 0000") + b"EUR/USD".ljust(12, b"\0") + struct.pack(">d", 2.5)
    tail = bytes.fromhex("00 00 000c  02 00 000e  00 00000000000f4240 ffffffff 02  02 00 0009")
    tail += bytes.fromhex("fe 0000000000000096") + b"\x01A" + null + b"\x01B"
    tail += bytes.fromhex("fe fffffffffffffffb 07e8021d 01  00 00 0009") + b"\x03o-1"
    sent = order()
    sent.fields["OrderQty"] = "2.5"
    assert codec.encode(sent) == frame(1011, block, tail)
    assert read_one(codec, frame(1011, block, tail)).fields == sent.fields


def test_what_is_newer_than_the_senders_version_is_absent():
    sent = order(version="1")
    sent.fields["OrderQty"] = "2.5"
    read = read_one(codec, codec.encode(sent))
    del sent.fields["OrderQty"], sent["NoLegs"][0]["NoLegAllocs"]
    assert read.fields == sent.fields


def test_a_constant_exponent_rescales_or_refuses():
    sent = order()
    sent.fields["Price"] = "1.2"
    assert read_one(codec, codec.encode(sent))["Price"] == "1.20000"
    sent.fields["Price"] = "1.234567"
    with pytest.raises(Unencodable, match=r"a multiple of 0\.00001"):
        codec.encode(sent)


def test_a_gap_fill_without_flags_is_read_as_one_with_them():
    read = read_one(codec, frame(1007, b"\0\0\0\x0c"))
    assert read.fields == {"NewSeqNo": "12", "GapFillFlag": "Y"}
    assert (read.poss_dup, read["OrigSendingTime"]) == (True, NOW)


def test_a_resend_uses_their_bits_and_time_unit():
    sent = message("ErrorReport", {"Subject": "VenueLogonError"}, PossDupFlag="Y", OrigSendingTime=NOW)
    raw = frame(1008, struct.pack(">HqH", 302, NOW_NANOSECONDS // 10**6, 1 << 9), b"\0")
    assert codec.encode(sent) == raw
    assert read_one(codec, raw)["OrigSendingTime"] == "20240102-03:04:05.123000000"


def test_a_boolean_binds_to_a_bit_and_a_required_field_is_supplied():
    sent = message("MarketDataIncrementalRefresh", {"Symbol": "X", "IsSnapshot": "Y", "MDReqID": "r"})
    assert read_one(codec, codec.encode(sent)).fields == {"Symbol": "X", "IsSnapshot": "Y", "MDReqID": "-"}


@pytest.mark.parametrize(
    ("code", "text"), [(5, "1"), (1, "2"), (3, "CHANGE_PASSWORD"), (2, "code 2"), (9, "9")]
)
def test_values_bind_by_name_and_a_stray_code_never_passes_for_ours(code, text):
    read = read_one(codec, frame(1009, bytes([code])))
    assert read["UserRequestType"] == text
    assert (first_flaw(standin().messages["UserRequest"], read) is None) == (code in (1, 5))


def test_a_value_they_lack_is_unencodable():
    with pytest.raises(Unencodable, match="Subject must be a value that the schema has"):
        codec.encode(message("ErrorReport", {"Subject": "VenueSeqNumError"}))


def test_a_long_text_is_cut_at_a_character():
    assert read_one(codec, codec.encode(message("Logout", {"Text": "é" * 200})))["Text"] == "é" * 127


def test_a_message_we_do_not_model_is_unknown():
    assert read_one(codec, frame(1013, bytes(4))).name == UNKNOWN


def test_the_marker_is_found_where_their_header_has_it():
    raw = codec.encode(logon())
    assert [codec.recognises(raw[:size]) for size in (0, 7, 8)] == [None, None, True]
    assert codec.recognises(b"8=FIXT.1.1") is False
    with pytest.raises(Garbled, match="messageStart must be the bytes 4d 46"):
        list(codec.decoder("client").feed(codec.corrupt(raw, "magic")))


def test_the_marker_can_be_given_as_a_default_or_as_a_range(tmp_path):
    assert (
        load_wires(schema=OTHER_SCHEMA, defaults={"messageStart": "ZY"}).sbe().encode(logon())[6:8] == b"ZY"
    )
    ranged = edited(OTHER_SCHEMA, tmp_path, '"char" length="2"', '"uint16" minValue="258" maxValue="258"')
    assert load_wires(schema=ranged).sbe().encode(logon())[6:8] == b"\x01\x02"


def test_defaults_fill_their_fields():
    defaults = {"region": "Tokyo", "Logon.Region": "10", "Build": "v2", "Regoin": "1"}
    own = load_wires(schema=OTHER_SCHEMA, defaults=defaults)
    assert own.sbe().encode(message("LogonResponse")).endswith(b"\x14\x02v2")
    assert own.sbe().encode(logon())[22 + 17] == 10
    assert [note for note in own.notes if "default for" in note] == [
        "The default for Regoin fills no unbound field."
    ]
    with pytest.raises(InputError, match=r"the default for Logon\.Region must be one of 10, 20"):
        load_wires(schema=OTHER_SCHEMA, defaults={"Region": "Paris"})


@pytest.mark.parametrize(
    "note",
    [
        "Logon has fields that are ignored, and sent as null or a default: Region, Build.",
        "Logon lacks these, so they are read as fixed values: EncryptMethod=0, DefaultApplVerID=9.",
        "Logon lacks these, so they are never sent: Text, RawData.",
        "UserRequest lacks these, so they are never sent: UserRequestID",
        "Subject lacks the values: MFAPITranslationFailure",
        "these messages are missing, and cannot be sent over SBE: BusinessMessageReject",
        "these messages are not simulated: Weather.",
    ],
)
def test_what_is_not_bound_is_noted(note):
    assert any(line.startswith(f"{OTHER_SCHEMA}: {note}") for line in wires.notes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name="msgSeqNum"', 'name="counter"', r":6: the header has no usable MsgSeqNum"),
        ('name="messageLength"', 'name="size"', "the header has no usable messageLength"),
        ('"time" primitiveType="uint64"', '"time" primitiveType="uint32"', "SendingTime must fit uint32"),
        ('name="TestRequest"', 'name="Ping"', "the schema has no message TestRequest"),
        ('name="VenueName"', 'name="Market"', r":\d+: Logon has no usable VenueName"),
        ('"NewSeqNo" id="1" type="uint32"', '"NewSeqNo" id="1" type="Day"', "has no usable NewSeqNo"),
    ],
)
def test_a_schema_that_no_session_could_use_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_wires(schema=edited(OTHER_SCHEMA, tmp_path, old, new))
