"""Every message survives both wires, and the stand-in's own exports bind back to it."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.wire.strategies import ON_BOTH_WIRES, messages, splits
from whisperer_sim.messages.quickfix import export_dictionary
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw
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
