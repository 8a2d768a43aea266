"""FIX in a dictionary's own tags, types, codes and shape on the wire, with our vocabulary inside."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import itemgetter
from typing import TypeAlias

from whisperer_sim.messages.columns import in_order, in_parts, picked, rows_of
from whisperer_sim.messages.message import Fields, Flaw, Message, Side
from whisperer_sim.messages.schema import Schema, walk
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Corruption, Decoder, Garbled
from whisperer_sim.wire.fix.binder import Binder
from whisperer_sim.wire.fix.codec import FixCodec
from whisperer_sim.wire.fix.field_order import FieldOrder
from whisperer_sim.wire.fix.framing import Framer
from whisperer_sim.wire.secrets import CARRIERS

_Frame: TypeAlias = tuple[bytes, int]
"""A whole message, and where its MsgType field starts."""


class BoundFixCodec:
    name = "fix"
    names_logout_response = False

    def __init__(
        self, ours: Schema, dictionary: Dictionary, binding: Binding, *, ordered: bool = False
    ) -> None:
        """With `ordered`, a client's fields are expected in the dictionary's order."""
        binder = Binder(ours, dictionary, binding)
        theirs = binder.schema()
        secrets = tuple(tag for tag, field in dictionary.fields.items() if is_secret(field.name))
        self._inner = FixCodec(theirs, secret_tags=secrets, outward=self._outward)
        self.encode_alike = self._inner.encode_alike
        self._translations = binder.translations
        self._their_types = binder.msg_types
        self._our_types = {name: message.msg_type for name, message in ours.messages.items()}
        self._orders = {name: FieldOrder(m.members) for name, m in theirs.messages.items() if ordered}
        self._with_secrets = {
            name
            for name, message in theirs.messages.items()
            if name not in CARRIERS and any(member.tag in secrets for member in walk(message.members))
        }

    def recognises(self, start: bytes) -> bool | None:
        return self._inner.recognises(start)

    def decoder(self, sender: Side, *, max_bytes: int = MAX_MESSAGE_BYTES) -> Decoder:
        return _Decoder(self, self._inner.framer(max_bytes), sender)

    def read(self, frame: _Frame, sender: Side, warned: set[str] | None) -> Message:
        """`warned` names the messages that have already been seen out of order."""
        self._translate(message := self._inner.parse(*frame, sender), warned)
        return message

    def read_alike(self, frames: Sequence[_Frame], sender: Side) -> Sequence[Message | None]:
        """The same as `read` for each, or Nones if there is something to remark. Raises `LookedAt`."""
        count = len(frames)
        read = self._inner.parse_alike(frames, sender) if count > 1 else None
        if read is not None and read.name not in self._with_secrets:
            self._translate(read, set())
            if not read.flaws:
                fields, headers = rows_of(read.fields, count), rows_of(read.header, count)
                return list(map(Message, repeat(read.name), fields, headers, map(itemgetter(0), frames)))
        return [None] * count

    def _translate(self, message: Message, warned: set[str] | None) -> None:
        """Put a message that was read into our terms."""
        name = message.name
        flaws: list[Flaw] = []
        if warned is not None and name in self._orders and (flaw := self._orders[name].flaw(message.fields)):
            if flaw.kind != "order" or name not in warned:
                flaws.append(flaw)
            warned.add(name)
        if translation := self._translations.get(name):
            translation.inward(message.fields, flaws)
        if name in self._our_types:
            message.header["MsgType"] = self._our_types[name]
        if flaws:
            message.flaws += tuple(flaws)
        if name in self._with_secrets:
            message.raw = self.mask(message.raw)

    def _outward(self, name: str, fields: Fields) -> Fields:
        return self._translations[name].outward(fields) if name in self._translations else fields

    def encode(self, message: Message) -> bytes:
        header = message.header
        if header.get("MsgType") in self._their_types:
            header = header | {"MsgType": self._their_types[header["MsgType"]]}
        return self._inner.encode(Message(message.name, message.fields, header))

    def mask(self, raw: bytes) -> bytes:
        return self._inner.mask(raw)

    def corrupt(self, raw: bytes, what: Corruption) -> bytes:
        return self._inner.corrupt(raw, what)


class _Decoder:
    def __init__(self, codec: BoundFixCodec, framer: Framer, sender: Side) -> None:
        self._codec, self._framer = codec, framer
        self._sender: Side = sender
        self._warned: set[str] | None = set() if sender == "client" else None
        self._waiting: deque[tuple[_Frame, Message | None]] = deque()

    @property
    def unfinished(self) -> bytes:
        return self._framer.unfinished

    def feed(self, data: bytes) -> Iterator[Message]:
        codec, sender, garbled = self._codec, self._sender, None
        frames: list[_Frame] = []
        try:
            frames.extend(self._framer.feed(data))
        except Garbled as error:
            garbled = error
        parts = in_parts(len(frames), lambda places: codec.read_alike(picked(frames, places), sender))
        self._waiting += zip(frames, in_order(len(frames), parts), strict=True)
        while self._waiting:
            frame, message = self._waiting.popleft()
            yield message or codec.read(frame, sender, self._warned)
        if garbled is not None:
            raise garbled
