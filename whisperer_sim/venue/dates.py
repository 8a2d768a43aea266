"""Trade dates and settlement dates. Weekends count; holidays do not."""

from datetime import date, datetime, time, timedelta, tzinfo

from whisperer_sim.venue.port import Time

_DAY = timedelta(days=1)
_CLOSE = time(17)
_NANOSECONDS = 1_000_000_000


def _new_york() -> tzinfo:
    from zoneinfo import ZoneInfo  # slow to import, and needless until something has a date

    return ZoneInfo("America/New_York")


def written(day: date) -> str:
    return day.isoformat().replace("-", "")


def add_business_days(day: date, count: int) -> date:
    step = _DAY if count > 0 else -_DAY
    for _ in range(abs(count)):
        day += step
        while day.weekday() > 4:
            day += step
    return day


def _last_business_day(year: int, month: int) -> date:
    return add_business_days(date(year + month // 12, month % 12 + 1, 1), -1)


def _add_months(spot: date, months: int) -> date:
    """The market's conventions: month end goes to month end, and no date rolls into the next month."""
    year, month = divmod(spot.year * 12 + spot.month - 1 + months, 12)
    last = _last_business_day(year, month + 1)
    if spot.day >= last.day or spot == _last_business_day(spot.year, spot.month):
        return last
    return add_business_days(last.replace(day=spot.day) - _DAY, 1)


def settlement_date(trade_date: date, spot_days: int, tenor: str) -> date:
    spot = add_business_days(trade_date, spot_days)
    match tenor[0], tenor[1:]:
        case "T", "OD":
            return trade_date
        case "T", "OM":
            return add_business_days(trade_date, 1)
        case "E", "OM0":
            return _last_business_day(spot.year, spot.month)
        case "D", count:
            return add_business_days(spot, int(count))
        case "W", count:
            return spot + 7 * int(count) * _DAY
        case "M", count:
            return _add_months(spot, int(count))
        case "Y", count:
            return _add_months(spot, 12 * int(count))
    return spot


def close_of(day: date) -> int:
    """New York's 17:00, in nanoseconds since the epoch."""
    return int(datetime.combine(day, _CLOSE, _new_york()).timestamp()) * _NANOSECONDS


def trade_date_at(wall: int) -> date:
    local = datetime.fromtimestamp(wall // _NANOSECONDS, _new_york())
    last_closed = local.date() if local.time() >= _CLOSE else local.date() - _DAY
    return add_business_days(last_closed, 1)


class Calendar:
    """One venue's trade date. It follows the clock, and a scenario can move it on."""

    def __init__(self, clock: Time) -> None:
        self._clock = clock
        self._day = date.min
        self._written = ""
        self._closes = -1
        self._settlements: dict[tuple[int, str], tuple[str, int]] = {}

    @property
    def day(self) -> date:
        self._follow_clock()
        return self._day

    @property
    def trade_date(self) -> str:
        self._follow_clock()
        return self._written

    @property
    def closes(self) -> int:
        self._follow_clock()
        return self._closes

    def close(self, day: date) -> None:
        """End that trade date, unless the clock has done so."""
        if self.day <= day:
            self._open(add_business_days(day, 1))

    def settlement(self, spot_days: int, tenor: str) -> tuple[str, int]:
        """A tenor's date, and the days from spot to it."""
        self._follow_clock()
        known = self._settlements.get((spot_days, tenor))
        if known is None:
            day = settlement_date(self._day, spot_days, tenor)
            known = self._settlements[spot_days, tenor] = written(day), self.days_from_spot(spot_days, day)
        return known

    def days_from_spot(self, spot_days: int, day: date) -> int:
        return (day - add_business_days(self.day, spot_days)).days

    def _follow_clock(self) -> None:
        wall = self._clock.wall
        if wall >= self._closes:
            self._open(trade_date_at(wall))

    def _open(self, day: date) -> None:
        self._day, self._written, self._closes = day, written(day), close_of(day)
        self._settlements.clear()
