"""Busts, corrections and Restated, from hand-written messages in the 2025 layout."""

import pytest

from tests.reconciliation.tape import Tape
from whisperer_sim.wire.catalogue import load_wires


def report(exec_id, terms, leg="", currency="EUR"):
    return f"35=8|11=o1|17={exec_id}|{terms}|55=EUR/USD|555=1|609=SPT|624=1|556={currency}|{leg}".rstrip("|")


BUST = report("E3", "19=E2|150=H|39=0", "1418=300|637=1|21005=0|21006=1000")


@pytest.fixture
def tape():
    return Tape()


@pytest.fixture
def line(tape):
    line = tape.session("clob.Orders")
    line.codec = load_wires(layout="2025").fix
    line.client("35=AB|11=o1|55=EUR/USD|40=2|44=1|555=1|609=SPT|624=1|556=EUR|685=1000")
    line.gateway(report("E1", "150=0|39=0", "21005=0|21006=1000"))
    line.gateway(report("E2", "150=F|39=1", "1418=300|637=1|21005=300|21006=700"))
    return line


def test_a_bust_counts_once_and_the_difference_names_it(tape, line):
    line.gateway(BUST)
    line.gateway(BUST.replace("35=8", "35=8|97=Y"))
    assert tape.wrong(position={}, open_orders={"o1": 1000}) == []
    (twice,) = tape.wrong(position={"EUR/USD": -300})
    assert "TradeCancel of ExecID E2" in twice and "again with PossResend" in twice
    assert tape.wrong(position={"EUR/USD": 300})


def test_what_was_left_before_a_bust_passes_only_until_the_next_report(tape, line):
    line.gateway(BUST)
    assert tape.wrong(open_orders={"o1": 700}) == []
    line.gateway(report("E4", "150=F|39=1", "1418=50|637=1|21005=50|21006=950"))
    assert tape.wrong(open_orders={"o1": 950}) == []
    assert tape.wrong(open_orders={"o1": 700})


def test_an_old_correction_does_not_undo_a_newer_one(tape, line):
    first = report("E3", "19=E2|150=G", "1418=200|637=1")
    for each in (first, report("E4", "19=E3|150=G", "1418=100|637=1"), first):
        line.gateway(each)
    assert tape.view("position") == {"EUR/USD": "100"}


def test_a_copy_of_a_busted_fill_does_not_bring_it_back(tape, line):
    line.gateway(BUST)
    tape.session("drop-copy").gateway("35=AE|571=T1|150=F|17=E2|55=EUR/USD|32=300|31=1|552=1|54=1|15=EUR")
    assert tape.wrong(position={"EUR/USD": 300})


@pytest.mark.parametrize("terms", ["150=P|39=2", "19=E2|150=B|39=1"])
def test_a_pending_match_or_a_calculated_rate_is_no_fill(tape, line, terms):
    line.gateway(report("E3", terms, "1418=300|637=1.1|21005=300|21006=700"))
    assert tape.wrong(position={"EUR/USD": 300}, open_orders={"o1": 700}) == []
    assert tape.wrong(position={"EUR/USD": 600})


@pytest.mark.parametrize(("status", "left", "wrong"), [("4", 0, 700), ("1", 200, 700), ("9", 700, 0)])
def test_restated_says_what_is_left(tape, line, status, left, wrong):
    line.gateway(report("E3", f"150=D|39={status}", f"21005=300|21006={left}"))
    assert tape.wrong(open_orders={"o1": left}) == []
    assert tape.wrong(open_orders={"o1": wrong})
