"""Runs the real command in a test's own folder."""

import contextlib
import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

from tests.support import COMMAND

PLAIN_CLIENT = [sys.executable, "-IS", str(Path(__file__).with_name("plain_client.py"))]

ECHO = """scenario "Echoes a TestReqID"
checks HB-3
tags quick
expect established
send TestRequest TestReqID=ping
expect Heartbeat TestReqID=ping within maxtx
"""
LOGOUT = """scenario "Logs out when told to"
checks LOGOUT-2
expect established
send TestRequest TestReqID=ready
expect Heartbeat TestReqID=ready
cue logout
expect Logout
expect disconnect
"""


def client(*quirks):
    return ["--client", shlex.join([*PLAIN_CLIENT, *quirks])]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and "Z" not in state


class Bench:
    def __init__(self, folder):
        self.folder = folder

    def write(self, **scripts):
        for name, text in scripts.items():
            (self.folder / f"{name}.scenario").write_text(text)

    def read(self, name):
        path = self.folder / name
        return path.read_text(encoding="utf-8") if path.exists() else ""

    @contextlib.contextmanager
    def running(self, *arguments):
        """The slack keeps a busy machine out of the verdicts; a later --slack overrides it."""
        command = [*COMMAND, "run", "--json", "report.json", "--slack", "1", *map(str, arguments)]
        with (self.folder / "out").open("wb") as out:
            process = subprocess.Popen(command, cwd=self.folder, stdout=out, stderr=subprocess.STDOUT)
        try:
            yield process
        finally:
            process.terminate()
            process.wait(60)

    def run(self, *arguments):
        with self.running(*arguments) as process:
            process.wait(120)
        assert "Traceback" not in self.output, self.output
        return process.returncode

    @property
    def output(self):
        return self.read("out")

    @property
    def report(self):
        return json.loads(self.read("report.json"))

    @property
    def verdicts(self):
        return {scenario["name"]: scenario["verdict"] for scenario in self.report["scenarios"]}

    @property
    def starts(self):
        """For each time that the client started, its state folder and then its processes."""
        return [line.split() for line in self.read("started").splitlines()]
