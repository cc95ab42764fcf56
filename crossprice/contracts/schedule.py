"""Schedules of observation times."""

import itertools
import math
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from crossprice._fields import MAX_DATES

PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12}
_WORDS = ("continuous", "expiry", *PER_YEAR)
# Times typed in decimals may overshoot the expiry that they are meant to equal.
_ROUNDING = 1e-12

_Schedule = Literal["continuous", "expiry", "daily", "weekly", "monthly"] | int | tuple[float, ...]


def _checked(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str) and value in _WORDS:
        return value
    items = value if isinstance(value, list | tuple) else [value]
    if not items or not all(isinstance(item, int | float) and not isinstance(item, bool) for item in items):
        raise ValueError(f"must be a count, a list of times or one of {', '.join(_WORDS)}, got {repr(value)[:60]}")
    if items is not value and (isinstance(value, int) or value.is_integer()):
        if not 1 <= value <= MAX_DATES:
            raise ValueError(f"a count must be from 1 to {MAX_DATES:,}, got {value}")
        return int(value)
    if len(items) > MAX_DATES:
        raise ValueError(f"at most {MAX_DATES:,} times are allowed, got {len(items):,}")
    for earlier, later in itertools.pairwise([0, *items]):
        if not earlier < later < math.inf:
            raise ValueError(f"times must be after 0 and increasing, got {later} after {earlier}")
    return tuple(map(float, items))


Schedule = Annotated[_Schedule, PlainValidator(_checked), "schedule"]


def check_within(name: str, schedule: Schedule | None, expiry: float) -> None:
    if isinstance(schedule, tuple) and schedule[-1] > expiry * (1 + _ROUNDING):
        raise ValueError(f"{name}: the time {schedule[-1]} is after expiry ({expiry})")


def dates_of(schedule: Schedule, start: float, end: float) -> tuple[float, ...] | None:
    """The times in (start, end], or None for continuous observation."""
    if schedule == "continuous":
        return None
    if isinstance(schedule, tuple):
        return tuple(min(time, end) for time in schedule if start < time <= end * (1 + _ROUNDING))
    if schedule == "expiry":
        return (end,)
    count = schedule if isinstance(schedule, int) else max(1, round(PER_YEAR[schedule] * (end - start)))
    # The fraction comes first, so that the quarterly dates are monthly dates to the last bit.
    return (*(start + (end - start) * (index / count) for index in range(1, count)), end)
