"""Runs the bundled scenarios against real engines, and rewrites their rows of the table in docs/engines.md.

python -m tests.engines.results [ENGINE ...] [--only session|application|drop-copy]
"""

import argparse
import importlib.metadata
import itertools
import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from tests.support import COMMAND, ROOT
from whisperer_sim.conformance.checklist import table as checklist
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load

HERE = Path(__file__).parent
PAGE = ROOT / "docs" / "engines.md"
WORK = ROOT / "build" / "engines"
JSPUREFIX = "5.11.4"
VERDICTS = ("pass", "warn", "fail", "skip")
TABLE = re.compile(r"(?<=<!-- results -->\n).*?(?=<!-- end of results -->)", re.DOTALL)


def output_of(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def quickfix_py():
    return importlib.metadata.version("quickfix-py"), [sys.executable, HERE / "quickfix_py.py"]


def quickfix_cpp():
    program = WORK / "quickfix_cpp"
    output_of("g++", "-std=c++14", "-w", HERE / "quickfix_cpp.cpp", "-o", program, "-lquickfix", "-pthread")
    version = output_of("dpkg-query", "--show", "--showformat=${Version}", "libquickfix-dev")
    return re.match(r"[\d.]+", version)[0], [program]


def jspurefix():
    options = ["--no-package-lock", "--no-save", "--no-audit", "--no-fund", "--ignore-scripts"]
    manifest = WORK / "node_modules" / "jspurefix" / "package.json"
    if not manifest.exists() or json.loads(manifest.read_text())["version"] != JSPUREFIX:
        output_of("npm", "install", "--prefix", WORK, *options, f"jspurefix@{JSPUREFIX}")
    # Its own FIX 5.0 SP2 dictionary takes seconds to load, and every scenario starts a new process.
    dictionary = WORK / "whisperer.xml"
    dictionary.write_text(output_of(*COMMAND, "dictionary"), encoding="utf-8")
    return JSPUREFIX, ["env", f"NODE_PATH={WORK / 'node_modules'}", "node", HERE / "jspurefix.js", dictionary]


ENGINES = {"quickfix-py": quickfix_py, "quickfix-cpp": quickfix_cpp, "jspurefix": jspurefix}


class Part(NamedTuple):
    """The scenarios of one kind, and how they are played."""

    engines: tuple
    profiles: tuple
    options: tuple


TAKING = (
    "venue-logon-again,venue-logoff,order,limit-order,replace,cancel,subscribe,request-quote,accept-quote"
)
SESSION_CUES = ("--cues", "logout,venue-logon")
TRADING = ("--cues", f"logout,venue-logon,{TAKING}", "--abilities", "state,restart", "--slack", "1")
PARTS = {
    "session": Part(tuple(ENGINES), ("baseline", "current"), SESSION_CUES),
    "application": Part(("quickfix-py",), ("baseline", "current"), TRADING),
    "drop-copy": Part(("quickfix-py",), ("baseline",), TRADING),
}


def scenarios(part):
    for path in library.files_in(library.bundled_folder()):
        scenario = load(path)
        kind = next((tag for tag in ("drop-copy", "application") if tag in scenario.tags), "session")
        if kind == part and scenario.wires != ("sbe",) and path.parent.name != checklist.FOLDER:
            yield path


def run(engine, client, part, profile, jobs):
    report = WORK / f"{engine}-{part}-{profile}.json"
    report.unlink(missing_ok=True)
    options = [*PARTS[part].options, "--profile", profile, "--jobs", str(jobs), "--json", report]
    with report.with_suffix(".log").open("wb") as log:
        subprocess.run(
            [*COMMAND, "run", *scenarios(part), "--client", shlex.join(map(str, client)), *options],
            stdout=log,
            stderr=subprocess.STDOUT,
            cwd=WORK,
        )
    found = json.loads(report.read_text()) if report.exists() else {"counts": {}}
    if not any(found["counts"].get(verdict) for verdict in ("pass", "warn")):
        sys.exit(f"{engine} got through no scenario, so its row would mean nothing. See {log.name}")
    return found


def row(engine, version, part, report):
    failed = Counter(rule for scenario in report["scenarios"] for rule in scenario["failed_rules"])
    rules = ", ".join(f"{rule} ({count})" for rule, count in sorted(failed.items())) or "none"
    counts = [report["counts"][verdict] for verdict in VERDICTS]
    return _line(
        [f"{engine} {version}", part, f"`{report['profile']}`", *counts, len(report["causes"]), rules]
    )


def _line(cells):
    return f"| {' | '.join(map(str, cells))} |\n"


def with_rows(page, engine, part, rows):
    """The page with that engine's rows for that part replaced, and all others kept."""
    old = TABLE.search(page)[0].splitlines(keepends=True)
    titles = ["Engine", "Scenarios", "Profile", *map(str.title, VERDICTS), "Causes", "Rules failed"]
    lines = ["\n", _line(titles), "|---" * len(titles) + "|\n"]
    for name, kind in itertools.product(ENGINES, PARTS):
        kept = [line for line in old if line.startswith(f"| {name} ") and f"| {kind} |" in line]
        lines += rows if (name, kind) == (engine, part) else kept
    return TABLE.sub(lambda _: "".join(lines) + "\n", page)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=f"{', '.join(ENGINES)}; all by default")
    parser.add_argument("--only", choices=PARTS, help="one kind of scenario; all by default")
    parser.add_argument("--jobs", type=int, default=min(32, 10 * (os.cpu_count() or 1)))
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.engines if name not in ENGINES]:
        parser.error(f"no engine {unknown[0]}: choose from {', '.join(ENGINES)}")
    WORK.mkdir(parents=True, exist_ok=True)
    for engine, part in itertools.product(arguments.engines or ENGINES, PARTS):
        if engine not in PARTS[part].engines or arguments.only not in (None, part):
            continue
        try:
            version, client = ENGINES[engine]()
        except (OSError, subprocess.CalledProcessError, importlib.metadata.PackageNotFoundError) as error:
            sys.exit(f"{engine} cannot be set up: {error}")
        reports = [run(engine, client, part, profile, arguments.jobs) for profile in PARTS[part].profiles]
        rows = [row(engine, version, part, report) for report in reports]
        print(*rows, sep="", end="", flush=True)
        if errors := sum(report["counts"]["error"] for report in reports):
            sys.exit(f"{errors} scenarios ended in an error of our own. Run it again, with fewer --jobs.")
        PAGE.write_text(with_rows(PAGE.read_text(encoding="utf-8"), engine, part, rows), encoding="utf-8")
    print(f"Transcripts are in {WORK}.")


if __name__ == "__main__":
    main()
