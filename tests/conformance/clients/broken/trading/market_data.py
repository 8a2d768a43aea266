"""Clients with one bug each in subscriptions and books."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import (
    SKIPS_GAPS,
    TRADES_WHENEVER,
    also_resends,
    rejecting,
    trader,
)


def _keep_the_streams(self):
    self.venue = "logged off"


KEEPS_STREAMS = trader(disconnected=_keep_the_streams)


breaks("MD-5", "subscription-after-reconnect")(KEEPS_STREAMS)
breaks("MD-5", "ladder-after-reconnect")(KEEPS_STREAMS)
breaks("SYNC-2", "subscription-gap-filled")(also_resends("MarketDataRequest"))
breaks("SYNC-9", "book-update-lost")(SKIPS_GAPS)
breaks("WIRE-6", "feed-gap")(rejecting("MarketDataIncrementalRefresh", GapDetected="Y"))
breaks("WIRE-6", "symbol-halted")(rejecting("SecurityStatus", SecurityTradingStatus="2"))
breaks("VENUE-2", "subscription-after-logged-off")(TRADES_WHENEVER)
