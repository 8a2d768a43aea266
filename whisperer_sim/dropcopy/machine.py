"""The drop-copy server's session protocol: ordinary FIX 4.4, with ResendRequest and Reject (DC-1)."""

import math
from collections.abc import Callable

from whisperer_sim.config.profiles import MAXTX
from whisperer_sim.dropcopy import rejects
from whisperer_sim.dropcopy.rejects import Problem
from whisperer_sim.messages.message import Message, RejectReason
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.session.actions import Action, Numbers, Object, Replay, ResetOutbound
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import describe
from whisperer_sim.session.logon import wrong_number
from whisperer_sim.session.transitions import State, Trigger

_ABORT_SECONDS = 2.0
"""How long the Logout for an error waits for its answer, as the standard's test cases have it."""
_CLOSE_SECONDS = 10.0
"""The longest that a client has to close, once its Logout is answered."""
_MOST_HELD = 100
_HELD_UP_SECONDS = 10.0
"""How long after a scripted stall or delay its messages may still be coming in."""
_URGENT = ("ResendRequest", "Heartbeat", "Logout", "LogoutResponse")
"""These would come back as a gap fill, so they are acted on above a gap, or two gaps would deadlock."""


class Fix44Machine(BaseMachine):
    def __init__(self, numbers: Numbers, wall: Callable[[], int]) -> None:
        """`wall` gives UTC, in nanoseconds."""
        super().__init__(numbers)
        self._wall = wall
        self._first_logon = Message("Logon")
        self._gap_ends = 0
        """The highest number seen above a gap. A ResendRequest is outstanding until that is passed."""
        self._ask_again_at = math.inf
        self._asked_again_for = 0
        self._held_tests: list[Message] = []
        """TestRequests from above a gap. They will not be resent, and are answered once it is mended."""

    def replay_done(self, now: float) -> list[Action]:
        return []

    def rival(self, now: float) -> list[Action]:
        return []

    def receive(self, message: Message, now: float) -> list[Action]:
        if self.state is State.AWAITING_LOGON:
            return self._logon(message, now)
        self.timers.heard(now, heartbeat=message.name == "Heartbeat")
        seq, expected = message.seq, self._numbers.next_in
        problem = rejects.comp_id_problem(message, self._first_logon) or self._clock_problem(message, now)
        if problem and message.name != "LogoutResponse":
            self._numbers.set_next_in(expected + (seq == expected))
            return self._reject(message, problem, now)
        if message.name == "Logon" and message.get("ResetSeqNumFlag") == "Y" and not message.poss_dup:
            return self._reset(message, now)
        if message.name == "SequenceResetGapFill" and message.get("GapFillFlag") != "Y":
            text = f"{describe(message)}: GapFillFlag(123) is always Y on this server"
            return [Object("DC-1", text, "warning"), *self._jump(message, now, least=expected)]
        if seq < expected and message.name != "LogoutResponse":
            return self._below(message, now)
        if seq > expected:
            return self._above_gap(message, now)
        self._numbers.set_next_in(max(expected, seq + 1))
        self._await_resend(now)
        return self._act(message, now) + self._answer_held_tests()

    def _clock_problem(self, message: Message, now: float) -> Problem | None:
        held_up = now < self.timers.postponed_until + _HELD_UP_SECONDS
        return rejects.clock_problem(message, self._wall(), held_up=held_up)

    # Logon and logout.

    def _logon(self, logon: Message, now: float) -> list[Action]:
        if problem := self._logon_problem(logon, now):
            return [Object(problem.rule, problem.text, "aborted"), *self.refuse(problem.text)]
        self._first_logon = logon
        return [*self._accept(logon, now), self._move(Trigger.FIX44_LOGON)]

    def _reset(self, logon: Message, now: float) -> list[Action]:
        """A session that never ends starts its numbers again with a Logon."""
        if problem := self._logon_problem(logon, now):
            return self.abort(problem.rule, problem.text, now)
        return self._accept(logon, now) if self.state is State.ESTABLISHED else []

    def _logon_problem(self, logon: Message, now: float) -> Problem | None:
        if problem := rejects.body_problem(logon) or self._clock_problem(logon, now):
            return problem
        reset = logon.get("ResetSeqNumFlag") == "Y"
        expected = 1 if reset else self._numbers.next_in
        if logon.seq < expected or (reset and logon.seq != 1):
            return Problem(34, RejectReason.VALUE_OUT_OF_RANGE, wrong_number(expected, logon.seq))
        return None

    def _accept(self, logon: Message, now: float) -> list[Action]:
        self.timers.configure(int(logon["HeartBtInt"]), metronome=False)
        self.timers.start(now)
        fields = {"EncryptMethod": "0", "HeartBtInt": str(self.timers.heartbeat)}
        if logon.get("ResetSeqNumFlag") == "Y":
            self._gap_ends, self._asked_again_for, self._held_tests = 0, 0, []
            self._numbers.set_next_in(2)
            return [ResetOutbound(), Message("LogonResponse", fields | {"ResetSeqNumFlag": "Y"})]
        if logon.seq > self._numbers.next_in:
            return [Message("LogonResponse", fields), *self._ask_for_resend(logon, now)]
        self._numbers.set_next_in(logon.seq + 1)
        return [Message("LogonResponse", fields)]

    def log_out(self, text: str | None, now: float) -> list[Action]:
        """The vendor's table requires a Text in every Logout."""
        return super().log_out(text or "Logged out by the server.", now)

    def _logout_response(self) -> Message:
        return Message("LogoutResponse", {"Text": "Logout confirmed."})

    def abort(self, rule: str, text: str, now: float) -> list[Action]:
        if actions := super().abort(rule, text, now):
            self.timers.grace = _ABORT_SECONDS
        return actions

    def _timed_out(self, now: float) -> list[Action]:
        # In standard FIX any message shows that the peer lives, and a gap fill may have swallowed the answer.
        if self.state is State.ESTABLISHED and self.timers.heard_since_asking:
            self.timers.answered()
            return []
        return super()._timed_out(now)

    # Numbers out of order.

    def _below(self, message: Message, now: float) -> list[Action]:
        if not message.poss_dup:
            return self.abort("DC-1", wrong_number(self._numbers.next_in, message.seq), now)
        problem = rejects.header_problem(message) or rejects.resend_problem(message)
        return self._reject(message, problem, now) if problem else []

    def _answer_held_tests(self) -> list[Action]:
        actions: list[Action] = []
        held = self._held_tests
        while held and held[0].seq < self._numbers.next_in and self.state is State.ESTABLISHED:
            actions.append(self._echo(held.pop(0)))
        return actions

    def _above_gap(self, message: Message, now: float) -> list[Action]:
        if message.name == "TestRequest" and not message.poss_dup and len(self._held_tests) < _MOST_HELD:
            self._held_tests.append(message)
        actions = self._act(message, now) if message.name in _URGENT and not message.poss_dup else []
        return actions + (self._ask_for_resend(message, now) if self.state is State.ESTABLISHED else [])

    def _ask_for_resend(self, above: Message, now: float) -> list[Action]:
        """One request stands at a time, unless its answer is overdue or has a hole."""
        expected = self._numbers.next_in
        outstanding, self._gap_ends = expected <= self._gap_ends, max(self._gap_ends, above.seq)
        # Only once for each hole, or a client whose every answer has it would be asked without pause.
        has_hole = above.poss_dup and self._asked_again_for != expected
        if outstanding and not has_hole and now < self._ask_again_at:
            return []
        if above.poss_dup:
            self._asked_again_for = expected
        self._await_resend(now)
        return [Message("ResendRequest", {"BeginSeqNo": str(expected), "EndSeqNo": "0"})]

    def _await_resend(self, now: float) -> None:
        """Longer than the client has to answer, so that a second request cannot hide an ignored one."""
        self._ask_again_at = now + self.timers.grace + MAXTX

    def garbled(self) -> None:
        self._ask_again_at = -math.inf  # it may have been the answer

    # Acting on a message.

    def _act(self, message: Message, now: float) -> list[Action]:
        name = message.name
        if name == "LogoutResponse":
            return self._logged_out()
        problem = rejects.header_problem(message) or rejects.resend_problem(message)
        if problem is None and name in SESSION_MESSAGES and name != "Logon":
            problem = rejects.body_problem(message)
        actions = self._reject(message, problem, now) if problem else []
        if name == "Logout" and self.state is State.ESTABLISHED:  # flawed or not, the client wants to go
            self.timers.grace = min(self.timers.grace, _CLOSE_SECONDS)
            return actions + self._answer_logout(now)
        if problem or name in ("Logout", "Reject", "BusinessMessageReject"):
            return actions
        match name:
            case "Heartbeat":
                self._answers_test(message)
                return []
            case "TestRequest":
                return [self._echo(message)]
            case "ResendRequest":
                return self._resend(message, now)
            case "SequenceResetGapFill":
                return self._jump(message, now, least=message.seq + 1)
            case "Logon":
                return self.abort("DC-1", f"{describe(message)} is a second Logon on this connection", now)
        return rejects.refuse_application_message(message)

    def _resend(self, request: Message, now: float) -> list[Action]:
        first, last, next_out = int(request["BeginSeqNo"]), int(request["EndSeqNo"]), self._numbers.next_out
        if not 1 <= first < next_out:
            tag, text = 7, f"BeginSeqNo(7) must be from 1 to {next_out - 1}, received {first}"
        elif last and last < first:
            tag, text = 16, f"EndSeqNo(16) must be 0 or {first} and up, received {last}"
        else:
            return [Replay(first, last or None)]
        return self._reject(request, Problem(tag, RejectReason.VALUE_OUT_OF_RANGE, text), now)

    def _jump(self, message: Message, now: float, *, least: int) -> list[Action]:
        if problem := rejects.body_problem(message):
            return self._reject(message, problem, now)
        if (new := int(message["NewSeqNo"])) < least:
            text = f"NewSeqNo(36) must be {least} or more, received {new}"
            return self._reject(message, Problem(36, RejectReason.VALUE_OUT_OF_RANGE, text), now)
        self._numbers.set_next_in(new)
        return []

    def _reject(self, message: Message, problem: Problem, now: float) -> list[Action]:
        actions = rejects.reject(message, problem)
        if problem.ends_session and (logout := self.log_out(problem.text, now)):
            self._aborted, self.timers.grace = True, _ABORT_SECONDS
            return actions + logout
        return actions
