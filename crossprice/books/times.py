"""Cells that hold a time or a schedule: years, tenors, dates and frequencies."""

import datetime as dt
import math
import re
from typing import Any

from crossprice._fields import MAX_DATES, MAX_YEARS
from crossprice.books.draft import Draft
from crossprice.books.fields import choose, squash
from crossprice.books.headings import Column
from crossprice.books.notation import fraction, has_time_of_day, serial_date
from crossprice.books.units import DAYS_A_YEAR, TRADING_DAYS_A_YEAR, Units
from crossprice.books.values import Digits, Resolved, as_text
from crossprice.contracts.schedule import PER_YEAR
from crossprice.doubts import flag
from crossprice.market import Dates
from crossprice.market.dates import TENOR, known_years, rolled, shifted

_PER_YEAR = {"d": DAYS_A_YEAR, "w": DAYS_A_YEAR / 7, "m": 12, "y": 1}
_YEARS = re.compile(r"([\d.,]+)\s*y(ears?|rs?)?", re.IGNORECASE)
_WORDS = ("continuous", "expiry", *PER_YEAR)
_OTHER_FREQUENCIES = {
    "quarterly": "3M",
    "semiannual": "6M",
    "semiannually": "6M",
    "annual": "1Y",
    "annually": "1Y",
    "yearly": "1Y",
}
_EVERY_OR_AT = re.compile(r"(every|at)\s+(.+)", re.IGNORECASE)
# Under 5/12 or 90/365. With another denominator, as in 12/27, it is more likely part of a date.
_PARTS_OF_A_YEAR = (2, 3, 4, 6, 12, 52, 250, 252, 260, 360, 365, 365.25, 366)
# A plain number from here up is more likely days than years.
_LIKELY_DAYS = 30
# How far a tenor may fall from its date through spot lags, weekends and holidays, in years.
_TENOR_SLACK = 7 / DAYS_A_YEAR
# A count of days differs from ours by a day, where it counts both ends, or by the day count: 365/360.
_ONE_DAY = 1.01 / DAYS_A_YEAR  # A little over, so that rounding cannot decide.
_DAY_COUNT_SLACK = 0.015


def date(draft: Draft, name: str, cell: Any) -> dt.date:
    day = draft.notation.date(cell)
    if has_time_of_day(cell) and "date" not in draft.units(name):
        cause = f"The {name} has a time of day ({cell}), which is left out: times are counted in whole days."
        draft.doubt(name, cause, f"Give --units {name}=date if that is close enough, or write times in years.")
    return day


def _tenor(cell: Any) -> tuple[int, str] | None:
    """The count and the unit's letter."""
    match = TENOR.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return (int(match[1]), match[2].lower()) if match else None


def moment(draft: Draft, name: str, cell: Any, units: Units | None = None) -> dt.date | float:
    """A date if the cell and the row allow one, otherwise years."""
    if isinstance(cell, Resolved):
        return float(cell)
    units, dates = draft.units(name) if units is None else units, draft.dates
    if tenor := _tenor(cell):
        return dates.date(cell.strip()) if dates else tenor[0] / _PER_YEAR[tenor[1]]
    if draft.notation.is_date(cell) or (serial_date(cell) and not units & {"days", "trading-days", "months", "years"}):
        if dates is None:
            raise ValueError(f"is a date ({cell}), so the row needs a valuation_date")
        return date(draft, name, cell)
    if isinstance(cell, str) and (years := _YEARS.fullmatch(cell.strip())):
        cell, units = years[1], frozenset(["years"])
    parts = fraction(cell)
    if parts and (parts[1] not in _PARTS_OF_A_YEAR or (dates and parts[1] <= 31 and not units)):
        raise ValueError(f"{cell!r} may be a fraction of a year or part of a date; write a whole date, or decimals")
    try:
        value = parts[0] / parts[1] if parts else draft.notation.number(cell)
    except ValueError as error:
        raise ValueError(str(error).replace("a finite number", "years, a tenor such as 3M, or a date")) from None
    if "days" in units and dates and value.is_integer() and abs(value) <= MAX_YEARS * DAYS_A_YEAR:
        return shifted(dates.valuation_date, int(value), "d")
    if "trading-days" in units:
        return value / TRADING_DAYS_A_YEAR
    if units & {"days", "months"}:
        return value / _PER_YEAR["d" if "days" in units else "m"]
    if name == "expiry" and not units and value >= _LIKELY_DAYS and not draft.conventions.counts_in_years:
        if value > MAX_YEARS:
            raise ValueError(f"must be at most {MAX_YEARS} years, got {value:g}; for days, give --units expiry=days")
        cause = f"The expiry {value:g} is read as years, but may be days."
        draft.doubt(name, cause, "Give --units expiry=years or --units expiry=days.")
    return value


def time(draft: Draft, name: str, cell: Any, units: Units | None = None) -> float:
    """In years from valuation."""
    when = moment(draft, name, cell, units)
    if not isinstance(when, dt.date):
        return when
    assert draft.dates
    return draft.dates.time(when)


def schedule(draft: Draft, name: str, cell: Any) -> Any:
    """A word, a count or a list of times, as a contract takes them."""
    word = choose(name, str(cell), _WORDS)
    if word in PER_YEAR and draft.dates and draft.dates.calendar:
        start, end = _span(draft, name)
        if not (isinstance(start, dt.date) and isinstance(end, dt.date)):
            raise ValueError("follows the calendar, so expiry and any window must be dates or tenors")
        return draft.dates.schedule(word, end, start) or word  # type: ignore[arg-type]
    if word in _WORDS:
        return word
    if squash(word) in _OTHER_FREQUENCIES:
        return _every(draft, name, _OTHER_FREQUENCIES[squash(word)])
    if isinstance(cell, str) and (match := _EVERY_OR_AT.fullmatch(cell.strip())):
        if match[1].lower() == "every":
            return _every(draft, name, match[2])
        if squash(match[2]) in ("expiry", "maturity"):
            return "expiry"
        return [time(draft, name, item) for item in draft.notation.items(match[2])]
    if isinstance(cell, str) and re.fullmatch(r"[a-zA-Z _-]+", cell):
        return cell
    if _tenor(cell):
        return _lone_tenor(draft, name, cell)
    items = draft.notation.items(cell)
    is_number = isinstance(cell, int | float | Digits) or not re.search("[a-zA-Z]", str(cell))
    if len(items) == 1 and is_number and not isinstance(cell, list) and not draft.notation.is_date(cell):
        return _lone_number(draft, name, items[0])
    return [time(draft, name, item) for item in items]


def _lone_tenor(draft: Draft, name: str, cell: str) -> list[float]:
    if "frequency" in draft.units(name):
        return _every(draft, name, cell)
    only = time(draft, name, cell)
    is_expiry = "expiry" in draft.cells and math.isclose(only, time(draft, "expiry", draft.cells["expiry"]))
    if not is_expiry and not draft.has_stated_units(name):
        tenor = cell.strip()
        draft.doubt(
            name,
            f"The {name} {tenor!r} is read as one date, but may be a frequency.",
            f"Write 'every {tenor}' or 'at {tenor}', or give --units {name}=frequency or --units {name}=date.",
        )
    return [only]


def _lone_number(draft: Draft, name: str, cell: Any) -> float | list[float]:
    """A count or one time, unless it is the serial number of a date in the trade's life."""
    day, units = serial_date(cell), draft.units(name)
    if fraction(cell):
        return [time(draft, name, cell)]
    if day is None or "count" in units:
        return draft.notation.number(cell)
    if "date" in units:
        return [time(draft, name, cell)]
    remedy = f"Write it as a date, or give --units {name}=date or --units {name}=count."
    if draft.dates and "expiry" in draft.cells:
        years = (day - draft.dates.valuation_date).days / DAYS_A_YEAR
        if 0 < years < MAX_YEARS and draft.dates.time(day) <= time(draft, "expiry", draft.cells["expiry"]):
            draft.doubt(name, f"The {name} {cell} is read as a serial date, {day}, but may be a count.", remedy)
            return [draft.dates.time(day)]
    if draft.dates:
        draft.doubt(name, f"The {name} {cell} is read as a count, but may be a serial date, {day}.", remedy)
    return draft.notation.number(cell)


def _span(draft: Draft, name: str) -> tuple[dt.date | float, dt.date | float | None]:
    """The start and the end of the period that a schedule covers."""
    start: dt.date | float = draft.dates.valuation_date if draft.dates else 0.0
    has_window = name == "monitoring"
    if has_window and "window_start" in draft.cells:
        start = moment(draft, "window_start", draft.cells["window_start"])
    end = "window_end" if has_window and "window_end" in draft.cells else "expiry"
    return start, moment(draft, end, draft.cells[end]) if end in draft.cells else None


def _every(draft: Draft, name: str, text: str) -> list[float]:
    """Dates a tenor apart, counted back from the end, so that any short period is the first."""
    tenor = _tenor(text) or _tenor(f"1{text}")
    if not tenor or not 0 < tenor[0] <= MAX_YEARS * _PER_YEAR[tenor[1]]:
        raise ValueError(f"must have a tenor after every, as in 'every 3M', got {text[:60]!r}")
    (count, unit), (start, end), dates = tenor, _span(draft, name), draft.dates
    if end is None:
        raise ValueError("is a frequency, so the row needs an expiry")
    if dates and isinstance(start, dt.date) and isinstance(end, dt.date):
        return _every_date(dates, count, unit, start, end, _tenor(draft.cells.get("window_end", draft.cells["expiry"])))
    first, last = (dates.time(when) if dates and isinstance(when, dt.date) else when for when in (start, end))
    assert isinstance(first, float) and isinstance(last, float)
    step = count / _PER_YEAR[unit]
    # Rounding must not leave a date a hair after the start.
    steps = math.ceil((last - first) / step - 1e-9)
    if steps > MAX_DATES:
        raise ValueError(f"at most {MAX_DATES:,} times are allowed")
    return [last - back * step for back in reversed(range(max(steps, 1)))]


def _every_date(
    dates: Dates, count: int, unit: str, start: dt.date, end: dt.date, end_tenor: tuple[int, str] | None
) -> list[float]:
    # An end that was rolled on to a business day must not move the dates before it.
    anchor = shifted(dates.valuation_date, *end_tenor) if end_tenor else end
    days, back = {end}, 1
    while (day := shifted(anchor, -back * count, unit)) > start:
        days.add(min(rolled(dates, day), end))
        back += 1
    return [dates.time(day) for day in sorted(days)]


def settle_expiry(draft: Draft) -> None:
    """Of a date and a tenor or a count of days beside it, take the date, and doubt it if the two do not fit."""
    if not draft.other_expiries:
        return
    given = [(draft.columns["expiry"], draft.cells["expiry"]), *draft.other_expiries]
    dated = [(column, cell) for column, cell in given if draft.notation.is_date(cell) or serial_date(cell)]
    undated = [pair for pair in given if pair not in dated]
    # Years are more exact than days, and days than a tenor.
    undated.sort(key=lambda pair: (bool(_tenor(pair[1])), bool(pair[0].units - {"years"})))
    (column, cell), *others = dated + undated if draft.dates else undated + dated
    draft.columns["expiry"], draft.cells["expiry"] = column, cell
    with draft.reading("expiry"):
        expiry, elapsed = time(draft, "expiry", cell), _years_since_dealt(draft)
        for other_column, other in others:
            if (other_column, other) not in dated:
                fits = _period_fits(draft, other_column, other, expiry, elapsed)
            elif draft.dates:
                fits = time(draft, "tenor", other, other_column.units) == expiry
            else:
                # The date cannot be checked. A count of days is what is left, but a tenor may be that at the start.
                fits = not _tenor(cell)
            if not fits:
                draft.doubt(
                    other_column.heading,
                    f"The expiry is read from {column.heading!r} ({cell}), "
                    f"and {other_column.heading!r} ({other}) is not shown to agree with it.",
                    f"Give {flag('ignore', other_column.heading)} or {flag('ignore', column.heading)}.",
                )


def _period_fits(draft: Draft, column: Column, cell: Any, expiry: float, elapsed: float) -> bool:
    """Whether a tenor or a number is the trade's life: `expiry` years from today, and `elapsed` years so far."""
    years = time(draft, "tenor", cell, column.units)
    if _tenor(cell):
        return any(abs(life - years) <= _TENOR_SLACK for life in (expiry, expiry + elapsed))
    # A plain number may be in days, though it was read as years.
    if not column.units and math.isclose(years, expiry * DAYS_A_YEAR):
        return True
    return abs(expiry - years) <= _ONE_DAY + _DAY_COUNT_SLACK * abs(years)


def _years_since_dealt(draft: Draft) -> float:
    """0 unless the row has both a trade date and a valuation date."""
    dealt = draft.cells.get("trade_date")
    if draft.dates and (draft.notation.is_date(dealt) or serial_date(dealt)):
        with draft.reading("trade_date"):
            return -draft.dates.time(draft.notation.date(dealt))
    return 0.0


def doubt_seasoning(draft: Draft, product: str) -> None:
    """A trade that was dealt a while ago, and that is written as if it started today."""
    if _years_since_dealt(draft) <= _TENOR_SLACK:
        return
    cells, heading = draft.cells, draft.heading("trade_date")
    dealt = f"The trade was dealt on {as_text(cells['trade_date'])}"
    if _tenor(cells.get("expiry")):
        cause, missing = f"{dealt}, but its tenor, {cells['expiry']}, is counted from today.", "its expiry date"
    elif product == "lookback" and not cells.keys() & {"running_min", "running_max"}:
        cause, missing = f"{dealt}, but has no extreme so far.", "running_min or running_max"
    elif "past_fixings" not in cells and re.fullmatch(r"[a-zA-Z].*|\d{1,4}", as_text(cells.get("fixings", ""))):
        cause, missing = f"{dealt}, but has no past fixings.", "past_fixings"
    else:
        return
    draft.doubt(heading, cause, f"Give {missing}, or {flag('ignore', heading)} if it is right as it is.")


def check_calendar(draft: Draft, horizon: float) -> None:
    """Outside the years that a calendar knows, it has no holidays at all."""
    dates = draft.dates
    if not (dates and dates.calendar and (years := known_years(dates.calendar))):
        return
    last = shifted(dates.valuation_date, max(round(horizon * DAYS_A_YEAR), 0), "d")
    if dates.valuation_date.year not in years or last.year not in years:
        draft.doubt(
            "calendar",
            f"The calendar {dates.calendar} has holidays only from {years[0]} to {years[-1]}.",
            f"List the dates outright, and give {flag('ignore', draft.heading('calendar'))} --set calendar=weekends.",
        )
