"""The statements of a recording as they were typed: their order, and what in them holds for one day only."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs

from whisperer_sim.control.recording import RecordedPlay
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.vocabulary import message_types

_NUMBERS = "MsgSeqNum|NewSeqNo|NextExpectedMsgSeqNum|34|36|789"
_ABSOLUTE = re.compile(
    rf"""("(?:\\.|[^"])*"|'(?:\\.|[^'])*')|\s\b(next_in|next_out|{_NUMBERS})\s*=\s*(\d+)\b(?!\s*[-+*/.])""",
    re.IGNORECASE,
)
_SESSION_LEVEL = {"Logon", "LogonResponse", "Logout", "LogoutResponse", "Heartbeat", "TestRequest"}
_SESSION_LEVEL |= {"SequenceResetGapFill", "ResendRequest", "Reject", "ErrorReport"}


@attrs.define
class TypedStatement:
    step: steps.Step
    play: RecordedPlay
    index: float
    """Its place among the journal's events."""
    matched: int | None = None
    failed: bool = False


def _ended_at(step: steps.Step, player: Player) -> bool:
    """Whether it is, or is a `repeat` that holds, an `assume` that was missed."""
    body = step.statement.body if isinstance(step.statement, steps.Repeat) else ()
    return bool(player.inapplicable) and (step is player.step or any(_ended_at(s, player) for s in body))


def typed_statements(plays: list[RecordedPlay]) -> list[TypedStatement]:
    found = []
    for play in plays:
        player, index = play.player, play.index - 0.5
        checks = {check.line: check for check in player.checks}
        for step in player.scenario.steps:
            check = checks.get(step.line)
            failed = check is not None and check.status in ("failed", "error")
            failed |= _ended_at(step, player)
            matched = check.event if check and check.status == "met" else None
            index = index if matched is None else matched + 0.25
            found.append(TypedStatement(step, play, index, matched, failed))
            reached = player.step.line if player.step else 0
            if failed or (step.line >= reached and player.verdict != "pass"):
                break
    # An `expect` that was typed after its message had come goes back to that message, with its `let`s.
    for later, earlier in zip(found[::-1], found[-2::-1], strict=False):
        earlier.index = min(earlier.index, later.index)
    return found


def with_relative_numbers(step: steps.Step, play: RecordedPlay, indent: str = "") -> Iterator[str]:
    """The statement's lines, with each typed sequence number given as a distance from the session's own."""
    statement, room = step.statement, []

    def rewrite(found: re.Match[str]) -> str:
        if found[1] or int(found[3]) <= 1:
            return found[0]
        if isinstance(statement, steps.Expect):
            return ""
        inbound = found[2].lower() in ("next_in", "nextexpectedmsgseqnum", "789")
        inbound |= isinstance(statement, steps.When) and not statement.sending
        name, distance = ("next_in", -play.next_in) if inbound else ("next_out", -play.next_out)
        distance += int(found[3])
        if distance < -1:
            room.append(f"repeat {min(-distance, 1000)}: send {'TestRequest' if inbound else 'Heartbeat'}")
            room.append("wait maxtx")
        value = f"{name} {'-' if distance < 0 else '+'} {abs(distance)}" if distance else name
        return f" {found[2]} = {value}" if isinstance(statement, steps.Act) else f" {found[2]}=({value})"

    text = _ABSOLUTE.sub(rewrite, step.text)
    if room:
        room[0] += "  # so that there are numbers to go back over"
    yield from (indent + line for line in (*room, text))
    if isinstance(statement, steps.Repeat):
        for inner in statement.body:
            yield from with_relative_numbers(inner, play, indent + "    ")


def is_about_trading(statement: steps.Statement) -> bool:
    match statement:
        case steps.Expect(patterns=patterns):
            names = {pattern.event for pattern in patterns}
        case steps.When(pattern=pattern):
            names = {pattern.event}
        case steps.Repeat(body=body):
            return any(is_about_trading(step.statement) for step in body)
        case _:
            return isinstance(statement, steps.VenueAct)
    return not (names & message_types().keys()) <= _SESSION_LEVEL


def typed_value(value: str) -> re.Pattern[str]:
    return re.compile(rf"""(?<==)\s*(["']?){re.escape(value)}\1(?![^\s:,])""")
