"""What the reports hold, whatever a client sends or prints."""

import os
import re
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from tests.conformance.runner.rig import ECHO, LOGOUT, Bench, client
from tests.support import COMMAND, ROOT

SHOWN = r"\x1b[2J\x1b]0;owned\x07[/bold][red]<script>alert(1)</script>]]>&amp;\x00\xff\ufffe\u202e{{7*7}}"
FLOOD = """scenario "A <b>flood</b> [/red]"
checks ERROR-3
expect established
repeat 500
send ErrorReport Subject=VenueSeqNumError Text=again
end
expect no Logout for 10ms
"""


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("hostile"))
    bench.write(echo=ECHO, flood=FLOOD, leave=LOGOUT)
    (bench.folder / "users.toml").write_text('[[users]]\nname = "alice"\npassword = "hunter22"\n')
    reports = "--junit", "new/folder/j.xml", "--html", "r.html", "--transcript", "t.txt"
    assert bench.run(".", *client("hostile", "logs", "hunter22"), "--config", "users.toml", *reports) == 1
    assert bench.verdicts == {"echo": "fail", "flood": "pass", "leave": "skip"}, bench.output
    return bench


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


@pytest.mark.parametrize("file", ["out", "new/folder/j.xml", "r.html", "t.txt", "report.json"])
def test_no_report_holds_a_control_character_or_a_password(hostile, file):
    text = hostile.read(file)
    assert "owned" in text
    assert not re.search("[\x00-\x09\x0b-\x1f\u202e\ufffe]|hunter22|\\\\u001b", text)


def test_the_terminal_shows_the_clients_text_as_it_is(hostile):
    assert f"TestReqID is {SHOWN}\n" in hostile.output
    assert f"| {SHOWN}\n" in hostile.output


def test_a_colour_terminal_gets_no_escape_but_ours(bench):
    env = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "200"}
    command = [*COMMAND, "run", "echo", *client("hostile", "dies")]
    output = subprocess.run(command, cwd=bench.folder, env=env, capture_output=True, text=True).stdout
    assert SHOWN in output
    assert "\x1b[1;31m" in output
    assert "\x1b[2J" not in output and "\x1b]" not in output


def test_junit_parses_and_counts(hostile):
    suite = ElementTree.parse(hostile.folder / "new/folder/j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["3", "1", "0", "1"]
    failure = suite.find("testcase[@name='echo']/failure")
    assert failure.get("type") == "HB-3"
    assert SHOWN in failure.text
    assert suite.find("testcase[@name='leave']/skipped").get("message") == "needs --cues logout"


def test_html_is_inert_and_self_contained(hostile):
    page = Page(hostile.read("r.html"))
    assert SHOWN in page.text
    assert "A <b>flood</b> [/red]" in page.text
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert not re.search(r"url\(|@import", page.text)
    assert set(page.values("href")) <= {f"#{name}" for name in page.values("id")}
    assert {"row k-in marked fail", "row k-problem marked fail", "row k-fold"} <= set(page.values("class"))


def test_a_flood_is_folded_except_in_the_transcript_file(hostile):
    rows = hostile.report["scenarios"][1]["transcript"]
    (fold,) = (row for row in rows if row["kind"] == "fold")
    shown = sum(row["title"].startswith("ErrorReport") for row in rows)
    assert fold["detail"] == f"{500 - shown} x ErrorReport"
    assert hostile.read("t.txt").count("G->C ErrorReport") == 500


def test_a_rule_passes_only_through_a_scenario_about_it(hostile):
    verdicts = {rule["id"]: rule["verdict"] for rule in hostile.report["rules"]}
    assert {rule: verdict for rule, verdict in verdicts.items() if verdict != "untested"} == {
        "HB-3": "fail",
        "ERROR-3": "pass",
    }
    assert verdicts["LOGOUT-2"] == verdicts["WIRE-1"] == "untested"


def test_every_json_key_is_documented(hostile):
    def keys(value):
        if isinstance(value, dict):
            return set(value).union(*map(keys, value.values()))
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    manual = (ROOT / "docs/reference/reports.md").read_text(encoding="utf-8")
    assert [key for key in keys(hostile.report) if f"`{key}`" not in manual] == []
