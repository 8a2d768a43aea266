"""Where reports go. The paths are tried before the run, so that a slip does not cost its results."""

import importlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from whisperer_sim.conformance.results import Run
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.library import SUFFIX

_MODULES = {"junit": "junit", "json": "json_report", "html": "html_report", "transcript": "transcript"}
FORMATS = tuple(_MODULES)


def _refusal(kind: str, path: Path, error: OSError) -> str:
    cause = "a part of its path is not a folder" if isinstance(error, FileExistsError) else error.strerror
    return f"--{kind} {path}: cannot write it: {cause}."


def check_paths(paths: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Makes missing folders, and leaves a file that is there as it is."""
    taken = {os.path.realpath(path): "an input of this run" for path in inputs}
    for kind, path in paths.items():
        try:
            existed = path.exists()
            if existed and not path.is_file():  # opening a pipe would wait for its reader
                continue
            if owner := taken.get(real := os.path.realpath(path), path.suffix == SUFFIX and "a scenario"):
                raise InputError(f"--{kind} {path} would overwrite {owner}.")
            taken[real] = f"the --{kind} report"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.open("a").close()
            if not existed:
                os.unlink(real)
        except OSError as error:
            raise InputError(_refusal(kind, path, error)) from None


def write_reports(run: Run, paths: Mapping[str, Path]) -> list[str]:
    """Returns what could not be written, having written the rest."""
    refusals = []
    for kind, path in paths.items():
        module = importlib.import_module(f"{__package__}.formats.{_MODULES[kind]}")
        refusals += write(kind, path, module.render(run))
    return refusals


def write(kind: str, path: Path, text: str) -> list[str]:
    """Returns why it could not be written, if so."""
    try:
        path.write_text(text, encoding="utf-8", errors="backslashreplace")
    except BrokenPipeError:  # its reader has seen enough
        pass
    except OSError as error:
        return [_refusal(kind, path, error)]
    return []
