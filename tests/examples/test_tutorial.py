"""Follows docs/tutorial.md: applies its diffs, runs its commands, and looks for the output that it shows.

Each command runs in a folder of its own, on the client as it stands at that point of the page.
LONG_TUTORIAL=1 runs those marked `install` or `long` in place of the others. `.ci/run` does both.
"""

import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.examples.support import with_command
from tests.support import ROOT

LONG = bool(os.environ.get("LONG_TUTORIAL"))
PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"(?:<!-- (\w+) -->\n)?```(console|diff)\n(.*?)```", PAGE, re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n)", re.MULTILINE)


def patched(source, diff):
    old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != other) for other in "+-")
    assert source.count(f"\n{old}") == 1, f"the client does not have these lines once:\n{old}"
    return source.replace(f"\n{old}", f"\n{new}")


def missing_line(shown, output):
    """The first line that is not in the output, in its order. Only a `...` passes over anything."""
    lines, at, skips = [line.strip() for line in output.splitlines()], [0], False
    for line in map(str.strip, shown.splitlines()):
        if line == "...":
            skips = True
            continue
        pattern = re.compile(".*".join(map(re.escape, line.split("..."))))
        places = range(at[0], len(lines)) if skips else [n for n in at if n < len(lines)]
        at, skips = [n + 1 for n in places if pattern.fullmatch(lines[n])], False
        if not at:
            return line
    return None


def follow(block, folder, env):
    script, shown = "".join(COMMAND.findall(block)), COMMAND.sub("", block)
    done = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=env, capture_output=True, text=True, timeout=600
    )
    account = f"{script}\n{done.stdout}{done.stderr}"
    assert missing_line(shown, done.stdout) is None, account
    assert done.returncode == ("The client failed." in shown), account
    return folder


def follow_after(search, block, folder, env):
    shutil.copytree(search.result() / "explored", folder / "explored")
    follow(block, folder, env)


def installed(block, folder):
    """An environment that has nothing of this test run's."""
    shutil.copytree(ROOT, folder / "clone", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    follow(block, folder / "clone", env)
    return env | {"PATH": f"{folder / 'tutorial/.venv/bin'}{os.pathsep}{env['PATH']}"}


@pytest.mark.skipif(os.name != "posix", reason="the tutorial needs a POSIX shell")
def test_the_tutorial(tmp_path):
    (mark, _, install), *blocks = BLOCKS
    assert mark == "install"
    env = installed(install, tmp_path) if LONG else with_command(tmp_path)
    env |= {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    source, runs, search = (ROOT / "examples/tutorial/client.py").read_text("utf-8"), [], None
    with ThreadPoolExecutor(1 if LONG else 5) as pool:  # two whole suites at once would run late
        for number, (mark, kind, block) in enumerate(blocks):
            if kind == "diff":
                source = patched(source, block)
            elif (is_search := block.startswith("$ whisperer-sim explore")) or bool(mark) == LONG:
                folder = shutil.copytree(ROOT / "examples/tutorial", tmp_path / str(number))
                (folder / "client.py").write_text(source, "utf-8")
                task = (follow_after, search) if search else (follow,)
                runs.append(pool.submit(*task, block, folder, env))
                search = runs[-1] if is_search else search
    assert search
    for run in runs:
        run.result()


def test_output_that_differs_is_noticed():
    assert missing_line("...\na ... c\nd", "x\na b c\ny\na z c\nd") is None
    assert missing_line("...\na\nb", "a\nx\nb") == "b"
    assert missing_line("...\nb\n...\na", "a\nb") == "a"
    assert missing_line("a", "ab") == "a"
