"""What the server and the reference client need from a wire."""

import struct
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise, repeat
from typing import Literal, NamedTuple, Protocol, TypeAlias

from whisperer_sim.messages.columns import in_order, picked
from whisperer_sim.messages.message import Message, Side

MAX_MESSAGE_BYTES = 1 << 20
MAX_GROUP_ENTRIES = 1000

Corruption: TypeAlias = Literal["checksum", "length", "magic"]


class Garbled(Exception):
    """The peer's bytes cannot be parsed, and nothing after them can be trusted (WIRE-2)."""

    def __init__(self, rule: str, text: str, raw: bytes, *, aborts: bool = False) -> None:
        super().__init__(text)
        self.rule = rule
        self.text = text
        self.raw = raw
        self.aborts = aborts
        """Whether the gateway sends a Logout before it closes (WIRE-8)."""


class Unencodable(Exception):
    """We asked a wire for something that it cannot carry. The text names the message and field."""


class Packed(NamedTuple):
    """Messages of one length, as the arguments that pack them. Their bytes are made only in their place."""

    form: struct.Struct
    columns: Sequence[Iterable[object]]


class Written(NamedTuple):
    """The bytes of many messages, and each one's length."""

    chunks: Sequence[bytes | bytearray]
    """Each has one or more whole messages."""
    sizes: list[int]

    @classmethod
    def of(cls, raws: list[bytes]) -> "Written":
        return cls(raws, list(map(len, raws)))

    @classmethod
    def of_parts(cls, count: int, parts: Sequence[tuple[Sequence[int], list[bytes] | Packed]]) -> "Written":
        """Each part has the messages at some of the places."""
        raws = [(places, part) for places, part in parts if isinstance(part, list)]
        packed = [(places, part) for places, part in parts if isinstance(part, Packed)]
        if not packed:
            return cls.of(in_order(count, raws))
        lengths = [(places, list(map(len, part))) for places, part in raws]
        sizes = in_order(
            count, lengths + [(places, [part.form.size] * len(places)) for places, part in packed]
        )
        starts = list(accumulate(sizes, initial=0))
        data = bytearray(starts[-1])
        for places, (form, columns) in packed:
            deque(map(form.pack_into, repeat(data), picked(starts, places), *columns), 0)
        for place, raw in chain.from_iterable(zip(*part, strict=True) for part in raws):
            data[starts[place] : starts[place + 1]] = raw
        return cls([data], sizes)

    @property
    def last(self) -> bytes:
        return bytes(self.chunks[-1][-self.sizes[-1] :])

    def each(self) -> list[bytes]:
        data = b"".join(self.chunks)
        return [data[start:stop] for start, stop in pairwise(accumulate(self.sizes, initial=0))]


class Decoder(Protocol):
    def feed(self, data: bytes) -> Iterator[Message]:
        """Yield each message that these bytes complete, then raise `Garbled` if the next is broken.

        Every message has `raw`, and a header with MsgType and a valid MsgSeqNum and SendingTime.
        A Logon's header also has SenderCompID and TargetCompID.
        """

    @property
    def unfinished(self) -> bytes:
        """The start of a message whose end has not come."""


class Codec(Protocol):
    name: str
    names_logout_response: bool
    """False where Logout and LogoutResponse look alike, and both are decoded as Logout."""

    def recognises(self, start: bytes) -> bool | None:
        """Whether a connection that starts so speaks this wire. None until there are bytes enough."""

    def decoder(self, sender: Side, *, max_bytes: int = MAX_MESSAGE_BYTES) -> Decoder: ...

    def encode(self, message: Message) -> bytes:
        """Write the message as it is, valid or not, where the wire can. Raises `Unencodable`."""

    def encode_alike(self, messages: Message) -> list[bytes] | Packed:
        """What `encode` makes of each of the messages, which are in columns and differ in MsgSeqNum.

        Their header holds no override. Raises `LookedAt` or `Unencodable`.
        """

    def mask(self, raw: bytes) -> bytes:
        """The bytes, garbled or not, at the same length with every secret overwritten."""

    def corrupt(self, raw: bytes, what: Corruption) -> bytes:
        """Break one message's framing. Raises `Unencodable` where the wire has no such part."""
