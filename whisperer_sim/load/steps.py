"""One rate, held for a while, and whether the client kept up with it."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import attrs

Outcome: TypeAlias = Literal["sustained", "behind", "limited", "disturbed", "unfinished"]
"""`limited`: it kept up with all that we could send. `disturbed`: we were too late ourselves to blame it."""

TOLERANCE = 0.02
"""A client that is this much too slow falls behind by that share of each second. We may fall as short."""
_MOST_RISE = 0.1  # more is a backlog that the client never worked off
_MOST_LATE = 0.25


class Lag(NamedTuple):
    sent: float
    """When the TestRequest was queued, in seconds from the step's start."""
    seconds: float


def excess_growth(lags: Sequence[Lag], seconds: float) -> float:
    """By how many seconds the lag grew more than it may.

    Each quarter's least lag counts, as a client that keeps up returns to that after a pause. It may rise a
    little in the first quarter, if it then stays level.
    """
    early = [lag.seconds for lag in lags if seconds / 4 <= lag.sent <= seconds / 2]
    late = [lag.seconds for lag in lags if lag.sent >= seconds * 3 / 4]
    if not (early and late):
        return math.inf
    least = min(lag.seconds for lag in lags)
    return min(late) - min(min(early) + TOLERANCE * seconds / 2, least + _MOST_RISE)


@attrs.define(kw_only=True)
class Step:
    rate: int
    """The updates a second that were wanted, on all subscriptions together."""
    seconds: float
    updates: int
    lags: Sequence[Lag]
    cut_short: bool = False
    """The client was so far behind that the updates were stopped early."""
    finished: bool = True
    """The client answered the last TestRequest."""
    our_lateness: float = 0.0
    book: Literal["right", "wrong"] | None = None
    book_lag: float | None = None
    """From the answer to the last TestRequest until its book was right, or we stopped waiting for that."""
    usual_book_lag: float = 0.0
    """What a single update can take. So much is a delay of its own design, and no backlog."""
    memory: int = 0
    """The client's, in bytes, after the step. 0 if we did not start it."""

    @property
    def sent_rate(self) -> int:
        return round(self.updates / self.seconds) if self.seconds else 0

    @property
    def book_backlog(self) -> float:
        """By how many seconds its book was later than it may be."""
        return max(0.0, (self.book_lag or 0) - self.usual_book_lag - _MOST_RISE)

    @property
    def longest_pause(self) -> float:
        """The longest time for which a TestRequest was open and none was answered."""
        answered = [lag.sent + lag.seconds for lag in self.lags]
        waits = zip(self.lags, answered, [0.0, *answered], strict=False)
        longest = max((time - max(lag.sent, before) for lag, time, before in waits), default=0.0)
        return longest - self.our_lateness

    @property
    def outcome(self) -> Outcome:
        if not self.finished:
            return "unfinished"
        is_short = self.updates + 1 < (1 - TOLERANCE) * self.rate * self.seconds
        excess = math.inf if self.cut_short else excess_growth(self.lags, self.seconds)
        excess = max(excess, self.book_backlog)
        if excess > 0:
            # At full stretch we read answers late, and that much of a lag may be our own.
            is_ours = self.our_lateness > _MOST_LATE or (is_short and excess <= self.our_lateness)
            return "disturbed" if is_ours else "behind"
        return "limited" if is_short else "sustained"

    @property
    def proven_rate(self) -> int:
        """What this step shows that the client can take."""
        if self.book == "wrong":
            return 0
        return {"sustained": self.rate, "limited": self.sent_rate}.get(self.outcome, 0)

    @property
    def offered_rate(self) -> int:
        """`sent_rate`, without the odd update that it is short by."""
        return self.rate if self.outcome == "sustained" else max(1, self.sent_rate)

    @property
    def median(self) -> float | None:
        return statistics.median(lag.seconds for lag in self.lags) if self.lags else None

    @property
    def p99(self) -> float | None:
        ordered = sorted(lag.seconds for lag in self.lags)
        return ordered[math.ceil(0.99 * len(ordered)) - 1] if ordered else None
