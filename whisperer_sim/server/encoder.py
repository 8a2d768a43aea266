"""Addresses and encodes the gateway's messages for one connection."""

import contextlib

from whisperer_sim.journal.events import Sent
from whisperer_sim.messages.message import UNKNOWN, Message, to_text
from whisperer_sim.session.error_reports import Cause, error_report, untranslatable
from whisperer_sim.session.machine import SYNC_COMPLETE
from whisperer_sim.store.store import Resend
from whisperer_sim.wire.codec import Codec, Garbled, Unencodable
from whisperer_sim.wire.fix.codec import FixCodec


class Encoder:
    def __init__(self, logon: Message, codec: Codec, canonical: FixCodec) -> None:
        self.codec = codec
        self._canonical = canonical
        sender, target = logon["TargetCompID"], logon["SenderCompID"]  # WIRE-4
        self._route = {"SenderCompID": sender, "TargetCompID": target}
        if version := canonical.schema.application_version:
            self._route["CstmApplVerID"] = version
        # Where the wire is the store's own form, a stored body goes out without being parsed.
        self._stamper = canonical.stamper(sender, target) if codec is canonical else None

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

    def new(self, message: Message, seq: int, stamp: str, body: bytes | None = None) -> Sent:
        """Raises `Unencodable`. `body` saves encoding again what the store was given."""
        if body is not None and self._stamper is not None and not message.header:
            # The journal keeps only the bytes: most reports are never looked at again.
            raw = self._stamper.stamp(message.name, seq, stamp.encode(), body)
            return Sent(message.name, seq, False, raw, self._decode)
        addressed = self.address(message, seq, stamp)
        if message.name == "LogonResponse" and self.codec.name == "fix":  # only SBE echoes the user (WIRE-8)
            addressed.fields = {name: value for name, value in message.fields.items() if name != "Username"}
        return Sent(message.name, seq, addressed.poss_dup, self.codec.encode(addressed), addressed)

    def gap_fill(self, numbers: range, stamp: str) -> Sent:
        fields = {"GapFillFlag": "Y", "NewSeqNo": str(numbers.stop)}
        header = {"PossDupFlag": "Y", "OrigSendingTime": stamp}
        return self.new(Message("SequenceResetGapFill", fields, header), numbers.start, stamp)

    def again(self, stored: list[Resend], stamp: str) -> list[Sent]:
        """Resends (WIRE-5)."""
        if self._stamper is None:
            return [self._translated(one, stamp) for one in stored]
        raws, decode = self._stamper.restamp(stored, stamp.encode()), self._decode
        return [Sent(one[1], one[0], True, raw, decode) for one, raw in zip(stored, raws, strict=True)]

    def _translated(self, one: Resend, stamp: str) -> Sent:
        seq, name, first_sent, body = one
        header = {"PossDupFlag": "Y", "OrigSendingTime": to_text(first_sent)}
        try:
            stored = self._canonical.decode_body(name, body)
            return self.new(Message(name, stored.fields, stored.header | header), seq, stamp)
        except Unencodable as error:
            report = self.stand_in(name, error, stamp)
            return self.new(Message(report.name, report.fields, header), seq, stamp)

    def _decode(self, raw: bytes) -> Message:
        try:
            return self._canonical.parse(raw, raw.index(b"\x0135=") + 1, "gateway")
        except Garbled:  # a scenario can send any tag, and a data field's makes nonsense of the rest
            return Message(UNKNOWN)
