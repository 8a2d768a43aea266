"""What the wire tests share."""

from pathlib import Path

from whisperer_sim.messages.message import Message, Side
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.framing import seal

OTHER_SCHEMA = Path(__file__).with_name("files") / "other-schema.xml"
OTHER_DICTIONARY = OTHER_SCHEMA.with_name("other-dictionary.xml")

NOW = "20240102-03:04:05.123456000"
NOW_NANOSECONDS = 1_704_164_645_123_456_000


def message(name: str, fields: dict | None = None, **header: str) -> Message:
    usual = {"MsgSeqNum": "7", "SendingTime": NOW, "SenderCompID": "alice", "TargetCompID": "qa.360t.RFS"}
    return Message(name, fields or {}, usual | header)


def logon(**header: str) -> Message:
    fields = {"EncryptMethod": "0", "HeartBtInt": "30", "NextExpectedMsgSeqNum": "9"}
    return message("Logon", fields | {"Username": "alice", "Password": "hunter2"}, **header)


def order(**header: str) -> Message:
    allocations = [{"LegAllocAccount": "A", "LegAllocQty": "1.50"}, {"LegAllocAccount": "B"}]
    legs = [
        {"LegSecurityType": "SPT", "LegOrderQty": "1000000", "NoLegAllocs": allocations},
        {"LegSecurityType": "FWD", "LegOrderQty": "-0.05", "LegSettlDate": "20240229"},
    ]
    fields = {"ClOrdID": "o-1", "Symbol": "EUR/USD", "OrdType": "2", "Price": "1.23000", "NoLegs": legs}
    return message("NewOrderMultileg", fields, **header)


def read_one(codec: Codec, raw: bytes, sender: Side = "client") -> Message:
    """Decode whole and byte by byte, which must agree."""
    [whole] = codec.decoder(sender).feed(raw)
    decoder = codec.decoder(sender)
    assert [m for byte in raw for m in decoder.feed(bytes([byte]))] == [whole]
    assert decoder.unfinished == b""
    assert whole.raw == raw
    return whole


def fix(body: str, begin: str = "FIXT.1.1") -> bytes:
    """A whole message from its `|`-separated body."""
    return seal(f"8={begin}\x01".encode(), body.replace("|", "\x01").encode("utf-8", "surrogateescape"))


def edited(source: Path, folder: Path, old: str, new: str) -> Path:
    text = source.read_text(encoding="utf-8")
    assert old in text
    path = folder / source.name
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path
