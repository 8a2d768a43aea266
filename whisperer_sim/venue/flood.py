"""`venue burst` and `venue rate`: when a session's subscriptions and streams get their next updates."""

import functools

from whisperer_sim.venue.market_data.books import Books
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.port import AfterWriting
from whisperer_sim.venue.quoting.streams import Streams
from whisperer_sim.venue.timers import Timer

_BATCH = 1000  # book updates in one turn: a few milliseconds, so that heartbeats stay on time
_QUOTE_COST = 4  # in book updates, where a fault makes each go by itself
_PERIOD = 0.005  # the least time between two batches of a rate that is being kept
_AT_ONCE = 1e-6
_MOST_BEHIND = 0.25  # seconds of a rate that are made up after we were late; the rest is never sent


class Flood:
    """A round is one update on each subscription and stream."""

    def __init__(self, participant: Participant, books: Books, streams: Streams) -> None:
        self.produced = 0
        """How many updates there have been in all."""
        self.produced_at = -float("inf")
        self.rate = 0
        self.is_bursting = False
        """True until the last batch of a burst is being written."""
        self._key, self._state = participant.key, participant.state
        self._books, self._streams = books, streams
        self._rounds_left = 0
        self._bursts = 0
        self._rate_began = 0.0
        self._rounds_counted = 0
        self._timer: Timer | None = None

    @property
    def has_takers(self) -> bool:
        return bool(self._books.subscriptions or self._streams.open)

    def burst(self, rounds: int) -> None:
        """One that is under way gets longer."""
        self._rounds_left += rounds
        if not self.is_bursting:
            self.is_bursting = True
            self._bursts += 1
            self._continue_burst(self._bursts)

    def set_rate(self, rate: int) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self.rate, self._rate_began, self._rounds_counted = rate, self._state.time.now, 0
        self._timer = self._state.timers.after(max(_PERIOD, 1 / rate), self._keep_rate) if rate else None

    def end(self) -> None:
        self._rounds_left, self.is_bursting = 0, False
        self.set_rate(0)

    def _continue_burst(self, burst: int) -> None:
        if burst != self._bursts:
            return
        before = self.produced
        self._rounds_left -= self._send(self._rounds_left)
        if self.produced == before:
            self._rounds_left, self.is_bursting = 0, False
        else:
            self._state.out.append(AfterWriting(self._key, functools.partial(self._continue_burst, burst)))

    def _keep_rate(self) -> None:
        if not self.has_takers:
            self.set_rate(0)
            return
        elapsed = self._state.time.now - self._rate_began
        due = int(elapsed * self.rate + 0.001)
        self._rounds_counted = max(self._rounds_counted, due - 1 - int(_MOST_BEHIND * self.rate))
        self._rounds_counted += self._send(due - self._rounds_counted)
        wait = max(_PERIOD, (due + 1) / self.rate - elapsed) if self._rounds_counted == due else _AT_ONCE
        self._timer = self._state.timers.after(wait, self._keep_rate)

    def _send(self, rounds: int) -> int:
        """As many of these rounds as fit in a batch. Returns how many that is."""
        subscriptions, streams = self._books.subscriptions.values(), self._streams.open
        rounds = min(rounds, max(1, _BATCH // max(1, len(subscriptions) + _QUOTE_COST * len(streams))))
        if rounds:
            updates = sum(subscription.send_updates(rounds) for subscription in subscriptions)
            if updates := updates + sum(stream.send_updates(rounds) for stream in list(streams.values())):
                self.produced += updates
                self.produced_at = self._state.time.now
        return rounds
