"""Values are read by their field's type, and slips are named."""

import pytest

from whisperer_sim.client import reference
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax import steps, vocabulary
from whisperer_sim.scenario.syntax.parser import load, parse


def last_value(script):
    """The text of the last statement's first value, with the `let`s before it played."""
    variables = {}
    *lets, last = parse(script.replace(" ; ", "\n")).statements()
    for let in lets:
        variables[let.name] = let.value.value(variables.get)
    match last:
        case steps.Wait():
            return last.duration.seconds(variables.get)
        case steps.VenueAct(arguments=[(_, _, value), *_]):
            return value.text(variables.get)
        case steps.Expect():
            terms = last.patterns[0].terms
        case steps.When():
            terms = last.effects[0].terms or last.pattern.terms
        case _:
            terms = last.terms
    return terms[0].value.text(variables.get)


@pytest.mark.parametrize(
    ("script", "value"),
    [
        ("send ExecutionReport OrderQty=1M", "1000000"),
        ("send ExecutionReport 38=1.5m", "1500000"),
        ("send ExecutionReport LeavesQty=500k", "500000"),
        ("send ExecutionReport LeavesQty=2.5K", "2500"),
        ("send ExecutionReport CumQty=1M - 250k", "750000"),
        ("send ExecutionReport CumQty=1M / 4 + 2 * 1M + 1", "2250001"),
        ("send MarketDataIncrementalRefresh MDEntrySize=5M", "5000000"),
        ("expect no NewOrderMultileg LegOrderQty=1M for 1s", "1000000"),
        ("expect NewOrderMultileg LegOrderQty<=1M within 1m", "1000000"),
        ("when receiving NewOrderMultileg LegOrderQty>2M: ignore", "2000000"),
        ("when sending ExecutionReport: set LastQty=1M 2 times", "1000000"),
        ("venue part-fill 1M", "1000000"),
        ("venue part-fill 300k 2 times", "300000"),
        ("venue trade LastQty=1M", "1000000"),
        ("let size = 1M ; send ExecutionReport OrderQty=size / 2", "500000"),
        ("let size = 2M ; let left = size - 500k ; venue part-fill left", "1500000"),
        ("let size = 500k ; let size = 1M ; venue part-fill size", "1000000"),
        ("wait 1m", 60),
        ("wait 1M / 2 + 1s", 31),
        ("let pause = 2m ; wait pause", 120),
        ("let pause = 1m ; let pause = pause + 5s ; wait pause", 65),
        ("let pause = 5s ; let pause = 1m ; wait pause", 60),
        ("send LogonResponse HeartBtInt=1m", "60"),
        ("send ExecutionReport Text=1M", "1M"),
        ('send ExecutionReport OrderQty="1M"', "1M"),
    ],
)
def test_a_value_is_read_by_its_use(script, value):
    assert last_value(script) == value


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("send ExecutionReport Price=1M", "only in a quantity"),
        ("send ExecutionReport Price=heartbeat", "this is a duration"),
        ("send ExecutionReport OrderQty=5s", "this is a duration"),
        ("send ExecutionReport OrderQty=1M + 5s", "this is a duration"),
        ("send ExecutionReport OrderQty=now", "this is a time"),
        ("send Heartbeat MsgSeqNum=1m", "this is a duration"),
        ("send ExecutionReport TransactTime=30", "YYYYMMDD"),
        ("send ExecutionReport TransactTime=(30s)", "now + 30s"),
        ("send ExecutionReport TransactTime=next_out", "this is a number"),
        ("send ExecutionReport TradeDate=now", "this is a time"),
        ("expect no Heartbeat PossDupFlag=1 for 1s", "Y or N"),
        ("venue price EUR/USD 1M", "a number"),
        ("skip 1M", "whole number"),
        ("when sending any: delay 2s..1s", "from the shorter"),
        ("wait 5k", "a duration"),
        ("let size = 1M\nlet size = size - 300k", "minutes or millions"),
        ("let size = 1M\nsend ExecutionReport Price=size", "this is a duration"),
    ],
)
def test_a_value_of_another_type_is_refused(script, words):
    with pytest.raises(InputError) as caught:
        parse(script)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("cue limit_order", "f:1:5: warning: limit_order is not a standard cue. Did you mean limit-order?"),
        ("cue cancle", "mean cancel?"),
        ("send ExecutionReport ClOrdID=lst.ClOrdID", "mean last.ClOrdID?"),
        ("send ExecutionReport ClOrdID=order.clordid", "mean last.ClOrdID?"),
        ("send ExecutionReport ClOrdID=last_ClOrdID", "mean last.ClOrdID?"),
        ('let order = "a"\nexpect no OrderCancelRequest OrigClOrdID=odrer for 1s', "mean order?"),
        ('let order = "a"\nsend ExecutionReport ClOrdID=Order', "mean order?"),
        ('send ExecutionReport ClOrdID=used\nlet used = "a"', "comes later"),
        ("send TestRequest TestReqID=next-out", "mean next_out?"),
        ("send TestRequest TestReqID=heartbeat", "duration's seconds"),
        ('expect no NewOrderMultileg LegOrderQty="1M" for 1s', "No valid message"),
    ],
)
def test_a_near_miss_warns(script, words):
    (warning,) = parse(script, "f").warnings
    assert words in warning


def test_plain_text_and_an_adapters_own_cue_draw_no_warning():
    script = 'cue hedge\nsend ExecutionReport Symbol=EUR/USD ClOrdID=o-1 Text="lst.ClOrdID" Account=desk.a'
    assert parse(script).warnings == ()
    assert [w for path in library.files_in(library.bundled_folder()) for w in load(path).warnings] == []


def test_the_standard_cues_are_those_of_the_reference_client():
    assert set(vocabulary.CUES) == set(reference.CUES)


def test_every_mistake_is_listed_once():
    lines = [
        "let n = 1 +",
        "skip n",
        "repeat x",
        "skip 1",
        "end",
        "repeat 2",
        "  wiat 1s",
        "cue ordr",
        "wait 2",
    ]
    with pytest.raises(InputError) as caught:
        parse("\n".join(lines), "f")
    places = [line.split(":")[1] for line in str(caught.value).split("\n") if line.startswith("f:")]
    assert places == ["1", "3", "7", "9", "8"]


def test_a_path_that_does_not_exist_is_not_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert library.find("first-logon.scenario") == library.find("first-logon")
    for selector in ("./first-logon.scenario", "./gaps", "../first-logon", "/first-logon"):
        with pytest.raises(InputError, match="no such file"):
            library.find(selector)


def test_litter_in_a_folder_is_passed_over(tmp_path):
    folder = tmp_path / ".ci"
    for name in ("a", "._a", ".#a", "~$a", "__MACOSX/a", ".ipynb_checkpoints/a-checkpoint"):
        (path := folder / f"{name}.scenario").parent.mkdir(exist_ok=True)
        path.write_text("skip 1")
    assert library.find(str(folder)) == [folder / "a.scenario"]


@pytest.mark.parametrize(
    ("written", "seconds"), [("50ms..300ms", [0.05, 0.3]), ("0..1m", [0, 60]), ("1s", [1])]
)
def test_a_delay_may_be_a_range(written, seconds):
    (when,) = parse(f"when sending any: delay {written} always").statements()
    assert [amount.seconds(None) for amount in when.effects[0].amounts] == seconds


def test_the_size_of_a_book_entry_is_a_quantity():
    (act,) = parse("venue add bid EUR/USD 1.1 2M").statements()
    assert [value.text(None) for *_, value in act.arguments] == ["EUR/USD", "1.1", "2000000"]
