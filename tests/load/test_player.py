import functools
import itertools
import json
import math
import random
from collections import deque

import attrs
import pytest
import trio

from tests.load.rig import load
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.book import Book
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.conformance.clients import RunningClient
from whisperer_sim.conformance.reports.layout import plain
from whisperer_sim.load import html_report, json_report, terminal
from whisperer_sim.messages.message import Message
from whisperer_sim.venue.flood import Flood

STATE = frozenset({"state"})
STATE_OF = ReferenceClient.state
REQUEST = {"MDReqID": "other", "SubscriptionRequestType": "1", "MarketDepth": "0", "Symbol": "USD/JPY"}


def story(done):
    return plain([*map(terminal.row, done.ramp.steps), *terminal.summary(done)])


def after_updates(count, action):
    class Acting(Trader):
        seen = 0

        def receive(self, message):
            super().receive(message)
            self.seen += message.name == "MarketDataIncrementalRefresh"
            if self.seen == count and message.name == "MarketDataIncrementalRefresh":
                action(self)

    return {"application": Acting}


@pytest.mark.parametrize(("rate", "wire"), [(45, "fix"), (150, "sbe"), (420, "fix")])
def test_the_figure_is_within_a_fifth_of_a_known_rate(rate, wire):
    done = load(rate, wire=wire)
    assert (done.exit_code, done.ramp.limit, done.result.verdict) == (0, "client", "pass"), story(done)
    assert 0.8 * rate <= done.rate <= rate, story(done)
    assert done.result.seconds < 45


@pytest.mark.parametrize("profile", PROFILES)
def test_the_book_is_judged_after_each_step(profile):
    done = load(40, profile=profile, abilities=STATE)
    assert done.exit_code == 0 and 32 <= done.rate <= 40, story(done)
    assert {step.book for step in done.ramp.steps} == {"right"}


@pytest.mark.parametrize(("wanted", "code"), [(74, 0), (82, 1)])
def test_the_gate_is_finer_than_the_search(wanted, code):
    done = load(80, min_rate=wanted)
    assert done.exit_code == code, story(done)


def test_one_long_pause_does_not_decide_the_figure():
    done = load(cost=lambda count: 1.5 if count == 60 else 1 / 140)
    assert done.ramp.steps[0].outcome == "behind"
    assert 112 <= done.rate <= 140, story(done)


def test_the_rate_is_that_of_all_subscriptions_together():
    second = after_updates(1, lambda trader: trader.engine.send(Message("MarketDataRequest", REQUEST)))
    done = load(80, parts=second)
    assert 64 <= done.rate <= 80 and done.ramp.limit == "client", story(done)


def test_a_step_stops_before_a_test_request_is_overdue():
    done = load(110, heartbeat=1)
    assert done.result.verdict == "pass" and 88 <= done.rate <= 110, story(done)


def test_a_client_too_slow_for_any_step_fails():
    done = load(20)
    assert (done.exit_code, done.rate) == (1, 0) and "not sustain even 30" in done.figure, story(done)


@pytest.mark.parametrize(("wanted", "code"), [(0, 0), (150, 0), (250, 3)])
def test_the_simulators_own_limit_is_a_lower_bound_and_no_failure(monkeypatch, wanted, code):
    set_rate = Flood.set_rate
    monkeypatch.setattr(Flood, "set_rate", lambda flood, rate: set_rate(flood, min(rate, 200)))
    done = load(5000, min_rate=wanted)
    assert (done.exit_code, done.ramp.limit) == (code, "simulator"), story(done)
    assert 195 <= done.rate <= 200 and "at least" in done.figure
    assert "The simulator was the limit" in story(done)


def test_a_wrong_book_fails_and_its_step_does_not_count():
    class Forgetful(Book):
        deletes = 0

        def delete(self, key):
            self.deletes += 1
            if self.deletes != 150:
                super().delete(key)

    trader = type("Dropping", (Trader,), {"book_type": Forgetful})
    done = load(5000, min_rate=100, abilities=STATE, parts={"application": trader})
    assert [step.book for step in done.ramp.steps] == ["right", "wrong"], story(done)
    assert (done.exit_code, done.rate, done.result.broken()) == (1, 100, {"STATE-3"})
    assert "does not count" in story(done) and "a queue that overflows" in story(done), story(done)


def behind_the_session(delay):
    """Its session answers at once. `delay` gives when an update reaches the book, from now and the last's."""

    class Queueing(Trader):
        queue, last = deque(), 0

        def receive(self, message):
            if message.name != "MarketDataIncrementalRefresh":
                super().receive(message)
            else:
                Queueing.last = delay(trio.current_time(), self.last)
                self.queue.append((self.last, functools.partial(Trader.receive, self, message)))

    def state(client):
        while Queueing.queue and Queueing.queue[0][0] <= trio.current_time():
            Queueing.queue.popleft()[1]()
        return STATE_OF(client)

    return {"application": Queueing}, state


def answering_after(monkeypatch, seconds):
    async def later(running, reply, ask=RunningClient.ask_state):
        await trio.sleep(seconds())
        ask(running, reply)

    spawn = trio.lowlevel.spawn_system_task
    monkeypatch.setattr(RunningClient, "ask_state", lambda *both: spawn(later, *both))


def test_a_queue_behind_the_session_does_not_raise_the_figure(monkeypatch):
    parts, state = behind_the_session(lambda now, last: max(now, last) + 1 / 150)
    monkeypatch.setattr(ReferenceClient, "state", state)
    done = load(50_000, min_rate=300, abilities=STATE, parts=parts)
    assert (done.exit_code, done.result.verdict, done.ramp.limit) == (1, "pass", "client"), story(done)
    assert 120 <= done.rate <= 180 and " s late   fell behind" in story(done), story(done)


def test_nor_does_one_in_which_the_question_waits_too(monkeypatch):
    parts, state = behind_the_session(lambda now, last: max(now, last) + 1 / 150)
    monkeypatch.setattr(ReferenceClient, "state", state)
    answering_after(monkeypatch, lambda: max(0, parts["application"].last - trio.current_time()))
    done = load(50_000, abilities=STATE, parts=parts)
    assert 120 <= done.rate <= 180 and done.exit_code == 0, story(done)


@pytest.mark.parametrize("delay", [lambda now, _: now + 0.4, lambda now, _: math.ceil(now / 0.8) * 0.8])
def test_a_book_that_is_always_late_or_is_published_on_a_timer_is_no_queue(monkeypatch, delay):
    parts, state = behind_the_session(delay)
    monkeypatch.setattr(ReferenceClient, "state", state)
    done = load(150, abilities=STATE, parts=parts)
    assert 120 <= done.rate <= 150 and not any(step.book_backlog for step in done.ramp.steps), story(done)


def test_a_queue_that_publishes_only_when_it_is_empty_does_not_raise_the_figure(monkeypatch):
    parts, state = behind_the_session(lambda now, last: max(now, last) + 1 / 150)
    queue = parts["application"]
    monkeypatch.setattr(
        ReferenceClient, "state", lambda one: (state if queue.last <= trio.current_time() else STATE_OF)(one)
    )
    done = load(50_000, abilities=STATE, parts=parts)
    assert 120 <= done.rate <= 180 and done.exit_code == 0, story(done)


@pytest.mark.parametrize("seed", range(3))
def test_an_adapter_that_takes_its_time_to_answer_is_no_queue(monkeypatch, seed):
    answering_after(monkeypatch, functools.partial(random.Random(seed).uniform, 0, 0.3))
    done = load(150, abilities=STATE)
    assert 120 <= done.rate <= 150 and not any(step.book_backlog for step in done.ramp.steps), story(done)


def test_a_state_that_cannot_be_read_fails_and_is_explained(monkeypatch):
    monkeypatch.setattr(ReferenceClient, "state", lambda _: {"books": {"EUR/USD": 7}})
    done = load(150, abilities=STATE)
    assert done.exit_code == 1 and "must be an object" in done.verdict, story(done)


def test_a_book_that_never_catches_up_fails_as_late_and_not_as_wrong(monkeypatch):
    parts, state = behind_the_session(lambda now, last: max(now, last) + 0.5)
    monkeypatch.setattr(ReferenceClient, "state", state)
    done = load(5000, abilities=STATE, parts=parts)
    assert done.exit_code == 1 and "still changing" in done.verdict and not done.result.broken(), story(done)


def test_a_long_pause_and_growing_memory_are_pointed_out():
    sizes = itertools.count(40_000_000, 50_000_000)
    done = load(cost=lambda count: 3 if count == 60 else 1 / 140, memory=sizes.__next__)
    assert done.exit_code == 0 and len(done.cautions) == 2, story(done)
    for report in (story(done), html_report.render(done), json_report.render(done)):
        assert "answered nothing for 3.0 s, at 100 " in report and "memory grew from 40 MB" in report
    assert load(140, memory=lambda: 500_000_000).cautions == []


@pytest.mark.parametrize("heartbeat", [1, 300])
def test_heartbeats_that_were_never_due_are_said_to_be_unjudged(heartbeat):
    assert ("Heartbeats were not judged" in story(load(40, heartbeat=heartbeat))) == (heartbeat == 300)


def test_a_state_without_books_is_said_to_be_unjudged(monkeypatch):
    monkeypatch.setattr(ReferenceClient, "state", lambda _: {"position": {}})
    done = load(50, abilities=STATE)
    assert done.exit_code == 0 and {step.book for step in done.ramp.steps} == {None}, story(done)
    assert "leaves out books" in story(done)


UNSUBSCRIBE = {"SubscriptionRequestType": "2", "MarketDepth": "0", "Symbol": "EUR/USD"}
ENDINGS = {
    "exited with code 1": lambda trader: 1 / 0,
    "the session ended at 300 updates a second": lambda trader: trader.engine.close(),
    "the client logged out, saying 'too much'": lambda trader: trader.engine.log_out("too much"),
    "ended its subscription": lambda trader: trader.engine.send(
        Message("MarketDataRequest", UNSUBSCRIBE | {"MDReqID": trader.prices.subscription})
    ),
}


@pytest.mark.parametrize("words", ENDINGS)
def test_a_client_that_stops_fails_whatever_it_had_sustained(words):
    done = load(5000, min_rate=100, parts=after_updates(300, ENDINGS[words]))
    assert done.exit_code == 1 and done.rate >= 100 and words in done.verdict, story(done)


def test_a_broken_rule_fails_though_the_journal_has_since_dropped_it():
    order = after_updates(
        1, lambda trader: trader.engine.send(Message("MarketDataRequest", {"MDReqID": "x"}))
    )
    done = load(80, parts=order)
    assert done.exit_code == 1 and done.rate >= 64 and done.result.events[0].index > 100, story(done)
    [rule] = done.result.broken()
    assert rule in story(done) and rule in html_report.render(done) and rule in json_report.render(done)


def test_a_warning_is_brief_and_fails_only_with_strict():
    stray = Message("Heartbeat", {"TestReqID": "stray"})
    done = load(40, parts=after_updates(1, lambda trader: trader.engine.send(stray)))
    assert done.exit_code == 0 and "HB-3" in story(done) and "Transcript" not in story(done), story(done)
    assert attrs.evolve(done, run=attrs.evolve(done.run, strict=True)).exit_code == 1


def test_a_client_that_hangs_fails():
    done = load(cost=lambda count: 1000 if count == 300 else 0.0001, min_rate=100)
    assert done.exit_code == 1 and "had not caught up" in done.verdict, story(done)
    assert done.ramp.steps[-1].outcome == "unfinished"


@pytest.mark.parametrize(
    ("cues", "words"),
    [((), "log on to the venue"), (("venue-logon",), "obey --cues subscribe")],
)
def test_a_client_that_never_subscribes_is_told_how_to(cues, words):
    done = load(5000, cues=frozenset(cues))
    assert (done.exit_code, done.ramp.steps) == (1, []) and words in done.verdict, story(done)
    assert "<svg" not in html_report.render(done)


def test_the_reports_have_every_step():
    done = load(80, min_rate=60)
    report, page = json.loads(json_report.render(done)), html_report.render(done)
    assert (report["rate"], report["lower_bound"], report["exit_code"]) == (done.rate, False, 0)
    assert [step["rate"] for step in report["steps"]] == [step.rate for step in done.ramp.steps]
    assert all(0 < step["lag_median"] <= step["lag_p99"] for step in report["steps"])
    assert page.count("<circle") == 2 * len(done.ramp.steps)
    assert "&lt;engine&gt;" in page and "<script" not in page and "://" not in page
