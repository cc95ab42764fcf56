"""The cells of a spreadsheet."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook

from crossprice.errors import InputError

_MAX_CELLS = 20_000_000
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^>]*)(?<!/)>')


def _position(letters: bytes, digits: bytes) -> tuple[int, int]:
    return int(digits) - 1, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _check_archive(data: bytes, limit: int) -> None:
    """Refuse what would unpack to too much, and error cells, which the reader would pass on as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limit:
            raise InputError(f"unpacks to more than the limit of {limit // 10**6} MB")
        for name in archive.namelist():
            rows = columns = 0
            for letters, digits, attributes in _CELL.findall(archive.read(name)) if "worksheets/" in name else ():
                if b't="e"' in attributes:
                    raise InputError(f"cell {(letters + digits).decode()} holds a spreadsheet error such as #N/A")
                row, column = _position(letters, digits)
                rows, columns = max(rows, row + 1), max(columns, column + 1)
            if rows * columns > _MAX_CELLS:
                raise InputError(f"has a sheet that spans more than the limit of {_MAX_CELLS:,} cells")


def sheets_of(data: bytes, limit: int) -> dict[str, list[list[Any]]]:
    try:
        if data.startswith(b"PK"):
            _check_archive(data, limit)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    # A damaged file can make the Rust reader panic, which arrives as a BaseException.
    except BaseException as error:
        raise InputError(f"is not a readable spreadsheet: {error}") from None
