"""From calendar dates to years."""

import calendar
import datetime as dt
import re
from collections.abc import Container
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from crossprice._fields import MAX_YEARS, Record
from crossprice.errors import InputError

TENOR = re.compile(r"(\d{1,5})\s*([dwmy])(?:ays?|eeks?|onths?|ears?|rs?)?", re.IGNORECASE)
_DAY = dt.timedelta(days=1)
_ALIASES = {"TARGET": "ECB"}


@lru_cache(maxsize=32)
def _holidays(name: str) -> Container[dt.date]:
    if name.lower() == "weekends":
        return frozenset()
    import holidays

    code = _ALIASES.get(name.upper(), name.upper())
    if code in holidays.list_supported_financial():
        return holidays.financial_holidays(code)
    if code in holidays.list_supported_countries():
        return holidays.country_holidays(code)
    raise ValueError(f"calendar: must be weekends, an exchange (NYSE, TARGET, ...) or a country code, got {name!r}")


def _months_on(date: dt.date, months: int) -> dt.date:
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def as_datetime(when: Any) -> Any:
    """A NumPy date as the standard library's, which those of pandas are already. Anything else is left as it is."""
    if type(when).__name__ == "datetime64":
        return when.astype("datetime64[us]").item()
    return when


def shifted(date: dt.date, count: int, unit: str) -> dt.date:
    """The date `count` days, weeks, months or years later. `unit` is the first letter of one of these."""
    if unit in "dw":
        return date + count * (7 if unit == "w" else 1) * _DAY
    return _months_on(date, count * (12 if unit == "y" else 1))


def known_years(name: str) -> range | None:
    """The years for which a calendar has holidays; None for `weekends`, which has none in any year."""
    closed: Any = _holidays(name)
    return None if isinstance(closed, frozenset) else range(closed.start_year, closed.end_year + 1)


class Dates(Record):
    """A valuation date with its conventions. Contracts and curves take the years that it returns.

    >>> dates = Dates(valuation_date="2027-01-04", day_count="ACT/360", calendar="NYSE")
    >>> dates.time("2027-04-04")
    0.25
    >>> len(dates.schedule("daily", "2027-01-22"))  # Martin Luther King Day is left out
    13
    """

    valuation_date: Annotated[dt.date, BeforeValidator(as_datetime)] = Field(
        description="Today. With it, any time may be written as a date."
    )
    day_count: Literal["ACT/365F", "ACT/360", "ACT/ACT", "30/360"] = Field(
        "ACT/365F", description="ACT/ACT is the ISDA rule, and 30/360 the bond basis."
    )
    calendar: Annotated[str, "text"] | None = Field(
        None, description="`weekends`, an exchange (`NYSE`, `TARGET`, ...) or a country code. Schedules then follow it."
    )
    settlement_lag: Annotated[int, Field(ge=0, le=365), "number"] = Field(
        0, description="Business days from today to the premium, and from expiry to delivery."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _holidays(self.calendar or "weekends")
        if not 1900 <= self.valuation_date.year <= 2200:
            raise ValueError(f"valuation_date: must be between the years 1900 and 2200, got {self.valuation_date}")
        return self

    def date(self, when: dt.date | str) -> dt.date:
        """A date, from an ISO date or a tenor such as "3M". With a calendar, a tenor rolls on to a business day."""
        when = as_datetime(when)
        # A missing date of pandas is a datetime that differs from itself.
        if not isinstance(when, str | dt.date) or when != when:
            raise InputError(f"must be a date, got {when!r}")
        if isinstance(when, dt.date):
            date = when.date() if isinstance(when, dt.datetime) else when
        elif tenor := TENOR.fullmatch(when):
            count, unit = int(tenor[1]), tenor[2].lower()
            if count > MAX_YEARS * {"d": 366, "w": 53, "m": 12, "y": 1}[unit]:
                raise InputError(f"must be within {MAX_YEARS} years, got {when}")
            date = rolled(self, shifted(self.valuation_date, count, unit))
        else:
            try:
                date = dt.date.fromisoformat(when)
            except ValueError:
                raise InputError(f"must be a date such as 2027-03-31 or a tenor such as 3M, got {when!r}") from None
        if abs(date.year - self.valuation_date.year) > MAX_YEARS + 1:
            raise InputError(f"must be within {MAX_YEARS} years, got {date}")
        return date

    def time(self, when: dt.date | str) -> float:
        """Years from the valuation date; negative for a date that has passed."""
        start, end = self.valuation_date, self.date(when)
        if self.day_count == "30/360":
            sign, (start, end) = 1 if start <= end else -1, sorted((start, end))
            first = min(start.day, 30)
            last = 30 if end.day == 31 and first == 30 else end.day
            return sign * (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
        if self.day_count == "ACT/ACT":
            into_start, into_end = (
                (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year)) for day in (start, end)
            )
            return end.year - start.year + (into_end - into_start)
        return (end - start).days / (360 if self.day_count == "ACT/360" else 365)

    def _following(self, date: dt.date) -> dt.date:
        closed = _holidays(self.calendar or "weekends")
        while date.weekday() >= 5 or date in closed:
            date += _DAY
        return date

    def settlement(self, when: dt.date | str) -> float:
        """The time of the business day that is `settlement_lag` business days after `when`."""
        date = self.date(when)
        for _ in range(self.settlement_lag):
            date = self._following(date + _DAY)
        return self.time(date)

    def schedule(
        self, frequency: Literal["daily", "weekly", "monthly"], end: dt.date | str, start: dt.date | str | None = None
    ) -> tuple[float, ...]:
        """Times after `start` (default today) up to `end`, counted back from `end` and rolled on to business days."""
        first, last = self.date(as_datetime(start) or self.valuation_date), self.date(end)
        times = {self.time(last)}
        for count in range(1, (last - first).days + 1):
            date = (
                _months_on(last, -count)
                if frequency == "monthly"
                else last - count * (7 if frequency == "weekly" else 1) * _DAY
            )
            if date <= first:
                break
            times.add(self.time(min(self._following(date), last)))
        return tuple(sorted(time for time in times if time > self.time(first)))


def rolled(dates: Dates, date: dt.date) -> dt.date:
    """With a calendar, the first business day from the date on. Without one, the date itself."""
    return dates._following(date) if dates.calendar else date
