"""Bytes to sheets of rows: CSV in its many dialects, spreadsheets, JSON and TOML."""

import codecs
import csv
import io
import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from crossprice.books import side_tables
from crossprice.books.fields import words_of
from crossprice.books.headings import Headings
from crossprice.books.layout import HEADER_SEARCH, Line, Row, Sheet, filled_lines, header_score, sheet_of
from crossprice.books.options import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, ReadOptions
from crossprice.books.remarks import states_a_field
from crossprice.books.unread import doubt_about_sheet
from crossprice.books.values import Digits, is_blank
from crossprice.doubts import Doubt
from crossprice.errors import InputError

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_UNPACKED = 10 * MAX_BYTES
_FORMATS = "save it as CSV, XLSX, JSON or TOML"

Holds = Literal["trades", "markets"]


@dataclass
class Tables:
    """All that a file holds. `doubts` are about the file as a whole, and so about every trade."""

    trades: list[Row] = field(default_factory=list)
    markets: list[Row] = field(default_factory=list)
    dividends: list[side_tables.Dividends] = field(default_factory=list)
    curves: list[side_tables.CurveTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    has_semicolons: bool = False

    def add(self, holds: Holds, sheet: Sheet) -> None:
        (self.trades if holds == "trades" else self.markets).extend(sheet.rows)
        self.notes += sheet.notes
        self.doubts += sheet.doubts


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 10**6} MB")
    return data


def read_tables(data: bytes, suffix: str, holds: Holds, headings: Headings, options: ReadOptions) -> Tables:
    """`holds` is what the file's main table is taken to be."""
    tables = Tables()
    if data.startswith(_SPREADSHEET_STARTS):
        _from_workbook(data, holds, tables, headings, options)
        return tables
    if data.startswith((b"%PDF", b"PAR1")):
        raise InputError(f"is {'PDF' if data.startswith(b'%') else 'Parquet'}, which is not supported; {_FORMATS}")
    text = _decode(data, options.encoding, tables.notes)
    start = text.lstrip()[:200]
    if suffix == ".xml" or start.startswith(("<?xml", "<!")) or (start.startswith("<") and "</" in text[:10_000]):
        raise InputError(f"is XML or HTML, which is not supported, nor is FpML; {_FORMATS}")
    try:
        if suffix == ".toml":
            document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=Digits)
            _from_document(document, holds, tables, headings, options)
        elif suffix == ".json" or _starts_like_json(start):
            document = json.loads(text, parse_float=Digits, parse_constant=Digits, object_pairs_hook=_once_each)
            _from_document(document, holds, tables, headings, options)
        else:
            delimiter = _delimiter(text, headings)
            tables.has_semicolons = delimiter == ";"
            tables.add(holds, sheet_of("", _csv_lines(text, delimiter), headings))
    except InputError:
        raise
    except (ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"is not valid {suffix[1:].upper() or 'text'}: {error}") from None
    return tables


def _starts_like_json(text: str) -> bool:
    """A CSV header may start with a bracket too, as in "[QUOTE_DATE], [STRIKE]"."""
    return text.startswith("{") or (text.startswith("[") and not text[1:].lstrip()[:1].isalpha())


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(
            f"the key {next(name for name in found if names.count(name) > 1)!r} is given twice in one object"
        )
    return found


def _decode(data: bytes, encoding: str | None, warnings: list[str]) -> str:
    marked = next((name for mark, name in _BOMS if data.startswith(mark)), None)
    if not (encoding or marked) and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not a known text encoding") from None
    except UnicodeError:
        if encoding or marked:
            raise InputError(f"is not valid {marked or encoding} text") from None
    warnings.append(
        "is not UTF-8, so it was read as Windows-1252; if ids look wrong, give --encoding (cp1250, cp932, ...)"
    )
    return data.decode("cp1252", errors="backslashreplace")


def _delimiter(text: str, headings: Headings) -> str:
    csv.field_size_limit(MAX_BYTES)
    head = text[:200_000].splitlines()[:HEADER_SEARCH]

    def score(delimiter: str) -> tuple[tuple[int, int], int]:
        """The right separator shows the most fields or, in a header that names none, the most cells in every line."""
        lines = [next(csv.reader([line], delimiter=delimiter), []) for line in head if line.strip()]
        best = max((header_score(cells, headings) for cells in lines), default=(0, 0))
        return best if max(best) > 1 else (0, 0), min(map(len, lines), default=0)

    return max(",;\t|", key=score)


def _csv_lines(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    for cells in reader:
        if not all(map(is_blank, cells)):
            lines.append((reader.line_num, cells))
        if len(lines) > MAX_ROWS + HEADER_SEARCH:
            break
    return lines


def _from_document(document: Any, holds: Holds, tables: Tables, headings: Headings, options: ReadOptions) -> None:
    parts = {"trades": document}
    if isinstance(document, dict):
        parts = {key.strip().lower(): value for key, value in document.items()}
    listed = parts.pop("trade", None) or parts.pop("trades", [])
    markets = parts.pop("markets", None) or parts.pop("market", {})
    if not isinstance(listed, list) or not isinstance(markets, dict):
        raise InputError("must hold a list of trades, and markets as a table by name")
    if len(listed) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} trades")

    def row(place: str, entry: Any) -> Row:
        if not isinstance(entry, dict):
            return Row(place, [], "must be a table of fields")
        if len(entry) > MAX_COLUMNS:
            return Row(place, [], f"has more than the limit of {MAX_COLUMNS} fields")
        return Row(place, list(zip(headings.header(list(entry)), entry.values(), strict=True)))

    tables.add(holds, Sheet("", [row(f"trade {number}", entry) for number, entry in enumerate(listed, 1)]))
    for name, entry in markets.items():
        tables.markets.append(row(f"market {name!r}", entry))
        tables.markets[-1].name = name
    for key, value in parts.items():
        if value and not headings.is_ignored(key):
            _add_other_sheet(key, _as_lines(value), tables, headings, options)


def _as_lines(value: Any) -> list[Line]:
    """A part of a JSON or TOML file as a sheet would have it."""
    entries = value if isinstance(value, list) else [value]
    if not all(isinstance(entry, dict) for entry in entries):
        return [(1, entries)]
    header = list(dict.fromkeys(key for entry in entries for key in entry))[:MAX_COLUMNS]
    return [(0, header), *((number, [*map(entry.get, header)]) for number, entry in enumerate(entries, 1))]


def _from_workbook(data: bytes, holds: Holds, tables: Tables, headings: Headings, options: ReadOptions) -> None:
    from crossprice.books.workbook import sheets_of

    grids = sheets_of(data, _MAX_UNPACKED)
    if options.sheet is not None and options.sheet not in grids:
        raise InputError(f"has no sheet {options.sheet!r}; its sheets are {', '.join(map(repr, grids))}")
    sheets = {name: filled_lines(enumerate(grid, 1)) for name, grid in grids.items()}
    sheets = {
        name: lines
        for name, lines in sheets.items()
        if name == options.sheet or (lines and not headings.is_ignored(name))
    }
    # Those that surely hold trades come before those that only may.
    likeness = {name: _likeness_to_trades(name, lines, headings) for name, lines in sheets.items()}
    best = max(likeness.values(), default=0)
    candidates = [name for name in sheets if best and likeness[name] == best]
    if options.sheet is None and len(candidates) > 1:
        raise InputError(f"has several sheets of trades ({', '.join(map(repr, candidates))}); choose one with --sheet")
    main = options.sheet or next(iter(candidates), None)
    if main is None and holds == "trades":
        main = next((name for name, lines in sheets.items() if not _holds_markets(name, lines, headings)), None)
    for name, lines in sheets.items():
        if name == main:
            tables.add(holds, sheet_of(name, lines, headings))
        elif name in candidates:
            tables.notes.append(f"the sheet {name!r} holds other trades, and is not used")
        elif _holds_markets(name, lines, headings):
            tables.add("markets", sheet_of(name, lines, headings))
        else:
            _add_other_sheet(name, lines, tables, headings, options)


def _header_fields(lines: Sequence[Line], headings: Headings) -> tuple[bool, set[str | None]]:
    """Whether the likeliest header is surely that of trades or markets, and the fields that it names."""
    header = max((cells for _, cells in lines[:HEADER_SEARCH]), key=lambda c: header_score(c, headings), default=())
    fields = {headings.column(cell.strip()).field for cell in header[:MAX_COLUMNS] if isinstance(cell, str)}
    return header_score(header, headings)[0] > 0, fields - {None}


def _holds_markets(name: str, lines: Sequence[Line], headings: Headings) -> bool:
    _, fields = _header_fields(lines, headings)
    if name.strip().lower() == "markets":
        return bool(lines)
    if fields & {"product", "expiry", "strike", "type"} or not fields & {"market", "underlying", "pair", "id"}:
        return False
    return "spot" in fields or ("market" in words_of(name) and bool(fields & {"vol", "rate"}))


def _likeness_to_trades(name: str, lines: Sequence[Line], headings: Headings) -> int:
    is_sure, fields = _header_fields(lines, headings)
    if _holds_markets(name, lines, headings):
        return 0
    if not fields & {"strike", "spot", "market"} and side_tables.is_named_as_one(name, lines):
        return 0
    if is_sure:
        return 2
    return int(len(fields) > 2 and bool(fields & {"product", "strike", "type"}))


def _add_other_sheet(name: str, lines: list[Line], tables: Tables, headings: Headings, options: ReadOptions) -> None:
    if dividends := side_tables.dividends_in(name, lines, headings):
        tables.dividends.append(dividends)
    elif curves := side_tables.curves_in(name, lines, headings):
        tables.curves.append(curves)
    else:
        cells = [cell for _, cells in lines[:HEADER_SEARCH] for cell in cells if not is_blank(cell)]
        has_a_note = any(isinstance(cell, str) and states_a_field(cell, headings) for cell in cells)
        if doubt := doubt_about_sheet(name, cells, options.strict_columns or has_a_note):
            tables.doubts.append(doubt)
        else:
            tables.notes.append(f"the sheet {name[:60]!r} is not used")
