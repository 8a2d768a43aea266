"""FIX 4.4 clients with one bug each in taking a resend or a SequenceReset."""

import math

from tests.conformance.clients.broken.drop_copy import breaks, on_fix44
from tests.conformance.clients.broken.recovery import GoesBackToAnOldGapFill
from whisperer_sim.client.fix44 import Fix44Engine


@breaks("WAIT-2", "dc-no-replay", "dc-no-replay-after-logon", "dc-hole-in-replay", "dc-replay-stops")
class AsksOnceAndWaits(Fix44Engine):
    """It asks nothing more until it has caught up, and takes what is above the gap as a sign of life."""

    until = 0

    def logon(self):
        self.until = 0
        return super().logon()

    def on_gap(self, message):
        if self.next_in > self.until:
            super().on_gap(message)
        self.until = max(self.until, message.seq)


@breaks("WAIT-2", "dc-gap-then-silence")
class StopsItsTimersInAGap(Fix44Engine):
    def listen(self):
        super().listen()
        if self.asked_from == self.next_in:
            self.silence_at = math.inf


@breaks("DC-1", "dc-drop-before-replay", "dc-drop-after-gap-fill")
class CountsWhatItAskedFor(Fix44Engine):
    """It saves the highest number that it has seen, and not the next that it needs."""

    highest = 0

    def on_gap(self, message):
        self.highest = message.seq
        super().on_gap(message)

    def closed(self):
        self.next_in = max(self.next_in, self.highest + 1)
        super().closed()


@breaks("DC-1", "dc-slow-replay")
class AllowsAResendNoPause(Fix44Engine):
    def receive(self, message):
        super().receive(message)
        if message.poss_dup:
            self.give_up_at = self.time.now + 0.5


@breaks("DC-4", "dc-old-resend")
class ChecksTheAgeOfTheFirstTime(Fix44Engine):
    def accept(self, message):
        super().accept(message)
        if message.poss_dup and message["OrigSendingTime"][:11] != message["SendingTime"][:11]:
            self.log_out("SendingTime accuracy problem")


@breaks("DC-4", "dc-long-replay", also="HB-1 HB-3")
@breaks("DC-2", "dc-flood", also="HB-1 HB-3")
class HasRoomFor500Trades(Fix44Engine):
    def accept(self, message):
        super().accept(message)
        if message.seq > 500:
            self.emit = lambda message: None  # its reader blocks on a full queue


@breaks("DC-1", "dc-gap-fill-in-session")
class FollowsOnlyGapFillsThatItAskedFor(Fix44Engine):
    def on_gap_fill(self, message):
        if self.asked_from:
            super().on_gap_fill(message)


@breaks("DC-1", "dc-gap-fill-backwards")
class IsWoundBackByAGapFill(Fix44Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"])


@breaks("DC-1", "dc-duplicate-gap-fill")
@breaks("DC-1", "dc-gap-fill-too-low", verdict="warn")
class FollowsOldGapFills(Fix44Engine):
    def on_old_number(self, message):
        if message.name == "SequenceResetGapFill":
            self.next_in = max(self.next_in, int(message["NewSeqNo"]))
        else:
            super().on_old_number(message)


breaks("DC-1", "dc-gap-fill-twice")(on_fix44(GoesBackToAnOldGapFill))


@breaks("DC-1", "dc-huge-gap-fill", also="HB-1 HB-3")
class WalksThroughAGapFill(Fix44Engine):
    """It visits every number, and so is never heard from again."""

    def on_gap_fill(self, message):
        super().on_gap_fill(message)
        if self.next_in - message.seq > 10**8:
            self.emit = lambda message: None


class Resetting(Fix44Engine):
    def receive(self, message):
        if message.name == "SequenceResetGapFill" and message.get("GapFillFlag") != "Y":
            self.on_reset(message, int(message["NewSeqNo"]))
        else:
            super().receive(message)


@breaks("DC-1", "dc-reset-forward", "dc-reset-as-the-answer", verdict="warn")
class IgnoresResets(Resetting):
    def on_reset(self, message, new):
        pass


@breaks("DC-1", "dc-reset-with-any-number", verdict="warn")
class ChecksAResetsNumber(Resetting):
    def on_reset(self, message, new):
        message.fields["GapFillFlag"] = "Y"
        self.receive(message)


@breaks("DC-1", "dc-reset-to-the-same", verdict="warn")
class CountsAReset(Resetting):
    def on_reset(self, message, new):
        self.next_in = max(self.next_in + 1, new)


@breaks("DC-1", "dc-reset-backwards", verdict="warn")
class IsWoundBackByAReset(Resetting):
    def on_reset(self, message, new):
        self.next_in = new
