"""A user's own QuickFIX dictionary, with other tags, MsgTypes and codes."""

import pytest

from tests.wire.support import (
    NOW,
    OTHER_DICTIONARY,
    OTHER_SCHEMA,
    edited,
    fix,
    logon,
    message,
    order,
    read_one,
)
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import UNKNOWN
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.wire.catalogue import load_wires
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.fix.codec import standin_fix

wires = load_wires(dictionary=OTHER_DICTIONARY, defaults={"ErrorReport.Desk": "Tokyo"})
codec = wires.fix
HEADER = f"49=alice|56=qa.360t.RFS|34=7|52={NOW}"


def test_session_messages_that_it_lacks_stay_ours():
    assert codec.encode(logon()) == standin_fix().encode(logon())
    assert read_one(codec, codec.encode(logon())) == logon(MsgType="A")


def test_their_type_tags_order_codes_and_defaults_are_written():
    sent = message(
        "ErrorReport", {"Subject": "VenueLogonError", "Text": "no", "EncodedText": "x"}, MsgType="U2"
    )
    assert codec.encode(sent) == fix(f"35=UE|{HEADER}|58=no|7001=2|7002=T|")


def test_their_message_is_read_in_our_names_and_values():
    read = read_one(codec, fix(f"35=UR|{HEADER}|7003=3|7002=L|"))
    assert (read, read.flaws) == (message("UserRequest", {"UserRequestType": "1"}, MsgType="BE"), ())


def test_a_code_of_theirs_never_passes_for_one_of_ours():
    read = read_one(codec, fix(f"35=UR|{HEADER}|7003=2|"))
    assert first_flaw(standin().messages["UserRequest"], read).kind == "value"


def test_a_group_starts_with_their_first_field_and_what_they_lack_is_supplied():
    legs = "7007=2|7008=0|7009=1000000|7010=SPT|7008=0|7009=-0.05|7010=FWD"
    raw = fix(f"35=UO|{HEADER}|{legs}|7006=L|7005=o-1|")
    assert codec.encode(order()) == raw
    read = read_one(codec, raw)
    assert read["NoLegs"][1] == {"LegOrderQty": "-0.05", "LegSecurityType": "FWD"}
    assert (read["Symbol"], read["OrdType"], read["ClOrdID"]) == ("-", "2", "o-1")
    assert first_flaw(standin().messages["NewOrderMultileg"], read) is None


def test_a_reject_refers_to_their_msg_type():
    raw = codec.encode(message("BusinessMessageReject", {"RefMsgType": "AB"}))
    assert raw == fix(f"35=j|{HEADER}|372=UO|")
    assert read_one(codec, raw)["RefMsgType"] == "AB"


def test_a_msg_type_that_they_use_otherwise_is_not_ours():
    assert read_one(codec, fix(f"35=S|{HEADER}|58=rain|")).name == UNKNOWN
    with pytest.raises(Unencodable, match="no message Quote"):
        codec.encode(message("Quote"))


def test_their_password_tag_is_masked():
    assert codec.mask(fix(f"35=UR|{HEADER}|7004=hunter2|")) == fix(f"35=UR|{HEADER}|7004=*******|")


@pytest.mark.parametrize(
    "note",
    [
        "NewOrderMultileg lacks these, so they are read as fixed values: Symbol=-.",
        "NewOrderMultileg.NoLegs requires fields that have no default: LegNumber.",
        "OrdType lacks the values: PreviouslyQuoted.",
        "these messages are missing, and others have their MsgTypes: Quote.",
        "these messages are not simulated: Weather.",
    ],
)
def test_what_is_not_bound_is_noted(note):
    assert f"{OTHER_DICTIONARY}: {note}" in wires.notes


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Desk" required="Y"', '"Dsk" required="Y"', r":9: Dsk is not defined.*Did you mean Desk"),
        ('<component name="Legs" required', '<component name="Leg" required', "no component Leg"),
        ('<field name="LegNumber" required="Y"/>', '<component name="Legs"/>', "Legs contains itself"),
        ('number="7002"', 'number="7001"', "Desk has the number 7001, as SUBJECT does"),
        (
            '<component name="Legs" required',
            '<field name="NoLegs"/><component name="Legs" required',
            "both as a",
        ),
        ('number="7002"', 'number="x"', "number must be a whole number"),
        (' msgtype="UE"', "", "needs the attribute msgtype"),
        ('msgtype="S"', 'msgtype="0"', "has no Heartbeat, and Weather has the MsgType 0"),
        ('"Weather" msgtype="S"', '"Logon" msgtype="A"', "Logon has no usable HeartBtInt"),
    ],
)
def test_a_bad_dictionary_names_its_line_and_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_wires(dictionary=edited(OTHER_DICTIONARY, tmp_path, old, new))


def test_components_that_multiply_are_refused(tmp_path):
    components = "".join(
        f'<component name="c{n}">' + f'<component name="c{n + 1}"/>' * 50 + "</component>" for n in range(8)
    )
    path = tmp_path / "bomb.xml"
    path.write_text(
        f'<fix><messages><message name="M" msgtype="M"><component name="c0"/></message></messages>'
        f'<components>{components}<component name="c8"/></components></fix>'
    )
    with pytest.raises(InputError, match="expands to over"):
        load_wires(dictionary=path)


def test_swapped_files_are_named_as_such():
    with pytest.raises(InputError, match="goes with --schema"):
        load_wires(dictionary=OTHER_SCHEMA)
    with pytest.raises(InputError, match="goes with --dictionary"):
        load_wires(schema=OTHER_DICTIONARY)
