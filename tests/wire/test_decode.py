"""The `decode` command."""

import re

import pytest
from click.testing import CliRunner

from tests.support import shared_file
from tests.wire.support import OTHER_DICTIONARY, OTHER_SCHEMA, fix, logon, order
from whisperer_sim.cli.decode import decode
from whisperer_sim.messages.errors import InputError
from whisperer_sim.wire.catalogue import load_wires

FIX, SBE = load_wires().fix, load_wires().sbe()
LOG = b"09:00:01\tTX " + FIX.encode(logon()) + b"\nan aside\n09:00:02\tTX " + FIX.encode(order()) + b"\n"
CAPTURE = SBE.encode(logon()) + SBE.encode(order())


def run(data, *options):
    """The exit code, and the output with its columns closed up."""
    result = CliRunner().invoke(decode, ["-", *map(str, options)], input=data, catch_exceptions=False)
    return result.exit_code, re.sub(r"(?<=\S) {2,}", " ", result.output)


def test_the_vendors_log_has_one_bad_line():
    result = CliRunner().invoke(decode, [str(shared_file("vendor/example-session.log"))])
    assert result.exit_code == 1
    assert set(re.findall(r"BAD, line (\d+)", result.output)) == {"1"}
    assert result.output.endswith("17 messages, 1 bad\n")


@pytest.mark.parametrize("data", [LOG, CAPTURE], ids=["fix", "sbe"])
def test_fields_and_values_go_by_name_and_passwords_are_masked(data):
    code, output = run(data)
    assert code == 0
    for line in (
        "  Password(554) ***",
        "  OrdType(40) 2 (Limit)",
        "      LegAllocQty(673) 1.50",
        "2 messages, 0 bad",
    ):
        assert line in output.splitlines()
    assert "hunter2" not in output


@pytest.mark.parametrize(
    "data",
    [
        LOG.replace(b"\x01", b"|"),
        LOG.replace(b"\x01", b"^A"),
        LOG.replace(b"\n", b"\r\n"),
        LOG.replace(b"\n", b"\r"),
        LOG.decode().encode("utf-8-sig"),
        LOG.decode().encode("utf-16"),
        LOG.replace(b"\x01\n", b"\n"),
    ],
    ids=["bar", "caret", "crlf", "cr", "bom", "utf-16", "no-last-separator"],
)
def test_the_way_a_log_was_saved_makes_no_difference(data):
    assert run(data) == run(LOG)
    assert "line 3: NewOrderMultileg [09:00:02 TX]" in run(data)[1]


@pytest.mark.parametrize("separator", [";", " ", ", ", " | ", "~", "%01", "\\1", "&#1;", "<sep>", "§", "\t"])
def test_the_separator_is_whatever_follows_begin_string(separator):
    assert run(LOG.replace(b"\x01", separator.encode())) == run(LOG)


def test_a_field_may_have_a_line_of_its_own():
    assert run(FIX.encode(order()).replace(b"\x01", b"\r\n")) == run(FIX.encode(order()))


def test_lines_that_look_like_fix_and_were_not_read_are_counted():
    tail, run_together = FIX.encode(order())[20:], FIX.encode(order()).replace(b"\x01", b"")
    code, output = run(b"\n".join([tail, LOG + b"set port=1 user=2 id=3 x=4", run_together]))
    assert code == 1
    assert output.endswith("2 messages, 0 bad; 2 lines look like FIX and were not read: lines 1, 6\n")
    with pytest.raises(InputError, match="found no message; 1 line looks like FIX and was not read: line 1"):
        run(tail)


def test_a_secret_inside_a_text_or_a_prefix_is_masked():
    assert "hunter2" not in run(b"password=hunter2 " + fix("35=5|58=sent \\x01554=hunter2|91=hunter2|"))[1]


def test_several_messages_may_share_a_line_and_be_fix_44():
    code, output = run(fix("35=0|58=FIX.4.4|", "FIX.4.4") * 2 + fix("35=1|"))
    assert (code, re.findall(r"line 1: (\w+)", output)) == (0, ["Heartbeat", "Heartbeat", "TestRequest"])


def test_a_version_in_a_text_starts_no_message_but_one_after_a_digit_does():
    code, output = run((b"1700000000" + fix("35=5|58=FIX.4.4|49=a|")).replace(b"\x01", b"^A"))
    assert (code, output.splitlines()[0]) == (0, "line 1: Logout [1700000000]")


def test_the_drop_copy_servers_messages_have_names():
    _, output = run(fix("35=AE|571=r-1|552=1|54=2|", "FIX.4.4"))
    assert {"line 1: TradeCaptureReport", "  TradeReportID(571) r-1", "    Side(54) 2 (Sell)"} < set(
        output.splitlines()
    )


def test_a_bar_in_a_text_and_anything_in_a_data_field_are_values():
    assert run(fix("35=5|58=a\x02b|").replace(b"\x01", b"|"))[0] == 0
    sent = logon()
    sent.fields |= {"Text": "this|that", "Password": "hunter|two"}
    code, output = run(FIX.encode(sent).replace(b"\x01", b"|"))
    assert (code, "this|that" in output, "two" in output) == (0, True, False)
    code, output = run(fix("35=5|354=10|355=a\n|10=000||"))
    assert (code, "EncodedText(355) a\\n\\x0110=000\\x01" in output) == (0, True)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        (b"8=FIX.4.4|9=5|35=0|10=164|", "CheckSum(10) is '164', but must be 163"),
        (b"8=FIX.4.4|9=6|35=0|10=164|", "BodyLength(9) is '6', but must be 5"),
        (b"8=FIX.4.4|9=5|35=0|", "the message ends without a CheckSum(10)"),
        (b"8=FIX.4.4|35=0|9=5|10=163|", "BodyLength(9) must come second and MsgType(35) third"),
        (fix("35=0|oops|"), "what follows tag 35 is not of the form tag=value"),
    ],
)
def test_a_bad_message_is_named_with_the_right_value_and_the_next_is_read(line, problem):
    code, output = run(line + b"\n" + fix("35=1|"))
    assert (code, re.findall("BAD, line 1: (.*)", output)) == (1, [problem])
    assert output.endswith("2 messages, 1 bad\n")


def test_escape_codes_markup_and_stray_bytes_stay_text():
    _, output = run(b"\x1b[2J " + fix("35=5|58=\x1b[31m[bold]<b>é\udcff\u202e|"))
    assert "Text(58) \\x1b[31m[bold]<b>é\\xff\\u202e" in output
    assert "\x1b" not in output


def test_the_tail_of_a_cut_message_does_not_show_its_password():
    assert "hunter2" not in run(FIX.encode(logon())[20:] + fix("35=0|"))[1]


@pytest.mark.parametrize("data", [b"", b"no messages here\n", bytes(range(256))])
def test_no_message_is_an_input_error(data):
    with pytest.raises(InputError, match="found no message"):
        run(data)


FIRST = SBE.encode(logon())


@pytest.mark.parametrize(
    ("first", "problem"),
    [
        (SBE.corrupt(FIRST, "length"), f"messageLength is 31, but must be {len(FIRST)}"),
        (FIRST[:4] + b"\xc8" + FIRST[5:], f"messageLength is 200, but must be {len(FIRST)}"),
        (SBE.corrupt(FIRST, "magic"), "messageStart must be the bytes 4d 46 4d 46"),
        (SBE.encode(logon(templateId="999")), "the schema has no templateId 999"),
        (FIRST[:-10], "Logon.Password takes 7 bytes, but the message has 5 left"),
    ],
    ids=["short", "long", "marker", "template", "cut"],
)
def test_a_capture_is_read_on_past_a_bad_message(first, problem):
    code, output = run(first + SBE.encode(order()))
    assert (code, output.endswith("2 messages, 1 bad\n")) == (1, True)
    assert f"BAD, byte 0: {problem}" in output
    assert f"byte {len(first)}: NewOrderMultileg" in output
    assert "hunte" not in output


def xxd(data):
    rows = [(at, data[at : at + 16]) for at in range(0, len(data), 16)]
    return "".join(f"{at:08x}: {row.hex(' ', -2):<39}  {'ab' * (len(row) // 2)}\n" for at, row in rows)


def hexdump(data):
    lines, previous = [], None
    for at in range(0, len(data), 16):
        row = data[at : at + 16]
        if row != previous:
            lines.append(f"{at:08x}  {row[:8].hex(' '):<23}  {row[8:].hex(' '):<23}  |{'.' * len(row)}|")
        elif lines[-1] != "*":
            lines.append("*")
        previous = row
    return "\n".join([*lines, f"{len(data):08x}\n"])


@pytest.mark.parametrize("dump", [bytes.hex, lambda data: data.hex(" ").upper(), xxd, hexdump])
def test_a_hex_dump_reads_as_its_bytes(dump):
    assert run(dump(CAPTURE)) == run(CAPTURE)


def test_a_short_hex_dump_cannot_stand_for_megabytes():
    with pytest.raises(InputError, match="line 3: the hex dump skips to offset 0x400030"):
        run(xxd(CAPTURE[:16]) + "*\n00400030")


def test_a_users_files_give_their_names():
    own = load_wires(schema=OTHER_SCHEMA, dictionary=OTHER_DICTIONARY, defaults={"Region": "Tokyo"})
    code, output = run(own.sbe().encode(logon()), "--schema", OTHER_SCHEMA)
    assert (code, "Region(5) 20 (Tokyo)" in output, "Gateway(3) LDN" in output) == (0, True, True)
    assert "hunter2" not in output
    code, output = run(fix("35=UR|7003=3|7004=hunter2|"), "--dictionary", OTHER_DICTIONARY)
    assert (code, "UserRequestType(7003) 3 (LOG_ON_USER)" in output, "hunter2" in output) == (0, True, False)
