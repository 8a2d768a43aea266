"""A data field may hold anything, and its length field says where it ends."""

import pytest

from tests.support import frame
from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.fixt import DATA_LENGTHS
from whisperer_sim.messages.schema import Field, MessageType, Schema
from whisperer_sim.messages.standin import standin
from whisperer_sim.wire.fix.codec import FixCodec

HEAD = "35=1|34=2|49=a|56=b|52=20260101-00:00:00"
DATA = "a|10=000|112=wrong|"


def read(codec, body):
    """The message comes in two reads, the first of which ends in what looks like a CheckSum."""
    raw, decoder = frame(body), codec.decoder("client")
    cut = raw.find(b"10=000\x01") + 7
    (message,) = [*decoder.feed(raw[:cut]), *decoder.feed(raw[cut:])]
    return message


@pytest.mark.parametrize(("schema", "rejects"), [(standin, False), (drop_copy_schema, True)])
def test_every_pair_is_read_after_the_plain_shape_has_been_learnt(schema, rejects):
    codec = FixCodec(schema(), rejects=rejects)
    pairs = {(length.tag, data) for data, length in DATA_LENGTHS.items()}
    assert pairs >= {
        (93, 89),
        (348, 349),
        (621, 622),
        (1401, 1402),
        (1525, 1527),
        (2372, 2371),
        (43111, 42982),
    }
    for length, data in pairs:
        for _ in range(120 if data in (91, 1402) else 1):
            assert read(codec, f"{HEAD}|{length}=1|{data}=a|112=plain").fields == {"TestReqID": "plain"}
        message = read(codec, f"{HEAD}|{length}={len(DATA)}|{data}={DATA}|112=right")
        assert message.fields == {"TestReqID": "right"}, data


def test_a_dictionary_may_put_either_tag_of_a_pair_to_another_use():
    members = (Field("Desk", 1401), Field("Book", 1404))
    codec = FixCodec(Schema({"TestRequest": MessageType("TestRequest", "1", members)}))
    assert read(codec, f"{HEAD}|1401=a|1403=b|1404=c").fields == {"Desk": "a", "Book": "c"}
