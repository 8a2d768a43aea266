"""The Whisperer session protocol for one connection."""

from itertools import compress

from whisperer_sim.config.profiles import Switches
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.session import logon as logons
from whisperer_sim.session.actions import Action, Forward, Numbers, Object, Replay, ResetOutbound
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import CAUSE_OF_FLAW, Cause, describe, refusal
from whisperer_sim.session.transitions import ESTABLISHED, LOGGED_ON, State, Trigger

SYNC_COMPLETE = "Session synchronisation complete."
_REPLAY_COMPLETE = "Gateway replay complete.", "Client replay complete."


class Machine(BaseMachine):
    def __init__(self, numbers: Numbers, switches: Switches) -> None:
        super().__init__(numbers)
        self._switches = switches
        self._early_logon: int | None = None
        """The number of a Logon that came above a gap, until the client's replay is past it."""
        self._client_has_tested = False
        self._replay_tests: list[str] = []
        """The TestReqIDs of synchronisation that are owed an answer, besides the one that is timed."""

    def receive(self, message: Message, now: float) -> list[Action]:
        state, name = self.state, message.name
        established = state is ESTABLISHED
        if not established and state is State.AWAITING_LOGON:
            return self._logon(message, now)
        self.timers.heard(now, heartbeat=name == "Heartbeat")
        if not established and state not in LOGGED_ON:
            return self._while_closing(message)
        if name == "Logon" and not message.poss_dup:
            if message.seq == self._numbers.next_in:
                self._advance(message.seq + 1, now)
            return self.abort("LOGON-7", f"{describe(message)} is a second Logon on this connection", now)
        seq, expected = message.seq, self._numbers.next_in
        if name == "SequenceResetGapFill" and (seq == expected or seq == self._early_logon == expected - 1):
            return self._gap_fill(message, now)
        if seq != expected:
            return self._out_of_sequence(message, now)
        self._advance(seq + 1, now)
        if name in SESSION_MESSAGES:
            return self._session_message(message, now)
        if established or message.poss_dup:
            return [Forward(message)]
        return self._too_early(message, now)

    def _logon(self, logon: Message, now: float) -> list[Action]:
        numbers = self._numbers
        objections = list(logons.objections(logon, numbers, self._switches))
        actions: list[Action] = [*objections]
        if objections and objections[-1].effect == "aborted":
            return actions + self.refuse(objections[-1].text)
        wanted, reset = int(logon["NextExpectedMsgSeqNum"]), logon.get("ResetSeqNumFlag") == "Y"
        if reset:
            actions.append(ResetOutbound())
        if reset or logon.seq == numbers.next_in:
            numbers.set_next_in(logon.seq + 1)
        else:
            self._early_logon = logon.seq
        heartbeat = int(logon["HeartBtInt"])
        self.timers.configure(heartbeat, metronome=self._switches.heartbeats == "metronome")
        actions.append(logons.logon_response(logon["Username"], heartbeat, numbers.next_in, reset=reset))
        replays = wanted < numbers.next_out and not reset, self._early_logon is not None
        if self._switches.sync_test_requests == "one-more-per-replay":
            self._replay_tests = [
                text[: self.longest_test_id] for text in compress(_REPLAY_COMPLETE, replays)
            ]
        if replays[0]:
            return [*actions, self._move(Trigger.LOGON_BEHIND), Replay(wanted)]
        return actions + self._synchronise(now)

    def replay_done(self, now: float) -> list[Action]:
        return self._synchronise(now) if self.state is State.REPLAYING else []

    def _synchronise(self, now: float) -> list[Action]:
        if self._switches.first_test_request == "client" and not self._client_has_tested:
            self.timers.ask(now)
            return [self._move(Trigger.CAUGHT_UP_CLIENT_FIRST)]
        return [*self._sync_tests(now), self._move(Trigger.CAUGHT_UP)]

    def _sync_tests(self, now: float) -> list[Message]:
        """They go together, so that a client has them all before the answer to any test of its own."""
        return [self._test(test_id, now) for test_id in (*self._replay_tests, SYNC_COMPLETE)]

    def _answers_test(self, heartbeat: Message) -> bool:
        if not self._replay_tests:
            return super()._answers_test(heartbeat)
        test_id = heartbeat.get("TestReqID")
        if self._test_id is None:  # none has been sent yet
            pass
        elif test_id in self._replay_tests:
            self._replay_tests.remove(test_id)
        elif test_id == self._test_id:
            self._test_id = self._replay_tests.pop(0)
        return False

    def rival(self, now: float) -> list[Action]:
        if self._switches.second_connection == "survive":
            return []
        return self.log_out("Another connection logged on to this session", now)

    def _timed_out(self, now: float) -> list[Action]:
        if self.state is State.AWAITING_TEST_REQUEST:
            text = f"expected the client's TestRequest within {self.timers.grace:g} s, received none"
            return self.abort("SYNC-4", text, now)
        return super()._timed_out(now)

    def _advance(self, next_in: int, now: float) -> None:
        if self._early_logon is not None and self._numbers.next_in < self._early_logon:
            # The Logon itself has arrived, so a replay may stop just before it (SYNC-3).
            next_in += next_in == self._early_logon
            if self.state is not State.REPLAYING:
                self.timers.ask(now)  # a long replay is no reason to time out
        self._numbers.set_next_in(next_in)

    def _out_of_sequence(self, message: Message, now: float) -> list[Action]:
        seq, expected = message.seq, self._numbers.next_in
        if seq < expected and message.poss_dup:
            return []
        gap_open = self._early_logon is not None and expected < self._early_logon and seq > expected
        text = f"{logons.wrong_number(expected, seq)} in {message.name}"
        if gap_open:
            return self.abort("SYNC-3", f"{text}; the replay from {expected} is owed first", now)
        return self.abort("SYNC-8", text, now)

    def _gap_fill(self, message: Message, now: float) -> list[Action]:
        actions: list[Action] = []
        if flaw := first_flaw(standin().messages[message.name], message):
            return self.abort("SYNC-8", f"{describe(message)}: {flaw.text}", now)
        if message.get("GapFillFlag") != "Y" and self._switches.missing_gap_fill_flag != "allow":
            seen = message.get("GapFillFlag", "none")
            text = f"{describe(message)}: GapFillFlag(123): expected Y, received {seen}"
            if self._switches.missing_gap_fill_flag == "abort":
                return self.abort("SYNC-3", text, now)
            actions.append(Object("SYNC-3", text, "warning"))
        new = int(message["NewSeqNo"])
        if new <= message.seq:
            text = f"NewSeqNo(36) must move forward: expected above {message.seq}, received {new}"
            return actions + self.abort("SYNC-8", text, now)
        self._advance(new, now)
        return actions

    def _session_message(self, message: Message, now: float) -> list[Action]:
        name = message.name
        if name in ("ResendRequest", "Reject"):
            return self._not_in_protocol(message, now)
        if message.poss_dup and name != "TestRequest":
            return []  # an old Logout or Heartbeat says nothing about now
        actions: list[Action] = []
        if flaw := first_flaw(standin().messages[name], message):
            actions += self._reject(CAUSE_OF_FLAW[flaw.kind], message, flaw.text)
        if name == "Heartbeat":
            if self._answers_test(message) and self.state is State.SYNCHRONISING:
                self.timers.start(now)
                actions.append(self._move(Trigger.TEST_ANSWERED))
        elif name == "TestRequest":
            self._client_has_tested = True
            actions.append(self._echo(message))
            if self.state is State.AWAITING_TEST_REQUEST:
                actions += (*self._sync_tests(now), self._move(Trigger.CLIENT_TESTS))
        elif name == "Logout":
            actions += self._answer_logout(now)
        else:
            actions += self._reject(Cause.NOT_ALLOWED, message, "the gateway asked for no such response")
        return actions

    def _not_in_protocol(self, message: Message, now: float) -> list[Action]:
        reason = "it is not part of the protocol; gaps are filled at logon, by NextExpectedMsgSeqNum(789)"
        syncing = self.state is not State.ESTABLISHED and self._switches.new_message_in_sync == "abort"
        if self._switches.resend_request == "abort" or syncing:
            return self.abort("WIRE-6", f"{describe(message)}: {reason}", now)
        return self._reject(Cause.NOT_IN_PROTOCOL, message, reason)

    def _too_early(self, message: Message, now: float) -> list[Action]:
        reason = "the session is not yet synchronised; answer the gateway's TestRequest first"
        if self._switches.sync_test_requests != "one":
            reason = "the session is not yet synchronised; answer each of the gateway's TestRequests first"
        if self._switches.new_message_in_sync == "abort":
            return self.abort("SYNC-5", f"{describe(message)}: {reason}", now)
        return self._reject(Cause.NOT_SYNCHRONISED, message, reason)

    def _while_closing(self, message: Message) -> list[Action]:
        if self.state is State.CLOSED:
            return []
        # A number out of sequence is left for the next Logon to repair, so its message is not answered.
        in_sequence = message.seq == self._numbers.next_in
        if in_sequence:
            self._numbers.set_next_in(message.seq + 1)
        if self.state is State.LOGOUT_SENT and not message.poss_dup:
            if message.name == "LogoutResponse":
                return self._logged_out()
            if message.name == "Logout":  # the two crossed
                return [Message("LogoutResponse")]
        if not in_sequence:
            return []
        return self._reject(Cause.LOGGING_OUT, message, "the session is logging out")

    def _reject(self, cause: Cause, message: Message, reason: str) -> list[Action]:
        return [*refusal(cause, message, reason, self._switches)]
