"""Warns of words that are legal, but so near to a known name that they are probably a slip."""

import re
from collections.abc import Iterable

from whisperer_sim.messages.errors import nearest
from whisperer_sim.scenario.syntax.expressions import BUILT_IN
from whisperer_sim.scenario.syntax.scanner import Scanner
from whisperer_sim.scenario.syntax.vocabulary import CUES, all_fields

_NEAR = 0.8  # a letter dropped from a word of three, or two swapped in a word of five
_NAME = re.compile(r"([A-Za-z_]\w*)(?:\.(\w+))?(?:[-+*]\d+)?", re.ASCII)


def _near(word: str, names: Iterable[str]) -> str | None:
    names = list(names)
    swapped = {word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(min(len(word), 40) - 1)}
    return nearest(word, names, cutoff=_NEAR) or next((name for name in names if name in swapped), None)


def cue_name(scanner: Scanner) -> str:
    """An adapter may have cues of its own, so any word will do."""
    scanner.offer(CUES)
    at, name = scanner.at, scanner.word("the cue's name").lower()
    if name not in CUES and (meant := _near(name, CUES)):
        scanner.warn(f"{name} is not a standard cue. Did you mean {meant}?", at)
    return name


def _meant(word: str, variables: Iterable[str]) -> str | None:
    if (found := _NAME.fullmatch(word.replace("-", "_")) or _NAME.fullmatch(word)) is None:
        return None
    name, field = found.groups()
    if field is None:
        return _near(name, [*variables, *BUILT_IN]) or _field_of_last(name)
    return _field_of_last(f"last{field}") if len(field) > 4 or _near(name, ["last"]) else None


def _field_of_last(name: str) -> str | None:
    """For `lastClOrdID` and `last_ClOrdID`."""
    rest = name.lower().removeprefix("last")
    field = all_fields().get(rest.lstrip("_"))
    return f"last.{field.name}" if field and rest != name.lower() and not rest[-1].isdigit() else None


def check_bare_words(scanner: Scanner, variables: Iterable[str]) -> None:
    """`variables` are all that the scenario sets, on later lines too."""
    for at, word in scanner.bare_words:
        if word in variables:
            scanner.warn(f"{word} is taken as text, as its `let` comes later. For the text, quote it.", at)
        elif meant := _meant(word, variables):
            scanner.warn(f"{word} is taken as text. Did you mean {meant}? For the text, quote it.", at)
