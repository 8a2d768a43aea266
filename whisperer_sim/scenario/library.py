"""Finds scenario files: a user's by path, and the bundled ones by name."""

import functools
from pathlib import Path

from whisperer_sim.messages.errors import InputError, suggestion

SUFFIX = ".scenario"


@functools.cache
def bundled_folder() -> Path:
    """In a wheel the scenarios sit inside the package; in a checkout, beside it."""
    packaged = Path(__file__).with_name("bundled")
    return (packaged if packaged.is_dir() else Path(__file__).parents[2] / "scenarios").resolve()


def _is_litter(path: Path) -> bool:
    """What systems and editors leave: `._a`, `.#a`, `~$a`, `.ipynb_checkpoints/`, `__MACOSX/`."""
    return any(part.startswith((".", "~$")) or part == "__MACOSX" for part in path.parts)


def files_in(folder: Path) -> list[Path]:
    """A broken link counts, so that reading it is an error and no scenario is silently missing."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() == SUFFIX and not _is_litter(path.relative_to(folder)) and not path.is_dir()
    )


@functools.cache
def bundled() -> dict[str, Path]:
    """Every bundled scenario's file, by its name."""
    folder = bundled_folder()
    return {file.relative_to(folder).with_suffix("").as_posix(): file for file in files_in(folder)}


def is_bundled(source: str) -> bool:
    return Path(source).resolve().is_relative_to(bundled_folder())


def name_of(path: Path) -> str:
    """`folder/name` for a bundled scenario, and the path as given, less its suffix, for another."""
    full = path.resolve()
    inside = full.is_relative_to(bundled_folder())
    return (full.relative_to(bundled_folder()) if inside else path).with_suffix("").as_posix()


def find(selector: str) -> list[Path]:
    """A file, a folder, or a bundled scenario or folder by name. A name may leave out its folder."""
    if not selector:  # as from a shell variable that is not set; Path would take it for this folder
        raise InputError("A scenario's name is empty.")
    path = Path(selector)
    try:
        if path.is_dir() and (files := files_in(path)):
            return files
        for candidate in (path, Path(selector + SUFFIX)):
            if candidate.exists() and not candidate.is_dir():
                return [candidate]
    except OSError as error:
        raise InputError(f"{selector}: cannot read it: {error.strerror}.") from None
    name = path.as_posix().lower().removesuffix(SUFFIX).removeprefix("scenarios/")
    if files := [file for full, file in bundled().items() if name in (full, *full.split("/"))]:
        if selector.startswith(("./", ".\\")):  # the user means a file of their own
            raise InputError(
                f"{selector}: no such file, or no scenario in it. For the bundled one, write {name}."
            )
        return files
    if path.is_dir():
        raise InputError(f"{selector}: the folder holds no *{SUFFIX} file.")
    names = [*bundled(), *(part for full in bundled() for part in full.split("/"))]
    raise InputError(f"{selector}: no such file, folder or bundled scenario.{suggestion(name, names)}")


def find_one(selector: str) -> Path:
    files = find(selector)
    if len(files) > 1:
        names = ", ".join(name_of(file) for file in files[:5])
        raise InputError(f"{selector} names {len(files)} scenarios ({names}...). Choose one.")
    return files[0]
