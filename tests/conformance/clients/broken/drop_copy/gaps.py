"""FIX 4.4 clients with one bug each in following the server's numbers."""

from tests.conformance.clients.broken.drop_copy import breaks
from tests.conformance.clients.sound_drop_copy import Queues, Resets
from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.messages.message import Message


@breaks("DC-1", "lost-trade", "dc-wide-gap", "dc-swapped-messages")
class SkipsGaps(Fix44Engine):
    def on_gap(self, message):
        self.next_in = message.seq
        self.accept(message)


@breaks("DC-1", "lost-trade")
class AsksOneTooHigh(Fix44Engine):
    def ask(self, first):
        self.next_in += 1
        super().ask(first + 1)


@breaks("DC-1", "lost-trade-then-another")
class AsksOnlyOnce(SkipsGaps):
    asked = False

    def on_gap(self, message):
        (SkipsGaps if self.asked else Fix44Engine).on_gap(self, message)
        self.asked = True


@breaks("DC-1", "two-lost-trades", also="DC-4")
class ForgetsTheSecondGap(Queues):
    def on_gap(self, message):
        self.highest = message.seq - 1 if self.queue else 0
        super().on_gap(message)

    def accept(self, message):
        super().accept(message)
        if self.queue and message.poss_dup:
            self.next_in = min(self.queue)
            self.accept(self.queue.pop(self.next_in))


@breaks("DC-1", "trade-lost-in-a-drop", "dc-first-logon-replay")
@breaks("DC-4", "interrupted-resend", also="DC-1")
class TrustsTheLogon(Fix44Engine):
    def on_logon_response(self, response):
        self.next_in = response.seq
        super().on_logon_response(response)


@breaks("DC-1", "trade-lost-before-logout", "dc-logout-in-replay")
class TrustsTheLogout(Fix44Engine):
    def on_gap(self, message):
        (SkipsGaps if message.name == "Logout" else Fix44Engine).on_gap(self, message)


@breaks("DC-1", "gap-filled-numbers", "dc-resends-between-gap-fills")
class OneShortAfterAGapFill(Fix44Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) - 1


@breaks("DC-1", "gap-filled-numbers")
class OneOverAfterAGapFill(Fix44Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) + 1


@breaks("DC-1", "garbled-trade")
class CountsGarbage(Fix44Engine):
    def on_garbled(self):
        self.next_in += 1
        super().on_garbled()


@breaks("DC-3", "trades-while-away")
class NeverReturns(Fix44Engine):
    def closed(self):
        self.finished = True
        super().closed()


@breaks("DC-1", "numbers-outlast-a-drop")
class ForgetsItsOwnNumber(Fix44Engine):
    def open(self):
        self.next_out = 1
        super().open()


@breaks("DC-1", "numbers-outlast-a-drop")
class ForgetsTheServersNumber(Fix44Engine):
    def open(self):
        self.next_in = 1
        super().open()


@breaks("DC-1", "server-number-too-low")
class IgnoresOldNumbers(Fix44Engine):
    def on_old_number(self, message):
        pass


@breaks("DC-4", "trade-resent-twice", "dc-possible-duplicate")
class QuitsOnADuplicate(Fix44Engine):
    def on_old_number(self, message):
        self.on_wrong_number(message)


@breaks("DC-1", "server-reject", "dc-errors-in-replay")
class DoesNotCountRejects(Fix44Engine):
    def accept(self, message):
        if message.name != "Reject":
            super().accept(message)


def rejects(flag):
    class Rejects(Fix44Engine):
        def accept(self, message):
            super().accept(message)
            if message.name == "TradeCaptureReport" and flag in message:
                self.write(Message("Reject", {"RefSeqNum": str(message.seq), "Text": "No."}))

    return Rejects


breaks("DC-2", "trade-reports")(rejects("ExecID"))
breaks("DC-4", "lost-trade")(rejects("PossDupFlag"))
breaks("DC-4", "operator-replay")(rejects("PossResend"))
breaks("DC-3", "trade-lost-in-a-drop", "interrupted-resend", also="DC-1 DC-4")(Resets)


def trusts(name):
    class Trusts(Fix44Engine):
        def on_gap(self, message):
            (SkipsGaps if message.name == name else Fix44Engine).on_gap(self, message)

    return Trusts


breaks("DC-1", "dc-gap-before-test-request")(trusts("TestRequest"))
breaks("DC-1", "dc-gap-before-gap-fill")(trusts("SequenceResetGapFill"))


@breaks("DC-1", "dc-duplicate-does-not-count")
class CountsDuplicates(Fix44Engine):
    def on_old_number(self, message):
        self.next_in += message.poss_dup


@breaks("DC-1", "dc-business-reject")
class DoesNotCountBusinessRejects(Fix44Engine):
    def accept(self, message):
        if message.name != "BusinessMessageReject":
            super().accept(message)


@breaks("DC-1", "dc-refused-logon")
class AdoptsARefusalsNumber(Fix44Engine):
    def on_first_message(self, message):
        if message.name == "Logout":
            self.next_in = message.seq
        super().on_first_message(message)


@breaks("DC-1", "dc-logon-number-too-low")
class FollowsALogonDown(Fix44Engine):
    def on_logon_response(self, response):
        self.next_in = min(self.next_in, response.seq)
        super().on_logon_response(response)


@breaks("DC-1", "dc-closed-without-a-word")
class StartsAgainWhenRefused(Fix44Engine):
    def closed(self):
        if not self.logged_on:
            self.next_in = self.next_out = 1
        super().closed()


@breaks("DC-1", "dc-logout-is-counted", verdict="warn")
class DoesNotCountALogout(Fix44Engine):
    def on_logout(self, message):
        self.next_in -= 1
        super().on_logout(message)
