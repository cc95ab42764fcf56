"""What a user can say about a file that the file itself does not."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

MAX_BYTES = 50_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 500
MAX_ID_LENGTH = 200


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    # A file of named markets, beside any that the book has itself.
    markets: str | Path | None = None
    skip_invalid: bool = False
