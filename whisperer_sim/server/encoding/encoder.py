"""Addresses and encodes the gateway's messages for one connection."""

import contextlib

from whisperer_sim.journal.events import Sent
from whisperer_sim.messages.message import UNKNOWN, Message
from whisperer_sim.session.error_reports import Cause, error_report, untranslatable
from whisperer_sim.session.machine import SYNC_COMPLETE
from whisperer_sim.wire.codec import Codec, Garbled, Unencodable
from whisperer_sim.wire.fix.codec import FixCodec


def resent(first_sent: str) -> dict[str, str]:
    """The header fields of a resend."""
    return {"PossDupFlag": "Y", "OrigSendingTime": first_sent}


class Encoder:
    def __init__(self, logon: Message, codec: Codec, canonical: FixCodec) -> None:
        self.codec = codec
        self.canonical = canonical
        sender, target = logon["TargetCompID"], logon["SenderCompID"]  # WIRE-4
        self._route = {"SenderCompID": sender, "TargetCompID": target}
        if version := canonical.schema.application_version:
            self._route["CstmApplVerID"] = version
        self.stamper = canonical.stamper(sender, target)
        self.translates = codec is not canonical
        """Otherwise the wire is the store's own form, and a stored body goes out as it is."""

    def longest_test_id(self, stamp: str) -> int | None:
        """None unless a user's schema gives the Heartbeat too narrow a field to echo our TestReqIDs."""
        if self.codec.name == "sbe":
            for length in range(len(SYNC_COMPLETE), 0, -1):
                with contextlib.suppress(Unencodable):
                    self.new(Message("Heartbeat", {"TestReqID": SYNC_COMPLETE[:length]}), 1, stamp)
                    return length if length < len(SYNC_COMPLETE) else None
        return None

    def stand_in(self, name: str, why: Unencodable, stamp: str) -> Message:
        """An ErrorReport in place of a message that the wire cannot carry. Raises `Unencodable`."""
        report = untranslatable(name, why)
        try:
            self.new(report, 1, stamp)
        except Unencodable:  # a user's schema may lack that Subject too
            report = error_report(Cause.NOT_ALLOWED, report["Text"])
            self.new(report, 1, stamp)
        return report

    def address(self, message: Message, seq: int, stamp: str) -> Message:
        """The message with a whole header. What its own header holds takes precedence."""
        header = {**self._route, "MsgSeqNum": str(seq), "SendingTime": stamp, **message.header}
        return Message(message.name, message.fields, header)

    def stamped(self, message: Message, seq: int, stamp: str, body: bytes) -> Sent:
        """The same as `new`, from the stored form of a message with no header, unless it `translates`."""
        raw = self.stamper.stamp(message.name, seq, stamp.encode(), body)
        # The journal keeps only the bytes, as few messages but a test's answer are looked at again.
        source = self.address(message, seq, stamp) if "TestReqID" in message.fields else self.decode
        return Sent(message.name, seq, False, raw, source)

    def new(self, message: Message, seq: int, stamp: str) -> Sent:
        """Raises `Unencodable`."""
        addressed = self.address(message, seq, stamp)
        if message.name == "LogonResponse" and self.codec.name == "fix":  # only SBE echoes the user (WIRE-8)
            addressed.fields = {name: value for name, value in message.fields.items() if name != "Username"}
        return Sent(message.name, seq, addressed.poss_dup, self.codec.encode(addressed), addressed)

    def gap_fill(self, numbers: range, stamp: str) -> Sent:
        fields = {"GapFillFlag": "Y", "NewSeqNo": str(numbers.stop)}
        header = {"PossDupFlag": "Y", "OrigSendingTime": stamp}
        return self.new(Message("SequenceResetGapFill", fields, header), numbers.start, stamp)

    def decode(self, raw: bytes) -> Message:
        """What was written, unless it `translates`."""
        try:
            return self.canonical.parse(raw, raw.index(b"\x0135=") + 1, "gateway")
        except Garbled:  # a scenario can send any tag, and a data field's makes nonsense of the rest
            return Message(UNKNOWN)
