"""FIX 4.4 clients with one bug each in logon, heartbeats, logout or reconnecting."""

import math

from tests.conformance.clients.broken import liveness, waiting
from tests.conformance.clients.broken.drop_copy import breaks, on_fix44
from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.messages.message import Message


@breaks("HB-1", "idle-drop-copy")
class NeverBeats(Fix44Engine):
    def beat(self):
        self.beat_at = math.inf

    def on_silence(self):
        self.silence_at = math.inf


@breaks("HB-2", "silent-drop-copy-server")
class NeverTests(Fix44Engine):
    def on_silence(self):
        self.silence_at = math.inf


@breaks("HB-4", "silent-drop-copy-server")
class NeverGivesUp(Fix44Engine):
    def give_up(self):
        self.give_up_at = math.inf


@breaks("LOGOUT-1", "drop-copy-server-logout")
class HangsUpOnALogout(Fix44Engine):
    def on_logout(self, message):
        self.close()


@breaks("LOGOUT-2", "drop-copy-client-logout")
class LeavesAtOnce(Fix44Engine):
    def log_out(self, text):
        super().log_out(text)
        self.close()


class Quits(Fix44Engine):
    """It hangs up on a sound message."""

    def accept(self, message):
        self.close() if self.quits_on(message) else super().accept(message)


@breaks("HB-1", "dc-unasked-id")
class RefusesUnaskedId(Quits):
    def quits_on(self, message):
        return message.name == "Heartbeat" and message.get("TestReqID") not in (None, self.test_id)


@breaks("LOGOUT-2", "dc-message-before-response")
class TakesATradeForTheAnswer(Quits):
    def quits_on(self, message):
        return self.logging_out


@breaks("HB-3", "dc-awkward-id")
class TrimsId(Fix44Engine):
    def answer(self, request):
        self.write(Message("Heartbeat", {"TestReqID": request["TestReqID"].strip()}))


@breaks("HB-1", "dc-beat-after-reconnect")
class StartsItsBeatOnlyOnce(Fix44Engine):
    def on_logon_response(self, response):
        super().on_logon_response(response)
        if self.logon_seq > 1:
            self.beat_at = math.inf


@breaks("HB-1", "dc-beat-while-receiving")
class TradesMoveTheBeat(Fix44Engine):
    def accept(self, message):
        super().accept(message)
        self.beat_at = self.time.now + self.settings.heartbeat


@breaks("HB-1", "dc-longer-interval", verdict="warn")
class BeatsEverySecond(Fix44Engine):
    def on_logon_response(self, response):
        super().on_logon_response(response)
        self.beat_at = self.time.now + 1

    def beat(self):
        super().beat()
        self.beat_at = self.time.now + 1


@breaks("HB-2", "dc-traffic-is-a-heartbeat")
class HearsOnlyHeartbeats(Fix44Engine):
    def receive(self, message):
        self.heard = message.name in ("Heartbeat", "LogonResponse")
        super().receive(message)

    def listen(self):
        if self.heard:
            super().listen()


@breaks("HB-2", "dc-late-heartbeat", "dc-jitter")
class AllowsNoTransitTime(Fix44Engine):
    def listen(self):
        super().listen()
        self.silence_at -= 0.95

    def on_silence(self):
        self.log_out("Heartbeat missed")


@breaks("HB-4", "dc-late-answer")
class GivesUpEarly(Fix44Engine):
    def on_silence(self):
        super().on_silence()
        self.give_up_at = self.time.now + 0.2


@breaks("HB-2", "dc-missed-heartbeats")
class TestsOnlyOnce(Fix44Engine):
    def on_silence(self):
        super().on_silence()
        self.on_silence = lambda: setattr(self, "silence_at", math.inf)


@breaks("HB-4", "dc-stale-timers")
class KeepsOldTimer(Fix44Engine):
    old = math.inf

    def closed(self):
        self.old = self.give_up_at
        super().closed()

    def listen(self):
        super().listen()
        self.give_up_at = min(self.give_up_at, self.old - 0.5)


@breaks("DC-1", "dc-first-logon")
class AsksForAnIntervalOfOne(Fix44Engine):
    def logon(self):
        return Message("Logon", super().logon().fields | {"HeartBtInt": "1"})


@breaks("LOGON-7", "dc-slow-logon-response", also="DC-1")
class RepeatsItsLogon(Fix44Engine):
    def open(self):
        super().open()
        self.beat_at = self.time.now + 1

    def beat(self):
        super().beat()
        if not self.logged_on:
            self.write(self.logon())


@breaks("LOGON-7", "dc-duplicate-logon-response", also="DC-1")
class AnswersALogon(Fix44Engine):
    def accept(self, message):
        super().accept(message)
        if message.name == "LogonResponse":
            self.write(self.logon())


@breaks("LOGON-1", "dc-stale-answers", also="LOGON-9")
class KeepsUnsentAnswers(Fix44Engine):
    def open(self):
        super().open()
        if self.logon_seq > 1:
            answer = Message("Heartbeat", {"TestReqID": "stale"}, self.header(self.logon_seq - 1))
            self.output.insert(0, self.codec.encode(answer))


@breaks("LOGON-9", "dc-after-a-reset")
class StopsOnALostConnection(Fix44Engine):
    def closed(self):
        self.finished = not self.logging_out
        super().closed()


@breaks("LOGON-9", "dc-again-and-again")
class ComesBackTwice(Fix44Engine):
    drops = 0

    def closed(self):
        self.drops += 1
        self.finished = self.drops > 2
        super().closed()


@breaks("LOGON-9", "dc-drop-before-sync")
class ComesBackOnlyOnceLoggedOn(Fix44Engine):
    def closed(self):
        self.finished = not self.logged_on
        super().closed()


@breaks("LOGOUT-2", "dc-no-logout-response", "dc-dead-gateway", "dc-no-close-after-response", verdict="warn")
class AwaitsTheCloseForever(Fix44Engine):
    def _stop(self, seconds):
        super()._stop(math.inf)


@breaks("LOGOUT-2", "dc-crossed-logouts")
class AwaitsASecondLogout(AwaitsTheCloseForever):
    def on_logout(self, message):
        pass


breaks("HB-4", "dc-dead-gateway")(NeverGivesUp)
breaks("HB-3", "dc-test-request-burst")(on_fix44(liveness.AnswersLastOfEachRead))
breaks("HB-3", "dc-both-buffers-full")(on_fix44(liveness.LosesWhatDoesNotFit))
breaks("WAIT-1", "dc-no-logon-response", verdict="warn")(on_fix44(waiting.AwaitsLogonResponseForever))
breaks("WAIT-1", "dc-no-logon-response-again", verdict="warn")(on_fix44(waiting.TimesOnlyItsFirstLogon))
breaks("WAIT-1", "dc-no-close-after-refusal", verdict="warn")(on_fix44(waiting.AwaitsCloseAfterRefusal))
breaks("WAIT-2", "dc-rest-never-comes")(on_fix44(waiting.BlocksOnTheRest))
breaks("LOGOUT-2", "dc-beats-but-no-logout-response", verdict="warn")(
    on_fix44(waiting.RestartsLogoutTimerOnTraffic)
)
breaks("LOGON-9", "dc-connection-refused")(on_fix44(waiting.GivesUpWhenRefused))
breaks("LOGON-9", "dc-nine-drops")(on_fix44(waiting.NeverResetsItsDelay))
breaks("LOGON-9", "dc-long-outage")(on_fix44(waiting.GivesUpAfterTenAttempts))
breaks("LOGON-9", "dc-outage-after-outage")(on_fix44(waiting.NeverResetsItsAttempts))
