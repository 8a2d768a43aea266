"""The file of known failures: one scenario a line, and comments after a #."""

import re
from collections.abc import Iterable
from pathlib import Path

from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.results import Run
from whisperer_sim.messages.errors import suggestion
from whisperer_sim.messages.textfile import read_text
from whisperer_sim.scenario import library

_HEADING = "# Scenarios that may fail, for `whisperer-sim run --known-failures`. Take each out once mended."


def _all_names(selected: Iterable[str]) -> set[str]:
    return {*selected, *library.bundled()}


def _entry(line: str) -> str:
    return re.sub(r"(^|\s)#.*", "", line).strip()


def _matches(entry: str, names: set[str]) -> list[str]:
    short = Path(entry.replace("\\", "/").removesuffix(library.SUFFIX) + library.SUFFIX).as_posix()
    short = short.removesuffix(library.SUFFIX)
    exact = names & {entry} or names & {short, short.removeprefix("scenarios/")}
    return sorted(exact or (name for name in names if name.endswith(f"/{short}")))


def read_known_failures(path: Path, selected: Iterable[str]) -> tuple[frozenset[str], list[str]]:
    """The scenarios' full names, and a warning for each line that names none."""
    names, known, warnings = _all_names(selected), set(), []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not (entry := _entry(line)):
            continue
        matches = _matches(entry, names)
        if len(matches) == 1:
            known.add(matches[0])
        elif matches:
            warnings.append(f"{path}:{number}: {entry} is ambiguous. Write {' or '.join(matches)}.")
        else:
            warnings.append(
                f"{path}:{number}: no scenario is named {entry}.{suggestion(entry, names, most=0)}"
            )
    return frozenset(known), warnings


def with_failures(before: str, run: Run) -> str:
    """The file's text with the run's failures. Of its old lines, only those that have now passed go."""
    names = _all_names(result.name for result in run.results)
    # A client that did not log on was not tested, and no line would excuse that.
    failed = {result.name: result for result in run.results if run.fails(result) and result.logged_on}
    passed = {r.name for r in run.results if r.verdict in ("pass", "warn") and not (r.skip or run.fails(r))}
    lines = []
    for line in before.splitlines() or [_HEADING]:
        matches = _matches(entry, names) if (entry := _entry(line)) else []
        name = matches[0] if len(matches) == 1 else ""
        failed.pop(name, None)
        if name not in passed:
            lines.append(line)
    return "\n".join([*lines, *(f"{name}  # {cause_of(failed[name])}" for name in sorted(failed)), ""])
