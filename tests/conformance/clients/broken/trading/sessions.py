"""Clients whose sessions are not kept apart."""

from tests.conformance.clients.broken.table import breaks
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.trader import Trader


class _Linked(ReferenceClient):
    """Gives each engine the initiator of the other session."""

    def __init__(self, *args, **parts):
        super().__init__(*args, **parts)
        one, other = self.sessions.values()
        one.engine.other, other.engine.other = other, one


class _Meddling(Engine):
    client = _Linked

    def meddle(self, act):
        act(self.other.engine)
        self.other._changed.set()


@breaks("SESSION-4", "pricing-drop-alone", "pricing-gap-alone", "pricing-stall-alone", "orders-drop-alone")
class ReconnectsEverySession(_Meddling):
    def closed(self):
        if self.other.engine.is_ready:
            self.meddle(Engine.close)
        super().closed()


@breaks("SESSION-4", "pricing-drop-alone")
class SharesOneInboundNumber(_Meddling):
    def logon(self):
        self.next_in = self.other.engine.next_in if self.next_in > 1 else 1
        return super().logon()


@breaks("SESSION-4", "pricing-drop-alone", "pricing-logout-alone")
class SharesOneVenueLogon(_Meddling):
    def closed(self):
        super().closed()
        self.meddle(lambda other: other.application.on_logged_off())


@breaks("SESSION-4", "pricing-logout-alone")
class LogsOutEverySession(_Meddling):
    def on_logout(self, message):
        if message.name == "Logout":
            self.meddle(lambda other: other.log_out("The gateway is closing"))
        super().on_logout(message)


@breaks("SESSION-4", "pricing-stall-alone")
class BlocksOnHalfAMessage(_Meddling):
    blocked = False

    def feed(self, data):
        if not self.other.engine.blocked:
            before = self.next_in
            super().feed(data)
            self.blocked = self.is_ready and self.next_in == before


class _ForgetsAllPricesOnADrop(Trader):
    def disconnected(self):
        super().disconnected()
        if self.pricing is not None:
            self.pricing.prices.book.clear()


breaks("SESSION-4", "orders-drop-alone")(_ForgetsAllPricesOnADrop)


@breaks("VENUE-2", "orders-logoff-alone")
class TradesOnceAnySessionIsLoggedOn(Trader):
    def when_logged_on(self, act):
        if self.pricing is not None and self.pricing.venue == "logged on":
            act()
        else:
            super().when_logged_on(act)
