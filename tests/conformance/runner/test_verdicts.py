"""Verdicts and exit codes, from the real command against a client that shares no code with it."""

import os
import re
import shlex
import subprocess

import pytest

from tests.conformance.runner.rig import ECHO, LOGOUT, PLAIN_CLIENT, client, wait_until
from tests.support import COMMAND
from whisperer_sim.cli.main import main


def test_a_correct_client_passes_and_a_cue_that_it_does_not_list_is_skipped(bench):
    bench.write(leave=LOGOUT, order=LOGOUT.replace("cue logout", "cue order"))
    assert bench.run(".", *client(), "--cues", "logout") == 0, bench.output
    assert bench.verdicts == {"echo": "pass", "leave": "pass", "order": "skip"}
    assert "1 needs --cues order: order" in bench.output
    assert re.search(r"PASS +echo .*margin \d\.\d\d s", bench.output)
    assert len({folder for folder, *_ in bench.starts}) == 2


def test_everything_skipped_is_exit_2_even_for_our_own_client(bench):
    bench.write(leave=LOGOUT)
    assert bench.run("leave", "--client", shlex.join([*COMMAND, "client"]), "--junit", "j.xml") == 2
    assert "Nothing was tested" in bench.output
    assert 'errors="1"' in bench.read("j.xml")


def test_a_failure_is_explained_once_however_many_scenarios_show_it(bench):
    bench.write(again=ECHO)
    assert bench.run(".", *client("wrong-echo")) == 1
    assert bench.verdicts == {"again": "fail", "echo": "fail"}
    assert bench.output.count("Transcript") == 1
    for words in (
        r"rule +HB-3 \(V\) Answering a TestRequest",
        r"script +expect Heartbeat TestReqID=ping within maxtx\n +again.scenario:6",
        r"expected +Heartbeat TestReqID=ping within 2 s",
        r"nearest miss Heartbeat #\d, but TestReqID is wrong",
        r"> +[\d.]+ C->G Heartbeat #\d TestReqID=wrong",
        r"The same in 1 more: echo",
    ):
        assert re.search(words, bench.output), bench.output


@pytest.mark.parametrize(("flags", "code"), [([], 0), (["--strict"], 1)])
def test_a_warning_fails_only_under_strict(bench, flags, code):
    bench.write(echo=ECHO + "should TestRequest TestReqID=never within 0s\n")
    assert bench.run("echo", *client(), "--slack", "0.5", "--junit", "j.xml", *flags) == code, bench.output
    assert bench.verdicts == {"echo": "warn"}
    assert f'failures="{code}"' in bench.read("j.xml")


def test_a_script_that_cannot_be_played_is_our_error(bench):
    bench.write(echo=ECHO + "send TestRequest TestReqID=last.Text\n")
    assert bench.run("echo", *client()) == 3
    assert bench.verdicts == {"echo": "error"}


def test_known_failures_are_excused_and_stale_lines_reported(bench):
    bench.write(fine="expect established\n")
    (bench.folder / "known").write_text("# ours\r\necho  # ticket 7\r\nfine.scenario\r\necko\r\n", "utf-16")
    assert bench.run(".", *client("wrong-echo"), "--known-failures", "known") == 0, bench.output
    assert "fine now passes" in bench.output
    assert "known:4: no scenario is named ecko. Did you mean echo?" in bench.output
    assert [(s["excused"], s["fixed"]) for s in bench.report["scenarios"]] == [(True, False), (False, True)]
    assert bench.run("fine", *client(), "--known-failures", "known", "--strict") == 1


@pytest.mark.parametrize(
    ("quirk", "flags", "said"),
    [
        ("dies", [], ["the client exited with code 1 before it logged on", "Fatal: no licence"]),
        ("sleeps", ["--startup", "2"], ["the client did not connect within 2 s", "Warming up"]),
        ("unended", [], ["seen         the first message never ended", "rule         WIRE-1"]),
        ("wrong-password", ["--config", "users.toml"], ["did not manage to log on", "rule         LOGON-2"]),
    ],
)
def test_a_client_that_never_logs_on_is_tried_once_and_never_excused(bench, quirk, flags, said):
    bench.write(second=ECHO, third=ECHO)
    (bench.folder / "known").write_text("echo\nsecond\nthird\n")
    (bench.folder / "users.toml").write_text('[[users]]\nname = "alice"\npassword = "hunter22"\n')
    assert bench.run(".", *client(quirk), "--known-failures", "known", *flags) == 1
    assert sorted(bench.verdicts.values()) == ["fail", "skip", "skip"]
    assert len(bench.starts) == bench.report["scenarios"][0]["attempts"]
    account = bench.output.partition("play again")[2].partition("Fix first")[0]
    assert [account.count(words) for words in said] == [1, 1], bench.output


def test_a_session_type_that_the_client_lacks_costs_only_those_scenarios(bench):
    prices = "session Pricing\nexpect established\nwait 5s\n"
    bench.write(a=prices, b=prices, zero="heartbeat 0\nexpect established\n", z=ECHO)
    assert bench.run(".", *client("orders-only"), "--jobs", "1") == 1
    assert bench.verdicts == {"a": "fail", "b": "skip", "echo": "pass", "z": "pass", "zero": "skip"}
    assert "the client would not start with HeartBtInt 0" in bench.output


def test_any_exit_code_will_do_after_a_logout(bench):
    bench.write(logout=LOGOUT)
    assert bench.run("logout.scenario", *client("sulks"), "--cues", "logout") == 0, bench.output
    assert "Session ended" in bench.report["scenarios"][0]["output"]


def test_a_logout_excuses_no_crash_on_a_later_connection(bench):
    again = "expect established\nrival logon\nexpect Logon\nexpect established\n"
    bench.write(echo=f"{again}send TestRequest TestReqID=ping\nwait 3s\n")
    assert bench.run("echo", *client("crashes")) == 1
    assert "cause        the client exited with code 1" in bench.output


def test_a_script_that_checks_nothing_passes_no_rule(bench):
    bench.write(idle="checks SYNC-9\nwait 10ms\n")
    assert bench.run("idle.scenario", *client()) == 0, bench.output
    assert {rule["verdict"] for rule in bench.report["rules"]} == {"untested"}


def test_a_crash_fails_even_where_the_script_asks_for_nothing_more(bench):
    bench.write(echo="expect established\nsend TestRequest TestReqID=ping\nwait 30s\n")
    assert bench.run("echo", *client("crashes")) == 1
    assert "cause        the client exited with code 1" in bench.output
    assert "| Fatal: the flux capacitor broke" in bench.output


def test_a_command_that_does_not_exist_is_exit_2_and_replaces_an_old_report(bench):
    (bench.folder / "report.json").write_text('{"exit_code": 0}')
    assert bench.run("echo", "--client", "./no-such-engine {port}") == 2
    assert "Error: The client cannot start: ./no-such-engine: No such file" in bench.output
    assert bench.report["exit_code"] == 2


def test_placeholders_are_filled_and_a_launcher_may_exit_before_its_client(bench):
    script = f"echo {{target}} {{heartbeat}} {{wire}} > told; {shlex.join(PLAIN_CLIENT)} > /dev/null 2>&1 &"
    assert bench.run("echo", "--client", shlex.join(["sh", "-c", script]), "--heartbeat", "7") == 0
    assert bench.read("told") == "clob.Orders 7 fix\n"


def test_without_a_command_one_client_in_mid_week_serves_every_scenario(bench):
    bench.write(again=ECHO, leave=LOGOUT)
    with bench.running(".", "--port", "0", "--cues", "logout") as process:
        wait_until(lambda: "Waiting on" in bench.output)
        port = re.search(r"127.0.0.1:(\d+)", bench.output)[1]
        told = {"HOST": "127.0.0.1", "PORT": port, "USERNAME": "u", "PASSWORD": "p", "HEARTBEAT": "30"}
        env = os.environ | {
            f"WHISPERER_{k}": v for k, v in (told | {"TARGET": "lp.Orders", "STATE_DIR": "."}).items()
        }
        with subprocess.Popen(
            [*PLAIN_CLIENT, "midweek"], cwd=bench.folder, env=env, stdin=subprocess.PIPE
        ) as own:
            try:
                wait_until(lambda: "do this now: logout" in bench.output or process.poll() is not None)
                own.communicate(b"logout\n", timeout=30)
                assert process.wait(60) == 0, bench.output
            finally:
                own.kill()
    assert bench.verdicts == {"again": "pass", "echo": "pass", "leave": "pass"}
    assert bench.output.count(f"127.0.0.1:{port} ") == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["broken"], "broken.scenario:1:1"),
        (["--html", "echo.scenario/report.html"], "a part of its path is not a folder"),
        (["--junit", "report.json"], "would overwrite the --junit report"),
        (["--html", "echo.scenario"], "would overwrite an input"),
        (["--store", "x.db"], "--store is for serve"),
        (["--port", "9", "--jobs", "2"], "one port serves one scenario at a time"),
        (["--slack", "nan"], "not a number of seconds"),
    ],
)
def test_bad_usage_is_exit_2_before_any_client_starts(bench, arguments, said, monkeypatch, capsys):
    bench.write(broken="expekt Logon\n")
    monkeypatch.chdir(bench.folder)
    monkeypatch.setattr(
        "sys.argv", ["whisperer-sim", "run", "echo", "--json", "report.json", *client(), *arguments]
    )
    with pytest.raises(SystemExit, match="2"):
        main()
    assert said in capsys.readouterr().err
    assert (bench.starts, bench.read("report.json"), bench.read("echo.scenario")) == ([], "", ECHO)


def test_the_demo_passes_four_faults_and_catches_two_bugs():
    done = subprocess.run([*COMMAND, "demo"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.findall(r"^(PASS|WARN|FAIL)", done.stdout, re.M) == [*["PASS"] * 4, "FAIL", "FAIL"]
    assert "fault lose" in done.stdout
    assert "LOGOUT-2 (V)" in done.stdout
    assert "position EUR/USD: expected 1,000,000, has 2,000,000" in done.stdout
