"""Stock QuickFIX accepts the exported dictionary, and with it every message of ours."""

import sys
from pathlib import Path

import pytest

from tests.wire.support import fix, logon, message, read_one
from whisperer_sim.messages.schema import Group, Kind
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.messages.xml.quickfix import export_dictionary
from whisperer_sim.wire.binding.binding import placeholder
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.fix.codec import FixCodec, standin_fix

quickfix = pytest.importorskip("quickfix", reason="quickfix-py has no wheel for this platform")
STOCK = Path(sys.prefix, "share", "quickfix")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, dictionaries = tmp_path_factory.mktemp("exported"), {}
    for begin_string in ("FIXT.1.1", "FIX.4.4"):
        path = folder / f"{begin_string}.xml"
        path.write_text(export_dictionary(standin(), begin_string=begin_string), encoding="utf-8")
        dictionaries[begin_string] = quickfix.DataDictionary(str(path))
    return dictionaries


def full(members):
    return {
        m.name: [full(m.members)] * 2
        if isinstance(m, Group)
        else "a\x01b"
        if m.kind is Kind.DATA
        else placeholder(m)
        for m in members
    }


def validate(raw, transport, application):
    parsed = quickfix.Message(raw.decode(), transport, application, True)
    quickfix.DataDictionary.validate(parsed, transport, application)
    return parsed


@pytest.mark.parametrize("begin_string", ["FIXT.1.1", "FIX.4.4"])
@pytest.mark.parametrize("message_type", standin().messages.values(), ids=lambda message: message.name)
def test_every_message_is_valid_with_all_its_fields(exported, message_type, begin_string):
    codec, ours = FixCodec(standin(), begin_string=begin_string), exported[begin_string]
    parsed = validate(codec.encode(message(message_type.name, full(message_type.members))), ours, ours)
    assert parsed.getHeader().getField(35) == message_type.msg_type


def test_every_message_of_the_2025_layout_is_valid_with_all_its_fields(tmp_path):
    path = tmp_path / "2025.xml"
    path.write_text(export_dictionary(standin("2025")), encoding="utf-8")
    ours, codec = quickfix.DataDictionary(str(path)), load_wires(layout="2025").fix
    for name, message_type in vocabulary().messages.items():
        parsed = validate(codec.encode(message(name, full(message_type.members))), ours, ours)
        assert parsed.getHeader().groupCount(627) == (2 if message_type.find("NoHops") else 0)


def test_it_serves_beside_the_standard_transport_dictionary(exported):
    report = message(
        "ExecutionReport", full(standin().messages["ExecutionReport"].members), CstmApplVerID="x"
    )
    transport = quickfix.DataDictionary(str(STOCK / "FIXT11.xml"))
    assert validate(standin_fix().encode(report), transport, exported["FIXT.1.1"]).groupCount(555) == 2


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("58=x|", "missing: 926"),
        ("926=9|", "incorrect.*926"),
        ("926=1|11=x|", "not defined.*11"),
    ],
)
def test_it_refuses_what_the_schema_does(exported, body, error):
    raw = fix(f"35=CB|49=a|56=b|34=1|52=20240102-03:04:05|{body}")
    with pytest.raises(quickfix.FIXException, match=error):
        validate(raw, exported["FIXT.1.1"], exported["FIXT.1.1"])


@pytest.mark.parametrize("name", ["FIX44.xml", "FIX50SP2.xml", "FIXT11.xml"])
def test_a_standard_dictionary_binds_and_keeps_the_logon_fixt(name):
    sent = logon()
    sent.fields["DefaultApplVerID"] = "9"
    codec = load_wires(dictionary=STOCK / name).fix
    assert read_one(standin_fix(), codec.encode(sent)).fields == sent.fields
