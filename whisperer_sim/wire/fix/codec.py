"""The FIX codec, derived from a schema."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat

from whisperer_sim.messages.columns import Column, LookedAt
from whisperer_sim.messages.fixt import DATA_LENGTHS, HEADER, length_field
from whisperer_sim.messages.message import Fields, Message, Side, to_bytes, to_text
from whisperer_sim.messages.schema import Field, Kind, MessageType, Schema, walk
from whisperer_sim.messages.secrets import mask_bytes
from whisperer_sim.messages.standin import standin
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Corruption, Garbled, Packed, Unencodable
from whisperer_sim.wire.fix.alike import marked, seal_each
from whisperer_sim.wire.fix.framing import TRAILER_BYTES, TRAILERS, Framer, checksum, seal
from whisperer_sim.wire.fix.overrides import seal_overridden
from whisperer_sim.wire.fix.parser import Parser
from whisperer_sim.wire.fix.writer import Writer

_POSS_RESEND: dict[str | None, bytes] = {"Y": b"97=Y\x01", "N": b"97=N\x01"}
_HEADER_PREFIXES = [(field.name, f"{field.tag}=") for field in list(HEADER.values())[3:]]
_SBE_ONLY = {("LogonResponse", "Username")}  # WIRE-8


def _check_for_swallowed_password(logon: Message) -> None:
    """As part of another field's value, it would be quoted in a refusal, or become a session's name."""
    if any("554=" in value for value in (logon.header | logon.fields).values()):
        raise Garbled("WIRE-2", "there is no SOH before Password(554)", logon.raw)


class FixCodec:
    name = "fix"
    names_logout_response = False

    def __init__(
        self,
        schema: Schema,
        *,
        begin_string: str = "FIXT.1.1",
        rejects: bool = False,
        secret_tags: tuple[int, ...] = (),
        outward: Callable[[str, Fields], Fields] = lambda name, fields: fields,
    ) -> None:
        """`rejects` is for a session that has Reject: it is handed a bad header as a flaw, not as garbled.

        `outward` puts a named message's fields in the schema's terms before they are written.
        """
        self.schema = schema
        self._rejects = rejects
        self._secret_tags = secret_tags
        self._begin = b"8=%b\x01" % begin_string.encode()
        self._outward = outward
        self._writers: dict[str, Writer] = {}
        self._parsers: dict[MessageType | None, Parser] = {}
        self._types: dict[Side, dict[str, MessageType]] = {"client": {}, "gateway": {}}
        for message_type in schema.messages.values():
            for by_msg_type in self._types.values():
                by_msg_type.setdefault(message_type.msg_type, message_type)
        if response := schema.messages.get("LogonResponse"):
            self._types["gateway"][response.msg_type] = response
        data = [
            member
            for message_type in schema.messages.values()
            for member in walk(message_type.members)
            if isinstance(member, Field) and member.kind is Kind.DATA
        ]
        length_tags = {length.tag for length in (*DATA_LENGTHS.values(), *map(length_field, data))}
        self._length_tags = re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in length_tags))

    def recognises(self, start: bytes) -> bool | None:
        return start.startswith(b"8=") if len(start) >= 2 or start in (b"", b"8") else False

    def decoder(self, sender: Side, *, max_bytes: int = MAX_MESSAGE_BYTES) -> FixDecoder:
        return FixDecoder(self, sender, self.framer(max_bytes))

    def framer(self, max_bytes: int) -> Framer:
        return Framer(self._begin, self._length_tags, max_bytes, aborts_on_version=self._rejects)

    def parse(self, raw: bytes, start: int, sender: Side) -> Message:
        """Read a framed message whose MsgType field is at `start`."""
        body = raw[start : -TRAILER_BYTES - 1].decode("utf-8", "surrogateescape")
        message_type = self._types[sender].get(body[3 : body.find("\x01")])
        message = (self._parsers.get(message_type) or self._parser(message_type)).parse(body, raw)
        if message.name == "Logon" and "Password" not in message.fields:
            _check_for_swallowed_password(message)
        return message

    def parse_alike(self, frames: Sequence[tuple[bytes, int]], sender: Side) -> Message | None:
        """What `parse` makes of each, in columns. None if each has to be read alone. Raises `LookedAt`."""
        bodies = [raw[start : -TRAILER_BYTES - 1].decode("utf-8", "surrogateescape") for raw, start in frames]
        if not all(map(str.startswith, bodies, repeat(first := bodies[0].partition("\x01")[0] + "\x01"))):
            raise LookedAt(body.partition("\x01")[0] for body in bodies)
        message = self._parser(self._types[sender].get(first[3:-1])).parse_alike(bodies)
        return None if message is None or message.name == "Logon" else message

    def _parser(self, message_type: MessageType | None) -> Parser:
        parser = self._parsers.get(message_type)
        if parser is None:
            parser = self._parsers[message_type] = Parser(message_type, rejects=self._rejects)
        return parser

    def stored_form(self, message: Message) -> bytes:
        """The body, after the one header field that belongs to the message and not to its sending."""
        body = self.encode_body(message)
        return _POSS_RESEND.get(message.header.get("PossResend"), b"") + body if message.header else body

    def decode_body(self, name: str, body: bytes) -> Message:
        """The reverse of `stored_form`."""
        header = "35=-\x0134=1\x0149=-\x0156=-\x0152=19700101-00:00:00\x01"
        parsed = self._parser(self._type(name)).parse((header + to_text(body))[:-1], body)
        flag = parsed.header.get("PossResend")
        return Message(name, parsed.fields, {"PossResend": flag} if flag else {})

    def _type(self, name: str) -> MessageType:
        try:
            return self.schema.messages[name]
        except KeyError:
            raise Unencodable(f"the FIX dictionary has no message {name}") from None

    def encode_body(self, message: Message) -> bytes:
        """The fields after the header, each with its SOH."""
        writer = self._writers.get(message.name) or self._writer(message.name)
        return to_bytes(writer.write(self._outward(message.name, message.fields)))

    def _writer(self, name: str) -> Writer:
        if name not in self._writers:
            members = self._type(name).members
            self._writers[name] = Writer(tuple(m for m in members if (name, m.name) not in _SBE_ONLY))
        return self._writers[name]

    def _header_fields(self, name: str, header: dict[str, str]) -> list[str]:
        first = "35=" + (header.get("MsgType") or self._type(name).msg_type)
        return [first, *[prefix + header[field] for field, prefix in _HEADER_PREFIXES if field in header]]

    def encode(self, message: Message) -> bytes:
        header = message.header
        out = self._header_fields(message.name, header)
        begin = to_bytes(f"8={header['BeginString']}\x01") if "BeginString" in header else self._begin
        if "lengthDigits" in header or "headerOrder" in header or "extraFields" in header:
            return seal_overridden(begin, out, self.encode_body(message), header)
        return seal(begin, to_bytes("\x01".join(out) + "\x01") + self.encode_body(message))

    def encode_alike(self, messages: Message) -> list[bytes] | Packed:
        columns: list[Column] = []
        header = self._header_fields(messages.name, marked(messages.header, columns))
        fields = marked(self._outward(messages.name, messages.fields), columns)
        return seal_each(
            self._begin, "\x01".join([*header, self._writer(messages.name).write(fields)]), columns
        )

    def stamper(self, sender: str, target: str) -> FixStamper:
        return FixStamper(self.schema, self._begin, sender, target)

    def mask(self, raw: bytes) -> bytes:
        masked = mask_bytes(raw, self._secret_tags)
        if raw[-TRAILER_BYTES:] == TRAILERS[checksum(raw[:-TRAILER_BYTES])]:
            return masked[:-TRAILER_BYTES] + TRAILERS[checksum(masked[:-TRAILER_BYTES])]
        return masked

    def corrupt(self, raw: bytes, what: Corruption) -> bytes:
        data = raw[:-TRAILER_BYTES]
        if what == "checksum":
            return data + TRAILERS[(checksum(data) + 1) & 255]
        begin, _, body = data.split(b"\x01", 2)
        if what == "magic":
            return seal(b"8=GARBAGE\x01", body)
        # Too short: one that is too long would only leave the reader waiting for more.
        data = b"%b\x019=%d\x01%b" % (begin, max(0, len(body) - 5), body)
        return data + TRAILERS[checksum(data)]


class FixDecoder:
    def __init__(self, codec: FixCodec, sender: Side, framer: Framer) -> None:
        self._codec = codec
        self._sender: Side = sender
        self._framer = framer

    @property
    def unfinished(self) -> bytes:
        return self._framer.unfinished

    def resynchronise(self) -> None:
        self._framer.resynchronise()

    def feed(self, data: bytes) -> Iterator[Message]:
        for raw, start in self._framer.feed(data):
            yield self._codec.parse(raw, start, self._sender)


class FixStamper:
    """Puts the gateway's header on an encoded body: the same bytes as `FixCodec.encode`, sooner."""

    def __init__(self, schema: Schema, begin: bytes, sender: str, target: str) -> None:
        self._schema = schema
        self._opening = begin + b"9=%d\x01"
        self._route = to_bytes(f"\x0149={sender}\x0156={target}\x0134=")
        version = schema.application_version
        self._version = to_bytes(f"\x011129={version}\x01") if version else b"\x01"
        self._heads: dict[str, bytes] = {}

    def _head(self, name: str) -> bytes:
        self._heads[name] = b"35=" + self._schema.messages[name].msg_type.encode() + self._route
        return self._heads[name]

    def stamp(self, name: str, seq: int, time: bytes, body: bytes) -> bytes:
        head = self._heads.get(name) or self._head(name)
        data = b"".join((head, b"%d\x0152=" % seq, time, self._version, body))
        data = self._opening % len(data) + data
        return data + TRAILERS[checksum(data)]

    def restamp(self, stored: Iterable[tuple[int, str, bytes, bytes]], time: bytes) -> list[bytes]:
        """Resends of these: each a number, a name, the first SendingTime and a body."""
        heads, out = self._heads, []
        middle = b"\x0152=%b%b43=Y\x01122=" % (time, self._version)
        opening, fixed, join = self._opening, len(middle) + 1, b"".join
        for seq, name, first_sent, body in stored:
            head, number = heads.get(name) or self._head(name), b"%d" % seq
            length = fixed + len(head) + len(number) + len(first_sent) + len(body)
            data = join((opening % length, head, number, middle, first_sent, b"\x01", body))
            out.append(data + TRAILERS[checksum(data)])
        return out


@functools.cache
def standin_fix() -> FixCodec:
    return FixCodec(standin())
