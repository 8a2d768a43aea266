"""Positions and open orders, from hand-written messages."""

import pytest

from tests.reconciliation.tape import Tape
from whisperer_sim.journal import events
from whisperer_sim.reconciliation.client_state import ClientState

ORDER = "35=AB|11=o1|55=EUR/USD|40=2|44=1|555=1|609=SPT|624=1|556=EUR|685=1000000"
NEW = "35=8|11=o1|17=E1|150=0|39=0|55=EUR/USD|14=0|151=1000000"
PART = "11=o1|17=E2|150=F|39=1|55=EUR/USD|54=1|15=EUR|32=300000|31=1.085|14=300000|151=700000"
FILL = "11=o1|17=E7|150=F|39=2|55=EUR/USD|54=1|15=EUR|32=1000000|31=1.085|14=1000000|151=0"
REPLACE = "35=AC|11=o2|41=o1|55=EUR/USD|40=2|44=1|555=1|609=SPT|624=1|685=2000000"


@pytest.fixture
def tape():
    return Tape()


@pytest.fixture
def orders(tape):
    line = tape.session("clob.Orders")
    line.client(ORDER)
    line.gateway(NEW)
    return line


def test_a_resent_fill_counts_once_and_the_difference_says_how_it_came(tape, orders):
    orders.gateway(f"35=8|{FILL}")
    orders.gateway(f"35=8|43=Y|{FILL}", 3)
    assert tape.wrong(position={"EUR/USD": 1e6}, open_orders={}) == []
    assert tape.wrong(position={"EUR/USD": "2000000"}) == [
        "position EUR/USD: expected 1,000,000, has 2,000,000; "
        "ExecID E7 was sent as #3, and again with PossDupFlag"
    ]
    (found,) = tape.client_state.expected().position.differences({})
    assert (found.rule, found.events) == ("STATE-1", (5, 6))


def test_a_fill_counts_once_across_sessions_and_not_for_another_user(tape, orders):
    orders.gateway(f"35=8|97=Y|{FILL}")
    tape.session("clob.DropCopy").gateway(f"35=8|{FILL}")
    copy = tape.session("drop-copy")
    copy.gateway("35=AE|571=T1|150=F|17=E7|55=EUR/USD|32=1000000|31=1.085|552=1|54=1|15=EUR")
    copy.gateway("35=AE|571=T2|150=F|17=E8|55=GBP/USD|32=250|31=1.25|552=1|54=1|15=USD")
    copy.gateway("35=AE|97=Y|571=T3|150=F|17=E8|55=GBP/USD|32=250|31=1.25|552=1|54=1|15=USD")
    tape.session("clob.Orders", "bo").gateway(f"35=8|{PART}")
    assert tape.view("position") == {"EUR/USD": "1000000", "GBP/USD": "-200"}
    assert ClientState(tape.journal, "bo").expected().view(0)["position"] == {"EUR/USD": "300000"}


@pytest.mark.parametrize(
    ("terms", "right", "wrong"),
    [
        ("54=2|15=EUR|32=5|31=2", ["-5"], ["5", "-5.001"]),
        ("54=2|15=USD|32=100|31=3", ["33.33", "33.34", "33.3333333"], ["33.35", "-33.33", "-100"]),
        ("555=2|609=SWP|624=1|556=EUR|1418=10|637=1|609=SWP|624=2|556=EUR|1418=25|637=1", ["-15"], ["10"]),
        ("32=40", ["40"], ["0"]),  # the side is the order's
        ("54=1|32=7|555=1|609=SPT|624=1|1418=9", ["7", "9"], ["8"]),
    ],
)
def test_a_fills_amount(tape, orders, terms, right, wrong):
    orders.gateway(f"35=8|11=o1|17=E9|150=F|55=EUR/USD|{terms}")
    assert [each for each in right + wrong if not tape.wrong(position={"EUR/USD": each})] == right


def test_a_lost_fill_is_in_flight_until_its_replay(tape, orders):
    orders.gateway(f"35=8|{PART}", lost=True)
    orders.gateway("35=0")
    assert (
        tape.client_state.in_flight()
        == "ExecutionReport was lost as #3 on clob.Orders, and has yet to reach the client"
    )
    assert (tape.client_state.in_flight(["books"]), tape.view("position")) == ("", {"EUR/USD": "300000"})
    orders.drop()
    orders.log_on(3)
    orders.gateway(f"35=8|43=Y|{PART}", 3)
    assert tape.client_state.in_flight()
    orders.gateway("35=4|43=Y|123=Y|36=6", 4)
    assert (tape.client_state.in_flight(), tape.view("position")) == ("", {"EUR/USD": "300000"})


def test_a_client_that_skips_a_fill_is_held_to_it(tape, orders):
    orders.gateway(f"35=8|{FILL}", lost=True)
    orders.drop()
    orders.log_on(4)
    assert tape.wrong(position={}) == [
        "position EUR/USD: expected 1,000,000, has 0; ExecID E7 was lost, and never asked for again, as #3"
    ]


def test_a_fill_that_can_no_longer_be_resent_is_not_demanded(tape, orders):
    orders.gateway(f"35=8|{PART}")
    orders.gateway(f"35=8|{FILL}", lost=True)
    orders.drop()
    orders.log_on(3)
    orders.gateway("35=4|43=Y|123=Y|36=6", 3)
    amounts = [0, 300000, 1000000, 1300000]
    assert [each for each in amounts if not tape.wrong(position={"EUR/USD": each})] == [0, 300000]


def test_a_report_under_an_old_number_or_lost_with_the_week_does_not_count(tape, orders):
    orders.gateway(f"35=8|43=Y|{PART}", 1)
    orders.gateway(f"35=8|{FILL}", lost=True)
    orders.drop()
    orders.record(events.NumbersReset("week's end"))
    assert tape.wrong(position={}, open_orders={}) == []


def accepted(tape, *answers):
    return [answer for answer in answers if not tape.wrong(open_orders=answer)]


def test_an_order_is_open_through_a_partial_fill_a_pending_cancel_and_a_drop(tape, orders):
    orders.gateway(f"35=8|{PART}")
    orders.client("35=F|11=c1|41=o1|55=EUR/USD")
    orders.gateway("35=8|11=c1|41=o1|17=E3|150=6|39=6|14=300000|151=700000")
    orders.gateway(f"35=8|97=Y|{NEW[5:]}")
    orders.drop()
    right = [{"o1": 700000}, {"c1": 700000}]
    assert accepted(tape, *right, {}, {"o1": 1000000}, {"o1": 700000, "c1": 700000}) == right


def test_a_replace_chain(tape, orders):
    orders.client(REPLACE)
    assert accepted(tape, {"o1": 1e6}, {"o2": 2e6}, {}) == [{"o1": 1e6}, {"o2": 2e6}]
    orders.gateway("35=8|11=o2|41=o1|17=E3|150=5|39=0|14=0|151=2000000")
    assert accepted(tape, {"o1": 1e6}, {"o1": 2e6}, {"o2": 2e6}) == [{"o1": 2e6}, {"o2": 2e6}]
    orders.gateway("35=8|11=o2|17=E4|150=4|39=4|151=0")
    orders.gateway("35=8|11=o2|17=E5|150=0|39=0|151=2000000")
    assert accepted(tape, {"o2": 2e6}, {}) == [{}]


def test_a_refused_replacement_is_no_part_of_the_chain(tape, orders):
    orders.client(REPLACE)
    orders.gateway("35=9|11=o2|41=o1|39=0")
    assert accepted(tape, {"o1": 1e6}, {"o2": 1e6}, {"o1": 2e6}, {}) == [{"o1": 1e6}]


def test_an_unknown_exec_type_books_nothing_and_may_be_passed_over(tape, orders):
    orders.gateway("35=8|11=o1|17=E3|150=Z|39=0|54=1|32=5|151=400000")
    assert tape.view("position") == {}
    assert accepted(tape, {"o1": 1e6}, {"o1": 4e5}, {}) == [{"o1": 1e6}, {"o1": 4e5}]


@pytest.mark.parametrize(
    ("side", "message", "may_be_open"),
    [
        ("gateway", "35=0", True),
        ("gateway", "35=U2|147=MFAPIMessageRejected|58=NewOrderMultileg with MsgSeqNum 2 rejected", True),
        ("gateway", "35=j|372=AB|379=o1|380=0", False),
        ("gateway", "35=j|45=2|372=AB|380=0", False),
        ("gateway", "35=8|11=o1|17=E1|150=8|39=8", False),
        ("client", "35=4|43=Y|123=Y|36=3", False),
    ],
)
def test_an_order_with_no_new(tape, side, message, may_be_open):
    line = tape.session("clob.Orders")
    line.client(ORDER)
    getattr(line, side)(message, 2)
    assert accepted(tape, {}, {"o1": 1e6}, {"o1": 5}) == [{}, *[{"o1": 1e6}] * may_be_open]


@pytest.mark.parametrize(
    ("answer", "right"),
    [("35=0", [0, -1e6]), ("35=BN|11=o1|1036=1", [-1e6]), ("35=BN|11=o1|1036=2", [0]), ("35=OT|11=o1", [0])],
)
def test_a_makers_fill_counts_once_it_is_accepted(tape, answer, right):
    line = tape.session("taker.Orders")
    line.gateway(ORDER)
    line.client("35=8|11=o1|17=M1|39=2")
    line.gateway(answer)
    assert [each for each in (0, -1e6, 1e6) if not tape.wrong(position={"EUR/USD": each})] == right


def test_a_maker_does_not_fill_a_resent_order_twice(tape):
    line = tape.session("taker.Orders")
    line.gateway(ORDER)
    line.client("35=8|11=o1|17=M1|39=2")
    line.gateway("35=BN|11=o1|1036=1")
    line.gateway(ORDER.replace("|", "|97=Y|", 1))
    line.client("35=8|11=o1|17=M2|39=2")
    assert [each for each in (-1e6, -2e6) if not tape.wrong(position={"EUR/USD": each})] == [-1e6]
