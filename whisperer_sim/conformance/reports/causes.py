"""Tells failures apart by their cause: the first rule that the client broke, and how."""

from __future__ import annotations

import re
from decimal import Decimal

import attrs

from whisperer_sim.conformance.reports.advice import advise
from whisperer_sim.conformance.reports.problems import Problem, printable_lines, problems_of, shortened
from whisperer_sim.conformance.results import Result
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.scenario.syntax.steps import VenueAct

_DESCRIBED = re.compile(r"(\w+) \(35=\w*\) with MsgSeqNum \d+")
_SESSION = re.compile(r"\S+@\S+\.(?:Pricing|Orders|RFS|DropCopy)\b")
_QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)|(?<!\w)\".*?\"(?!\w)")
# A word with a digit in it, but for a tag, as in `Symbol(55)` and `35=D`, or a rule's id.
_NUMBERED = re.compile(r"(\w\(\d+\)|\b\d+=\w+|\b[A-Z]{2,}-\d{1,2}\b)|[-+]?(?:\b[\w-]*\d(?:[\w.,:-]*\w)?)")
_ERROR_LINE = re.compile(r"\w*(Error|Exception)\b|\bpanic(ked)?\b")
_STATE = re.compile(r"(position|open_orders|books|quotes) .*?: expected (.*?), has (.*?)(?:;|, and |\. |$)")
_AMOUNT = re.compile(r"-?\d[\d,]*(\.\d+)?")
_SKIPPED = re.compile(r"skips number (\d+)")
_LONGEST = 300


@attrs.frozen
class Cause:
    """Equal for one bug in any scenario, whatever the ids, numbers and timings. Its texts are printable."""

    rule: str
    """Empty where no rule is to blame, as for a crash."""
    how: str
    advice: str = attrs.field(default="", eq=False)
    """What to change in the client."""

    def __str__(self) -> str:
        return f"{self.rule}: {self.how}" if self.rule else self.how


def _general(text: str) -> str:
    text = _QUOTED.sub("'...'", _DESCRIBED.sub(r"\1", _SESSION.sub("the session", text)))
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


def _cause(rule: str, seen: str) -> Cause:
    return Cause(rule, *advise(rule, seen))


def _last_fault(result: Result, problem: Problem) -> str:
    before = (e for e in reversed(result.events) if problem.at is None or e.index < problem.at)
    return next((event.kind for event in before if type(event) is events.Fault), "")


def _was_garbled(result: Result, problem: Problem) -> bool:
    """Whether the number that a Logon skips was last written as a message that cannot be parsed."""
    if (found := _SKIPPED.search(problem.text)) is None:
        return False
    sent = [e for e in result.events if type(e) is events.Sent and e.index < (problem.at or 0)]
    return [event.damage for event in sent if event.seq == int(found[1])][-1:] == ["broken"]


def cause_of_problem(result: Result, problem: Problem) -> Cause:
    problem = problem.monitor or problem
    rule, check = next(iter(problem.rules), ""), problem.check
    if check is None:
        return _cause(rule, _general(problem.text) + " (garbled)" * _was_garbled(result, problem))
    if found := _STATE.match(check.seen):
        floods = any(isinstance(one, VenueAct) and one.floods for one in result.scenario.statements())
        return _cause(rule, _state(*found.groups()) + " after a flood" * (floods and found[1] == "books"))
    if rule.startswith("WIRE-") and check.how:
        # Every flaw in a parser shows as the same silence, so only what was sent tells them apart.
        if _last_fault(result, problem) == "split":
            return _cause(rule, "it cannot read a message that arrives in parts")
        if result.scenario.title:
            return Cause(rule, f'it fails "{printable(result.scenario.title)}"', advise(rule, "")[1])
    return _cause(rule, check.how or _general(check.seen))


def _last_words(result: Result) -> str:
    """What tells this crash, or this failure to log on, from another."""
    ends = (event.reason for event in result.events if type(event) is events.Disconnected)
    if not result.logged_on and (tls := next((end for end in ends if "TLS failed" in end), "")):
        return printable(tls[tls.index("TLS failed") :])
    if not re.match(r"the client (was killed|exited with code (?!0$)|.*traceback)", result.reason):
        return ""
    output = printable_lines(result.output)
    errors = [line for line in output if _ERROR_LINE.search(line)]
    # Python names the error last. Java and Node name it first, and follow it with indented lines.
    errors = [line for line in errors if not line.startswith(" ")] or errors
    lines = errors or [line for line in output if "8=FIX" not in line]
    return _general(lines[-1].strip()) if lines else ""


def _of_reason(result: Result) -> Cause:
    first, *more = printable_lines(result.reason)
    if result.verdict == "error":
        return Cause("", _general(" ".join([first, *more[-1:]])))
    how = re.sub(r"(before it logged on).*", r"\1", first) if "client exited" in first else _general(first)
    return _cause("", f"{how}: {words}" if (words := _last_words(result)) else how)


def _was_told_to_leave(result: Result) -> bool:
    return any(type(e) is events.Note and (e.kind, e.text) == ("cue", "logout") for e in result.events)


def cause_of(result: Result) -> Cause | None:
    """Of a failure or an error, or else of its first warning. None for a pass or a skip."""
    if result.verdict in ("pass", "skip"):
        return None
    problems = [problem for problem in problems_of(result) if problem.severity == result.verdict]
    died = re.search("traceback|killed by|stands for", result.reason)
    if died:
        problems = []
    elif result.reason and not _was_told_to_leave(result):
        # A client that has gone meets no `expect`, so only what a monitor saw can have come first.
        problems = [problem for problem in problems if problem.monitor or problem.check is None]
    if problems:
        return cause_of_problem(result, problems[0])
    return _of_reason(result) if result.reason else Cause("", "the client failed")
