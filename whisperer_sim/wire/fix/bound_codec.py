"""FIX in a dictionary's own tags, types, codes and shape on the wire, with our vocabulary inside."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from whisperer_sim.messages.columns import (
    gathered,
    in_order,
    in_parts,
    picked,
    require_equal,
    rows_of,
)
from whisperer_sim.messages.message import Fields, Flaw, Message, Side
from whisperer_sim.messages.schema import Schema, walk
from whisperer_sim.messages.secrets import is_secret
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Corruption, Decoder, Garbled
from whisperer_sim.wire.fix.binder import Binder
from whisperer_sim.wire.fix.codec import FixCodec
from whisperer_sim.wire.fix.field_order import FieldOrder
from whisperer_sim.wire.secrets import CARRIERS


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
        return _Decoder(self, self._inner.decoder(sender, max_bytes=max_bytes), judges=sender == "client")

    def translate_alike(self, messages: Sequence[Message]) -> bool:
        """The same as `translate` for each, unless there is something to remark. Raises `LookedAt`."""
        require_equal([message.name for message in messages])
        model = Message(messages[0].name, gathered([message.fields for message in messages]))
        if model.name in self._with_secrets:
            return False
        self.translate(model, set())
        if model.flaws:
            return False
        for message, fields in zip(messages, rows_of(model.fields, len(messages)), strict=True):
            message.fields = fields
            message.header.update(model.header)
        return True

    def translate(self, message: Message, warned: set[str] | None) -> None:
        """Put a message that was read into our terms. `warned` names those already seen out of order."""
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
    def __init__(self, codec: BoundFixCodec, inner: Decoder, *, judges: bool) -> None:
        self._codec = codec
        self._inner = inner
        self._warned: set[str] | None = set() if judges else None
        self._read: deque[Message | Garbled] = deque()

    @property
    def unfinished(self) -> bytes:
        return self._inner.unfinished

    def feed(self, data: bytes) -> Iterator[Message]:
        messages: list[Message] = []
        garbled = []
        try:
            messages.extend(self._inner.feed(data))
        except Garbled as error:
            garbled.append(error)

        def translate(places: Sequence[int]) -> list[bool]:
            return [len(places) > 1 and self._codec.translate_alike(picked(messages, places))] * len(places)

        for message, is_done in zip(
            messages, in_order(len(messages), in_parts(len(messages), translate)), strict=True
        ):
            if not is_done:
                self._codec.translate(message, self._warned)
        self._read += (*messages, *garbled)
        while self._read:
            if isinstance(read := self._read.popleft(), Garbled):
                raise read
            yield read
