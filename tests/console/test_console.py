"""The console, driven in tmux."""

import contextlib
import json
import os
import shlex
import shutil
import time

import pytest

from tests.control.rig import Client, command, request, whisperer
from tests.support import COMMAND, serving
from whisperer_sim.console.commands import Commands
from whisperer_sim.console.feed import Feed
from whisperer_sim.console.help import STATEMENTS
from whisperer_sim.scenario.syntax.parser import completions, parse


class Terminal:
    def __init__(self, name):
        self._name = name

    def tmux(self, *arguments):
        return command(["tmux", "-u", "-f", os.devnull, "-L", self._name, *map(str, arguments)]).stdout

    def type(self, text, key="Enter"):
        self.tmux("send-keys", "-l", text)
        self.tmux("send-keys", key)

    def shows(self, *wanted, without=None):
        deadline = time.monotonic() + 60
        while True:
            screen = self.tmux("capture-pane", "-p")
            if all(text in screen for text in wanted) and (without is None or without not in screen):
                return screen
            assert time.monotonic() < deadline, screen
            time.sleep(0.05)


@contextlib.contextmanager
def console(folder, columns, *arguments):
    if not shutil.which("tmux"):
        pytest.skip("tmux is not installed")
    terminal = Terminal(f"whisperer-test-{os.getpid()}-{columns}")
    line = shlex.join(["env", f"XDG_STATE_HOME={folder}", *COMMAND, "console", *map(str, arguments)])
    terminal.tmux("new", "-d", "-x", columns, "-y", 30, "-c", folder, f"{line}; echo exit $?; sleep 60")
    try:
        yield terminal
    finally:
        terminal.tmux("kill-server")


def test_it_runs_a_gateway_and_saves(tmp_path):
    (tmp_path / "mine.scenario").write_text("precious")
    with console(tmp_path, 80, "--port", 0, "--ready-file", "ready") as terminal:
        terminal.shows("listening on", "No client")
        with Client(json.loads((tmp_path / "ready").read_text())["port"]) as client:
            client.log_on().send("1", "112=\x1b[2J[red]")
            client.read()
            terminal.shows("● established", r"TestReqID=\x1b[2J[red]")
            terminal.type("when sending Heartbeat: withh", "Tab")
            terminal.shows("Heartbeat: withhold")
            terminal.type("")
            terminal.shows("armed when sending Heartbeat: withhold")
            client.send("0")
            terminal.shows("C->G Heartbeat #5")
            terminal.type("hide heartbeats")
            terminal.shows("show heartbeats", without="C->G Heartbeat #5")
            terminal.type("skip 3")
            terminal.type("save mine")
            terminal.shows("exists already")
            terminal.type("save gap")
            terminal.shows("saved gap.scenario")
            terminal.type("quit")
            assert client.read()["35"] == "5"
        terminal.shows("exit 0")
    assert (tmp_path / "mine.scenario").read_text() == "precious"
    assert "let missing = next_out\nskip 3" in (tmp_path / "gap.scenario").read_text()
    assert "skip 3" in (tmp_path / "whisperer-sim" / "history").read_text()


def test_it_attaches_and_leaves_the_gateway_running(tmp_path):
    with serving(tmp_path, "--control-port", 0) as process, contextlib.ExitStack() as stack:
        port = process.ports["control_port"]
        _, bob = (stack.enter_context(Client(process.ports["port"], name)).log_on() for name in ("al", "bob"))
        with console(tmp_path, 160, "--control-port", port) as terminal:
            terminal.shows("attached", "al@clob.Orders", "bob@clob.Orders", "ARMED")
            terminal.type("skip 1")
            terminal.shows("Choose one with `use NAME`")
            terminal.type("use bob")
            terminal.type("send TestRequest TestReqID=a")
            bob.send("0", f"112={bob.read()['112']}")
            terminal.type("expect Heartbeat TestReqID=a")
            terminal.shows("✓ expect Heartbeat TestReqID=a")
            terminal.type("", "C-d")
            terminal.shows("exit 0")
        assert request(port, "GET", "/v1/sessions")[1]["sessions"][1]["state"] == "established"


def test_it_needs_a_terminal():
    done = whisperer("console", "--port", 0)
    assert done.returncode == 2 and "needs a terminal" in done.stderr


def test_help_covers_the_language_and_its_examples_parse():
    assert set(STATEMENTS) == set(completions(""))
    for word, (example, _, *others) in STATEMENTS.items():
        for line in [example, *(others if word != "venue" else ())]:
            assert parse(line.partition(" | ")[0]).steps


@pytest.mark.parametrize(
    ("line", "length", "words"),
    [("sa", 2, ["save"]), ("hide h", 1, ["heartbeats"]), ("send TestRequest TestR", 5, ["TestReqID="])],
)
def test_completion(line, length, words):
    found = Commands(Feed(None)).complete(line)
    assert (found[0], list(found[1])) == (length, words)
