"""The SBE codec on the stand-in schema, against bytes written out here."""

import struct

import pytest

from tests.wire.support import NOW, NOW_NANOSECONDS, logon, message, order, read_one
from whisperer_sim.messages.message import UNKNOWN
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Garbled, Unencodable
from whisperer_sim.wire.fix.codec import standin_fix

codec = load_wires().sbe()
NOT_RESENT = b"\x00" + b"\xff" * 8


def frame(template, block, tail=b"", *, version=18459, seq=7, time=NOW_NANOSECONDS):
    length = 32 + len(block) + len(tail)
    return (
        b"MFMF" + struct.pack("<IHHHHQQ", length, len(block), template, 4, version, seq, time) + block + tail
    )


def text(data):
    return struct.pack("<I", len(data)) + data


def flaw(read):
    return first_flaw(standin().messages[read.name], read)


def garbled(raw, **options):
    with pytest.raises(Garbled) as caught:
        list(codec.decoder("client", **options).feed(raw))
    return caught.value


def test_without_files_the_wires_are_the_standins():
    wires = load_wires()
    assert (wires.fix, wires.sbe(), wires.notes) == (standin_fix(), codec, ())


def test_a_logon_carries_its_route_in_the_body():
    block = NOT_RESENT + b"qa.360t".ljust(64, b"\0") + bytes.fromhex("03 00 1e00 ff 0900000000000000 0000")
    raw = frame(1, block, text(b"alice") + text(b"hunter2") + text(b"") + text(b""))
    assert codec.encode(logon(SenderCompID="ignored", CstmApplVerID="ignored")) == raw
    assert read_one(codec, raw) == logon(MsgType="A")


def test_a_resend_sets_the_flags_and_the_first_time():
    raw = frame(7, b"\x03" + struct.pack("<QBQ", NOW_NANOSECONDS, 1, 12))
    header = {"PossDupFlag": "Y", "PossResend": "Y", "OrigSendingTime": NOW}
    assert (
        codec.encode(message("SequenceResetGapFill", {"GapFillFlag": "Y", "NewSeqNo": "12"}, **header)) == raw
    )
    assert read_one(codec, raw).header == {"MsgType": "4", "MsgSeqNum": "7", "SendingTime": NOW, **header}


@pytest.mark.parametrize(
    ("mantissa", "exponent", "expected"),
    [(12300, -4, "1.2300"), (-5, -3, "-0.005"), (5, 3, "5000"), (5, -128, "5"), (-(1 << 63), 2, None)],
)
def test_a_decimal_keeps_its_precision_and_the_mantissa_decides_nullness(mantissa, exponent, expected):
    raw, price = codec.encode(order()), struct.pack("<qb", 123000, -5)
    assert raw.count(price) == 1
    assert (
        read_one(codec, raw.replace(price, struct.pack("<qb", mantissa, exponent))).get("Price") == expected
    )


def test_null_and_unknown_codes_are_left_to_validation():
    null, unknown = (read_one(codec, frame(11, NOT_RESENT + code, text(b""))) for code in (b"\xff", b"\x09"))
    assert (null.fields, flaw(null).kind) == ({}, "missing")
    assert (unknown.fields, flaw(unknown).kind) == ({"UserStatus": "9"}, "value")
    assert (codec.encode(null), codec.encode(unknown)) == (null.raw, unknown.raw)


def test_an_invalid_value_is_written_where_it_fits():
    sent = logon()
    sent.fields["HeartBtInt"] = "301"
    assert flaw(read_one(codec, codec.encode(sent))).field == "HeartBtInt"


@pytest.mark.parametrize(
    ("name", "fields", "header", "cause"),
    [
        ("Logon", {"HeartBtInt": "-1"}, {}, "Logon.HeartBtInt must fit uint16"),
        ("Logon", {"HeartBtInt": "65535"}, {}, "differ from its null"),
        ("Logon", {"HeartBtInt": "soon"}, {}, "a whole number, not 'soon'"),
        ("Logon", {}, {"TargetCompID": "x.Trades"}, "SessionType must be one of Pricing"),
        ("Quote", {"QuoteID": "q" * 65}, {}, "at most 64 bytes"),
        ("Quote", {"BidPx": "1e3"}, {}, "must be a decimal"),
        ("Quote", {"BidPx": "9" * 19}, {}, "must fit int64"),
        ("Quote", {"SettlDate": "20240230"}, {}, "must be a date"),
        ("Heartbeat", {"9999": "x"}, {}, "no place for the tag 9999"),
        ("Heartbeat", {}, {"SendingTime": "noon"}, "must be a timestamp"),
        ("Heartbeat", {}, {"PossDupFlag": "maybe"}, "Y or N"),
        ("Heartbeat", {}, {"templateId": "65536"}, "templateId is at most 65535"),
        ("Heartbeat", {}, {"messageStart": str(1 << 32)}, "4 bytes"),
        ("Heartbeat", {}, {"blockTrim": "10"}, "from 0 to 9"),
        ("Heartbeat", {}, {"blockPadding": "lots"}, "must be a number"),
        ("ResendRequest", {}, {}, "no message ResendRequest"),
    ],
)
def test_what_does_not_fit_is_unencodable(name, fields, header, cause):
    with pytest.raises(Unencodable, match=cause):
        codec.encode(message(name, fields, **header))


def test_an_unknown_template_is_stepped_over():
    unknown, beat = codec.decoder("client").feed(
        frame(999, b"what") + frame(5, NOT_RESENT, text(b"x"), seq=8)
    )
    assert (unknown.name, unknown.seq, unknown["MsgType"]) == (UNKNOWN, 7, "#999")
    assert (beat.name, beat.seq, beat.fields) == ("Heartbeat", 8, {"TestReqID": "x"})


def test_another_msg_type_picks_another_template():
    names = [read_one(codec, codec.encode(message("Heartbeat", MsgType=t))).name for t in ("0", "1", "ZZ")]
    assert names == ["Heartbeat", "TestRequest", UNKNOWN]


def test_a_wrong_marker_aborts_once_what_precedes_it_is_read():
    feed = codec.decoder("client").feed(codec.encode(logon()) + b"MFXX")
    assert next(feed).name == "Logon"
    with pytest.raises(Garbled, match="4d 46 4d 46, received 4d 46 58 58") as caught:
        next(feed)
    assert (caught.value.rule, caught.value.aborts) == ("WIRE-8", True)


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"MFMF\xff\xff\xff\x7f" + bytes(24), "2147483647, over the limit"),
        (b"MFMF" + bytes(28), "the header alone has 32"),
        (frame(5, NOT_RESENT, b"\xff\xff\xff\xff"), "Heartbeat.TestReqID takes 4294967295 bytes"),
        (frame(5, NOT_RESENT), "Heartbeat.TestReqID takes 4 bytes"),
        (frame(5, NOT_RESENT, text(b""), seq=1 << 63), "msgSeqNum must be 1 to 18 digits"),
        (frame(5, NOT_RESENT, text(b""), time=(1 << 64) - 1), "SendingTime must be a time"),
        (frame(12, b"", struct.pack("<HH", 0, 1001)), "1001 entries"),
        (
            frame(16, b"", struct.pack("<4H", 0, 0, 0, 1000) + struct.pack("<HH", 0, 1000) * 1000),
            "over the limit",
        ),
        (codec.encode(message("Heartbeat", schemaId="5")), "schemaId must be 4, received 5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_parsed_is_garbled(raw, cause):
    error = garbled(raw)
    assert cause in error.text
    assert not error.aborts


def test_size_is_judged_from_the_header_alone():
    assert "over the limit of 100" in garbled(codec.encode(logon())[:32], max_bytes=100).text


def test_a_newer_version_is_read_by_its_block_lengths():
    bends = {"blockPadding": "5", "groupPadding": "3", "extraData": "new", "stringJunk": "Y"}
    raw = codec.encode(order(version="18460", **bends))
    read = read_one(codec, raw)
    assert (read.fields, read.flaws) == (order().fields, ())
    assert len(raw) == len(codec.encode(order())) + 5 + 4 * 3 + 7
    assert b"EUR/USD\0##" in raw


def test_an_older_version_lacks_the_end_of_its_block_and_trailing_data():
    sent = message("SequenceResetGapFill", {"GapFillFlag": "Y", "NewSeqNo": "12"}, blockTrim="3")
    assert read_one(codec, codec.encode(sent)).fields == {"GapFillFlag": "Y"}
    assert read_one(codec, frame(3, b"", text(b"bye"), version=18458)).fields == {"Text": "bye"}


def test_bytes_after_the_last_field_of_our_version_are_a_warning():
    read = read_one(codec, frame(5, NOT_RESENT, text(b"") + b"xyz"))
    assert ([found.kind for found in read.flaws], flaw(read)) == (["unknown"], None)


def test_recognises_waits_for_the_whole_marker():
    starts = (b"", b"MFM", b"MFMF", b"MX", b"8")
    assert [codec.recognises(start) for start in starts] == [None, None, True, False, False]


def test_corrupt_breaks_the_marker_or_the_length():
    raw = codec.encode(logon())
    assert garbled(codec.corrupt(raw, "magic")).aborts
    assert garbled(codec.encode(logon(messageStart="1"))).aborts
    assert "messageLength" in garbled(codec.corrupt(raw, "length")).text
    with pytest.raises(Unencodable, match="no checksum"):
        codec.corrupt(raw, "checksum")


def test_mask_changes_only_the_password():
    raw = codec.encode(order()) + codec.encode(logon())
    assert codec.mask(raw) == raw.replace(b"hunter2", b"*******")


def test_mask_hides_the_password_however_the_message_is_broken():
    raw = codec.encode(logon())
    broken = [raw[:end] for end in range(len(raw))] + [raw[start:] for start in range(1, 80)]
    broken += [raw[:at] + bytes([byte]) + raw[at + 1 :] for at in range(len(raw) - 15) for byte in (0, 5, 16)]
    for data in broken:
        masked = codec.mask(data)
        assert len(masked) == len(data)
        assert b"hun" not in masked
