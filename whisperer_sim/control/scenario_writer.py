"""Turns a recording into a scenario that plays it again and checks the client's part."""

from __future__ import annotations

import math
import re

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.control import Refusal
from whisperer_sim.control.cue_inference import MAKERS_ANSWERS, REQUESTS, CueInference, venue_model
from whisperer_sim.control.recording import Recording
from whisperer_sim.control.typed_statements import (
    TypedStatement,
    is_about_trading,
    typed_statements,
    typed_value,
    with_relative_numbers,
)
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message, to_bytes
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.vocabulary import message_types

_NOTICEABLE_PAUSE = 0.5
_USUAL_RECONNECT = 5.0
_UNWRITABLE = re.compile("[\x00-\x1f\x7f\udc80-\udcff]")
_IDS = ("ClOrdID", "MDReqID", "QuoteReqID")
_UNPROMPTED = 1.0
_LEAVES_789_ALONE = {"delay", "delay receiving", "withhold", "split", "coalesce", "stall", "venue", "refuse"}


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + _UNWRITABLE.sub(lambda found: f"\\x{to_bytes(found[0]).hex()}", escaped) + '"'


def _sent(recording: Recording) -> set[str]:
    return {event.message.name for event in recording.events if isinstance(event, events.Received)}


class _Writer:
    """Goes through statements and events in the order in which they happened."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._statements = typed_statements(recording.plays)
        self._typed = {each.matched for each in self._statements}
        self.trades = any(is_about_trading(s.step.statement) for s in self._statements if not s.failed)
        self._inference = CueInference(recording.session.key.type)
        self._makes = not MAKERS_ANSWERS.isdisjoint(_sent(recording))
        self._typed_cues: list[str] = []
        """Those that the client has yet to act on."""
        self._ids: dict[str, str] = {}
        """The variable that stands for each id of the client's that was typed."""
        played = (s for play in recording.plays for s in play.player.scenario.statements())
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
        self._logging_out = self._needs_pause = self._retrying = False
        self._beats, self._seconds = 0, 0.0
        """How long the armed faults took to fire since the last line."""
        self._said: set[int] = set()

    def write(self) -> None:
        everything: list[TypedStatement | events.Event] = [*self._statements, *self._recording.events]
        for each in sorted(everything, key=lambda each: each.index):
            if isinstance(each, TypedStatement):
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

    def _statement(self, each: TypedStatement) -> None:
        step, statement = each.step, each.step.statement
        lines = list(with_relative_numbers(step, each.play))
        for value, variable in self._ids.items():
            lines = [typed_value(value).sub(variable, line) for line in lines]
        if isinstance(statement, steps.Cue):
            self._typed_cues.append(statement.name)
        if each.failed:
            self.lines += [f"# Failed when played by hand: {line}" for line in lines]
            return
        if each.matched in self._said:
            return
        waits = isinstance(statement, (steps.Expect, steps.Wait))
        if waits:
            self._beats, self._seconds = 0, 0.0
        elif step is each.play.player.scenario.steps[0]:
            self._let_faults_fire()
            if self._needs_pause and each.play.time > self._time + _NOTICEABLE_PAUSE:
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
        self._time = max(self._time, each.play.time)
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
        elif self.trades and message.name in message_types():
            self._application_message(event)
        self._logging_out |= message.name in ("Logout", "LogoutResponse")

    def _application_message(self, event: events.Received) -> None:
        message, inferred = event.message, self._inference.infer(event.message)
        if inferred is None:
            is_answer = event.time <= self._time + _UNPROMPTED and message.name not in REQUESTS
            if is_answer or message.name in MAKERS_ANSWERS:
                self._expect(event, message.name)
            else:
                self.lines.append(f"# Here the client sent {message.name}, which no cue asks for.")
            return
        if self._makes and inferred.cue == "venue-logon":
            self._makes = False
            self._cue(event, "make")
        # A client may drop a cue that comes before it has heard from the venue.
        just_established = self.lines[-1:] in (["expect established"], ["cue make"])
        if not just_established and inferred.cue not in self._typed_cues:
            self._let_faults_fire()
            if not any(line.startswith("wait") for line in self.lines[-1:]):
                self.lines.append("wait maxtx" if event.time > self._time + MAXTX else "wait 250ms")
        self._cue(event, inferred.cue)
        if inferred.pattern is not None:
            self._expect(event, inferred.pattern)
            if event.index in self._said:
                self._name_ids(message)
        self._needs_pause = True

    def _name_ids(self, message: Message) -> None:
        """The client will choose other ids next time."""
        for field in _IDS:
            value = message.get(field)
            if value and any(typed_value(value).search(each.step.text) for each in self._statements):
                self._ids[value] = f"{field}_{len(self.lines)}"
                self.lines.append(f"let {self._ids[value]} = last.{field}")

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
        if name in self._typed_cues:
            self._typed_cues.remove(name)
        else:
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


def write_scenario(recording: Recording, title: str) -> str:
    session, writer = recording.session, _Writer(recording)
    if not any(not each.failed for each in typed_statements(recording.plays)):
        why = (
            "The recording is full" if recording.is_full else f"Nothing has been played on {session.key} yet"
        )
        raise Refusal(409, f"{why}.")
    writer.write()
    header = [
        f"# Recorded with --profile {recording.gateway.config.profile} --wire {session.wire}.",
        *(["# The recording filled up, and this is only its beginning."] * recording.is_full),
        f"scenario {_quoted(title)}",
        f"session {session.key.type}",
    ]
    model: str | None = (
        recording.gateway.venues.market.model(session.key.venue) if session.key.venue else None
    )
    if model == "any":
        model = venue_model(session.key.type, _sent(recording)) if writer.trades else None
    if model:
        header.append(f"venue {model}")
    if not session.heartbeat:
        header.append("heartbeat 0")
    return "\n".join([*header, "", *writer.lines, ""])
