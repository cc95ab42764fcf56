"""One row's cells to the values that its contract and market take."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from crossprice.books.fields import choose, kinds_of, squash
from crossprice.books.notation import Notation
from crossprice.books.tables import Digits
from crossprice.contracts import Contract
from crossprice.contracts.schedule import PER_YEAR
from crossprice.errors import InputError
from crossprice.market import Curve, Dates
from crossprice.market.dates import TENOR

# Written without a percent sign, more than this is far likelier a mistake than meant.
_LARGEST_PLAIN = {"vol": 3.0, "rate": 1.0}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "10"), True) | dict.fromkeys(("false", "no", "n", "0", "00"), False)
_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}


@dataclass(frozen=True)
class CellReader:
    notation: Notation
    dates: Dates | None
    # The row's other cells, for the few values that depend on them.
    row: Mapping[str, Any]

    def value(self, name: str, kinds: tuple[Any, ...], cell: Any) -> Any:
        """Raises ValueError with the cause."""
        if "curve" in kinds and (isinstance(cell, dict) or ":" in str(cell)):
            return self._curve("vol" if "vol" in kinds else "rate", cell)
        if "schedule" in kinds:
            return self._schedule(name, cell)
        for kind in kinds:
            match kind:
                case "vol" | "rate":
                    return self._quote(kind, cell)
                case "vols" | "rates":
                    return [self._quote(kind[:-1], item) for item in self.notation.items(cell)]
                case "time":
                    return self._time(cell)
                case "times":
                    return [self._time(item) for item in self.notation.items(cell)]
                case "list":
                    return [self.notation.number(item) for item in self.notation.items(cell)]
                case "number":
                    return self.notation.number(cell)
                case tuple():
                    return choose(name, str(cell).strip(), kind)
                case dt.date:
                    return self.notation.date(cell)
                case type() if kind is bool:
                    return _FLAGS.get(squash(str(cell)), cell)
        return str(cell).strip()

    def _quote(self, kind: str, cell: Any) -> float:
        value, percent = self.notation.decimal(cell)
        if not percent and abs(value) > _LARGEST_PLAIN[kind]:
            raise ValueError(
                f"{value} would be {value * 100:,.0f}%; write {value}% or {value / 100}, or "
                f"{value * 100:.0f}% if that is meant"
            )
        return self.notation.number(cell)

    def moment(self, cell: Any) -> dt.date | float:
        """A date if the cell and the row allow one, otherwise years."""
        tenor = TENOR.fullmatch(cell.strip()) if isinstance(cell, str) else None
        if tenor:
            return self.dates.date(tenor[0]) if self.dates else int(tenor[1]) / _PER_YEAR[tenor[2].lower()]
        if not self.notation.is_date(cell):
            if isinstance(cell, str) and (
                years := re.fullmatch(r"([\d.,]+)\s*y(ears?|rs?)?", cell.strip(), re.IGNORECASE)
            ):
                cell = years[1]
            try:
                return self.notation.number(cell)
            except ValueError as error:
                raise ValueError(
                    str(error).replace("a finite number", "years, a tenor such as 3M, or a date")
                ) from None
        if self.dates is None:
            raise ValueError(f"is a date ({cell}), so the row needs a valuation_date")
        return self.notation.date(cell)

    def _time(self, cell: Any) -> float:
        moment = self.moment(cell)
        return self.dates.time(moment) if isinstance(moment, dt.date) and self.dates else float(moment)  # type: ignore[arg-type]

    def _schedule(self, name: str, cell: Any) -> Any:
        word = choose(name, str(cell), ("continuous", "expiry", *PER_YEAR))
        if word in PER_YEAR and self.dates and self.dates.calendar:
            ends = [self.moment(self.row[key]) for key in ("window_end", "expiry") if key in self.row][:1]
            starts = (
                [self.moment(self.row["window_start"])] if "window_start" in self.row else [self.dates.valuation_date]
            )
            if not (ends and isinstance(ends[0], dt.date) and isinstance(starts[0], dt.date)):
                raise ValueError("follows the calendar, so expiry and any window must be dates or tenors")
            return self.dates.schedule(word, ends[0], starts[0]) or word  # type: ignore[arg-type]
        if word in ("continuous", "expiry", *PER_YEAR):
            return word
        items = self.notation.items(cell)
        if isinstance(cell, str) and re.fullmatch(r"[a-zA-Z _-]+", cell):
            return cell
        times = [self._time(item) for item in items]
        is_number = isinstance(cell, int | float | Digits) or not (
            self.notation.is_date(cell) or re.search("[a-zA-Z]", str(cell))
        )
        return times[0] if len(times) == 1 and is_number and not isinstance(cell, list) else times

    def _curve(self, kind: str, cell: Any) -> Curve:
        """From a table of times, values and interpolation, or from text such as "6M:2% 1Y:2.5%"."""
        parts = dict(cell) if isinstance(cell, dict) else {}
        if not parts:
            pairs = [str(item).partition(":") for item in self.notation.items(re.sub(r"\s*:\s*", ":", str(cell)))]
            parts = {"times": [pair[0] for pair in pairs], "values": [pair[2] for pair in pairs]}
        times, values = (self.notation.items(parts.pop(key, [])) for key in ("times", "values"))
        style = str(parts.pop("interpolation", self.row.get("interpolation", "flat_forward")))
        if parts:
            raise ValueError(f"a curve has times, values and interpolation, but no {next(iter(parts))!r}")
        return Curve(
            times=[self._time(time) for time in times],
            values=[self._quote(kind, value) for value in values],
            interpolation=choose("interpolation", style, kinds_of(Curve)["interpolation"][0]),
            labels=[str(time) for time in times],
        )


def field_value(kind: type[Contract], name: str, text: str) -> Any:
    """One field of a product, written as in a book. Empty text is an absent field."""
    kinds = {**kinds_of(kind.market_type), **kinds_of(kind)}
    if name not in kinds:
        raise InputError(f"{name}: is not a field of {kind.product}")
    try:
        value = CellReader(Notation(".", None), None, {}).value(name, kinds[name], text) if text else None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    return int(value) if "schedule" in kinds[name] and isinstance(value, float) and value.is_integer() else value
