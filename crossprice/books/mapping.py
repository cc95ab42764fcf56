"""The user's own account of a book: checking the one given, and suggesting one for a book that is refused."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

from crossprice._fields import MAX_VOL
from crossprice.books.frames import plain_cell
from crossprice.books.headings import field_named
from crossprice.books.layout import Row
from crossprice.books.notation import looks_numeric
from crossprice.books.options import ReadOptions
from crossprice.books.units import parse_units
from crossprice.books.unread import likely_field
from crossprice.books.values import Digits, is_empty
from crossprice.errors import InputError

OPTION_NAMES = frozenset(option.name for option in fields(ReadOptions))
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?%?")
_EXAMPLES = {
    "product": "vanilla",
    "spot": "100",
    "vol": "20%",
    "rate": "4%",
    "expiry": "1Y",
    "type": "call",
    "valuation_date": "2027-01-04",
}
_MOST_COLUMNS_LISTED = 60


@contextmanager
def _about(option: str, name: object) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{option} {name}: {error}") from None


def checked_options(given: Mapping[str, Any]) -> ReadOptions:
    """The options, with every field under its own name. Raises InputError for one that makes no sense."""
    if unknown := given.keys() - OPTION_NAMES:
        raise InputError(f"{min(unknown)}: is not an option for reading a book: {', '.join(sorted(OPTION_NAMES))}")
    options = ReadOptions(**{name: value for name, value in given.items() if value is not None})
    for name, choices in (("decimal", ("point", "comma")), ("date_order", ("dmy", "mdy"))):
        if getattr(options, name) not in (None, *choices):
            raise InputError(f"{name}: must be {' or '.join(choices)}, got {getattr(options, name)!r}")
    for name in ("columns", "defaults", "units"):
        if not isinstance(getattr(options, name), Mapping):
            raise InputError(f"{name}: must be a table of names and values")
    columns, defaults, units = {}, {}, {}
    for heading, field in options.columns.items():
        with _about("--map", heading):
            columns[str(heading)] = field_named(field)
    for field, value in options.defaults.items():
        with _about("--set", field):
            # What the user types has a decimal point, whatever the book has.
            is_number = isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value.strip())
            defaults[field_named(field)] = Digits(value.strip()) if is_number else plain_cell(value)
    for field, text in options.units.items():
        with _about("--units", field):
            listed = ",".join(map(str, text)) if isinstance(text, list | tuple) else str(text)
            units[field_named(field)] = ",".join(sorted(parse_units(field_named(field), listed)))
    ignore = [options.ignore] if isinstance(options.ignore, str) else [str(name) for name in options.ignore]
    return replace(options, columns=columns, defaults=defaults, units=units, ignore=ignore)


def as_record(options: ReadOptions) -> dict[str, list[str]]:
    """What the user said about the book, for the report: it decides what was priced, and what was left out."""
    tables: dict[str, Mapping[str, Any]] = {name: getattr(options, name) for name in ("columns", "defaults", "units")}
    record = {name: [f"{key}={value}" for key, value in table.items()] for name, table in tables.items()}
    record["ignore"] = list(options.ignore)
    return {
        name: [entry.encode(errors="replace").decode() for entry in entries]
        for name, entries in record.items()
        if entries
    }


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def starter_mapping(rows: Sequence[Row], faults: Iterable[str]) -> str:
    """The columns that were not read, and a configuration file to start from. Empty if neither would help."""
    unread: dict[str, str | None] = {}
    taken = frozenset(field for row in rows for field in row.fields())
    faults = list(dict.fromkeys(faults))
    missing = [fault.partition(":")[0] for fault in faults if fault.endswith(": is required")]
    if any("needs a valuation_date" in fault for fault in faults):
        missing.append("valuation_date")
    for column, cell in (pair for row in rows for pair in row.cells):
        # A column of underlyings that holds numbers, in a book that lacks a spot, most likely holds their prices.
        may_be_spot = column.field == "underlying" and "spot" in missing and looks_numeric(cell)
        is_unread = column.field is None or may_be_spot
        if is_unread and not (column.settled or column.heading in unread or is_empty(cell)):
            unread[column.heading] = likely_field(column.heading, cell, taken.union(filter(None, unread.values())))
    missing = [field for field in dict.fromkeys(missing) if field not in taken and field not in unread.values()]
    too_large = defaultdict[str, list[float]](list)
    for field, value in re.findall(r"(\w+): (\S+) would be", "\n".join(faults)):
        too_large[field].append(float(value))
    if not (unread or missing or too_large):
        return ""

    listed = list(unread)[:_MOST_COLUMNS_LISTED]
    lines = []
    if unread:
        lines += [f"These columns were not read: {', '.join(repr(heading[:60]) for heading in listed)}.", ""]
    lines.append("# A mapping to start from. Check it, save it as mapping.toml, and add --config mapping.toml")
    if others := [heading for heading in listed if not unread[heading]]:
        lines.append(f"# ignore = [{', '.join(map(_toml, others))}]")
    lines += ["", "[columns]"]
    lines += [f"{_toml(heading)} = {_toml(field)}" for heading, field in unread.items() if field]
    lines.append('# "A heading" = "its field"')
    if "spot" in missing and taken & {"underlying", "pair"}:
        lines += ["", "# For several underlyings, give a file of markets, one in each row, with --markets."]
    if missing:
        lines += ["", "[defaults]"]
        lines += [f"# {field} = {_toml(_EXAMPLES.get(field, '...'))}" for field in missing]
    if too_large:
        lines += ["", "[units]"]
    for field, values in too_large.items():
        # A vol of 345% may be meant, on the eve of expiry. One of 2,500% is not, nor a rate over 100%.
        is_sure = field != "vol" or max(values) > MAX_VOL
        lines.append(f'{field} = "percent"' if is_sure else f'# {field} = "percent"  # or "decimal"')
    return "\n".join(lines)
