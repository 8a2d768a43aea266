"""Clients with one bug each in reading or writing bytes."""

import re
import struct

from tests.conformance.clients.broken.table import FIX, SBE, breaks
from tests.support import frame
from whisperer_sim.client.engine import Engine

_FIX_MESSAGE = re.compile(rb"8=[^\x01]*\x019=\d+\x01(.*?\x01)10=\d{3}\x01", re.DOTALL)
_SBE_HEADER = struct.Struct("<4sIHHHH")
_VERSION = 18459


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
        return len(message.get("Text", "")) > 8192


@breaks("WIRE-8", "numbers-past-32-bits", wires=SBE)
class KeepsNumbersIn32Bits(Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) % (1 << 32)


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


@breaks("WIRE-1", "wrong-checksum", "wrong-length", "wrong-begin-string", wires=FIX, also="SYNC-9")
class VerifiesNoFraming(Engine):
    def feed(self, data):
        super().feed(_FIX_MESSAGE.sub(lambda found: reframed(found[0]), data))


class ReadsSbe(Engine):
    """It sees each frame before the decoder does."""

    def feed(self, data):
        while data:
            header = _SBE_HEADER.unpack_from(data)
            length = header[1] if header[1] >= 32 else len(data)
            super().feed(self.read(data[:length], *header))
            data = data[length:]


@breaks("WIRE-8", "wrong-marker", wires=SBE, also="SYNC-9")
class IgnoresMarker(ReadsSbe):
    def read(self, raw, *_):
        return b"MFMF" + raw[4:]


@breaks("WIRE-8", "impossible-length", wires=SBE, also="SYNC-9")
class IgnoresMessageLength(ReadsSbe):
    def read(self, raw, *_):
        return raw[:4] + struct.pack("<I", len(raw)) + raw[8:]


@breaks("WIRE-8", "unknown-template", wires=SBE)
class DiesOnUnknownTemplate(ReadsSbe):
    def read(self, raw, marker, length, block, template, *_):
        self.finished |= template > 100
        return raw


@breaks("WIRE-9", "longer-block", "shorter-block", wires=SBE, also="HB-3")
class UsesCompiledBlockLength(ReadsSbe):
    def read(self, raw, marker, length, block, template, *_):
        compiled = self.codec.templates["TestRequest"].block
        return raw[:8] + struct.pack("<H", compiled.length) + raw[10:] if template == 6 else raw


@breaks("WIRE-9", "newer-gateway", "appended-data", "padded-groups", wires=SBE, also="HB-3")
class RefusesNewerVersion(ReadsSbe):
    def read(self, raw, *header):
        return raw if header[-1] <= _VERSION else b"none"


@breaks("WIRE-9", "junk-after-nul", wires=SBE)
class StripsOnlyTrailingNuls(ReadsSbe):
    def read(self, raw, *_):
        return b"none" if re.search(rb"EUR/USD\0[^\0]", raw) else raw


@breaks("WIRE-9", "first-logon", wires=SBE, also="SYNC-4")
class WritesTextPastTheEnd(Rewrites):
    def rewrite(self, raw):
        return raw[:4] + struct.pack("<I", len(raw) - 3) + raw[8:-3]
