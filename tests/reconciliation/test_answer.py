from decimal import Decimal

import pytest

from tests.reconciliation.tape import Tape
from whisperer_sim.reconciliation.answer import MOST_BYTES, AnswerError, parse_answer


def test_numbers_are_decimals_however_they_are_written():
    line = b'WHISPERER_STATE {"position": {"a": 0.1, "b": "1E+6", "c": -0.0, "d": 12345678901234567.89}}\r\n'
    answer = parse_answer(line)
    assert answer.position == {
        "a": Decimal("0.1"),
        "b": 1000000,
        "c": 0,
        "d": Decimal("12345678901234567.89"),
    }
    assert answer.keys == ("position",)
    assert parse_answer({"position": {"a": 0.1, "b": 3}}).position == {"a": Decimal("0.1"), "b": 3}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("WHISPERER_STATE", "is not JSON: expecting value at the end of the line"),
        ("{'position': {}}", "is not JSON: expecting property name"),
        ("[]", "is a list of 0, not an object"),
        (None, "is null, not an object"),
        (b'{"quotes": ["\xff"]}', "is not UTF-8 at byte 14"),
        ('{"positions": {}}', 'unknown key "positions". Did you mean position?'),
        ('{"position": {"a": 1, "a": 2}}', 'has the key "a" twice'),
        ('{"position": null}', "has null for position, which must be an object"),
        ('{"position": {"a": NaN}}', 'has NaN for position "a", which must be a decimal number'),
        ({"position": {"a": float("inf")}}, "has inf for"),
        ('{"position": {"a": "1,000"}}', 'has "1,000" for'),
        ('{"position": {"a": true}}', "has true for"),
        ('{"position": {"a": 1e999999}}', "at most 40 digits"),
        ('{"position": {"a": ' + "9" * 5000 + "}}", "at most 40 digits"),
        ('{"books": {"a": {"asks": []}}}', "takes bids and offers"),
        ('{"books": {"a": {"bids": [[1]]}}}', "must be a price and a size"),
        ('{"books": {"a": {"bids": [[1, -1]]}}}', "must be zero or more"),
        ('{"quotes": [12]}', "has 12 for one of its quotes, which must be a string"),
        ("[" * 200_000, "is nested too deeply"),
        (" " * (MOST_BYTES + 1), "is longer than 1,048,576 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_answer_is_told_what_is_wrong(given, words):
    with pytest.raises(AnswerError) as caught:
        parse_answer(given)
    assert words in str(caught.value) and len(str(caught.value)) < 250


def test_a_clients_text_stays_text():
    (text,) = Tape().wrong(open_orders={"\x1b[2J\n\ud800" + "x" * 1000: 1})
    assert text.isprintable() and len(text) < 250
