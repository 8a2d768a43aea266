"""Settings, dates and timers."""

import math
from datetime import date
from pathlib import Path

import attrs
import pytest

from tests.venue.rig import Clock, Rig, leg, order
from whisperer_sim.config.venues import Instrument, VenueConfig
from whisperer_sim.venue.dates import Calendar, settlement_date
from whisperer_sim.venue.timers import Timers


@pytest.mark.parametrize(
    "setting",
    [
        {"name": ""},
        {"model": "exchange"},
        {"tick_interval": -1},
        {"last_look": 0},
        {"retry_interval": math.nan},
        {"max_attempts": 0},
        {"ladder": ()},
        {"ladder": (5, 1)},
        {"taker_products": ("BOND",)},
        {"instruments": (Instrument("EUR/USD"),) * 2},
    ],
)
def test_a_bad_venue_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} "):
        VenueConfig(**{"name": "v", **setting})


@pytest.mark.parametrize(
    "setting", [{"symbol": "EURUSD"}, {"price": "1e3"}, {"price": "0"}, {"places": 9}, {"carry": "0.5"}]
)
def test_a_bad_instrument_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} "):
        Instrument(**{"symbol": "EUR/USD", **setting})


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[2] / "docs/reference/venue.md").read_text(encoding="utf-8")
    settings = [field.name for field in (*attrs.fields(VenueConfig), *attrs.fields(Instrument))]
    assert [name for name in settings if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("instrument", "offer"),
    [
        (Instrument("XAU/USD", price="2000", places=2, spread=50), "2000.25"),
        (Instrument("XAU/USD", price="0.00000002", spread=2), "0.00000003"),
    ],
)
def test_an_instrument_sets_its_prices(instrument, offer):
    client = Rig("clob", instruments=(instrument,)).log_on("clob.Orders")
    assert client.send(order("o1", "40=1", leg(currency="XAU"), symbol="XAU/USD"))[1]["LastPx"] == offer


@pytest.mark.parametrize(
    ("traded", "tenor", "settles"),
    [
        ("2024-01-11", "SPT", "2024-01-15"),
        ("2024-01-12", "TOM", "2024-01-15"),
        ("2024-01-08", "M1", "2024-02-12"),  # the 10th is a Saturday
        ("2024-01-26", "M1", "2024-02-29"),  # there is no 30th
        ("2024-02-27", "M2", "2024-04-30"),  # month end to month end
        ("2024-01-26", "M2", "2024-03-29"),  # the 30th would roll into April
        ("2024-10-09", "M2", "2024-12-11"),
        ("2024-02-27", "Y1", "2025-02-28"),
    ],
)
def test_settlement_dates(traded, tenor, settles):
    assert settlement_date(date.fromisoformat(traded), 2, tenor).isoformat() == settles


@pytest.mark.parametrize(
    ("now", "trade_date"),
    [
        ("20240110-21:59:59", "20240110"),
        ("20240110-22:00:00", "20240111"),
        ("20240710-21:00:00", "20240711"),
        ("20240112-22:00:00", "20240115"),
        ("20240114-12:00:00", "20240115"),
    ],
)
def test_the_trade_date_rolls_at_five_in_new_york(now, trade_date):
    assert Calendar(Clock(now)).trade_date == trade_date


def test_timers_run_in_order_and_cancelled_ones_set_no_deadline():
    clock, ran = Clock(), []
    timers = Timers(clock)
    armed = {n: timers.after(n, lambda n=n: ran.append(n)) for n in (5, 1, 4, 2, 3, 6, 7)}
    for n in (1, 4, 6, 7):
        armed[n].cancel()
    assert timers.deadline == 2
    clock.now = 10
    timers.run_due()
    assert (ran, timers.deadline) == ([2, 3, 5], math.inf)
