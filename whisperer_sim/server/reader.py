"""One connection's way in: reads bytes, lets the first of them pick the wire, and decodes messages."""

from collections.abc import Callable

import trio

from whisperer_sim.messages.message import Message
from whisperer_sim.server.transport.sockets import READ_BYTES, STREAM_ERRORS, TcpStream
from whisperer_sim.wire.codec import Codec, Decoder, Garbled
from whisperer_sim.wire.fix.codec import FixDecoder

_MESSAGES_PER_READ = 250  # few enough that other sessions' heartbeats stay on time
_MOST_BYTES = 160 << 10
_LONG_READ_SECONDS = 0.15  # two reads of twice the size, on a slow machine


class Reader:
    codec: Codec
    """It exists once `decode` has returned anything."""

    def __init__(
        self,
        stream: trio.abc.Stream,
        codec_for: Callable[[bytes], Codec | None],
        *,
        message_bytes: int,
        time_to_spare: Callable[[], float],
    ) -> None:
        """`time_to_spare` gives the seconds until the gateway's next timer."""
        self._time_to_spare = time_to_spare
        self._stream = stream
        self._codec_for = codec_for
        self._message_bytes = message_bytes
        self.wanted_bytes = READ_BYTES
        """How much to read next. It follows the size of the client's messages."""
        self._start = b""
        self._decoder: Decoder | None = None

    @property
    def unfinished(self) -> bytes:
        return self._decoder.unfinished if self._decoder else self._start

    def read_nowait(self) -> bytes | None:
        """What a plain socket already holds: None for nothing, and empty at its end."""
        try:
            return (
                self._stream.receive_nowait(self.wanted_bytes)
                if isinstance(self._stream, TcpStream)
                else None
            )
        except STREAM_ERRORS:
            return b""

    def decode(self, data: bytes) -> tuple[list[Message], Garbled | None]:
        """The messages up to the first that is garbled. All at once is kinder to the processor's caches."""
        messages: list[Message] = []
        if self._decoder is None:
            data = self._start = self._start + data
            if (codec := self._codec_for(data)) is None:
                return messages, None
            self.codec, self._start = codec, b""
            self._decoder = codec.decoder("client", max_bytes=self._message_bytes)
        try:
            messages.extend(self._decoder.feed(data))
        except Garbled as error:
            return messages, error
        if len(data) < self.wanted_bytes or not messages:
            self.wanted_bytes = READ_BYTES
        else:
            usual = min(_MOST_BYTES, len(data) * _MESSAGES_PER_READ // len(messages))
            self.wanted_bytes = 2 * usual if self._time_to_spare() > _LONG_READ_SECONDS else usual
        return messages, None

    def skip_garbled(self) -> None:
        """Only FIX can find the start of the next message."""
        assert isinstance(self._decoder, FixDecoder)
        self._decoder.resynchronise()
