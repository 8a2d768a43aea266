"""One connection's way in: reads bytes, lets the first of them pick the wire, and decodes messages."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import trio

from whisperer_sim.journal.events import Objection
from whisperer_sim.journal.journal import LARGE_BYTES
from whisperer_sim.messages.message import Message
from whisperer_sim.server.link import READ_BYTES, STREAM_ERRORS, Link
from whisperer_sim.session.accounts import Refused
from whisperer_sim.wire.codec import Codec, Decoder, Garbled
from whisperer_sim.wire.fix.codec import FixDecoder

if TYPE_CHECKING:
    from whisperer_sim.server.connection import Connection
    from whisperer_sim.server.dialect import Dialect
    from whisperer_sim.server.gateway import Gateway

_LOGON_BYTES = 64 << 10


def _read_ahead(messages: Iterator[Message]) -> Iterator[Message]:
    """Decodes the whole read before any of it is acted on, which is kinder to the processor's caches."""
    decoded: list[Message] = []
    try:
        decoded.extend(messages)
    except Garbled:
        yield from decoded
        raise
    yield from decoded


class Inlet:
    def __init__(self, connection: Connection, gateway: Gateway, dialect: Dialect, link: Link) -> None:
        self._connection = connection
        self._gateway = gateway
        self._dialect = dialect
        self._link = link
        self._start = b""
        self._wire: tuple[Codec, Decoder] | None = None
        self._sitting_on_data = False
        self.stalled_until = -math.inf

    @property
    def unfinished(self) -> bytes:
        return self._wire[1].unfinished if self._wire else self._start

    async def run(self) -> None:
        gateway, receive = self._gateway, self._link.stream.receive_some
        reason = ""
        while True:
            try:
                data = await receive(READ_BYTES)
            except STREAM_ERRORS as error:
                data, reason = b"", str(error)
            if self.stalled_until > gateway.clock.now:
                self._sitting_on_data = True
                while trio.current_time() < self.stalled_until:
                    await trio.sleep_until(self.stalled_until)
                self._sitting_on_data = False
            with gateway:
                self._take(bytes(data), reason)
            if not data:
                return

    def read_now(self) -> bool:
        """Process one read of what the socket already holds. False if there was nothing."""
        stalled = self._sitting_on_data or self.stalled_until > self._gateway.clock.now
        if stalled or not self._connection.reading or (data := self._link.read_nowait()) is None:
            return False
        self._take(data, "")
        return True

    def _take(self, data: bytes, reason: str) -> None:
        if not data:
            self._connection.closed_by_client(reason)
            return
        if not self._connection.reading:
            return
        if self._wire is None:
            data = self._start = self._start + data
            if (codec := self._dialect.codec_for(data)) is None:
                return
            self._start = b""
            self._wire = codec, codec.decoder("client", max_bytes=self._gateway.config.limits.message_bytes)
        while self._decode(data, *self._wire):
            data = b""

    def _decode(self, data: bytes, codec: Codec, decoder: Decoder) -> bool:
        """Whether it passed over a garbled message, and has to go on."""
        connection = self._connection
        try:
            for message in _read_ahead(decoder.feed(data)):
                connection.arrived(message, codec)
                self._gateway.run_soon()
                if not connection.reading:
                    return False
            if connection.session is None and len(decoder.unfinished) > _LOGON_BYTES:
                connection.refuse(Refused("LOGON-1", f"no Logon in the first {_LOGON_BYTES} bytes"))
        except Garbled as error:
            session = connection.session
            skip = session is not None and self._dialect.skips_garbled and not error.aborts
            effect: Literal["rejected", "closed"] = "rejected" if skip else "closed"
            connection.record(Objection(error.rule, error.text, effect, codec.mask(error.raw)))
            if len(error.raw) > LARGE_BYTES:
                self._gateway.journal.weigh(len(error.raw))
            if skip and isinstance(decoder, FixDecoder):
                decoder.resynchronise()
                return True
            if error.aborts and session is not None:
                session.log_out(error.text)
            connection.give_up("a message could not be parsed")
        return False
