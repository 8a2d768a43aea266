"""Checks the standard header of a FIX message that has been read (WIRE-1, WIRE-3)."""

from collections.abc import Iterator

from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Flaw, RejectReason
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted, requirement
from whisperer_sim.wire.codec import Garbled

TIMES = ("SendingTime", "OrigSendingTime")


def _missing(name: str) -> Flaw:
    return Flaw("missing", name, f"required header field {HEADER[name].label} is missing")


def check_number(header: dict[str, str], raw: bytes, *, aborts: bool) -> None:
    """Raises `Garbled`: with no MsgSeqNum, a message can be neither counted nor rejected."""
    seq = header.get("MsgSeqNum")
    if seq is None:
        raise Garbled("WIRE-1", _missing("MsgSeqNum").text, raw, aborts=aborts)
    if not (seq.isascii() and seq.isdigit() and (len(seq) <= 18 or requirement(HEADER["MsgSeqNum"])[0](seq))):
        text = f"MsgSeqNum(34) must be 1 to 18 digits, received {quoted(seq)}"
        raise Garbled("WIRE-1", text, raw, aborts=aborts)


def header_flaws(header: dict[str, str]) -> Iterator[Flaw]:
    for name in ("MsgType", "SenderCompID", "TargetCompID", "SendingTime"):
        if name not in header:
            yield _missing(name)
    if flaw := time_flaw(header):
        yield flaw
    if (flag := header.get("PossDupFlag", "N")) not in ("Y", "N"):
        text = f"PossDupFlag(43) must be Y or N, received {quoted(flag)}"
        yield Flaw("value", "PossDupFlag", text, RejectReason.WRONG_FORMAT)


def time_flaw(header: dict[str, str]) -> Flaw | None:
    for name in TIMES:
        if name in header and parse_timestamp(header[name]) is None:
            wanted = requirement(HEADER[name])[1]
            text = f"{HEADER[name].label} must be {wanted}, received {quoted(header[name])}"
            return Flaw("value", name, text, RejectReason.WRONG_FORMAT)
    return None
