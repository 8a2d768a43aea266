"""Runs a stranger's tests, to show that each way of failing fails the test itself."""

import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support import ROOT
from tests.testing import clients

pytest_plugins = ["pytester"]

FAILING = '''
import pytest
from clients import Blocking

pytestmark = pytest.mark.whisperer(timeout=0.2)

@pytest.fixture
def client(whisperer):
    with Blocking().establish(whisperer.port) as client:
        yield client

def test_unmet(whisperer, client):
    whisperer.play("""
        expect established
        expect Logout
    """)

def test_unmet_and_swallowed(whisperer, client):
    whisperer.play("expect Logout within 10ms")
    with pytest.raises(AssertionError):
        whisperer.expect("Logout", timeout=20)

def test_never_started(whisperer):
    whisperer.play("expect established")

def test_wrong_session(whisperer, client):
    whisperer.play("session Pricing\\nsend Heartbeat")

def test_never_fired(whisperer, client):
    whisperer.play("when sending ExecutionReport: lose")

def test_second_script(whisperer, client):
    whisperer.play("wait 50ms")
    whisperer.play("expect Logout")

def test_script_error(whisperer, client):
    whisperer.play("wait 50ms\\nskip next_out - 100")

def test_rule_broken_at_the_last_moment(whisperer, client):
    client.next_out = 1
    client.send("0")

def test_garbage_at_the_last_moment(whisperer):
    with Blocking() as client:
        client.logon = lambda: b"GET / HTTP/1.1\\r\\n\\r\\n"
        client.connect(whisperer.port)

@pytest.mark.whisperer(strict=True)
def test_strict_warning(whisperer, client):
    client.send("0", "9999=x")

@pytest.mark.whisperer(strict=True)
def test_strict_should(whisperer, client):
    whisperer.play("should Logout within 10ms")

def test_expect(whisperer, client):
    whisperer.expect("Logon", HeartBtInt=31)

def test_own_assertion(whisperer, client):
    assert client.next_in == 99

def test_cue(whisperer, client):
    whisperer.play("cue logout", on_cue=lambda name: 1 / 0)

def test_asked_for_late(request):
    request.getfixturevalue("whisperer").play("wait 1ms")

def test_crash(whisperer, client, monkeypatch):
    monkeypatch.setattr("whisperer_sim.server.session.Session.perform", lambda *_: 1 / 0)
    client.send("0")
    with pytest.raises(Exception):
        whisperer.expect("Logout", timeout=20)

def test_loop_dies(whisperer, client, monkeypatch):
    monkeypatch.setattr("whisperer_sim.server.clock.Alarms.due", lambda *_: 1 / 0)
    with pytest.raises(Exception):
        whisperer.play("wait 10ms")
        whisperer.expect("Logout", timeout=20)

async def test_under_trio(whisperer, client):
    whisperer.play("expect Logout")

def test_passes_with_warnings(whisperer, client):
    client.send("0", "9999=x")
    whisperer.play("should Logout within 10ms")

@pytest.mark.whisperer(stirct=True)
def test_wrong_option(whisperer): pass

@pytest.mark.whisperer("draft")
def test_positional_option(whisperer): pass
'''

TRANSCRIPT = "alice@clob.Orders C->G Logon #1"
WORDS = {
    "unmet": ["<script 1>, line 3: expect Logout", "expected Logout", TRANSCRIPT],
    "unmet_and_swallowed": ["line 1: expect Logout within 10ms", TRANSCRIPT],
    "never_started": ["line 1: expect established", "never started: no client logged on"],
    "wrong_session": ["never started: alice@clob.Orders logged on, but it is for Pricing"],
    "never_fired": ["line 1: when sending ExecutionReport: lose", "never fired", TRANSCRIPT],
    "second_script": ["<script 2>, line 1: expect Logout"],
    "script_error": ["line 2: skip next_out - 100", "Expected a whole number"],
    "rule_broken_at_the_last_moment": ["The client broke SYNC-8", TRANSCRIPT],
    "garbage_at_the_last_moment": ["The client broke WIRE-"],
    "strict_warning": ["WIRE-7", "strict=True"],
    "strict_should": ["line 1: should Logout"],
    "expect": ["but HeartBtInt is 30", TRANSCRIPT],
    "own_assertion": ["== 99"],
    "cue": ["on_cue('logout') raised", "ZeroDivisionError"],
    "asked_for_late": ["never started"],
    "crash": ["error in whisperer-sim", "ZeroDivisionError"],
    "loop_dies": ["error in whisperer-sim", "ZeroDivisionError"],
    "under_trio": ["line 1: expect Logout"],
}
ERRORS = {"wrong_option": "Did you mean strict?", "positional_option": "keywords only"}


@pytest.fixture
def project(pytester, monkeypatch):
    """A stranger's project: nothing in it names our plugin."""
    shutil.copy(clients.__file__, pytester.path)
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:hypothesispytest")  # it doubles the start-up
    return pytester


def test_each_way_of_failing(project):
    project.makeini("[pytest]\ntrio_mode = true\nfilterwarnings = error")
    project.makepyfile(test_theirs=FAILING)
    result = project.runpytest_subprocess("--strict-markers", "--junit-xml=out.xml", "-p", "no:asyncio")
    result.assert_outcomes(passed=1, failed=len(WORDS), errors=len(ERRORS))
    cases = {c.get("name"): c for c in ElementTree.parse(project.path / "out.xml").iter("testcase")}
    for name, words in WORDS.items():
        text = cases[f"test_{name}"].find("failure").text
        assert [word for word in words if word not in text] == [], text
    for name, words in ERRORS.items():
        assert words in cases[f"test_{name}"].find("error").text
    result.stdout.fnmatch_lines(["*_ test_own_assertion _*", "*Captured whisperer call*", f"*{TRANSCRIPT}*"])
    assert "554=secret" not in result.stdout.str() and "Password=secret" not in result.stdout.str()


def test_under_xdist(project):
    project.makepyfile(test_theirs=FAILING)
    result = project.runpytest_subprocess("-n", "2", "-k", "own_assertion or never_fired or passes")
    result.assert_outcomes(passed=1, failed=2)
    result.stdout.fnmatch_lines(["*Captured whisperer call*", f"*{TRANSCRIPT}*"])


def test_beside_pytest_asyncio(project):
    pytest.importorskip("pytest_asyncio")
    project.makepyfile(
        """
        import asyncio, pytest, clients

        @pytest.mark.asyncio
        @pytest.mark.parametrize("event", ["established", "Logout within 10ms"])
        async def test_it(whisperer, event):
            whisperer.play(f"expect {event}")
            task = asyncio.create_task(clients.on_asyncio(whisperer.port))
            await asyncio.to_thread(whisperer.expect, "established")
            task.cancel()
        """
    )
    project.runpytest_subprocess().assert_outcomes(passed=1, failed=1)


def test_the_examples_in_the_manual(project):
    examples = "\n\n".join(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/guides/pytest.md").read_text(), re.DOTALL)
    )
    project.makeini("[pytest]\ntrio_mode = true")
    project.makepyfile(test_manual=examples)
    project.runpytest_subprocess("--strict-markers").assert_outcomes(passed=examples.count("def test_"))


def test_the_plugin_imports_nothing_of_the_gateway():
    code = "import pytest, sys; had = set(sys.modules); import whisperer_sim.testing.plugin"
    code += "; print(*sys.modules.keys() - had)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert sorted(loaded) == ["whisperer_sim", "whisperer_sim.testing", "whisperer_sim.testing.plugin"]
