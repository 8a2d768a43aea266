"""Remembers what has failed, for `--last-failed`.

The record is in the user's cache, so a run leaves nothing in the project. Each failure is a file of its own,
so runs side by side need no lock, and a run of a few scenarios leaves the others as they were.
"""

import hashlib
import os
from pathlib import Path

from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.steps import Scenario


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:24]


def _selector_of(scenario: Scenario) -> str:
    """What finds it again, however it was named: a bundled name, or a whole path."""
    path = Path(scenario.source)
    return library.name_of(path) if library.is_bundled(scenario.source) else str(path.resolve())


def _is_settled(result: Result) -> bool:
    """A client that took another legal path was played against, and broke nothing."""
    return result.skip.cause == "assume" if result.skip else result.verdict != "skip"


class LastFailed:
    """One working folder's record, under one profile, wire and checklist."""

    def __init__(self, profile: str, wire: str, role: str | None) -> None:
        checklist = f"--checklist {role}, " if role else ""
        self._about = f"from this folder with {checklist}--profile {profile} and --wire {wire}"

    @property
    def _folder(self) -> Path:
        given = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA", "")
        cache = given if os.path.isabs(given) else os.path.expanduser("~/.cache")
        if not os.path.isabs(cache):
            raise FileNotFoundError(0, "there is no home folder")
        return Path(cache, "whisperer-sim", "last-failed", _digest(f"{os.getcwd()} {self._about}"))

    def read(self) -> tuple[list[Path], list[str]]:
        """The scenarios' files, of which there is at least one, and a note for each that has gone."""
        try:
            selectors = sorted(os.fsdecode(entry.read_bytes()) for entry in self._folder.iterdir())
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"--last-failed: no run {self._about} is on record. Nothing was played."
            ) from None
        except OSError as error:
            raise InputError(f"--last-failed: cannot read {error.filename}: {error.strerror}.") from None
        found, notes = [], []
        for selector in filter(None, selectors):
            bundled = library.bundled_folder() / (selector + library.SUFFIX)
            path = Path(selector) if os.path.isabs(selector) else bundled
            if os.path.isfile(path):
                found.append(path)
            else:
                notes.append(f"{selector} failed last time, and is no longer there.")
        if not found:
            words = f"--last-failed: no failure {self._about} is left to play. Nothing was played."
            raise InputError("\n".join([words, *notes]))
        return found, notes

    def update(self, run: Run) -> list[str]:
        """Returns a note if a failure could not be remembered."""
        failed = [r for r in run.results if r.verdict == "error" or (run.fails(r) and not run.excused(r))]
        try:
            (folder := self._folder).mkdir(parents=True, exist_ok=True)
            for result in filter(_is_settled, run.results):
                if not any(result is each for each in failed):
                    (folder / _digest(_selector_of(result.scenario))).unlink(missing_ok=True)
            for selector in (_selector_of(result.scenario) for result in failed):
                (folder / _digest(selector)).write_bytes(os.fsencode(selector))
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
            words = f"--last-failed will not know of these failures ({cause}). Set XDG_CACHE_HOME."
            return [words] if failed else []
        return []
