"""Rows of prices on standard output."""

import csv
import json
import sys
from collections.abc import Sequence
from typing import Any

_COLUMNS = ("id", "engine", "method", "status", "value", "error")


def as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]], numeric: Sequence[str] = ()) -> None:
    lines = [
        list(columns),
        *(["".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell)) for cell in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(
                (str.rjust if name in numeric else str.ljust)(cell, width)
                for name, cell, width in zip(columns, line, widths, strict=True)
            ).rstrip()
        )


def print_prices(rows: list[dict[str, Any]], style: str) -> None:
    if style == "json":
        print(json.dumps(rows, indent=1, allow_nan=False))
        return
    greeks = list(dict.fromkeys(name for row in rows for name in row.get("greeks", ())))
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow([*_COLUMNS, "approximate", *greeks, *(f"{name}_error" for name in greeks), "message"])
        for row in rows:
            numbers = [row.get(part, {}).get(name) for part in ("greeks", "greek_errors") for name in greeks]
            writer.writerow(
                map(
                    as_text,
                    [*map(row.get, _COLUMNS), "true" * row.get("approximate", False), *numbers, row.get("message")],
                )
            )
        return

    def number(value: float | None, pattern: str) -> str:
        return "" if value is None else format(value, pattern)

    table = [
        [
            row["id"],
            row["engine"],
            number(row.get("value"), ".10g"),
            number(row.get("error"), ".1e"),
            *(number(row.get("greeks", {}).get(name), ".6g") for name in greeks),
            row["method"] + " (approximate)" * row.get("approximate", False)
            if row["status"] == "ok"
            else f"{row['status']}: {row['message']}",
        ]
        for row in rows
    ]
    print_table(["id", "engine", "value", "error", *greeks, "method"], table, ["value", "error", *greeks])
