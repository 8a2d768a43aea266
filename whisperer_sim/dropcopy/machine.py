"""The drop-copy server's session protocol: ordinary FIX 4.4, with ResendRequest and Reject (DC-1)."""

from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.message import Flaw, Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.session.actions import Action, Numbers, Object, Replay, ResetOutbound
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import describe
from whisperer_sim.session.logon import wrong_number
from whisperer_sim.session.transitions import State, Trigger

# SessionRejectReason(373)
_MISSING, _BAD_VALUE, _COMP_ID, _TIME, _MSG_TYPE = "1", "5", "9", "10", "11"


def _flaw(message: Message) -> Flaw | None:
    return first_flaw(drop_copy_schema().messages[message.name], message)


class Fix44Machine(BaseMachine):
    def __init__(self, numbers: Numbers) -> None:
        super().__init__(numbers)
        self._parties = ("", "")
        self._gap_ends = 0
        """The highest number seen above a gap. One ResendRequest stands until that is passed."""

    def replay_done(self, now: float) -> list[Action]:
        return []

    def rival(self, now: float) -> list[Action]:
        return []

    def receive(self, message: Message, now: float) -> list[Action]:
        if self.state is State.AWAITING_LOGON:
            return self._logon(message, now)
        self.liveness.heard(now, heartbeat=message.name == "Heartbeat")
        seq, expected = message.seq, self._numbers.next_in
        if (message["SenderCompID"], message["TargetCompID"]) != self._parties:
            reason = "the CompIDs differ from the Logon's"
            self._numbers.set_next_in(expected + (seq == expected))
            return [*self._reject(message, _COMP_ID, reason), *self.log_out(reason, now)]
        if message.name == "SequenceResetGapFill" and message.get("GapFillFlag") != "Y":
            text = f"{describe(message)}: GapFillFlag(123) is always Y on this server"
            return [Object("DC-1", text, "warning"), *self._jump(message, least=expected)]
        if seq < expected and message.name != "LogoutResponse":
            return [] if message.poss_dup else self.abort("DC-1", wrong_number(expected, seq), now)
        if seq > expected:
            return self._above_gap(message, now)
        self._numbers.set_next_in(max(expected, seq + 1))
        return self._resend_problem(message) or self._act(message, now)

    def _logon(self, logon: Message, now: float) -> list[Action]:
        numbers, reset = self._numbers, logon.get("ResetSeqNumFlag") == "Y"
        expected = 1 if reset else numbers.next_in
        problem = flaw.text if (flaw := _flaw(logon)) else None
        if problem is None and (logon.seq < expected or (reset and logon.seq != 1)):
            problem = wrong_number(expected, logon.seq)
        if problem is not None:
            return [Object("DC-1", problem, "aborted"), *self.refuse(problem)]
        self._parties = logon["SenderCompID"], logon["TargetCompID"]
        self.liveness.configure(int(logon["HeartBtInt"]), metronome=False)
        self.liveness.start(now)
        fields = {"EncryptMethod": "0", "HeartBtInt": str(self.liveness.heartbeat)}
        actions: list[Action] = [ResetOutbound()] if reset else []
        actions.append(Message("LogonResponse", fields | {"ResetSeqNumFlag": "Y"} if reset else fields))
        if logon.seq == expected:
            numbers.set_next_in(expected + 1)
        else:
            actions += self._ask_for_resend(logon.seq)
        return [*actions, self._move(Trigger.FIX44_LOGON)]

    def _ask_for_resend(self, seq: int) -> list[Action]:
        expected = self._numbers.next_in
        asked, self._gap_ends = expected <= self._gap_ends, max(self._gap_ends, seq)
        return [] if asked else [Message("ResendRequest", {"BeginSeqNo": str(expected), "EndSeqNo": "0"})]

    def _above_gap(self, message: Message, now: float) -> list[Action]:
        """These would come back as a gap fill, so they are acted on now, or two gaps would deadlock."""
        urgent = ("ResendRequest", "TestRequest", "Heartbeat", "Logout", "LogoutResponse")
        actions = self._act(message, now) if message.name in urgent and not message.poss_dup else []
        return actions + (self._ask_for_resend(message.seq) if self.state is State.ESTABLISHED else [])

    def _resend_problem(self, message: Message) -> list[Action]:
        if not message.poss_dup or message.name == "SequenceResetGapFill":
            return []
        if "OrigSendingTime" not in message:
            return self._reject(message, _MISSING, "PossDupFlag(43)=Y needs OrigSendingTime(122)")
        if (parse_timestamp(message["OrigSendingTime"]) or 0) > (
            parse_timestamp(message["SendingTime"]) or 0
        ):
            return self._reject(message, _TIME, "OrigSendingTime(122) is later than SendingTime(52)")
        return []

    def _act(self, message: Message, now: float) -> list[Action]:
        name = message.name
        if name == "BusinessMessageReject":
            return []
        if name not in SESSION_MESSAGES:
            return self._reject(message, _MSG_TYPE, "the drop-copy server takes no application messages")
        if name == "SequenceResetGapFill":
            return self._jump(message, least=message.seq + 1)
        if name == "LogoutResponse":
            return self._logged_out()
        if name == "Logout":
            return self._answer_logout(now) if self.state is State.ESTABLISHED else []
        if name == "Logon":
            return self.abort("DC-1", f"{describe(message)} is a second Logon on this connection", now)
        if flaw := _flaw(message):
            return self._reject_flaw(message, flaw)
        if name == "ResendRequest":
            return self._resend(message)
        if name == "Heartbeat":
            self._answers_test(message)
        return [self._echo(message)] if name == "TestRequest" else []

    def _timed_out(self, now: float) -> list[Action]:
        # In standard FIX any message shows that the peer lives, and a gap fill may have swallowed the answer.
        if self.state is State.ESTABLISHED and self.liveness.heard_since_asking:
            self.liveness.answered()
            return []
        return super()._timed_out(now)

    def _resend(self, request: Message) -> list[Action]:
        first, last, next_out = int(request["BeginSeqNo"]), int(request["EndSeqNo"]), self._numbers.next_out
        if not 1 <= first < next_out:
            reason = f"BeginSeqNo(7) must be from 1 to {next_out - 1}, received {first}"
            return self._reject(request, _BAD_VALUE, reason)
        if last and last < first:
            return self._reject(
                request, _BAD_VALUE, f"EndSeqNo(16) must be 0 or {first} and up, received {last}"
            )
        return [Replay(first, last or None)]

    def _jump(self, message: Message, *, least: int) -> list[Action]:
        if flaw := _flaw(message):
            return self._reject_flaw(message, flaw)
        if (new := int(message["NewSeqNo"])) < least:
            return self._reject(message, _BAD_VALUE, f"NewSeqNo(36) must be {least} or more, received {new}")
        self._numbers.set_next_in(new)
        return []

    def _reject_flaw(self, message: Message, flaw: Flaw) -> list[Action]:
        return self._reject(message, _MISSING if flaw.kind == "missing" else _BAD_VALUE, flaw.text)

    @staticmethod
    def _reject(message: Message, code: str, reason: str) -> list[Action]:
        text = f"{describe(message)} rejected: {reason}."
        fields = {
            "RefSeqNum": str(message.seq),
            "RefMsgType": message["MsgType"],
            "SessionRejectReason": code,
            "Text": text,
        }
        return [Object("DC-1", text, "rejected"), Message("Reject", fields)]
