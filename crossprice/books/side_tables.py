"""Sheets of dividends and of curves, which have one row for each dividend or pillar."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crossprice.books.fields import all_fields, squash, words_of
from crossprice.books.headings import Column, Headings
from crossprice.books.layout import HEADER_SEARCH, Line
from crossprice.books.notation import looks_numeric
from crossprice.books.remarks import doubt_about_line, line_as_text
from crossprice.books.synonyms import CURRENCIES
from crossprice.books.unread import doubt_about_cell
from crossprice.books.values import as_text, is_blank, is_empty
from crossprice.doubts import Doubt, flag

# The owner of the rows that name none.
EVERYONE = ""


def _spellings(**roles: str) -> dict[str, str]:
    return {spelling: role for role, spellings in roles.items() for spelling in spellings.split()}


_OWNER_FIELDS = ("market", "underlying", "pair")
_DIVIDEND_COLUMNS = _spellings(
    owner="name stock share",
    dividend_times="exdate exdivdate exdividenddate exdividend exdiv date time dividenddate dividendtime divdate",
    dividend_amounts="amount dividend dividends div dps cash cashamount grossamount divamount dividendamount",
    dividend_pay_times="paydate paymentdate payabledate",
    currency="currency ccy",
    other="recorddate declarationdate announcementdate declared",
)
_CURVE_COLUMNS = _spellings(
    owner="name curve curvename curveid currency ccy",
    pillar="pillar pillardate term date time enddate",
    discount="df discount discountfactor discountfactors",
    rate="zero zerorate zerorates zc",
    vol="atm atmvol",
)
# A column that says one of these of a dividend or a curve says what we take it for anyway.
_PLAIN_KINDS = frozenset(["cash", "regular", "ordinary", "special", "interim", "final", "zero"])
_CURVE_FIELDS = ("rate", "vol", "dividend_yield", "growth_rate", "borrow_spread", "quanto_rate")
_OTHER_RATES = frozenset(["par", "swap", "swaps", "forward", "forwards", "fwd", "fra", "depo", "deposit", "futures"])
_CURVE_SHEET_WORDS = {
    **dict.fromkeys(("curve", "curves", "rate", "rates", "zero", "zeros"), "rate"),
    **dict.fromkeys(("discount", "df", "dfs"), "discount"),
    **dict.fromkeys(("vol", "vols", "volatility"), "vol"),
}


@dataclass
class Dividends:
    """By the squashed name of its underlying, each dividend's cells by field."""

    sheet: str
    by_owner: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    doubts: list[Doubt] = field(default_factory=list)


class Pillars(NamedTuple):
    """A curve as its sheet has it. Each column says the units of its cells."""

    time_column: Column
    value_column: Column
    times: list[Any]
    values: list[Any]


@dataclass
class CurveTable:
    """By the squashed name of its owner and by its field, each curve."""

    sheet: str
    by_owner: dict[str, dict[str, Pillars]] = field(default_factory=lambda: defaultdict(dict))
    # Any text of the sheet that suggests that its rates are not zero rates.
    other_rates: str | None = None
    doubts: list[Doubt] = field(default_factory=list)


def _under_header(
    lines: Sequence[Line], role_of: Callable[[str], str | None], needed: str
) -> tuple[list[tuple[str, str | None]], list[list[Any]]]:
    """The first header with the `needed` role, as each heading with its role, and the rows beneath at its width."""
    for start, (_, cells) in enumerate(lines[:HEADER_SEARCH]):
        header = [(as_text(cell), None if is_blank(cell) else role_of(as_text(cell))) for cell in cells]
        if any(role == needed for _, role in header) and sum(not is_blank(cell) for cell in cells) > 1:
            return header, [[*row, *[""] * len(header)][: len(header)] for _, row in lines[start + 1 :]]
    return [], []


def _doubts_about_unread(
    header: Sequence[tuple[str, str | None]], rows: list[list[Any]], headings: Headings
) -> list[Doubt]:
    doubts = []
    for index, (heading, role) in enumerate(header):
        if role is None:
            column = Column(heading or f"column {index + 1}", settled=headings.is_ignored(heading))
            cells = (row[index] for row in rows if not is_empty(row[index]))
            cells = (cell for cell in cells if squash(str(cell)) not in _PLAIN_KINDS)
            found = (doubt_about_cell(column, cell, frozenset(all_fields()), strict=False) for cell in cells)
            remedy = f"Give the trades the same with --set if it applies, and then {flag('ignore', column.heading)}."
            doubts += [doubt._replace(remedy=remedy) for doubt in found if doubt][:1]
    return doubts


def _doubts_about_titles(name: str, lines: Sequence[Line], rows: list[list[Any]], headings: Headings) -> list[Doubt]:
    titles = lines[: len(lines) - len(rows) - 1]
    found = (doubt_about_line(f"sheet {name!r}, row {n}", line_as_text(cells), (), headings) for n, cells in titles)
    return [doubt for doubt in found if doubt]


def is_named_as_one(name: str, lines: Sequence[Line]) -> bool:
    """Whether a sheet's name, or a heading such as "Ex Date", says that it holds dividends or curves."""
    headings = (squash(cell) for _, cells in lines[:HEADER_SEARCH] for cell in cells if isinstance(cell, str))
    return "div" in squash(name) or bool(_CURVE_SHEET_WORDS.keys() & words_of(name)) or "exdate" in headings


def dividends_in(name: str, lines: Sequence[Line], headings: Headings) -> Dividends | None:
    """The dividends, if the sheet has an ex-date and an amount in each row and it or a heading speaks of dividends."""

    def role_of(heading: str) -> str | None:
        column = headings.column(heading)
        if column.field in _OWNER_FIELDS:
            return "owner"
        if column.settled or (column.field or "").startswith("dividend_t") or column.field == "dividend_amounts":
            return column.field if column.field in _DIVIDEND_COLUMNS.values() else None
        words = [word for word in words_of(heading) if word.upper() not in (*CURRENCIES, "$", "PER", "SHARE")]
        return None if "%" in words else _DIVIDEND_COLUMNS.get("".join(words) or squash(heading))

    header, rows = _under_header(lines, role_of, "dividend_amounts")
    roles = [role for _, role in header]
    texts = [squash(name), *(squash(heading) for heading, _ in header)]
    if roles.count("dividend_times") != 1 or roles.count("dividend_amounts") != 1:
        return None
    if not any("div" in text or text == "exdate" for text in texts):
        return None
    dividends = Dividends(name, doubts=_doubts_about_unread(header, rows, headings))
    dividends.doubts += _doubts_about_titles(name, lines, rows, headings)
    for row in rows:
        cells = {role: row[roles.index(role)] for role in roles if role and not is_empty(row[roles.index(role)])}
        owner = squash(as_text(cells.pop("owner", EVERYONE)))
        if owner != "total" or "dividend_times" in cells:
            dividends.by_owner[owner].append(cells)
    return dividends


def curves_in(name: str, lines: Sequence[Line], headings: Headings) -> CurveTable | None:
    """The curves of a sheet with a column of pillars, and of values either by field or by the curve's name."""
    sheet_kinds = [_CURVE_SHEET_WORDS[word] for word in words_of(name) if word in _CURVE_SHEET_WORDS]
    # "Vol curves" are vols, and "discount curves" are discount factors.
    sheet_kind = next((kind for kind in sheet_kinds if kind != "rate"), "rate" if sheet_kinds else None)

    def role_of(heading: str) -> str | None:
        column = headings.column(heading)
        if column.field in _OWNER_FIELDS:
            return "owner"
        if column.field == "expiry":
            return "pillar"
        if column.field in _CURVE_FIELDS:
            return column.field
        if column.settled:
            return None
        return _CURVE_COLUMNS.get(squash(heading))

    header, rows = _under_header(lines, role_of, "pillar")
    roles = [role for _, role in header]
    # A vol that depends on more than time is a smile, which is no curve.
    if not rows or any(headings.column(heading).field in ("strike", "reported_delta") for heading, _ in header):
        return None
    values = {index: role for index, role in enumerate(roles) if role in (*_CURVE_FIELDS, "discount")}
    is_wide = not values and "owner" not in roles
    if is_wide and sheet_kind:
        named = [index for index, (heading, role) in enumerate(header) if heading and role is None]
        if any(looks_numeric(header[index][0]) for index in named):
            return None
        values = dict.fromkeys(named, sheet_kind)
    if not values:
        return None

    # Of a tenor and its date, the date is the more exact.
    pillars = [index for index, role in enumerate(roles) if role == "pillar"]
    pillar = next((index for index in pillars if "date" in words_of(header[index][0])), pillars[0])
    table = CurveTable(name, doubts=[] if is_wide else _doubts_about_unread(header, rows, headings))
    table.doubts += _doubts_about_titles(name, lines, rows, headings)
    texts = [name, *(cell for _, cells in lines for cell in cells if isinstance(cell, str))]
    table.other_rates = next((text for text in texts if _OTHER_RATES & set(words_of(text[:200]))), None)
    # Where a sheet has both, the discount factors come first: they leave no question of compounding.
    for index, kind in sorted(values.items(), key=lambda entry: entry[1] != "discount"):
        heading, target = header[index][0], "rate" if kind == "discount" else kind
        units = frozenset(["percent"]) if "%" in heading else headings.column(heading).units
        column = Column(
            heading, target, frozenset(["discount-factor"]) if kind == "discount" else units, tentative=True
        )
        curves: dict[str, Pillars] = {}
        for row in rows:
            if not is_empty(row[index]):
                owner = heading if is_wide else as_text(row[roles.index("owner")]) if "owner" in roles else EVERYONE
                curve = curves.setdefault(squash(owner), Pillars(headings.column(header[pillar][0]), column, [], []))
                curve.times.append(row[pillar])
                curve.values.append(row[index])
        for owner, curve in curves.items():
            table.by_owner[owner].setdefault(target, curve)
    return table
