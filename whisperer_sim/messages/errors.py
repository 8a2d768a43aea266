"""The one exception that commands turn into a message and exit code 2."""

from collections.abc import Iterable


class InputError(Exception):
    """A user's file, flag or statement is wrong. The text names the cause and needs no traceback."""


def nearest(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    """The choice that is most like the word, in any letter case. A `cutoff` of 1 takes only the same word."""
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=cutoff)
    return by_lower[near[0]] if near else None


def suggestion(word: str, choices: Iterable[str], *, most: int = 12) -> str:
    """A sentence to append to an error: the nearest choice, or all of them when they are few."""
    choices = list({choice.lower(): choice for choice in choices}.values())
    if near := nearest(word, choices):
        return f" Did you mean {near}?"
    return f" Choose from: {', '.join(choices)}." if 0 < len(choices) <= most else ""
