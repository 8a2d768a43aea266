"""Turns a recording into a scenario that plays it again and checks the client's part."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import attrs

from whisperer_sim.config.profiles import grace
from whisperer_sim.control import Refusal
from whisperer_sim.control.recording import Recording, Take
from whisperer_sim.journal import events
from whisperer_sim.messages.message import to_bytes
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.vocabulary import message_types

_NOTICEABLE_PAUSE = 0.5
_USUAL_RECONNECT = 5.0
_NUMBERS = "MsgSeqNum|NewSeqNo|NextExpectedMsgSeqNum|34|36|789"
_ABSOLUTE = re.compile(
    rf"""("(?:\\.|[^"])*"|'(?:\\.|[^'])*')|\s\b(next_in|next_out|{_NUMBERS})\s*=\s*(\d+)\b(?!\s*[-+*/.])""",
    re.IGNORECASE,
)
_UNWRITABLE = re.compile("[\x00-\x1f\x7f\udc80-\udcff]")
_CUES = {"UserRequest": "venue-logon", "NewOrderMultileg": "order"}
_UNPROMPTED = 1.0
_LEAVES_789_ALONE = {"delay", "delay receiving", "withhold", "split", "coalesce", "stall", "venue", "refuse"}


@attrs.define
class _Statement:
    step: steps.Step
    take: Take
    index: float
    """Its place among the journal's events."""
    matched: int | None = None
    failed: bool = False


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + _UNWRITABLE.sub(lambda found: f"\\x{to_bytes(found[0]).hex()}", escaped) + '"'


def _ended_at(step: steps.Step, player: Player) -> bool:
    """Whether it is, or is a `repeat` that holds, an `assume` that was missed."""
    body = step.statement.body if isinstance(step.statement, steps.Repeat) else ()
    return bool(player.inapplicable) and (step is player.step or any(_ended_at(s, player) for s in body))


def _statements(takes: list[Take]) -> list[_Statement]:
    found = []
    for take in takes:
        player, index = take.player, take.index - 0.5
        checks = {check.line: check for check in player.checks}
        for step in player.scenario.steps:
            check = checks.get(step.line)
            failed = check is not None and check.status in ("failed", "error")
            failed |= _ended_at(step, player)
            matched = check.event if check and check.status == "met" else None
            index = index if matched is None else matched + 0.25
            found.append(_Statement(step, take, index, matched, failed))
            reached = player.step.line if player.step else 0
            if failed or (step.line >= reached and player.verdict != "pass"):
                break
    # An `expect` that was typed after its message had come goes back to that message, with its `let`s.
    for later, earlier in zip(found[::-1], found[-2::-1], strict=False):
        earlier.index = min(earlier.index, later.index)
    return found


def _relative(step: steps.Step, take: Take, indent: str = "") -> Iterator[str]:
    """The statement's lines, with each typed sequence number given as a distance from the session's own."""
    statement, room = step.statement, []

    def rewrite(found: re.Match[str]) -> str:
        if found[1] or int(found[3]) <= 1:
            return found[0]
        if isinstance(statement, steps.Expect):
            return ""
        inbound = found[2].lower() in ("next_in", "nextexpectedmsgseqnum", "789")
        inbound |= isinstance(statement, steps.When) and not statement.sending
        name, distance = ("next_in", -take.next_in) if inbound else ("next_out", -take.next_out)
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
            yield from _relative(inner, take, indent + "    ")


class _Teller:
    """Goes through statements and events in the order in which they happened."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._statements = _statements(recording.takes)
        self._typed = {each.matched for each in self._statements}
        self._trades = any(
            isinstance(each.step.statement, steps.VenueAct) and not each.failed for each in self._statements
        )
        played = (s for take in recording.takes for s in take.player.scenario.statements())
        taken = {statement.name for statement in played if isinstance(statement, steps.Let)}
        self._variable = "missing"
        while self._variable in taken:
            self._variable += "_"
        self._recovery = f"Logon NextExpectedMsgSeqNum={self._variable}"
        self.lines: list[str] = []
        self._time = 0.0
        self._logons = 0
        self._missing = False
        """Whether `missing` holds what the client's next Logon has to ask for."""
        self._provoked = self._in_order = False
        self._logging_out = self._needs_pause = self._retrying = self._asked_for_venue = False
        self._beats, self._seconds = 0, 0.0
        """How long the armed faults took to fire since the last line."""
        self._said: set[int] = set()

    def tell(self) -> None:
        everything: list[_Statement | events.Event] = [*self._statements, *self._recording.events]
        for each in sorted(everything, key=lambda each: each.index):
            if isinstance(each, _Statement):
                self._statement(each)
            else:
                self._event(each)
        self._let_faults_fire()
        if self._missing:
            self.lines.append("# The client had not recovered when this was saved.")
            self.lines += ["send Heartbeat", "wait maxtx", "disconnect"]
            self.lines += [f"expect {self._recovery} [SYNC-9]", "expect established"]
        elif self._needs_pause:
            self.lines.append("wait maxtx")

    def _let_faults_fire(self) -> None:
        if self._beats or self._seconds:
            beats = f"{min(self._beats, 10)} * heartbeat + " if self._beats else ""
            seconds = f"{min(math.ceil(self._seconds), 60)}s + " if self._seconds else ""
            self.lines.append(f"wait {beats}{seconds}maxtx")
            self._beats, self._seconds, self._needs_pause = 0, 0.0, False

    def _statement(self, each: _Statement) -> None:
        step, statement = each.step, each.step.statement
        lines = list(_relative(step, each.take))
        if each.failed:
            self.lines += [f"# Failed when played by hand: {line}" for line in lines]
            return
        if each.matched in self._said:
            return
        waits = isinstance(statement, (steps.Expect, steps.Wait))
        if waits:
            self._beats, self._seconds = 0, 0.0
        elif step is each.take.player.scenario.steps[0]:
            self._let_faults_fire()
            if self._needs_pause and each.take.time > self._time + _NOTICEABLE_PAUSE:
                self.lines.append("wait maxtx")
        if self._in_order and any(gap.step is step for gap in self._recording.gaps):
            self.lines.append(f"let {self._variable} = next_out")
            self._missing, self._in_order = True, False
        if isinstance(statement, steps.SendRaw) or (
            isinstance(statement, steps.Send)
            and any(term.field.name in ("MsgSeqNum", "NewSeqNo") for term in statement.terms)
        ):
            self._missing = self._in_order = False
        self.lines += lines
        self._time = max(self._time, each.take.time)
        self._provoked |= not waits and not isinstance(statement, (steps.Let, steps.When))
        silent = isinstance(statement, steps.Act) and statement.words.split()[0] in ("skip", "set", "clear")
        self._needs_pause = not (waits or silent or isinstance(statement, (steps.Let, steps.When)))

    def _event(self, event: events.Event) -> None:
        match event:
            case events.Fault():
                self._fault(event)
            case events.Finding():
                self.lines.append(f"# Here the client broke {event.rule}.")
            case events.NumbersReset():
                self._missing = False
            case events.StateChanged():
                self._expect(event, "established")
                self._provoked = self._retrying = False
                self._in_order = self._needs_pause = True
            case events.Disconnected():
                # After a Logout either side may be the first to close.
                if event.by == "client" and not self._logging_out:
                    self._leaves(event)
                self._time = self._time if self._retrying else event.time
                self._logging_out = self._in_order = False
            case events.Received():
                self._received(event)

    def _fault(self, fault: events.Fault) -> None:
        self._provoked = True
        if fault.kind not in _LEAVES_789_ALONE:
            self._in_order = False
            self._missing &= fault.kind not in ("set", "set next_out", "week ends", "swap")
        if fault.subject is not None and fault.time > self._time + 0.01:
            if fault.subject.name == "Heartbeat":
                self._beats += 1
            else:
                self._seconds = fault.time - self._time
        self._seconds += fault.seconds

    def _received(self, event: events.Received) -> None:
        message = event.message
        if message.name == "Logon":
            self._logon(event)
        elif message.name == "Logout" and self._provoked:
            self._leaves(event)
        elif message.name == "Logout":
            self._cue(event, "logout")
            self._expect(event, "Logout")
        elif message.name == "Heartbeat":
            self._expect(event, f"Heartbeat TestReqID={_quoted(message['TestReqID'])}")
        elif message.name in ("TestRequest", "LogoutResponse"):
            self._expect(event, message.name)
        elif self._trades and message.name in message_types():
            again = message.name == "UserRequest" and self._asked_for_venue
            if message.name in _CUES and event.time > self._time + _UNPROMPTED and not again:
                self._cue(event, _CUES[message.name])
            self._asked_for_venue |= message.name == "UserRequest"
            self._expect(event, message.name)
        self._logging_out |= message.name in ("Logout", "LogoutResponse")

    def _logon(self, event: events.Received) -> None:
        """How often a refused client tries again depends on the timing, so only its first try is expected."""
        self._logons += 1
        if self._logons > 1 and not self._retrying:
            if self._missing and event.message.get("ResetSeqNumFlag") != "Y":
                self._expect(event, self._recovery, " [SYNC-9]", overrules=True)
            else:
                self._expect(event, "Logon")
        self._missing, self._retrying = False, True

    def _leaves(self, event: events.Event) -> None:
        """With a gap open, what counts is the next Logon, however the client gets there."""
        if not self._missing and not self._retrying:
            self._expect(event, "Logout or disconnect")

    def _cue(self, event: events.Event, name: str) -> None:
        """The client acted unprompted, so a person had told it to."""
        if f"cue {name}" not in self.lines[-1:]:
            self.lines.append(f"cue {name}")
        self._time = event.time

    def _expect(self, event: events.Event, what: str, rule: str = "", *, overrules: bool = False) -> None:
        if overrules or event.index not in self._typed:
            connecting = what.startswith(("Logon", "established"))
            usual = _USUAL_RECONNECT if connecting else grace(self._recording.session.heartbeat)
            took = event.time - self._time if self._time else 0
            within = f" within 2 * grace + {math.ceil(1.5 * took)}s" if took > usual else ""
            self.lines.append(f"expect {what}{within}{rule}")
            self._said.add(event.index)
        self._time, self._needs_pause, self._beats, self._seconds = event.time, False, 0, 0.0


def retell(recording: Recording, title: str) -> str:
    session, teller = recording.session, _Teller(recording)
    if not any(not each.failed for each in _statements(recording.takes)):
        why = (
            "The recording is full" if recording.is_full else f"Nothing has been played on {session.key} yet"
        )
        raise Refusal(409, f"{why}.")
    teller.tell()
    header = [
        f"# Recorded with --profile {recording.gateway.config.profile} --wire {session.wire}.",
        *(["# The recording filled up, and this is only its beginning."] * recording.is_full),
        f"scenario {_quoted(title)}",
        f"session {session.key.type}",
    ]
    if session.key.venue and (model := recording.gateway.venues.market.model(session.key.venue)) != "any":
        header.append(f"venue {model}")
    if not session.heartbeat:
        header.append("heartbeat 0")
    return "\n".join([*header, "", *teller.lines, ""])
