"""The adapters and the JUnit test compile and run, and the guide shows those very files."""

import os
import re
import shutil
import subprocess
import sys
import threading
from decimal import Decimal
from pathlib import Path

import pytest

from tests.examples.support import with_command
from tests.support import ROOT, serving
from whisperer_sim.reconciliation.answer import parse_answer

EXAMPLES, ENGINES = ROOT / "examples", Path(__file__).parent / "engines"
PAGE = (ROOT / "docs/guides/adapters.md").read_text("utf-8")
SETTINGS = {"HOST": "h", "PORT": "1", "USERNAME": "u", "PASSWORD": "p", "TARGET": "t", "HEARTBEAT": "2"}
CALLS = {
    "logout": "log_out",
    "venue-logon": "log_on_to_venue",
    "order": "buy_at_market EUR/USD 1000000",
    "limit-order": "buy_at_limit EUR/USD 1000000 1.00000",
    "cancel": "cancel_latest_limit_order",
}
QUICK_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
JAVAC = ["javac", *(f"-J{option}" for option in QUICK_JVM), "-Werror", "-proc:none"]


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"{' and '.join(missing)} is not installed")


def python(folder):
    return [sys.executable, EXAMPLES / "adapters/adapter.py"]


def java(folder):
    need("javac", "java")
    subprocess.run(
        [*JAVAC, "-d", folder, EXAMPLES / "adapters/Adapter.java", ENGINES / "Engine.java"], check=True
    )
    return ["java", *QUICK_JVM, "-cp", folder, "Adapter"]


def cpp(folder):
    need("g++")
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-I", ENGINES]
    subprocess.run(["g++", *flags, EXAMPLES / "adapters/adapter.cpp", "-o", folder / "adapter"], check=True)
    return [folder / "adapter"]


@pytest.mark.parametrize("build", [python, java, cpp])
def test_an_adapter_passes_on_each_cue_and_answers_at_once(build, tmp_path):
    settings = {f"WHISPERER_{name}": value for name, value in (SETTINGS | {"STATE_DIR": "s"}).items()}
    env = os.environ | settings | {"PYTHONPATH": str(ENGINES), "PYTHONUNBUFFERED": ""}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(build(tmp_path), env=env, text=True, **pipes) as adapter:
        watchdog = threading.Timer(60, adapter.kill)
        watchdog.start()
        print(*CALLS, "dance", "state", sep="\n", file=adapter.stdin, flush=True)
        *calls, state = (adapter.stdout.readline().strip() for _ in range(len(CALLS) + 3))
        watchdog.cancel()
        _, errors = adapter.communicate(timeout=60)
    assert calls == ["h 1 u p t 2 s", "start", *CALLS.values()]
    assert state.startswith("WHISPERER_STATE ")
    assert parse_answer(state).position == {"EUR/USD": Decimal("1234567.89"), "GBP/USD": -5}
    assert parse_answer(state).open_orders == {}
    assert "Unknown cue: dance" in errors
    assert f"--cues {','.join(CALLS)} " in PAGE


def test_the_junit_test_passes_and_can_fail(tmp_path):
    need("javac", "java")
    libraries = Path("/usr/share/java")
    if not (libraries / "junit-platform-console.jar").exists():
        pytest.skip("JUnit 5 is not in /usr/share/java; Debian's package is junit5")
    stems = ("junit-jupiter", "junit-platform", "opentest4j", "apiguardian", "picocli.", "univocity")
    jars = [jar for jar in libraries.iterdir() if jar.name.startswith(stems) and "standalone" not in jar.name]
    classes = os.pathsep.join(map(str, [tmp_path, *jars]))
    source = EXAMPLES / "junit/GatewayTest.java"
    wrong = source.read_text().replace("GatewayTest", "WrongTest").replace("Num=lost", "Num=lost+1 within 1s")
    (tmp_path / "WrongTest.java").write_text(wrong)
    subprocess.run([*JAVAC, "-cp", classes, "-d", tmp_path, source, tmp_path / "WrongTest.java"], check=True)
    with serving(tmp_path, "--control-port", 0) as gateway:
        ports = [
            f"-Dwhisperer.port={gateway.ports['port']}",
            f"-Dwhisperer.control={gateway.ports['control_port']}",
        ]
        launcher = ["org.junit.platform.console.ConsoleLauncher", "-c", "GatewayTest", "-c", "WrongTest"]
        command = ["java", *QUICK_JVM, *ports, "-cp", classes, *launcher]
        done = subprocess.run(
            command, env=with_command(tmp_path), capture_output=True, text=True, timeout=200
        )
    assert "1 tests successful" in done.stdout, done.stdout + done.stderr
    assert re.findall(r"JUnit Jupiter:(\w+):", done.stdout) == ["WrongTest"]
    assert "NextExpectedMsgSeqNum" in done.stdout


def test_the_guide_shows_the_files():
    shown = dict(re.findall(r"\]\(\.\./\.\./examples/(\S+)\):\n\n```\w+\n(.*?)```", PAGE, re.DOTALL))
    files = [path for folder in ("adapters", "junit") for path in (EXAMPLES / folder).glob("*.*")]
    assert shown == {path.relative_to(EXAMPLES).as_posix(): path.read_text("utf-8") for path in files}
