"""The one exception that commands turn into a message and exit code 2."""

from collections.abc import Iterable


class InputError(Exception):
    """A user's file, flag or statement is wrong. The text names the cause and needs no traceback."""


def suggestion(word: str, choices: Iterable[str], *, most: int = 12) -> str:
    """A sentence to append to an error: the nearest choice, or all of them when they are few."""
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(word.lower()[:100], by_lower, n=1):
        return f" Did you mean {by_lower[near[0]]}?"
    if 0 < len(by_lower) <= most:
        return f" Choose from: {', '.join(by_lower.values())}."
    return ""
