"""One connection's byte stream: buffered writing, and an orderly close."""

import contextlib
from collections import deque
from collections.abc import Callable

import trio

from whisperer_sim.server.sockets import TcpStream

READ_BYTES = 16 << 10  # about 100 orders: few enough that other sessions' heartbeats stay on time
_LINGER = 2.0
_STUCK = 60.0

STREAM_ERRORS = (trio.BrokenResourceError, trio.ClosedResourceError)


class Link:
    def __init__(self, stream: trio.abc.Stream) -> None:
        self.stream = stream
        self._tcp = stream if isinstance(stream, TcpStream) else None
        self._chunks: deque[tuple[bytes, Callable[[], None] | None]] = deque()
        self._wanted = trio.lowlevel.ParkingLot()
        self._turn_wanted = False
        self._closing = False
        self.size = 0
        """Bytes that the socket has not yet taken."""

    def read_nowait(self) -> bytes | None:
        try:
            return self._tcp.receive_nowait(READ_BYTES) if self._tcp else None
        except STREAM_ERRORS:
            return b""

    def write(self, data: bytes, written: Callable[[], None] | None = None) -> None:
        """Never waits. `written` is called once the socket has taken it all."""
        if self._tcp is not None and not self._chunks:
            try:
                data = data[self._tcp.send_nowait(data) :]
            except STREAM_ERRORS:
                return  # the reader finds that out, after the client's last messages
            if not data:
                if written:
                    written()
                return
        self._chunks.append((data, written))
        self.size += len(data)
        self._wanted.unpark()

    def want_turn(self) -> None:
        """Have `run_writer` call back once the buffer is empty and other tasks have run."""
        self._turn_wanted = True
        self._wanted.unpark()

    def finish(self) -> None:
        self._closing = True
        self._wanted.unpark()

    async def run_writer(self, drained: Callable[[], None], stuck: Callable[[str], None]) -> None:
        """Returns after `finish`, once everything is written."""
        while True:
            while self._chunks:
                data, written = self._chunks[0]
                with trio.move_on_after(_STUCK) as patience:
                    try:
                        await self.stream.send_all(data)
                    except STREAM_ERRORS:
                        return
                if patience.cancelled_caught:
                    stuck(f"it read too little for {_STUCK:g} s")
                    return
                self._chunks.popleft()
                self.size -= len(data)
                if written:
                    written()
            if self._closing:
                return
            if self._turn_wanted:
                self._turn_wanted = False
                drained()
                await trio.lowlevel.checkpoint()
            else:
                await self._wanted.park()

    def reset_on_close(self) -> None:
        transport = getattr(self.stream, "transport_stream", self.stream)
        if isinstance(transport, TcpStream):
            transport.reset_on_close()

    async def close_gently(self) -> None:
        """Closing on unread input resets the connection, which can cost the client our last message."""
        with trio.move_on_after(_LINGER), contextlib.suppress(*STREAM_ERRORS):
            if isinstance(self.stream, trio.abc.HalfCloseableStream):
                await self.stream.send_eof()
                while await self.stream.receive_some(READ_BYTES):
                    pass
            await self.stream.aclose()
