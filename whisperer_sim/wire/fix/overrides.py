"""Writes a FIX message in the unusual form that a scenario asks for: see `FIX_HEADER_KEYS`."""

from collections.abc import Mapping

from whisperer_sim.messages.message import to_bytes
from whisperer_sim.messages.validation import quoted
from whisperer_sim.wire.codec import Unencodable
from whisperer_sim.wire.fix.framing import TRAILERS, checksum

_MOST_DIGITS = 32


def seal_overridden(begin: bytes, head: list[str], body: bytes, keys: Mapping[str, str]) -> bytes:
    """`head` is the header's fields from MsgType on, and `body` the rest, each field with its SOH."""
    digits, order = keys.get("lengthDigits", "1"), keys.get("headerOrder")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 3 and 1 <= int(digits) <= _MOST_DIGITS):
        raise Unencodable(f"lengthDigits must be a number from 1 to {_MOST_DIGITS}, not {quoted(digits)}")
    if order is not None:
        if order.lower() != "reversed":
            raise Unencodable(f"headerOrder can only be reversed, not {quoted(order)}")
        head = [head[0], *reversed(head[1:])]
    body = to_bytes("\x01".join(head) + "\x01") + body
    if extra := keys.get("extraFields"):
        body += to_bytes(extra.removesuffix("|").replace("|", "\x01") + "\x01")
    data = b"%b9=%0*d\x01%b" % (begin, int(digits), len(body), body)
    return data + TRAILERS[checksum(data)]
