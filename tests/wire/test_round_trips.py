"""Every message survives both wires, and the stand-in's own exports bind back to it."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.wire.strategies import ON_BOTH_WIRES, messages, splits
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.messages.xml.quickfix import export_dictionary
from whisperer_sim.wire.catalogue import load_wires

quick = settings(
    max_examples=12, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
every_message = pytest.mark.parametrize("message_type", ON_BOTH_WIRES, ids=lambda message: message.name)


@pytest.fixture(scope="module")
def codecs(tmp_path_factory):
    path = tmp_path_factory.mktemp("exported") / "dictionary.xml"
    path.write_text(export_dictionary(standin()), encoding="utf-8")
    return load_wires().fix, load_wires().sbe(), load_wires(dictionary=path).fix


@every_message
@quick
@given(data=st.data())
def test_a_message_comes_back_unchanged_under_any_split(codecs, message_type, data):
    sent = data.draw(messages(message_type))
    for codec in codecs:
        raw = codec.encode(sent)
        decoder = codec.decoder("gateway" if sent.name == "LogonResponse" else "client")
        first, second = [m for piece in data.draw(splits(raw * 2)) for m in decoder.feed(piece)]
        header = dict(sent.header)
        if codec.name == "sbe" and sent.name == "Logon":
            header["SenderCompID"] = sent["Username"]
        elif codec.name == "sbe":
            del header["SenderCompID"], header["TargetCompID"]
        alike = sent.name == "LogoutResponse" and not codec.names_logout_response
        assert first == second
        assert (first.name, first.fields) == ("Logout" if alike else sent.name, sent.fields)
        assert (first.header, first.raw, first.flaws) == (header, raw, ())
        assert first_flaw(message_type, first) is None


@every_message
@quick
@given(data=st.data(), seq=st.integers(1, 10**17))
def test_a_stamped_body_is_the_same_bytes_as_an_encoded_message(codecs, message_type, data, seq):
    fix, drawn = codecs[0], data.draw(messages(message_type))
    first, now = "20260101-00:00:00.000000001", "20260102-03:04:05.000000006"
    header = {
        "SenderCompID": "clob.Orders",
        "TargetCompID": "zoë",
        "MsgSeqNum": str(seq),
        "SendingTime": now,
        "CstmApplVerID": fix.schema.application_version,
    }
    new = Message(drawn.name, drawn.fields, header)
    again = Message(drawn.name, drawn.fields, header | {"PossDupFlag": "Y", "OrigSendingTime": first})
    stamper, body = fix.stamper("clob.Orders", "zoë"), fix.stored_form(new)
    assert stamper.stamp(new.name, seq, now.encode(), body) == fix.encode(new)
    assert stamper.restamp([(seq, new.name, first.encode(), body)], now.encode()) == [fix.encode(again)]
