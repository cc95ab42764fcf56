"""Bytes to rows of cells: CSV in its many dialects, spreadsheets, JSON and TOML."""

import codecs
import csv
import io
import json
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crossprice.books.fields import field_for
from crossprice.books.options import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, ReadOptions
from crossprice.errors import InputError

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEADER_SEARCH = 50
_MAX_UNPACKED = 10 * MAX_BYTES


class Digits(str):
    """A JSON or TOML number as it was typed, so that the digits given are known."""


@dataclass
class Row:
    place: str
    cells: list[tuple[str, Any]]
    problem: str | None = None


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    markets: dict[str, Row] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 10**6} MB")
    return data


def read_table(data: bytes, suffix: str, options: ReadOptions) -> Table:
    table = Table()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        _from_workbook(data, options.sheet, table)
        return table
    text = _decode(data, options.encoding, table.warnings)
    try:
        if suffix == ".toml":
            _from_document(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=Digits), table)
        elif suffix == ".json" or text.lstrip().startswith(("[", "{")):
            _from_document(
                json.loads(text, parse_float=Digits, parse_constant=Digits, object_pairs_hook=_once_each), table
            )
        else:
            _from_text(text, table)
    except InputError:
        raise
    except (ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"is not valid {suffix[1:].upper() or 'text'}: {error}") from None
    return table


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


def _from_document(document: Any, table: Table) -> None:
    trades, markets = document, {}
    if isinstance(document, dict):
        parts = {key.strip().lower(): value for key, value in document.items()}
        trades, markets = (
            parts.pop("trade", None) or parts.pop("trades", []),
            parts.pop("markets", None) or parts.pop("market", {}),
        )
        table.warnings += [f"the top-level key {key!r} is not used" for key in parts if parts[key]]
    if not isinstance(trades, list) or not isinstance(markets, dict):
        raise InputError("must hold a list of trades, and markets as a table by name")
    if len(trades) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} trades")

    def row(place: str, entry: Any) -> Row:
        return (
            Row(place, list(entry.items())) if isinstance(entry, dict) else Row(place, [], "must be a table of fields")
        )

    table.rows = [row(f"trade {number}", entry) for number, entry in enumerate(trades, 1)]
    table.markets = {name: row(f"market {name!r}", entry) for name, entry in markets.items()}


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(" \t\r\n\xa0\u200b\ufeff"))


def _header_score(cells: Sequence[Any]) -> int:
    names = {field_for(cell[:200])[0] for cell in cells[:MAX_COLUMNS] if isinstance(cell, str)} - {None}
    return len(names) if names & {"product", "spot"} else 0


def _from_text(text: str, table: Table) -> None:
    csv.field_size_limit(MAX_BYTES)
    head = text[:200_000].splitlines()[:_HEADER_SEARCH]

    def score(delimiter: str) -> int:
        return max((_header_score(next(csv.reader([line], delimiter=delimiter), [])) for line in head), default=0)

    reader = csv.reader(io.StringIO(text, newline=None), delimiter=max(",;\t|", key=score), skipinitialspace=True)
    lines: list[tuple[int, Sequence[Any]]] = []
    for cells in reader:
        if not all(map(is_blank, cells)):
            lines.append((reader.line_num, cells))
        if len(lines) > MAX_ROWS + _HEADER_SEARCH:
            break
    table.rows = _under_header(lines, "row")


def _under_header(lines: Iterable[tuple[int, Sequence[Any]]], prefix: str) -> list[Row]:
    lines = [(number, cells) for number, cells in lines if not all(map(is_blank, cells))]
    scores = [_header_score(cells) for _, cells in lines[:_HEADER_SEARCH]]
    if max(scores, default=0) < 2:
        raise InputError("has no header row with columns such as product, spot, vol, rate and expiry")
    start = scores.index(max(scores))
    header = ["" if is_blank(cell) else str(cell).strip() for cell in lines[start][1]]
    if len(lines) - start - 1 > MAX_ROWS or len(header) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns")
    rows = []
    for number, cells in lines[start + 1 :]:
        if list(cells) == list(lines[start][1]) or (str(cells[0]).startswith("#") and all(map(is_blank, cells[1:]))):
            continue
        row = Row(
            f"{prefix} {number}",
            [(name or f"column {k}", cell) for k, (name, cell) in enumerate(zip(header, cells, strict=False), 1)],
        )
        if not all(map(is_blank, cells[len(header) :])):
            row.problem = (
                f"has {len(cells)} cells but the header has {len(header)}; is a separator inside a cell unquoted?"
            )
        rows.append(row)
    return rows


def _from_workbook(data: bytes, sheet: str | None, table: Table) -> None:
    from crossprice.books.workbook import sheets_of

    sheets = sheets_of(data, _MAX_UNPACKED)
    grids = {name: list(enumerate(cells, 1)) for name, cells in sheets.items()}
    for name in [name for name in grids if name.strip().lower() == "markets"]:
        for row in _under_header(grids.pop(name), f"sheet {name!r}, row"):
            label = next((cell for heading, cell in row.cells if field_for(heading)[0] in ("market", "id")), "")
            table.markets[str(label).strip()] = row
    if sheet is None:
        books = [
            name
            for name, lines in grids.items()
            if any(_header_score(cells) > 1 for _, cells in lines[:_HEADER_SEARCH])
        ]
        if len(books) > 1:
            raise InputError(f"has several sheets of trades ({', '.join(map(repr, books))}); choose one with --sheet")
        sheet = books[0] if books else None
    elif sheet not in grids:
        raise InputError(f"has no sheet {sheet!r}; its sheets are {', '.join(map(repr, sheets))}")
    if sheet is not None or not table.markets:
        table.rows = _under_header(grids.get(sheet or "", []), f"sheet {sheet!r}, row")
