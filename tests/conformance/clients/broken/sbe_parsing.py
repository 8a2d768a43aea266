"""Clients with one bug each in reading SBE."""

import struct

from tests.conformance.clients.broken.table import SBE, breaks
from whisperer_sim.client.engine import Engine

_HEADER = struct.Struct("<4sIHHHH")
_HEADER_BYTES = 32
_GROUP = struct.Struct("<HH")


class ReadsSbe(Engine):
    """It sees each frame before the decoder does. An exception ends the connection."""

    fatal = True
    """The exception also ends the client for good."""

    def feed(self, data):
        try:
            while data:
                header = _HEADER.unpack_from(data)
                length = header[1] if header[1] >= _HEADER_BYTES else len(data)
                super().feed(self.read(data[:length], *header))
                data = data[length:]
        except (ValueError, LookupError):
            self.finished = self.fatal
            self.close()

    def template(self, name):
        return self.codec.templates[name]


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
        [known.block.id for known in self.codec.templates.values()].index(template)
        return raw


@breaks("WIRE-11", "wrong-schema-id", wires=SBE)
class DiesOnOtherSchema(ReadsSbe):
    def read(self, raw, marker, length, block, template, schema, version):
        if schema != self.codec.layout.id:
            raise ValueError(schema)
        return raw


@breaks("WIRE-9", "longer-block", "shorter-block", wires=SBE, also="HB-3")
@breaks("WIRE-9", "newer-gateway", wires=SBE, also="SYNC-4 HB-3")
class UsesCompiledBlockLength(ReadsSbe):
    def read(self, raw, marker, length, block, template, *_):
        compiled = {known.block.id: known.block.length for known in self.codec.templates.values()}
        return raw[:8] + struct.pack("<H", compiled[template]) + raw[10:]


@breaks("WIRE-9", "newer-gateway", wires=SBE)
class RefusesNewerVersion(ReadsSbe):
    def read(self, raw, *header):
        if header[-1] > self.codec.layout.version:
            raise ValueError(header[-1])
        return raw


@breaks("WIRE-9", "appended-data", wires=SBE)
class StepsOverWhatItDecoded(ReadsSbe):
    """It looks for the next message behind the last field that it knows, and not by messageLength."""

    def read(self, raw, *_):
        end = self.codec.read(raw, self.codec.header.frame(raw))[1].at
        return raw[:4] + struct.pack("<I", end) + raw[8:]


class ReadsGroup(ReadsSbe):
    def read(self, raw, marker, length, block, template, *_):
        if template != self.template("MarketDataIncrementalRefresh").block.id:
            return raw
        at = _HEADER_BYTES + block
        return (
            raw[:at] + _GROUP.pack(*self.dimensions(*_GROUP.unpack_from(raw, at))) + raw[at + _GROUP.size :]
        )


@breaks("WIRE-9", "padded-groups", wires=SBE)
class StepsByCompiledEntrySize(ReadsGroup):
    def dimensions(self, size, count):
        return self.template("MarketDataIncrementalRefresh").body.groups[0].entry.record.size, count


@breaks("WIRE-10", "empty-group", verdict="warn", wires=SBE)
class ReadsAnEntryBeforeCounting(ReadsGroup):
    def dimensions(self, size, count):
        return size, max(1, count)


@breaks("WIRE-10", "long-text", verdict="warn", wires=SBE)
class ReadsLengthsAsSigned(ReadsSbe):
    fatal = False

    def read(self, raw, marker, length, block, template, *_):
        if template == self.template("ErrorReport").block.id:
            bytearray(struct.unpack_from("<h", raw, _HEADER_BYTES + block)[0])
        return raw


@breaks("WIRE-10", "not-utf-8", verdict="warn", wires=SBE)
class DecodesTextStrictly(ReadsSbe):
    fatal = False

    def read(self, raw, marker, length, block, template, *_):
        if template == self.template("ErrorReport").block.id:
            raw[_HEADER_BYTES + block + 2 :].decode()
        return raw


@breaks("WIRE-9", "junk-in-a-quote", wires=SBE)
class StripsOnlyTrailingNuls(Engine):
    """Its strings keep the NUL and the junk behind it."""

    def accept(self, message):
        for name, value in message.fields.items():
            if isinstance(value, str) and value.encode() + b"\0#" in message.raw:
                message.fields[name] = value + "\0#"
        super().accept(message)


@breaks("WIRE-9", "junk-after-nul", wires=SBE)
class LooksUpSymbolWithItsJunk(StripsOnlyTrailingNuls):
    def accept(self, message):
        super().accept(message)
        if message.get("Symbol", "EUR/USD") != "EUR/USD":
            self.close()


@breaks("WIRE-8", "numbers-past-32-bits", wires=SBE)
class KeepsNumbersIn32Bits(Engine):
    def on_gap_fill(self, message):
        self.next_in = int(message["NewSeqNo"]) % (1 << 32)


@breaks("WAIT-2", "huge-message-length", wires=SBE)
class WaitsForAnyMessageLength(Engine):
    """Any bytes count as a sign of life."""

    def feed(self, data):
        super().feed(data)
        self.listen()


@breaks("WAIT-2", "garbage-between-messages", wires=SBE)
class WaitsForAMarker(WaitsForAnyMessageLength):
    def on_garbled(self):
        pass
