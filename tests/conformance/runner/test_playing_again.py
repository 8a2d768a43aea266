"""`--last-failed`, `--write-known-failures`, and the command that a cause comes with."""

import os
import shlex

import pytest

from tests.conformance.runner.rig import ECHO, LOGOUT, client

QUIET = "expect established\n"


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
    return folder


def test_last_failed_plays_the_failures_until_each_has_passed(bench):
    bench.write(again=ECHO, quiet=QUIET)
    assert bench.run("--last-failed", *client()) == 2
    assert "no run from this folder with --profile baseline and --wire fix is on record" in bench.output
    assert bench.run(".", *client("wrong-echo")) == 1
    assert bench.run("./echo.scenario", *client()) == 0
    assert bench.run("--last-failed", *client()) == 0
    assert bench.verdicts == {"again": "pass"}
    assert "Only what failed last time was played" in bench.output.splitlines()[-1]
    assert bench.run("--last-failed", *client()) == 2
    assert "is left to play. Nothing was played." in bench.output
    assert {name for name in os.listdir(bench.folder) if "scenario" not in name} == {
        "out",
        "report.json",
        "started",
    }


def test_a_failure_that_is_skipped_this_time_is_no_pass(bench):
    bench.write(leave=LOGOUT.replace("cue logout", "cue logout\nexpect Heartbeat TestReqID=no within 0s"))
    assert bench.run(".", *client("wrong-echo"), "--cues", "logout") == 1
    assert bench.run("--last-failed", *client()) == 2
    assert bench.verdicts == {"echo": "pass", "leave": "skip"}
    assert bench.output.endswith("1 scenario was not played: 1 needs --cues logout.\n")


def test_a_cache_that_cannot_be_written_costs_only_a_note(bench, cache):
    (cache / "whisperer-sim").write_text("in the way")
    assert bench.run("echo", *client("wrong-echo")) == 1
    assert "--last-failed will not know of these failures" in bench.output


def test_a_baseline_gains_failures_loses_passes_and_keeps_the_rest(bench):
    bench.write(quiet=QUIET)
    (bench.folder / "known").write_text("# ours\nquiet\ngaps/gap  # not played today\n")
    assert bench.run(".", *client("wrong-echo"), "--write-known-failures", "known") == 1
    assert (
        bench.read("known")
        == "# ours\ngaps/gap  # not played today\necho  # HB-3: it echoes the wrong TestReqID\n"
    )
    both = "--known-failures", "known", "--write-known-failures", "known"
    assert bench.run("echo", *client("wrong-echo"), *both) == 0
    assert bench.read("known").count("echo  #") == 1


def test_the_command_has_the_flags_that_matter_and_no_secret(bench):
    (bench.folder / "my users.toml").write_text('[[users]]\nname = "alice"\npassword = "hunter22"\n')
    own = client("wrong-echo", "it's", "hunter22")
    flags = "--config", "my users.toml", "--switch", "heartbeats=idle", "--session", "Orders,RFS", "--strict"
    assert bench.run("--tag", "quick", ".", *own, *flags, "--jobs", "3", "--html", "r.html") == 1
    (cause,) = bench.report["causes"]
    assert f"play again   {cause['command']}\n" in bench.output
    words = shlex.split(cause["command"])
    assert words[:3] == ["whisperer-sim", "run", "echo.scenario"]
    masked = own[1].replace("hunter22", "***")
    assert sorted(words[3:]) == sorted(["--client", masked, "--slack", "1", *flags])
    assert bench.run(*words[2:]) == 1
    assert bench.report["causes"] == [cause]
