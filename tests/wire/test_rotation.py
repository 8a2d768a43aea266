import struct

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import frame
from whisperer_sim.wire import rotation
from whisperer_sim.wire.templates import learn


def as_text(padding):
    return lambda row: frame(f"35=X|34={row['a']}|58={padding}|278=U{row['b']}|271={row['c']}")


def packed(order):
    return lambda padding: (
        lambda row: (
            padding.encode()
            + struct.pack(f"{order}QQ", int(row["a"]), int(row["c"]) * 100)
            + row["b"].encode()
        )
    )


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    wire=st.sampled_from([as_text, packed("<"), packed(">")]),
    paddings=st.lists(st.sampled_from(["x", "%b%%", "é" * 300, "1111999"]), min_size=1, max_size=4),
    count=st.sampled_from([4, 5, 11, 100, 101, 1000, 1234]),
    start=st.integers(1, 10**4) | st.sampled_from([1, 9_000, 9_999, 10**8 - 3, 2**16 - 2]),
    stride=st.integers(0, 10**7),
)
def test_templates_in_rotation_write_what_the_wire_would(wire, paddings, count, start, stride):
    values = {
        "a": range(10**9 + start, 10**9 + start + count),
        "b": range(2 * 10**11 - start, 2 * 10**11 - start + count),
        "c": [10**6 + place * stride % (9 * 10**6) for place in range(count)],
    }
    encoders, is_fix = list(map(wire, paddings)), wire is as_text
    templates = [learn(encode, {"a": 10, "b": 12, "c": 7}, (), has_checksum=is_fix) for encode in encoders]
    assert rotation.write(templates, count, values, has_checksum=is_fix).each() == [
        encoders[place % len(encoders)]({name: str(column[place]) for name, column in values.items()})
        for place in range(count)
    ]


def test_a_value_that_is_not_written_whole_gives_no_template():
    assert learn(lambda row: row["a"].encode() + b"!", {"a": 5}, (), has_checksum=False)
    for encode in (lambda row: row["a"][1:], lambda row: row["a"].rstrip("0"), lambda row: row["a"] * 2):
        assert (
            learn(lambda row, encode=encode: encode(row).encode(), {"a": 5}, (), has_checksum=False) is None
        )
