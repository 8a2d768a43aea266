import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import COMMAND

PACED = shlex.join([sys.executable, str(Path(__file__).with_name("paced_client.py"))])
longer = pytest.mark.skipif(not os.environ.get("WHISPERER_TEST_LOAD"), reason="a longer check, in real time")


def load(*arguments):
    return subprocess.run(
        [*COMMAND, "load", *map(str, arguments)], capture_output=True, text=True, timeout=120
    )


def test_a_crash_fails_the_gate_and_its_words_stay_text(tmp_path):
    done = load("--client", f"{PACED} 5000 crash", "--min-rate", 30, "--html", tmp_path / "load.html")
    assert done.returncode == 1 and "exited with code 1" in done.stdout, done.stdout + done.stderr
    assert "too many" in done.stdout and "\x1b" not in done.stdout
    assert "&lt;b&gt;too many" in (tmp_path / "load.html").read_text()


def test_an_interrupted_run_keeps_its_steps(tmp_path):
    command = [
        *COMMAND,
        "load",
        "--client",
        f"{PACED} 5000",
        "--min-rate",
        "30",
        "--json",
        tmp_path / "load.json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert "Median lag" in process.stdout.readline() and process.stdout.readline().split()[0] == "100"
        process.send_signal(signal.SIGINT)
        assert "The run is incomplete" in process.stdout.read()
    report = json.loads((tmp_path / "load.json").read_text())
    assert process.returncode == report["exit_code"] == 130 and report["steps"][0]["rate"] == 100


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--client", "no-such-engine"], "no-such-engine"), (["--step-seconds", "nan"], "takes a number")],
)
def test_bad_input_is_named(arguments, words):
    done = load(*arguments)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr


@longer
@pytest.mark.parametrize("rate", [200, 2_000, 20_000])
def test_the_figure_for_a_real_process_is_within_a_fifth(tmp_path, rate):
    done = load("--client", f"{PACED} {rate}", "--json", tmp_path / "load.json")
    report = json.loads((tmp_path / "load.json").read_text())
    print(done.stdout)
    assert report["limit"] == "client" and 0.8 * rate <= report["rate"] <= 1.2 * rate


@longer
@pytest.mark.parametrize(("queued_bytes", "code"), [(4_000_000, 0), (1_000, 1)])
def test_a_real_process_is_dropped_as_a_slow_reader_only_under_a_tiny_limit(tmp_path, queued_bytes, code):
    (tmp_path / "limits.toml").write_text(f"[limits]\nqueued_bytes = {queued_bytes}\n")
    done = load("--client", f"{PACED} 33000", "--config", tmp_path / "limits.toml", "--min-rate", 100)
    print(done.stdout)
    assert done.returncode == code and ("reads too slowly" in done.stdout) == bool(code)
