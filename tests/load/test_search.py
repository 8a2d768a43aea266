import itertools

import pytest

from whisperer_sim.load.search import next_rate
from whisperer_sim.load.steps import Lag, Step


def step(rate, lag=lambda _: 0.001, **changes):
    lags = [Lag(n / 50, lag(n / 50)) for n in range(1, 101)]
    return Step(**{"rate": rate, "seconds": 2, "updates": 2 * rate, "lags": lags} | changes)


def search(play, min_rate=0):
    steps = []
    while isinstance(choice := next_rate(steps, min_rate), int):
        steps.append(play(choice))
    return choice, max(each.proven_rate for each in steps), len(steps)


@pytest.mark.parametrize(
    ("lag", "outcome"),
    [
        (lambda at: 0.3, "sustained"),
        (lambda at: min(at, 0.05), "sustained"),
        (lambda at: min(at, 0.4), "behind"),
        (lambda at: 0.3 if at > 1.7 else 0.001, "sustained"),
        (lambda at: 0.03 * at, "behind"),
    ],
    ids=[
        "far away",
        "rises to a level",
        "never works off a backlog",
        "a pause at the end",
        "a little too slow",
    ],
)
def test_only_a_lag_that_grows_is_falling_behind(lag, outcome):
    assert step(1000, lag).outcome == outcome


@pytest.mark.parametrize(("slope", "outcome"), [(0, "limited"), (0.04, "disturbed"), (0.3, "behind")])
def test_at_our_own_limit_only_a_clear_growth_is_the_clients(slope, outcome):
    assert step(1000, lambda at: slope * at, updates=1500, our_lateness=0.05).outcome == outcome


def test_the_percentiles():
    rising = step(1000, lambda at: at)
    assert (rising.median, rising.p99) == pytest.approx((1.01, 1.98))


@pytest.mark.parametrize("truth", [31, 99, 100, 2_999, 47_000, 850_000])
def test_the_search_ends_within_a_tenth(truth):
    limit, rate, count = search(lambda rate: step(rate, cut_short=rate > truth))
    assert limit == "client" and truth / 1.1 <= rate <= truth and count <= 15


def test_our_own_lateness_is_never_blamed_on_the_client():
    assert search(lambda rate: step(rate, cut_short=rate > 500, our_lateness=0.5)) == ("simulator", 300, 5)


def test_a_client_that_never_does_the_same_twice_ends_the_search():
    seen, count = set(), itertools.count()

    def play(rate):
        first = rate not in seen
        seen.add(rate)
        return step(rate, cut_short=first and next(count) % 5 == 0)

    limit, _, steps = search(play)
    assert (limit, steps) == ("unsettled", 24)
