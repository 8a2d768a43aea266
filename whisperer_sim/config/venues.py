"""A venue's settings."""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import attrs

from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import to_bytes

Model: TypeAlias = Literal["clob", "maker", "taker", "any"]
MODELS = ("clob", "maker", "taker", "any")
PRODUCTS = ("SPT", "FWD", "NDF", "SWP", "NDS", "BLK", "NDB")

MOST_PROVIDERS = 20

SHORTEST_INTERVAL = 0.001
LONGEST_INTERVAL = 7 * 86400.0

_PRICES = {
    "EUR/USD": "1.085",
    "GBP/USD": "1.27",
    "USD/JPY": "150",
    "USD/CHF": "0.88",
    "AUD/USD": "0.655",
    "USD/CAD": "1.36",
    "EUR/GBP": "0.854",
    "USD/INR": "83.2",
}


def _must(test: Callable[[Any], object], wanted: str) -> Callable[[Any, Any, Any], None]:
    def validate(_instance: object, attribute: Any, value: object) -> None:
        if not test(value):
            raise ValueError(f"{attribute.name} must be {wanted}, not {value!r}")

    return validate


def _between(low: int, high: float = math.inf) -> Callable[[Any, Any, Any], None]:
    wanted = f"{low} or more" if high == math.inf else f"from {low} to {high}"
    return _must(lambda value: value is None or low <= value <= high, wanted)


def is_venue_name(name: str) -> bool:
    """Whether every wire can carry it."""
    return 0 < len(to_bytes(name)) <= 64 and "\0" not in name and "\x01" not in name


def usual_pip_places(symbol: str) -> int:
    """The decimal place of a pip, which is the unit of forward points."""
    return 2 if symbol.endswith("JPY") else 4


def _is_interval(value: float) -> bool:
    return SHORTEST_INTERVAL <= value <= LONGEST_INTERVAL


def _is_pair(symbol: str) -> bool:
    return re.fullmatch("[A-Z]{3}/[A-Z]{3}", symbol) is not None and symbol[:3] != symbol[4:]


def _is_carry(written: str) -> bool:
    rate = decimals.plain(written, decimals.PRICE_PLACES)
    return rate is not None and abs(rate) * 20 <= 1


def _are_tenors(tenors: tuple[str, ...] | None) -> bool:
    return all(re.fullmatch("W[1-4]|M([1-9]|1[0-2])", tenor) for tenor in tenors or ())


def _is_ladder(sizes: tuple[int, ...]) -> bool:
    rising = list(sizes) == sorted(set(sizes))
    return 0 < len(sizes) <= 20 and rising and 0 < sizes[0] <= sizes[-1] <= decimals.QUANTITY_LIMIT


def _are_providers(names: tuple[str, ...]) -> bool:
    return 0 < len(set(names)) == len(names) <= MOST_PROVIDERS and all(map(is_venue_name, names))


_SECONDS = f"from {SHORTEST_INTERVAL} to {LONGEST_INTERVAL:.0f} seconds"
_interval = _must(lambda value: value is None or _is_interval(value), _SECONDS)
_interval_or_never = _must(lambda value: value == 0 or _is_interval(value), f"0 (never) or {_SECONDS}")


@attrs.frozen
class Instrument:
    symbol: str = attrs.field(validator=_must(_is_pair, "two currencies, such as 'EUR/USD'"))
    price: str | None = attrs.field(
        default=None,
        validator=_must(
            lambda value: value is None or decimals.price(value), "a positive decimal, such as '1.085'"
        ),
    )
    places: int | None = attrs.field(default=None, validator=_between(0, decimals.PRICE_PLACES))
    spread: int = attrs.field(default=10, validator=_between(1, 100_000))
    """In units of the last place."""
    carry: str = attrs.field(default="0.02", validator=_must(_is_carry, "a decimal from '-0.05' to '0.05'"))
    """The yearly rate from which forward points are worked out."""
    pip_places: int | None = attrs.field(default=None, validator=_between(1, decimals.PRICE_PLACES))
    spot_days: int | None = attrs.field(default=None, validator=_between(1, 5))
    ndf_tenors: tuple[str, ...] | None = attrs.field(
        default=None, validator=_must(_are_tenors, "tenors from W1 to W4 and M1 to M12")
    )
    security_group: str = attrs.field(
        default="",
        validator=_must(re.compile("[!-~]{0,32}").fullmatch, "up to 32 ASCII characters, with no space"),
    )

    @property
    def tenors_of_ndfs(self) -> tuple[str, ...]:
        if self.ndf_tenors is None:
            return ("M1",) if self.symbol == "USD/INR" else ()
        return tuple(dict.fromkeys(self.ndf_tenors))

    @property
    def opening_price(self) -> str:
        return self.price or _PRICES.get(self.symbol, "1")

    @property
    def price_places(self) -> int:
        if self.places is not None:
            return self.places
        whole, _, fraction = self.opening_price.partition(".")
        return max(len(fraction), 3 if len(whole) > 1 else 5)

    @property
    def places_to_pip(self) -> int:
        return self.pip_places or usual_pip_places(self.symbol)

    @property
    def days_to_spot(self) -> int:
        return self.spot_days or (1 if self.symbol == "USD/CAD" else 2)


@attrs.frozen
class VenueConfig:
    name: str = attrs.field(validator=_must(is_venue_name, "1 to 64 bytes, with no NUL or SOH"))
    model: Model = attrs.field(default="any", validator=_must(MODELS.__contains__, " or ".join(MODELS)))

    instruments: tuple[Instrument, ...] = attrs.field(default=tuple(map(Instrument, _PRICES)))
    tick_interval: float = attrs.field(default=0.5, validator=_interval_or_never)
    book_depth: int = attrs.field(default=10, validator=_between(1, 100))
    ladder: tuple[int, ...] = attrs.field(
        default=(1_000_000, 3_000_000, 5_000_000, 10_000_000),
        validator=_must(_is_ladder, "1 to 20 rising, positive sizes"),
    )
    quote_lifetime: float = attrs.field(default=0.0, validator=_interval_or_never)
    rfs_timeout: float = attrs.field(default=60.0, validator=_interval)

    pending_reports: bool = False
    cancel_on_disconnect: bool = False
    last_look: float = attrs.field(default=2.0, validator=_interval)
    taker_interval: float = attrs.field(default=1.0, validator=_interval_or_never)
    taker_products: tuple[str, ...] = attrs.field(
        default=("SPT",),
        validator=_must(
            lambda names: names and set(names) <= set(PRODUCTS), f"some of {', '.join(PRODUCTS)}"
        ),
    )

    fail_logons: int = attrs.field(default=0, validator=_between(0))
    retry_interval: float | None = attrs.field(default=None, validator=_interval)
    max_attempts: int = attrs.field(default=5, validator=_between(1))
    backoff_interval: float = attrs.field(default=30.0, validator=_interval)
    give_up: bool = False
    daily_logoff: bool = False

    max_quantity: int = attrs.field(default=1_000_000_000, validator=_between(1, decimals.QUANTITY_LIMIT))
    max_open_orders: int = attrs.field(default=10_000, validator=_between(1))
    max_streams: int = attrs.field(default=1000, validator=_between(1))

    providers: tuple[str, ...] = attrs.field(
        default=("BNKA", "BNKB", "BNKC"),
        validator=_must(_are_providers, f"1 to {MOST_PROVIDERS} different names, such as 'BNKA'"),
    )
    rfq: bool = False
    acks: bool = True
    firm_making: bool = False

    @instruments.validator
    def _each_symbol_once(self, _attribute: object, instruments: tuple[Instrument, ...]) -> None:
        seen: set[str] = set()
        for instrument in instruments:
            if instrument.symbol in seen:
                raise ValueError(f"instruments lists {instrument.symbol} twice")
            seen.add(instrument.symbol)

    @property
    def seconds_to_retry(self) -> float:
        """The vendor's variant that gives up tries once a minute (VENUE-3)."""
        return self.retry_interval or (60.0 if self.give_up else 1.0)
