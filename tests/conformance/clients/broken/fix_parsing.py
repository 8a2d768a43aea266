"""Clients with a FIX parser of their own, and one bug each in it."""

import re
from datetime import datetime

from tests.conformance.clients.broken.table import FIX, breaks
from whisperer_sim.client.engine import Engine

SOH = b"\x01"
_HEAD = re.compile(rb"8=[^\x01]*\x019=([^\x01]*)\x01")
_TRAILER = re.compile(rb"\x0110=\d{3}\x01")


class Garbage(Exception):
    """The parser has noticed that a message is wrong."""


class OwnParser(Engine):
    """As it stands it is sound. Any exception but `Garbage` ends the connection."""

    fatal = True
    """The exception also ends the client for good."""

    def _clear(self):
        super()._clear()
        self.buffer = b""

    def feed(self, data):
        self.buffer += data
        try:
            while not self.wants_close and (end := self.end_of(self.buffer)):
                raw, self.buffer = self.buffer[:end], self.buffer[end:]
                self.verify(raw)
                self.take(self.fields(raw)[2:-1])
        except Garbage:
            self.on_garbled()
        except (ValueError, LookupError, OverflowError):
            self.finished = self.fatal
            self.close()

    def end_of(self, buffer):
        if not b"8=".startswith(buffer[:2]):
            raise Garbage
        if head := _HEAD.match(buffer):
            end = head.end() + self.body_length(head[1]) + 7
            return end if end <= len(buffer) else None
        return None

    def body_length(self, text):
        if not text.isdigit() or int(text) > 100_000:
            raise Garbage
        return int(text)

    def verify(self, raw):
        self.verify_begin_string(raw)
        self.verify_checksum(raw)

    def verify_begin_string(self, raw):
        if not raw.startswith(b"8=FIXT.1.1\x01"):
            raise Garbage

    def verify_checksum(self, raw):
        if raw[-7:] != b"10=%03d\x01" % (sum(raw[:-7]) % 256):
            raise Garbage

    def fields(self, raw):
        found = []
        while raw:
            end = self.data_end(raw, found[-1][1]) if found and found[-1][0] == 354 else raw.index(SOH)
            found.append(self.field(raw[:end]))
            raw = raw[end + 1 :]
        return found

    def data_end(self, rest, length):
        end = len(b"355=") + int(length)
        if rest[end : end + 1] != SOH:
            raise Garbage
        return end

    def field(self, text):
        tag, equals, value = text.partition(b"=")
        if not (equals and tag.isdigit()):
            raise Garbage
        return int(tag), value

    def take(self, fields):
        body = b"".join(b"%d=%b\x01" % field for field in fields)
        data = b"8=FIXT.1.1\x019=%d\x01%b" % (len(body), body)
        super().feed(data + b"10=%03d\x01" % (sum(data) % 256))


# Framing.


@breaks("WIRE-1", "wrong-checksum", wires=FIX, also="SYNC-9")
class IgnoresChecksum(OwnParser):
    def verify_checksum(self, raw):
        pass


@breaks("WIRE-1", "wrong-begin-string", wires=FIX, also="SYNC-9")
class IgnoresBeginString(OwnParser):
    def verify_begin_string(self, raw):
        pass


@breaks("WIRE-1", "wrong-length", wires=FIX, also="SYNC-9")
@breaks("WIRE-10", "soh-in-a-data-field", verdict="warn", wires=FIX)
class IgnoresBodyLength(OwnParser):
    def end_of(self, buffer):
        return (trailer := _TRAILER.search(buffer)) and trailer.end()


@breaks("WIRE-1", "checksum-in-a-value", wires=FIX)
class EndsAtAnyTenEquals(OwnParser):
    def end_of(self, buffer):
        return (trailer := re.search(rb"10=\d{3}\x01", buffer)) and trailer.end()


@breaks("WIRE-1", "cut-in-the-head", wires=FIX)
class ReadsHalfABodyLength(OwnParser):
    def end_of(self, buffer):
        if head := re.match(rb"8=FIXT.1.1\x019=(\d*)", buffer):
            int(head[1])
        return super().end_of(buffer)


@breaks("WIRE-10", "cut-after-a-data-field", verdict="warn", wires=FIX)
class LeavesNoRoomForTheSoh(OwnParser):
    """It steps over a data field and its SOH as soon as the data alone has come."""

    fatal = False

    def end_of(self, buffer):
        data = re.search(rb"\x01354=(\d+)\x01355=", buffer)
        if data and len(buffer) >= (end := data.end() + int(data[1])) and buffer[end] != SOH[0]:
            raise Garbage
        return super().end_of(buffer)


@breaks("WIRE-10", "padded-body-length", verdict="warn", wires=FIX)
class ReadsBodyLengthAsOctal(OwnParser):
    fatal = False

    def body_length(self, text):
        return int(text, 8 if text.startswith(b"0") else 10)


@breaks("WIRE-11", "negative-body-length", wires=FIX)
class AllocatesBodyLength(OwnParser):
    def body_length(self, text):
        return len(bytearray(int(text)))


class TakesAnyBytesForLife(OwnParser):
    def feed(self, data):
        super().feed(data)
        self.listen()


@breaks("WAIT-2", "huge-body-length", wires=FIX)
class WaitsForAnyBodyLength(TakesAnyBytesForLife):
    def body_length(self, text):
        return int(text)


@breaks("WAIT-2", "garbage-between-messages", wires=FIX)
class NeverDropsGarbage(TakesAnyBytesForLife):
    """It waits for its buffer to start with a BeginString."""

    def on_garbled(self):
        pass


# Fields.


@breaks("WIRE-1", "pipe-in-a-value", wires=FIX, also="HB-3")
class TakesPipeForSeparator(OwnParser):
    def fields(self, raw):
        return [self.field(text) for text in re.split(rb"[\x01|]", raw) if re.match(rb"\d+=", text)]


@breaks("WIRE-1", "equals-in-a-value", wires=FIX, also="HB-3")
@breaks("HB-3", "awkward-id", wires=FIX)
class CutsValueAtEquals(OwnParser):
    def field(self, text):
        return int(text.split(b"=")[0]), text.split(b"=")[1]


@breaks("WIRE-1", "tags-in-a-value", wires=FIX, also="HB-3")
class SearchesForPossDup(OwnParser):
    def verify(self, raw):
        super().verify(raw)
        self.resent = b"43=Y" in raw

    def accept(self, message):
        message.header["PossDupFlag"] = "Y" if self.resent else "N"
        super().accept(message)


@breaks("WIRE-10", "soh-in-a-data-field", verdict="warn", wires=FIX)
class SplitsDataAtSoh(OwnParser):
    def data_end(self, rest, length):
        return rest.index(SOH)


@breaks("WIRE-11", "data-length-too-long", wires=FIX)
class TrustsDataLength(OwnParser):
    def data_end(self, rest, length):
        return rest.index(SOH, len(b"355=") + int(length))


@breaks("WIRE-10", "not-utf-8", verdict="warn", wires=FIX)
class DecodesStrictly(OwnParser):
    fatal = False

    def field(self, text):
        return super().field(text.decode().encode())


@breaks("WIRE-11", "field-without-equals", wires=FIX)
class UnpacksEachField(OwnParser):
    def field(self, text):
        tag, value = text.split(b"=", 1)
        return super().field(tag + b"=" + value)


@breaks("WIRE-11", "tag-not-a-number", wires=FIX)
class ConvertsEachTag(OwnParser):
    def field(self, text):
        tag, _, value = text.partition(b"=")
        return int(tag), value


@breaks("WIRE-11", "empty-value", wires=FIX)
class TakesFirstByteOfEachValue(OwnParser):
    def field(self, text):
        tag, value = super().field(text)
        return tag, bytes([value[0]]) + value[1:]


class Reads(OwnParser):
    """It looks at a message's fields before it acts on it."""

    def take(self, fields):
        self.read(fields)
        super().take(fields)


@breaks("WIRE-10", "header-in-another-order", verdict="warn", wires=FIX)
class FindsNumberByPosition(Reads):
    fatal = False

    def read(self, fields):
        int(fields[3][1])


@breaks("WIRE-10", "optional-header-fields", verdict="warn", wires=FIX)
class TakesAny43ForResent(OwnParser):
    def take(self, fields):
        super().take([(tag, b"Y" if tag == 43 else value) for tag, value in fields])


@breaks("WIRE-10", "padded-number", verdict="warn", wires=FIX)
class ComparesNumbersAsText(Engine):
    def accept(self, message):
        if message["MsgSeqNum"] == str(self.next_in):
            super().accept(message)
        else:
            self.on_wrong_number(message)


@breaks("WIRE-11", "impossible-time", wires=FIX)
class MakesDatetimes(Reads):
    def read(self, fields):
        for stamp in (value for tag, value in fields if tag in (52, 122)):
            datetime.strptime(stamp[:17].decode(), "%Y%m%d-%H:%M:%S")


@breaks("WIRE-10", "leap-second", verdict="warn", wires=FIX)
class HasNoSixtiethSecond(MakesDatetimes):
    fatal = False


@breaks("WIRE-10", "group-count-of-zero", verdict="warn", wires=FIX)
class ExpectsAnEntry(Reads):
    fatal = False

    def read(self, fields):
        tags = [tag for tag, _ in fields]
        if 268 in tags:
            tags.index(279)


@breaks("WIRE-11", "wrong-group-count", wires=FIX)
class TrustsGroupCount(Reads):
    def read(self, fields):
        entries = [value for tag, value in fields if tag == 279]
        return [entries[n] for n in range(int(dict(fields).get(268, 0)))]


@breaks("WIRE-11", "repeated-tag", wires=FIX)
class AddsEachTagOnce(Reads):
    def read(self, fields):
        if len(dict(fields)) < len(fields):
            raise KeyError("the key is already there")


@breaks("WIRE-11", "unknown-msg-type", wires=FIX)
class LooksUpMsgType(Reads):
    def read(self, fields):
        return {kind.msg_type: kind for kind in self.codec.schema.messages.values()}[fields[0][1].decode()]


@breaks("WIRE-11", "no-sequence-number", wires=FIX)
class AssumesANumber(Reads):
    def read(self, fields):
        return dict(fields)[34]


@breaks("WIRE-11", "number-past-64-bits", wires=FIX)
class OverflowsOnNumber(Reads):
    def read(self, fields):
        int(dict(fields).get(34, 0)).to_bytes(8)
