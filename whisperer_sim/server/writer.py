"""One connection's way out: moves what is queued to the socket, records it, and closes in good order."""

import contextlib
import functools
from collections import deque
from collections.abc import Callable

import trio

from whisperer_sim.journal.events import Connected, Event, Run, Sent
from whisperer_sim.journal.journal import LARGE_BYTES
from whisperer_sim.server.send_queue import Hangup, Item, SendQueue
from whisperer_sim.server.transport.sockets import READ_BYTES, STREAM_ERRORS, TcpStream
from whisperer_sim.server.turn import Turn

STUCK_SECONDS = 60.0
_LINGER_SECONDS = 2.0


class Writer:
    """All that a session knows of its connection."""

    def __init__(
        self, turn: Turn, stream: trio.abc.Stream, connected: Connected, flush: Callable[[], None]
    ) -> None:
        """`flush` is called after the commit of each turn that touches the writer."""
        self.connected = connected
        self.id = connected.connection
        self.send_queue = SendQueue(self._record_sent, self._record_run)
        self.touch = functools.partial(turn.after_commit, flush)
        self.hung_up = False
        """Nothing more that the client sends is acted on."""
        self.is_dropping = False
        """A hangup is queued, and nothing behind it will be written."""
        self.expires: frozenset[str] = frozenset()
        self.on_delivery: Callable[[list[range], int], None] = lambda seqs, wall: None
        """Told of the messages named in `expires` once the socket has taken them, and when they were due."""
        self.unwritten = 0
        """Bytes that have left the queue, and that the socket has not yet taken."""
        self.paced = 0
        """Room for a burst's two batches: one that is being written, and the next."""
        self._turn = turn
        self._journal = turn.journal
        self._stream = stream
        self._tcp = stream if isinstance(stream, TcpStream) else None
        self._chunks: deque[tuple[bytes | bytearray, Callable[[], None] | None]] = deque()
        self._expiring: list[range] = []
        self._urgent: Hangup | None = None
        self._wanted = trio.lowlevel.ParkingLot()
        self._turn_wanted = False
        self._finishing = False

    def record(self, event: Event) -> None:
        self._journal.record(event, self.connected.session, self.id)

    def queue(self, item: Item) -> None:
        self.send_queue.add(item)
        self.touch()
        if type(item) is Hangup:
            self.is_dropping = True

    def hang_up(self, hangup: Hangup, *, at_once: bool) -> None:
        """Close after what is queued; `at_once`, after only as much as can go without waiting."""
        self.hung_up = True
        self.queue(hangup)
        if at_once:
            self._urgent = hangup

    def flush(self, now: float) -> Hangup | None:
        """Write what may go now. Returns the hangup, if its time has come."""
        queue = self.send_queue
        if data := queue.take(now, replay=not self.unwritten):
            delivered = None
            if self._expiring:
                delivered = functools.partial(self.on_delivery, self._expiring, self._turn.clock.wall)
                self._expiring = []
            self._write(data, delivered)
        if queue.can_move(now):
            self._turn_wanted = True
            self._wanted.unpark()
        return queue.hangup or self._urgent

    def _write(self, data: bytes | bytearray, delivered: Callable[[], None] | None) -> None:
        if self._tcp is not None and not self._chunks:
            try:
                data = data[self._tcp.send_nowait(data) :]
            except STREAM_ERRORS:
                return  # the reader finds that out, after the client's last messages
            if not data:
                if delivered:
                    delivered()
                return
        self._chunks.append((data, delivered))
        self.unwritten += len(data)
        self._wanted.unpark()

    def _record_sent(self, sent: Sent) -> None:
        if sent.name in self.expires and sent.damage != "broken":
            self._note_expiring(sent.seq, 1)
        self._journal.record(sent, self.connected.session, self.id)
        if len(sent.raw) > LARGE_BYTES:
            self._journal.weigh(len(sent.raw))

    def _record_run(self, run: Run) -> None:
        if run.name in self.expires:
            self._note_expiring(run.seq, run.count)
        self._journal.record_run(run, self.connected.session, self.id)
        if run.size > LARGE_BYTES * run.count:
            self._journal.weigh(run.size)

    def _note_expiring(self, seq: int, count: int) -> None:
        follows = self._expiring and self._expiring[-1].stop == seq
        self._expiring.append(range(self._expiring.pop().start if follows else seq, seq + count))

    async def run(self) -> bool:
        """Writes what the socket could not take at once, until `finish`. True if it gave up waiting."""
        while True:
            while self._chunks:
                data, delivered = self._chunks[0]
                with trio.move_on_after(STUCK_SECONDS) as patience:
                    try:
                        await self._stream.send_all(data)
                    except STREAM_ERRORS:
                        return False
                if patience.cancelled_caught:
                    return True
                self._chunks.popleft()
                self.unwritten -= len(data)
                if delivered:
                    delivered()
            if self._finishing:
                return False
            if self._turn_wanted:  # for a replay's next share, now that the last has gone
                self._turn_wanted = False
                with self._turn:
                    self.touch()
                await trio.lowlevel.checkpoint()
            else:
                await self._wanted.park()

    def finish(self) -> None:
        self._finishing = True
        self._wanted.unpark()

    def keep_pace(self) -> None:
        """Let little of a burst pile up in the socket, where a Heartbeat would have to wait behind it."""
        self.paced = max(self.paced, 2 * self.send_queue.size)
        transport = getattr(self._stream, "transport_stream", self._stream)
        if isinstance(transport, TcpStream):
            transport.limit_unsent()

    def reset_on_close(self) -> None:
        transport = getattr(self._stream, "transport_stream", self._stream)
        if isinstance(transport, TcpStream):
            transport.reset_on_close()

    async def close_gently(self) -> None:
        """Closing on unread input resets the connection, which can cost the client our last message."""
        with trio.move_on_after(_LINGER_SECONDS), contextlib.suppress(*STREAM_ERRORS):
            if isinstance(self._stream, trio.abc.HalfCloseableStream):
                await self._stream.send_eof()
                while await self._stream.receive_some(READ_BYTES):
                    pass
            await self._stream.aclose()
