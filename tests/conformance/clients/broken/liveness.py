"""Clients with one bug each in synchronising, heartbeats, logging out or taking errors."""

import math

from tests.conformance.clients.broken.table import SBE, breaks
from tests.conformance.clients.sound_sessions import BeatsWhenIdle, Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.messages.message import Message


@breaks("SYNC-4", "first-logon")
class IgnoresFirstTestRequest(Engine):
    def answer(self, request):
        if self.answered_test:
            super().answer(request)


@breaks("SYNC-5", "slow-end-of-sync")
class TradesOnLogonResponse(Engine):
    def synchronise(self):
        super().synchronise()
        self.is_ready = True
        for name in self.cues:
            self.cue(name)


@breaks("SYNC-6", "own-test-request", verdict="warn")
class NeverTestsGateway(Engine):
    def synchronise(self):
        self.own_test_answered, self.give_up_at = True, math.inf


@breaks("SYNC-6", "slow-answer-to-own-test", verdict="warn")
class DoesNotAwaitItsAnswer(Engine):
    def synchronise(self):
        super().synchronise()
        self.own_test_answered = True


# Heartbeats.


@breaks("HB-1", "steady-beat", also="HB-3")
@breaks("HB-1", "steady-beat", profile="current")
class NeverBeats(Engine):
    def beat(self):
        self.beat_at = math.inf


@breaks("HB-1", "steady-beat")
class Drifts(Engine):
    pace = 1.06

    def beat(self):
        self.beat_at = self.time.now + self.pace * self.settings.heartbeat
        self.write(Message("Heartbeat"))


@breaks("HB-1", "steady-beat")
class BeatsSlowly(Drifts):
    pace = 1.9


@breaks("HB-1", "steady-beat", "longer-interval")
class BeatsTooOften(Drifts):
    pace = 0.1


@breaks("HB-1", "longer-interval")
class BeatsEverySecond(Engine):
    def beat(self):
        super().beat()
        self.beat_at = self.time.now + 1


@breaks("HB-1", "beat-after-reconnect", also="HB-3")
class StartsItsBeatOnlyOnce(Engine):
    def on_test_request(self, message):
        super().on_test_request(message)
        if self.logon_seq > 1:
            self.beat_at = math.inf


@breaks("HB-1", "beat-while-answering")
class BeatsOnlyWhenIdle(BeatsWhenIdle):
    pass


@breaks("HB-1", "beat-while-receiving")
class TrafficMovesTheBeat(Engine):
    def accept(self, message):
        super().accept(message)
        if message.name == "ErrorReport":
            self.beat_at = self.time.now + self.settings.heartbeat


@breaks("HB-1", "beat-after-reconnect")
class KeepsOldBeatToo(Timed):
    def beat(self):
        super().beat()
        if self.logon_seq > 1:
            self.later(0.2, self.write, Message("Heartbeat"))


@breaks("HB-1", "unasked-id")
class RefusesUnaskedId(Engine):
    def on_heartbeat(self, message):
        if message.get("TestReqID") not in (None, self.test_id):
            self.close()
        super().on_heartbeat(message)


@breaks("HB-5", "no-heartbeats", verdict="warn")
class FloodsAtIntervalZero(Engine):
    def on_test_request(self, message):
        super().on_test_request(message)
        self.beat_at = self.time.now

    def beat(self):
        self.beat_at = self.time.now + 0.05
        self.write(Message("Heartbeat"))


@breaks("HB-2", "missed-heartbeats", "dead-gateway")
@breaks("HB-2", "missed-heartbeats", profile="current")
class NeverProbes(Engine):
    def listen(self):
        pass


@breaks("HB-2", "missed-heartbeats")
class ProbesLate(Engine):
    def listen(self):
        super().listen()
        self.silence_at += 2 * self.settings.heartbeat


@breaks("HB-2", "missed-heartbeats")
class LeavesWithoutProbing(Engine):
    def on_silence(self):
        self.log_out("Heartbeat missed")


@breaks("HB-2", "late-heartbeat")
class AllowsNoTransitTime(LeavesWithoutProbing):
    def listen(self):
        super().listen()
        self.silence_at -= 0.8


@breaks("HB-2", "traffic-is-no-heartbeat")
class TakesTrafficForHeartbeats(Engine):
    def accept(self, message):
        super().accept(message)
        self.listen()


@breaks("HB-4", "beat-is-no-answer", verdict="warn")
class TakesAnyHeartbeatForTheAnswer(Engine):
    def on_heartbeat(self, message):
        super().on_heartbeat(Message("Heartbeat", {"TestReqID": self.test_id or ""}))


class Echoes(Engine):
    def answer(self, request):
        if not self.answered_test:
            super().answer(request)
        elif (test_id := self.echo(request.get("TestReqID"))) is not False:
            self.write(Message("Heartbeat", {"TestReqID": test_id} if test_id else {}))


@breaks("HB-3", "test-request-burst", "first-logon")
class AnswersWithoutId(Echoes):
    def echo(self, test_id):
        return None


@breaks("HB-3", "test-request-burst")
class AnswersLastOfEachRead(Engine):
    def feed(self, data):
        self.asked = None
        super().feed(data)
        if self.asked:
            super().answer(self.asked)

    def answer(self, request):
        self.asked = request


@breaks("HB-3", "awkward-id")
class TrimsId(Echoes):
    def echo(self, test_id):
        return test_id.strip()


@breaks("HB-3", "no-id")
class NeedsAnId(Echoes):
    def echo(self, test_id):
        return test_id or False


@breaks("HB-3", "same-id-twice")
class AnswersEachIdOnce(Echoes):
    last = None

    def echo(self, test_id):
        repeated, self.last = test_id == self.last, test_id
        return False if repeated else test_id


@breaks("HB-3", "both-buffers-full")
class LosesWhatDoesNotFit(Engine):
    """A write to a full buffer is not tried again."""

    written = 0

    def beat(self):
        self.written = 0
        super().beat()

    def emit(self, message):
        super().emit(message)
        self.written += len(self.output[-1])
        if self.written > 1 << 20:
            self.output.pop()
            self.next_out -= 1


@breaks("HB-4", "unanswered-test-request", "dead-gateway")
class NeverGivesUp(Engine):
    def on_silence(self):
        super().on_silence()
        self.give_up_at = math.inf


@breaks("HB-4", "unanswered-test-request", "late-answer", "gateway-stops-reading")
class GivesUpEarly(Engine):
    def on_silence(self):
        super().on_silence()
        self.give_up_at = self.time.now + 0.9 * self.settings.heartbeat


@breaks("HB-4", "unanswered-test-request")
class GivesUpWithoutLogout(Engine):
    def give_up(self):
        self.close()


@breaks("HB-4", "stale-timers")
class KeepsOldTimer(Timed):
    def closed(self):
        self.old = self.give_up_at
        super().closed()

    def synchronise(self):
        super().synchronise()
        if getattr(self, "old", math.inf) != math.inf:
            self.later(self.old - self.time.now, self.give_up)


# Logout.


@breaks("LOGOUT-1", "gateway-logs-out", "duplicate-logon")
class ClosesOnLogout(Engine):
    def on_logout(self, message):
        self.close()


@breaks("LOGOUT-1", "logout-in-sync")
class AnswersLogoutOnlyOnceEstablished(Engine):
    def on_logout(self, message):
        if self.answered_test:
            super().on_logout(message)
        else:
            self.close()


@breaks("LOGOUT-1", "logout-without-text")
class NeedsALogoutsText(Engine):
    def on_logout(self, message):
        if "Text" in message:
            super().on_logout(message)
        else:
            self.close()


@breaks("LOGOUT-2", "crossed-logouts")
class ForgetsItsLogoutWhenCrossed(Engine):
    """The gateway's Logout cancels its own timer, and each side waits for the other."""

    def on_logout(self, message):
        self._stop(math.inf)


@breaks("LOGOUT-1", "gateway-logs-out", also="LOGOUT-3")
class IgnoresLogout(Engine):
    def on_logout(self, message):
        pass


@breaks("LOGOUT-1", "gateway-logs-out", wires=SBE)
class AnswersLogoutWithLogout(Engine):
    def on_logout(self, message):
        self.log_out("Goodbye")


@breaks("LOGOUT-2", "delayed-logout-response", "no-logout-response", "logout-with-venue")
class HangsUpAfterLogout(Engine):
    def log_out(self, text):
        super().log_out(text)
        self.close()


@breaks("LOGOUT-2", "no-logout-response")
class WaitsOneIntervalOnly(Engine):
    def log_out(self, text):
        super().log_out(text)
        self._stop(self.settings.heartbeat)


@breaks("LOGOUT-2", "no-logout-response", "dead-gateway")
class WaitsForever(Engine):
    def log_out(self, text):
        super().log_out(text)
        self._stop(math.inf)


@breaks("LOGOUT-2", "client-logs-out", "delayed-logout-response")
class StaysAfterResponse(WaitsForever):
    def on_logout(self, message):
        pass


@breaks("LOGOUT-2", "message-before-response", "logout-with-venue")
class TakesAnythingForResponse(Engine):
    def cue(self, name):
        self.is_ready &= name != "logout"  # so it leaves the venue's logoff to the gateway
        super().cue(name)

    def accept(self, message):
        if self.logging_out and message.name in ("ErrorReport", "UserNotification"):
            self.close()
        super().accept(message)


@breaks("LOGOUT-3", "client-logs-out", "delayed-logout-response")
class SendsAfterLogout(Engine):
    def log_out(self, text):
        super().log_out(text)
        self.write(Message("UserRequest", {"UserRequestType": "2"}))


@breaks("LOGOUT-3", "no-logout-response", "dead-gateway", verdict="warn")
class BeatsAfterLogout(Engine):
    """It closes late but in time, so the gateway must not take the beat for a gap and close first."""

    def log_out(self, text):
        super().log_out(text)
        self.write(Message("Heartbeat"))
        self._stop(self.grace + 0.5)


# Errors.


@breaks("ERROR-3", "every-subject")
class LeavesOnError(Engine):
    def accept(self, message):
        super().accept(message)
        if message.name in ("ErrorReport", "BusinessMessageReject") and self.minds(message):
            self.log_out("Error")

    def minds(self, error):
        return True


@breaks("ERROR-3", "every-subject")
class LacksOneSubject(LeavesOnError):
    def minds(self, error):
        return error.get("Subject") == "MFAPITranslationFailure"


@breaks("ERROR-3", "errors-in-replay")
class LeavesOnResentError(LeavesOnError):
    def minds(self, error):
        return error.poss_dup


@breaks("ERROR-3", "error-in-sync")
class LeavesOnEarlyError(LeavesOnError):
    def minds(self, error):
        return not (self.is_ready or error.poss_dup)


@breaks("ERROR-3", "business-reject", "errors-in-replay")
class LeavesOnBusinessReject(LeavesOnError):
    def minds(self, error):
        return error.name == "BusinessMessageReject"


@breaks("ERROR-1", "first-logon")
class SendsWhatIsNotAllowed(Engine):
    def answer(self, request):
        super().answer(request)
        self.write(Message("ErrorReport", {"Subject": "VenueLogonError"}))


@breaks("ERROR-1", "flood")
class DropsWhatOverflowsItsQueue(Engine):
    def feed(self, data):
        for message in list(self.decoder.feed(data))[:256]:
            if not self.wants_close:
                self.receive(message)


@breaks("HB-3", "missed-heartbeats", verdict="warn")
class NamesItsBeats(Engine):
    def beat(self):
        self.beat_at += self.settings.heartbeat
        self.write(Message("Heartbeat", {"TestReqID": self.time.stamp}))
