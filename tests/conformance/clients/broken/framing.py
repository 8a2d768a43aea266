"""Clients with one bug each in reading or writing bytes."""

import re
import struct

from tests.conformance.clients.broken.table import FIX, SBE, breaks
from tests.support import frame
from whisperer_sim.client.engine import Engine

_FIX_MESSAGE = re.compile(rb"8=[^\x01]*\x019=\d+\x01(.*?\x01)10=\d{3}\x01", re.DOTALL)


class Rewrites(Engine):
    """It spoils what it writes once it is logged on."""

    def emit(self, message):
        super().emit(message)
        if self.logged_on:
            self.output[-1] = self.rewrite(self.output[-1])


def reframed(raw, change=lambda body: body):
    return frame(change(_FIX_MESSAGE.match(raw)[1][:-1].decode(errors="surrogateescape")))


@breaks("WIRE-1", "first-logon", wires=FIX, also="SYNC-4")
class WritesWrongChecksum(Rewrites):
    def rewrite(self, raw):
        return raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256)


@breaks("WIRE-1", "bytes-not-characters", wires=FIX)
class CountsCharacters(Rewrites):
    def rewrite(self, raw):
        body = _FIX_MESSAGE.match(raw)[1]
        data = b"8=FIXT.1.1\x019=%d\x01%b" % (len(body.decode()), body)
        return data + b"10=%03d\x01" % (sum(data) % 256)


@breaks("WIRE-2", "first-logon", wires=FIX, also="SYNC-4")
class WritesFieldWithoutTag(Rewrites):
    def rewrite(self, raw):
        return reframed(raw, lambda body: body + "|nonsense")


@breaks("WIRE-7", "first-logon", verdict="warn", wires=FIX)
class WritesUnknownTag(Rewrites):
    def rewrite(self, raw):
        return reframed(raw, lambda body: body + "|29999=x")


@breaks("WIRE-3", "first-logon", wires=FIX, also="SYNC-4")
class WritesIsoTimestamps(Rewrites):
    def rewrite(self, raw):
        return reframed(raw, lambda body: re.sub(r"\x0152=(\d{8})-", "\x0152=\\1T", body))


@breaks("WIRE-3", "first-logon", verdict="warn")
class HasWrongClock(Engine):
    def header(self, seq):
        return super().header(seq) | {"SendingTime": "2020" + self.time.stamp[4:]}


@breaks("WIRE-8", "first-logon", wires=SBE, also="SYNC-4")
class WritesWrongMarker(Rewrites):
    def rewrite(self, raw):
        return b"FMFM" + raw[4:]


class Chokes(Engine):
    """It hangs up on a sound message."""

    def receive(self, message):
        if self.chokes_on(message):
            self.close()
        else:
            super().receive(message)


@breaks("WIRE-3", "nanoseconds", wires=FIX)
class RefusesNanoseconds(Chokes):
    def chokes_on(self, message):
        return len(message["SendingTime"]) > len("20260101-00:00:00.000000")


@breaks("WIRE-3", "whole-seconds", "milli-and-micro", wires=FIX)
class NeedsNanoseconds(Chokes):
    def chokes_on(self, message):
        return len(message["SendingTime"]) < len("20260101-00:00:00.000000000")


@breaks("WIRE-3", "clock-steps-back", verdict="warn")
class NeedsTimeToAdvance(Chokes):
    latest = ""

    def chokes_on(self, message):
        before, self.latest = self.latest, message["SendingTime"]
        return self.latest < before


@breaks("WIRE-7", "unknown-tag", verdict="warn", wires=FIX)
class RefusesUnknownTags(Chokes):
    def chokes_on(self, message):
        return bool(message.flaws)


@breaks("WIRE-1", "large-message")
class HasSmallBuffer(Chokes):
    def chokes_on(self, message):
        return len(message.raw) > 8192


@breaks("WIRE-1", "byte-by-byte", "cut-in-the-head", "cut-in-the-tail", also="SYNC-4 HB-3")
class ExpectsWholeMessages(Engine):
    def feed(self, data):
        super().feed(data)
        if self.decoder.unfinished:
            self.close()


@breaks("WIRE-1", "cut-in-the-tail", wires=FIX, also="HB-3")
class StumblesBeforeLastByte(Engine):
    def feed(self, data):
        super().feed(data)
        if re.search(rb"\x0110=\d{3}$", self.decoder.unfinished):
            self.close()


@breaks("WIRE-1", "cut-in-a-character", wires=FIX)
class DecodesEachRead(Engine):
    def feed(self, data):
        super().feed(data.decode(errors="replace").encode())


@breaks("WIRE-1", "many-in-one-read", also="HB-3")
class TakesFewMessagesFromEachRead(Engine):
    def _clear(self):
        super()._clear()
        self.unread = []

    def feed(self, data):
        self.unread += self.decoder.feed(data)
        for _ in range(min(8, len(self.unread))):
            self.receive(self.unread.pop(0))


@breaks("WIRE-1", "framing-in-text", wires=FIX)
class SplitsOnBeginString(Engine):
    def feed(self, data):
        for piece in re.split(rb"(?=8=FIXT)", data):
            self.decoder = self.codec.decoder("gateway")
            super().feed(piece)


@breaks("WIRE-1", "half-a-message", also="LOGON-4 LOGON-9")
class KeepsOldBytes(Engine):
    def closed(self):
        self.leftover = self.decoder.unfinished if self.logged_on else b""
        super().closed()

    def feed(self, data):
        data, self.leftover = getattr(self, "leftover", b"") + data, b""
        super().feed(data)


@breaks("WIRE-9", "first-logon", wires=SBE, also="SYNC-4")
class WritesTextPastTheEnd(Rewrites):
    def rewrite(self, raw):
        return raw[:4] + struct.pack("<I", len(raw) - 3) + raw[8:-3]
