"""FIX timestamps (WIRE-3) to and from nanoseconds since the epoch."""

import functools
import re
import time
from datetime import UTC, datetime

_TIMESTAMP = re.compile(r"(\d{8}-\d\d:\d\d:\d\d)(?:\.(\d{3}|\d{6}|\d{9}))?", re.ASCII)
_REAL_TIME_NANOSECONDS = 10 * 10**9


@functools.lru_cache(maxsize=64)
def _format_second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


@functools.lru_cache(maxsize=64)
def _parse_second(text: str) -> int | None:
    second = int(text[15:])
    try:
        minute = datetime(
            int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]), tzinfo=UTC
        )
    except ValueError:
        return None
    return int(minute.timestamp()) + second if second <= 60 else None  # 60 is a leap second


def format_timestamp(nanoseconds: int, digits: int = 9) -> str:
    second, fraction = divmod(nanoseconds, 1_000_000_000)
    text = f"{_format_second(second)}.{fraction:09d}"
    return text if digits == 9 else text[: 18 + digits if digits else 17]


@functools.lru_cache(maxsize=64)
def parse_timestamp(text: str) -> int | None:
    """Nanoseconds since the epoch, or None when the text is no timestamp."""
    match = _TIMESTAMP.fullmatch(text)
    second = _parse_second(match[1]) if match else None
    if match is None or second is None:
        return None
    return second * 1_000_000_000 + int((match[2] or "").ljust(9, "0"))


def is_real_time(stamp: str) -> bool:
    """Whether it is the machine's own time, which a client may keep while a test's mock clock runs ahead."""
    parsed = parse_timestamp(stamp)
    return parsed is not None and abs(parsed - time.time_ns()) <= _REAL_TIME_NANOSECONDS
