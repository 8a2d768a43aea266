"""What Whisperer's sessions and FIX 4.4's have in common: heartbeats, test requests and logout."""

import abc

from whisperer_sim.messages.message import Message
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.actions import Action, Close, LeaveVenue, Move, Numbers, Object
from whisperer_sim.session.timers import SessionTimers
from whisperer_sim.session.transitions import LOGGED_ON, TRANSITIONS, State, Trigger


class BaseMachine(abc.ABC):
    """The state machine of one connection. Each method takes the time and returns actions, in order."""

    def __init__(self, numbers: Numbers) -> None:
        self.state = State.AWAITING_LOGON
        self.timers = SessionTimers()
        self.longest_test_id: int | None = None
        """Where the wire's Heartbeat could not echo a longer one."""
        self._numbers = numbers
        self._test_id: str | None = None
        self._tests_sent = 0
        self._aborted = False

    @abc.abstractmethod
    def receive(self, message: Message, now: float) -> list[Action]:
        """The first message is an authenticated Logon."""

    @abc.abstractmethod
    def replay_done(self, now: float) -> list[Action]:
        """The last message of a `Replay` is on its way."""

    @abc.abstractmethod
    def rival(self, now: float) -> list[Action]:
        """Another connection logged on to this session."""

    def garbled(self) -> None:  # noqa: B027 (only FIX 4.4 goes on after one)
        """A message that could not be parsed was passed over."""

    def _move(self, trigger: Trigger) -> Move:
        old, self.state = self.state, TRANSITIONS[self.state, trigger]
        return Move(old, self.state)

    def wake(self, now: float) -> list[Action]:
        """Call at `timers.deadline`."""
        timers = self.timers
        if now >= timers.answer_due:
            return self._timed_out(now)
        actions: list[Action] = []
        if now >= timers.silence_due:
            self._tests_sent += 1
            actions.append(self._test(f"Heartbeat missed {self._tests_sent}", now))
        if now >= timers.beat_due:
            timers.beat(now)
            actions.append(Message("Heartbeat"))
        return actions

    def _timed_out(self, now: float) -> list[Action]:
        waited = f"within {self.timers.grace:g} s"
        if self.state in LOGGED_ON:
            text = f"expected a Heartbeat with TestReqID(112) {quoted(self._test_id or '')} {waited}"
            return self.abort("HB-4", f"{text}, received none", now)
        missing = "no LogoutResponse" if self.state is State.LOGOUT_SENT else "the client did not close"
        self.timers.answered()
        return [self._move(Trigger.TIMEOUT), Close(f"{missing} {waited}", forced=True)]

    def _test(self, test_id: str, now: float) -> Message:
        self._test_id = test_id = test_id[: self.longest_test_id]
        self.timers.ask(now)
        self.timers.sent(now)
        return Message("TestRequest", {"TestReqID": test_id})

    def _answers_test(self, heartbeat: Message) -> bool:
        if self._test_id is None or heartbeat.fields.get("TestReqID") != self._test_id:
            return False
        self._test_id = None
        self.timers.answered()
        return True

    @staticmethod
    def _echo(test_request: Message) -> Message:
        test_id = test_request.fields.get("TestReqID")
        return Message("Heartbeat", {"TestReqID": test_id} if test_id else {})

    def log_out(self, text: str | None, now: float) -> list[Action]:
        """Does nothing when a logout is already under way."""
        if self.state not in LOGGED_ON:
            return []
        return [Message("Logout", {"Text": text} if text else {}), self._closing(Trigger.WE_LOG_OUT, now)]

    def abort(self, rule: str, text: str, now: float) -> list[Action]:
        if self.state not in LOGGED_ON:
            return []
        self._aborted = True
        return [Object(rule, text, "aborted"), *self.log_out(text, now)]

    def refuse(self, text: str) -> list[Action]:
        """Answer the Logon with a Logout, and close at once (LOGOUT-2)."""
        logout = Message("Logout", {"Text": text})
        return [logout, self._move(Trigger.LOGON_REFUSED), Close("Logon refused", forced=False)]

    def _answer_logout(self, now: float) -> list[Action]:
        return [LeaveVenue(), self._logout_response(), self._closing(Trigger.THEY_LOG_OUT, now)]

    def _logout_response(self) -> Message:
        return Message("LogoutResponse")

    def _closing(self, trigger: Trigger, now: float) -> Move:
        self.timers.stop()
        self.timers.ask(now)
        return self._move(trigger)

    def _logged_out(self) -> list[Action]:
        self.timers.answered()
        return [self._move(Trigger.LOGOUT_RESPONSE), Close("logout complete", forced=self._aborted)]
