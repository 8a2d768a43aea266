"""Clients with one bug each that shows only in a busy market."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.sound_sessions import Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient

REFRESH = "MarketDataIncrementalRefresh"


@breaks("MD-2", "book-after-burst")
class OverflowsItsQueue(Engine):
    """The queue to its application holds 512 updates of one read, and the rest are dropped."""

    def feed(self, data):
        self.room = 512
        super().feed(data)

    def receive(self, message):
        self.room -= message.name == REFRESH
        if self.room < 0 and message.name == REFRESH:
            message.fields["NoMDEntries"] = []
        super().receive(message)


@breaks("MD-6", "book-after-burst", "heartbeats-in-burst", "orders-in-burst")
class HangsUpOnAFullBuffer(Engine):
    """It cannot take a read of over 32 KiB. It comes back and subscribes again, so its book ends up right."""

    def feed(self, data):
        if len(data) > 32 << 10:
            self.close()
        else:
            super().feed(data)


@breaks("MD-6", "heartbeats-in-burst")
class HangsUpLateInAFlood(Engine):
    updates = 0

    def receive(self, message):
        super().receive(message)
        self.updates += message.name == REFRESH
        if self.updates == 3800 and message.name == REFRESH:
            self.close()


@breaks("HB-1", "heartbeats-in-burst")
class BeatsOnlyWhenIdle(Engine):
    """Its timers run when a read has waited 100 ms in vain."""

    def receive(self, message):
        super().receive(message)
        if message.name == REFRESH:
            self.beat_at = max(self.beat_at, self.time.now + 0.1)


class _SharesOneThread(ReferenceClient):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        shared = {"busy_until": 0}
        for session in self.sessions.values():
            session.engine.shared = shared


@breaks("SESSION-4", "orders-in-burst")
class ServesPricingFirst(Timed):
    """It reads Orders only once Pricing has been silent for 50 ms."""

    client = _SharesOneThread

    def feed(self, data):
        if self.settings.target.endswith("Pricing"):
            self.shared["busy_until"] = self.time.now + 0.05
            super().feed(data)
        else:
            self.unread = getattr(self, "unread", b"") + data
            self.read_if_idle()

    def read_if_idle(self):
        if self.time.now < self.shared["busy_until"]:
            self.later(0.05, self.read_if_idle)
        else:
            data, self.unread = self.unread, b""
            super().feed(data)
