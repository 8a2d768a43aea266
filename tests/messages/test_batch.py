"""A batch gives back the very messages that it was made of."""

from hypothesis import given, settings
from hypothesis import strategies as st

from whisperer_sim.messages.batch import Batch
from whisperer_sim.messages.columns import FEWEST, Column, LookedAt, in_parts

TEXTS = st.sampled_from(["", " ", "a", "a b", "1", "2", "03", "é", "\udcff", "\x01", '"', "\U0001f600"])
COLUMNS = st.one_of(
    st.lists(TEXTS, min_size=1, max_size=3).map(lambda texts: lambda at: texts[at % len(texts)]),
    st.tuples(st.integers(0, 999), st.integers(1, 3)).map(
        lambda pair: lambda at: str(pair[0] + pair[1] * at)
    ),
    st.just(lambda at: f"{at:02}"),
    st.just(lambda at: str(at if at != 3 else 4)),
)


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.lists(COLUMNS, min_size=4, max_size=4), st.integers(1, 50), st.integers(1, 3), st.data())
def test_rows_come_back_whole_in_part_and_from_json(columns, count, shapes, data):
    one, two, three, four = columns
    rows = [
        {
            "A": one(at),
            "NoLegs": [{"B": two(at), "NoInner": [{"C": three(at)}] * (at % shapes)}],
            "D": four(at),
        }
        for at in range(count)
    ]
    start = data.draw(st.integers(0, count - 1))
    stop = data.draw(st.integers(start + 1, count))
    batch = Batch.of("Name", rows)
    for same in (batch, batch.compacted(), Batch.from_json("Name", batch.to_json())):
        assert same.rows() == rows and same.row(start) == rows[start]
        assert Batch.from_json("Name", same.between(start, stop).to_json()).rows() == rows[start:stop]


def test_no_mix_of_messages_makes_a_rule_run_much_more_often_than_once_for_each():
    calls = []

    def sets_one_apart(places):
        calls.append(len(places))
        if len(places) > 1:
            raise LookedAt([place == places[0] for place in places])

    assert sorted(place for places, _ in in_parts(400, sets_one_apart) for place in places) == list(
        range(400)
    )
    assert len(calls) < 400 + 400 // FEWEST


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(st.lists(st.text("ab é", max_size=3), min_size=2, max_size=5))
def test_a_column_has_a_width_only_if_each_text_has_that_many_bytes(texts):
    column, sizes = Column(texts), {len(text.encode()) for text in texts}
    assert column.width is None or sizes == {column.width}
    assert column.most_bytes == max(sizes)
    assert Column(["ab", "cd"]).width == 2
