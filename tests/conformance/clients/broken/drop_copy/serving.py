"""FIX 4.4 clients with one bug each in serving a ResendRequest."""

from tests.conformance.clients.broken.drop_copy import breaks
from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.messages.message import Message


@breaks("DC-1", "client-message-lost", "client-message-lost-in-a-drop")
class IgnoresResendRequests(Fix44Engine):
    def on_resend_request(self, request):
        pass


@breaks("DC-1", "closed-resend-range")
class ServesOnlyOpenRanges(Fix44Engine):
    def on_resend_request(self, request):
        if request["EndSeqNo"] == "0":
            super().on_resend_request(request)


@breaks("DC-1", "crossed-resend-requests", "dc-both-replay")
class MendsItsOwnGapFirst(Fix44Engine):
    def on_gap(self, message):
        super().on_gap(Message("Heartbeat", {}, message.header))


@breaks("DC-1", "client-message-lost")
class FillsOneShort(Fix44Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, after - 1)


@breaks("DC-1", "client-message-lost")
class FillsOneOver(Fix44Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, after + 1)


@breaks("DC-1", "client-message-lost")
class FillsWithoutPossDup(Fix44Engine):
    def emit(self, message):
        message.header.pop("PossDupFlag", None)
        super().emit(message)


@breaks("DC-1", "client-message-lost-in-a-drop")
class ResendsHeartbeats(Fix44Engine):
    def keeps(self, message):
        return message.name == "Heartbeat"


@breaks("DC-1", "dc-from-the-start")
class LeavesOutItsLogon(Fix44Engine):
    def replay(self, first, last):
        super().replay(max(first, 2), last)


@breaks("DC-1", "dc-several-unheard")
class FillsOnlyTheFirstNumber(Fix44Engine):
    def gap_fill(self, first, after):
        super().gap_fill(first, first + 1)


@breaks("DC-1", "dc-range-in-the-middle")
class GoesOnFromTheEndOfTheRange(Fix44Engine):
    def replay(self, first, last):
        super().replay(first, last)
        self.next_out = last + 1


@breaks("DC-1", "dc-range-past-the-end")
class FillsToEndSeqNo(Fix44Engine):
    def on_resend_request(self, request):
        self.replay(int(request["BeginSeqNo"]), int(request["EndSeqNo"]) or self.next_out - 1)


@breaks("DC-1", "dc-same-range-twice", "dc-client-replay-lost")
class ServesEachRangeOnce(Fix44Engine):
    served = None

    def on_resend_request(self, request):
        if request.fields != self.served:
            super().on_resend_request(request)
        self.served = request.fields


@breaks("WIRE-11", "dc-range-never-sent", "dc-range-backwards")
class DiesOnAnEmptyRange(Fix44Engine):
    def replay(self, first, last):
        if first > last:
            self.finished = True
            self.close()
        super().replay(first, last)


@breaks("DC-1", "dc-resend-in-logout", verdict="warn")
class ServesNothingAfterItsLogout(Fix44Engine):
    def on_resend_request(self, request):
        if not self.logging_out:
            super().on_resend_request(request)
