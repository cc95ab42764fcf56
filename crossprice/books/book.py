"""Rows to trades. Every bad row is reported, with its place and field, not just the first."""

import datetime as dt
import difflib
import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from crossprice._fields import Record
from crossprice.books.cells import CellReader
from crossprice.books.fields import OWN, REPORTED, choose, field_for, kinds_of, known_fields, squash
from crossprice.books.notation import Notation
from crossprice.books.options import MAX_ID_LENGTH, ReadOptions
from crossprice.books.tables import Row, Table, is_blank, read_bytes, read_table
from crossprice.contracts import PRODUCTS, Contract, model_for, terms_of
from crossprice.errors import InputError
from crossprice.market import Dates, Market

Built = TypeVar("Built", bound=Record)
_BARRIER_TYPE = re.compile(r"(u|up|d|down)(?:and)?(?:k|knock)?(i|in|o|out)")


class Reported(NamedTuple):
    """Someone else's number, and half a unit in the last digit that it was given to."""

    value: float
    rounding: float


@dataclass(frozen=True)
class Trade:
    id: str
    contract: Contract
    market: Market
    reported: Mapping[str, Reported] = field(default_factory=dict)


@dataclass(frozen=True)
class Book:
    trades: tuple[Trade, ...]
    name: str = ""
    sha256: str = ""
    warnings: tuple[str, ...] = ()
    # The problems of the rows that were left out, with `skip_invalid`.
    skipped: tuple[str, ...] = ()


def read_book(path: str | Path, **options: Any) -> Book:
    """Read a CSV, spreadsheet, JSON or TOML book.

    The options are `sheet`, `encoding`, `decimal`, `date_order`, `markets` and `skip_invalid`, as on the command line.
    """
    path, settings = Path(path), ReadOptions(**options)
    with _about(path):
        data = read_bytes(path)
        table = read_table(data, path.suffix.lower(), settings)
    if settings.markets:
        with _about(settings.markets):
            extra = read_bytes(Path(settings.markets))
            shared = read_table(extra, Path(settings.markets).suffix.lower(), ReadOptions(encoding=settings.encoding))
        named = {
            str(value).strip(): row
            for row in shared.rows
            for heading, value in row.cells
            if field_for(heading)[0] in ("market", "id")
        }
        table.markets, data = named | shared.markets | table.markets, data + extra
    with _about(path):
        trades, problems = _Builder(table, settings).build()
        if problems and not (settings.skip_invalid and trades):
            raise InputError("\n".join(problems))
        if not trades:
            raise InputError("has no trades")
    warnings = tuple(f"{path}: {warning}" for warning in dict.fromkeys(table.warnings))
    return Book(tuple(trades), path.name, hashlib.sha256(data).hexdigest(), warnings, tuple(problems))


@contextmanager
def _about(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None


def _text(cell: Any) -> str:
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _suggest(word: str, choices: Mapping[str, str], cutoff: float = 0.6) -> str:
    close = difflib.get_close_matches(squash(word)[:50], choices, 1, cutoff)
    return f"; did you mean {choices[close[0]]!r}?" if close else ""


class _Builder:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table = table
        self._headings: dict[str, tuple[str | None, bool]] = {}
        rows = [*table.rows, *table.markets.values()]
        numeric = (
            cell for row in rows for heading, cell in row.cells if self._field(heading)[0] not in (None, "id", "market")
        )
        self._notation = Notation.of(numeric, options)

    def _field(self, heading: str) -> tuple[str | None, bool]:
        if heading not in self._headings:
            self._headings[heading] = field_for(heading[:200])
        return self._headings[heading]

    def build(self) -> tuple[list[Trade], list[str]]:
        trades, problems, places = [], [], dict[str, str]()
        for number, row in enumerate(self._table.rows, 1):
            faults: list[str] = []
            cells = self._cells(row, faults)
            name = _text(cells.pop("id")) if "id" in cells else f"trade-{number}"
            if len(name) > MAX_ID_LENGTH or re.search("[\ud800-\udfff]", name):
                faults.append(f"id: must be valid text of at most {MAX_ID_LENGTH} characters")
            if name in places:
                faults.append(f"id: is also that of {places[name]}")
            places.setdefault(name, row.place)
            trade = None if row.problem else self._trade(name, cells, faults)
            if trade and not faults:
                trades.append(trade)
            problems += [f"{row.place} (id {name[:60]!r}): {fault}" for fault in faults]
        return trades, problems

    def _cells(self, row: Row, faults: list[str]) -> dict[str, Any]:
        cells: dict[str, Any] = {}
        faults += [row.problem] if row.problem else []
        for heading, cell in row.cells:
            name, percent = self._field(heading)
            if is_blank(cell) or cell == []:
                continue
            if name is None:
                self._table.warnings.append(
                    f"the column {heading[:60]!r} is not used{_suggest(heading, known_fields())}"
                )
            elif name in cells and cells[name] != cell:
                faults.append(f"{name}: is given twice, once as {heading!r}")
            else:
                # A spreadsheet stores 5% as 0.05, whatever the heading says.
                if percent and isinstance(cell, float) and 0 < abs(cell) < 1:
                    faults.append(
                        f"{name}: {cell} under {heading!r} may be {cell}% or {cell:.2%}; take the % out of the heading"
                    )
                cells[name] = f"{cell}%" if percent and "%" not in str(cell) else cell
        return cells

    def _trade(self, name: str, cells: dict[str, Any], faults: list[str]) -> Trade | None:
        if "market" in cells:
            label = _text(cells.pop("market"))
            if label not in self._table.markets:
                faults.append(
                    "market: none is named "
                    f"{label[:60]!r}{_suggest(label, {squash(key): key for key in self._table.markets})}"
                )
                return None
            shared = self._cells(self._table.markets[label], faults)
            cells = {key: cell for key, cell in shared.items() if key not in ("id", "market")} | cells
        product = choose("product", _text(cells.get("product", "")), tuple(PRODUCTS))
        if product not in PRODUCTS:
            hint = (
                _suggest(product, {squash(key): key for key in PRODUCTS}) or f"; the products are {', '.join(PRODUCTS)}"
            )
            faults.append(f"product: {product[:60]!r} is not known{hint}" if product else "product: is required")
            return None
        kind = PRODUCTS[product]
        _split_barrier(cells, "knock" in kind.model_fields, faults)
        dates = None
        if cells.keys() & Dates.model_fields:
            dates = _built(Dates, CellReader(self._notation, None, cells), {}, faults)
            if dates is None:
                return None
        reader = CellReader(self._notation, dates, cells)
        allowed = {*OWN, *REPORTED, *Dates.model_fields, *kind.market_type.model_fields, *kind.model_fields}
        faults += [f"{key}: is not a field of {product}; leave it empty" for key in cells if key not in allowed]
        contract = _built(kind, reader, _settlement(reader, faults), faults)
        market = _built(kind.market_type, reader, {}, faults)
        reported = {}
        for key in cells.keys() & REPORTED:
            with _field_of(key, faults):
                digits, percent = self._notation.decimal(cells[key])
                if percent:
                    raise ValueError("must be an amount of money, not a percentage")
                reported[REPORTED[key]] = Reported(float(digits), 10.0 ** min(int(digits.as_tuple().exponent), 300) / 2)
        if not (contract and market):
            return None
        with _field_of("", faults):
            model_for(contract, market)
            terms_of(contract, market)
        return Trade(name, contract, market, dict(sorted(reported.items())))


@contextmanager
def _field_of(name: str, faults: list[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        faults += [f"{name}: {line}" if name else line for line in str(error).split("\n")]


def _built(kind: type[Built], reader: CellReader, defaults: dict[str, Any], faults: list[str]) -> Built | None:
    values, unreadable = dict(defaults), list[str]()
    for name, kinds in kinds_of(kind).items():
        if name in reader.row:
            with _field_of(name, unreadable):
                values[name] = reader.value(name, kinds, reader.row[name])
    refused: list[str] = []
    with _field_of("", refused):
        built = kind(**values)
    # A cell that could not be read is not also missing.
    faults += unreadable + [
        line for line in refused if not (unreadable and (line.endswith("required") or " got " not in line))
    ]
    return None if unreadable or refused else built


def _settlement(reader: CellReader, faults: list[str]) -> dict[str, float]:
    dates, defaults = reader.dates, {}
    if dates and dates.settlement_lag and "expiry" in reader.row:
        with _field_of("settlement_lag", faults):
            expiry = reader.moment(reader.row["expiry"])
            if not isinstance(expiry, dt.date):
                raise ValueError("counts business days, so expiry must be a date or a tenor")
            defaults = {"delivery": dates.settlement(expiry), "premium_time": dates.settlement(dates.valuation_date)}
    return defaults


def _split_barrier(cells: dict[str, Any], knocks: bool, faults: list[str]) -> None:
    """`barrier` with `barrier_type` stands for `lower` or `upper`, with `knock`."""
    level, style = cells.pop("barrier", None), cells.pop("barrier_type", None)
    if level is None and style is None:
        return
    word = squash(str(style))
    match = _BARRIER_TYPE.fullmatch(word if knocks or word not in ("up", "down") else word + "in")
    if not match:
        faults.append(f"barrier_type: must be up-and-out, down-and-in, UO, DI or the like, got {style!r}")
        return
    side, knock = "upper" if match[1][0] == "u" else "lower", "in" if match[2][0] == "i" else "out"
    if level is not None and cells.setdefault(side, level) != level:
        faults.append(f"barrier: contradicts {side}")
    if side not in cells:
        faults.append(f"barrier_type: is {style}, so barrier or {side} is required")
    if knocks and choose("knock", str(cells.setdefault("knock", knock)), ("in", "out")) != knock:
        faults.append("barrier_type: contradicts knock")
