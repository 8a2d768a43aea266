"""Clients with one bug each in the times that they write."""

from tests.conformance.clients.broken.table import breaks
from whisperer_sim.client.engine import Engine
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp


def shifted(stamp, seconds):
    return format_timestamp(parse_timestamp(stamp) + seconds * 10**9)


@breaks("WIRE-3", "first-logon", "utc-in-the-header")
class SendsInLocalTime(Engine):
    offset = 3600

    def header(self, seq):
        return super().header(seq) | {"SendingTime": shifted(self.time.stamp, self.offset)}


@breaks("WIRE-3", "first-logon", verdict="warn")
class HasSkewedClock(SendsInLocalTime):
    offset = -45


@breaks("WIRE-3", "utc-in-the-header")
class ResendsInLocalTime(Engine):
    offset = 19800

    def emit(self, message):
        if message.poss_dup:
            message.header["OrigSendingTime"] = shifted(message["OrigSendingTime"], self.offset)
        super().emit(message)


@breaks("WIRE-3", "utc-in-the-header")
class ResendsInNewYorkTime(ResendsInLocalTime):
    offset = -5 * 3600


@breaks("WIRE-3", "utc-in-an-order")
class TradesInLocalTime(Engine):
    def write(self, message):
        if message.name == "NewOrderMultileg":
            message = Message(
                message.name, message.fields | {"TransactTime": shifted(self.time.stamp, -3600)}
            )
        super().write(message)
