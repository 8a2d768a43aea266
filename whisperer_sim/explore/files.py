"""The files in `--out`: a scenario and a transcript for each failure."""

from __future__ import annotations

import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

from whisperer_sim.conformance.results import Result
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.explore.case import Case
from whisperer_sim.explore.search import Failure
from whisperer_sim.journal.narration import printable, transcript_lines
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.library import SUFFIX
from whisperer_sim.scenario.syntax.parser import parse
from whisperer_sim.scenario.syntax.steps import Scenario


class Folder:
    """Raises `InputError` if it cannot be written. It is made only when there is something to keep."""

    def __init__(self, path: Path, seed: int, flags: Sequence[str]) -> None:
        self._path, self._seed, self._flags = path, seed, flags
        self.refusals: dict[Path, str] = {}
        """What could not be written after all."""
        try:
            nearest = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise InputError(f"--out {path}: cannot write there: {error.strerror}.") from None

    def path_of(self, number: int) -> Path:
        return self._path / f"seed-{self._seed}-case-{number}{SUFFIX}"

    def scenario_of(self, case: Case, number: int, title: str = "A generated case") -> Scenario:
        """As it would stand in its file, so that a result's line numbers are the file's."""
        path = self.path_of(number)
        remarks = (
            f"From case {number} of `whisperer-sim explore --seed {self._seed}`. To play it:",
            printable(shlex.join(["whisperer-sim", "run", str(path), *self._flags])),
        )
        return parse(case.text(title, remarks), str(path), rules=RULES)

    def keep(self, failure: Failure) -> Scenario:
        scenario = self.scenario_of(failure.case, failure.number, f"Catches {failure.cause}")
        self.write(scenario, failure.result)
        return scenario

    def write(self, scenario: Scenario, result: Result) -> None:
        path = Path(scenario.source)
        transcript = "".join(map(transcript_lines, result.events))
        for file, text in ((path, scenario.text), (path.with_suffix(".txt"), transcript)):
            try:
                self._path.mkdir(parents=True, exist_ok=True)
                file.write_text(text, encoding="utf-8", errors="backslashreplace")
                self.refusals.pop(file, None)
            except OSError as error:
                self.refusals[file] = f"--out: cannot write {file}: {error.strerror}."
