"""Everything that waits to be written to one connection, in order."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import attrs

from whisperer_sim.journal.events import Run, Sent

_REPLAY_BYTES = 256 << 10  # a replay's share of one turn, so that other sessions get theirs
_WAITING_BYTES = 1 << 10  # what a waiting replay counts as, so that many ResendRequests meet the limit


@attrs.frozen
class Part:
    """Some of a message's bytes. The last part carries the message's event."""

    data: bytes
    completes: Sent | None = None


@attrs.frozen
class Pause:
    seconds: float
    since: float | None = None
    """When it starts to count. By default, once everything before it is written."""
    within: float = math.inf
    """Between two parts: it is left out once this long has passed since the message's first part."""


@attrs.frozen
class Hangup:
    reason: str
    forced: bool = False
    reset: bool = False


@attrs.frozen
class Batches:
    """A replay, which is made only as fast as the socket takes it."""

    items: Iterator[Sequence[Item]]


Item: TypeAlias = Sent | Part | Pause | Hangup | Run | Batches


class SendQueue:
    def __init__(self, record: Callable[[Sent], None], record_run: Callable[[Run], None]) -> None:
        self._record, self._record_run = record, record_run
        self._items: deque[Item] = deque()
        self.size = 0
        """The bytes of the messages that are queued."""
        self.replayed = 0
        """The bytes of the latest share of a replay."""
        self.paused_until = -math.inf
        self._first_part_at = math.inf
        self.hangup: Hangup | None = None
        """Set once `take` has reached it."""

    def add(self, item: Item) -> None:
        self._items.append(item)
        if type(item) is Sent:
            self.size += len(item.raw)
        elif type(item) is Batches:
            self.size += _WAITING_BYTES
        elif type(item) is Run:
            self.size += item.size

    @property
    def is_empty(self) -> bool:
        return not self._items

    def clear(self) -> None:
        self._items.clear()
        self.size = 0
        self.paused_until, self._first_part_at = -math.inf, math.inf

    def can_move(self, now: float) -> bool:
        return bool(self._items) and now >= self.paused_until

    def take(self, now: float, *, replay: bool) -> bytes | bytearray:
        """The bytes up to the next pause, hangup or end of a replay's share, recorded as sent."""
        if now < self.paused_until:
            return b""
        items, record = self._items, self._record
        out: list[bytes | bytearray] = []
        share = 0
        if replay:
            share, self.replayed = _REPLAY_BYTES, 0
        while items:
            item = items.popleft()
            if type(item) is Sent:
                self.size -= len(item.raw)
                out.append(item.raw)
                record(item)
            elif type(item) is Batches:
                batch = next(item.items, None) if share > 0 else ()
                if batch is None:
                    self.size -= _WAITING_BYTES
                    continue
                items.appendleft(item)
                if share <= 0:
                    break
                size = sum(len(one.raw) for one in batch if type(one) is Sent)
                self.size += size
                self.replayed += size
                share -= size or 256
                items.extendleft(reversed(batch))
            elif type(item) is Run:
                assert item.written is not None
                out += item.written.chunks
                if item.resent:
                    self.replayed += item.size
                    share -= item.size
                else:
                    self.size -= item.size
                self._record_run(item)
            elif type(item) is Part:
                out.append(item.data)
                self._first_part_at = math.inf if item.completes else min(self._first_part_at, now)
                if item.completes:
                    record(item.completes)
            elif type(item) is Pause and now - self._first_part_at < item.within:
                self.paused_until = (now if item.since is None else item.since) + item.seconds
                if self.paused_until > now:
                    break
            elif type(item) is Hangup:
                self.hangup = item
                self.clear()
        return out[0] if len(out) == 1 else b"".join(out)  # to copy a burst's batch costs a tenth of its time
