"""Runs the session scenarios against real engines, and rewrites their rows of the table in docs/engines.md.

python -m tests.engines.results [ENGINE ...]
"""

import argparse
import importlib.metadata
import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.support import COMMAND, ROOT
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load

HERE = Path(__file__).parent
PAGE = ROOT / "docs" / "engines.md"
WORK = ROOT / "build" / "engines"
PROFILES = ("baseline", "current")
JSPUREFIX = "5.11.4"
VERDICTS = ("pass", "warn", "fail", "skip", "error")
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


def session_scenarios():
    for path in library.files_in(library.bundled_folder()):
        scenario = load(path)
        if not {"application", "drop-copy"} & set(scenario.tags) and scenario.wires != ("sbe",):
            yield path


def run(engine, client, profile, jobs):
    report = WORK / f"{engine}-{profile}.json"
    report.unlink(missing_ok=True)
    options = ["--profile", profile, "--cues", "logout,venue-logon", "--jobs", str(jobs), "--json", report]
    with report.with_suffix(".log").open("wb") as log:
        subprocess.run(
            [*COMMAND, "run", *session_scenarios(), "--client", shlex.join(map(str, client)), *options],
            stdout=log,
            stderr=subprocess.STDOUT,
            cwd=WORK,
        )
    found = json.loads(report.read_text()) if report.exists() else {"counts": {}}
    if not any(found["counts"].get(verdict) for verdict in ("pass", "warn")):
        sys.exit(f"{engine} got through no scenario, so its row would mean nothing. See {log.name}")
    return found


def row(engine, version, report):
    def rules(key):
        counts = Counter(rule for scenario in report["scenarios"] for rule in scenario[key])
        return ", ".join(f"{rule} ({count})" for rule, count in sorted(counts.items())) or "none"

    counts = [report["counts"][verdict] for verdict in VERDICTS]
    cells = [f"{engine} {version}", f"`{report['profile']}`", *counts]
    return _line([*cells, rules("failed_rules"), rules("warned_rules")])


def _line(cells):
    return f"| {' | '.join(map(str, cells))} |\n"


def with_rows(page, engine, rows):
    """The page with that engine's rows replaced, and the other engines' kept."""
    old = TABLE.search(page)[0].splitlines(keepends=True)
    titles = ["Engine", "Profile", *map(str.title, VERDICTS), "Rules failed", "Rules warned of"]
    lines = ["\n", _line(titles), "|---" * len(titles) + "|\n"]
    for name in ENGINES:
        lines += rows if name == engine else [line for line in old if line.startswith(f"| {name} ")]
    return TABLE.sub(lambda _: "".join(lines) + "\n", page)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=f"{', '.join(ENGINES)}; all by default")
    parser.add_argument("--jobs", type=int, default=min(32, 10 * (os.cpu_count() or 1)))
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.engines if name not in ENGINES]:
        parser.error(f"no engine {unknown[0]}: choose from {', '.join(ENGINES)}")
    WORK.mkdir(parents=True, exist_ok=True)
    errors = 0
    for engine in arguments.engines or ENGINES:
        try:
            version, client = ENGINES[engine]()
        except (OSError, subprocess.CalledProcessError, importlib.metadata.PackageNotFoundError) as error:
            sys.exit(f"{engine} cannot be set up: {error}")
        reports = [run(engine, client, profile, arguments.jobs) for profile in PROFILES]
        rows = [row(engine, version, report) for report in reports]
        print(*rows, sep="", end="", flush=True)
        PAGE.write_text(with_rows(PAGE.read_text(encoding="utf-8"), engine, rows), encoding="utf-8")
        errors += sum(report["counts"]["error"] for report in reports)
    print(f"Transcripts are in {WORK}.")
    if errors:
        sys.exit(f"{errors} scenarios ended in an error of our own. Run it again, with fewer --jobs.")


if __name__ == "__main__":
    main()
