"""Numbers and dates as people write them. What one cell leaves open, the rest of the file may settle."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from crossprice.books.options import ReadOptions
from crossprice.books.values import Digits, Shown, as_text

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile("(?<=\\d)[ '\u2019\xa0\u202f\u2009](?=\\d{3}(?!\\d))")
# Full-width forms, the minus sign and the en dash.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys((0x2212, 0x2013), ord("-"))
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})")
_CLOCK = r"[T ]+(\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?) ?(Z|UTC|GMT|[ECMP][SD]?T|[+-]\d\d:?\d\d)?$"
_TIME_OF_DAY = re.compile(_CLOCK, re.IGNORECASE)
_MIDNIGHT = re.compile(r"0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[ ,]+")
_FRACTION = re.compile(r"([+-]?\d{1,5}(?:\.\d+)?) ?/ ?([1-9]\d{0,2}(?:\.\d+)?)", re.ASCII)
# Spreadsheets count days from here. The range of serial numbers taken for dates is the years 1954 to 2119.
_SERIAL_ORIGIN = dt.date(1899, 12, 30)
_SERIALS = (20_000, 80_000)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[ ./-]*([a-z]{3,9})|([a-z]{3,9})[ .]*(\d{1,2})(?:st|nd|rd|th)?[ ,])[ "
    r",./-]*(\d{4}|\d\d)"
)


def _tidy(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    text = re.sub(r"^(\d[\d.,]*)-$", r"-\1", _SPACED.sub("", text.strip().translate(_TO_ASCII)))
    text = re.sub(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥]$", r"\1", text)
    return "-" + text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _evidence(cells: Iterable[Any]) -> tuple[set[str], set[str]]:
    """The decimal marks, and the orders of day and month, that these cells can only be read with."""
    marks, marks_of_grouped, orders = set(), set(), set()
    for cell in {cell for cell in cells if isinstance(cell, str) and not isinstance(cell, Digits)}:
        for word in re.split(r"[\s|;:%()]+", cell):
            if date := _NUMERIC_DATE.fullmatch(word):
                first, second = int(date[1]), int(date[3])
                if 12 < first < 32:
                    orders.add("dmy")
                elif first <= 12 < second:
                    orders.add("mdy")
            elif not _EITHER.fullmatch(word) and (last := re.search(r"\d([.,])\d+([eE][+-]?\d+)?$", word)):
                if word.count(last[1]) == 1:
                    marks.add(last[1])
                else:
                    marks_of_grouped |= {mark for mark, grouped in _GROUPED.items() if grouped.fullmatch(word)}
    return marks or marks_of_grouped, orders


def _as_shown(cell: Shown) -> Decimal:
    """All the digits that the cell holds, and the trailing zeros that its format shows."""
    sign, digits, exponent = Decimal(repr(float(cell))).normalize().scaleb(2 if cell.percent else 0).as_tuple()
    zeros = max(int(exponent) + cell.decimals, 0)
    return Decimal((sign, digits + (0,) * zeros, int(exponent) - zeros))


def _without_time(text: str) -> str:
    return _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text.strip()).lower())


def has_time_of_day(cell: Any) -> bool:
    """Whether a date comes with a time other than midnight."""
    if isinstance(cell, dt.datetime):
        return cell.time() != dt.time()
    if isinstance(cell, float):
        return not cell.is_integer()
    clock = _TIME_OF_DAY.search(str(cell).strip())
    return bool(clock and not _MIDNIGHT.fullmatch(clock[1]))


def serial_date(cell: Any) -> dt.date | None:
    """The date that a spreadsheet stores as this number, if it is in the range of such numbers."""
    if isinstance(cell, str) and re.fullmatch(r"\d{5}([.,]0+)?", cell.strip(), re.ASCII):
        cell = int(cell.strip()[:5])
    if isinstance(cell, int | float) and _SERIALS[0] <= cell <= _SERIALS[1]:
        return _SERIAL_ORIGIN + dt.timedelta(days=int(cell))
    return None


def fraction(cell: Any) -> tuple[float, float] | None:
    """The numerator and the denominator of a cell such as 5/12."""
    match = _FRACTION.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return (float(match[1]), float(match[2])) if match else None


def may_be_thousands(cell: Any) -> bool:
    """Whether a point in the cell may separate thousands, as in 4.800."""
    return (
        isinstance(cell, str) and not isinstance(cell, Digits) and "." in cell and bool(_EITHER.fullmatch(_tidy(cell)))
    )


def is_zero(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(r"[+-]?0+([.,]0*)? ?%?", _tidy(cell)))
    return isinstance(cell, int | float) and cell == 0


def looks_numeric(cell: Any) -> bool:
    """Whether the cell holds a number, a date, a tenor or a list of them, in any notation, rather than words."""
    if not isinstance(cell, str):
        return True
    text = _tidy(cell[:100])
    return Notation.is_date(text) or bool(re.fullmatch(r"[-+.]{0,2}\d[-+\d.,%/:;| eEdDwWmMyYkKxbp]*", text))


@dataclass(frozen=True)
class Notation:
    """The file's decimal mark, and the order of day and month, where known. The mark is "?" if the file has both."""

    mark: str | None
    order: str | None

    @classmethod
    def of(cls, cells: Iterable[Any], other_cells: Iterable[Any], options: ReadOptions) -> Self:
        """`other_cells` are less sure to hold numbers, so they count only where `cells` leave a question open."""
        (marks, orders), (other_marks, other_orders) = _evidence(cells), _evidence(other_cells)
        if not marks and len(other_marks) == 1:
            marks = other_marks
        orders = orders or other_orders
        if options.decimal:
            marks = {"." if options.decimal == "point" else ","}
        mark = "?" if len(marks) > 1 else next(iter(marks), None)
        return cls(mark, options.date_order or (orders.pop() if len(orders) == 1 else None))

    def decimal(self, cell: Any) -> tuple[Decimal, bool]:
        """The number, with its digits as given, and whether it had a percent sign."""
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise ValueError(f"must be a number, got {str(cell)[:60]!r}")
        if isinstance(cell, Shown) and math.isfinite(cell):
            return _as_shown(cell), bool(cell.percent)
        if isinstance(cell, float):
            cell = Digits(f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e15 else repr(cell))
        if isinstance(cell, int) and abs(cell) > 10**100:
            raise ValueError("is too large")
        text = _tidy(str(cell))
        percent = text.endswith("%")
        text = text.removesuffix("%").strip()
        if isinstance(cell, Digits):
            text = text.replace("_", "")
        elif _EITHER.fullmatch(text) and (self.mark == "?" or (self.mark is None and "," in text)):
            raise ValueError(f"{text!r} may have a decimal mark or a thousands separator; say which with --decimal")
        else:
            for mark in (",", ".") if self.mark == "," else (".", ","):
                if _GROUPED[mark].fullmatch(text):
                    text = text.replace("," if mark == "." else ".", "")
                if _PLAIN.fullmatch(text.replace(mark, ".")) and (mark == "." or "." not in text):
                    text = text.replace(mark, ".")
                    break
        if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
            raise ValueError(f"must be a finite number, got {str(cell)[:60]!r}")
        return Decimal(text), percent

    def number(self, cell: Any, power_of_ten: int = 0) -> float:
        """`power_of_ten` is that of the column's units. A percent sign in the cell takes its place."""
        value, percent = self.decimal(cell)
        return float(value.scaleb(-2 if percent else power_of_ten))

    def items(self, cell: Any) -> list[Any]:
        """The entries of a list, which may be a single one."""
        if isinstance(cell, list):
            return cell
        if not isinstance(cell, str) or isinstance(cell, Digits) or self.is_date(cell):
            return [cell]
        text = re.sub(r"\s+%", "%", cell.strip().strip("[]"))
        if re.search(r"[|;]", text) and all(self.is_date(part) for part in re.split(r"[|;]", text)):
            return re.split(r"[|;]", text)
        return [word for word in re.split(r",?\s+|[|;]|(?<=\.\d),|(?<=\.\d\d),", text) if word]

    @staticmethod
    def is_date(cell: Any) -> bool:
        if isinstance(cell, int | float) and 1e7 < cell < 1e8:
            cell = as_text(cell)
        if not isinstance(cell, str):
            return isinstance(cell, dt.date)
        text = _without_time(cell)
        return bool(
            _NUMERIC_DATE.fullmatch(text) or _NAMED_DATE.fullmatch(text) or re.fullmatch(r"(19|2[01])\d{6}", text)
        )

    def date(self, cell: Any) -> dt.date:
        """The day, without any time of day."""
        if isinstance(cell, dt.datetime):
            return cell.date()
        if isinstance(cell, dt.date):
            return cell
        if serial := serial_date(cell):
            return serial
        text = _without_time(as_text(cell))
        try:
            year, month, day = self._parts(text)
            return dt.date(2000 + year if year < 100 else year, month, day)
        except LookupError:
            raise ValueError(f"{text!r} may be day first or month first; say which with --date-order") from None
        except ValueError:
            raise ValueError(f"must be a date such as 2027-03-31, got {str(cell)[:60]!r}") from None

    def _parts(self, text: str) -> tuple[int, int, int]:
        if named := _NAMED_DATE.fullmatch(text):
            return int(named[5]), 1 + _MONTHS.index((named[2] or named[3])[:3]), int(named[1] or named[4])
        numeric = _NUMERIC_DATE.fullmatch(text)
        if not numeric:
            return dt.date.fromisoformat(text).timetuple()[:3]
        first, second, third = int(numeric[1]), int(numeric[3]), int(numeric[4])
        if len(numeric[1]) == 4:
            return first, second, third
        order = "dmy" if first > 12 or first == second else "mdy" if second > 12 else self.order or ""
        return {"dmy": (third, second, first), "mdy": (third, first, second)}[order]
