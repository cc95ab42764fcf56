"""Numbers and dates as people write them. What one cell leaves open, the rest of the file may settle."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from crossprice.books.options import ReadOptions
from crossprice.books.tables import Digits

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
_MIDNIGHT = re.compile(r"[T ]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)(Z|[+-]00:?00)?$", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[ ./-]*([a-z]{3,9})|([a-z]{3,9})[ .]*(\d{1,2})(?:st|nd|rd|th)?[ ,])[ "
    r",./-]*(\d{4}|\d\d)"
)


def _tidy(text: str) -> str:
    text = re.sub(r"^(\d[\d.,]*)-$", r"-\1", _SPACED.sub("", text.strip().translate(_TO_ASCII)))
    text = re.sub(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥]$", r"\1", text)
    return "-" + text[1:-1] if text.startswith("(") and text.endswith(")") else text


@dataclass(frozen=True)
class Notation:
    """The file's decimal mark, and the order of day and month, where known."""

    mark: str | None
    order: str | None

    @classmethod
    def of(cls, cells: Iterable[Any], options: ReadOptions) -> Self:
        marks, orders = set(), set()
        for cell in cells:
            if not isinstance(cell, str) or isinstance(cell, Digits):
                continue
            for word in re.split(r"[\s|;:%]+", cell):
                if date := _NUMERIC_DATE.fullmatch(word):
                    first, second = int(date[1]), int(date[3])
                    orders |= {"dmy"} if 12 < first < 32 else {"mdy"} if first <= 12 < second else set()
                elif not _EITHER.fullmatch(word) and (last := re.search(r"\d([.,])\d+([eE][+-]?\d+)?$", word)):
                    marks.add(last[1] if word.count(last[1]) == 1 else None)
        marks.discard(None)
        mark = {"point": ".", "comma": ","}.get(options.decimal or "") or (
            marks.pop() if len(marks) == 1 else "?" if marks else None
        )
        return cls(mark, options.date_order or (orders.pop() if len(orders) == 1 else None))

    def decimal(self, cell: Any) -> tuple[Decimal, bool]:
        """The number, with its digits as given, and whether it had a percent sign."""
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise ValueError(f"must be a number, got {str(cell)[:60]!r}")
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

    def number(self, cell: Any) -> float:
        value, percent = self.decimal(cell)
        return float(value.scaleb(-2) if percent else value)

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
        if not isinstance(cell, str):
            return isinstance(cell, dt.date)
        text = _MIDNIGHT.sub("", cell.strip()).lower()
        return bool(
            _NUMERIC_DATE.fullmatch(text) or _NAMED_DATE.fullmatch(text) or re.fullmatch(r"(19|2[01])\d{6}", text)
        )

    def date(self, cell: Any) -> dt.date:
        if isinstance(cell, dt.datetime):
            if cell.time() != dt.time():
                raise ValueError(f"must be a date without a time of day, got {cell}")
            return cell.date()
        if isinstance(cell, dt.date):
            return cell
        text = _MIDNIGHT.sub("", str(cell).strip()).lower()
        try:
            year, month, day = self._parts(text)
            return dt.date(year + 2000 * (year < 100), month, day)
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
