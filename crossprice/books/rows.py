"""One row to a trade, in the order in which its parts depend on one another."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from crossprice.books import booking, levels, reported, times
from crossprice.books.cells import built
from crossprice.books.currencies import doubt_foreign_rate, take_currencies, type_on_the_asset
from crossprice.books.draft import Conventions, Draft
from crossprice.books.fields import all_fields, squash
from crossprice.books.headings import Column
from crossprice.books.layout import Row
from crossprice.books.markets import LINKS, Markets, SideTables
from crossprice.books.names import WORD_FIELDS, terms_named
from crossprice.books.notation import Notation, is_zero
from crossprice.books.options import ReadOptions
from crossprice.books.products import Word, drop_unused, product_of
from crossprice.books.remarks import doubts_about_descriptions
from crossprice.books.tables import Tables
from crossprice.books.trade import Trade
from crossprice.books.units import parse_units
from crossprice.books.unread import doubt_about_cell, is_description, sheet_not_read
from crossprice.books.values import ErrorCell, Shown, UnsavedFormula, as_text, is_blank, is_placeholder
from crossprice.contracts import Contract, model_for, terms_of
from crossprice.doubts import Doubt, flag
from crossprice.market import Dates

_NAMES = ("id", *LINKS, "currency", "notional_currency", "payout_currency")
# Each of these is a value in its own right: a name, Namibia's calendar, or no funding leg.
_NOT_PLACEHOLDERS = {"id": ".*", "market": ".*", "calendar": "NA", "funding": "(?i)none"}
# A percentage above 100 says nothing of a book's habits, since a vol that high has to be written as one.
_PERCENTAGE = re.compile(r"(?<![\d.,])\d{1,2}([.,]\d+)?\s*%")
_PART_OF_A_YEAR = re.compile(r"0?[.,]0*[1-9]\d*")


class RowReader:
    """Reads the rows of one book."""

    def __init__(self, tables: Tables, options: ReadOptions) -> None:
        self._options, self._book_doubts = options, tables.doubts
        self._conventions = _conventions_of(tables, options)
        self._markets = Markets(tables.markets)
        rows = [*tables.trades, *tables.markets]
        names = {squash(as_text(cell)) for column, cell in _cells_of(rows) if column.field in _NAMES[1:]}
        names |= {half for name in names if len(name) == 6 for half in (name[:3], name[3:])}
        names |= {squash(row.name) for row in tables.markets if row.name}
        self._side_tables = SideTables(tables.dividends, tables.curves, names - {""})
        underlyings = {
            tuple(as_text(cell) for column, cell in row.cells if column.field in (*LINKS, "spot"))
            for row in tables.trades
        }
        self._has_one_underlying = len(underlyings) == 1
        self._names_products = any("product" in row.fields() for row in tables.trades)
        # In order of appearance, the headings of the columns that were passed over with no doubt.
        self.passed_over: dict[str, None] = {}

    def read(self, row: Row, name: str) -> tuple[Trade | None, list[str]]:
        """The trade, or else the row's faults.

        A column that is known only by a desk's name for it may be something else in this book, and so may a sheet.
        Where the row can be read without those and not with them, they are left unread, as a doubt.
        """
        draft, trade = self._attempt(row, name, without=(), with_sheets=True)
        if trade:
            return trade, []
        tentative = [column for column in draft.seen if column.tentative]
        blamed = [column for column in tentative if any(fault.startswith(f"{column.field}:") for fault in draft.faults)]
        for without, with_sheets in ((blamed, True), ([], False), (tentative, True), (tentative, False)):
            if (with_sheets and not without) or not (with_sheets or self._side_tables):
                continue
            _, trade = self._attempt(row, name, without, with_sheets)
            if trade:
                doubts = [_left_unread(column, draft.faults) for column in without]
                if not with_sheets:
                    doubts += [sheet_not_read(sheet, draft.faults[0]) for sheet in self._side_tables.sheets()]
                return replace(trade, doubts=(*doubts, *trade.doubts)), []
        return None, list(dict.fromkeys(draft.faults))

    def _attempt(
        self, row: Row, name: str, without: Collection[Column], with_sheets: bool
    ) -> tuple[Draft, Trade | None]:
        draft = Draft(self._conventions)
        layers = self._gather(draft, row, without)
        has_no_market = any(fault.startswith("market: no market") for fault in draft.faults)
        product = None if row.problem or has_no_market else product_of(draft, layers, self._names_products)
        if product is None:
            return draft, None
        kind = product.kind
        drop_unused(draft, kind)
        if not _read_dates(draft, kind):
            return draft, None
        currencies = take_currencies(draft)
        if with_sheets:
            self._side_tables.add_to(draft, currencies, self._has_one_underlying)
        doubt_foreign_rate(draft, currencies)
        initial = levels.take_initial(draft, kind)
        levels.place_barrier(draft, product, initial)
        size = booking.take_size(draft, kind, currencies, initial)
        contract = built(kind, draft, _settlement(draft))
        market = built(kind.market_type, draft)
        written = reported.as_written(draft, currencies)
        if contract and market:
            with draft.reading(""):
                model_for(contract, market)
                terms_of(contract, market)
        if not (contract and market) or draft.faults:
            draft.faults += draft.unsaved_formulas
            return draft, None
        times.check_calendar(draft, contract.expiry)
        draft.doubts += doubts_about_descriptions(draft.descriptions, contract)
        currency = currencies.value or reported.currency_of(written)
        trade = Trade(name, contract, market, currency=currency, **size._asdict())
        trade = reported.with_reported(trade, draft, written)
        return draft, replace(trade, doubts=tuple(dict.fromkeys([*draft.doubts, *self._book_doubts])))

    def _gather(self, draft: Draft, row: Row, without: Collection[Column]) -> list[list[Word]]:
        """Fills the draft from the row, then from its market, then from the user's defaults. Returns the words of
        each."""
        defaults = self._options.defaults
        layers = [self._take_cells(draft, row, without)]
        if not draft.cells.keys() & LINKS:
            draft.cells |= {field: defaults[field] for field in LINKS if field in defaults}
        if market := self._markets.row_for(draft):
            shared = Draft(self._conventions)
            layers.append(self._take_cells(shared, market, without))
            draft.take_missing(shared, f" (in {market.place})")
        layers.append([Word(field, cell, None) for field, cell in defaults.items() if field in WORD_FIELDS])
        for field, cell in defaults.items():
            if field not in draft.cells and field not in WORD_FIELDS and not is_blank(cell):
                draft.cells[field] = cell
                draft.defaulted.add(field)
                draft.columns.pop(field, None)
        return [
            [
                word._replace(cell=type_on_the_asset(draft, word.cell)) if word.field == "type" else word
                for word in words
            ]
            for words in layers
        ]

    def _take_cells(self, draft: Draft, row: Row, without: Collection[Column]) -> list[Word]:
        words, taken = [], row.fields()
        if row.problem:
            draft.faults.append(row.problem)
        for column, cell in row.cells:
            field = column.field
            if is_blank(cell) or field == "id" or column in without:
                continue
            is_absent = is_placeholder(cell) and not re.fullmatch(_NOT_PLACEHOLDERS.get(field or "", ""), cell.strip())
            if field is None:
                if not is_absent:
                    self._pass_over(draft, column, cell, taken)
                continue
            draft.seen.append(column)
            if is_absent:
                draft.not_applicable.add(field)
                draft.columns.setdefault(field, column)
            elif isinstance(cell, ErrorCell):
                draft.faults.append(f"{field}: cell {cell.address} holds the spreadsheet error {cell.code}")
            elif isinstance(cell, UnsavedFormula):
                self._note_formula(draft, field, cell)
            elif field == "rate" and column.currency and not column.settled:
                draft.rates_by_currency.append((column, cell))
            elif field in WORD_FIELDS:
                words.append(Word(field, cell, column))
            elif field == "quantity" and isinstance(cell, str) and "side" in (terms_named("side", cell[:20]) or ()):
                # "Position" may head a number, or Long and Short.
                words.append(Word("side", cell, column))
            else:
                _take_cell(draft, field, column, cell)
        return words

    def _pass_over(self, draft: Draft, column: Column, cell: Any, taken: frozenset[str]) -> None:
        if doubt := doubt_about_cell(column, cell, taken, self._options.strict_columns):
            draft.doubts.append(doubt)
        elif not column.settled:
            self.passed_over[column.heading] = None
            if is_description(column.heading):
                draft.descriptions.append((column.heading, str(cell)))

    def _note_formula(self, draft: Draft, field: str, cell: UnsavedFormula) -> None:
        if field in self._options.defaults:
            return
        cause = f"cell {cell.address} holds a formula with no stored value"
        draft.unsaved_formulas.append(f"{field}: {cause}; open the workbook in a spreadsheet and save it")
        draft.doubt(
            field,
            f"The {field} is read as empty: {cause}.",
            f"Open the workbook in a spreadsheet and save it, or give --set {field}=VALUE.",
        )


def _take_cell(draft: Draft, field: str, column: Column, cell: Any) -> None:
    if field not in draft.cells:
        draft.cells[field], draft.columns[field] = cell, column
        return
    first, first_cell = draft.columns[field], draft.cells[field]
    if (first_cell, first.units) == (cell, column.units):
        return
    if field == "expiry":
        draft.other_expiries.append((column, cell))
    elif not (first.tentative or column.tentative):
        remedy = "remove" if squash(first.heading) == squash(column.heading) else "--ignore"
        draft.faults.append(f"{field}: is given twice, as {first.heading!r} and {column.heading!r}; {remedy} one")
    else:
        used, unused = (column, first) if first.tentative and not column.tentative else (first, column)
        if used is column:
            draft.cells[field], draft.columns[field] = cell, column
        draft.doubt(
            unused.heading,
            f"Both {used.heading!r} and {unused.heading!r} give the {field}, and only the first is used.",
            f"Give {flag('map', f'{used.heading}={field}')} or {flag('map', f'{unused.heading}={field}')}.",
        )


def _left_unread(column: Column, faults: list[str]) -> Doubt:
    reason = next((fault for fault in faults if fault.startswith(f"{column.field}:")), faults[0])
    return Doubt(
        column.heading,
        f"The column {column.heading[:60]!r} is not used, since the row cannot be read with it ({reason}).",
        f"Correct it, say what it is with --map, or give {flag('ignore', column.heading)} if it does not matter.",
    )


def _read_dates(draft: Draft, kind: type[Contract]) -> bool:
    """Whether the row's valuation date and conventions, if it has any, could be read."""
    if (draft.cells.keys() & Dates.model_fields) - (set() if "valuation_date" in draft.cells else draft.defaulted):
        draft.dates = built(Dates, draft)
        if draft.dates is None:
            return False
    times.settle_expiry(draft)
    times.doubt_seasoning(draft, kind.product)
    if is_zero(draft.cells.get("delivery")) and "expiry" in draft.cells:
        # Only an expired trade can be delivered today.
        with draft.reading("expiry"):
            if times.time(draft, "expiry", draft.cells["expiry"]) > 0:
                del draft.cells["delivery"]
    if is_zero(draft.cells.get("window_end")):
        cause = "A window_end of 0 is read as a window that has closed, but may stand for none."
        draft.doubt("window_end", cause, f"Leave it empty, or give {flag('ignore', draft.heading('window_end'))}.")
    return True


def _settlement(draft: Draft) -> dict[str, float]:
    """The payment times that follow from a settlement lag."""
    dates = draft.dates
    if dates and dates.settlement_lag and "expiry" in draft.cells:
        with draft.reading("settlement_lag"):
            expiry = times.moment(draft, "expiry", draft.cells["expiry"])
            if not isinstance(expiry, dt.date):
                raise ValueError("counts business days, so expiry must be a date or a tenor")
            return {"delivery": dates.settlement(expiry), "premium_time": dates.settlement(dates.valuation_date)}
    return {}


def _cells_of(rows: Iterable[Row]) -> Iterator[tuple[Column, Any]]:
    return ((column, cell) for row in rows for column, cell in row.cells if column.field)


def _conventions_of(tables: Tables, options: ReadOptions) -> Conventions:
    sure, tentative, in_percent = list[Any](), list[Any](), set[str]()
    quoted = {
        name: "vol" if kinds & {"vol", "vols"} else "rate"
        for name, kinds in all_fields().items()
        if kinds & {"vol", "vols", "rate", "rates"} and name != "strike"
    }
    for column, cell in _cells_of([*tables.trades, *tables.markets]):
        if column.field not in _NAMES:
            (tentative if column.tentative else sure).append(cell)
        if column.field in quoted and quoted[column.field] not in in_percent and not is_blank(cell):
            is_formatted = isinstance(cell, Shown) and cell.percent and abs(cell) < 1
            if "percent" in column.units or is_formatted or _PERCENTAGE.search(str(cell)):
                in_percent.add(quoted[column.field])
    for dividends in tables.dividends:
        tentative += [cell for rows in dividends.by_owner.values() for row in rows for cell in row.values()]
    for table in tables.curves:
        for curves in table.by_owner.values():
            tentative += [cell for curve in curves.values() for cell in (*curve.times, *curve.values)]
    units = {field: parse_units(field, text) for field, text in options.units.items()}
    expiries = (str(cell).strip() for column, cell in _cells_of(tables.trades) if column.field == "expiry")
    counts_in_years = any(_PART_OF_A_YEAR.fullmatch(expiry) for expiry in expiries)
    return Conventions(
        Notation.of(sure, tentative, options), units, frozenset(in_percent), counts_in_years, tables.has_semicolons
    )
