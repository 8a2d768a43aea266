import itertools

from tests.conformance.harness import judge, story
from tests.explore.broken_clients import BUGS
from tests.explore.evidence import first_failure, search
from whisperer_sim.client.engine import Engine
from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.explore.case import Case
from whisperer_sim.explore.coverage import Coverage


def case(*lines):
    return Case(
        header=("session Orders", "venue clob"),
        opening=("expect established",),
        rounds=(tuple((line,) for line in lines),),
        checks_state=False,
    )


class NeverReturns(Engine):
    def closed(self):
        super().closed()
        self.finished = True


class AlsoSkipsGaps(NeverReturns):
    def on_wrong_number(self, message):
        self.next_in = message.seq
        self.accept(message)


def test_a_bug_is_found_and_shrunk_to_a_scenario_that_passes_once_it_is_fixed():
    bug = BUGS["both-flags"]
    _, found = first_failure(bug, 1, bug.session)
    (failure,) = search([found], bug.session, **bug.parts).failures.values()
    assert (failure.status, failure.cause.rule) == ("shrunk", "STATE-1")
    assert failure.case.size <= 15 < found.size
    assert cause_of(judge(failure.case.text(), **bug.parts)) == failure.cause
    assert (fixed := judge(failure.case.text())).verdict == "pass", story(fixed)


def test_it_goes_on_after_a_failure_and_keeps_one_for_each_cause():
    drop, gap = case("wait 1s", "try disconnect"), case("skip 2", "send ErrorReport")
    done = search([drop, case("wait 1s"), drop, gap], engine=AlsoSkipsGaps, jobs=1)
    assert [(f.cause.rule, f.number, f.cases) for f in done.failures.values()] == [
        ("LOGON-9", 1, 2),
        ("WAIT-2", 4, 1),
    ]
    assert next(iter(done.failures.values())).case == case("try disconnect")
    assert (done.played, list(done.others)) == (4, [2])


def test_a_failure_that_does_not_repeat_is_kept_as_such():
    starts = itertools.count()

    class FailsOnce(Engine):
        def closed(self):
            super().closed()
            self.finished = next(starts) == 0

    (failure,) = search([case("wait 1s", "try disconnect")], engine=FailsOnce).failures.values()
    assert (failure.status, failure.case.size, failure.result.verdict) == ("unrepeated", 4, "fail")
    assert failure.result.events


def test_the_search_and_the_shrinking_are_bounded():
    endless = itertools.repeat(case("wait 4s"))
    assert search(endless, jobs=2, seconds=10).played == 4
    assert search(endless, jobs=1, seconds=0.001).played == 1
    slow = case("wait 4s", "try disconnect")
    (failure,) = search([slow], engine=NeverReturns, shrink=16).failures.values()
    assert (failure.status, failure.case) == ("shrinking", slow)


def test_it_gives_up_on_a_client_that_never_logs_on():
    class Mute(Engine):
        def open(self):
            self.connected = True

    done = search(itertools.repeat(case("wait 1s")), engine=Mute, jobs=2)
    assert ([result.verdict for result in done.others.values()], done.failures) == (["fail"], {})


def test_coverage_counts_what_happened_and_not_what_was_written():
    lines = (
        "cue venue-logon",
        "wait 150ms",
        "cue limit-order",
        "wait 150ms",
        "try when sending Quote: lose",
        "try when sending resent ExecutionReport: disconnect",
        "try disconnect",
        "try disconnect",
        "try venue fill order LastQty=100",
        "expect recovery",
    )
    coverage = Coverage()
    coverage.add(judge(case(*lines).text()).events)
    assert coverage.faults == {"drop": 2}
    fills = {state: count for (state, event), count in coverage.pairs.items() if event == "fill"}
    assert fills == {"away": 1, "replay": 1, "order": 2}
    assert coverage.pairs["in step", "drop"] == coverage.pairs["replay", "drop"] == 1
