"""Small books for the tests of the reader."""

import csv
import io

import openpyxl

CALL = {
    "id": "a",
    "product": "vanilla",
    "spot": 100,
    "vol": 0.2,
    "rate": 0.05,
    "expiry": 1,
    "type": "call",
    "strike": 100,
}
DATED = {"valuation_date": "2027-01-04"}


def row(changes=None, /, **more):
    """A CSV book of one call with some cells changed. None takes a column out."""
    cells = {name: cell for name, cell in (CALL | (changes or {}) | more).items() if cell is not None}
    csv.writer(text := io.StringIO()).writerows([cells, cells.values()])
    return text.getvalue()


def workbook(**sheets):
    """A cell that is a pair is a value and its number format. Formulas are saved with no value."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for line, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(line, column, value)
                written.number_format = number_format or written.number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def sheet(changes=None, /, **more):
    """The same call as `row` gives, as the rows of a sheet."""
    cells = {name: cell for name, cell in (CALL | (changes or {}) | more).items() if cell is not None}
    return [list(cells), list(cells.values())]


def only(book):
    """The book's one trade, which must leave no doubt."""
    (trade,) = book.trades
    assert trade.doubts == ()
    return trade
