"""An output that closes or fills gives neither a false exit code nor a traceback."""

import os
import subprocess
import sys

import pytest

from tests.conformance.runner.rig import ECHO, client
from tests.support import COMMAND

needs_dev_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
RUN = ["run", "echo.scenario", "--slack", "1", *client()]


@pytest.fixture
def command(tmp_path):
    """Runs with a shell's redirection; without one, into a pipe that nobody reads."""
    (tmp_path / "echo.scenario").write_text(ECHO)

    def run(arguments, redirection=""):
        reader, writer = os.pipe()
        os.close(reader)
        line = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *arguments]
        done = subprocess.run(
            line, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE, text=True, timeout=60
        )
        os.close(writer)
        return done.returncode, done.stderr

    return run


@pytest.mark.parametrize(
    ("arguments", "redirection", "code"),
    [
        ([*RUN, "--json", "/dev/stdout"], "", 0),
        (["schema"], "", 0),
        (["check", "echo.scenario"], "<&- >&- 2>&-", 0),
        (["check", "missing.scenario"], "2>&1", 2),
    ],
)
def test_a_reader_that_leaves_changes_no_exit_code(command, arguments, redirection, code):
    assert command(arguments, redirection) == (code, "")


@needs_dev_full
def test_a_full_disk_is_named(command):
    said = "Error: cannot write to standard output: No space left on device.\n"
    assert command(["schema"], ">/dev/full") == (2, said)


CRASHES = """
from types import SimpleNamespace
from whisperer_sim.cli.serve import _show_crashes
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.journal import Journal

with _show_crashes(journal := Journal(SimpleNamespace(now=0, wall=0), limit=1)):
    for _ in range(2000):
        journal.record(Note("boom " * 100, "crash"), None)
"""


def test_a_quiet_serve_is_not_held_up_by_crash_lines_that_nobody_reads():
    with subprocess.Popen([sys.executable, "-c", CRASHES], stderr=subprocess.PIPE) as process:
        try:
            assert process.wait(60) == 0
        finally:
            process.kill()
        assert b"boom" in process.stderr.read()
