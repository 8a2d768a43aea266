"""FIX 4.4 clients with one bug each in reading bytes. Most have it from a broken Whisperer client."""

import re
from datetime import datetime

from tests.conformance.clients.broken import clocks, framing
from tests.conformance.clients.broken import fix_parsing as fix
from tests.conformance.clients.broken.drop_copy import breaks, on_fix44
from whisperer_sim.client.fix44 import Fix44Engine


def _sealed(body):
    data = b"8=FIX.4.4\x019=%d\x01%b" % (len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


class OwnParser(fix.OwnParser, Fix44Engine):
    def verify_begin_string(self, raw):
        if not raw.startswith(b"8=FIX.4.4\x01"):
            raise fix.Garbage

    def on_garbled(self):
        self.close()

    def take(self, fields):
        Fix44Engine.feed(self, _sealed(b"".join(b"%d=%b\x01" % field for field in fields)))


for rule, verdict, bug, *scenarios in [
    ("WIRE-1", "fail", framing.ExpectsWholeMessages, "dc-byte-by-byte", "dc-cut-in-the-head"),
    ("WIRE-1", "fail", framing.StumblesBeforeLastByte, "dc-cut-in-the-tail"),
    ("WIRE-1", "fail", framing.DecodesEachRead, "dc-cut-in-a-character"),
    ("WIRE-1", "fail", framing.TakesFewMessagesFromEachRead, "dc-many-in-one-read"),
    ("WIRE-1", "fail", framing.HasSmallBuffer, "dc-large-message"),
    ("WIRE-1", "fail", fix.TakesPipeForSeparator, "dc-awkward-values"),
    ("WIRE-1", "fail", fix.CutsValueAtEquals, "dc-awkward-values"),
    ("WIRE-1", "fail", fix.EndsAtAnyTenEquals, "dc-awkward-values"),
    ("DC-1", "fail", fix.IgnoresChecksum, "garbled-trade"),
    ("DC-1", "fail", fix.IgnoresBeginString, "dc-wrong-begin-string"),
    ("DC-1", "fail", fix.IgnoresBodyLength, "dc-wrong-length"),
    ("WIRE-3", "fail", clocks.SendsInLocalTime, "dc-utc-in-the-header"),
    ("WIRE-3", "warn", framing.NeedsTimeToAdvance, "dc-clock-steps-back"),
    ("WIRE-7", "warn", framing.RefusesUnknownTags, "dc-unknown-tag"),
    ("WIRE-10", "warn", fix.SplitsDataAtSoh, "dc-soh-in-a-data-field"),
    ("WIRE-10", "warn", fix.ReadsBodyLengthAsOctal, "dc-padded-numbers"),
    ("WIRE-10", "warn", fix.ComparesNumbersAsText, "dc-padded-numbers"),
    ("WIRE-10", "warn", fix.FindsNumberByPosition, "dc-header-in-another-order"),
    ("WIRE-10", "warn", fix.DecodesStrictly, "dc-not-utf-8"),
    ("WIRE-11", "fail", fix.TrustsDataLength, "dc-data-length-too-long"),
    ("WIRE-11", "fail", fix.TakesFirstByteOfEachValue, "dc-empty-value"),
    ("WIRE-11", "fail", fix.UnpacksEachField, "dc-field-without-equals"),
    ("WIRE-11", "fail", fix.MakesDatetimes, "dc-impossible-time"),
    ("WIRE-11", "fail", fix.AssumesANumber, "dc-no-sequence-number"),
    ("WIRE-11", "fail", fix.OverflowsOnNumber, "dc-number-past-64-bits"),
    ("WIRE-11", "fail", fix.ConvertsEachTag, "dc-tag-not-a-number"),
    ("WIRE-11", "fail", fix.LooksUpMsgType, "dc-unknown-msg-type"),
    ("WIRE-11", "fail", fix.AllocatesBodyLength, "dc-negative-body-length"),
    ("WAIT-2", "fail", fix.WaitsForAnyBodyLength, "dc-huge-body-length"),
    ("WAIT-2", "fail", fix.NeverDropsGarbage, "dc-garbage-between-messages"),
]:
    base = OwnParser if issubclass(bug, fix.OwnParser) else Fix44Engine
    breaks(rule, *scenarios, verdict=verdict, also="HB-3 SYNC-4")(on_fix44(bug, base))


@breaks("WIRE-1", "dc-bytes-not-characters", also="HB-3")
class CountsCharacters(Fix44Engine):
    def emit(self, message):
        body = self.codec.encode(message).split(b"\x01", 2)[2][:-7]
        data = b"8=FIX.4.4\x019=%d\x01%b" % (len(body.decode()), body)
        self.output.append(data + b"10=%03d\x01" % (sum(data) % 256))


@breaks("WIRE-1", "dc-framing-in-text", also="HB-3")
class SplitsOnBeginString(Fix44Engine):
    def feed(self, data):
        for piece in re.split(rb"(?=8=FIX\.4)", data):
            self.decoder = self.codec.decoder("gateway")
            super().feed(piece)


@breaks("DC-1", "dc-truncated-message")
class CountsHalfAMessage(Fix44Engine):
    def on_garbled(self):
        self.next_in += 1
        super().on_garbled()


@breaks("WIRE-1", "dc-half-a-message")
class KeepsOldBytes(framing.KeepsOldBytes, Fix44Engine):
    def on_garbled(self):
        self.close()


@breaks("WIRE-3", "dc-whole-seconds")
class NeedsMilliseconds(framing.Chokes, Fix44Engine):
    def chokes_on(self, message):
        return "." not in message["SendingTime"]


@breaks("WIRE-10", "dc-optional-header-fields", verdict="warn")
class TakesAny43ForResent(framing.Chokes, Fix44Engine):
    def chokes_on(self, message):
        return "PossDupFlag" in message and "OrigSendingTime" not in message


class Reads(fix.Reads, OwnParser):
    pass


@breaks("WIRE-10", "dc-leap-second", verdict="warn")
class MakesADatetimeOfTransactTime(Reads):
    def read(self, fields):
        try:
            datetime.strptime(dict(fields).get(60, dict(fields)[52])[:17].decode(), "%Y%m%d-%H:%M:%S")
        except ValueError:
            raise fix.Garbage from None


@breaks("WIRE-10", "dc-group-count-of-zero", verdict="warn")
class ExpectsAParty(Reads):
    def read(self, fields):
        if 453 in dict(fields) and 448 not in dict(fields):
            raise fix.Garbage


@breaks("WIRE-11", "dc-wrong-group-count")
class TrustsTheCountOfParties(Reads):
    def read(self, fields):
        parties = [value for tag, value in fields if tag == 448]
        return [parties[n] for n in range(int(dict(fields).get(453, 0)))]


@breaks("WIRE-11", "dc-repeated-tag")
class AddsEachTagOnce(Reads):
    def read(self, fields):
        tags = [tag for tag, _ in fields if tag not in (448, 447, 452)]
        if len(set(tags)) < len(tags):
            raise KeyError("the key is already there")


@breaks("WIRE-11", "dc-no-id")
class AssumesATestReqId(Reads):
    def read(self, fields):
        return fields[0][1] == b"1" and dict(fields)[112]
