"""The keys by which a scenario changes how a FIX message is written."""

import pytest

from whisperer_sim.messages.message import Message
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.fix.codec import standin_fix

HEADER = {"SenderCompID": "a", "TargetCompID": "b", "MsgSeqNum": "7"}


def written(**keys):
    return standin_fix().encode(Message("Heartbeat", {"TestReqID": "x"}, HEADER | keys))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"lengthDigits": "6"}, "9=000026|35=0|49=a|56=b|34=7|112=x|"),
        ({"headerOrder": "reversed"}, "9=26|35=0|34=7|56=b|49=a|112=x|"),
        ({"extraFields": "112=y|junk"}, "9=37|35=0|49=a|56=b|34=7|112=x|112=y|junk|"),
    ],
)
def test_length_and_checksum_stay_right(keys, expected):
    data = f"8=FIXT.1.1|{expected}".replace("|", "\x01").encode()
    assert written(**keys) == data + b"10=%03d\x01" % (sum(data) % 256)


@pytest.mark.parametrize(
    ("key", "value"), [("lengthDigits", "33"), ("lengthDigits", "x"), ("headerOrder", "up")]
)
def test_a_bad_value_is_named(key, value):
    with pytest.raises(Unencodable, match=key):
        written(**{key: value})
