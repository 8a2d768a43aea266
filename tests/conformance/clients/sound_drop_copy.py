"""Clients that differ from the reference FIX 4.4 client only in ways that the standard allows."""

import math

from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.messages.message import Message


class Queues(Fix44Engine):
    """Keeps what comes above a gap, and asks for each gap by its exact range, and again after 10 s."""

    def logon(self):
        self.queue, self.highest, self.stuck = {}, 0, (0, math.inf)
        return super().logon()

    def on_gap(self, message):
        if message.name == "ResendRequest":
            self.on_resend_request(message)
        if (first := max(self.highest + 1, self.next_in)) < message.seq:
            self.write(Message("ResendRequest", {"BeginSeqNo": str(first), "EndSeqNo": str(message.seq - 1)}))
        elif self.stuck[0] == self.next_in and self.time.now >= self.stuck[1]:
            self.stuck = (0, math.inf)
            self.ask(self.next_in)
        if self.stuck[0] != self.next_in:
            self.stuck = self.next_in, self.time.now + 10
        self.highest = max(self.highest, message.seq)
        done = message.name in ("ResendRequest", "LogonResponse")
        self.queue[message.seq] = Message("Heartbeat", {}, message.header) if done else message

    def receive(self, message):
        super().receive(message)
        while self.logged_on and self.next_in in self.queue:
            self.accept(self.queue.pop(self.next_in))


class AsksEachTime(Fix44Engine):
    def on_gap(self, message):
        self.asked_from = 0
        super().on_gap(message)


class FillsOneByOne(Fix44Engine):
    def gap_fill(self, first, after):
        for seq in range(first, after):
            super().gap_fill(seq, seq + 1)


class FillsPastTheEnd(Fix44Engine):
    def replay(self, first, last):
        super().replay(first, self.next_out - 1)


class HangsUpOnGarbage(Fix44Engine):
    def on_garbled(self):
        self.close()


class DropsASilentServer(Fix44Engine):
    def give_up(self):
        self.close()


class Resets(Fix44Engine):
    def open(self):
        self.next_in = self.next_out = 1
        super().open()

    def logon(self):
        logon = super().logon()
        logon.fields["ResetSeqNumFlag"] = "Y"
        return logon


class WaitsTenSecondsToClose(Fix44Engine):
    def _stop(self, seconds):
        super()._stop(10 if seconds == self.grace else seconds)


class BeatsWhenIdle(Fix44Engine):
    def emit(self, message):
        super().emit(message)
        if self.beat_at != math.inf:
            self.beat_at = self.time.now + self.settings.heartbeat


ALL = [
    Queues,
    AsksEachTime,
    FillsOneByOne,
    FillsPastTheEnd,
    HangsUpOnGarbage,
    DropsASilentServer,
    Resets,
    WaitsTenSecondsToClose,
    BeatsWhenIdle,
]
