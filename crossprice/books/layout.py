"""A grid of cells to rows under a header, passing over titles, a row of units, totals and footnotes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from crossprice.books.fields import REPORTED
from crossprice.books.headings import Column, Headings, says_units
from crossprice.books.notation import looks_numeric
from crossprice.books.options import MAX_COLUMNS, MAX_ROWS
from crossprice.books.remarks import doubt_about_line, line_as_text
from crossprice.books.units import SIZES
from crossprice.books.values import is_blank, is_empty
from crossprice.doubts import Doubt
from crossprice.errors import InputError

# A line's number in its file or sheet, and its cells.
Line = tuple[int, Sequence[Any]]

HEADER_SEARCH = 50
_TOTAL = re.compile(r"\b(sub-?)?totals?\b|^\s*(sum|net)\b", re.IGNORECASE)
# A row with one of these is a trade, whatever it is called.
_NAMES_OF_PRODUCTS = ("product", "type", "market")
_TERMS = (*_NAMES_OF_PRODUCTS, "expiry", "strike", "spot", "vol", "rate", "lower", "upper", "barrier")


@dataclass
class Row:
    place: str
    cells: list[tuple[Column, Any]]
    problem: str | None = None
    # The key that a JSON or TOML file lists a market under.
    name: str | None = None
    number: int = 0

    def fields(self) -> frozenset[str]:
        """Those that it has a column for, filled or not."""
        return frozenset(column.field for column, _ in self.cells if column.field)


@dataclass
class Sheet:
    """Rows under one header. `doubts` hold for all of them."""

    name: str
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def filled_lines(lines: Iterable[Line]) -> list[Line]:
    return [(number, cells) for number, cells in lines if not all(map(is_empty, cells))]


def _columns_named(cells: Sequence[Any], headings: Headings) -> list[Column]:
    columns = (headings.column(cell.strip()) for cell in cells[:MAX_COLUMNS] if isinstance(cell, str))
    return [column for column in columns if column.field]


def header_score(cells: Sequence[Any], headings: Headings) -> tuple[int, int]:
    """How much a line is like a header: by the fields that it surely names, if it has `product` or `spot`; then by
    all that it may name."""
    columns = _columns_named(cells, headings)
    sure = {column.field for column in columns if not column.tentative}
    is_book = len(sure) > 1 and bool(sure & {"product", "spot"})
    return len(sure) if is_book else 0, len({column.field for column in columns})


def header_position(lines: Sequence[Line], headings: Headings) -> int | None:
    """The line that names most fields or, if none names two, the first of the widest lines that hold only words."""
    lines = lines[:HEADER_SEARCH]
    scores = [header_score(cells, headings) for _, cells in lines]
    if scores and max(max(scores)) > 1:
        return scores.index(max(scores))
    widths = []
    for _, cells in lines:
        texts = [cell for cell in cells if not is_blank(cell)]
        widths.append(0 if any(map(looks_numeric, texts)) else len(texts))
    return widths.index(max(widths)) if max(widths, default=0) > 1 else None


def sheet_of(name: str, lines: Iterable[Line], headings: Headings) -> Sheet:
    """`name` is empty for a file that is one table."""
    lines = filled_lines(lines)
    start = header_position(lines, headings)
    if start is None:
        where = f"sheet {name!r} " if name else ""
        raise InputError(f"{where}has no header row with columns such as product, spot, vol, rate and expiry")
    header, body = lines[start][1], lines[start + 1 :]
    if len(body) > MAX_ROWS or len(header) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns")
    above, units = lines[:start], list[Any]()
    if body and _is_row_of_units(body[0][1]):
        units = list(body.pop(0)[1])
    elif above and is_blank(above[-1][1][0]) and _is_row_of_units(above[-1][1]):
        units = list(above.pop()[1])
    names = [f"column {number}" if is_blank(cell) else str(cell).strip() for number, cell in enumerate(header, 1)]
    columns = headings.header(names, ["" if is_empty(cell) else cell for cell in units])

    sheet, prefix = Sheet(name), f"sheet {name!r}, row" if name else "row"
    outside = [(f"{prefix} {number}", cells) for number, cells in above]
    while body and len(header) > 1 and _is_footnote(body[-1][1]):
        number, cells = body.pop()
        outside.append((f"{prefix} {number}", cells))
        sheet.notes.append(f"{prefix} {number} is a footnote, and was passed over")
    for place, cells in outside:
        if doubt := doubt_about_line(place, line_as_text(cells), columns, headings):
            sheet.doubts.append(doubt)
    for number, cells in body:
        if list(cells) == list(header) or (str(cells[0]).startswith("#") and all(map(is_blank, cells[1:]))):
            continue
        row = Row(f"{prefix} {number}", list(zip(columns, cells, strict=False)), number=number)
        if _is_total(row, columns, is_last=number == body[-1][0]):
            sheet.notes.append(f"{row.place} is a total, and was passed over")
            continue
        if not all(map(is_blank, cells[len(header) :])):
            row.problem = (
                f"has {len(cells)} cells but the header has {len(header)}; is a separator inside a cell unquoted?"
            )
        sheet.rows.append(row)
    return sheet


def _is_row_of_units(cells: Sequence[Any]) -> bool:
    texts = [cell for cell in cells if not is_empty(cell)]
    if not all(isinstance(cell, str) for cell in texts):
        return False
    understood = sum(map(says_units, texts))
    # A trade has numbers. A row of units has none, though it may have a word or two that we do not know.
    return 2 * understood > len(texts) and not any(looks_numeric(cell) and not says_units(cell) for cell in texts)


def _is_footnote(cells: Sequence[Any]) -> bool:
    """One cell of words. A row in another dialect would be one cell too, but with separators in it."""
    first, *rest = cells
    is_prose = isinstance(first, str) and " " in first.strip() and len(re.findall(r"[,;|\t]", first)) < 3
    return is_prose and not first.startswith("#") and all(map(is_blank, rest))


def _is_total(row: Row, columns: Sequence[Column], is_last: bool) -> bool:
    filled = [(column, cell) for column, cell in row.cells if not is_empty(cell)]
    others = [column for column, cell in filled if not (isinstance(cell, str) and _TOTAL.search(cell))]
    if len(others) < len(filled):
        # A total may add up strikes and vols too, but it cannot say call or put.
        names_products = any(column.field in _NAMES_OF_PRODUCTS for column in columns)
        return not any(column.field in (_NAMES_OF_PRODUCTS if names_products else _TERMS) for column in others)
    has_terms = any(column.field in _TERMS for column in columns)
    return is_last and has_terms and all(column.field in (*SIZES, *REPORTED) for column in others)
