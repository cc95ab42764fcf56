"""What a user can say about a file that the file itself does not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

MAX_BYTES = 50_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 500
MAX_ID_LENGTH = 200


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_book`, which describes each."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    # A file or a DataFrame of named markets, beside any that the book has itself.
    markets: Any = None
    skip_invalid: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    strict_columns: bool = False
