import codecs
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.expressions import no_scope
from whisperer_sim.scenario.syntax.parser import completions, load, parse


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("expcet established", "1:1", "Did you mean expect?"),
        ("\n  expect Hartbeat", "2:10", "Did you mean Heartbeat?"),
        ("expect A", "1:8", "Did you mean Logon or LogonResponse?"),
        ("send 0", "1:6", "Did you mean Heartbeat?"),
        ("expect Logon HeartBeatInt=5", "1:14", "Did you mean HeartBtInt?"),
        ("let lost = 1\nexpect Logon NextExpectedMsgSeqNum=lots", "2:36", "Did you mean lost?"),
        ("send ErrorReport Subject=VenueSeqNumErorr", "1:26", "Did you mean VenueSeqNumError?"),
        ("when sending Heartbeat: loose", "1:25", "Did you mean lose?"),
        ("when sending Heartbeat lose", "1:24", "a colon"),
        ("when sending Logon: lose", "1:14", "LogonResponse"),
        ("when receiving Logon: lose", "1:23", "ignore, delay"),
        ("when sending any: lose, swap", "1:19", "cannot be combined"),
        ("expect no ErrorReport for 1s", "1:11", "never sends"),
        ("expect no Logout", "1:17", "`for`"),
        ("expect no Logout for 0s", "1:22", "could never fail"),
        ("expect Logout after 3s within 2s", "1:31", "could never be met"),
        ("wait 2", "1:6", "duration"),
        ("wait 1s * 1s", "1:9", "duration * duration"),
        ("wait 1s - 2s", "1:6", "from 0"),
        ("skip 0", "1:6", "from 1"),
        ("skip 1.5", "1:6", "whole number"),
        ("skip 1 / 0", "1:8", "zero"),
        ("let grace = 1", "1:5", "built in"),
        ('logout "bye', "1:8", "never closed"),
        ("logout bye", "1:8", "in quotes"),
        ('send Logout Text="a\\x01b"', "1:18", "SOH"),
        ("send Logout Text= Text=b", "1:19", "a value"),
        ("disconnect now", "1:12", "end of the line"),
        ("venue halt", "1:11", "symbol"),
        ("venue drpo link", "1:7", "Did you mean drop?"),
        ("checks SYNC-10\nskip 1", "1:8", "no rule SYNC-10"),
        ("profiles curent\nskip 1", "1:10", "Did you mean current?"),
        ('scenario "a"\nscenario "b"', "2:1", "twice"),
        ("session Pricing\nskip 1\nvenue clob\nvenue maker", "4:1", "twice"),
        ("session RFS\nvenue clob\nskip 1", "1:1", "no RFS session"),
        ("repeat 2\nskip 1", "1:1", "`end`"),
        ("skip 1\nend", "2:1", "no `repeat`"),
        ("repeat 2000: repeat 2000: skip 1", "1:1", "at most 1,000,000"),
        ("repeat 1: " * 9 + "skip 1", "1:81", "nests"),
        ("wait " + "(" * 100, "1:70", "terms"),
        ('let a = "x" * 9999999', "1:13", "at most"),
        ("# nothing", "1:1", "no statement"),
    ],
)
def test_an_error_gives_its_place_and_cause(text, place, words):
    with pytest.raises(InputError) as caught:
        parse(text, "f.scenario", rules={"SYNC-1"})
    assert str(caught.value).startswith(f"f.scenario:{place}: ") and words in str(caught.value)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("Price=1.2300", "1.2300"),
        ("Price=-0.5", "-0.5"),
        ("Price=2 * 0.5", "1.0"),
        ("Symbol=EUR/USD", "EUR/USD"),
        ("ClOrdID=order-1", "order-1"),
        ("ClOrdID=007", "007"),
        ("11=x#1 # a comment", "x#1"),
        ("exectype=trade", "F"),
        ("SecurityType=1", "SPT"),
        ('ExecType="?"', "?"),
        ("TransactTime=20260101-10:00:00.123", "20260101-10:00:00.123"),
        ('Text="a # \\"b\\" \\xff"', 'a # "b" \udcff'),
        ("Text=\u201cit\u2019s\u201d", "it\u2019s"),
        ('Text="\\xc3\\xa9"', "\u00e9"),
        ('Text="ab" * 2 + 1', "abab1"),
    ],
)
def test_values(written, value):
    (term,) = parse(f"send ExecutionReport {written}").steps[0].statement.terms
    assert term.value.text(no_scope) == value


@pytest.mark.parametrize(
    "block",
    ["repeat 2: skip 1", "repeat 2\n\tskip 1", "repeat 2:\n  skip 1\nend", "repeat 2 times\nskip 1\nend"],
)
def test_ways_to_write_a_block(block):
    repeat, after = parse(f"{block}\nlogout").steps
    assert [step.text for step in repeat.statement.body] == ["skip 1"] and after.text == "logout"


def test_the_header():
    header = 'scenario "T"\nchecks hb-1, HB-2\ntags a b\nsession rfs\nvenue maker\nwires sbe\nheartbeat 0\n'
    found = parse(header + "repeat 2: cue order\nvenue quiet")
    assert (found.title, found.checks, found.tags, found.cues) == (
        "T",
        ("HB-1", "HB-2"),
        ("a", "b"),
        ("order",),
    )
    assert (found.session, found.venue, found.wires, found.heartbeat) == ("RFS", "maker", ("sbe",), 0)


@pytest.mark.parametrize(
    ("statement", "wires"),
    [
        ("when sending any: corrupt checksum", ("fix",)),
        ("send Heartbeat 9999=x", ("fix",)),
        ("send ResendRequest", ("fix",)),
        ("when sending any: set blockPadding=4", ("sbe",)),
        ("when sending any: corrupt length", ()),
    ],
)
def test_a_statement_that_needs_one_wire_implies_the_header(statement, wires):
    assert parse(statement).wires == wires


TEXT = 'scenario "Caf\u00e9"\nexpect Logon HeartBtInt=5\nlogout "bye"\n'


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\t").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        TEXT.replace("expect Logon HeartBtInt", "EXPECT logon heartbtint").encode(),
        TEXT.replace('"bye"', "\u201cbye\u201d").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (path := tmp_path / "a.scenario").write_bytes(data)
    found = load(path)
    expect, logout = (step.statement for step in found.steps)
    assert (found.title, expect.patterns[0].terms[0].field.tag, logout.text) == ("Caf\u00e9", 108, "bye")


def test_a_legacy_code_page_is_refused_by_line(tmp_path):
    (path := tmp_path / "a.scenario").write_bytes(("\n" + TEXT).encode("cp1252"))
    with pytest.raises(InputError, match=r"a.scenario:2: byte 0xe9 .* Save the file as UTF-8"):
        load(path)


def test_an_escape_code_in_an_error_stays_text():
    with pytest.raises(InputError) as caught:
        parse("expect \x1b[2J")
    assert "\x1b" not in str(caught.value)


def test_bundled_scenarios_are_found_by_name_or_folder():
    assert library.find("gap") == library.find("gaps/gap") == [library.bundled_folder() / "gaps/gap.scenario"]
    assert library.find_one("gap") in library.find("gaps")
    with pytest.raises(InputError, match="Did you mean missed-heartbeats"):
        library.find("missed-heartbeat")


def test_completion():
    assert completions("when sending Heartb") == ["Heartbeat"]
    assert completions("when sending Heartbeat: d") == ["delay", "duplicate", "disconnect"]
    assert completions("send ErrorReport Sub") == ["Subject="]
    assert completions("venue drop ") == ["link"]


WORDS = 'expect no for within or when sending any : , set remove Text = "a" 1 2s - * / ( ) let x repeat \n end venue price send Logon now last.Price times always split at [ ]'  # noqa: E501


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(WORDS.split(" ")) | st.text(max_size=2), max_size=9))
def test_any_text_parses_or_is_refused_clearly(words):
    with contextlib.suppress(InputError):
        assert parse(" ".join(words)).steps


@pytest.mark.parametrize(
    "text",
    ["expect Logon Password=hunter2", 'expect no Logon 554!="hunter2" for 1s', "send Logon RawData=hunter2"],
)
def test_a_password_is_neither_compared_nor_quoted(text):
    with pytest.raises(InputError, match="is masked") as caught:
        parse(text)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "pattern", ["resent ErrorReport Text=a", "ErrorReport resent Text=a", "ErrorReport Text=a resent"]
)
def test_resent_stands_on_either_side_of_the_name(pattern):
    found = parse(f"when sending {pattern}: lose").steps[0].statement.pattern
    assert (found.event, found.age, len(found.terms)) == ("ErrorReport", "resent", 1)


def test_an_unknown_venue_statement_lists_the_known_ones():
    with pytest.raises(InputError, match=r"Choose from: .*trade"):
        parse("venue xyzzy")
