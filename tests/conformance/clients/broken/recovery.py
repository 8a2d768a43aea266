"""Clients with one bug each in their 789, or in a replay in either direction."""

from tests.conformance.clients.broken.table import FIX, breaks
from tests.conformance.clients.sound_sessions import HangsUp, Timed, Unhurried, Waits
from whisperer_sim.client.engine import Engine
from whisperer_sim.messages.message import Message


@breaks("SYNC-9", "in-step", "gap", "client-replays", also="LOGON-4")
class Asks789TooHigh(Engine):
    def logon(self):
        logon = super().logon()
        logon.fields["NextExpectedMsgSeqNum"] = str(self.next_in + (self.next_in > 1))
        return logon


@breaks("SYNC-9", "in-step", "gap")
class Asks789TooLow(Engine):
    def logon(self):
        self.next_in = max(1, self.next_in - 1)
        return super().logon()


@breaks("SYNC-9", "logout-is-counted")
class DoesNotCountLogout(Engine):
    def on_logout(self, message):
        self.next_in = message.seq
        super().on_logout(message)


@breaks("SYNC-9", "gap", also="WAIT-2")
@breaks("SYNC-9", "wide-gap", "swapped-messages")
class SkipsGaps(Engine):
    def on_wrong_number(self, message):
        if self.skips_to(message):
            self.accept(message)
        else:
            super().on_wrong_number(message)

    def skips_to(self, message):
        return True


@breaks("SYNC-9", "gap-before-test-request", "replay-never-comes")
class SkipsToTestRequest(SkipsGaps):
    def skips_to(self, message):
        return message.name == "TestRequest"


@breaks("SYNC-9", "gap-before-gap-fill", "drop-after-gap-fill")
class SkipsToGapFill(SkipsGaps):
    def skips_to(self, message):
        return message.name == "SequenceResetGapFill"


@breaks("SYNC-9", "hole-in-replay")
class SkipsToResend(SkipsGaps):
    def skips_to(self, message):
        return message.poss_dup


@breaks("SYNC-9", "gap-in-sync")
class ChecksNumbersOnlyOnceEstablished(SkipsGaps):
    def skips_to(self, message):
        return not self.answered_test


@breaks("SYNC-9", "two-gaps")
class AsksFromItsLastGap(Engine):
    missing = 0

    def on_wrong_number(self, message):
        self.missing = self.next_in
        self.accept(message)

    def logon(self):
        self.next_in, self.missing = self.missing or self.next_in, 0
        return super().logon()


@breaks("SYNC-9", "drop-before-replay", "drop-in-replay")
class TrustsLogonResponse(Engine):
    """The replay would have brought it there."""

    def closed(self):
        self.next_in = max(self.next_in, self.response_seq + 1)
        super().closed()


@breaks("SYNC-9", "gap-before-logout", "logout-in-replay")
class CountsLogoutOverGap(Engine):
    def on_logout(self, message):
        self.next_in = message.seq + 1
        super().on_logout(message)


@breaks("SYNC-9", "refused-34-low-789-low", "refused-34-low-789-high", "refused-34-high-789-high")
class AdoptsRefusalsNumber(Engine):
    def on_first_message(self, message):
        super().on_first_message(message)
        if message.name == "Logout":
            self.next_in = message.seq + 1


@breaks("SYNC-9", "refused-789-high")
class CountsEveryRefusal(Engine):
    def on_first_message(self, message):
        self.next_in += message.name == "Logout"
        super().on_first_message(message)


@breaks("SYNC-3", "refused-34-high-789-high")
class ForgetsItsReplayWhenRefused(Engine):
    refused = False

    def on_first_message(self, message):
        self.refused |= message.name == "Logout"
        super().on_first_message(message)

    def replay(self, first, last):
        if not self.refused:
            super().replay(first, last)


@breaks("SYNC-9", "refused-34-low", "refused-789-high", "closed-without-a-word", also="LOGON-4 LOGON-9")
class StartsAfreshWhenRefused(Engine):
    def closed(self):
        self.new_week = not self.logged_on
        super().closed()


@breaks("SYNC-9", "duplicate-does-not-count")
class CountsDuplicates(Waits):
    def receive(self, message):
        self.next_in += message.poss_dup and message.seq < self.next_in and self.is_ready
        super().receive(message)


@breaks("SYNC-9", "gap-fill-backwards")
class WoundBackByGapFill(Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"])


class BacksOff(Unhurried):
    pause = 5


@breaks("SYNC-9", "gap-fill-backwards")
class WoundBackAndSlowToReturn(WoundBackByGapFill):
    client = BacksOff


@breaks("SYNC-9", "truncated-message", wires=FIX)
class CountsWhatIsGarbled(HangsUp):
    def on_garbled(self):
        self.next_in += 1
        self.close()


# The gateway's replay.


@breaks("SYNC-1", "only-a-gap-fill", "gateway-replays", also="SYNC-9")
class OneTooFarAfterGapFill(Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) + 1


@breaks("SYNC-1", "resends-between-gap-fills", "only-a-gap-fill", also="SYNC-9")
class OneShortAfterGapFill(Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) - 2


@breaks("SYNC-1", "huge-gap-fill", also="SYNC-4 SYNC-9 LOGOUT-1")
class StepsThroughGapFill(Timed):
    """It marks each number as received, a million a second, and does nothing else meanwhile."""

    busy_until = 0

    def receive(self, message):
        if message.name == "SequenceResetGapFill":
            self.busy_until = self.time.now + (int(message["NewSeqNo"]) - message.seq) / 1e6
        self.later(self.busy_until - self.time.now, super().receive, message)


@breaks("SYNC-1", "gateway-replays")
class RefusesLogonResponseAhead(Engine):
    def on_logon_response(self, response):
        if response.seq > self.next_in and self.refuses(response):
            self.close()
        else:
            super().on_logon_response(response)

    def refuses(self, response):
        return True


@breaks("SYNC-1", "first-logon-replay")
class ExpectsFirstResponseToBeOne(RefusesLogonResponseAhead):
    def refuses(self, response):
        return self.next_in == 1


@breaks("SYNC-1", "long-replay")
class LimitsAReplay(RefusesLogonResponseAhead):
    def refuses(self, response):
        return response.seq - self.next_in > 1000


@breaks("SYNC-1", "replay-after-replay")
class TakesOneReplayOnly(RefusesLogonResponseAhead):
    replayed = False

    def refuses(self, response):
        before, self.replayed = self.replayed, True
        return before


@breaks("SYNC-1", "slow-replay")
class ExpectsAReplayAtOnce(Engine):
    def accept(self, message):
        super().accept(message)
        if message.poss_dup:
            self.sync_due = self.time.now + 0.5


@breaks("WIRE-6", "gateway-replays", "wide-gap", wires=FIX)
class SendsResendRequest(Engine):
    asked = 0

    def ask(self):
        if self.asked == self.next_in:
            return
        self.asked = self.next_in
        self.write(Message("ResendRequest", {"BeginSeqNo": str(self.next_in), "EndSeqNo": "0"}))

    def synchronise(self):
        if self.response_seq > self.next_in:
            self.ask()
        super().synchronise()

    def on_wrong_number(self, message):
        self.ask()


@breaks("WIRE-5", "old-resend")
class ChecksAgeOfResends(Engine):
    def accept(self, message):
        if message.get("OrigSendingTime", self.time.stamp)[:11] != self.time.stamp[:11]:
            self.close()
        else:
            super().accept(message)


@breaks("SYNC-8", "possible-duplicate", "resent-twice", verdict="warn")
class RefusesDuplicates(Engine):
    def receive(self, message):
        if message.poss_dup and message.name == "ErrorReport" and message.seq < self.next_in:
            self.close()
        else:
            super().receive(message)


@breaks("SYNC-9", "gap-fill-twice")
class GoesBackToAnOldGapFill(Engine):
    def receive(self, message):
        if message.name == "SequenceResetGapFill" and message.seq < self.next_in and self.is_ready:
            self.next_in = int(message["NewSeqNo"])
        else:
            super().receive(message)


@breaks("SYNC-8", "number-too-low", verdict="warn")
class AcceptsReusedNumber(Engine):
    def on_wrong_number(self, message):
        if message.seq < self.next_in:
            self.accept(message)


@breaks("SYNC-8", "gap-fill-in-session", verdict="warn")
class RefusesGapFillInSession(Engine):
    def on_gap_fill(self, message):
        if self.answered_test:
            self.close()
        super().on_gap_fill(message)


# The client's replay.


@breaks("SYNC-3", "client-replays", "both-replay")
class NeverReplays(Engine):
    def replay(self, first, last):
        pass


@breaks("SYNC-3", "from-the-start")
class NeverFillsItsFirstLogon(Engine):
    def replay(self, first, last):
        super().replay(max(first, 2), last)


@breaks("SYNC-2", "logon-unheard")
class ResendsLogons(Engine):
    def keeps(self, message):
        return message.name == "Logon"


@breaks("SYNC-4", "both-replay", also="SYNC-3 LOGOUT-1")
class DeadlocksOnTwoGaps(Engine):
    def on_logon_response(self, response):
        self.stuck = response.seq > self.next_in and int(response["NextExpectedMsgSeqNum"]) < self.logon_seq
        super().on_logon_response(response)

    def emit(self, message):
        if not (self.logged_on and self.stuck):
            super().emit(message)


@breaks("SYNC-3", "client-replay-lost")
class ReplaysOnlyOnce(Engine):
    replayed = 0

    def replay(self, first, last):
        super().replay(max(first, self.replayed + 1), last)
        self.replayed = last


@breaks("SYNC-3", "several-unheard", also="SYNC-8")
class FillsOneTooMany(Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, after + 1)


@breaks("SYNC-3", "several-unheard")
class StartsReplayLate(Engine):
    def replay(self, first, last):
        super().replay(first + 1, last)


@breaks("SYNC-3", "several-unheard")
class CoversNumbersTwice(Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, first + 2)
        super().gap_fill(first + 1, first + 2)
        super().gap_fill(first + 2, after)


@breaks("SYNC-2", "several-unheard")
class ResendsHeartbeats(Engine):
    def keeps(self, message):
        return message.name == "Heartbeat"


@breaks("SYNC-2", "user-request-unheard")
class ResendsUserRequests(Engine):
    def keeps(self, message):
        return message.name == "UserRequest"


class DropsHeaderField(Engine):
    field = ""

    def emit(self, message):
        message.header.pop(self.field, None)
        super().emit(message)


@breaks("WIRE-5", "several-unheard", "order-unheard", also="SYNC-5")
class ResendsWithout43(DropsHeaderField):
    field = "PossDupFlag"


@breaks("WIRE-5", "several-unheard", "order-unheard")
class ResendsWithout122(DropsHeaderField):
    field = "OrigSendingTime"


@breaks("WIRE-5", "order-unheard")
class RestampsResends(Engine):
    def resend(self, original):
        super().resend(Message(original.name, original.fields, self.header(original.seq)))


@breaks("WIRE-5", "order-unheard")
class ChangesResentBody(Engine):
    def resend(self, original):
        super().resend(Message(original.name, original.fields | {"ClOrdID": "another"}, original.header))
