"""Prices and quantities as exact decimals, small enough that their sums still fit every wire."""

import re
from decimal import Decimal

ZERO = Decimal(0)
PRICE_LIMIT = Decimal(1_000_000_000)
PRICE_PLACES = 8
QUANTITY_LIMIT = 1_000_000_000_000
QUANTITY_PLACES = 4

_QUANTITY_STEP = Decimal(1).scaleb(-QUANTITY_PLACES)
_PLAIN = re.compile(r"-?\d{1,18}(?:\.(\d{1,18}))?", re.ASCII)


def text(value: Decimal) -> str:
    """FIX has no exponent notation, which `str` uses for very small and very round numbers."""
    written = str(value)
    return format(value, "f") if "E" in written else written


def plain(written: str, places: int) -> Decimal | None:
    """A number from a file or a statement. None unless it is digits with at most so many places."""
    match = _PLAIN.fullmatch(written)
    return Decimal(written) if match and len(match[1] or "") <= places else None


def price(written: str) -> Decimal | None:
    value = plain(written, PRICE_PLACES)
    return value if value is not None and 0 < value < PRICE_LIMIT else None


def quantity(written: str) -> Decimal | None:
    """A validated decimal field as a quantity. None unless it is positive and not too fine."""
    value = Decimal(written)
    if len(written.partition(".")[2]) > QUANTITY_PLACES:
        # Engines that print a fixed number of places pad with zeros.
        rounded = value.quantize(_QUANTITY_STEP)
        value = rounded if rounded == value else ZERO
    return value if value > 0 else None
