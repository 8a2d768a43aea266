"""The reference client's session protocol, without I/O.

It shares the codecs with the gateway and nothing else, and is right under every profile: it keeps a
metronome, and sends its own TestRequest straight after its replay.
"""

from __future__ import annotations

import math
from typing import Any, Protocol

from whisperer_sim.client.settings import Settings
from whisperer_sim.client.store import Store
from whisperer_sim.client.trading.position import Position
from whisperer_sim.config.profiles import grace
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import CLIENT_MAY_PERSIST, CLIENT_PERSISTS, SESSION_MESSAGES
from whisperer_sim.server.clock import Clock
from whisperer_sim.wire.codec import Codec, Garbled

_LOGON_SECONDS = 10.0  # as stock engines wait for a LogonResponse
_LAST_SYNC_TEST = "Session synchronisation complete."
_ANSWERS_VENUE_LOGON = ("UserNotification", "ErrorReport", "BusinessMessageReject")


class Application(Protocol):
    """What the session carries. It sends through `Engine.send`, and keeps its state in `Engine.store`."""

    position: Position

    def state(self) -> dict[str, Any]:
        """Its open orders, books and quotes."""

    def sent(self, message: Message) -> None:
        """One of its messages has been given a number."""

    def gap_filled(self, first: int, after: int) -> None:
        """The gateway lacked these numbers, and will never have their messages."""

    def week_ended(self) -> None: ...

    def ready(self) -> None:
        """The session is synchronised."""

    def receive(self, message: Message) -> None:
        """Called once for each application message, in order, during a replay too."""

    def cue(self, name: str) -> None: ...

    def leave_venue(self) -> bool:
        """Asks for a venue logoff if it needs one. True until that is answered."""

    def disconnected(self) -> None: ...


class Engine:
    application: Application

    def __init__(self, settings: Settings, codec: Codec, time: Clock) -> None:
        self.settings = settings
        self.codec = codec
        self.time = time
        self.grace = grace(settings.heartbeat)
        self.logon_timeout = max(self.grace, _LOGON_SECONDS)
        self.next_in = self.next_out = 1
        self.kept: dict[int, Message] = {}
        self.finished = False
        """It was told to log out, and does not connect again."""
        self.waiting: list[Message] = []
        self.cues: list[str] = []
        self.new_week = False
        self.store = Store()
        self._clear()

    def restore(self, store: Store) -> None:
        self.store = store
        self.next_in, self.next_out, self.new_week = store.load("session").get("numbers", (1, 1, False))
        self.kept = {seq: Message(*row) for seq, row in sorted(store.load("kept").items())}

    def commit(self) -> None:
        """The numbers go with all that the application has stored, or none of it does."""
        self.store.put("session", "numbers", (self.next_in, self.next_out, self.new_week))
        self.store.commit()

    def start_week(self) -> None:
        for seq in self.kept:
            self.store.put("kept", seq, None)
        self.next_in, self.next_out, self.kept, self.new_week = 1, 1, {}, False
        self.application.week_ended()

    def _clear(self) -> None:
        self.output: list[bytes] = []
        self.wants_close = self.connected = self.logged_on = self.is_ready = False
        self.logging_out = self.answered_test = self.own_test_answered = self.has_replayed = False
        self.decoder = self.codec.decoder("gateway")
        self.logon_seq = self.response_seq = 0
        self.test_id: str | None = None
        self.beat_at = self.silence_at = self.give_up_at = math.inf
        self.sync_due = self.venue_due = math.inf
        """When to stop waiting for the next message of synchronisation, and for word of the venue logon."""

    # What the I/O loop calls.

    def open(self) -> None:
        self._clear()
        if self.new_week:
            self.start_week()
        self.connected, self.logon_seq = True, self.next_out
        self.give_up_at = self.time.now + self.logon_timeout
        self.write(self.logon())

    def closed(self) -> None:
        self._clear()
        self.application.disconnected()

    def feed(self, data: bytes) -> None:
        try:
            for message in self.decoder.feed(data):
                if not self.wants_close:
                    self.receive(message)
        except Garbled:
            self.on_garbled()

    @property
    def deadline(self) -> float:
        return min(self.beat_at, self.silence_at, self.give_up_at, self.sync_due, self.venue_due)

    def wake(self) -> None:
        now = self.time.now
        if now >= self.give_up_at:
            self.give_up()
        if now >= self.sync_due:
            self.log_out("Synchronisation did not finish")
        if now >= self.venue_due:
            self.log_out(f"No answer to a venue {'logoff' if self.finished else 'logon'}")
        if now >= self.silence_at:
            self.on_silence()
        if now >= self.beat_at:
            self.beat()

    def cue(self, name: str) -> None:
        if name == "new-week":
            self.new_week = True
        elif name == "logout" and self.logged_on:
            self.finished = True
            if self.is_ready and self.application.leave_venue():
                self.venue_due = self.time.now + self.grace
            else:
                self.log_out("Told to log out")
        elif self.is_ready:
            self.application.cue(name)
        else:
            self.cues.append(name)

    # Sending.

    def logon(self) -> Message:
        fields = {
            "EncryptMethod": "0",
            "HeartBtInt": str(self.settings.heartbeat),
            "NextExpectedMsgSeqNum": str(self.next_in),
            "DefaultApplVerID": "9",
            "Username": self.settings.username,
            "Password": self.settings.password,
        }
        return Message("Logon", fields)

    def send(self, message: Message) -> None:
        """An application message. It waits while the session is not synchronised."""
        if self.is_ready:
            self.write(message)
        else:
            self.waiting.append(message)

    def header(self, seq: int) -> dict[str, str]:
        return {
            "SenderCompID": self.settings.username,
            "TargetCompID": self.settings.target,
            "MsgSeqNum": str(seq),
            "SendingTime": self.time.stamp,
        }

    def write(self, message: Message) -> None:
        numbered = Message(message.name, message.fields, self.header(self.next_out))
        if self.keeps(message):
            self.kept[self.next_out] = numbered
            self.store.put("kept", self.next_out, (numbered.name, numbered.fields, numbered.header))
        self.next_out += 1
        self.emit(numbered)
        if message.name not in SESSION_MESSAGES:
            self.application.sent(numbered)
        if message.name == "UserRequest" and message.get("UserRequestType") == "1" and not self.logging_out:
            self.venue_due = self.time.now + self.logon_timeout

    def keeps(self, message: Message) -> bool:
        return message.name in CLIENT_PERSISTS or message.name in CLIENT_MAY_PERSIST

    def emit(self, message: Message) -> None:
        self.output.append(self.codec.encode(message))

    def replay(self, first: int, last: int) -> None:
        for seq in [seq for seq in self.kept if first <= seq <= last]:
            if seq > first:
                self.gap_fill(first, seq)
            self.resend(self.kept[seq])
            first = seq + 1
        if first <= last:
            self.gap_fill(first, last + 1)

    def resend(self, original: Message) -> None:
        flags = {"PossDupFlag": "Y", "OrigSendingTime": original["SendingTime"]}
        self.emit(Message(original.name, original.fields, self.header(original.seq) | flags))

    def gap_fill(self, first: int, after: int) -> None:
        header = self.header(first) | {"PossDupFlag": "Y", "OrigSendingTime": self.time.stamp}
        self.emit(Message("SequenceResetGapFill", {"GapFillFlag": "Y", "NewSeqNo": str(after)}, header))
        self.application.gap_filled(first, after)

    def test(self, test_id: str) -> None:
        self.test_id, self.silence_at, self.give_up_at = test_id, math.inf, self.time.now + self.grace
        self.write(Message("TestRequest", {"TestReqID": test_id}))

    def log_out(self, text: str) -> None:
        if not self.logging_out:
            self.write(Message("Logout", {"Text": text}))
            self._stop(self.grace)

    def _stop(self, seconds: float) -> None:
        self.logging_out, self.is_ready = True, False
        self.sync_due = self.venue_due = math.inf
        self.beat_at, self.silence_at, self.give_up_at = math.inf, math.inf, self.time.now + seconds

    def close(self) -> None:
        self.wants_close = True
        self._stop(math.inf)

    # Timers.

    def beat(self) -> None:
        heartbeat = self.settings.heartbeat
        self.beat_at += heartbeat * (1 + (self.time.now - self.beat_at) // heartbeat)
        self.write(Message("Heartbeat"))

    def listen(self) -> None:
        if self.settings.heartbeat and self.answered_test and self.test_id is None and not self.logging_out:
            self.silence_at = self.time.now + self.grace

    def on_silence(self) -> None:
        self.test(f"silence {self.next_out}")

    def give_up(self) -> None:
        if self.logged_on and not self.logging_out:
            self.log_out("No answer to a TestRequest")
        else:
            self.close()

    # Receiving.

    def on_garbled(self) -> None:
        self.close()

    def receive(self, message: Message) -> None:
        seq = message.seq
        if not self.logged_on:
            self.on_first_message(message)
        elif seq == self.next_in or (seq == self.response_seq == self.next_in - 1 and message.poss_dup):
            self.accept(message)
        elif seq < self.next_in and message.poss_dup:
            pass
        elif message.name in ("Logout", "LogoutResponse"):
            self.on_logout(message)
        else:
            self.on_wrong_number(message)

    def on_first_message(self, message: Message) -> None:
        if message.name == "LogonResponse":
            self.on_logon_response(message)
            return
        # A refusal leaves the Logon's number free. A Logout above a gap may follow a lost response.
        if message.name == "Logout" and message.seq <= self.next_in:
            self.next_out = self.logon_seq
            self.next_in += message.seq == self.next_in
        self.close()

    def on_logon_response(self, response: Message) -> None:
        wanted = response.get("NextExpectedMsgSeqNum", "")
        if not wanted.isdigit() or int(wanted) > self.next_out or response.seq < self.next_in:
            self.close()
            return
        self.logged_on, self.response_seq = True, response.seq
        self.sync_due = self.time.now + self.logon_timeout
        self.has_replayed = response.seq > self.next_in or int(wanted) < self.logon_seq
        self.next_in += response.seq == self.next_in
        if int(wanted) < self.logon_seq:
            self.replay(int(wanted), self.next_out - 1)
        self.synchronise()

    def synchronise(self) -> None:
        self.test(f"synchronise {self.logon_seq}")

    def on_wrong_number(self, message: Message) -> None:
        """Nothing above a gap is processed. The next Logon asks for it."""
        self.log_out(f"MsgSeqNum: expected {self.next_in}, received {message.seq}")

    def accept(self, message: Message) -> None:
        name = message.name
        self.next_in = max(self.next_in, message.seq + 1)
        if name == "SequenceResetGapFill":
            self.on_gap_fill(message)
        self.next_in += self.next_in == self.response_seq  # a replay may stop short of the response
        if message.poss_dup and self.test_id is not None and not self.logging_out:
            self.give_up_at = self.time.now + self.grace  # our answer is queued behind the replay
        if message.poss_dup and self.sync_due != math.inf:
            self.sync_due = self.time.now + self.logon_timeout
        if name in _ANSWERS_VENUE_LOGON and not self.finished:
            self.venue_due = math.inf
        if name not in SESSION_MESSAGES:
            self.application.receive(message)
            if self.finished and name == "UserNotification" and not self.application.leave_venue():
                self.log_out("Told to log out")
        elif message.poss_dup:
            pass
        elif name == "Heartbeat":
            self.on_heartbeat(message)
        elif name == "TestRequest":
            self.on_test_request(message)
        elif name in ("Logout", "LogoutResponse"):
            self.on_logout(message)

    def on_gap_fill(self, message: Message) -> None:
        new = message.get("NewSeqNo", "")
        if new.isdigit() and int(new) > message.seq:
            self.next_in = max(self.next_in, int(new))
        else:
            self.log_out("A gap fill must move forward")

    def on_heartbeat(self, message: Message) -> None:
        if self.test_id is not None and message.get("TestReqID") == self.test_id and not self.logging_out:
            self.test_id, self.give_up_at, self.own_test_answered = None, math.inf, True
            self._proceed()
        self.listen()

    def on_test_request(self, message: Message) -> None:
        if self.logging_out:
            return
        self.answer(message)
        if not self.answered_test:
            self.answered_test, self.sync_due = True, math.inf
            self.beat_at = self.time.now + (self.settings.heartbeat or math.inf)
            if self.own_test_answered and self.has_replayed and message.get("TestReqID") != _LAST_SYNC_TEST:
                # More may follow. They are all here once a test that is sent from now on has its answer.
                self.own_test_answered = False
                self.test(f"synchronise {self.next_out}")
            self.listen()
            self._proceed()

    def answer(self, request: Message) -> None:
        self.write(
            Message("Heartbeat", {"TestReqID": request["TestReqID"]} if "TestReqID" in request else {})
        )

    def on_logout(self, message: Message) -> None:
        crossed = self.logging_out and message.name == "Logout" and self.codec.names_logout_response
        if self.logging_out and not crossed:
            self.close()
        elif message.name == "Logout":
            self.write(Message("LogoutResponse"))
            self._stop(self.grace)

    def _proceed(self) -> None:
        if self.is_ready or not (self.answered_test and self.own_test_answered):
            return
        self.is_ready = True
        self.application.ready()
        waiting, cues, self.waiting, self.cues = self.waiting, self.cues, [], []
        for message in waiting:
            self.send(message)
        for name in cues:
            self.cue(name)
