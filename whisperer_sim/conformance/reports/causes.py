"""Tells failures apart by their cause: the first rule that the client broke, and how."""

from __future__ import annotations

import re
from decimal import Decimal

import attrs

from whisperer_sim.conformance.reports.problems import Problem, printable_lines, problems_of, shortened
from whisperer_sim.conformance.results import Result

_DESCRIBED = re.compile(r"(\w+) \(35=\w+\) with MsgSeqNum \d+")
_QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)|(?<!\w)\".*?\"(?!\w)")
# A word with a digit in it, but for a tag, as in `Symbol(55)` and `35=D`, or a rule's id.
_NUMBERED = re.compile(r"(\w\(\d+\)|\b\d+=\w+|\b[A-Z]{2,}-\d+\b)|[-+]?(?:\b[\w-]*\d(?:[\w.,:-]*\w)?)")
_ERROR_LINE = re.compile(r"\w*(Error|Exception)\b|\bpanic(ked)?\b")
_STATE = re.compile(r"(position|open_orders|books|quotes) .*?: expected (.*?), has (.*?)(?:;|, and |\. |$)")
_AMOUNT = re.compile(r"-?\d[\d,]*(\.\d+)?")
_LONGEST = 200


@attrs.frozen
class Cause:
    """Equal for one bug in any scenario, whatever the ids, numbers and timings. Its texts are printable."""

    rule: str
    """Empty where no rule is to blame, as for a crash."""
    how: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.how}" if self.rule else self.how


def _general(text: str) -> str:
    text = _QUOTED.sub("'...'", _DESCRIBED.sub(r"\1", text))
    return shortened(_NUMBERED.sub(lambda found: found[1] or "N", text), _LONGEST).rstrip(".")


def _position(expected: str, has: str) -> str:
    wanted, held = (_AMOUNT.search(text) for text in (expected, has))
    if wanted and held:
        right, wrong = (Decimal(found[0].replace(",", "")) for found in (wanted, held))
        if right * wrong >= 0:
            return f"its position is too {'large' if abs(wrong) > abs(right) else 'small'}"
    return "its position is on the wrong side"


def _state(key: str, expected: str, has: str) -> str:
    """What the first difference of an `expect state` comes to."""
    if key == "position":
        return _position(expected, has)
    if expected == "one order":
        return "it holds one order under two ClOrdIDs"
    thing = {"open_orders": "an order", "books": "a book", "quotes": "a quote"}[key]
    if expected.startswith("no "):
        return f"it keeps {thing} that has ended"
    if has.startswith("no "):
        return f"it lacks {thing} that still stands"
    return f"it has the wrong {'levels in' if key == 'books' else 'amount left of'} {thing}"


def cause_of_problem(problem: Problem) -> Cause:
    problem = problem.monitor or problem
    rule, check = next(iter(problem.rules), ""), problem.check
    if check is None:
        return Cause(rule, _general(problem.text))
    if found := _STATE.match(check.seen):
        return Cause(rule, _state(*found.groups()))
    return Cause(rule, check.how or _general(check.seen))


def _of_reason(result: Result) -> Cause:
    reason = printable_lines(result.reason)
    how = reason[0] if reason[0].startswith("the client exited") else _general(reason[0])
    if result.verdict == "error":
        return Cause("", how if len(reason) == 1 else f"{how} {_general(reason[-1])}")
    how = re.sub(r" before it logged on.*", " before it logged on", how)
    output = printable_lines(result.output)
    errors = [line for line in output if _ERROR_LINE.search(line)] if _has_crashed(result) else []
    # Python names the error last. Java and Node name it first, and follow it with `at` lines.
    errors = [line for line in errors if not line.startswith(" ")] or errors
    last_words = errors or (output if "before it logged on" in how else [])
    return Cause("", f"{how}: {_general(last_words[-1].strip())}" if last_words else how)


def _has_crashed(result: Result) -> bool:
    return re.match(r"the client (was killed|exited with code (?!0)|.*traceback)", result.reason) is not None


def cause_of(result: Result) -> Cause | None:
    """Of a failure or an error, or else of its first warning. None for a pass or a skip."""
    if result.verdict in ("pass", "skip"):
        return None
    problems = [problem for problem in problems_of(result) if problem.severity == result.verdict]
    died = re.search("traceback|killed by|stands for", result.reason)
    if result.reason:
        # A client that has gone meets no `expect`, so only what a monitor saw can have come first.
        problems = [] if died else [p for p in problems if p.monitor or p.check is None]
    if problems:
        return cause_of_problem(problems[0])
    return _of_reason(result) if result.reason else Cause("", "the client failed")
