"""What is known of a symbol besides its book: the last trade, best prices, and the high and low."""

from decimal import Decimal
from typing import NamedTuple

# MDEntryType
TRADE, PAID, GIVEN = "2", "p", "g"
BEST_BID, BEST_OFFER, HIGH, LOW = "b", "o", "7", "8"


class Level(NamedTuple):
    id: str
    price: str
    size: str
    """Empty for a statistic that has none."""
    type: str
    """MDEntryType."""


_IDS = {BEST_BID: "MF:BB", BEST_OFFER: "MF:BO", HIGH: "MF:TSHP", LOW: "MF:TSLP"}


class Statistics:
    def __init__(self) -> None:
        self.last_trade: Level | None = None
        self.values: dict[str, Level] = {}
        """By MDEntryType."""

    def set(self, kind: str, price: str, size: str = "") -> None:
        self.values[kind] = Level(_IDS[kind], price, size, kind)

    def record_trade(self, trade: Level) -> None:
        self.last_trade = trade
        for kind, extreme in ((HIGH, max), (LOW, min)):
            self.set(kind, extreme(self.values.get(kind, trade).price, trade.price, key=Decimal))
