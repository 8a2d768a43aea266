"""The trading week (SESSION-2)."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

import attrs

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEK = timedelta(days=7)


def _since_monday(text: str) -> timedelta:
    match = re.fullmatch(
        r"\s*([a-z]+)\s+([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?\s*", text.lower(), re.ASCII
    )
    if match is None or match[1] not in _DAYS:
        raise ValueError(f'expected a day and a time such as "Friday 17:00", found "{text}"')
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:])
    return timedelta(days=_DAYS.index(match[1]), hours=hours, minutes=minutes, seconds=seconds)


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'unknown time zone "{name}"') from None


@attrs.frozen(kw_only=True)
class Schedule:
    start: str = "Sunday 14:00"
    end: str = "Friday 17:00"
    zone: str = "America/New_York"

    def __attrs_post_init__(self) -> None:
        self.week_at(0)

    def week_at(self, wall: int) -> tuple[int, int]:
        """The start and end of the week that ends next. All times are nanoseconds since the epoch."""
        # Sums are in local time, so the week keeps its hours when the clocks change.
        local = datetime.fromtimestamp(wall // 1_000_000_000, UTC).astimezone(_zone(self.zone))
        monday = local.replace(hour=0, minute=0, second=0) - timedelta(days=local.weekday())
        end = monday + _since_monday(self.end)
        if end <= local:
            end += _WEEK
        start = end - ((_since_monday(self.end) - _since_monday(self.start)) % _WEEK or _WEEK)
        return int(start.timestamp()) * 1_000_000_000, int(end.timestamp()) * 1_000_000_000
