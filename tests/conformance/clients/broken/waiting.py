"""Clients with one bug each: they wait for ever, or stop trying to connect."""

import math

import trio

from tests.conformance.clients.broken.table import breaks
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient


@breaks("WAIT-1", "no-logon-response", "no-logon-response-again", verdict="warn")
class AwaitsLogonResponseForever(Engine):
    def open(self):
        super().open()
        self.give_up_at = math.inf


@breaks("WAIT-1", "no-logon-response-again", verdict="warn")
class TimesOnlyItsFirstLogon(Engine):
    def open(self):
        super().open()
        if self.logon_seq > 1:
            self.give_up_at = math.inf


@breaks("WAIT-1", "no-close-after-refusal", verdict="warn")
class AwaitsCloseAfterRefusal(Engine):
    def on_first_message(self, message):
        if message.name == "Logout":
            self.give_up_at = math.inf
        elif message.name == "LogonResponse":
            super().on_first_message(message)


@breaks("WAIT-1", "no-end-of-sync", verdict="warn")
class AwaitsClosingTestRequestForever(Engine):
    def synchronise(self):
        super().synchronise()
        self.sync_due = math.inf


@breaks("WAIT-2", "no-replay", "replay-stops")
class AwaitsReplayForever(Engine):
    """Its timers start only once it has caught up."""

    def synchronise(self):
        if self.next_in > self.response_seq:
            super().synchronise()
        else:
            self.give_up_at = self.sync_due = math.inf


@breaks("WAIT-2", "replay-stops")
class TimesOnlyTheStartOfAReplay(Engine):
    def accept(self, message):
        super().accept(message)
        if message.poss_dup:
            self.give_up_at = self.sync_due = math.inf


@breaks("HB-4", "no-answer-to-own-test")
class NeverGivesUpOnItsFirstTest(Engine):
    def synchronise(self):
        super().synchronise()
        self.give_up_at = math.inf


@breaks("WAIT-2", "gap")
class SitsInAGap(Engine):
    """It queues what is above the gap, takes it as a sign of life, and goes on beating."""

    def on_wrong_number(self, message):
        self.listen()


@breaks("WAIT-2", "gap-then-silence")
class StopsItsTimersInAGap(Engine):
    def on_wrong_number(self, message):
        self.beat_at = self.silence_at = math.inf


@breaks("WAIT-2", "gap-then-silence")
class AwaitsCloseAfterAGap(Engine):
    def on_wrong_number(self, message):
        super().on_wrong_number(message)
        self.give_up_at = math.inf


@breaks("WAIT-2", "rest-never-comes")
class BlocksOnTheRest(Engine):
    """One thread reads and keeps the timers, and its read of a message's body has no timeout."""

    @property
    def deadline(self):
        return math.inf if self.decoder.unfinished else super().deadline

    def wake(self):
        if not self.decoder.unfinished:
            super().wake()


@breaks("LOGOUT-2", "beats-but-no-logout-response")
class RestartsLogoutTimerOnTraffic(Engine):
    def accept(self, message):
        super().accept(message)
        if self.logging_out and not self.wants_close:
            self._stop(self.grace)


@breaks("LOGOUT-2", "no-close-after-response", verdict="warn")
class AwaitsCloseAfterResponding(Engine):
    def on_logout(self, message):
        super().on_logout(message)
        self.give_up_at = math.inf


@breaks("WAIT-3", "no-word-from-the-venue", verdict="warn")
class AwaitsVenueForever(Engine):
    def write(self, message):
        super().write(message)
        self.venue_due = math.inf


# Outages.


class CountsRefusals(ReferenceClient):
    """It stays up, but makes no attempt after `most` have been refused."""

    most, forgets = 1, True

    async def run(self, connect):
        refused = 0

        async def counted():
            nonlocal refused
            if refused >= self.most:
                await trio.sleep_forever()
            refused += 1
            stream = await connect()
            refused = 0 if self.forgets else refused - 1
            return stream

        await super().run(counted)


@breaks("LOGON-9", "connection-refused", "long-outage", "outage-after-outage")
class GivesUpWhenRefused(Engine):
    client = CountsRefusals


@breaks("LOGON-9", "long-outage")
class GivesUpAfterTenAttempts(Engine):
    class client(CountsRefusals):
        most = 10


@breaks("LOGON-9", "outage-after-outage")
class NeverResetsItsAttempts(Engine):
    class client(CountsRefusals):
        most, forgets = 10, False


@breaks("LOGON-9", "nine-drops")
class NeverResetsItsDelay(Engine):
    class client(ReferenceClient):
        async def run(self, connect):
            delay = 0.025

            async def later_each_time():
                nonlocal delay
                await trio.sleep(delay)
                delay *= 2
                return await connect()

            await super().run(later_each_time)


@breaks("HB-2", "jitter")
class ExpectsPunctualHeartbeats(Engine):
    def listen(self):
        super().listen()
        self.silence_at -= 0.9

    def on_silence(self):
        self.log_out("Heartbeat missed")
