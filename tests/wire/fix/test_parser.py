"""The FIX decoder on hand-written bytes, fed whole and byte by byte."""

import pytest

from tests.server.peer import TIME
from tests.support import frame
from whisperer_sim.wire.codec import Garbled
from whisperer_sim.wire.fix.codec import standin_fix
from whisperer_sim.wire.fix.framing import checksum

HEADER = f"34=7|49=a|56=b.RFS|52={TIME}"


def wire(text):
    kind, _, rest = text.partition("|")
    return frame(f"{kind}|{HEADER}|{rest}")


def sealed(text):
    data = text.replace("|", "\x01").encode()
    return data + b"10=%03d\x01" % (sum(data) % 256)


@pytest.fixture(params=[1 << 30, 1], ids=["whole", "byte by byte"])
def pieces(request):
    return lambda data: [data[at : at + request.param] for at in range(0, len(data), request.param)]


@pytest.fixture
def read(pieces):
    def read(data):
        decoder = standin_fix().decoder("client")
        messages = [message for piece in pieces(data) for message in decoder.feed(piece)]
        assert decoder.unfinished == b""
        return messages

    return read


def test_messages_in_one_read_keep_their_bytes_and_order(read):
    raws = [wire("35=0"), wire("35=1|112=a=b"), wire("35=5|58=10=000")]
    messages = read(b"".join(raws))
    assert [(m.name, m.fields, m.seq) for m in messages] == [
        ("Heartbeat", {}, 7),
        ("TestRequest", {"TestReqID": "a=b"}, 7),
        ("Logout", {"Text": "10=000"}, 7),
    ]
    assert [m.raw for m in messages] == raws


def test_nested_groups(read):
    legs = "555=2|609=1|685=1.50|670=2|671=A|673=1|671=B|624=1|609=FWD|670=0"
    (message,) = read(wire(f"35=R|131=q|453=0|{legs}|55=EUR/USD"))
    allocations = [{"LegAllocAccount": "A", "LegAllocQty": "1"}, {"LegAllocAccount": "B"}]
    near = {"LegSecurityType": "SPT", "LegOrderQty": "1.50", "NoLegAllocs": allocations, "LegSide": "1"}
    assert message.fields == {
        "QuoteReqID": "q",
        "NoLegs": [near, {"LegSecurityType": "FWD"}],
        "Symbol": "EUR/USD",
    }
    assert message.flaws == ()


@pytest.mark.parametrize(
    ("text", "flaw"),
    [
        ("555=2|609=SPT", "NoLegs(555) is 2, but 1 entries follow"),
        ("555=0|609=SPT", "NoLegs(555) is 0, but 1 entries follow"),
        ("555=1|624=1|609=SPT", "must start with LegSecurityType(609)"),
        ("555=1|609=SPT|624=1|624=2", "must start with LegSecurityType(609)"),
        ("555=1|609=SPT|55=x|624=1", "LegSide(624) stands outside its group"),
        ("555=1|670=1|671=A", "must start with LegSecurityType(609)"),
        ("555=1001|609=SPT", "must be from 0 to 1000"),
        (f"555={'9' * 5000}", "must be from 0 to 1000"),
        ("555=-1", "must be from 0 to 1000"),
        ("55=a|55=b", "Symbol(55) appears twice"),
        ("9999=x", "unknown tag 9999"),
    ],
    ids=lambda value: value[:30],
)
def test_a_flaw_is_noted_and_the_message_still_read(read, text, flaw):
    (message,) = read(wire(f"35=R|131=q|{text}"))
    assert flaw in message.flaws[0].text and message["QuoteReqID"] == "q"


@pytest.mark.parametrize("data", ["a|b", "|10=123|8=FIXT.1.1|", "é|\udcff|x", "="])
def test_a_data_field_may_hold_anything(read, data):
    length = len(data.encode("utf-8", "surrogateescape"))
    (message,) = read(wire(f"35=5|354={length}|355={data}|58=after"))
    assert message.fields == {"EncodedText": data.replace("|", "\x01"), "Text": "after"}


def test_a_body_length_may_have_leading_zeros(read):
    body = f"35=0|{HEADER}|"
    assert read(sealed(f"8=FIXT.1.1|9={len(body):07d}|{body}"))[0].name == "Heartbeat"


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_each_precision_of_time(read, fraction):
    (message,) = read(frame(f"35=0|34=1|49=a|56=b|52=20241231-23:59:60{fraction}"))
    assert message["SendingTime"].endswith(f"60{fraction}")


@pytest.mark.parametrize("data", [b"", b"\x7f" * 515, b"\x7f" * 516, b"\xff" * 257, b"\xff" * 70_000])
def test_the_fast_checksum_is_the_plain_sum(data):
    assert checksum(data) == sum(data) % 256


BODY = f"35=0|{HEADER}|"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (frame(BODY, "FIX.4.4"), "starts with 8=FIXT.1.1"),
        (b"\n" + frame(BODY), "starts with 8=FIXT.1.1"),
        (sealed(f"8=FIXT.1.1|{BODY}"), r"BodyLength\(9\) must come second"),
        (sealed(f"8=FIXT.1.1|9=-5|{BODY}"), r"BodyLength\(9\) must come second"),
        (frame(f"{HEADER}|35=0"), r"MsgType\(35\) must come third"),
        (sealed(f"8=FIXT.1.1|9={len(BODY) + 9}|{BODY}"), f"but the body has {len(BODY)} bytes"),
        (sealed(f"8=FIXT.1.1|9={len(BODY) - 9}|{BODY}"), r"BodyLength\(9\) is"),
        (b"8=FIXT.1.1\x019=1048577\x0135=", "over the limit of 1048576 bytes"),
        (frame(BODY).replace(b"34=7", b"34=8"), r"CheckSum\(10\) must be"),
        (frame(BODY)[:-4] + b"45\x01", r"CheckSum\(10\) must be \d{3}, received '45'"),
        (frame(BODY)[:-4] + b"7\x018=", r"CheckSum\(10\) must be"),
        (frame(f"35=0|49=a|56=b|52={TIME}"), r"MsgSeqNum\(34\) is missing"),
        (frame(f"35=0|34=1|56=b|52={TIME}"), r"SenderCompID\(49\) is missing"),
        (frame(f"35=0|34=1|49=a|52={TIME}"), r"TargetCompID\(56\) is missing"),
        (frame("35=0|34=1|49=a|56=b"), r"SendingTime\(52\) is missing"),
        (frame(BODY.replace("34=7", "34=-7")), r"MsgSeqNum\(34\) must be"),
        (frame(BODY.replace("34=7", "34=\u0667")), r"MsgSeqNum\(34\) must be"),
        (frame(BODY.replace("34=7", "34=" + "9" * 19)), r"MsgSeqNum\(34\) must be"),
        (frame(BODY.replace(".678", ".67")), r"SendingTime\(52\) must be"),
        (frame(BODY.replace("0102", "0230")), r"SendingTime\(52\) must be"),
        (wire("35=0|43=y"), r"PossDupFlag\(43\) must be"),
        (wire("35=0|34=8"), "appears twice"),
        (wire("35=0|8=FIXT.1.1"), r"BeginString\(8\) stands inside"),
        (wire("35=0|9=5"), r"BodyLength\(9\) stands inside"),
        (wire("35=0|10=5"), r"CheckSum\(10\) stands inside"),
        (wire("35=0|112"), "tag=value"),
        (wire("35=0|0112=x"), "tag=value"),
        (wire("35=0||112=x"), "tag=value"),
        (wire("35=5|355=x"), "must follow its length"),
        (wire("35=5|354=2|355=x|58=y"), "not the length of its data"),
        (wire("35=5|354=1|58=x"), "followed by tag 355"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_garbled_is_named(read, data, cause):
    with pytest.raises(Garbled, match=cause):
        read(data)


def test_resynchronising_finds_the_next_message_however_it_is_split(pieces):
    decoder, seen = standin_fix().decoder("client"), []
    for piece in pieces(b"junk 8=FI junk" + wire("35=1|112=a") + wire("35=0|x") + wire("35=1|112=b")):
        while True:
            try:
                for message in decoder.feed(piece):
                    seen.append(message["TestReqID"])
                break
            except Garbled:
                seen.append("garbled")
                decoder.resynchronise()
                piece = b""
    assert seen == ["garbled", "a", "garbled", "b"]
