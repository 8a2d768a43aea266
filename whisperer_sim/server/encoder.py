"""Addresses and encodes the gateway's messages for one connection."""

import contextlib
import functools
from collections.abc import Callable, Mapping

from whisperer_sim.journal.events import Sent
from whisperer_sim.messages.message import UNKNOWN, Fields, Message, to_text
from whisperer_sim.session.error_reports import Cause, error_report, untranslatable
from whisperer_sim.session.machine import SYNC_COMPLETE
from whisperer_sim.store.store import Resend
from whisperer_sim.wire.codec import Codec, Garbled, Unencodable
from whisperer_sim.wire.fix.codec import FixCodec


def _resent(first_sent: bytes) -> dict[str, str]:
    return {"PossDupFlag": "Y", "OrigSendingTime": to_text(first_sent)}


class Encoder:
    def __init__(self, logon: Message, codec: Codec, canonical: FixCodec) -> None:
        self.codec = codec
        self._canonical = canonical
        sender, target = logon["TargetCompID"], logon["SenderCompID"]  # WIRE-4
        self._route = {"SenderCompID": sender, "TargetCompID": target}
        if version := canonical.schema.application_version:
            self._route["CstmApplVerID"] = version
        self._stamper = codec.stamper(sender, target)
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
        """The same as `new`, from the codec's `encode_body` of a message that has no header of its own."""
        raw = self._stamper.stamp(message.name, seq, stamp.encode(), body)
        # The journal keeps only the bytes, as few messages but a test's answer are looked at again.
        if not self.translates and "TestReqID" not in message.fields:
            return Sent(message.name, seq, False, raw, self._decode)
        source = functools.partial(self._as_sent, message.name, message.fields, seq, stamp)
        return Sent(message.name, seq, False, raw, source)

    def _as_sent(self, name: str, fields: Fields, seq: int, stamp: str, raw: bytes) -> Message:
        return self.address(Message(name, fields), seq, stamp)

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

    def again(self, stored: list[Resend], stamp: str, copies: Mapping[int, bytes]) -> list[Sent]:
        """Resends (WIRE-5). `copies` has, by number, the bodies that are at hand in this wire's form."""
        if not self.translates:
            raws = self._stamper.restamp(stored, stamp.encode())
            source: Callable[[bytes], Message] = self._decode
        else:
            try:
                raws = self._stamper.restamp(self._on_the_wire(stored, copies), stamp.encode())
            except Unencodable:
                return [self.resend(one, stamp) for one in stored]
            source = functools.partial(self._as_resent, stored.copy(), raws, stamp)
        return [Sent(one[1], one[0], True, raw, source) for one, raw in zip(stored, raws, strict=True)]

    def _on_the_wire(self, stored: list[Resend], copies: Mapping[int, bytes]) -> list[Resend]:
        """Raises `Unencodable` unless a stamp is all that each of these needs."""
        if not all(map(self._stamper.can_restamp, {one[1] for one in stored})):
            raise Unencodable("a resend differs in its body")
        return [
            (seq, name, first_sent, copies[seq] if seq in copies else self._translated(name, body))
            for seq, name, first_sent, body in stored
        ]

    def _translated(self, name: str, body: bytes) -> bytes:
        message = self._canonical.decode_body(name, body)
        if message.header:
            raise Unencodable("it has a header field of its own")
        return self.codec.encode_body(message)

    def _as_resent(self, stored: list[Resend], raws: list[bytes], stamp: str, raw: bytes) -> Message:
        one = stored[raws.index(raw)]
        return self.address(self._marked(one), one[0], stamp)

    def _marked(self, one: Resend) -> Message:
        _, name, first_sent, body = one
        message = self._canonical.decode_body(name, body)
        message.header |= _resent(first_sent)
        return message

    def resend(self, one: Resend, stamp: str) -> Sent:
        """The plain way, which every message can take."""
        seq, name, first_sent, _ = one
        try:
            return self.new(self._marked(one), seq, stamp)
        except Unencodable as error:
            report = self.stand_in(name, error, stamp)
            return self.new(Message(report.name, report.fields, _resent(first_sent)), seq, stamp)

    def _decode(self, raw: bytes) -> Message:
        try:
            return self._canonical.parse(raw, raw.index(b"\x0135=") + 1, "gateway")
        except Garbled:  # a scenario can send any tag, and a data field's makes nonsense of the rest
            return Message(UNKNOWN)
