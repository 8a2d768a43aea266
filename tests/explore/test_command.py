"""The command, with the client as a process."""

import json
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

from whisperer_sim.scenario.syntax.parser import load

COMMAND = [sys.executable, "-m", "whisperer_sim", "explore"]
DIES_AT_A_DROP = """
from whisperer_sim.cli import client
from whisperer_sim.client.engine import Engine
Engine.closed = lambda self: 1 / 0
client.client()
"""


def test_an_interruption_keeps_what_was_found_and_leaves_nothing_else(tmp_path):
    client = shlex.join([sys.executable, "-c", DIES_AT_A_DROP])
    arguments = ["--client", client, "--seed", "1", "--jobs", "2", "--out", "found", "--json", "report.json"]
    process = psutil.Popen([*COMMAND, *arguments], cwd=tmp_path, stdout=subprocess.PIPE, text=True)
    try:
        deadline, children = time.monotonic() + 90, []
        while not (children and list(tmp_path.glob("found/*.txt"))) and time.monotonic() < deadline:
            time.sleep(0.05)
            children = process.children(recursive=True)
    finally:
        process.send_signal(signal.SIGINT)
    output = process.communicate(timeout=60)[0]
    assert (process.returncode, [child for child in children if child.is_running()]) == (130, []), output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["found", "report.json"]
    first = json.loads((tmp_path / "report.json").read_text())["scenarios"][0]
    assert "ZeroDivisionError" in load(tmp_path / first["file"]).title
    assert "Seed 1 covered" in output


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "needs --client"),
        (["--client", "true", "--minutes", "nan"], "take a number"),
        (["--client", "true", "--out", "a-file/below"], "--out a-file/below: cannot write there"),
        (["--client", "./no-such-client"], "no-such-client"),
    ],
)
def test_bad_usage_is_named(tmp_path, arguments, words):
    (tmp_path / "a-file").touch()
    done = subprocess.run([*COMMAND, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )
    assert [path.name for path in tmp_path.iterdir()] == ["a-file"]
