"""Clients that differ from the reference client only in ways that the protocol allows."""

import contextlib
import math
import random
from collections import deque

import trio

from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.messages.persistence import CLIENT_PERSISTS
from whisperer_sim.wire.codec import Garbled

GATEWAY_TESTS_FIRST = ("baseline", "draft", "current", "2025")


class Timed(Engine):
    """Can put something off until later on the same connection."""

    def _clear(self):
        super()._clear()
        self.agenda = deque()

    def later(self, seconds, act, *arguments):
        self.agenda.append((self.time.now + seconds, act, arguments))

    @property
    def deadline(self):
        return min(super().deadline, self.agenda[0][0] if self.agenda else math.inf)

    def wake(self):
        while self.agenda and self.agenda[0][0] <= self.time.now:
            _, act, arguments = self.agenda.popleft()
            act(*arguments)
        super().wake()


class HangsUp(Engine):
    """On a gap it closes at once, and what it had yet to write is lost."""

    def on_wrong_number(self, message):
        self.output.clear()
        self.close()


class LogsOutOnGarbage(Engine):
    def on_garbled(self):
        self.decoder = self.codec.decoder("gateway")
        self.log_out("Garbled message")


class Waits(Engine):
    """It discards what is garbled or above a gap, and logs out only when nearly all its time is up."""

    def _clear(self):
        super()._clear()
        self.gap_due = math.inf

    def on_wrong_number(self, message):
        if message.seq < self.next_in:
            super().on_wrong_number(message)
        else:
            self.gap_due = min(self.gap_due, self.time.now + 2 * self.grace + 1)

    def on_garbled(self):
        self.decoder = self.codec.decoder("gateway")

    def accept(self, message):
        self.gap_due = math.inf
        super().accept(message)

    @property
    def deadline(self):
        return min(super().deadline, self.gap_due)

    def wake(self):
        if self.time.now >= self.gap_due:
            self.gap_due = math.inf
            self.log_out("The gap did not close")
        super().wake()


class Buffers(Waits):
    """It keeps what is above a gap until the gap closes."""

    def _clear(self):
        super()._clear()
        self.early = {}

    def on_wrong_number(self, message):
        self.early[message.seq] = message
        super().on_wrong_number(message)

    def accept(self, message):
        super().accept(message)
        while self.next_in in self.early:
            super().accept(self.early.pop(self.next_in))


class DistrustsWholeRead(Engine):
    """One garbled message spoils the others of its read."""

    def feed(self, data):
        try:
            messages = list(self.decoder.feed(data))
        except Garbled:
            self.on_garbled()
            return
        for message in messages:
            if not self.wants_close:
                self.receive(message)


class TestsAfterAnswering(Timed):
    profiles = GATEWAY_TESTS_FIRST
    pause = 0

    def synchronise(self):
        pass

    def answer(self, request):
        super().answer(request)
        if not self.answered_test:
            self.give_up_at = math.inf
            self.later(self.pause, self.test_now)

    def test_now(self):
        if not self.logging_out:
            super().synchronise()


class TestsASecondLater(TestsAfterAnswering):
    pause = 1


class NeverTests(Engine):
    """Under 2025 it counts the TestRequests to come: one, and one more for each side's replay."""

    profiles = ("current", "2025")

    def on_logon_response(self, response):
        replays = (response.seq > self.next_in) + (
            response.get("NextExpectedMsgSeqNum") != str(self.next_out)
        )
        self.tests_to_pass = replays if self.settings.profile == "2025" else 0
        super().on_logon_response(response)

    def on_test_request(self, message):
        if self.tests_to_pass and not self.logging_out:
            self.tests_to_pass -= 1
            self.answer(message)
        else:
            super().on_test_request(message)

    def synchronise(self):
        self.own_test_answered, self.has_replayed, self.give_up_at = True, False, math.inf


class ReplaysLast(Engine):
    """It takes the gateway's replay before it starts its own."""

    def _clear(self):
        super()._clear()
        self.owed = []

    def replay(self, first, last):
        self.owed.append((first, last))

    def synchronise(self):
        if self.next_in > self.response_seq:
            self.pay()

    def accept(self, message):
        behind = self.next_in <= self.response_seq
        super().accept(message)
        if behind and self.next_in > self.response_seq:
            self.pay()

    def pay(self):
        for first, last in self.owed:
            super().replay(first, last)
        super().synchronise()


class WaitsOutAReplay(Engine):
    """Its own TestRequest is timed only from the end of the gateway's replay."""

    def synchronise(self):
        super().synchronise()
        self.excuse_replay()

    def accept(self, message):
        super().accept(message)
        self.excuse_replay()

    def excuse_replay(self):
        if self.next_in < self.response_seq and not self.logging_out:
            self.give_up_at = math.inf


class StopsShortOfLogon(Engine):
    def replay(self, first, last):
        super().replay(first, self.logon_seq - 1)


class FillsOneByOne(Engine):
    def gap_fill(self, first, after):
        for seq in range(first, after):
            super().gap_fill(seq, seq + 1)


class GapFillsOrders(Engine):
    def keeps(self, message):
        return message.name in CLIENT_PERSISTS


class BurnsRefusedLogon(Engine):
    def on_first_message(self, message):
        if message.name == "LogonResponse":
            super().on_first_message(message)
        else:
            self.close()


class StaysAwayWhenSentAway(Engine):
    """After the gateway's Logout or a refusal it does not return, except for a new week."""

    def on_first_message(self, message):
        self.finished |= message.name == "Logout"
        super().on_first_message(message)

    def on_logout(self, message):
        self.finished |= not self.logging_out and not self.new_week
        super().on_logout(message)


class ClosesAfterResponding(Engine):
    def on_logout(self, message):
        super().on_logout(message)
        self.close()


class AnswersWhileLoggingOut(Engine):
    def on_test_request(self, message):
        if self.logging_out:
            self.answer(message)
        super().on_test_request(message)


class ProbesEarly(Engine):
    def listen(self):
        super().listen()
        if self.silence_at != math.inf:
            self.silence_at = self.time.now + 1.2 * self.settings.heartbeat


class LogsOnToVenue(Engine):
    def open(self):
        super().open()
        self.cue("venue-logon")


class ResetsAtFirstLogon(Engine):
    profiles = ("baseline", "current", "2025")

    def logon(self):
        if self.next_out > 1:
            return super().logon()
        self.next_in = 1
        logon = super().logon()
        logon.fields["ResetSeqNumFlag"] = "Y"
        return logon


class WritesMilliseconds(Engine):
    def header(self, seq):
        return super().header(seq) | {"SendingTime": self.time.stamp[:21]}


class BeatsWhenIdle(Engine):
    profiles = ("fix-2020", "current", "2025")

    def write(self, message):
        super().write(message)
        if self.beat_at != math.inf:
            self.beat_at = self.time.now + self.settings.heartbeat

    def accept(self, message):
        super().accept(message)
        self.listen()


class ReadsLate(Timed):
    """It is nearly MaxTx behind, and forgets its backlog when the connection drops."""

    def feed(self, data):
        self.later(0.9, super().feed, data)


class SavesEachNumber(Timed):
    """A disk write for each message holds it to 200 a second."""

    free_at = 0

    def receive(self, message):
        self.free_at = max(self.free_at, self.time.now) + 0.005
        self.later(self.free_at - self.time.now, super().receive, message)


class WritesUnevenly(Timed):
    """Each message takes its own time, up to nearly half of MaxTx."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.chance = random.Random(1)

    def emit(self, message):
        self.later(self.chance.uniform(0, 0.45), super().emit, message)

    def close(self):
        self._stop(math.inf)
        self.later(0, super().close)


class Unhurried(ReferenceClient):
    pause = 1.8

    async def run(self, connect):
        async def after_a_pause():
            await trio.sleep(self.pause)
            return await connect()

        await super().run(after_a_pause)


class ReconnectsSlowly(Engine):
    client = Unhurried


class BacksOff(ReferenceClient):
    """It doubles its pause after each refused connection."""

    async def run(self, connect):
        async def until_connected():
            for pause in (1, 2, 4, *[8] * 100):
                with contextlib.suppress(OSError):
                    return await connect()
                await trio.sleep(pause)
            return await connect()

        await super().run(until_connected)


class BacksOffWhenRefused(Engine):
    client = BacksOff


class Hasty(HangsUp, TestsAfterAnswering, StopsShortOfLogon, ClosesAfterResponding, ProbesEarly):
    pass


class Patient(Buffers, TestsASecondLater, BurnsRefusedLogon, GapFillsOrders, ReconnectsSlowly):
    pass


class Remote(
    BacksOffWhenRefused, ReadsLate, LogsOutOnGarbage, LogsOnToVenue, StaysAwayWhenSentAway, FillsOneByOne
):
    pass


class OldFashioned(BeatsWhenIdle, ReplaysLast, WritesMilliseconds, DistrustsWholeRead):
    pass


class Jittery(WritesUnevenly, Waits, WaitsOutAReplay, AnswersWhileLoggingOut, LogsOnToVenue):
    pass


MIXED = [Hasty, Patient, Remote, OldFashioned, Jittery]
"""Between them they take nearly every freedom."""
ALL = [
    kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Engine) and kind not in (Engine, Timed)
]
