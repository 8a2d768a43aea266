"""The parser's short cut for repeated shapes must read exactly what the long way reads."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import frame
from whisperer_sim.messages.standin import standin
from whisperer_sim.wire.codec import Garbled
from whisperer_sim.wire.fix.codec import FixCodec
from whisperer_sim.wire.fix.parser import Parser

ORDER = (
    "35=AB|34=2|43=N|49=a|56=clob.Orders|11=x|52=20260101-00:00:00|122=20260101-00:00:00|167=1|453=0|555=2|"
    "609=1|624=1|670=2|671=p|671=q|673=5|685=7|609=FWD|587=28|55=EUR/USD|58=a=b"
)


def read(codec, body):
    try:
        (message,) = codec.decoder("client").feed(frame(body))
    except Garbled as error:
        return error.text
    return message.name, repr(message.fields), message.header, message.flaws


@pytest.fixture(scope="module")
def practised():
    codec = FixCodec(standin())
    for _ in range(100):
        read(codec, ORDER)
    return codec


def test_a_repeated_shape_takes_the_short_cut(practised, monkeypatch):
    expected = read(FixCodec(standin()), ORDER)
    monkeypatch.setattr(Parser, "_read_fields", None)
    assert read(practised, ORDER) == expected
    assert (
        "'NoLegAllocs': [{'LegAllocAccount': 'p'}, {'LegAllocAccount': 'q', 'LegAllocQty': '5'}]"
        in expected[1]
    )


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(1, ORDER.count("|")), st.text("012=|x\n\u00e9", max_size=4))
def test_any_other_value_reads_the_same_both_ways(practised, place, value):
    pairs = ORDER.split("|")
    pairs[place] = f"{pairs[place].partition('=')[0]}={value}"
    assert read(practised, "|".join(pairs)) == read(FixCodec(standin()), "|".join(pairs))


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("34=2", "34=" + "9" * 19),
        ("34=2", "34=\u0662"),
        ("43=N", "43=y"),
        ("52=20260101", "52=20261301"),
        ("122=20260101", "122=2026011"),
    ],
)
def test_a_bad_header_is_refused_in_a_known_shape_too(practised, good, bad):
    refusal = read(practised, ORDER.replace(good, bad))
    assert f"({good.partition('=')[0]}) must be" in refusal
