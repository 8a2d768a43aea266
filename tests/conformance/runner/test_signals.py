"""Interrupting and stalling the real command."""

import signal
import sys
import time
from pathlib import Path

import pytest

from tests.conformance.runner.rig import ECHO, client, is_running, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="daemons are traced through /proc")


def assert_nothing_is_left(bench):
    for folder, *pids in bench.starts:
        assert len(pids) == 4
        wait_until(lambda pids=pids: not any(map(is_running, pids)))
        assert not Path(folder).exists()


def test_a_finished_run_leaves_nothing(bench):
    assert bench.run("echo", *client("family")) == 0, bench.output
    assert len(bench.starts) >= 1
    assert_nothing_is_left(bench)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_every_process_and_the_reports_are_written(bench, name):
    if signal.getsignal(number := getattr(signal, name)) == signal.SIG_IGN and name == "SIGHUP":
        pytest.skip("under nohup")
    bench.write(slow="expect established\nwait 100s\n", waiting=ECHO)
    arguments = "echo", "slow", "waiting", "--jobs", "1", "--junit", "j.xml", "--html", "r.html"
    with bench.running(*arguments, *client("family")) as process:
        wait_until(lambda: "PASS" in bench.output and len(bench.starts) > 1)
        process.send_signal(number)
        time.sleep(0.2)
        process.send_signal(number)  # an impatient user, while the client ignores SIGTERM
        assert process.wait(60) == 128 + number
    assert_nothing_is_left(bench)
    assert bench.verdicts == {"echo": "pass", "slow": "skip", "waiting": "skip"}
    for file in ("out", "j.xml", "r.html", "report.json"):
        assert f"interrupted by {name}" in bench.read(file)


def stall(process, seconds):
    process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(seconds)
    finally:
        process.send_signal(signal.SIGCONT)


def test_our_stall_across_a_deadline_is_played_again(bench):
    bench.write(beats="expect established\nrepeat 2\nexpect Heartbeat TestReqID=absent within grace\nend\n")
    with bench.running("beats", *client(), "--slack", "0.5") as process:
        wait_until(lambda: bench.starts)
        time.sleep(0.5)
        stall(process, 3)
        assert process.wait(60) == 0, bench.output
    assert bench.report["scenarios"][0]["attempts"] > 1


def test_our_stall_is_not_counted_as_the_clients_start_up(bench):
    with bench.running("echo", *client("gated"), "--startup", "2") as process:
        wait_until(lambda: bench.starts)
        stall(process, 2.5)
        wait_until(lambda: len(bench.starts) > 1 or process.poll() is not None)
        (bench.folder / "gate").touch()
        assert process.wait(60) == 0, bench.output
