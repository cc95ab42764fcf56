"""Market data that trades share: named markets, and the dividends and curves of other sheets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from crossprice.books import numbers, times
from crossprice.books.currencies import Currencies, code_in
from crossprice.books.draft import Draft
from crossprice.books.fields import did_you_mean, squash
from crossprice.books.headings import Column
from crossprice.books.layout import Row
from crossprice.books.side_tables import EVERYONE, CurveTable, Dividends, Pillars
from crossprice.books.values import ErrorCell, Resolved, UnsavedFormula, as_text, is_blank
from crossprice.doubts import Doubt, flag

# The fields in which a trade names its market, in order of preference.
LINKS = ("market", "underlying", "pair")
_DIVIDEND_FIELDS = ("dividend_times", "dividend_amounts", "dividend_pay_times")


def _names_of(row: Row) -> list[str]:
    if row.name is not None:
        return [row.name]
    for fields in (("market", "id"), ("underlying", "pair")):
        if names := [as_text(cell) for column, cell in row.cells if column.field in fields and not is_blank(cell)]:
            return list(dict.fromkeys(names))
    return []


def _content(row: Row) -> dict[str, str]:
    return {column.field: as_text(cell) for column, cell in row.cells if column.field and not is_blank(cell)}


class Markets:
    """Finds a trade's market by name: as it is spelt if possible, and otherwise without case or punctuation."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._exact, self._loose = defaultdict[str, list[Row]](list), defaultdict[str, list[Row]](list)
        self._unnamed: list[Row] = []
        for row in rows:
            names = _names_of(row)
            if not names:
                self._unnamed.append(row)
            also = [as_text(cell) for column, cell in row.cells if column.field in LINKS and not is_blank(cell)]
            for name in names:
                self._exact[name].append(row)
            for name in {squash(name) for name in (*names, *also)}:
                self._loose[name].append(row)

    def row_for(self, draft: Draft) -> Row | None:
        links = [field for field in LINKS if field in draft.cells]
        for field in links:
            name = as_text(draft.cells[field])
            if rows := self._exact.get(name) or self._loose.get(squash(name)):
                if any(_content(row) != _content(rows[-1]) for row in rows[:-1]):
                    places = " and ".join(row.place for row in rows[-2:])
                    draft.doubt(
                        name,
                        f"The market {name[:60]!r} is given {len(rows)} times ({places}), and the last is used.",
                        "Remove the others, or give each its own name.",
                    )
                return rows[-1]
            if field == "market":
                break
        name = as_text(draft.cells[links[0]])[:60] if links else ""
        suggestion = did_you_mean(name, self._exact)
        # A trade with a spot of its own needs no market, unless it names one outright or all but names one.
        if links and (links[0] == "market" or suggestion or (self._exact and "spot" not in draft.cells)):
            draft.faults.append(f"{links[0]}: no market is named {name!r}{suggestion}")
        elif self._unnamed:
            draft.doubt(
                "markets",
                f"The market in {self._unnamed[0].place} has no name, and is not used.",
                "Name it in a column headed market or underlying, and give the trades the same column.",
            )
        return None


class SideTables:
    """Hands the dividends and curves of other sheets to the trades that they belong to."""

    def __init__(
        self, dividends: Sequence[Dividends], curves: Sequence[CurveTable], known: set[str], has_one_underlying: bool
    ) -> None:
        """`known` are the squashed names of every market, underlying and currency in the book."""
        self._dividends, self._curves, self._known = dividends, curves, known
        self._has_one_underlying = has_one_underlying

    def sheets(self) -> list[str]:
        tables: list[Dividends | CurveTable] = [*self._dividends, *self._curves]
        return [table.sheet for table in tables]

    def add_to(self, draft: Draft, currencies: Currencies) -> None:
        names = [squash(as_text(draft.cells[field])) for field in LINKS if field in draft.cells]
        for dividends in self._dividends:
            owner = next((name for name in (*names, EVERYONE) if name in dividends.by_owner), None)
            if owner is None or (owner == EVERYONE and not self._has_one_underlying):
                self._doubt_strays(draft, dividends)
            else:
                draft.doubts += dividends.doubts
                self._doubt_strays(draft, dividends, like=owner)
                _add_dividends(draft, dividends.sheet, dividends.by_owner[owner], currencies.value)
        for curves in self._curves:
            found = _curves_for(draft, curves, names, currencies)
            if found:
                draft.doubts += curves.doubts
            if "rate" not in found:
                self._doubt_strays(draft, curves)
            elif EVERYONE in curves.by_owner and len(curves.by_owner) > 1:
                draft.doubts.append(_stray(curves.sheet, EVERYONE))
            for field, pillars in found.items():
                if _gives_way(draft, field, curves.sheet):
                    draft.cells[field], draft.columns[field] = pillars, pillars.value_column
                    _doubt_kind_of_rate(draft, field, curves, pillars)

    def _doubt_strays(self, draft: Draft, table: Dividends | CurveTable, like: str | None = None) -> None:
        """Rows that belong to nothing in the book may be this trade's, under another name.

        If the trade has rows already, under the name `like`, only those with a name like it or with none count.
        """
        for owner in table.by_owner:
            if owner not in self._known and owner != like and (like is None or like in owner or owner in like):
                draft.doubts.append(_stray(table.sheet, owner))
                return


def _stray(sheet: str, owner: str) -> Doubt:
    whose = f"are for {owner.upper()[:60]!r}, which is no trade's or market's name" if owner else "have no name"
    return Doubt(
        sheet,
        f"Some rows of the sheet {sheet[:60]!r} {whose}, and may be this trade's.",
        f"Correct the names or remove those rows, or give {flag('ignore', sheet)} if the sheet does not matter.",
    )


def _doubt_kind_of_rate(draft: Draft, field: str, table: CurveTable, pillars: Pillars) -> None:
    if table.other_rates and "discount-factor" not in pillars.value_column.units and not draft.has_stated_units(field):
        draft.doubt(
            table.sheet,
            f"The {field} in the sheet {table.sheet!r} is read as quoted from today to each pillar, as a zero rate is, "
            f"but the sheet says {table.other_rates[:60]!r}.",
            f"Give zero rates or discount factors. If these are such, say what they are in, with --units {field}=...",
        )


def _gives_way(draft: Draft, field: str, sheet: str) -> bool:
    """Whether a sheet may fill the field. The row's own value comes first, but then the sheet is in doubt."""
    if field not in draft.cells or field in draft.defaulted:
        return True
    heading = draft.heading(field)
    draft.doubt(
        sheet,
        f"The {field} is given both under {heading!r} and in the sheet {sheet!r}, which is not used.",
        f"Give {flag('ignore', heading)} or {flag('ignore', sheet)}.",
    )
    return False


def _curves_for(draft: Draft, table: CurveTable, names: list[str], currencies: Currencies) -> dict[str, Pillars]:
    """By field: the curves that a cell names, those of the trade's market, of its currencies, and of everyone."""
    found: dict[str, Pillars] = {}
    for field in ("rate", "dividend_yield", "vol", "growth_rate", "quanto_rate", "borrow_spread"):
        cell = draft.cells.get(field)
        if isinstance(cell, str) and cell[:1].isalpha() and (named := table.by_owner.get(squash(cell))):
            found[field] = named.get(field) or next(iter(named.values()))
            del draft.cells[field]
    for name in names:
        found = table.by_owner.get(name, {}) | found
    for field, currency in (("rate", currencies.value), ("dividend_yield", currencies.asset)):
        if currency and "rate" in table.by_owner.get(squash(currency), {}):
            found.setdefault(field, table.by_owner[squash(currency)]["rate"])
    return table.by_owner.get(EVERYONE, {}) | found


def _add_dividends(draft: Draft, sheet: str, rows: list[dict[str, Any]], currency: str | None) -> None:
    if not _gives_way(draft, "dividend_amounts", sheet):
        return
    # Dividends with one ex-date and one payment date are one dividend.
    amounts = defaultdict[tuple[float, float], float](float)
    with draft.reading(f"dividends of sheet {sheet!r}"):
        for row in rows:
            for cell in row.values():
                if isinstance(cell, ErrorCell | UnsavedFormula):
                    raise ValueError(f"cell {cell.address} has no value")
            if not {"dividend_times", "dividend_amounts"} <= row.keys():
                raise ValueError("each needs an ex-date and an amount")
            ex, amount = row["dividend_times"], row["dividend_amounts"]
            ex_time = times.time(draft, "dividend_times", ex)
            pay_time = times.time(draft, "dividend_times", row.get("dividend_pay_times", ex))
            if (ex_time, pay_time) in amounts:
                cause = f"The sheet {sheet!r} has two dividends on {as_text(ex)}, which are added up."
                draft.doubt(sheet, cause, "Put their sum in one row, or remove the one that is repeated.")
            amounts[ex_time, pay_time] += numbers.number(draft, "dividend_amounts", amount)
            _doubt_dividend(draft, sheet, row, currency)
    order = sorted(amounts)
    columns = ([ex for ex, _ in order], [amounts[key] for key in order], [paid for _, paid in order])
    for field, values in zip(_DIVIDEND_FIELDS, columns, strict=True):
        if field != "dividend_pay_times" or values != columns[0]:
            draft.cells[field], draft.columns[field] = [*map(Resolved, values)], Column(sheet, field)


def _doubt_dividend(draft: Draft, sheet: str, row: dict[str, Any], currency: str | None) -> None:
    is_share = numbers.is_percentage(draft, "dividend_amounts", row["dividend_amounts"])
    if is_share and "dividend_model" not in draft.cells:
        cause = f"A dividend of {as_text(row['dividend_amounts'])} in the sheet {sheet!r} is read as cash."
        draft.doubt(sheet, cause, "Give --set dividend_model=proportional if it is a share of the price.")
    if "currency" in row and code_in(row["currency"]) != currency and (currency or code_in(row["currency"]) == "GBX"):
        cause = f"A dividend in the sheet {sheet!r} is in {row['currency']}, and is read as in the units of the spot."
        draft.doubt(sheet, cause, "Nothing is converted: give the amounts in the trade's currency, and name that.")
